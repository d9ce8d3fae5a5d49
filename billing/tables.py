from dataclasses import replace
from typing import Literal

from django.db.models import Func, Q
from django.utils.translation import gettext_lazy as _

from billing.models import BillRun, Invoice
from billing.selectors.payment_states import PaymentState, in_each_state
from common import clock
from common.ui.listing import Badge, Column, own_page
from contracts.tables import contract_column, customer_column

_TONES: dict[int, Literal["good", "bad", "plain"]] = {
    PaymentState.PAID: "good",
    PaymentState.OVERDUE: "bad",
    PaymentState.WRITTEN_OFF: "plain",
}


def invoice_kind(invoice: Invoice) -> Badge:
    if invoice.cancelled:
        return Badge(_("Cancelled"), "bad")
    return Badge(invoice.get_kind_display(), "plain" if invoice.kind == Invoice.Kind.BILL else "warn")


def _kind_groups() -> list[Q]:
    return [Q(kind=kind) for kind in sorted(Invoice.Kind.values)]


def payment_badge(state: int | None) -> Badge | None:
    """Of what `with_payment_state` gives."""
    return None if state is None else Badge(PaymentState(state).label, _TONES.get(state, "warn"))


def run_state(run: BillRun) -> Badge:
    return Badge(run.get_state_display(), "good" if run.state == BillRun.State.DONE else "warn")


# For rows from `with_payment_state`.
INVOICE_COLUMNS = (
    Column(_("Invoice number"), "reference", "code", link=own_page, sort="number"),
    Column(_("Kind"), invoice_kind, "badge", sort="kind", sort_groups=_kind_groups),
    Column(_("Month"), "month", "month"),
    customer_column(),
    contract_column(),
    Column(_("Issue date"), "issued_on", "day"),
    Column(_("Due date"), "due_on", "day"),
    Column(_("Usage (m³)"), "usage", "number"),
    Column(_("Amount"), "total", "yen"),
    Column(
        _("Payment state"),
        lambda invoice: payment_badge(invoice.payment_state),
        "badge",
        sort="payment_state",
        sort_groups=lambda: in_each_state(clock.today()),
    ),
)
# For one month's invoices. The index of issue dates would be read through all the other months to reach them.
_ISSUE_DATE = Func("issued_on", template="(%(expressions)s + 0)")
MONTH_COLUMNS = tuple(
    replace(column, sort=_ISSUE_DATE) if column.value == "issued_on" else column for column in INVOICE_COLUMNS
)

RUN_COLUMNS = (
    Column(_("Month"), "month", "month", link=own_page),
    Column(_("Reading group"), lambda run: run.reading_group or _("All reading groups")),
    Column(_("State"), run_state, "badge"),
    Column(_("Issue date"), "issue_date", "day"),
    Column(_("Who"), "actor"),
)
