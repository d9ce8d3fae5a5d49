import io
import json
from pathlib import Path

import pytest

from tariffs.calculate import main
from tests.tariffs.builders import OKAYAMA, source

CASES = Path(__file__).parent.parent / "cases"
GOOD = json.loads((CASES / "bill.jsonl").read_text().splitlines()[0])


def line(**changes):
    return json.dumps({key: value for key, value in {**GOOD, **changes}.items() if value is not None}).encode()


@pytest.fixture
def run(monkeypatch, capsys):
    def run(data):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        status = main(["-"])
        out, err = capsys.readouterr()
        return status, [json.loads(row) for row in out.splitlines()], err

    return run


@pytest.mark.parametrize("kind", ["bill", "eligibility", "payment", "settlement", "termination"])
def test_every_worked_case_gives_its_expected_result(kind, capsys):
    path = CASES / f"{kind}.jsonl"
    cases = [json.loads(row) for row in path.read_text().splitlines()]
    status = main([str(path)])
    answers = [json.loads(row) for row in capsys.readouterr().out.splitlines()]
    assert answers == [{"id": case["id"], "result": case["expect"]} for case in cases]
    assert status == 0


@pytest.mark.parametrize(
    ("bad", "named"),
    [
        (b"{not json", "line 1"),
        (b"[1]", "line 1"),
        (b'{"id": "\xff"}', "UTF-8"),
        (b'{"usage": 1, "usage": 2}', "usage"),
        (line(usage=10.0), "usage"),
        (line(usage=True), "usage"),
        (line(usage=-1), "usage"),
        (line(usage=None), "usage"),
        (line(usgae=1), "usgae"),
        (line(kind="quote"), "kind"),
        (line(kind=["bill"]), "kind"),
        (line(tariff="nowhere"), "tariff"),
        (line(plan="type9"), "plan"),
        (line(contract=None), "contract"),
        (line(feedstock={"lng": 80000}), "lpg"),
        (line(subsidy="NaN"), "subsidy"),
        (line(subsidy=7.5), "subsidy"),
        (line(period_end="2027-02-30"), "period_end"),
        (line(period_end="2020-01-01"), "period_end"),
        (line(period_end="9999-12-31"), "2999"),
        (line(contract={**GOOD["contract"], "monthly": [1] * 11}), "contract.monthly"),
        (line(contract={**GOOD["contract"], "first_month": 202702}), "contract.first_month"),
        (line(curtailments=[{"hours": "-1", "hourly_reduction": "1"}]), "curtailments[0].hours"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_line_is_named_and_the_next_is_still_answered(run, bad, named):
    status, (first, second), _ = run(bad + b"\n" + line())
    assert named in first["error"]
    assert (status, second["result"]) == (1, GOOD["expect"])


def test_a_file_saved_on_windows_is_read(run):
    status, answers, _ = run(b"\xef\xbb\xbf" + line() + b"\r\n\r\n" + line() + b"\r\n")
    assert (status, [answer["result"] for answer in answers]) == (0, [GOOD["expect"]] * 2)


def test_a_difference_goes_to_standard_error(run):
    status, _, err = run(line(expect={"charge": 1}))
    assert (status, err) == (1, "bill-okayama-cogen-1: charge: expected 1, got 3372520\n")


def test_a_tariff_may_be_a_file(run, tmp_path):
    path = tmp_path / "dearer.toml"
    path.write_text(source(OKAYAMA, ("27500.00", "27600.00")), encoding="utf-8")
    _, (answer,), _ = run(line(tariff=str(path)))
    assert answer["result"]["charge"] == GOOD["expect"]["charge"] + 100


def test_a_missing_file_is_reported(tmp_path, capsys):
    assert main([str(tmp_path / "absent.jsonl")]) == 1
    assert "absent.jsonl" in capsys.readouterr().err
