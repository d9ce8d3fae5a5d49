"""The two statutory papers, their delivery, and any contract's supply contract."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse

from billing.models import Subsidy
from billing.services.terms import change_terms
from contracts.models import Contract, Customer, Utility
from contracts.services.customers import save_customer
from settlements.models import Consent, Delivery, PaperFile, PaperSettings, Succession, Termination
from settlements.models.standard_text import STANDARD_TEXT
from settlements.selectors.life.papers import files_lacking_papers, has_consent
from settlements.services.life import renewals, terminations
from tariffs.eligibility import Site
from tariffs.months import Month
from tariffs.planning.scenarios import SCENARIOS
from tariffs.quantities import Quantities
from tariffs.terms import TermsChange
from tests.support.builders import make_contract, make_site, pdf_text
from worksheets.domain.figures import Figures
from worksheets.models import Worksheet
from worksheets.services.acceptance import accept
from worksheets.services.versions import save_proposal

TODAY = date(2026, 12, 20)
FACTS = {
    "retail_number": "Z9999",
    "inquiry_hours": "平日9時から17時",
    "emergency_contact": "000-000-0119",
    "lowest_calorific_value": "44",
    "gas_group": "13A",
    "highest_pressure": "2.5",
    "lowest_pressure": "1.0",
}


@pytest.fixture
def entered(utility):
    Utility.objects.update(calorific_value=45)
    return PaperSettings.objects.create(**FACTS, **STANDARD_TEXT)


@pytest.fixture
def sales(client_of):
    return client_of("sales")


def text_of(response):
    assert response.status_code == 200, response.content.decode()
    return "".join(pdf_text(b"".join(response.streaming_content)).split())


def printed(client, contract, what, **query):
    return text_of(client.get(reverse("papers-print", args=[contract.pk, what]), query))


def record(client, subject, what, **typed):
    route = "papers-record" if isinstance(subject, Contract) else "proposal-papers-record"
    delivery = {"delivered_on": TODAY, "way": "hand", "delivered_by": client.session["_auth_user_id"]}
    return client.post(reverse(route, args=[subject.pk, what]), delivery | typed)


def lacking():
    return [file.contract for file in files_lacking_papers()]


def test_the_papers_give_the_utility_s_facts_and_the_tariff_s_terms(entered, sales):
    contract = make_contract()
    Subsidy.objects.all().delete()
    Subsidy.objects.bulk_create(Subsidy(month=Month(2027, month), yen_per_m3=18) for month in (2, 3))
    change = TermsChange(None, date(2027, 3, 31), prices={"unit_price": Decimal("95.50")})
    change_terms(contract=contract, change=change, today=TODAY)
    particulars = {"intermediary": "架空商会", "intermediary_contact": "000-1 平日", "special_terms": "<b>中圧</b>"}
    record(sales, contract, "particulars", concluded_on="2026-10-01", **particulars)

    before, after = printed(sales, contract, "before"), printed(sales, contract, "after")

    in_both = [
        *("登録番号Z9999", "平日9時から17時", "000-000-0119", "架空商会", "000-1平日", "<b>中圧</b>", "13A"),
        *("標準熱量45MJ/m³、最低熱量44MJ/m³", "最高2.5kPa、最低1kPa"),
        "1,346.30円×50m³/h67,315.00",
        "4.18円×40,000m³167,200.00",
        *("27,500.00", "99.66", "86,040円/t", "LNG平均価格×0.9513", "30日目", "0.0274%"),
        *("2027年3月31日までの検針分は、個別の単価", "95.50円", "約款の料金に戻ります"),
        "達しないとき（約款11(1)）。金額は「不足量×平均の単位料金×3」",
        "2027年2月〜2027年3月検針分は18",
        *("契約最大使用量の1,200倍", "年間負荷率が80%", "契約最大使用量の105%を超えた"),
        *("2026年10月11日〜2027年10月10日", "さらに1年間延長", "基本料金の合計額を申し受けます（約款15）"),
        *(text[:25] for name, text in STANDARD_TEXT.items() if name != "how_to_apply"),
    ]
    assert [each for each in in_both if each not in before or each not in after] == []
    assert "お申し込みの方法" in before
    assert "お申し込みの方法" not in after
    assert "契約年月日2026年10月1日" in after
    assert contract.supply_point.number in after.replace("-", "")


def test_an_item_not_entered_stops_the_paper_and_links_to_its_setting(sales, client_of):
    contract, admin = make_contract(first_month="2026-07"), client_of("admin")
    url, settings = reverse("papers-print", args=[contract.pk, "after"]), reverse("paper-settings")
    stopped = sales.get(url)
    assert stopped.status_code == 409
    for link in (f"{settings}#id_retail_number", f"{reverse('utility')}#id_calorific_value", "#id_concluded_on"):
        assert link in stopped.text
    assert record(sales, contract, "before").status_code == 409
    assert STANDARD_TEXT["safety"] in admin.get(settings).text

    wrong = admin.post(settings, FACTS | STANDARD_TEXT | {"lowest_pressure": "3", "further_articles": "見出しだけ"})
    assert set(wrong.context["form"].errors) == {"lowest_pressure", "further_articles"}
    admin.post(settings, FACTS | STANDARD_TEXT | {"safety": ""})
    Utility.objects.update(calorific_value=45)
    record(sales, contract, "particulars", concluded_on="2026-06-01")
    assert sales.get(url).context["gaps"] == [
        ("Who answers for the safety of pipes and appliances", f"{settings}#id_safety")
    ]


def test_home_counts_a_new_contract_until_both_papers_are_delivered_and_again_once_one_is_withdrawn(entered, sales):
    contract = make_contract()
    make_contract(first_month="2026-07")
    assert lacking() == [contract]
    assert "New contracts without their statutory papers" in sales.get(reverse("home")).text

    assert "has not come yet" in record(sales, contract, "before", delivered_on="2026-12-21").text
    assert "before the contract date" in record(sales, contract, "after", delivered_on="2026-10-10").text
    record(sales, contract, "before")
    assert "recorded already" in record(sales, contract, "before").text
    assert contract.number in sales.get(reverse("papers-lacking")).text
    record(sales, contract, "after", way="post")
    assert lacking() == []
    assert "Delivered after the contract date" in sales.get(contract.get_absolute_url()).text

    delivery = Delivery.objects.get(paper="after")
    PaperSettings.objects.update(retail_number="Z0001")
    assert "Z9999" in text_of(sales.get(delivery.get_absolute_url()))
    with pytest.raises(DatabaseError), transaction.atomic():
        Delivery.objects.update(pdf=b"")

    sales.post(reverse("delivery-withdraw", args=[delivery.pk]), {"reason": "別のお客さま"})
    assert lacking() == [contract]
    assert "別のお客さま" in sales.get(contract.get_absolute_url()).text
    record(sales, contract, "particulars")
    assert lacking() == []


def test_e_mail_needs_the_consent_of_whoever_holds_the_contract_on_that_day(entered, sales):
    contract = make_contract()
    assert "E-mail needs" in record(sales, contract, "before", way="email").text
    record(sales, contract, "consent", to="email", given_on="2026-12-01", given_by="総務部長、書面で")
    assert "E-mail needs" in record(sales, contract, "before", way="email", delivered_on="2026-11-30").text
    assert record(sales, contract, "before", way="email").status_code == 302

    heir = save_customer(customer=Customer(name="架空承継", kana="カクウ", postal_code="000-0001", address="架空県"))
    Succession.objects.create(contract=contract, predecessor=contract.customer, successor=heir, effective_on=TODAY)
    assert not has_consent(contract.paper_file, "email", TODAY)
    assert has_consent(contract.paper_file, "email", date(2026, 12, 19))
    sales.post(reverse("consent-withdraw", args=[Consent.objects.get().pk]), {"reason": "撤回"})
    assert not has_consent(contract.paper_file, "email", date(2026, 12, 19))


@pytest.mark.parametrize(
    ("accepted_hourly", "state"), [(50, "Delivered"), (60, "The terms differ from those delivered")]
)
def test_what_a_negotiation_recorded_passes_to_its_contract(entered, sales, staff, accepted_hourly, state):
    def version(worksheet, hourly, based_on):
        figures = Figures(
            rate_plan="okayama-cogen/standard",
            first_month=Month(2027, 4),
            monthly=(10_000,) * 12,
            max_hourly=hourly,
            take=90_000,
            peak_hourly=45,
            reading_day=10,
            feedstock={"lng": 85_680, "lpg": 85_680},
            weights={scenario.key: scenario.default_weight for scenario in SCENARIOS},
            site=Site(has_cogeneration=True, accepts_curtailment=True),
        )
        saved = {"name": "架空", "note": "社内", "user": staff["sales"], "today": TODAY}
        return save_proposal(worksheet=worksheet, figures=figures, based_on=based_on, **saved)

    first = version(Worksheet(supply_point=make_site(installed_on=date(2027, 3, 11))), 50, 0)
    assert "Not delivered" in sales.get(reverse("proposal-papers", args=[first.pk])).text
    record(sales, first, "particulars", special_terms="中圧で供給")
    record(sales, first, "before")
    kept = text_of(sales.get(Delivery.objects.get().get_absolute_url()))
    assert "中圧で供給" in kept
    assert "2027年3月11日" in kept
    assert "社内" not in kept

    contract = accept(proposal=version(first.worksheet, accepted_hourly, 1), today=TODAY)

    file = files_lacking_papers().get()
    assert (file.contract, file.concluded_on, file.special_terms) == (contract, TODAY, "中圧で供給")
    assert (file.has_before, file.has_after, PaperFile.objects.count()) == (True, False, 1)
    assert f">{state}</span>" in sales.get(reverse("proposal-papers", args=[first.pk]), follow=True).text


def test_a_successor_is_new_and_its_delivery_outlives_a_withdrawn_termination(entered, sales):
    old = make_contract("yamanashi-home-cogen", first_month="2026-07")
    termination = Termination(cause="customer", reason="変更", afterwards="new_contract")
    general = ("sample-general", "standard")
    ending = terminations.Ending(termination, date(2027, 1, 10), new_plan=general)
    successor = terminations.terminate(contract=old, ending=ending, today=TODAY).successor
    assert lacking() == [successor]
    record(sales, successor, "after")
    kept = Delivery.objects.get()
    assert "期間の定めはありません" in text_of(sales.get(kept.get_absolute_url()))

    sales.post(reverse("termination-withdraw", args=[termination.pk]))

    assert list(Contract.objects.all()) == [old]
    assert lacking() == []
    assert kept.get_absolute_url() in sales.get(reverse("deliveries")).text


def test_any_contract_prints_its_supply_contract_with_the_utility_s_articles(sales):
    contract = make_contract(first_month="2026-07")
    PaperSettings.objects.create(
        further_articles="秘密の保持\r\n開示しません。\r\n \r\n管轄\r\n見本地方裁判所とします。"
    )
    first = contract.years.get()
    second = renewals.renew(year=first, quantities=Quantities(Month(2027, 7), 60, (10_000,) * 12, 90_000), today=TODAY)
    prices = TermsChange(None, None, prices={"flow_rate": Decimal(1000)})
    change_terms(contract=contract, change=prices, today=TODAY)

    text = printed(sales, contract, "contract", year=second.pk)

    for each in ("2027年6月11日〜2028年6月10日", "1,000.00円×60m³/h60,000.00", "2026年12月20日", contract.number):
        assert each in text
    assert "第7条（秘密の保持）開示しません。第8条（管轄）見本地方裁判所とします。第9条（その他）" in text
    assert "No consent to short papers" in sales.get(contract.get_absolute_url(), {"year": second.pk}).text
