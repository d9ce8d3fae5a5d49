import json
import re
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tariffs.bill import BillInput, CurtailedHours
from tariffs.files import parse_tariff
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import FUELS, PERIOD_REASONS, SplitByDays
from tariffs.versions import price_bill
from tariffs.working import Step, figure
from tests.tariffs.builders import BUSHU, COGEN, KAMBARA, OKAYAMA, YAMANASHI, tariff

END = date(2027, 6, 20)
SPLIT = SplitByDays(rule="split", clause="付則", previous_heat_value=Decimal(45), heat_value=Decimal("43.14"))
WITHOUT_TAX = [("add_tax = true", "add_tax = false"), ("tax_rate =", "tax_included = false\ntax_rate =")]
TARIFFS = [
    tariff(tariff_id, *changes)
    for tariff_id in (OKAYAMA, KAMBARA, BUSHU, COGEN, YAMANASHI, "sample-general")
    for changes in ([], WITHOUT_TAX)
]
CASES = Path(__file__).parent.parent / "cases" / "more-tariffs"
OPTIONS = (CASES / "options.toml").read_text(encoding="utf-8")
PRORATED = '\n[proration]\nclause = "9"\ntruncate_basic = true\nperiods.regular = { short = 24, long = 36 }\n'
ROUNDED = '\n[rounding]\nclause = "9"\ncharge = "half_up_1"\nbasic = "down_1"\nvolumetric = "down_1"\n'
STEPPED = OPTIONS.replace("bands = [\n", "stepped = true\nminimum_charge = 2500\nbands = [\n")
FURTHER = [
    *((CASES / f"{name}.toml").read_text(encoding="utf-8") for name in ("tenths", "summer", "twice-rounded")),
    OPTIONS + PRORATED,
    STEPPED + PRORATED,
    STEPPED.replace("category =", "usage_places = 1\ncategory =") + PRORATED + ROUNDED,
]
TARIFFS += map(parse_tariff, FURTHER * 2)
seeded = settings(
    derandomize=True, max_examples=250, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


@st.composite
def bills(draw):
    versions = [old := draw(st.sampled_from(TARIFFS))]
    if draw(st.booleans()):
        revision = {"effective_from": END - timedelta(days=draw(st.integers(0, 19))), "changeover": SPLIT}
        revision["fixed_charge_per_meter"] = draw(st.booleans())
        versions.append(old.model_copy(update=revision))
    events = st.builds(CurtailedHours, st.fractions(0, 48, max_denominator=60), st.decimals(0, 5, places=1))
    volumes = draw(st.lists(st.integers(0, 200_000), min_size=12, max_size=12))
    bill_input = BillInput(
        period_start=END - timedelta(days=draw(st.integers(9, 45))),
        period_end=END,
        usage=draw(st.integers(0, 30) | st.integers(0, 900) | st.integers(0, 300_000)) / Decimal(10**old.usage_places),
        feedstock={fuel: draw(st.integers(4_000, 17_000)) * 10 for fuel in FUELS},
        quantities=Quantities(Month(2027, draw(st.integers(1, 6))), draw(st.integers(5, 2_000)), tuple(volumes), 0),
        meters=draw(st.integers(1, 3)),
        subsidy=draw(st.decimals(0, 30, places=3)),
        curtailments=tuple(draw(st.lists(events, max_size=2))) if old.curtailment else (),
        period_reason=draw(st.sampled_from(PERIOD_REASONS)),
        lengthened_by_utility=draw(st.booleans()),
        options=tuple(name for name in old.options if name != "bath" and draw(st.booleans())),
        interrupted_days=draw(st.integers(0, 9)) if old.interruption else 0,
    )
    return versions, draw(st.sampled_from(list(old.plans))), bill_input, END


@seeded
@given(bills())
def test_the_printed_lines_always_add_up_to_the_charge(arguments):
    _, _, bill = price_bill(*arguments)
    assert sum(Decimal(line.amount) for line in bill.lines) == bill.charge
    for line in bill.lines:
        assert all(line.text)
        assert re.fullmatch(r"-?\d+\.\d\d", line.amount)
        if line.price:
            assert abs(Decimal(line.quantity) * Decimal(line.price) - Decimal(line.amount)) < Decimal("0.01")
        if line.key == "rounding":
            # With [rounding], each side rounds its basic and volumetric charges too.
            assert abs(Decimal(line.amount)) < (Decimal("4.6") if bill.tariff.rounding else Decimal("1.1"))


def evaluate(formula):
    text = formula.translate(str.maketrans({"×": "*", "÷": "/", "−": "-", "≤": "<=", "…": ""}))
    text = re.sub(r"\d+(,\d{3})*(\.\d+)?", lambda number: f"F('{number[0].replace(',', '')}')", text)
    return eval(text, {"F": Fraction})


@seeded
@given(bills())
def test_every_formula_in_the_working_gives_its_value(arguments):
    _, _, bill = price_bill(*arguments)
    rounded_to = {"": 0, "down_yen": 1, "down_whole": 1, "half_up_10": 5, "down_100": 100}
    rounded_to |= {"up_yen": 1, "down_1": 1, "half_up_1": Fraction(1, 2), "down_tenth": Fraction(1, 10)}
    for step in (Step(*row) for row in json.loads(json.dumps(bill.steps))):
        assert all(step.label)
        assert bool(step.rounding_text.ja) == bool(step.rounding)
        if step.key.partition(":")[0] == "band":
            assert evaluate(step.formula) is True
        else:
            slack = rounded_to.get(step.rounding, Fraction(1, 100))
            slack += Fraction(1, 100) if "…" in step.formula + step.value else 0
            assert abs(evaluate(step.formula) - evaluate(step.value)) <= slack, step
    assert figure(bill.charge) in [
        step.value for step in bill.steps if step.key in ("charge", "early_charge", "no_charge")
    ]


@seeded
@given(bills())
def test_a_stored_input_reads_back_equal(arguments):
    bill_input = arguments[2]
    assert BillInput.from_json(json.loads(json.dumps(bill_input.to_json()))) == bill_input
