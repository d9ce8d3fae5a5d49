"""Days, months and moments, in the Western and the Japanese calendar."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache

from django.utils.translation import gettext as _

from common.tables.cells.spelling import narrowed, refusal

JAPAN = timezone(timedelta(hours=9))
_YEARS = range(1900, 2200)
_EXCEL_EPOCH = datetime.combine(date(1899, 12, 30), time.min)
# 1982 to 2064. Any other five digits are more likely a quantity in the wrong column.
_SERIALS = range(30_000, 60_000)
_ERAS = {
    name: span
    for names, span in (
        (("令和", "令", "㋿", "r"), (date(2019, 5, 1), date.max)),
        (("平成", "平", "㍻", "h"), (date(1989, 1, 8), date(2019, 4, 30))),
        (("昭和", "昭", "㍼", "s"), (date(1926, 12, 25), date(1989, 1, 7))),
    )
    for name in names
}
_MONTH_NAMES = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_WEEKDAYS = dict(
    zip([*"月火水木金土日", "mon", "tue", "wed", "thu", "fri", "sat", "sun"], [*range(7)] * 2, strict=True)
)

_YEAR = rf"(?:(?P<era>{'|'.join(_ERAS)})\.? ?(?P<era_year>\d\d?|元)|(?P<year>\d{{4}}))"
_YEAR_MONTH = rf"{_YEAR} ?[-/.年] ?(?P<month>\d\d?)"
_MONTH_NAME = rf"(?P<month>{'|'.join(_MONTH_NAMES)})[a-z]{{0,6}}\.?"
_WEEKDAY = rf"(?: ?\(?(?P<weekday>{'|'.join(_WEEKDAYS)})(?:曜日?|[a-z]{{0,3}}day)?\)?)?"
_CLOCK = (
    r"(?:(?:t| |(?<=[日)]))(?P<hour>\d\d?)(?:時|(?=:))(?::?(?P<minute>\d\d?)分?(?::?(?P<second>\d\d)秒?(?:\.0+)?)?)?"
    r" ?(?P<half>am|pm)? ?(?P<zone>z|[-+]\d\d:?\d\d)?)?"
)
_MOMENTS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_YEAR_MONTH} ?[-/.月] ?(?P<day>\d\d?)(?: ?日)?{_WEEKDAY}{_CLOCK}",
        rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d){_WEEKDAY}{_CLOCK}",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[t ]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?",
        rf"(?P<era>[rhs])(?P<era_year>\d\d)(?P<month>\d\d)(?P<day>\d\d){_CLOCK}",
        rf"(?P<day>\d\d?)[- ]{_MONTH_NAME}[- ](?P<year>\d{{4}}){_CLOCK}",
        rf"{_MONTH_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}}){_CLOCK}",
    )
]
_MONTHS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_YEAR_MONTH}(?: ?月[分度]?)?",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)",
        rf"{_MONTH_NAME}[- ](?P<year>\d{{4}})",
    )
]
# Excel, Japanese too, shows 2026/7 as Jul-26 and saves it so in CSV.
_EXCEL_MONTH = re.compile(rf"({'|'.join(_MONTH_NAMES)})-(\d\d)", re.ASCII)
_SERIAL = re.compile(r"\d{5}(?:\.\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"\d\d?[-/.年]\d\d?[-/.月]\d{1,4}(?!\d).*", re.ASCII)

Parts = dict[str, str]


def _written(raw: object) -> str:
    return " ".join(narrowed(raw).lower().split())


def _match(patterns: list[re.Pattern[str]], written: str) -> Parts | None:
    for pattern in patterns:
        if match := pattern.fullmatch(written):
            return {name: part for name, part in match.groupdict().items() if part}
    return None


def _date(parts: Parts) -> date:
    """Raises ValueError for a day that the calendar, or the era, does not have."""
    first, last = _ERAS.get(parts.get("era", ""), (date.min, date.max))
    year = first.year - 1 + int(parts["era_year"].replace("元", "1")) if "era" in parts else int(parts["year"])
    month_number = int(parts["month"]) if parts["month"].isdigit() else _MONTH_NAMES.index(parts["month"]) + 1
    found = date(year, month_number, int(parts.get("day", 1)))
    if year not in _YEARS or not (first if "day" in parts else first.replace(day=1)) <= found <= last:
        raise ValueError(found)
    return found


def _at_time(on: date, parts: Parts) -> datetime:
    hour, minute, second = (int(parts.get(name, 0)) for name in ("hour", "minute", "second"))
    if "half" in parts and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    if (hour, minute, second) == (24, 0, 0):
        on, hour = on + timedelta(days=1), 0
    found = datetime.combine(on, time(hour, minute, second))
    if "zone" in parts:
        found = in_japan(datetime.fromisoformat(f"{found}{parts['zone'].upper()}"))
    if found.year not in _YEARS:
        raise ValueError(found)
    return found


def in_japan(value: datetime) -> datetime:
    return value.astimezone(JAPAN).replace(tzinfo=None) if value.tzinfo else value


# A large file repeats the same few stamps for every meter.
@lru_cache(maxsize=32_768)
def _read(raw: str) -> tuple[date, datetime]:
    """The day as written and the moment meant, which differ at 24:00."""
    written = _written(raw)
    if _SERIAL.fullmatch(written) and int(written[:5]) in _SERIALS:
        found = _EXCEL_EPOCH + timedelta(seconds=round(float(written) * 86_400))
        return found.date(), found
    parts = _match(_MOMENTS, written)
    if parts is None:
        if _AMBIGUOUS.fullmatch(written):
            raise refusal(
                _("“%(value)s” is an ambiguous date. Write the four-digit year first, such as 2026/7/1."), raw
            )
        raise refusal(_("“%(value)s” is not a date. Write it like 2026/7/1 or 令和8年7月1日."), raw)
    try:
        on = _date(parts)
        found = _at_time(on, parts)
    except ValueError:
        raise refusal(_("“%(value)s” is not a possible date or time. Check each part of it."), raw) from None
    if "weekday" in parts and _WEEKDAYS[parts["weekday"]] != on.weekday():
        raise refusal(_("The weekday in “%(value)s” does not match the date. Check both."), raw)
    return on, found


def _day_and_moment(raw: object) -> tuple[date, datetime]:
    if isinstance(raw, datetime) and raw.year in _YEARS:
        # Excel keeps time as a fraction of a day, so 1:00 may arrive as 0:59:59.999.
        raw = (in_japan(raw) + timedelta(milliseconds=500)).replace(microsecond=0)
    return _read(raw if isinstance(raw, str) else narrowed(raw))


def moment(raw: object) -> datetime:
    """Japan's local time, with no zone. 24:00 is the next midnight, and a day alone is its own midnight."""
    return _day_and_moment(raw)[1]


def day(raw: object) -> date:
    on, found = _day_and_moment(raw)
    if found != datetime.combine(on, time.min):
        raise refusal(_("“%(value)s” has a time of day. Write the date alone."), raw)
    return on


def day_of_moment(raw: object) -> date:
    """For what a terminal stamps with its time. 24:00 could be either day, and is refused."""
    found = moment(raw)
    return day(raw) if found.time() == time.min else found.date()


def month(raw: object) -> date:
    """The month's first day, which is also what Excel makes of 2026/7."""
    written = _written(raw)
    if re.fullmatch(r"\d{4}\.1", written):
        raise refusal(_("“%(value)s” may be January, or October shortened by Excel. Write it like 2026/10."), raw)
    if short := _EXCEL_MONTH.fullmatch(written):
        written = f"{short[1]}-20{short[2]}"
    with suppress(ValueError):
        parts = _match(_MONTHS, written)
        found = _date(parts) if parts else day(raw)
        if found.day == 1:
            return found
    raise refusal(_("“%(value)s” is not a month. Write it like 2026/7 or 令和8年7月."), raw)
