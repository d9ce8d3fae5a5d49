"""A made-up bank. It writes its files from the published layouts, without the product's writer."""

from datetime import date

from payments.models import Mandate, PaymentSettings
from payments.services.banks import mandates

ACCOUNT = {"bank_code": "9999", "branch_code": "001", "account_type": "1", "account_number": "7654321"}


def set_up_originator():
    PaymentSettings(originator_code="1234567890", originator_name="ﾐﾎﾝｶﾞｽ(ｶ", **ACCOUNT).save()


def apply_for(customer, **fields):
    return mandates.apply_for(mandate=Mandate(customer=customer, **{**ACCOUNT, "holder": "かくう", **fields}))


def active_mandate(customer, **fields):
    mandates.activate(mandate=(mandate := apply_for(customer, **fields)))
    return mandate


def totals(amounts):
    return b"%06d%012d" % (len(amounts), sum(amounts))


def answer(request, codes):
    """The result file for a request, with one result code a record."""
    header, *data, trailer, end = bytes(request).splitlines()
    data = [line[:111] + code.encode() + line[112:] for line, code in zip(data, codes, strict=True)]
    debited = [int(line[80:90]) for line in data if line[111:112] == b"0"]
    failed = [int(line[80:90]) for line in data if line[111:112] != b"0"]
    trailer = (trailer[:19] + totals(debited) + totals(failed)).ljust(120)
    return b"".join(line + b"\r\n" for line in (header, *data, trailer, end))


def failures_only(result):
    """The same result as some banks send it: without the records that were debited."""
    lines = result.splitlines(keepends=True)
    return b"".join(line for line in lines if not (line.startswith(b"2") and line[111:112] == b"0"))


def transfer(amount, name="ｶ)ｶｸｳｺｳｷﾞﾖｳ", *, on=date(2026, 11, 25), reference=1, code=0, cancelled=False, cheques=0):
    day = f"{on.year - 2018:02d}{on:%m%d}"
    text = f"2{reference:06d}{day}{day}{amount:010d}{cheques:010d}{int(code):010d}{name:48}{'ｶｸｳ':15}{'ﾎﾝﾃﾝ':15}"
    return (text + ("1" if cancelled else " ")).encode("cp932").ljust(200)


def notice(*records):
    header = f"1010{'081220' * 3}9999{'ｶｸｳ':15}001{'ﾎﾝﾃﾝ':15}17654321ﾐﾎﾝｶﾞｽ".encode("cp932")
    received = [int(line[19:29]) for line in records if line[127:128] != b"1"]
    cancelled = [int(line[19:29]) for line in records if line[127:128] == b"1"]
    trailer = b"8" + totals(received) + totals(cancelled)
    return b"".join(line.ljust(200) + b"\r\n" for line in (header, *records, trailer, b"9"))
