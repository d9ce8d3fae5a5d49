"""Tariffs made on the pages: patterns, parts added and removed, examples, and the quick-reference table.

Amounts are worked by hand from the patterns' prices.
"""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from playwright.sync_api import expect

from billing.models import Subsidy
from common.errors import Refusal
from contracts.models import TariffVersion
from contracts.services.tariffs import approve_version, enter_version
from tariffs.editing import document_of, edited, written
from tariffs.examples import check_examples
from tariffs.files import example_sources, parse_tariff, pattern_sources, shipped_sources
from tests.support.builders import bill, make_contract, month, pdf_text, read, set_prices, sign_in

pytestmark = pytest.mark.usefixtures("utility")

MORE = [file.read_text("utf-8") for file in sorted((Path(__file__).parents[1] / "cases/more-tariffs").glob("*.toml"))]
NEW = {"id": "mine", "effective_from": "2026-04-01"}
PLAN = "plans.standard"


def send(page, changes=(), **more):
    """Post the form that a page shows, with these changes."""
    shown = {field.name: field.value() for field in page.context["form"]} | dict(changes) | more
    values = {name: value for name, value in shown.items() if value is not None and value is not False}
    return page.client.post(page.request["PATH_INFO"], values)


def saved(response):
    assert response.status_code == 302, response.context["form"].errors
    return TariffVersion.objects.latest("pk")


def within(prefix, **values):
    return {f"{prefix}.{name.replace('__', '.')}": value for name, value in values.items()}


def mine(pattern, *examples, day=date(2026, 4, 1)):
    document = document_of(pattern_sources()[pattern]) | {"id": "mine", "effective_from": day}
    return written(document | ({"examples": list(examples)} if examples else {}))


@pytest.fixture
def start(client_of):
    return lambda pattern: client_of("clerk").get(reverse("tariff-pattern", args=[pattern]))


@pytest.mark.parametrize(
    ("pattern", "example"),
    [
        # 1,400 + (180 + 0.08 × 100 × 1.1) × 30
        ("general", {"usage": 30, "feedstock__lng": 90_000, "feedstock__lpg": 90_000, "charge": 7_064}),
        ("household", {"usage": 30, "options": ["bath", "debit"], "charge": 6_255}),  # 6,500 − 195 − 50
        # 20,000 + 50,000 + 80,000 + 900,000
        ("volume", {"usage": 9_000, "max_hourly": 50, "peak_volume": 40_000, "charge": 1_050_000}),
        # 30,000 + 50,000 + 70,000 + 5 × 3,000 + 900,000
        (
            "time-of-day",
            {"usage": 9_000, "max_hourly": 50, "peak_volume": 10_000, "day_volume": 7_000, "charge": 1_065_000},
        ),
        ("air-conditioning", {"month": 8, "usage": 1_000, "max_hourly": 10, "charge": 115_000}),
    ],
)
def test_each_pattern_is_saved_as_it_is_and_gives_its_example(start, pattern, example):
    contracted = ("max_hourly", "peak_volume", "day_volume")
    example = {f"quantities.{name}" if name in contracted else name: value for name, value in example.items()}
    page = send(start(pattern), NEW, add="examples.0")
    assert not TariffVersion.objects.filter(code="mine").exists()

    tariff = saved(send(page, within("examples.0", **{"month": 1, **example}))).tariff

    assert [each.agrees for each in check_examples(tariff)] == [True]
    assert tariff.model_copy(update={"examples": ()}) == parse_tariff(mine(pattern))
    assert "（架空）" in tariff.name


def test_every_file_survives_being_written_afresh():
    for source in (*shipped_sources().values(), *example_sources().values(), *MORE):
        assert parse_tariff(written(document_of(source))) == parse_tariff(source)


def test_an_untouched_form_leaves_a_file_with_the_further_keys_as_it_was(client_of, staff):
    for source in MORE:
        draft = enter_version(source=source, user=staff["clerk"])
        page = client_of("clerk").get(reverse("tariff-revise", args=[draft.pk]))
        assert saved(send(page)).tariff == parse_tariff(source)


def test_a_revision_adds_and_removes_plans_seasons_bands_and_options(client_of, staff):
    old = enter_version(source="# Kept.\n" + mine("household", {"month": 1, "usage": 0, "charge": 1000}), user=None)
    approve_version(version=old, user=staff["approver"])
    page = client_of("clerk").get(reverse("tariff-revise", args=[old.pk]))
    page = send(page, {"effective_from": "2027-04-01"}, remove=f"{PLAN}.seasons.0")
    page = send(page, {f"{PLAN}.seasons.1.months": "1,2,3,4,5,6,7,8,9,10,11,12"}, remove=f"{PLAN}.seasons.1.bands.1")
    page = send(page, remove="options.bath")
    assert "unused code" in send(page, {"code-for-plans": "standard"}, add="plans").text
    page = send(page, {"code-for-plans": "ｆｌｏｏｒ"}, add="plans")
    floor = within("plans.floor", name="床暖房", name_en="Floor", clause="別表4", fixed_charge=900, unit_price=150)
    # Its prices pass to its first band, and that to its first season.
    page = send(send(page, floor, add="plans.floor.bands.0"), add="plans.floor.seasons.0")
    page = send(page, add="options")
    season = within("plans.floor.seasons.0", name="通年", name_en="All", clause="4", bands__0__name="A")
    season["plans.floor.seasons.0.months"] = "1 2 3 4 5 6 7 8 9 10 11 12"
    option = within("options.option-2", name="割引", name_en="Set", clause="5", plans=["floor"], rules__0__rate="2.5")

    version = saved(send(page, season | option))

    tariff = version.tariff
    assert [[band.name for band in each.bands] for each in tariff.plans["standard"].seasons] == [["A", "C"]]
    assert [(band.fixed_charge, band.unit_price) for band in tariff.plans["floor"].all_bands] == [(900, 150)]
    assert list(tariff.options) == ["debit", "option-2"]
    added = tariff.options["option-2"]
    assert (added.plans, added.rules[0].rate) == (
        ("floor",),
        Decimal("0.025"),
    )
    assert tariff.examples == ()
    assert version.source.startswith("# Kept.")


def test_a_rule_that_is_added_and_left_empty_is_refused_until_it_is_removed(start):
    page = send(start("household"), NEW, add="interruption")
    assert list(send(page).context["form"].errors) == ["interruption.clause"]
    assert saved(send(send(page, remove="interruption"))).tariff.interruption is None


@pytest.mark.parametrize(
    ("pattern", "changes", "field", "cause"),
    [
        ("general", {"id": "My Tariff"}, "id", "lower-case"),
        ("general", {"name": "一般\ue000"}, "name", "cannot be printed"),
        ("general", {f"{PLAN}.bands.1.name": "A"}, "__all__", "Standard: two bands are named alike"),
        ("household", {f"{PLAN}.seasons.0.months": "1, 2"}, "__all__", "Standard / Seasons: every month"),
        ("household", {"options.bath.rules.0.amount": "5"}, "options.bath.rules.0.rate", "exactly one"),
        ("household", {"options.bath.plans": ["gone"]}, "options.bath.plans", "names a plan that the tariff lacks"),
        ("household", {"payment.holidays": "12-32"}, "payment.holidays", "month and day"),
        ("volume", {"eligibility.take.minimum": "170"}, "eligibility.take.minimum", "at most 100"),
        ("volume", {"settlement.hourly_excess.allowance": "2"}, "settlement.hourly_excess.allowance", "paid back"),
        (
            "volume",
            within("examples.3", month=1, usage=5, charge=1, quantities__max_hourly=5),
            "examples.3.quantities.peak_volume",
            "is required",
        ),
        ("general", within("examples.0", month=1, usage="5.5", charge=1), "examples.0.usage", "whole m³"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_by_field_and_cause(start, pattern, changes, field, cause):
    errors = send(start(pattern), NEW | changes).context["form"].errors

    assert list(errors) == [field]
    assert cause in errors[field][0]
    assert not TariffVersion.objects.filter(approved=False).exists()


def test_a_name_that_cannot_be_printed_is_refused_on_upload_and_on_approval(client_of, staff):
    source = edited(mine("general"), {("plans", "standard", "name"): "標準\ue000"})
    page = client_of("clerk").post(reverse("tariff-new"), {"file": SimpleUploadedFile("a.toml", source.encode())})
    assert "(plans.standard.name) has characters that cannot be printed: \ue000 (U+E000)" in page.text

    waiting = TariffVersion.objects.create(code="mine", effective_from=date(2026, 4, 1), source=source)
    with pytest.raises(Refusal, match="U\\+E000"):
        approve_version(version=waiting, user=staff["approver"])


def test_no_way_in_approves_a_version_whose_example_disagrees(client_of, staff):
    wrong = enter_version(source=mine("general", {"month": 1, "usage": 30, "charge": 6_801}), user=staff["clerk"])
    refused = client_of("approver").post(reverse("tariff-approve", args=[wrong.pk]))
    assert "Example 1: the terms print 6,801 yen, but this version gives 6,800 yen." in refused.text
    assert not TariffVersion.objects.get(pk=wrong.pk).approved

    right = saved(send(client_of("clerk").get(reverse("tariff-revise", args=[wrong.pk])), {"examples.0.charge": 6800}))
    approve_version(version=right, user=staff["approver"])
    set_prices("2026-11", lng=80_000, lpg=80_000)
    read(make_contract("mine"), "2026-11", 30)
    assert bill("2026-11")[0].total == 6_800

    page = client_of("clerk").get(reverse("correct-version", args=[right.pk]))
    page = send(page, {"reason": "単価の誤り", f"{PLAN}.bands.1.unit_price": "170"}, add="options")
    page = send(page, remove="options.option-1")
    assert "the terms print 6,800 yen, but this version gives 6,500 yen." in send(page).text
    assert send(page, {"examples.0.charge": 6500}).status_code == 302


def quick_table(client, version, **asked):
    asked = {"plan": "standard", "first": 20, "last": 30, "step": 10, **asked}
    response = client.get(reverse("quick-table", args=[version.pk]), asked)
    if not response.streaming:
        return response.context["form"].errors
    return "".join(pdf_text(response.getvalue()).split())


def test_the_quick_reference_table_has_each_season_or_the_prices_of_a_month(client_of, staff):
    version, viewer = enter_version(source=mine("household"), user=staff["clerk"]), client_of("viewer")
    text = quick_table(viewer, version)
    assert all(words in text for words in ("承認前", "冬期", "205,000306,500", "その他期", "205,000306,800"))

    approve_version(version=version, user=staff["approver"])
    set_prices("2026-11", lng=90_000, lpg=90_000)
    Subsidy.objects.update_or_create(month=month("2026-11"), defaults={"yen_per_m3": 10})
    text = quick_table(viewer, version, month="2026-11", options="debit")
    assert "204,926306,714" in text  # 1,000 + 198.80 × 20 − 50, and 1,400 + 178.80 × 30 − 50
    assert not any(words in text for words in ("承認前", "冬期"))

    assert "prices no reading" in quick_table(viewer, version, month="2026-03")["month"][0]
    assert "has not been entered" in str(quick_table(viewer, version, month="2031-03"))
    assert "at most 600" in quick_table(viewer, version, last=9_000)["step"][0]


def test_a_clerk_makes_a_tariff_from_a_pattern_and_an_approver_approves_it_in_japanese(page, live_server, staff):
    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name, exact=True).first.click()

    sign_in(page, live_server, "clerk", "ja")
    page.goto(live_server.url + reverse("tariffs"))
    page.get_by_role("link", name="ひな形から約款を作成").click()
    page.get_by_role("link", name="家庭用（選択割引つき）").click()
    page.locator("[name=id]").fill("danbou")
    page.get_by_label("実施日").fill("2027-04-01")
    press("選択割引: 口座振替割引（架空）を削除")
    press("使用量区分を追加")
    winter = page.get_by_role("group", name="季節: 冬期")
    winter.get_by_label("使用量の上限").nth(1).fill("５０")
    for label, value in (("名称", "C"), ("定額基本料金", "3,000"), ("基準単位料金", "103")):
        winter.locator("#changed").get_by_label(label).fill(value)
    press("計算例を追加")
    example = page.get_by_role("group", name="計算例 1")
    example.get_by_label("浴室暖房割引").check()
    for label, value in (("検針月", "1"), ("使用量", "60"), ("記載の金額", "10476")):  # (3,000 + 130 × 60) × 0.97
        example.get_by_label(label).fill(value)
    example.get_by_label("記載の金額").press("Enter")

    expect(page.locator("#examples .pill")).to_have_text("不一致")
    page.get_by_role("link", name="編集").click()
    winter.get_by_label("基準単位料金").nth(2).fill("130")
    press("保存")
    expect(page.locator("#examples .pill")).to_have_text("一致")

    address = page.url
    sign_in(page, live_server, "approver", "ja")
    page.goto(address)
    press("承認")
    page.get_by_role("link", name="早見表").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="PDFをダウンロード").click()

    assert "6010,800" in "".join(pdf_text(download.value.path().read_bytes()).split())
    version = TariffVersion.objects.get(code="danbou")
    assert (version.approved, list(version.tariff.options)) == (True, ["bath"])
