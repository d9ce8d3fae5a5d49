import re
import subprocess
import sys

import pytest

from tariffs.errors import InvalidTariff
from tariffs.files import shipped_sources
from tests.tariffs.builders import BUSHU, COGEN, KAMBARA, OKAYAMA, YAMANASHI, tariff


def test_five_tariffs_with_seven_plans_ship():
    assert set(shipped_sources()) == {OKAYAMA, KAMBARA, BUSHU, COGEN, YAMANASHI}
    assert sum(len(tariff(tariff_id).plans) for tariff_id in shipped_sources()) == 7


@pytest.mark.parametrize(
    ("tariff_id", "old", "new", "named"),
    [
        (OKAYAMA, "format = 1", "format = 2", "format"),
        (OKAYAMA, "format = 1", "format = ", "TOML"),
        (OKAYAMA, "flow_rate", "flow_rte", "plans.standard.flow_rte"),
        (OKAYAMA, "99.66", "-99.66", "plans.standard.unit_price"),
        (OKAYAMA, "99.66", "nan", "plans.standard.unit_price"),
        (OKAYAMA, "tax_rate = 0.10", "tax_rate = 10", "tax_rate"),
        (OKAYAMA, "tax_rate = 0.10", "tax_rate = 0.10\ntax_included = false", "adjustment.add_tax"),
        (OKAYAMA, "[1, 2, 3, 4]", "[]", "peak_months"),
        (OKAYAMA, "days = 30", "days = 30\nsurcharge = 0.03", "not both"),
        (OKAYAMA, "0.000274", "0.0274", "is written 0.000274"),
        (OKAYAMA, "0.9513", "95.13", "adjustment.weights"),
        (OKAYAMA, "coefficient =", "cap = 13766\ncoefficient =", "below base_price"),
        (KAMBARA, "2026-04-30", "2026-03-31", "previous_until"),
        (YAMANASHI, "up_to = 191", "up_to = 76", "up_to must rise"),
        (YAMANASHI, "[12, 1, 2, 3, 4]", "[1, 2, 3, 4]", "exactly one season"),
        (YAMANASHI, "previous_heat_value = 45", "", "previous_heat_value"),
    ],
)
def test_a_faulty_file_is_refused_with_the_field_named(tariff_id, old, new, named):
    with pytest.raises(InvalidTariff, match=re.escape(named)):
        tariff(tariff_id, (old, new))


def test_the_rules_load_without_django():
    code = "import sys, tariffs.calculate, tariffs.versions; sys.exit('django' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
