"""Tariffs entered and revised through the pages, and what they then bill.

Kambara's usual contract has a basic charge of 9,900 + 550 × 50 + 0.55 × 40,000 = 59,400 and a unit price of 116.24.
"""

import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction
from django.urls import reverse
from playwright.sync_api import expect

from billing.documents import revision_papers
from billing.models import FeedstockFigure, Invoice, Subsidy
from billing.selectors import impact
from billing.services.pdfs import pdf_of
from common.jobs.scheduling import run_to_end
from common.models import AuditEntry
from contracts.models import TariffVersion
from contracts.selectors.utility import the_utility
from tariffs.editing import edited
from tariffs.outline import differences
from tests.support.builders import bill, make_contract, month, pdf_text, read, set_prices, sign_in

pytestmark = pytest.mark.usefixtures("utility")

UNIT_PRICE = "plans.standard.unit_price"
BANDS = "plans.standard.bands"


def first_version(code):
    return TariffVersion.objects.filter(code=code).earliest("pk")


def submit(client, url, changes):
    """Send the form as it is shown, with these fields changed."""
    shown = {field.name: field.value() for field in client.get(url).context["form"]}
    return client.post(
        url, {name: value for name, value in (shown | changes).items() if value is not None and value is not False}
    )


def entered(response):
    assert response.status_code == 302, response.context["form"].errors
    return TariffVersion.objects.latest("pk")


def revise(client_of, code, day, changes):
    url = reverse("tariff-revise", args=[first_version(code).pk])
    return submit(client_of("clerk"), url, {"effective_from": day, **changes})


def approve(client_of, version, **data):
    assert client_of("approver").post(reverse("tariff-approve", args=[version.pk]), data).status_code == 302


def text_of(response):
    assert response.status_code == 200
    return "".join(pdf_text(b"".join(response.streaming_content)).split())


def band(row, *cells):
    names = ("name", "up_to", "fixed_charge", "unit_price")
    return {f"{BANDS}.{row}.{name}": cell for name, cell in zip(names, cells, strict=True)}


def bill_kambara_november():
    set_prices("2026-11", "2026-12", lng=92_320)
    contract = make_contract("kambara-cogen")
    read(contract, "2026-11", 9_000)
    return contract, bill("2026-11")[0]


def test_an_untouched_form_changes_only_the_date_and_drops_the_old_change_over(client_of):
    for year, old in enumerate(list(TariffVersion.objects.all()), 2030):
        url = reverse("tariff-revise", args=[old.pk])
        new = entered(submit(client_of("clerk"), url, {"effective_from": f"{year}-04-01"}))
        assert differences(old.tariff, new.tariff) == []
        assert new.tariff.changeover.rule == "period_end"
        assert client_of("viewer", "ja").get(new.get_absolute_url()).status_code == 200


def test_a_revision_keeps_the_comments_and_shows_what_differs(client_of):
    changes = {UNIT_PRICE: "１２０．５", "tax_rate": "12", "adjustment.weights.lpg": "0.05", "peak_months": "1、2"}
    changes |= {"eligibility.take.minimum": "60", "settlement.peak_excess.premium": "1.2"}
    version = entered(revise(client_of, "kambara-cogen", "2027-04-01", changes))

    assert "tax_rate = 0.12 # 2(10): the statutory rate" in version.source
    page = client_of("viewer").get(version.get_absolute_url())
    assert [change.new.en for change in page.context["changes"]] == ["12", "Jan, Feb", "120.50", "0.05", "60", "1.2"]


@pytest.mark.parametrize(
    ("changes", "field", "message"),
    [
        ({"effective_from": "2022-04-01"}, "effective_from", "already has a version"),
        ({f"{BANDS}.1.up_to": "10"}, f"{BANDS}.0.up_to", "must rise"),
        ({f"{BANDS}.1.unit_price": "1.23456"}, f"{BANDS}.1.unit_price", "at most 4 decimals"),
        (band(0, "", "", "", "") | {f"{BANDS}.2.unit_price": ""}, f"{BANDS}.2.unit_price", "is required"),
        ({"adjustment.coefficient": "0"}, "adjustment.coefficient", "more than 0"),
        ({"adjustment.base_price": ""}, "adjustment.base_price", "is required"),
        ({"tax_included": False}, "adjustment.add_tax", "charged twice"),
        ({"payment.surcharge": "3"}, "payment.surcharge", "not both"),
        ({"discount.amount": "55"}, "discount.clause", "is required"),
        ({"changeover.rule": "obligation_date", "changeover.clause": "付則"}, "changeover.previous_until", "required"),
        ({"changeover.heat_value": "45"}, "changeover.heat_value", "does not use"),
    ],
)
def test_a_mistake_is_shown_beside_its_field_and_nothing_is_saved(client_of, changes, field, message):
    errors = revise(client_of, "sample-general", "2027-04-01", changes).context["form"].errors

    assert list(errors) == [field]
    assert message in errors[field][0]
    assert not TariffVersion.objects.filter(approved=False).exists()


def test_bands_can_be_removed_and_added_in_a_season(client_of):
    winter = "plans.standard.seasons.1.bands"
    changes = {f"{winter}.2.up_to": "200", f"{winter}.4.name": "D", f"{winter}.4.fixed_charge": "4000"}
    changes |= {f"{winter}.4.unit_price": "110", "discount.cap": ""}
    changes |= {
        f"plans.standard.seasons.0.bands.1.{name}": "" for name in ("name", "up_to", "fixed_charge", "unit_price")
    }
    tariff = entered(revise(client_of, "yamanashi-home-cogen", "2027-04-01", changes)).tariff

    limits = [[each.up_to for each in season.bands] for season in tariff.plan().seasons]
    assert limits == [[19, 191, 479, 766, None], [19, 76, 200, None]]
    assert tariff.discount.cap is None


def test_editing_a_draft_replaces_it_so_that_a_stale_approval_fails(client_of):
    rule = {"changeover.rule": "split", "changeover.clause": "付則"}
    draft = entered(revise(client_of, "kambara-cogen", "2027-04-01", rule))
    mended = entered(submit(client_of("clerk"), reverse("tariff-revise", args=[draft.pk]), {UNIT_PRICE: "130"}))

    assert (mended.tariff.changeover.rule, mended.tariff.plan().unit_price) == ("split", 130)
    assert client_of("approver").post(reverse("tariff-approve", args=[draft.pk])).status_code == 404


def test_a_version_that_drops_a_plan_in_use_or_changes_the_category_is_refused(client_of):
    def upload(changes):
        source = edited(first_version("kambara-cogen").source, changes).replace("2026-04-01", "2026-04-02")
        file = SimpleUploadedFile("new.toml", source.replace("plans.standard", "plans.other").encode())
        return client_of("clerk").post(reverse("tariff-new"), {"file": file})

    assert "cannot change the tariff" in upload({("category",): "general"}).text
    waiting = entered(upload({}))
    make_contract("kambara-cogen")

    refused = client_of("approver").post(reverse("tariff-approve", args=[waiting.pk]))
    assert "drops the rate plan standard, which is in use (contracts: 1)" in refused.text
    assert TariffVersion.objects.filter(pk=waiting.pk, approved=False).delete()[0] == 1
    assert "drops the rate plan standard" in upload({}).text


def test_a_general_tariff_entered_from_nothing_bills_and_is_labelled_as_before_tax(client_of):
    figures = {"effective_from": "2026-04-01", "tax_included": False}
    assert "at least one band" in submit(client_of("clerk"), reverse("tariff-general"), figures).text
    figures |= band(0, "A", "20", "800", "210") | band(1, "B", "", "1,200", "190")
    version = entered(submit(client_of("clerk"), reverse("tariff-general"), figures))
    approve(client_of, version, as_general="on")
    read(make_contract("general"), "2026-11", 30)

    [invoice] = bill("2026-11")

    assert the_utility().general_tariff == "general"
    assert AuditEntry.objects.filter(table="contracts_utility", actor="approver").exists()
    assert (invoice.total, invoice.tax) == (7_590, 690)  # 1,200 + 190 × 30, and 10%
    assert "あたり・税抜" in "".join(pdf_text(pdf_of(invoice)).split())
    assert "Another tariff has this code" in submit(client_of("clerk"), reverse("tariff-general"), figures).text


def test_the_first_month_stays_on_the_old_version(client_of):
    rule = {
        "changeover.rule": "obligation_date",
        "changeover.clause": "付則",
        "changeover.previous_until": "2026-11-30",
    }
    approve(client_of, entered(revise(client_of, "kambara-cogen", "2026-11-01", {UNIT_PRICE: "120", **rule})))

    contract, november = bill_kambara_november()
    read(contract, "2026-12", 9_000)

    assert (november.total, bill("2026-12")[0].total) == (1_105_560, 1_139_400)


def test_an_earlier_version_entered_in_the_form_prices_the_first_month(client_of):
    approve(client_of, entered(revise(client_of, "kambara-cogen", "2023-06-01", {UNIT_PRICE: "100"})))
    set_prices("2026-04", lng=92_320)
    Subsidy.objects.filter(month=month("2026-04")).delete()
    read(make_contract("kambara-cogen", first_month="2026-04"), "2026-04", 9_000)

    assert bill("2026-04")[0].total == 959_400


def test_a_period_is_split_by_days_and_heat_value(client_of):
    rule = {"changeover.rule": "split", "changeover.clause": "付則"}
    rule |= {"changeover.previous_heat_value": "45", "changeover.heat_value": "43"}
    approve(client_of, entered(revise(client_of, "sample-general", "2026-11-01", rule | band(1, "B", 80, 1550, 220))))
    set_prices("2026-11", lng=84_600, lpg=84_600)
    read(make_contract("sample-general"), "2026-11", 62)

    # 21 days and 10: 62 × 430 ÷ 1,375 gives 19 m³ after. 894.19 + 209 × 43 + 500 + 220 × 19.
    assert bill("2026-11")[0].total == 14_561


def test_a_billed_version_never_changes_and_a_backdated_one_warns(client_of):
    _contract, invoice = bill_kambara_november()
    billed = invoice.tariff_version
    assert client_of("admin").post(reverse("tariff-discard", args=[billed.pk])).status_code == 409
    assert revise(client_of, "kambara-cogen", "2026-04-01", {UNIT_PRICE: "1"}).context["form"].errors
    with pytest.raises(DatabaseError), transaction.atomic():
        TariffVersion.objects.filter(pk=billed.pk).update(source=billed.source + "\n")

    later, backdated = (
        entered(revise(client_of, "kambara-cogen", day, {UNIT_PRICE: "1"})) for day in ("2026-11-11", "2026-11-10")
    )
    assert "already billed" not in client_of("approver").get(later.get_absolute_url()).text
    assert "already billed (invoices: 1," in client_of("approver").get(backdated.get_absolute_url()).text
    approve(client_of, backdated)

    assert TariffVersion.objects.get(pk=billed.pk).source == billed.source
    assert Invoice.objects.get().total == 1_105_560


@pytest.mark.parametrize(("day", "warns"), [("2026-12-29", True), ("2026-12-30", False)])
def test_under_ten_days_of_notice_is_warned_of(client_of, day, warns):
    version = entered(revise(client_of, "kambara-cogen", day, {}))
    assert ("at least 10 days ahead" in client_of("viewer").get(version.get_absolute_url()).text) is warns


def test_the_revision_notice_sets_old_against_new_and_is_a_draft_until_approved(client_of):
    version = entered(revise(client_of, "kambara-cogen", "2027-04-01", {UNIT_PRICE: "120"}))
    url = reverse("revision-notice", args=[version.pk])
    assert "承認前" in text_of(client_of("viewer").get(url))
    approve(client_of, version)

    text = text_of(client_of("viewer").get(url))

    assert "116.24120.00" in text
    assert "2027年4月1日実施" in text
    assert "承認前" not in text


def test_each_contract_gets_a_paper_after_the_revision_with_every_item_of_kambara_1_3(client_of, settings, monkeypatch):
    monkeypatch.setattr(revision_papers, "PART_SIZE", 2)
    renewed = make_contract("kambara-cogen", first_month="2026-04", postal_code="000-0003")
    first, second = (make_contract("kambara-cogen", postal_code=f"000-000{n}") for n in (1, 2))
    ended = make_contract("kambara-cogen", terms={"ends_on": date(2027, 3, 31)})
    make_contract("kambara-cogen", first_month="2027-05"), make_contract()
    run_to_end(name="renewals", today=date(2027, 3, 12))
    version, viewer = (
        entered(revise(client_of, "kambara-cogen", "2027-04-01", {UNIT_PRICE: "120"})),
        client_of("viewer"),
    )

    def part(number):
        return viewer.get(reverse("revision-papers-print", args=[version.pk, number]))

    assert "has not been approved" in part(1).text
    approve(client_of, version)
    assert "once the revision is in force" in part(1).text
    settings.YAKKAN_TODAY = "2027-04-01"

    listed = viewer.get(reverse("revision-papers", args=[version.pk]))
    assert listed.context["page"].rows == [first, second, renewed]
    assert re.findall(r"ご契約番号(K\d+)", text_of(part(1))) == [first.number, second.number]
    last, utility = text_of(part(2)), the_utility()
    for item in (utility.name, utility.address, "1(3)②", "契約年月日2027年3月12日", "116.24120.00"):
        assert item in last
    assert renewed.supply_point.number in last.replace("-", "")
    assert "契約年月日2026年10月11日" in text_of(viewer.get(reverse("revision-paper", args=[version.pk, first.pk])))
    assert viewer.get(reverse("revision-paper", args=[version.pk, ended.pk])).status_code == 404
    assert [part(number).status_code for number in (0, 3, 10**30)] == [409] * 3


def test_the_paper_after_a_revision_leaves_out_the_other_plans_rates(client_of):
    contract = make_contract("cogen-2022", "type2")
    prices = {"plans.type1.unit_price": "81.11", "plans.type2.unit_price": "95.55"}
    approve(client_of, version := entered(revise(client_of, "cogen-2022", "2026-12-01", prices)))
    text = text_of(client_of("viewer").get(reverse("revision-paper", args=[version.pk, contract.pk])))
    assert ("94.0295.55" in text, "81.11" in text) == (True, False)


def test_the_price_notice_needs_approved_prices_and_compares_with_last_month(client_of):
    set_prices("2026-11", lng=92_320)
    set_prices("2026-12", lng=102_320)
    Subsidy.objects.filter(month=month("2026-11")).delete()
    Subsidy.objects.update_or_create(month=month("2026-12"), defaults={"yen_per_m3": Decimal(10)})
    url = reverse("price-notice", args=["kambara-cogen"]) + "?month=2026-12"

    text = text_of(client_of("viewer").get(url))

    assert "116.24+8.14124.38-10.00114.38116.24-1.86" in text  # 0.074 × 100 × 1.1 = 8.14
    assert "102,320−92,320" in text
    FeedstockFigure.objects.filter(month=month("2026-12")).update(approved=False)
    assert "awaiting approval" in client_of("viewer").get(url).text
    assert url not in client_of("viewer").get(reverse("prices") + "?month=2026-12").text


@pytest.mark.django_db(transaction=True)
def test_a_clerk_revises_and_sees_the_impact_added_up_in_batches(page, live_server, client_of, monkeypatch):
    monkeypatch.setattr(impact, "BATCH", 2)
    bill_kambara_november()
    for _ in range(4):
        make_contract("kambara-cogen", first_month="2026-12")
    sign_in(page, live_server, "clerk")
    page.goto(live_server.url + first_version("kambara-cogen").get_absolute_url())
    page.get_by_role("link", name="Revise").click()
    page.get_by_label("In force from").fill("2027-01-01")
    page.get_by_label("Base unit price").fill("117.24")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Impact on customers").click()

    # One yen more on a bill of 9,000 m³, and on four plans of 10,000 m³ at 1,221,800 yen.
    expect(page.locator("#totals dd")).to_have_text(["¥5,992,760", "¥6,041,760", "+¥49,000", "5 / 5", "0 / 5"])
    rows = b"".join(client_of("viewer").get(page.url + "?export=csv").streaming_content).decode().splitlines()
    assert len(rows) == 6
    assert rows[1].endswith("9000,1105560,1114560,9000,0.8")
