import json

from bench import operating_steps
from payments.selectors.ledger import balance_of
from tests.settlements.stories import live_months
from tests.support.builders import make_contract, pdf_text


def test_the_benchmark_reports_its_figures_and_touches_no_real_installation(installation):
    done = installation.run("bench", "--contracts", "16", "--json", "--no-pages")
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout)
    assert figures["contracts"] == 16
    assert all(figures[name] > 0 for name in ("run_seconds", "copy_seconds", "pdf_ms", "plain_pdf_ms"))
    assert figures["month_seconds"] > figures["run_seconds"]
    assert not installation.home.exists()


def test_the_timed_steps_debit_every_customer_and_remind_the_one_whose_debit_failed(staff, tmp_path):
    failing, paying = make_contract(), make_contract()
    for contract in (failing, paying):
        live_months(contract, [9_000])
    operating_steps.put_everyone_on_debit()
    done = [operating_steps.STEPS[step](tmp_path) for step in ("debit_request", "debit_results", "reminders")]
    assert done == [2, 2, 1]
    assert [balance_of(each.customer) for each in (failing, paying)] == [1_158_955, 0]
    assert "1,158,955" in pdf_text(bytes(failing.customer.reminders.get().pdf))
