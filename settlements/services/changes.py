"""Changes to a running contract: its quantities, a pause in its use, and its holder."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.inputs import load_shared
from common import formatting
from common.errors import Refusal, refusing
from contracts.models import Contract, ContractYear, Customer, Suspension
from contracts.services.contracts import refuse_unmet
from settlements.actuals import tariff_in
from settlements.models import Cause, Change, Forecast, Succession
from settlements.services.proposals import lock_years, propose_for_contracts
from settlements.services.renewals import add_year
from tariffs.eligibility import check_quantities
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.termination import causes_of


def causes_of_change(tariff: Tariff) -> list[Cause]:
    return [cause for cause in (Cause.CUSTOMER, Cause.UNAVOIDABLE, Cause.CHANGE_OF_LAW) if cause in causes_of(tariff)]


def lock_running(contract: Contract) -> Contract:
    contract = Contract.objects.select_for_update(no_key=True).get(pk=contract.pk)
    if contract.ends_on:
        raise Refusal(_("This contract has been terminated."))
    return contract


@transaction.atomic
def change_quantities(
    *, contract: Contract, quantities: Quantities, cause: str, reason: str, today: date
) -> ContractYear:
    """End the running year before `quantities.first_month`, and begin a new one of twelve months there."""
    month = quantities.first_month
    years = lock_years(contract.years.all())
    contract, shared = lock_running(contract), load_shared()
    facts = next((each for each in years if each.year.first_month < month <= each.year.last_month), None)
    if facts is None or facts.quantities is None:
        raise Refusal(
            _("A change starts after the first month of a running year, and by its last."), field="first_month"
        )
    if facts.next_year:
        raise Refusal(_("The next year has already been agreed, so this one can no longer be changed."))
    tariff = tariff_in(shared, facts, month)
    if cause not in causes_of_change(tariff):
        raise Refusal(_("This tariff does not have this ground."), field="cause")
    refuse_unmet(check_quantities(tariff, contract.plan, quantities))
    facts.year.last_month = month - 1
    facts.year.save()
    if billed := contract.invoices.bills().filter(month__gte=month).order_by("month").last():
        message = _("%(month)s has already been invoiced. The change can start in the month after.")
        raise Refusal(message % {"month": formatting.month(billed.month)}, field="first_month")
    Change.objects.create(year=facts.year, cause=cause, reason=reason)
    Forecast.objects.filter(year=facts.year).delete()
    year = add_year(shared, facts, quantities, renewed_on=today, automatic=False)
    propose_for_contracts(contract_ids=[contract.pk], today=today)
    return year


def save_suspension(*, suspension: Suspension) -> Suspension:
    contract, last = suspension.contract, suspension.ends_on
    if last and last < suspension.starts_on:
        raise Refusal(_("The end must be after the start."), field="ends_on")
    if not contract.starts_on <= suspension.starts_on <= (contract.ends_on or suspension.starts_on):
        raise Refusal(_("The contract is not in force on that day."), field="starts_on")
    with refusing({"suspensions_never_overlap": _("Use is already suspended on some of these days.")}):
        suspension.save()
    return suspension


@transaction.atomic
def succeed(*, contract: Contract, successor: Customer, effective_on: date, reason: str, today: date) -> Contract:
    """Hand the contract and its site to another customer. Invoices already issued stay with the former one."""
    contract = lock_running(contract)
    if successor.pk == contract.customer_id:
        raise Refusal(_("This customer already holds the contract."), field="successor")
    if not contract.starts_on <= effective_on <= today:
        raise Refusal(_("Record a succession once it has taken effect, within the contract."), field="effective_on")
    Succession.objects.create(
        contract=contract, predecessor=contract.customer, successor=successor, effective_on=effective_on, reason=reason
    )
    contract.customer = contract.supply_point.customer = successor
    contract.supply_point.save(update_fields=["customer"])
    contract.save(update_fields=["customer"])
    return contract
