from tariffs.eligibility import Condition, Site, check_quantities, check_site
from tariffs.quantities import Quantities
from tariffs.schema import Tariff


def conditions(tariff: Tariff, plan: str, site: Site, quantities: Quantities | None) -> list[Condition]:
    on_quantities = check_quantities(tariff, plan, quantities) if quantities and tariff.needs_quantities else []
    return [*on_quantities, *check_site(tariff, plan, site)]
