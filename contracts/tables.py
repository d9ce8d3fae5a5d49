"""How customers and contracts look in lists and panels."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from common.models import User
from common.ui.listing import Badge, Column, own_page
from contracts.models import Contract, Note
from contracts.selectors.catalog import Catalog
from contracts.selectors.dossiers import name_of, page_of

CUSTOMER_COLUMNS = (
    Column(_("Customer number"), "number", "code"),
    Column(_("Name"), "name", link=own_page),
    Column(_("Name in kana"), "kana"),
    Column(_("Address"), "address"),
    Column(_("Payment method"), "get_payment_method_display", "code"),
)

TIMELINE_COLUMNS = (
    Column(_("Date"), "day", "day"),
    Column(_("Kind"), "title", link=lambda event: event.url),
    Column(_("Item"), "detail"),
    Column(_("Amount"), lambda event: event.amount, "yen"),
    Column(_("State"), "state", "badge"),
)


def customer_column(path: str = "customer") -> Column:
    """The customer that a row reaches by `path`."""
    customer = Column("", path)
    return Column(_("Customer"), f"{path}.name", link=lambda row: own_page(customer.read(row)))


def contract_column(path: str = "contract") -> Column:
    contract = Column("", path)
    return Column(_("Contract"), f"{path}.number", "code", link=lambda row: own_page(contract.read(row)))


def contract_state(contract: Contract, today: date) -> Badge:
    if contract.voided:
        return Badge(_("Void contract"), "bad")
    if contract.starts_on > today:
        return Badge(_("Not started"))
    if contract.ends_on is None:
        return Badge(_("Running"), "good")
    return Badge(_("Ending"), "warn") if contract.ends_on >= today else Badge(_("Ended"))


def contract_columns(today: date, catalog: Catalog | None = None) -> list[Column]:
    catalog = catalog or Catalog()
    return [
        Column(_("Contract"), "number", "code", link=own_page),
        Column(_("Supply point"), lambda row: str(row.supply_point), link=lambda row: own_page(row.supply_point)),
        Column(_("Rate plan"), lambda row: catalog.title(row.tariff_code, row.plan)),
        Column(_("First day of supply"), "starts_on", "day"),
        Column(_("State"), lambda row: contract_state(row, today), "badge"),
    ]


def follow_up_state(note: Note, today: date) -> Badge | None:
    if note.due_on is None:
        return None
    if note.done_on:
        return Badge(_("Step done"), "good")
    if note.due_on < today:
        return Badge(_("Past its day"), "bad")
    return Badge(_("Due today"), "warn") if note.due_on == today else Badge(_("Still to do"))


def follow_up_columns(today: date) -> list[Column]:
    return [
        Column(_("Do it by"), "due_on", "day"),
        Column(_("Customer or prospect"), lambda note: name_of(note.dossier), link=lambda note: page_of(note.dossier)),
        Column(_("Next step"), "next_step"),
        Column(_("Who does it"), "assignee"),
        Column(_("State"), lambda note: follow_up_state(note, today), "badge"),
    ]


def unowned_column(user: User, owner_id: str) -> Column:
    """For a list of what is `in_care_of` the user: marks the rows that are not their own."""
    owner = Column("", owner_id)
    return Column(
        _("Salesperson"),
        lambda row: Badge(_("You"), "good") if owner.read(row) == user.pk else Badge(_("Nobody yet")),
        "badge",
    )
