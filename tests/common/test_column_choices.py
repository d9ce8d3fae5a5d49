"""A clerk says how an old system's export is to be read, and gets its errors back as a table."""

import csv
import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from common.models import AuditEntry, RememberedLayout, Upload
from contracts.models import Customer
from metering.models import Meter
from tests.common import import_files as files

HEADINGS = ["KNO", "お客さま名", "フリガナ", "郵便番号", "住所", "旧KNO"]


def export(*numbers):
    return [HEADINGS, *([number, "架空商店", "カクウ", "0000001", "架空県見本市", f"9{number}"] for number in numbers)]


def send(client, content):
    return client.post("/imports/new/customers/", {"file": SimpleUploadedFile("a", content)}, follow=True)


def press(client, page, action="", **data):
    return client.post(f"{page.context['upload'].get_absolute_url()}{action}", data, follow=True)


def choose(client, page, **changes):
    shown = {field.name: field.value() for field in page.context["columns_form"]}
    return press(client, page, "choose/", **shown | changes)


def errors_of(client, page):
    return client.get(f"{page.context['upload'].get_absolute_url()}errors/").getvalue()


def numbers():
    return sorted(Customer.objects.values_list("number", flat=True))


def test_a_choice_is_remembered_changed_and_forgotten_and_a_preview_keeps_its_own(client_of, tmp_path):
    clerk, path = client_of("clerk"), tmp_path / "b.xlsx"
    asked = send(clerk, files.as_csv(export("1")))
    assert "Choose what each column is read as" in asked.text
    assert "Only one column" in choose(clerk, asked, column_A="customer", column_F="customer").text

    first = choose(clerk, asked, column_A="customer")
    assert "Rows of data: 1, from row 2 to row 2." in first.text
    assert AuditEntry.objects.get(table="common_rememberedlayout").actor == "clerk"
    assert "KNO → お客さま番号" in client_of("approver").get("/audit/").text

    path.write_bytes(files.as_xlsx([["お客さま一覧"], *export("2")]))
    call_command("import", "customers", str(path), stdout=io.StringIO(), stderr=(said := io.StringIO()))
    assert (numbers(), "KNO as customer" in said.getvalue()) == (["2"], True)

    second = send(clerk, files.as_csv(export("3")))
    assert "remembered for this layout" in second.text
    changed = choose(clerk, second, column_A="", column_F="customer")
    # Each is saved as its own page showed it, and the replaced one not at all.
    for page in (first, second, changed):
        press(clerk, page)
    assert numbers() == ["1", "2", "93"]

    assert "旧KNO" in clerk.get("/imports/new/customers/").text
    clerk.post(f"/imports/layouts/{RememberedLayout.objects.get().pk}/forget/")
    with pytest.raises(CommandError):
        call_command("import", "customers", str(path), stderr=io.StringIO())


def test_errors_come_back_beside_their_rows_and_the_mended_file_goes_in(client_of):
    clerk, rows = client_of("clerk"), export("007", "8")
    rows[1][1], rows[2][3] = "=1+1", "12"
    refused = choose(clerk, send(clerk, files.as_csv(rows)), column_A="customer")

    copy = errors_of(clerk, refused)

    header, good, bad = csv.reader(io.StringIO(copy.decode("utf-8-sig")))
    assert (header[:-1], good[:2], good[-1]) == (HEADINGS, ['="007"', "'=1+1"], "")
    assert bad[-1].startswith("郵便番号: ")
    # Unmended, it has the same errors, and gains no second column of them.
    assert errors_of(clerk, send(clerk, copy)) == copy
    press(clerk, send(clerk, copy.replace(b",12,", b",000-0012,")))
    assert list(Customer.objects.order_by("number").values_list("number", "name")) == [
        ("007", "=1+1"),
        ("8", "架空商店"),
    ]


def test_a_copy_keeps_a_header_of_two_rows_and_a_stray_comma(client_of):
    clerk = client_of("clerk")
    rows = [["お客さま", "", "", "所在地", ""], ["番号", "お客さま名", "フリガナ", "郵便番号", "住所"]]
    rows += [["1", "架空商店", "カクウ", "0000001", "架空県1", "234"], ["2", "架空商店", "カクウ", "0000001", "架空県"]]
    refused = send(clerk, files.as_csv(rows))

    again = send(clerk, errors_of(clerk, refused))

    first, second = (page.context["account"].layout for page in (refused, again))
    assert (second.key, second.needs_choice) == (first.key, False)
    assert [row for row, _column, _cause in again.context["report"]["problems"]] == [3]


def test_a_workbook_is_chosen_from_and_its_copy_reads_as_it_did(client_of):
    clerk, content = client_of("clerk"), io.BytesIO()
    book = openpyxl.load_workbook(io.BytesIO(files.as_xlsx(files.changed(files.CUSTOMERS, 1, 開始指示数="=x"))))
    sheet = book.active
    sheet["I2"].data_type, sheet["H4"], sheet["H4"].number_format = "s", 345, "000000"
    book.copy_worksheet(sheet).title = "先月"
    sheet.row_dimensions[3].hidden = True
    book.save(content)

    page = press(clerk, send(clerk, content.getvalue()), "choose/", sheet="Sheet")
    assert "先月" in page.text
    page = press(clerk, page, "choose/", hidden_rows="leave")
    assert "Hidden rows: 1." in page.text
    copy = openpyxl.load_workbook(io.BytesIO(errors_of(clerk, page)))

    assert (copy.active["I2"].value, copy.active["I2"].data_type) == ("=x", "s")
    assert copy.active["J2"].value.startswith("開始指示数: ")
    copy.active["I2"] = 5
    copy.save(mended := io.BytesIO())
    press(clerk, send(clerk, mended.getvalue()))
    assert sorted(Meter.objects.values_list("serial", flat=True)) == ["000345", "A-1"]
    assert not Upload.objects.filter(state="preview").exists()


def test_what_could_not_be_read_is_in_the_copy_and_is_still_an_error(client_of):
    clerk, content = client_of("clerk"), io.BytesIO()
    head = "No,お客さま番号,お客さま名,フリガナ,郵便番号,住所,電話番号"
    lines = [f"{number},{number},架空商店,カクウ,0000001,架空県," for number in (1, 2, 3)]
    lines[1] = lines[1].replace("架空商店", '"架空商店')
    copy = errors_of(clerk, send(clerk, "\n".join([head, *lines]).encode()))
    rows = list(csv.reader(io.StringIO(copy.decode("utf-8-sig"))))
    assert [(row[1], bool(row[-1])) for row in rows[1:]] == [("1", False), (lines[1], True), ("3", False)]
    assert list(send(clerk, copy).context["upload"].causes) == ["3"]

    book = openpyxl.Workbook()
    book.active.append(head.split(","))
    for number, phone in enumerate(["#REF!", "=A1", "03-0000-0000"]):
        book.active.append(["=ROW()", str(number), "架空商店", "カクウ", "0000001", "架空県", phone])
    book.active["G4"].font = openpyxl.styles.Font(strike=True)
    book.save(content)
    copy = errors_of(clerk, send(clerk, content.getvalue()))
    phones = openpyxl.load_workbook(io.BytesIO(copy), data_only=True).active["G"][1:]
    assert [cell.value for cell in phones] == ["#N/A", "#N/A", "03-0000-0000"]
    assert list(send(clerk, copy).context["upload"].causes) == ["2", "3", "4"]


def test_no_table_is_offered_for_an_error_that_it_could_not_show(client_of):
    page = send(client_of("clerk"), files.as_csv([["お客さま番号", *HEADINGS[1:]], *export("1")[1:]][::-1]))

    assert ("above the header" in page.text, page.context["has_error_file"]) == (True, False)
