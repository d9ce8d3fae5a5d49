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
from contracts.selectors.quantities import asked_in_year, input_name
from contracts.selectors.sources import has_readings, year_is_billed
from contracts.services.customers import next_number
from tariffs.eligibility import Condition, check_quantities
from tariffs.errors import InvalidInput
from tariffs.months import Month
from tariffs.quantities import USUAL, Quantities, title_of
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


def needs_message(tariff: Tariff, plan: str, missing: list[str]) -> str:
    if tariff.asks_for(plan) == USUAL:
        return str(_("This tariff needs an hourly maximum, twelve monthly volumes and a minimum take."))
    names = " / ".join(local(title_of(tariff, name)) for name in missing)
    return _("This rate plan needs these contract quantities: %(names)s.") % {"names": names}


def refuse_impossible(tariff: Tariff, plan: str, quantities: Quantities | None) -> None:
    """Refuse unless all that the plan asks for is agreed, and the figures can be true together."""
    if missing := [name for name in tariff.asks_for(plan) if not (quantities and quantities.has(name))]:
        raise Refusal(needs_message(tariff, plan, missing), field=input_name(missing[0]) if quantities else None)
    if quantities is None:
        return
    if quantities.has("monthly") and quantities.take > quantities.annual:
        message = _("The take cannot exceed the annual volume, %(annual)s m³.")
        raise Refusal(message % {"annual": formatting.number(quantities.annual)}, field="take")
    try:
        quantities.check(tariff, plan)
    except InvalidInput as error:
        path, _colon, cause = local(error.text).partition(": ")
        raise Refusal(cause, field=input_name(path.removeprefix("quantities."))) from error


def refuse_unfit(tariff: Tariff, plan: str, quantities: Quantities | None) -> None:
    """All that a year's quantities must meet."""
    refuse_impossible(tariff, plan, quantities)
    refuse_unmet(check_quantities(tariff, plan, quantities))


def contract_of_request(pk: int, *, lock: bool = False) -> Contract:
    """A request for approval may wait longer than its contract lasts."""
    contracts = Contract.objects.select_for_update(no_key=True) if lock else Contract.objects.all()
    if (contract := contracts.filter(pk=pk).first()) is None:
        raise Refusal(_("This contract has since been deleted."))
    return contract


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
    if tariff.needs_quantities:
        refuse_impossible(tariff, contract.plan, quantities)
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
            _refuse_moving_terms(contract)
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


def _refuse_moving_terms(contract: Contract) -> None:
    """Options and own prices were agreed, and approved, against one plan."""
    stored = Contract.objects.get(pk=contract.pk)
    same_plan = (stored.tariff_code, stored.plan) == (contract.tariff_code, contract.plan)
    if not same_plan and any(span.value for span in stored.spans("terms")):
        raise Refusal(_("Its options and own prices belong to this rate plan. Remove them first."), field="rate_plan")


def delete_contract(*, contract: Contract) -> None:
    with refusing({}):
        _refuse_if_read(contract)
        contract.delete()


def is_billed(year: ContractYear) -> bool:
    return year_is_billed(year)


def _only_adds(year: ContractYear, quantities: Quantities) -> bool:
    stored = ContractYear.objects.select_for_update().filter(pk=year.pk).first()
    before = stored.quantities.agreed() if stored and stored.quantities else {}
    return before.items() < quantities.agreed().items()


def save_year(*, year: ContractYear, quantities: Quantities) -> ContractYear:
    """Agree a year's quantities, as long as no invoice rests on them. One that it lacks can be added at any time."""
    contract = year.contract
    catalog = Catalog()
    refuse_unfit(catalog.nearest(contract.tariff_code, year.first_month.last_day), contract.plan, quantities)
    for each in asked_in_year(catalog, contract.tariff_code, contract.plan, year.first_month).values():
        if all(map(quantities.has, each.tariff.asks_for(contract.plan))):
            refuse_impossible(each.tariff, contract.plan, quantities)
    for check in YEAR_CHECKS:
        check(year, quantities)
    with refusing(_CONFLICTS):
        only_adds = _only_adds(year, quantities)
        year.set_quantities(quantities)
        # Saving first waits for any issue in progress, so the check below sees its invoices.
        year.save()
        if is_billed(year) and not only_adds:
            raise Refusal(_("Invoices have been issued on these quantities, so correct them from one of their pages."))
    return year
