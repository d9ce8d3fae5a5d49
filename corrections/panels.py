from datetime import date, timedelta
from typing import Any

from django.db.models import Count, Q
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import Invoice
from billing.selectors.slip_fees import FEE
from common.accounts.roles import APPROVE, RUN_BILLING
from common.approvals import queues
from common.audit.history.words import Words, in_words
from common.dated import Dated
from common.text import local
from common.ui.panels import panel
from common.ui.todo import Todo, todo_panel
from contracts.models import Contract, Customer, SupplyPoint, TariffVersion, Utility
from corrections.models import Correction, Effect
from metering.models import Interruption, Meter, Period


@panel("home to-dos", "parts/todo.html", order=50, work_of=RUN_BILLING)
def corrections_todo(today: date) -> dict[str, Any]:
    # Nobody pressed a button for these, so nobody would know that there is something to post.
    by_itself = Q(requested_by=None, requested_on__gt=today - timedelta(weeks=1))
    counts = Correction.objects.aggregate(
        waiting=Count("pk", filter=Q(state=Correction.State.PROPOSED)),
        trued_up=Count("pk", filter=by_itself & Q(kind=Correction.Kind.ESTIMATE)),
        prorated=Count("pk", filter=by_itself & Q(kind=Correction.Kind.REISSUE, state=Correction.State.APPLIED)),
    )
    return todo_panel(
        Todo(
            _("Bills issued again in the last week for a termination or suspension, to print and post"),
            reverse("corrections"),
            counts["prorated"],
        ),
        Todo(_("Corrections awaiting approval"), reverse("corrections"), counts["waiting"], "warn", work_of=APPROVE),
        Todo(
            _("Estimated bills issued again in the last week, to print and post"),
            reverse("corrections"),
            counts["trued_up"],
        ),
    )


@panel("invoice notes", "corrections/invoice_links.html", order=10)
def invoice_corrections(invoice: Invoice) -> dict[str, Any]:
    related = Q(original=invoice) | Q(credit_note=invoice) | Q(replacement=invoice)
    return {"effects": Effect.objects.filter(related, is_done=True).order_by("pk")}


@panel("invoice mistakes", "corrections/invoice_choices.html", order=10)
def correction_choices(invoice: Invoice) -> dict[str, Any]:
    if invoice.period is None or invoice.cancelled:
        return {}
    used = invoice.document.priced_from.bill_input.quantities
    return {
        "invoice": invoice,
        "has_fee": any(line.key == FEE for line in invoice.lines),
        "is_fee_waived": invoice.contract.as_on(invoice.period.ends_on).slip_fee_waived,
        "record": f"invoices/{invoice.pk}/",
        "readings": invoice.period.readings.select_related("meter").order_by("pk"),
        "year": invoice.contract.years.filter(first_month=used.first_month).first() if used else None,
    }


queues.register(
    queues.Queue(
        gettext_lazy("Corrections awaiting approval"),
        lambda: Correction.objects.filter(state=Correction.State.PROPOSED),
        lambda: reverse("corrections"),
    )
)


@in_words(Correction, "details")
def correction_summary(words: Words, details: Any, row: dict[str, Any]) -> str | None:
    correction = words.record(Correction, row["pk"])
    return local(correction.summary) if correction else None


def _former_values(*records: Dated) -> dict[str, Any]:
    rows = []
    for record in records:
        whose = f"{_('Meter')} {record}: " if isinstance(record, Meter) else ""
        for name in record.dated_fields:
            # A contract's terms have a panel of their own.
            if name != "terms" and len(record.spans(name)) > 1:
                column = record.column(name)
                address = f"{record.api_path}/{record.pk}/" if column.editable else None
                rows.append((f"{whose}{column.verbose_name}", record.history_in_words(name), address))
    return {"rows": rows}


@panel("customer", "corrections/former_values.html", order=90)
def former_values_of_customer(customer: Customer) -> dict[str, Any]:
    return _former_values(customer)


@panel("contract", "corrections/former_values.html", order=90)
def former_values_of_contract(contract: Contract) -> dict[str, Any]:
    return _former_values(contract)


@panel("supply point", "corrections/former_values.html", order=90)
def former_values_of_site(site: SupplyPoint) -> dict[str, Any]:
    return _former_values(site, *site.meters.order_by("installed_on", "pk"))


@panel("edited record", "corrections/former_values.html", order=10)
def former_values_of_edited(record: Any) -> dict[str, Any]:
    return _former_values(record) if isinstance(record, Dated) else {}


def _word_former_values(model: type[Dated]) -> None:
    in_words(model, "former_values")(lambda _words, stored, _row: model.former_values_in_words(stored))


for _model in (Customer, Meter, SupplyPoint, Utility):
    _word_former_values(_model)


@panel("contract actions", "corrections/contract_action.html", order=20)
def correct_contract(contract: Contract) -> dict[str, Any]:
    return {"contract": contract}


@panel("contract edit", "corrections/holder_link.html", order=10)
def change_holder(contract: Contract) -> dict[str, Any]:
    return {"contract": contract}


@panel("customer", "corrections/record_link.html", order=90)
def correct_customer(customer: Customer) -> dict[str, Any]:
    question = _("Did invoices print a wrong name or address, or was this customer entered twice?")
    return {"record": f"customers/{customer.pk}/", "question": question}


@panel("supply point", "corrections/record_link.html", order=90)
def correct_site(site: SupplyPoint) -> dict[str, Any]:
    return {"record": f"supply-points/{site.pk}/", "question": _("Did invoices print a wrong name or address?")}


@panel("interruption", "corrections/record_link.html", order=90)
def correct_interruption(interruption: Interruption) -> dict[str, Any]:
    question = _("Were invoices issued on wrong days, or before a site was added?")
    return {"record": f"interruptions/{interruption.pk}/", "question": question}


@panel("tariff actions", "corrections/version_action.html", order=10)
def correct_version(version: TariffVersion) -> dict[str, Any]:
    return {"version": version}


@panel("meter actions", "corrections/meter_action.html", order=10)
def correct_meter(meter: Meter) -> dict[str, Any]:
    return {"record": f"meters/{meter.pk}/"}


@panel("period actions", "corrections/period_action.html", order=10)
def correct_readings(period: Period) -> dict[str, Any]:
    readings = period.readings.select_related("meter").order_by("pk")
    return {"records": [(f"readings/{reading.pk}/", reading.meter) for reading in readings]}
