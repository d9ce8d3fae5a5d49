"""What changes between saving a version and its first bill. The usual year is 12 × (262,015 + 99.66 × 10,000)."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.services.terms import change_terms
from contracts.models import Contract, Customer
from contracts.services.customers import save_customer
from corrections.services.merging import merge_customers
from settlements.services.life.changes import succeed
from tariffs.months import Month
from tariffs.terms import TermsChange
from tests.contracts.held_terms import BATH, PLAIN, household
from tests.settlements.stories import end_on, revise
from tests.settlements.test_contract_papers import entered, printed, record, text_of  # noqa: F401 (a fixture)
from tests.support.builders import bill, make_contract, read, set_prices
from tests.worksheets.test_savings import ask_for_prices, decide, enter, saving_against
from tests.worksheets.test_worksheets import accept, save
from worksheets.models import Worksheet
from worksheets.selectors.comparisons import Pitch

pytestmark = pytest.mark.usefixtures("entered")
TODAY = date(2026, 12, 20)
NEWCOMER = {
    "customer-name": "架空染工",
    "customer-kana": "カクウ",
    "customer-honorific": "御中",
    "customer-postal_code": "000-0001",
    "customer-address": "架空県",
    "customer-payment_method": "transfer",
    "site-number": "00000000000099991",
    "site-address": "架空県",
    "site-reading_day": 10,
    "meter-serial": "M1",
    "meter-initial_index": 0,
}
OIL = {"fuel": "heavy_oil", "fuel_amount": 149_346, "old_efficiency": 80, "new_efficiency": 90}


@pytest.fixture
def sales(client_of):
    return client_of("sales")


def paper_of(client, proposal, what):
    return text_of(client.get(reverse("proposal-papers-print", args=[proposal.pk, what])))


def accept_page(client, proposal):
    return client.get(reverse("proposal-accept", args=[proposal.pk])).text


def raise_unit_price(staff, since, price):
    revise(staff, "okayama-cogen", since, ("unit_price = 99.66", f"unit_price = {price}"))


def test_a_version_saved_before_a_revision_says_so_and_is_agreed_at_the_revised_prices(sales, staff):
    proposal = save(sales)
    assert "has changed since" not in accept_page(sales, proposal)
    raise_unit_price(staff, "2027-04-01", "104.66")

    worksheet = proposal.worksheet.get_absolute_url()
    for page in (
        accept_page(sales, proposal),
        sales.get(f"{worksheet}?part=live").text,
        sales.get(f"{worksheet}savings/").text,
    ):
        assert "now costs ¥15,703,380, but its proposal says ¥15,103,380" in page
    before = paper_of(sales, proposal, "before")
    assert ("104.66" in before, "99.66" in before) == (True, False)

    accept(sales, proposal, **NEWCOMER)
    raise_unit_price(staff, "2027-06-01", "109.66")
    signed = paper_of(sales, proposal, "contract")
    assert ("104.66" in signed, "109.66" in signed) == (True, False)


def test_a_prospects_own_price_is_approved_against_todays_tariff_and_reaches_the_first_bill(sales, staff):
    listed = save(sales, first_month="2027-02")
    raise_unit_price(staff, "2027-01-01", "104.66")

    approval = ask_for_prices(sales, listed, price_unit_price="97.66")
    assert approval.gives_up == 7 * 120_000
    priced = decide(approval)
    record(sales, priced, "before")
    assert "has not been delivered" in accept_page(sales, listed)
    assert "has not been delivered" not in accept_page(sales, priced)
    assert "has yet to be delivered" in accept(sales, priced, **NEWCOMER).text

    contract = Contract.objects.get()
    assert ">Delivered</span>" in sales.get(contract.get_absolute_url()).text
    revise(staff, "okayama-cogen", "2027-01-05", ("fixed_charge = 27500", "fixed_charge = 30000"))
    assert "30,000.00" in printed(sales, contract, "after")
    set_prices("2027-02")
    read(contract, "2027-02", 10_000)
    assert [each.total for each in bill("2027-02")] == [264_515 + 976_600]


def test_a_renewals_own_price_stands_in_its_rate_table_and_a_new_version_says_that_it_drops_it(sales):
    priced = decide(
        ask_for_prices(sales, save(sales, f"/worksheets/new/?contract={make_contract().pk}"), price_unit_price=90)
    )

    assert "1m³につき90.00" in paper_of(sales, priced, "contract")
    save(sales, priced.get_absolute_url(), based_on=2)
    assert "do not pass to a new version" in sales.get(priced.worksheet.get_absolute_url()).text


@pytest.mark.parametrize("how", ["terminated", "void"])
def test_after_its_contract_has_gone_a_worksheet_promises_and_opens_a_new_one_at_the_plans_prices(sales, how):
    old = make_contract()
    change_terms(contract=old, change=TermsChange(prices={"unit_price": Decimal(90)}), today=TODAY)
    proposal = save(sales, f"/worksheets/new/?contract={old.pk}")
    if how == "void":
        Contract.objects.update(voided=True)
    else:
        end_on(old, date(2027, 1, 10), today=TODAY)

    assert "terminated or void" in sales.get(proposal.get_absolute_url()).text
    assert "now costs ¥15,103,380, but its proposal says ¥13,944,180" in accept_page(sales, proposal)
    before = paper_of(sales, proposal, "before")
    assert ("供給開始の予定日2027年10月11日" in before, "個別の単価" in before) == (True, False)
    accept(sales, proposal)
    new = Contract.objects.exclude(pk=old.pk).get()
    assert (new.first_month, new.terms) == (Month(2027, 11), None)


def test_an_accepted_versions_contract_still_names_who_signed_it_after_a_succession(sales):
    proposal = save(sales, first_month="2027-02")
    accept(sales, proposal, **NEWCOMER)
    heir = save_customer(customer=Customer(name="架空承継", kana="カクウ", postal_code="000-0001", address="架空県"))
    day = date(2027, 3, 1)
    succeed(contract=Contract.objects.get(), successor=heir, effective_on=day, reason="譲渡", today=day)

    assert "架空染工（以下" in paper_of(sales, proposal, "contract")


def test_a_negotiation_whose_contract_is_deleted_or_void_no_longer_counts_as_won(sales):
    proposal = save(sales)
    accept(sales, proposal, **NEWCOMER)
    Contract.objects.update(voided=True)
    assert Worksheet.objects.with_figures().get().stage == "undone"
    Contract.objects.update(voided=False)

    sales.post(reverse("contract-delete", args=[Contract.objects.get().pk]))

    tallies = {tally.stage: tally.total for tally in sales.get(reverse("pipeline")).context["stages"]}
    assert (tallies["won"], tallies["undone"]) == (0, 15_103_380)
    assert "copy the negotiation" in sales.get(proposal.get_absolute_url()).text


def test_the_saving_follows_the_fuel_as_it_is_mended_on_the_worksheet(sales):
    """149,346 L × 36.7 × 80% ÷ 40.6 ÷ 90% = 120,000 m³."""
    first = save(sales)
    url = first.worksheet.get_absolute_url()
    enter(sales, first, "wording", {"message": "ご検討ください"})

    mistyped = save(sales, url, based_on=1, fuel_price=12, **OIL)
    assert Pitch.of(mistyped).saving.yen == 149_346 * 12 - 15_103_380
    saving_against(sales, mistyped, "fuel", OIL | {"fuel_price": 12, "gas_heating_value": "40.6", "upkeep": 5_000})
    mended = save(sales, url, based_on=2, fuel_price=120, **OIL)

    assert Pitch.of(mended).saving.yen == 149_346 * 120 + 5_000 - 15_103_380


def test_a_renewals_papers_keep_the_contracts_option_and_follow_a_merge(sales):
    contract = household(options=["bath"])
    blank = dict.fromkeys(("max_hourly", "take", "peak_hourly"), "") | {f"month_{n}": 30 for n in range(1, 13)}
    home = {"rate_plan": "options/standard", "lng": 80_000, "premises": "dwelling", **blank}
    proposal = save(sales, f"/worksheets/new/?contract={contract.pk}", **home)
    assert proposal.total == 12 * (PLAIN - BATH)
    record(sales, proposal, "before")
    accept(sales, proposal)
    survivor = save_customer(
        customer=Customer(name="架空存続", kana="カクウ", postal_code="000-0001", address="架空県")
    )

    merge_customers(duplicate=contract.customer, survivor=survivor, today=TODAY)

    year = Contract.objects.get().years.latest("first_month").pk
    for text in (paper_of(sales, proposal, "contract"), printed(sales, contract, "before", year=year)):
        assert ("架空存続" in text, "料金の3%（1か月の上限2,619円）" in text) == (True, True)
    assert ">Delivered</span>" in sales.get(contract.get_absolute_url(), {"year": year}).text
