from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import expect

from billing.models import Invoice, Subsidy
from billing.services.pdfs import pdf_of
from common.errors import Refusal
from common.jobs import scheduling
from contracts.models import ContractYear
from metering.models import Curtailment, Meter, Reduction
from metering.services.maxima import set_hourly_maxima
from settlements.models import Settlement
from settlements.services.settling import proposals
from tariffs.months import Month
from tests.payments.books import pay, still_open
from tests.settlements.stories import approve, items, live_months, settle
from tests.support.builders import bill, make_contract, pdf_text, read, set_prices, sign_in
from tests.support.racing import at_once

DECEMBER, JANUARY_5 = Month(2026, 12), date(2027, 1, 5)
YEAR_END = date(2027, 11, 1)


@pytest.fixture
def approver(staff):
    return staff["approver"]


def kambara_over_its_hour(hourly=60):
    """9(4): (60 − 52.5) × 550 × 1.1 × 12 = 54,450"""
    contract = make_contract("kambara-cogen")
    live_months(contract, [10_000] * 2, hourly=hourly)
    return contract


def test_a_missing_hourly_maximum_holds_the_settlement_until_it_is_agreed(approver, client_of):
    contract = kambara_over_its_hour(hourly=None)
    held = settle(JANUARY_5)
    assert (held.state, held.statement["blocked"][0]["reason"][1]) == (
        "held",
        "The hourly maximum of Dec 2026 is missing.",
    )
    with pytest.raises(Refusal, match="held"):
        approve(held, approver)

    figures = {f"v{contract.pk}": "６０", f"s{contract.pk}": "agreed", f"initial-s{contract.pk}": "load_meter"}
    client_of("clerk").post(held.statement["blocked"][0]["url"], figures)

    assert items(settle(JANUARY_5)) == {"hourly_excess": 54_450}


@pytest.mark.parametrize(("surplus", "to_pay"), [(-1_000, 54_450), (4_000, 50_450), (60_000, 0)])
def test_a_settlement_invoice_asks_only_for_what_credit_leaves(approver, surplus, to_pay):
    bills = kambara_over_its_hour().invoices.all()
    pay(bills.first(), JANUARY_5, sum(each.total for each in bills) + surplus)

    approve(settle(JANUARY_5), approver)
    scheduling.run_to_end(name="credits", today=JANUARY_5)

    invoice = Settlement.objects.get().invoice
    assert (invoice.total, still_open(invoice)) == (54_450, to_pay)
    caption = "差引お支払額" if surplus > 0 else "ご請求金額"
    assert f"{caption}（税込）{to_pay:,}円" in "".join(pdf_text(pdf_of(invoice)).split())


def test_under_cogen_2022_a_failed_month_has_no_figure_and_cannot_be_agreed(utility):
    contract = make_contract("cogen-2022", "type2")
    live_months(contract, [10_000] * 2, hourly=None)

    assert "not an agreed one" in str(set_hourly_maxima(figures={(contract.pk, DECEMBER): (60, "agreed")}))
    assert not set_hourly_maxima(figures={(contract.pk, DECEMBER): (None, "failed")})
    assert settle(JANUARY_5) is None


def test_under_cogen_2022_meter_capacity_stands_in_where_no_load_meter_can_measure(utility):
    contract = make_contract("cogen-2022", "type2", meters=2)
    Meter.objects.update(unmeasurable=True, capacity=Decimal("30.9"))
    live_months(contract, [10_000] * 2, hourly=None)

    assert items(settle(JANUARY_5)) == {"hourly_excess": 111_540}  # (30 + 30 − 50) × 929.50 × 12


def test_kambara_has_no_waiver_for_an_undertaking(utility):
    year = kambara_over_its_hour().years.get()

    with pytest.raises(Refusal, match="would not waive"):
        proposals.record_undertaking(year=year, kind="hourly_excess", note="x", today=JANUARY_5)


def test_lowering_needs_a_reason_and_what_was_forgiven_never_comes_back(approver):
    contract = kambara_over_its_hour()
    with pytest.raises(Refusal, match="reason"):
        approve(settle(JANUARY_5), approver, hourly_excess=50_000)
    with pytest.raises(Refusal, match="not raised"):
        approve(settle(JANUARY_5), approver, reason="x", hourly_excess=54_451)

    assert approve(settle(JANUARY_5), approver, reason="goodwill", hourly_excess=50_000).invoice.total == 50_000
    assert settle(JANUARY_5) is None
    live_months(contract, [10_000], hourly=61)

    assert items(settle(date(2027, 2, 1))) == {"hourly_excess": 7_260}  # one m³/h more


def test_waiving_the_highest_shortfall_does_not_bring_up_the_next_highest(approver):
    contract = make_contract("kambara-cogen", max_hourly=200, take=84_000)
    live_months(contract, [7_000] + [10_500] * 4 + [5_000] * 7)
    proposal = settle(YEAR_END)
    assert proposal.statement["dues"]["load_factor_shortfall"] == 1_464_624  # (88,200 − 84,000) × 116.24 × 3

    waived = approve(proposal, approver, reason="an earthquake", multiple_shortfall=0)

    assert (waived.state, waived.invoice) == ("waived", None)
    assert settle(YEAR_END) is None


def test_a_capped_amount_waits_for_the_general_tariff_and_ignores_the_subsidy(utility):
    Subsidy.objects.create(month=DECEMBER, yen_per_m3=Decimal(10))
    utility.general_tariff = ""
    utility.save()
    live_months(make_contract("kambara-cogen", max_hourly=200, take=84_000), [8_000] * 12)
    assert "general tariff" in settle(YEAR_END).statement["blocked"][0]["reason"][1]

    utility.general_tariff = "sample-general"
    utility.save()

    assert items(settle(YEAR_END)) == {"multiple_shortfall": 5_315_023}  # as in Kambara's story


def test_a_year_with_a_curtailment_is_flagged_for_agreement(client_of):
    contract = kambara_over_its_hour()
    event = Curtailment.objects.create(starts_at="2026-12-01T09:00+09:00", ends_at="2026-12-01T12:00+09:00", cause="x")
    Reduction.objects.create(curtailment=event, contract=contract, hourly=10)

    assert "agreed with the customer" in client_of("viewer").get(settle(JANUARY_5).get_absolute_url()).text


def test_a_proposal_whose_figures_changed_is_shown_again_and_not_issued(approver):
    contract = kambara_over_its_hour()
    seen = settle(JANUARY_5)
    set_hourly_maxima(figures={(contract.pk, DECEMBER): (61, "load_meter")})

    with pytest.raises(Refusal, match="changed"):
        approve(seen, approver)

    assert Settlement.objects.get().proposed == 61_710


def test_a_figure_lowered_after_billing_is_refunded_by_a_credit_note(approver):
    contract = kambara_over_its_hour()
    invoice = approve(settle(JANUARY_5), approver).invoice
    set_hourly_maxima(figures={(contract.pk, DECEMBER): (59, "load_meter")})

    note = approve(settle(JANUARY_5), approver).credit_note

    assert (note.kind, note.total, note.tax) == ("credit", -7_260, -660)
    assert note.content["original"]["reference"] == invoice.reference


def test_proposing_and_approving_at_the_same_time_bills_once(transactional_db, approver):
    kambara_over_its_hour()
    at_once(*[lambda: proposals.propose(years=ContractYear.objects.all(), today=JANUARY_5)] * 3)
    proposal = Settlement.objects.get()

    outcomes = at_once(*[lambda: approve(proposal, approver)] * 2, lambda: settle(JANUARY_5))

    assert sorted(type(outcome).__name__ for outcome in outcomes[:2]) == ["Refusal", "Settlement"]
    assert [invoice.total for invoice in Invoice.objects.filter(kind="settlement")] == [54_450]
    assert settle(JANUARY_5) is None


def test_looking_at_more_years_takes_no_more_queries(utility):
    def queries(count, month):
        contracts = [make_contract(first_month=month) for _each in range(count)]
        set_prices(month)
        for contract in contracts:
            read(contract, month, 10_000)
        bill(month)
        with CaptureQueriesContext(connection) as captured:
            proposals.propose(years=ContractYear.objects.all(), today=JANUARY_5)
        return len(captured)

    assert queries(1, "2026-11") == queries(6, "2026-12")


def test_a_worker_proposes_and_an_approver_issues_it_in_the_browser(worker, staff, live_server, page, settings):
    settings.YAKKAN_TODAY = str(JANUARY_5)
    kambara_over_its_hour()
    page.on("dialog", lambda dialog: dialog.accept())

    sign_in(page, live_server, "approver")
    page.get_by_role("link", name="Settlements", exact=True).click()
    page.get_by_role("button", name="Look for settlements now").click()
    page.get_by_role("link", name="Excess during the year").click()
    expect(page.get_by_text("(60 − 50 × 1.05) × 550.00 × 1.1 × 12")).to_be_visible()
    page.get_by_role("button", name="Issue").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the PDF").click()

    text = pdf_text(download.value.path().read_bytes())
    for printed in ("補償料請求書", "54,450円", "4,950円", "9(4)", "2027年1月25日"):
        assert printed in text
