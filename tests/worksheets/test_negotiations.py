"""A negotiation's life around its figures."""

from datetime import date
from io import BytesIO

import pytest
from django.db import IntegrityError, transaction
from pypdf import PdfReader

from common.jobs.scheduling import run_to_end
from contracts.models import Contract, Customer
from corrections.services.merging import merge_customers
from settlements.models import Forecast
from tariffs.months import Month
from tests.settlements.stories import live_months
from tests.support.builders import make_contract, pdf_text
from tests.worksheets.test_worksheets import accept, save, typed
from worksheets.models import Proposal, Worksheet

NEW_SITE = {
    "site-number": "99900000000000017",
    "site-address": "架空県見本市港町1-1",
    "site-reading_day": 10,
    "meter-serial": "M-1",
    "meter-initial_index": 0,
}
NEW_CUSTOMER = {
    "customer-name": "架空製麺株式会社",
    "customer-kana": "カクウセイメン",
    "customer-honorific": "御中",
    "customer-postal_code": "000-0001",
    "customer-address": "架空県見本市港町1-1",
    "customer-payment_method": "transfer",
}


@pytest.fixture
def sales(client_of):
    return client_of("sales")


def begin(client, query="", **data):
    owner = client.get("/worksheets/begin/").context["form"]["owner"].value()
    details = {"name": "架空製麺株式会社", "address": "架空県見本市港町1-1", "owner": owner}
    assert client.post(f"/worksheets/begin/{query}", details | data).status_code == 302
    return Worksheet.objects.latest("pk")


def act(client, worksheet, action, **data):
    response = client.post(f"{worksheet.get_absolute_url()}{action}/", data, follow=True)
    worksheet.refresh_from_db()
    return response


def test_a_negotiation_with_no_version_is_on_every_page_and_then_takes_its_first(sales):
    worksheet = begin(sales)

    own = worksheet.get_absolute_url()
    for url in (own, f"{own}copy/", f"{own}customer/", "/worksheets/", "/search/?q=製麺", "/search/?q=港町１－１"):
        assert "架空製麺株式会社" in sales.get(url).text, url
    assert [sales.get(url).status_code for url in ("/", f"{own}?part=live", f"{own}changes/")] == [200, 200, 404]
    assert (worksheet.state, worksheet.owner.username) == ("open", "sales")
    assert (save(sales, own).number, Worksheet.objects.count()) == (1, 1)


def test_beginning_twice_with_one_name_warns_first(sales):
    begin(sales)

    assert "is already open" in sales.post("/worksheets/begin/", {"name": "架空製麺"}).text
    assert Worksheet.objects.count() == 1


def test_a_lost_negotiation_needs_a_reason_and_takes_nothing_until_it_is_reopened(sales):
    proposal = save(sales, f"/worksheets/new/?contract={make_contract().pk}")
    worksheet = proposal.worksheet
    act(sales, worksheet, "lose", reason=" ")
    assert worksheet.state == "open"

    assert "重油を継続" in act(sales, worksheet, "lose", reason="重油を継続").text
    assert "Reopen it first" in accept(sales, proposal).text
    assert "Reopen it first" in sales.post(proposal.get_absolute_url(), typed(based_on=1)).text

    act(sales, worksheet, "reopen")
    accept(sales, proposal)
    act(sales, worksheet, "reopen")
    act(sales, worksheet, "lose", reason="遅すぎる")
    assert (worksheet.state, worksheet.lost_on, worksheet.lost_reason) == ("won", None, "")
    with pytest.raises(IntegrityError), transaction.atomic():
        Worksheet.objects.update(state="open")


def test_a_won_negotiation_can_be_handed_over_but_not_renamed(sales, staff):
    proposal = save(sales, f"/worksheets/new/?contract={make_contract().pk}")
    accept(sales, proposal)
    worksheet, users = proposal.worksheet, type(proposal.author).objects

    assert act(sales, worksheet, "details", owner=users.get(username="clerk").pk).context["form"].errors
    act(sales, worksheet, "details", name="別名", owner=users.get(username="admin").pk)

    assert (worksheet.name, worksheet.owner.username) == ("=架空見込商事", "admin")


def test_a_copy_has_the_accepted_figures_and_is_for_another_site(sales):
    contract = make_contract()
    first = save(sales, f"/worksheets/new/?contract={contract.pk}")
    save(sales, first.get_absolute_url(), based_on=1, max_hourly=45)
    accept(sales, first)

    act(sales, first.worksheet, "copy", name="第二工場", same_customer="on")

    version = Proposal.objects.latest("pk")
    copy = version.worksheet
    assert (version.number, version.total, version.note) == (1, 15_103_380, "")
    assert (copy.state, copy.known_customer, copy.supply_point, copy.contract) == (
        "open",
        contract.customer,
        None,
        None,
    )


def test_a_prospect_is_accepted_with_its_address_and_salesperson(sales):
    proposal = save(sales, begin(sales).get_absolute_url())
    assert sales.get(f"/worksheets/proposals/{proposal.pk}/accept/").text.count('value="架空県見本市港町1-1"') == 2

    accept(sales, proposal, **NEW_CUSTOMER, **NEW_SITE)

    assert Contract.objects.get().customer.owner.username == "sales"


def test_at_acceptance_a_prospect_turns_out_to_be_a_customer_with_a_new_site(sales):
    customer = make_contract().customer
    proposal = save(sales)
    twin = NEW_CUSTOMER | {"customer-name": customer.name, "customer-address": customer.address}
    assert "may be the same customer" in accept(sales, proposal, **twin, **NEW_SITE).text

    url = f"{proposal.worksheet.get_absolute_url()}customer/?accepting={proposal.pk}"
    assert sales.post(url, {"customer": customer.pk}).url == f"/worksheets/proposals/{proposal.pk}/accept/"
    accept(sales, proposal, **NEW_SITE)

    assert (Customer.objects.count(), customer.contracts.count(), customer.supply_points.count()) == (1, 2, 2)


def test_a_prospect_at_an_existing_site_renews_its_contract_and_keeps_to_its_floor(sales):
    contract, other = make_contract("bushu-industrial", "type1"), make_contract()
    live_months(contract, [10_000] * 2, hourly=58)
    proposal = save(sales, max_hourly=55, rate_plan="bushu-industrial/type1")
    worksheet = proposal.worksheet

    act(sales, worksheet, "customer", customer=other.customer_id, site=contract.supply_point_id)
    assert worksheet.known_customer is None
    act(sales, worksheet, "customer", customer=other.customer_id, site=other.supply_point_id)
    act(sales, worksheet, "customer")
    assert (worksheet.known_customer, worksheet.contract) == (None, None)

    act(sales, worksheet, "customer", customer=contract.customer_id, site=contract.supply_point_id)
    assert "is below the floor of 58" in accept(sales, proposal).text
    accept(sales, proposal, reason_below_floor="設備撤去")
    assert contract.years.get(first_month=Month(2027, 11)).max_hourly == 55


def test_a_new_sites_negotiation_follows_its_customer_into_a_merge(sales):
    duplicate, survivor = make_contract().customer, make_contract().customer
    worksheet = begin(sales, f"?customer={duplicate.pk}")

    merge_customers(duplicate=duplicate, survivor=survivor, today=date(2026, 12, 20))

    assert worksheet.get_absolute_url() in sales.get(survivor.get_absolute_url()).text
    accept(sales, save(sales, worksheet.get_absolute_url()), **NEW_SITE)
    assert Contract.objects.latest("pk").customer == survivor


def test_the_pipeline_adds_up_by_stage_and_owner_and_each_row_leads_to_its_negotiations(sales, client_of):
    begin(sales, owner="")
    save(sales, save(sales).get_absolute_url(), based_on=1, max_hourly=45)
    save(sales)
    save(client_of("admin"))
    won = save(sales, f"/worksheets/new/?contract={make_contract().pk}")
    save(sales, won.get_absolute_url(), based_on=1, max_hourly=45)
    accept(sales, won)
    act(sales, save(sales).worksheet, "lose", reason="価格")

    def tallies(query=""):
        rows = sales.get(f"/worksheets/pipeline/{query}").context["page"].rows
        return [(row.stage, row.owner and row.owner.username, *row[2:]) for row in rows]

    # 1,258,615 a month at 50 m³/h, and 1,251,883 at 45.
    assert tallies() == [
        ("begun", None, 1, None, None),
        ("priced", "admin", 1, 120_000, 15_103_380),
        ("priced", "sales", 2, 240_000, 15_103_380 + 15_022_596),
        ("won", "sales", 1, 120_000, 15_103_380),
        ("lost", "sales", 1, 120_000, 15_103_380),
    ]
    assert [row[0] for row in tallies("?since=2030-01-01")] == ["begun", "priced", "priced"]
    assert [row[0] for row in tallies("?kind=renewal")] == ["won"]
    links = [cells[1]["url"] for cells in sales.get("/worksheets/pipeline/").context["table"].cells()]
    assert [sales.get(url).context["page"].count for url in links] == [1, 1, 2, 1, 1]


def test_renewals_give_usage_charges_and_risk_and_resume_the_negotiation(sales, settings):
    contract = make_contract()
    live_months(contract, [10_000] * 2)
    Forecast.objects.update_or_create(
        year=contract.years.get(), defaults={"at_risk": 777_000, "made_on": date(2027, 7, 20), "outlook": {}}
    )
    settings.YAKKAN_TODAY = "2027-07-20"
    start = f"/worksheets/new/?contract={contract.pk}"
    worksheet = save(sales, start).worksheet

    page = sales.get("/renewals/").text

    for shown in ("20,000", "¥2,517,230", "¥777,000", f'{worksheet.get_absolute_url()}">Resume'):
        assert shown in page
    assert start not in page
    owners = ("null", worksheet.owner_id)
    assert [sales.get(f"/renewals/?owner={each}").context["page"].count for each in owners] == [1, 0]
    assert "already has an open negotiation" in sales.get(start).text
    act(sales, worksheet, "lose", reason="現状のまま")
    assert f'{worksheet.get_absolute_url()}">Lost' in sales.get("/renewals/").text


def test_renewal_notices_print_together(sales, settings):
    contracts = [make_contract(), make_contract()]
    run_to_end(name="renewals", today=date(2027, 11, 1))
    settings.YAKKAN_TODAY = "2027-11-02"
    assert sales.get("/renewals/notices/", follow=True).context["page"].count == 2

    pdf = sales.get("/renewals/notices/print/?since=2027-10-01").getvalue()

    assert len(PdfReader(BytesIO(pdf)).pages) == 2
    assert all(contract.number in pdf_text(pdf) for contract in contracts)
    assert "no contract on this page" in sales.get("/renewals/notices/print/?since=2027-11-02", follow=True).text
