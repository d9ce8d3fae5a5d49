from contextlib import suppress
from datetime import date

import pytest
from django.utils import translation
from hypothesis import given, settings
from hypothesis import strategies as st

from payments.domain.zengin.debits import BankAccount, DebitRequest, read_results, write_request
from payments.domain.zengin.kana import bank_text, name_key
from payments.domain.zengin.records import ZenginError
from payments.domain.zengin.transfers import read_transfers
from tests.payments.bank import answer, notice, transfer


def request_file(*amounts, holder="やまだ　しょう"):
    payer = BankAccount(holder, "0001", "", "002", "", "2", "345")
    return write_request(
        originator=42,
        account=BankAccount("ミホンガス", "9999", "カクウ", "001", "ホンテン", "1", "7654321"),
        debit_on=date(2027, 1, 5),
        requests=[DebitRequest(payer, amount, 1, f"{number:020d}") for number, amount in enumerate(amounts, 1)],
    )


RESULT = answer(request_file(1_000, 234), "01")
NOTICE = notice(transfer(1_000, code=77), transfer(234, reference=2, cancelled=True))
FILES = pytest.mark.parametrize(
    ("read", "content"), [(read_results, RESULT), (read_transfers, NOTICE)], ids=["91", "01"]
)


@pytest.fixture(autouse=True)
def english():
    with translation.override("en"):
        yield


def test_a_request_has_the_published_layout():
    assert request_file(1_000).decode("cp932").split("\r\n") == [
        f"19100000000042{'ﾐﾎﾝｶﾞｽ':40}01059999{'ｶｸｳ':15}001{'ﾎﾝﾃﾝ':15}17654321{'':17}",
        f"20001{'':15}002{'':19}20000345{'ﾔﾏﾀﾞ ｼﾖｳ':30}00000010001{1:020d}0{'':8}",
        f"8000001000000001000{0:036d}{'':65}",
        f"9{'':119}",
        "",
    ]


@pytest.mark.parametrize("amounts", [[10**10], [10**10 - 1] * 101])
def test_an_amount_or_total_too_large_for_its_field_is_refused(amounts):
    with pytest.raises(ZenginError, match="too long"):
        request_file(*amounts)


@pytest.mark.parametrize(
    ("typed", "written"),
    [("カ）ヴィーナス・ａ１", "ｶ)ｳﾞｲ-ﾅｽ.A1"), ("ぱっく\r\nを", "ﾊﾟﾂｸ ｵ"), ("ｷｬｯﾁｰ", "ｷﾔﾂﾁ-"), ("カ゛ス", "ｶﾞｽ")],
)
def test_kana_is_converted_to_the_banks_set(typed, written):
    assert bank_text(typed, 30) == written


@pytest.mark.parametrize(("typed", "cause"), [("山田タロウ", "not: 山 田"), ("A&B", "not: &"), ("ガ" * 16, "has 32")])
def test_what_a_bank_cannot_take_is_named(typed, cause):
    with pytest.raises(ZenginError, match=cause):
        bank_text(typed, 30)


@pytest.mark.parametrize(
    "name", ["ｶ)ｶｸｳｺｳｷﾞﾖｳ", "ｶｸｳ ｺ-ｷﾞﾖ-(ｶ", "ｶｸｳ(ﾕ)ｺｳｷﾞﾖｳ", "かぶしきがいしゃ かくうこうぎょう", "㈱カクーコーギョー"]
)
def test_every_spelling_of_a_name_has_one_key(name):
    assert name_key(name) == name_key("カクウコウギョウ") != name_key("カクウコウキョウ")


@FILES
@pytest.mark.parametrize("line_end", [b"\r\n", b"\n", b""])
@pytest.mark.parametrize("tail", [b"", b"\r\n\x1a"])
def test_any_line_end_and_several_groups_are_read(read, content, line_end, tail):
    *group, end = content.splitlines()

    records = read(line_end.join([*group, *group, end]) + tail)

    assert [(each.number, each.amount) for each in records] == [(2, 1_000), (3, 234), (6, 1_000), (7, 234)]


@FILES
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda lines: [*lines[:2], lines[2][:-1], *lines[3:]], r"Record 3: It has \d+ bytes"),
        (lambda lines: [*lines[:3], lines[3][:18] + b"7" + lines[3][19:], lines[4]], "Record 4: The trailer says"),
        (lambda lines: [lines[0], *lines[2:]], "Record 3: The trailer says"),
        (lambda lines: lines[:-1], "Record 4: .* without an end record"),
        (lambda lines: [*lines[:3], lines[4]], "Record 4: It is out of order"),
        (lambda lines: [b"\xef\xbb\xbf", *lines], "saved as Unicode"),
        (lambda _lines: [], "Record 1: This is not the header"),
    ],
)
def test_a_damaged_file_is_refused_with_its_record(read, content, spoil, cause):
    with pytest.raises(ZenginError, match=cause):
        read(b"\r\n".join(spoil(content.splitlines())))


def test_a_request_is_not_taken_for_a_result():
    with pytest.raises(ZenginError, match="request file"):
        read_results(request_file(1_000))


def test_a_transfer_has_its_era_date_code_and_cancellation():
    paid, cancelled = read_transfers(NOTICE)

    assert (paid.paid_on, paid.payer_code, paid.payer_name) == (date(2026, 11, 25), "77", "ｶ)ｶｸｳｺｳｷﾞﾖｳ")
    assert (paid.is_cancellation, cancelled.is_cancellation) == (False, True)


EDITS = st.lists(
    st.tuples(
        st.integers(0, 1_010),
        st.one_of(st.binary(max_size=6), st.text("0189 -_+\r\n\0", max_size=6).map(str.encode)),
        st.sampled_from([None, None, None, 0, 1, 122, 202]),
    ),
    min_size=1,
    max_size=4,
)


def check_mutation(read, content, edits):
    """Only our own error may escape, and what is accepted is printable and comes from the file."""
    for place, inserted, removed in edits:
        start = place % (len(content) or 1)
        content = content[:start] + inserted + content[start + (len(inserted) if removed is None else removed) :]
    with suppress(ZenginError):
        for record in read(content):
            assert b"%010d" % record.amount in content
            assert all(value.isprintable() for value in record if isinstance(value, str))


@FILES
@settings(derandomize=True, max_examples=300, deadline=None)
@given(edits=EDITS)
def test_a_mutated_file_is_read_or_refused(read, content, edits):
    check_mutation(read, content, edits)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(holder=st.text(st.characters(max_codepoint=0x7F) | st.characters(min_codepoint=0x3000, max_codepoint=0x30FF)))
def test_no_name_can_shift_a_record(holder):
    with suppress(ZenginError):
        assert [len(line) for line in request_file(1, holder=holder).splitlines()] == [120] * 4
