import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common.tables.writing import xlsx_bytes
from metering.models import Period
from tests.common.clerk import text
from tests.support.builders import make_contract, read

HEADINGS = ["供給地点特定番号", "メーター番号", "検針日", "指示数"]


def as_csv(rows):
    return "\r\n".join(",".join(map(str, row)) for row in [HEADINGS, *rows]).encode("cp932")


def as_xlsx(rows):
    return xlsx_bytes(HEADINGS, rows, title="検針")


def upload(client, content):
    return client.post("/imports/new/readings/", {"file": SimpleUploadedFile("検針", content)}, follow=True)


def confirm(preview):
    return preview.client.post(preview.request["PATH_INFO"], follow=True)


@pytest.mark.parametrize("write", [as_csv, as_xlsx])
def test_a_file_is_previewed_then_saved_and_a_repeat_is_skipped(client_of, write):
    clerk, site = client_of("clerk"), make_contract().supply_point.number
    content = write([[site, "ｍ１", "2026/12/10", 1700], [site, "M1", "令和8年11月10日", 1500]])
    preview = upload(clerk, content)
    assert "Rows to save: 2." in text(preview)
    assert not Period.objects.exists()
    assert "Rows saved: 2." in text(confirm(preview))
    assert "already been saved" in text(confirm(preview))
    assert "Rows saved: 0. Skipped as already recorded: 2." in text(confirm(upload(clerk, content)))
    assert list(Period.objects.order_by("ends_on").values_list("usage", flat=True)) == [500, 200]


def test_all_errors_are_listed_at_once_by_row_and_nothing_is_saved(client_of):
    one, two = (make_contract().supply_point.number for _ in range(2))
    rows = [
        [one, "M1", "2026/11/10", 1500],
        [one, "M1", "2026/11/10", 1500],
        [two, "M1", "2026/11/10", 900],
        [two, "X9", "2026/11/10", 1500],
        ["9" * 17, "M1", "2026/11/10", 1500],
        [two, "M1", "9999/12/31", 1500],
        [two, "M1", "2026/11/11", "9" * 15],
    ]
    preview = upload(client_of("clerk"), as_csv(rows))
    causes = {row: cause for row, _column, cause in preview.context["report"]["problems"]}
    expected = {
        3: "Duplicate: row 2",
        4: "below",
        5: "no meter X9",
        6: "No supply point",
        7: "possible date",
        8: "digits",
    }
    assert causes.keys() == expected.keys()
    assert all(expected[row] in cause for row, cause in causes.items()), causes
    confirm(preview)
    assert not Period.objects.exists()


def test_a_reading_entered_after_the_preview_is_not_overwritten(client_of):
    contract = make_contract()
    preview = upload(client_of("clerk"), as_csv([[contract.supply_point.number, "M1", "2026/11/10", 1500]]))
    read(contract, "2026-11", 100)
    assert "A different index, 1,100" in text(confirm(preview))
    assert Period.objects.get().usage == 100


@pytest.mark.parametrize("content", [b"\0" * 99, b"PK\3\4junk", b"a\0b,c\n1,2", as_csv([]), as_csv([["\0"] * 4])])
def test_a_file_that_is_no_table_of_readings_is_refused(client_of, content):
    assert "Nothing was saved" in text(upload(client_of("clerk"), content))
