"""Made-up tariffs at 200 yen a m³. One adjusts by 0.082 × 1.1 for each 100 yen that butane is above 80,000."""

from datetime import date
from pathlib import Path

from billing.documents.notices import price_notice_pdf
from billing.domain.postponing import Extension
from billing.models import FeedstockFigure
from tests.common.clerk import submit, text
from tests.contracts.held_terms import add_version, totals
from tests.corrections.entering import correct, verified
from tests.support.builders import bill, draft, make_contract, month, pdf_text, read

CASES = Path(__file__).parents[1] / "cases/more-tariffs"
BUTANE = (CASES / "twice-rounded.toml").read_text(encoding="utf-8")
LATER_WINDOW = BUTANE.replace("add_tax = true", "add_tax = true\nwindow = { first = 3, last = 2 }")
# 10 m³ at 200 + 9.02, and at 200 + 4.51.
AT_90_000, AT_85_000 = 2_090, 2_045


def on_butane(source=LATER_WINDOW, **options):
    add_version(source)
    contract = make_contract("twice-rounded", **options)
    read(contract, "2026-11", 10)
    return contract


def test_a_published_price_serves_only_its_own_window(client_of, staff):
    contract, clerk = on_butane(), client_of("clerk")
    url = "/prices/?month=2026-11"
    submit(clerk.get(url), {"butane-2026-11-yen_per_ton": 70_000})
    FeedstockFigure.objects.update(approved=True)
    assert "has not been entered" in str(draft("2026-11").holds.get().reason)
    assert "209.02" in text(submit(clerk.get(url), {"butane-2026-11-yen_per_ton-3-2": 90_000}))
    FeedstockFigure.objects.update(approved=True)
    (invoice,) = bill("2026-11")
    assert (invoice.total, tuple(invoice.document.prices.window)) == (AT_90_000, ("2026-08", "2026-09"))
    notice = pdf_text(price_notice_pdf(code="twice-rounded", month=month("2026-11"), today=date(2026, 10, 30)))
    assert "2026年8月〜2026年9月" in notice.replace(" ", "")
    assert "ブタン" in notice
    correct(staff, f"feedstock-figures/{FeedstockFigure.objects.get(first_lag=3).pk}/", yen_per_ton=85_000)
    assert totals(contract) == [AT_85_000]


def test_a_corrected_trade_figure_reaches_the_months_of_each_window(staff):
    contract = on_butane()
    for each, value in (("2026-08", 80_000), ("2026-09", 100_000)):
        figure = FeedstockFigure.objects.create(
            basis="trade", month=month(each), fuel="butane", tons=1_000, thousand_yen=value, approved=True
        )
    assert bill("2026-11")[0].total == AT_90_000
    # On the usual window, September's trade prices nothing before December.
    correct(staff, f"feedstock-figures/{figure.pk}/", thousand_yen=90_000)
    assert totals(contract) == [AT_85_000]


def test_a_tariffs_own_holidays_move_its_deadline(utility):
    add_version(BUTANE)
    contract = make_contract("twice-rounded", reading_day=28, first_month="2026-11")
    read(contract, "2026-11", 10, on=date(2026, 11, 29))
    FeedstockFigure.objects.create(
        basis="published", month=month("2026-11"), fuel="butane", yen_per_ton=90_000, approved=True
    )
    # Thirty days end on 29 December; the 30th and 4 January are its holidays too.
    assert bill("2026-11", today=date(2026, 11, 30))[0].due_on == date(2027, 1, 5)
    verified()


def test_a_deadline_is_not_put_off_to_a_tariffs_holiday():
    extension = Extension(
        customer_ids=frozenset(),
        due_between=None,
        read_between=None,
        months=1,
        days=0,
        until=None,
        holidays=frozenset(),
    )
    assert extension.move(date(2026, 11, 30)) == date(2026, 12, 30)
    assert extension.move(date(2026, 11, 30), ("12-30", "01-04")) == date(2027, 1, 5)


def test_a_fixed_due_day_holds_for_a_bill_and_for_its_increase(staff):
    add_version((CASES / "fixed-day.toml").read_text(encoding="utf-8"))
    contract = make_contract("fixed-day")
    period = read(contract, "2026-11", 10)
    assert bill("2026-11")[0].due_on == date(2027, 1, 6)
    correct(staff, f"readings/{period.readings.get().pk}/", index=1015)
    # The increase counts from the correction of 5 February.
    terms = contract.invoices.bills().get().document.terms
    assert [(each.amount, each.due_on) for each in terms] == [(2_000, date(2027, 1, 6)), (1_000, date(2027, 4, 6))]


def test_a_fixed_due_day_that_has_passed_counts_from_the_issue(utility):
    add_version((CASES / "fixed-day.toml").read_text(encoding="utf-8"))
    read(make_contract("fixed-day"), "2026-11", 10)
    # 6 March 2027 is a Saturday.
    assert bill("2026-11", today=date(2027, 1, 12))[0].due_on == date(2027, 3, 8)
    verified()
