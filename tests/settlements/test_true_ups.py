"""Settlements that rest on an estimated reading, when the real one overturns it."""

from datetime import date

import pytest
from django.urls import reverse

from billing.services.pdfs import pdf_of
from common.errors import Refusal
from common.jobs.scheduling import run_to_end
from corrections.models import Correction
from metering.services.maxima import set_hourly_maxima
from operations.selectors.verification import settlements as verification
from settlements.models import ClosedYear, Settlement
from tariffs.months import Month
from tests.metering.test_estimates import causes, send
from tests.payments.books import check_books
from tests.settlements.stories import approve, items, live_months, settle
from tests.support.builders import BASE_PRICES, bill, make_contract, pdf_text, set_prices

pytestmark = pytest.mark.usefixtures("utility")


def estimate(contract, month):
    set_prices(month, month + 1, **BASE_PRICES[contract.tariff_code])
    assert not causes(send(contract, (month, None)))
    assert not set_hourly_maxima(figures={(contract.pk, month): (40, "load_meter")})
    bill(month)


def read_at_last(contract, month, index):
    run_to_end(name="renewals", today=month.day(1))
    assert not causes(send(contract, (month, index)))
    bill(month)
    assert settle(month.day(21)) is None


@pytest.mark.parametrize("agreed", [597_960, 0])
def test_a_true_up_reopens_a_closed_year_for_the_further_shortfall_alone(agreed, staff, client):
    contract = make_contract()
    live_months(contract, [7_000] * 11)
    estimate(contract, Month(2027, 10))
    # 11(3): (90,000 − 84,000) × 99.66
    first = approve(settle(date(2027, 11, 1)), staff["approver"], reason="協議", take_shortfall=agreed)
    assert (first.proposed, first.amount) == (597_960, agreed)
    read_at_last(contract, Month(2027, 11), 1_000 + 77_000 + 6_000)
    assert ClosedYear.objects.filter(year=first.year).exists()

    run_to_end(name="true-ups", today=date(2027, 11, 22))

    # October becomes 3,000, so 4,000 × 99.66 more is lacking. Nothing is issued without an approver.
    more = Settlement.objects.get(state="proposed")
    assert (more.year, items(more)) == (first.year, {"take_shortfall": 398_640})
    assert contract.invoices.filter(kind="settlement").count() == bool(agreed)
    client.force_login(staff["clerk"])
    client.cookies["django_language"] = "en"
    correction = Correction.objects.get().get_absolute_url()
    page = client.get(correction).text
    assert "it waits for an approver" in page
    assert f'href="{more.get_absolute_url()}"' in page
    assert "Settlement still to decide" in client.get(reverse("corrections")).text
    assert approve(settle(date(2027, 11, 23)), staff["approver"], date(2027, 11, 23)).invoice.total == 398_640
    assert "it waits for an approver" not in client.get(correction).text
    assert settle(date(2027, 12, 1)) is None
    assert list(verification.faults()) == []
    check_books()


def test_a_true_up_gives_back_an_excess_that_was_billed_on_the_estimate(staff):
    contract = make_contract("kambara-cogen")
    live_months(contract, [10_000, 11_000, 11_000, 11_000])
    estimate(contract, Month(2027, 3))
    # 9(5): (44,000 − 42,000) × 0.55 × 1.1 × 12
    first = approve(settle(date(2027, 4, 1)), staff["approver"])
    assert first.invoice.total == 14_520
    read_at_last(contract, Month(2027, 4), 1_000 + 43_000 + 10_000)

    run_to_end(name="true-ups", today=date(2027, 4, 22))

    # March becomes 5,000, and the season 38,000.
    note = approve(Settlement.objects.get(state="proposed"), staff["approver"], date(2027, 4, 23)).credit_note
    assert (note.total, note.content["original"]["reference"]) == (-14_520, first.invoice.reference)
    # No excess arises any more, so there is no working to print.
    printed = pdf_text(pdf_of(note))
    assert "非該当" in printed
    assert "算式" not in printed
    assert list(verification.faults()) == []
    check_books()


def test_a_proposal_cannot_be_issued_on_an_estimate_that_is_known_to_be_too_high(staff):
    contract = make_contract("kambara-cogen")
    live_months(contract, [10_000, 11_000, 11_000, 11_000])
    estimate(contract, Month(2027, 3))
    proposal = settle(date(2027, 4, 1))
    assert not causes(send(contract, ("2027-04", 1_000 + 43_000 + 10_000)))

    with pytest.raises(Refusal, match="is held"):
        approve(proposal, staff["approver"], date(2027, 4, 12))

    assert "estimate of Mar 2027 was too high" in str(Settlement.objects.get().statement["blocked"])
    bill("2027-04")
    run_to_end(name="true-ups", today=date(2027, 4, 22))
    assert Settlement.objects.get().state == "lapsed"
