"""A clerk says how an old system's export is to be read, and gets its errors back as a table."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from common.models import AuditEntry, RememberedLayout
from contracts.models import Customer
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
