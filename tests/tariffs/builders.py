"""Tariffs and inputs with round figures, so that expected amounts can be followed on paper."""

from datetime import date, timedelta

from tariffs.bill import BillInput
from tariffs.files import example_sources, parse_tariff, shipped_sources
from tariffs.months import Month
from tariffs.quantities import Quantities

OKAYAMA, KAMBARA, BUSHU = "okayama-cogen", "kambara-cogen", "bushu-industrial"
COGEN, YAMANASHI = "cogen-2022", "yamanashi-home-cogen"

# Prices whose average is within 100 yen of the base, so that nothing is adjusted.
NEUTRAL = {
    OKAYAMA: {"lng": 85_680, "lpg": 85_680},
    KAMBARA: {"lng": 92_320},
    BUSHU: {"lng": 84_760, "lpg": 84_760},
    COGEN: {"lng": 83_210, "lpg": 83_210},
    YAMANASHI: {"lng": 78_630, "propane": 78_630},
}
FLAT = Quantities(Month(2027, 4), 10, (1000,) * 12, 9000)

MINIMAL = """
format = 1
id = "other"
name = "試験"
name_en = "Test"
issuer = ""
effective_from = 2017-04-01
category = "general"
tax_rate = {tax_rate}
{settings}
clauses = {{ basic = "1", volumetric = "2", charge = "3", tax = "4" }}
payment = {{ clause = "5", days = 20, surcharge = 0.03, late_clause = "6" }}
[plans.standard]
name = "標準"
name_en = "Standard"
clause = "7"
{plan}
"""


def source(tariff_id, *replacements):
    text = {**example_sources(), **shipped_sources()}[tariff_id]
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text


def tariff(tariff_id, *replacements):
    return parse_tariff(source(tariff_id, *replacements))


def other_tariff(plan, settings="", tax_rate="0.10"):
    return parse_tariff(MINIMAL.format(plan=plan, settings=settings, tax_rate=tax_rate))


def period(tariff_id=None, usage=1000, days=30, end=date(2027, 6, 30), **changes):
    defaults = {"feedstock": NEUTRAL.get(tariff_id, {}), "quantities": FLAT}
    return BillInput(end - timedelta(days=days - 1), end, usage, **{**defaults, **changes})
