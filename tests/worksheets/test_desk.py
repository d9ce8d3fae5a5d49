"""A prospect's records, and each role's Home."""

import re
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from common.models import User
from contracts.models import Customer, Note, SupplyPoint
from contracts.selectors.catalog import Catalog
from contracts.selectors.dossiers import notes_of
from contracts.services.dossiers import hand_over, own_dossier
from settlements.models import Forecast
from settlements.selectors.desk import at_risk_of, renewals_of
from tests.common.clerk import submit, text
from tests.contracts.dossiers import add_attachment, add_note
from tests.support.builders import make_contract, make_site
from tests.worksheets.test_negotiations import NEW_CUSTOMER, NEW_SITE
from tests.worksheets.test_worksheets import accept, save
from worksheets.models import Worksheet
from worksheets.services import dossiers, negotiations

TODAY = date(2027, 12, 20)


@pytest.fixture(autouse=True)
def a_year_on(utility, settings):
    settings.YAKKAN_TODAY = str(TODAY)


def test_a_prospects_notes_follow_it_to_its_customer_and_its_next_owner(client_of, staff):
    sales = client_of("sales")
    worksheet = negotiations.begin(name="架空飲料", address="", owner=staff["sales"])
    form = sales.get(f"/worksheets/{worksheet.pk}/add/note/")
    assert "重油を使用中" in submit(form, text="重油を使用中", next_step="試算を持参", due_on="2027-12-21").text
    assert "試算を持参" in sales.get(worksheet.get_absolute_url()).text
    link = re.search(r'href="([^"]+)#notes">架空飲料', sales.get("/").text)[1]
    assert "重油を使用中" in sales.get(link, follow=True).text

    wrong, right = (make_site(installed_on=TODAY).customer for _each in range(2))
    note, their_own = Note.objects.get(), add_note(own_dossier(wrong), staff["sales"])
    negotiations.identify(worksheet=worksheet, customer=wrong)
    assert set(notes_of(wrong)) == {note, their_own}
    negotiations.identify(worksheet=worksheet, customer=right)
    assert (list(notes_of(wrong)), list(notes_of(right))) == ([their_own], [note])

    negotiations.change_details(worksheet=worksheet, owner=staff["admin"])
    assert [each.assignee for each in Note.objects.order_by("pk")] == [staff["admin"], staff["sales"]]


def test_a_prospects_records_are_on_its_customers_page_once_it_is_won(client_of, staff, settings):
    settings.YAKKAN_TODAY = "2026-12-20"
    sales = client_of("sales")
    proposal = save(sales)
    dossier = dossiers.dossier_to_add_to(proposal.worksheet)
    add_note(dossier, staff["sales"], text="重油を使用中")
    add_attachment(dossier, staff["sales"])
    dossier.contacts.create(name="見本 担当者")
    accept(sales, proposal, **NEW_CUSTOMER, **NEW_SITE)
    page = sales.get(Customer.objects.get().get_absolute_url()).text
    assert [each for each in ("重油を使用中", "契約書.pdf", "見本 担当者") if each not in page] == []


def test_handing_over_takes_the_open_negotiations_too(staff):
    for name in ("open", "lost"):
        worksheet = negotiations.begin(name=name, address="", owner=staff["sales"])
    negotiations.lose(worksheet=worksheet, reason="価格", today=TODAY)
    hand_over(former=staff["sales"], owner=staff["admin"])
    assert dict(Worksheet.objects.values_list("name", "owner__username")) == {"open": "admin", "lost": "sales"}


def test_what_was_noted_before_a_succession_stays_with_the_predecessor(staff):
    site, successor = make_site(installed_on=TODAY), make_site(installed_on=TODAY).customer
    worksheet = negotiations.begin(name="架空工業", address="", owner=None)
    negotiations.identify(worksheet=worksheet, customer=site.customer, site=site)
    before = add_note(dossiers.dossier_to_add_to(worksheet), staff["sales"])
    SupplyPoint.objects.filter(pk=site.pk).update(customer=successor)
    negotiations.change_details(worksheet=worksheet, owner=staff["sales"], name="承継後")
    after = add_note(dossiers.dossier_to_add_to(worksheet), staff["sales"])
    assert (list(notes_of(site.customer)), list(notes_of(successor))) == ([before], [after])


def owned(user, name, *arguments, at_risk=0, **options):
    contract = make_contract(*arguments, name=name, **options)
    Customer.objects.filter(pk=contract.customer_id).update(owner=user)
    Forecast.objects.create(year=contract.years.get(), at_risk=at_risk, made_on=TODAY, outlook={})
    return contract


def test_sales_see_their_own_by_urgency_then_what_nobody_looks_after(client_of, staff, monkeypatch):
    me, colleague = staff["sales"], User.objects.create_user("colleague", role="sales")
    gone = User.objects.create_user("gone", role="sales", is_active=False)
    owned(me, "2月満了", first_month="2027-03", at_risk=100)
    # This tariff wants two months' notice: by 10 January for a term that ends on 10 March.
    owned(me, "3月満了", "cogen-2022", "type1", first_month="2027-04", at_risk=300)
    owned(me, "期限切れ", first_month="2027-01")
    owned(colleague, "同僚の担当", first_month="2027-02", at_risk=900)
    left = owned(gone, "退職者の担当", first_month="2027-02", at_risk=500)
    add_note(own_dossier(left.customer), gone, step="引き継ぐ")
    add_note(own_dossier(left.customer), me, step="まだ先", due_on=TODAY + timedelta(8))
    for name, owner in (("自分の商談", me), ("同僚の商談", colleague)):
        negotiations.begin(name=name, address="", owner=owner)
    negotiations.lose(
        worksheet=negotiations.begin(name="失注した商談", address="", owner=me), reason="価格", today=TODAY
    )

    renewing = [year.contract.customer.name for year in renewals_of(me, Catalog(), TODAY)]
    assert renewing == ["3月満了", "2月満了", "期限切れ", "退職者の担当"]
    assert [each.at_risk for each in at_risk_of(me)] == [300, 100, 500]
    home = text(client_of("sales").get("/"))
    assert [each for each in ("2028/01/10", "自分の商談", "引き継ぐ", "Nobody yet") if each not in home] == []
    assert [each for each in ("同僚", "失注した", "まだ先", "Readings missing", "Bill runs</h2>") if each in home] == []

    monkeypatch.setattr("contracts.selectors.answers.LARGE_FROM", 0)
    client, lists = client_of("sales"), []
    page = client.get("/")
    assert "自分の商談" not in page.text
    while link := re.search(r'hx-get="(/\?list=\d)"', page.text):
        page = client.get(link[1], headers={"HX-Request": "true"})
        lists.append(page.context["table"].rows)
    assert [each.name for each in lists[0]] == ["自分の商談"]
    assert lists[1:] == [list(renewals_of(me, Catalog(), TODAY)), list(at_risk_of(me))]
    assert client.get("/?list=4", headers={"HX-Request": "true"}).status_code == 404


def test_each_role_gets_its_own_cards_first_and_the_rest_on_asking(client_of):
    owned(None, "架空工業", first_month="2027-02")

    def cards(role, url="/"):
        context = client_of(role).get(url).context
        return [
            {str(card.text).split()[0] for card in context[group]} & {"Readings", "Business"}
            for group in ("own", "others")
        ]

    assert cards("clerk") == [{"Readings"}, set()]
    assert cards("clerk", "/?show=all") == [{"Readings"}, {"Business"}]
    assert cards("sales", "/?show=all") == [{"Business"}, {"Readings"}]
    assert "Your renewals" in client_of("admin").get("/?show=sales").text
    assert cards("approver") == [set(), set()]
    assert cards("admin") == cards("viewer") == [{"Readings", "Business"}, set()]


def test_a_salespersons_home_keeps_to_its_query_budget(client_of, staff):
    me, sales = staff["sales"], client_of("sales")
    for number in range(6):
        contract = owned(me, f"架空{number}", first_month="2027-02", at_risk=100)
        worksheet = negotiations.begin(name=f"商談{number}", address="", owner=me)
        for dossier in (own_dossier(contract.customer), dossiers.dossier_to_add_to(worksheet)):
            add_note(dossier, me, due_on=date(2026, 12, 10))
    with CaptureQueriesContext(connection) as queries:
        assert "More are due" in sales.get("/").text
    assert len(queries) <= 20
