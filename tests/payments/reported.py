"""A made-up bank's statement and a made-up collection agency's file, written without the product's code."""

from datetime import date

PROVISIONAL, FINAL, WITHDRAWN = "01", "02", "03"


def movement(amount, name="ｶ)ｶｸｳｺｳｷﾞﾖｳ", *, on=date(2026, 11, 25), reference=501, direction=1, kind=11):
    day = f"{on.year - 2018:02d}{on:%m%d}"
    return f"2{reference:08d}{day}{day}{direction}{kind}{amount:012d}{0:045d}{name}"


def statement(*movements, made="081220", account=7654321):
    header = f"1030{made * 3}9999{'ｶｸｳ':15}001{'ﾎﾝﾃﾝ':15}0001{account:010d}ﾐﾎﾝｶﾞｽ"
    trailer = "8"
    for direction in "12":
        amounts = [int(line[24:36]) for line in movements if line[21] == direction]
        trailer += f"{len(amounts):06d}{sum(amounts):013d}"
    return b"".join(line.encode("cp932").ljust(200) + b"\r\n" for line in (header, *movements, trailer, "9"))


def with_check_digit(body):
    weighted = sum(int(digit) * (1 if place % 2 else 3) for place, digit in enumerate(reversed(body)))
    return f"{body}{-weighted % 10}"


def report(stage, digits, *, on=date(2026, 11, 25), at="1230", places=(17, 64, 81)):
    line = f"2{stage}{on:%Y%m%d}{at}"
    for place, text in zip(places, (digits, "0012345", "20261215" if stage == FINAL else ""), strict=True):
        line = line.ljust(place - 1, "0") + text
    return line


def agency_file(*reports):
    return b"".join(line.encode("cp932").ljust(120) + b"\r\n" for line in ("120261220", *reports, "8", "9"))
