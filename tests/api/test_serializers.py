"""The serializers' fields are written out, so these notice when the product gains one that the API lacks."""

from api.serializers.calculations import ResultSerializer
from api.serializers.contracts import ContractSerializer, SiteFactsSerializer
from api.serializers.worksheets import WorksheetFiguresSerializer
from billing.models import Fuel
from contracts.models.contracts import SITE_FIELDS
from tariffs import settlement
from tariffs.planning.scenarios import SCENARIOS


def test_every_fact_about_a_site_is_taken_and_given():
    assert set(SITE_FIELDS) == set(SiteFactsSerializer().fields)
    assert set(SITE_FIELDS) <= set(ContractSerializer().fields)


def test_a_calculation_can_give_every_kind_of_settlement():
    assert set(settlement.KINDS) <= set(ResultSerializer().fields)


def test_a_worksheet_takes_every_fuel_and_the_weight_of_every_scenario():
    weights = {f"weight_{scenario.key}" for scenario in SCENARIOS}
    assert {*Fuel.values, *weights} <= set(WorksheetFiguresSerializer().fields)
