import io
import json
import os
import subprocess
import sys
from datetime import date

import pytest
from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command

from billing.models import FeedstockFigure, Invoice
from common.imports import uploading
from common.imports.importing import IMPORTERS
from common.models import AuditEntry, Upload
from common.tables import Row, read_table
from common.tables.writing import template_csv, template_xlsx
from config.runtime.locks import wait_until
from contracts.models import Contract, Customer
from metering.models import Meter
from payments.models import Entry
from payments.selectors.ledger import balance_of
from tests.billing.test_windows_and_due_days import LATER_WINDOW
from tests.common import import_files as files
from tests.common.import_files import SITE, as_csv, bring, changed
from tests.contracts.held_terms import add_version
from tests.settlements.stories import items, settle
from tests.support.builders import bill, draft, make_contract, read, set_prices

IN_ORDER = {
    "customers": files.CUSTOMERS,
    "contracts": files.CONTRACTS,
    "history": files.HISTORY,
    "balances": files.BALANCES,
    "prices": files.PRICES,
    "readings": files.READINGS,
}


def move_in(*, before=None):
    for kind, rows in IN_ORDER.items():
        if kind == before:
            break
        report = bring(kind, rows)
        assert (report["problems"], report["saved"]) == ([], len(rows) - 1)


@pytest.mark.parametrize("kind", sorted(IMPORTERS))
@pytest.mark.parametrize("template", [template_csv, template_xlsx])
def test_every_template_reads_back(kind, template):
    columns = IMPORTERS[kind].columns

    assert [type(item) for item in read_table(io.BytesIO(template(columns)), columns)] == [Row]


def test_every_file_brought_again_adds_nothing(utility):
    move_in()
    changes = AuditEntry.objects.count()

    for kind, rows in IN_ORDER.items():
        report = bring(kind, rows)
        assert (report["problems"], report["saved"], report["already_there"]) == ([], 0, len(rows) - 1)

    assert AuditEntry.objects.count() == changes
    assert list(Customer.objects.order_by("number").values_list("kana", flat=True)) == [
        "カクウタカサキ",
        "ミホンジュウタク",
    ]
    assert [balance_of(customer) for customer in Customer.objects.order_by("number")] == [792_115, -300]


@pytest.mark.parametrize(
    ("kind", "row", "values", "column", "cause"),
    [
        ("customers", 2, {"お客さま名": "別名"}, "お客さま名", "different value"),
        ("customers", 3, {"供給地点特定番号": SITE}, "お客さま番号", "different value"),
        ("customers", 3, {"供給地点特定番号": "9.00000E+13"}, "供給地点特定番号", "Excel"),
        ("customers", 3, {"フリガナ": "見本"}, "フリガナ", "without kanji"),
        ("customers", 3, {"定例検針日": 32}, "定例検針日", "1 to 31"),
        ("customers", 3, {"開始指示数": None}, "開始指示数", "needed"),
        ("customers", 3, {"住所": "あ" * 101}, "住所", "100 characters"),
        ("contracts", 1, {"約款": "unknown"}, "約款", "okayama-cogen"),
        ("contracts", 1, {"料金種別": None}, "料金種別", "type1, type2"),
        ("contracts", 1, {"契約最大使用量": 200}, "", "4(4) is not met"),
        ("contracts", 1, {"7月": None}, "7月", "twelve monthly volumes"),
        ("contracts", 2, {"供給地点特定番号": SITE}, "約款", "different value"),
        ("history", 11, {"検針日": "2026-12-10"}, "検針日", "the next is Nov 2026"),
        ("history", 11, {"検針日": "03/04/2026"}, "検針日", "03/04/2026"),
        ("balances", 2, {"お客さま番号": "9"}, "お客さま番号", "No customer"),
        ("prices", 3, {"3か月平均価格": 83}, "", "83 yen a ton"),
        ("prices", 3, {"原料": "LNG", "3か月平均価格": 90_000}, "3か月平均価格", "different value"),
    ],
)
def test_a_bad_row_is_named_with_its_column_and_nothing_is_saved(utility, kind, row, values, column, cause):
    move_in(before=kind)
    changes = AuditEntry.objects.count()

    [(number, heading, message)] = bring(kind, changed(IN_ORDER[kind], row, **values))["problems"]

    assert (number, heading) == (row + 1, column)
    assert cause in message
    assert AuditEntry.objects.count() == changes


def test_a_published_price_is_imported_with_its_window(utility):
    add_version(LATER_WINDOW)
    rows = [
        ["年月", "原料", "3か月平均価格", "平均の開始月", "平均の終了月"],
        ["2026-11", "ブタン", 90_000, "2026-08", "2026-10"],
    ]
    assert "No tariff prices" in bring("prices", rows)["problems"][0][2]
    rows[1][-1] = "2026-09"
    assert bring("prices", rows)["saved"] == 1
    assert FeedstockFigure.objects.get(fuel="butane").lags == (3, 2)


def test_a_contracts_next_year_is_another_row(utility):
    move_in(before="contracts")

    bring("contracts", [*files.CONTRACTS, changed(files.CONTRACTS, 1, 契約開始月="2027-01", 契約最大使用量=60)[1]])

    years = Contract.objects.get(plan="type2").years.order_by("first_month")
    assert [year.max_hourly for year in years] == [50, 60]


def test_months_of_the_old_system_are_never_billed_here_and_count_in_the_settlement(utility):
    move_in()
    set_prices("2026-12", lng=83_210, lpg=83_210)
    bring("history", [files.HISTORY[0], [SITE, "2026-12-10", 7_000, "94.02", 792_115, 62, None]])

    november = draft("2026-11")

    assert not november.drafts.exists()
    assert not november.holds.exists()
    assert [draft.contract.plan for draft in draft("2026-12").drafts.all()] == ["standard"]
    # 10(3): (90,000 − 84,000) × 94.02. 10(4): (62 − 50) × 929.50 × 12, less what the old system billed.
    assert items(settle(date(2027, 1, 5))) == {"take_shortfall": 564_120, "hourly_excess": 133_848 - 111_540}


def test_receipts_that_are_alike_count_separately_in_a_file_and_once_across_files(utility):
    contract = make_contract()
    set_prices("2026-11")
    read(contract, "2026-11", 9_000)
    [invoice] = bill("2026-11")
    row = [contract.customer.number, "2026/12/1", "1,000円", invoice.reference]
    header = ["お客さま番号", "入金日", "入金額", "請求書番号"]

    saved = [bring("receipts", [header, *[row] * count])["saved"] for count in (2, 3)]

    assert (saved, Entry.objects.count(), invoice.taken.count()) == ([2, 1], 3, 3)


def test_a_parallel_run_shows_each_difference_with_our_working(client_of):
    agreeing, differing, unread = (make_contract() for _each in range(3))
    set_prices("2026-11")
    for contract in (agreeing, differing):
        read(contract, "2026-11", 9_000)
    draft("2026-11")
    amounts = {agreeing: 1_158_955, differing: 1_158_956, unread: 500}
    bring(
        "parallel",
        [["供給地点特定番号", "請求月", "料金"], *([c.supply_point.number, "2026-11", a] for c, a in amounts.items())],
    )

    page = client_of("viewer").get("/runs/parallel/")

    assert [(row.contract, row.difference) for row in page.context["page"].rows] == [(differing, -1), (unread, None)]
    assert "99.66 × 9,000" in page.text
    assert "There is no reading for this month." in page.text
    assert not Invoice.objects.exists()


def many_customers(count):
    return as_csv(
        [
            files.CUSTOMERS[0],
            *([n, "架空", "カクウ", "0000001", "架空県", f"{n:016d}1", 10, "M", 0] for n in range(1, count + 1)),
        ]
    )


def test_a_large_file_is_checked_and_saved_by_the_worker_with_progress(worker, staff):
    clerk = {"user": staff["clerk"], "today": date(2026, 12, 20)}

    def reaches(state):
        return wait_until(lambda: Upload.objects.get().state == state, seconds=90)

    upload = uploading.start_upload(
        importer=IMPORTERS["customers"], file=ContentFile(many_customers(5_100), "a.csv"), **clerk
    )
    assert upload.state == "checking"
    assert reaches("preview")
    assert (Upload.objects.get().rows_read, Customer.objects.count()) == (5_000, 0)
    for _twice in range(2):
        uploading.confirm_upload(upload=upload, **clerk)

    assert reaches("saved")
    assert Meter.objects.count() == Upload.objects.get().report["saved"] == 5_100
    assert AuditEntry.objects.filter(table="metering_meter").latest("pk").actor == "clerk"


def test_an_upload_waits_while_the_store_fails_and_is_then_saved(staff, client_of, settings, tmp_path):
    settings.MEDIA_ROOT, away = tmp_path / "store", tmp_path / "away"
    clerk = {"user": staff["clerk"], "today": date(2026, 12, 20)}
    file = ContentFile(many_customers(3), "a.csv")
    upload = uploading.start_upload(importer=IMPORTERS["customers"], file=file, **clerk)
    settings.MEDIA_ROOT.rename(away)
    settings.MEDIA_ROOT.write_text("not a folder")

    uploading.confirm_upload(upload=upload, **clerk)
    uploading.work_upload(upload_id=upload.pk)

    assert (Upload.objects.get().state, Customer.objects.count()) == ("saving", 0)
    assert "tried again automatically" in client_of("clerk").get(upload.get_absolute_url()).text
    settings.MEDIA_ROOT.unlink()
    away.rename(settings.MEDIA_ROOT)
    uploading.work_upload(upload_id=upload.pk)
    assert (Upload.objects.get().state, Customer.objects.count()) == ("saved", 3)

    lost = uploading.start_upload(importer=IMPORTERS["customers"], file=file, **clerk)
    (settings.MEDIA_ROOT / lost.file.name).unlink()
    uploading.confirm_upload(upload=lost, **clerk)
    uploading.work_upload(upload_id=lost.pk)
    assert "no longer in the file store" in Upload.objects.get(pk=lost.pk, state="refused").report["problems"][0][2]


def test_an_offices_own_spellings_are_read_and_an_unread_column_is_named(db):
    def parsed(kind, content):
        [row] = read_table(io.BytesIO(content.encode("cp932")), IMPORTERS[kind].columns)
        return [str(value) for value in row.values.values() if value is not None]

    receipt = "お客様No.,入金年月日,入金額(円),お支払い方法,請求書№\n0012,R8.12.3,4980,お振り込み,00001234"
    assert parsed("receipts", receipt) == ["0012", "2026-12-03", "4980", "transfer", "1234"]
    assert parsed("prices", "年月,原料,３ヶ月平均価格(円/t)\nJul-26,LPG,98760") == ["2026-07", "lpg", "98760"]
    report = bring("prices", [["年月", "原料", "数量(kg)", "価額千円"], ["2026/7", "LNG", 5_000_000, 450_000]])
    assert report["saved"] == 0
    assert "数量(kg)" in report["problems"][0][2]


def test_the_command_saves_as_the_page_does_and_checks_the_role(staff, tmp_path):
    file, output = tmp_path / "prices.csv", io.StringIO()
    file.write_bytes(as_csv(files.PRICES))
    with pytest.raises(CommandError, match="may import"):
        call_command("import", "prices", file, user="sales")
    call_command("import", "prices", file, dry_run=True, stdout=io.StringIO())
    assert not FeedstockFigure.objects.exists()

    call_command("import", "prices", file, user="clerk", stdout=output)

    assert output.getvalue() == "Saved 3 rows; 0 were already recorded.\n"
    assert not FeedstockFigure.objects.filter(approved=True).exists()


def test_parse_only_needs_no_database_and_prints_all_or_nothing(tmp_path):
    def parse(rows):
        variables = {**os.environ, "YAKKAN_HOME": str(tmp_path)}
        command = [sys.executable, "-m", "config", "import", "readings", "-", "--parse-only"]
        return subprocess.run(command, input=as_csv(rows), capture_output=True, env=variables, check=False)

    good, bad = parse(files.READINGS), parse(changed(files.READINGS, 3, 検針日="03/04/2026"))

    assert json.loads(good.stdout.splitlines()[2]) == {
        "supply_point": files.HOME,
        "meter": "000345",
        "read_on": "2026-12-10",
        "index": 750,
    }
    assert (good.returncode, bad.returncode, bad.stdout) == (0, 1, b"")
    assert "Row 4, 検針日" in bad.stderr.decode()
    assert not list(tmp_path.glob("*/PG_VERSION"))
