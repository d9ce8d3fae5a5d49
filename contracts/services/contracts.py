"""Making and mending contracts. What changes a running contract's life is in `settlements`."""

from collections.abc import Callable

from django.utils.translation import gettext_lazy as _

from common import formatting
from common.errors import Refusal, refusing
from common.text import local
from contracts.models import Contract, ContractYear
from contracts.models.contracts import SITE_FIELDS
from contracts.selectors.catalog import Catalog
from contracts.selectors.conditions import conditions
from contracts.selectors.sources import has_readings, year_is_billed
from contracts.services.customers import next_number
from tariffs.eligibility import Condition, check_quantities
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff

_CONFLICTS = {
    "contracts_never_overlap": _("This supply point already has a contract on these days. Terminate that one first."),
    "contract_number_taken": _("Another contract has this contract number."),
    "years_never_overlap": _("The contract already has a year that covers these months."),
}

FIXED_BY_READINGS = _(
    "This contract already has readings, so its plan and dates are fixed. "
    "If they were wrong all along, choose Correct the records on its page."
)

# Higher apps add to these. Each is asked before a year's quantities are edited, and may raise `Refusal`.
YEAR_CHECKS: list[Callable[[ContractYear, Quantities], None]] = []


def refuse_unmet(found: list[Condition]) -> None:
    message = _("Condition %(clause)s is not met: %(label)s%(figures)s")
    unmet = [
        message
        % {
            "clause": condition.clause,
            "label": local(condition.label),
            "figures": f" ({condition.actual} / {condition.required})" if condition.actual else "",
        }
        for condition in found
        if not condition.holds
    ]
    if unmet:
        raise Refusal(*unmet)


def refuse_void(contract: Contract) -> None:
    if contract.voided:
        raise Refusal(_("This contract is void. To bring it back, choose Correct the records on its page."))


def check_terms(contract: Contract, quantities: Quantities | None, catalog: Catalog) -> Tariff:
    if not 0 <= contract.first_month - Month.of(contract.starts_on) <= 1:
        raise Refusal(_("The first billing month is the month of the first day, or the next."), field="first_month")
    if contract.ends_on and contract.ends_on < contract.starts_on:
        raise Refusal(_("The end must be after the start."), field="starts_on")
    tariff = catalog.in_force(contract.tariff_code, contract.first_month.last_day)
    if tariff is None or contract.plan not in tariff.plans:
        message = _("No approved version of this rate plan is in force in %(month)s.")
        raise Refusal(message % {"month": formatting.month(contract.first_month)}, field="first_month")
    if tariff.needs_quantities and quantities is None:
        raise Refusal(_("This tariff needs an hourly maximum, twelve monthly volumes and a minimum take."))
    refuse_unmet(conditions(tariff, contract.plan, contract.site, quantities))
    return tariff


def first_year(contract: Contract, tariff: Tariff, quantities: Quantities | None) -> ContractYear | None:
    if tariff.category == "general":
        return None
    # A household term runs a year from the first regular reading, so a new supply's first days come on top.
    months = 13 if contract.new_supply and not tariff.needs_quantities else 12
    year = ContractYear(
        contract=contract, first_month=contract.first_month, last_month=contract.first_month + (months - 1)
    )
    year.set_quantities(quantities if tariff.needs_quantities else None)
    return year


def save_contract(*, contract: Contract, quantities: Quantities | None) -> Contract:
    """Create a contract with its first year, or rewrite one that has no reading yet."""
    tariff = check_terms(contract, quantities, Catalog())
    with refusing(_CONFLICTS):
        if contract.pk:
            _refuse_if_read(contract)
            contract.years.all().delete()
        else:
            contract.customer_id = contract.supply_point.customer_id
        contract.number = contract.number or next_number(Contract, "K")
        contract.save()
        if year := first_year(contract, tariff, quantities):
            year.save()
    return contract


def save_particulars(*, contract: Contract) -> Contract:
    """Facts about the site may stop meeting the conditions: that is recorded, and flagged on the contract's page."""
    with refusing(_CONFLICTS):
        contract.number = contract.number or next_number(Contract, "K")
        contract.save(update_fields=["number", "subsidy_excluded", *SITE_FIELDS])
    return contract


def _refuse_if_read(contract: Contract) -> None:
    refuse_void(Contract.objects.select_for_update().get(pk=contract.pk))
    if has_readings(contract):
        raise Refusal(FIXED_BY_READINGS)


def delete_contract(*, contract: Contract) -> None:
    with refusing({}):
        _refuse_if_read(contract)
        contract.delete()


def is_billed(year: ContractYear) -> bool:
    return year_is_billed(year)


def save_year(*, year: ContractYear, quantities: Quantities) -> ContractYear:
    """Agree a year's quantities, as long as no invoice rests on them."""
    contract = year.contract
    tariff = Catalog().nearest(contract.tariff_code, year.first_month.last_day)
    refuse_unmet(check_quantities(tariff, contract.plan, quantities))
    for check in YEAR_CHECKS:
        check(year, quantities)
    with refusing(_CONFLICTS):
        year.set_quantities(quantities)
        # Saving first waits for any issue in progress, so the check below sees its invoices.
        year.save()
        if is_billed(year):
            raise Refusal(_("Invoices have been issued on these quantities, so correct them from one of their pages."))
    return year
