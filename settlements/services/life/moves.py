"""Moving out and in: one contract ends on the day, and the next holder gets a contract of their own.

Nothing passes between the two but the meter's index. `MoveRequest` stays beside `move`, since each calls the other.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext_lazy as _

from billing.services.locking import lock_parties
from common import approvals, formatting
from common.errors import Refusal
from common.models import User
from common.text import in_both_languages
from contracts.models import Addressee, Contract, Customer, SupplyPoint
from contracts.services.contracts import delete_contract, save_contract
from contracts.services.customers import refuse_merged, save_customer
from metering.models import Period, Reading
from metering.services.readings import lock_sites, withdraw_reading
from metering.services.vacancies import record_opening_indexes
from settlements.models import Move, Termination
from settlements.selectors.life.last_days import is_regular_reading, next_regular_reading
from settlements.services.life.terminations import Ending, TerminationRequest, terminate, withdraw_termination
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.volumes import Volume, from_stored, stored

ModelT = TypeVar("ModelT", bound=Model)

_MOVES_IN = _("%(name)s moves in on %(date)s.")
_CORRECT_IT = _(
    "Choose Correct the records on the contract's page instead: make the newcomer's contract void, "
    "and empty the last day of the one before."
)


@dataclass(frozen=True)
class Leaving:
    """With a forwarding address, the customer's own address becomes that on the last day."""

    contract: Contract
    ending: Ending
    postal_code: str = ""
    address: str = ""


@dataclass(frozen=True)
class Arriving:
    """`customer` may be new. `contract` has the plan, first day and site's facts. `indexes` are by meter number."""

    customer: Customer
    contract: Contract
    quantities: Quantities | None = None
    indexes: Mapping[str, Volume] = field(default_factory=dict)


def first_billing_month(site: SupplyPoint, starts_on: date) -> Month:
    return Month.of(next_regular_reading(Contract(supply_point=site), starts_on))


def as_move_out(ending: Ending) -> Ending:
    termination = copy(ending.termination)
    termination.afterwards = Termination.Afterwards.NOTHING
    return replace(ending, termination=termination, moves_out=True)


@transaction.atomic
def move(*, site: SupplyPoint, leaving: Leaving | None, arriving: Arriving | None, today: date) -> Move:
    """With nobody arriving the site is left vacant. The last bill comes with its month's run."""
    if leaving:
        approvals.require_approver(MoveRequest.of(leaving, arriving), today=today)
    elif arriving is None:
        raise Refusal(_("Say who moves out or who moves in."))
    lock_parties(site.contracts.values_list("pk", flat=True))
    made = Move(supply_point=site)
    if leaving:
        _move_out(made, leaving, today)
    if arriving:
        _move_in(made, arriving, today)
    made.save()
    if made.address and made.left_on and made.left_on <= today:
        _forward(made)
    return made


def _move_out(made: Move, leaving: Leaving, today: date) -> None:
    contract, day = leaving.contract, leaving.ending.requested_for
    was_read = contract.periods.filter(ends_on=day).exists()
    made.left = terminate(contract=contract, ending=as_move_out(leaving.ending), today=today).contract
    made.took_reading = bool(leaving.ending.indexes) and not was_read
    if day < today and not contract.periods.filter(ends_on=day, usage__isnull=False).exists():
        raise Refusal(_("Enter each meter's final index. Only a move that is still to come can do without."))
    made.postal_code, made.address = leaving.postal_code, leaving.address


def _move_in(made: Move, arriving: Arriving, today: date) -> None:
    lock_sites([made.supply_point.number])
    site = SupplyPoint.objects.get(pk=made.supply_point_id)
    customer, contract = arriving.customer, copy(arriving.contract)
    last = site.contracts.filter(voided=False).order_by("starts_on").last()
    if last and last.ends_on is None:
        message = _("%(name)s still holds this supply point. Enter their move out as well.")
        raise Refusal(message % {"name": last.customer.name})
    if last and last.ends_on and contract.starts_on <= last.ends_on:
        message = _("The first day must be after the last day of the contract before, %(date)s.")
        raise Refusal(message % {"date": formatting.day(last.ends_on)}, field="starts_on")
    if customer.pk is None:
        customer = save_customer(customer=copy(customer))
    elif made.left and made.left.customer_id == customer.pk:
        raise Refusal(_("This is the customer who moves out."), field="holder")
    refuse_merged(customer, field="holder")
    site.customer = customer
    site.save(update_fields=["customer"])
    contract.supply_point, contract.new_supply = site, True
    contract.first_month = first_billing_month(site, contract.starts_on)
    made.entered = save_contract(contract=contract, quantities=arriving.quantities)
    record_opening_indexes(contract=made.entered, indexes=arriving.indexes, today=today)


def _forward(made: Move) -> None:
    """All their papers then follow them. Another payer's address is not theirs, and stays."""
    assert made.left
    customer = Customer.objects.select_for_update(no_key=True).get(contracts=made.left_id)
    own = customer.addressees.filter(supply_point=made.supply_point_id, pays=False).first()
    made.replaced = {"postal_code": customer.postal_code, "address": customer.address, "addressee": own and _plain(own)}
    made.save(update_fields=["replaced"])
    if own:
        own.delete()
    customer.postal_code, customer.address = made.postal_code, made.address
    save_customer(customer=customer)


def forward_next(*, after: int, today: date) -> int | None:
    """For a move that was entered ahead of its day. Returns its id, or None if there is no more."""
    due = Move.objects.filter(pk__gt=after, replaced__isnull=True, left__ends_on__lte=today).exclude(address="")
    if (first := due.order_by("pk").first()) is None:
        return None
    assert first.left_id
    lock_parties([first.left_id])
    if made := due.select_for_update(of=["self"]).filter(pk=first.pk).first():
        _forward(made)
    return first.pk


def _take_back_address(made: Move) -> None:
    """An address that someone has edited since is left as it is."""
    if made.replaced is None:
        return
    customer = Customer.objects.select_for_update(no_key=True).get(contracts=made.left_id)
    if (customer.postal_code, customer.address) == (made.postal_code, made.address):
        customer.postal_code, customer.address = made.replaced["postal_code"], made.replaced["address"]
        save_customer(customer=customer)
    if (own := made.replaced["addressee"]) and not customer.addressees.filter(supply_point=made.supply_point).exists():
        addressee = _record(Addressee, own)
        addressee.customer, addressee.supply_point = customer, made.supply_point
        addressee.save()


def _hand_to_latest_holder(site: SupplyPoint) -> None:
    if last := site.contracts.filter(voided=False).order_by("starts_on").last():
        SupplyPoint.objects.filter(pk=site.pk).exclude(customer=last.customer_id).update(customer=last.customer_id)


@transaction.atomic
def undo_move(*, made: Move, today: date) -> None:
    """Take back a move on which nothing has been billed. A customer who was registered with it stays, with no site."""
    lock_parties(made.supply_point.contracts.values_list("pk", flat=True))
    current = Move.objects.select_for_update().filter(pk=made.pk).first()
    if current is None:
        raise Refusal(_("The move has been undone already."))
    site, left, entered = current.supply_point, current.left, current.entered
    if site.moves.filter(pk__gt=current.pk).exists():
        raise Refusal(_("A later move follows this one. Undo that one first."))
    final = _final_readings(current)
    if left and left.invoices.bills().filter(period__readings__in=final).exists():
        raise Refusal(_("The last bill has been issued, so the move cannot simply be undone."), _CORRECT_IT)
    if entered and entered.periods.exists():
        raise Refusal(_("The newcomer's meter has been read, so the move cannot simply be undone."), _CORRECT_IT)
    _take_back_address(current)
    current.delete()
    if entered and not entered.voided:
        delete_contract(contract=entered)
    if left:
        for reading in final:
            withdraw_reading(reading=reading)
        withdraw_termination(termination=Termination.objects.get(contract=left), today=today)
    _hand_to_latest_holder(site)


def _final_readings(made: Move) -> list[Reading]:
    """A regular reading that was entered apart from the move stays, and so does a cut-off's."""
    left = made.left
    if left is None or left.ends_on is None or (not made.took_reading and is_regular_reading(left, left.ends_on)):
        return []
    on_the_day = Reading.objects.filter(period__contract=left, period__ends_on=left.ends_on, at_removal=False)
    return list(on_the_day.exclude(period__cut_off=Period.CutOff.ENDS))


def follow_contracts(*, site: SupplyPoint) -> None:
    """After a correction of their days: a move out that never happened is taken back, and the site has its holder."""
    moves = list(site.moves.select_related("left", "entered").order_by("-pk"))
    for made in (each for each in moves if each.left and each.left.ends_on is None):
        _take_back_address(made)
        Contract.objects.filter(move_out=made).update(moved_out=False)
        made.left, made.postal_code, made.address, made.replaced = None, "", "", None
        if made.entered:
            made.save()
        else:
            made.delete()
    if moves:
        _hand_to_latest_holder(site)


def _plain(record: Model, skipped: Iterable[str] = ()) -> dict[str, Any]:
    """What a form can set of a record, as JSON."""
    columns = [each for each in record._meta.concrete_fields if each.editable and not each.is_relation]
    values = {each.name: each.value_from_object(record) for each in columns if not each.primary_key}
    return {
        name: value if isinstance(value, bool | str) else str(value)
        for name, value in values.items()
        if value is not None and name not in skipped
    }


def _record(model: type[ModelT], plain: Mapping[str, Any]) -> ModelT:
    columns = {each.name: each for each in model._meta.concrete_fields}
    return model(**{name: columns[name].to_python(value) for name, value in plain.items()})


@dataclass
class MoveRequest(approvals.Request):
    """It gives up what its termination does. The whole move waits, so that the newcomer need not be typed again."""

    termination: dict[str, Any]
    postal_code: str
    address: str
    arrival: dict[str, Any] | None

    kind = "move"
    label = _("Move out or in")

    @classmethod
    def of(cls, leaving: Leaving, arriving: Arriving | None) -> "MoveRequest":
        termination = asdict(TerminationRequest.of(leaving.contract, as_move_out(leaving.ending)))
        arrival = None
        if arriving:
            arrival = {
                "customer": arriving.customer.pk or _plain(arriving.customer),
                "contract": _plain(arriving.contract, skipped=["first_month"]),
                "quantities": arriving.quantities.to_json() if arriving.quantities else None,
                "indexes": {serial: stored(index) for serial, index in arriving.indexes.items()},
            }
        return cls(termination, leaving.postal_code, leaving.address, arrival)

    @property
    def _ending(self) -> TerminationRequest:
        return TerminationRequest(**self.termination)

    def _arriving(self) -> Arriving | None:
        if self.arrival is None:
            return None
        customer, quantities = self.arrival["customer"], self.arrival["quantities"]
        return Arriving(
            Customer.objects.get(pk=customer) if isinstance(customer, int) else _record(Customer, customer),
            _record(Contract, self.arrival["contract"]),
            Quantities.from_json(quantities) if quantities else None,
            {serial: from_stored(index) for serial, index in self.arrival["indexes"].items()},
        )

    @property
    def always_needs_approver(self) -> bool:  # type: ignore[override]
        return self._ending.always_needs_approver

    def subject(self) -> approvals.Subject:
        return self._ending.subject()

    def why(self) -> str:
        return self._ending.why()

    def _move(self, today: date) -> Move:
        contract = self._ending.contract
        leaving = Leaving(contract, self._ending.ending(), self.postal_code, self.address)
        return move(site=contract.supply_point, leaving=leaving, arriving=self._arriving(), today=today)

    def carry_out(self, user: User, today: date) -> Move:
        return self._move(today)

    def preview(self, today: date) -> approvals.Preview:
        with approvals.trial():
            entered = self._move(today).entered
            notes = (
                [in_both_languages(_MOVES_IN, name=entered.customer.name, date=entered.starts_on)] if entered else []
            )
        ending = self._ending.preview(today)
        return replace(ending, notes=(*ending.notes, *notes))
