"""Sites on a made-up tariff with no adjustment: 1,100 yen a meter and 110 yen a m³, with tax. Meters open at 1,000."""

from datetime import date
from io import BytesIO

from common.imports.importing import IMPORTERS, run_import
from contracts.services.tariffs import approve_version, enter_version
from corrections.services.mistakes import WrongFacts
from tests.settlements.stories import correct
from tests.support.builders import bill, set_prices

TODAY = date(2027, 4, 20)
FLAT = """
format = 1
id = "{code}"
name = "見本料金（架空）"
name_en = "Flat (made up)"
issuer = "見本ガス株式会社（架空）"
effective_from = {since}
tax_rate = 0.10
category = "general"
fixed_charge_per_meter = true
usage_places = {places}
clauses = {{ basic = "1", volumetric = "2", charge = "3", tax = "4" }}
plans.standard = {{ name = "標準", name_en = "Standard", clause = "5", fixed_charge = 1100, unit_price = 110 }}
payment = {{ clause = "6", days = 30 }}

[adjustment]
clause = "7"
average_clause = "7"
change_clause = "7"
base_price = 85680
weights = {{ propane = 1 }}
coefficient = 0.215
add_tax = true
"""


def approve(staff, source):
    version = enter_version(source=source, user=staff["clerk"])
    approve_version(version=version, user=staff["approver"])
    return version


def flat(staff, code, places, since="2026-01-01"):
    return approve(staff, FLAT.format(code=code, places=places, since=since))


def upload(kind, *lines):
    """Returns the causes of refusal."""
    report = run_import(IMPORTERS[kind], BytesIO("\n".join(lines).encode()), user=None, today=TODAY, keep=True)
    return " ".join(cause for _row, _column, cause in report["problems"])


def send(contract, month, **indexes):
    """By meter: an index, or what stands under 推定."""
    rows = [
        f"{contract.supply_point.number},{serial},{month}-10," + (f",{v}" if v in ("はい", "不在") else f"{v},")
        for serial, v in indexes.items()
    ]
    return upload("readings", "supply_point,meter,read_on,index,推定", *rows)


def billed(contract, month, **indexes):
    assert not send(contract, month, **indexes)
    set_prices(month)
    bill(month)
    return contract.invoices.bills().latest("period_end")


def standing(contract):
    """Each live bill's usage, as text, and charge."""
    return [(str(each.usage), each.charge) for each in contract.invoices.bills().order_by("period_end")]


def put_right(staff, record, **values):
    return correct(staff, WrongFacts([{"record": record, "set": values}]), TODAY)
