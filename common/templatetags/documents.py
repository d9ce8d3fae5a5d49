"""Filters for customers' documents, which are Japanese whatever language the clerk works in."""

import re
from datetime import date
from decimal import Decimal

from django import template

from tariffs.months import Month

register = template.Library()

Figure = int | Decimal | str


@register.filter
def number(value: Figure | None, places: int = 0) -> str:
    """1,234.5 with at least `places` decimals. It never rounds, and no figure gives no text."""
    if value is None or value == "":
        return ""
    if isinstance(value, float):
        raise TypeError(f"A figure on a document is an int, a Decimal or decimal text, not the float {value}")
    figure = Decimal(value)
    whole, _, fraction = f"{figure or abs(figure):,f}".partition(".")
    fraction = fraction.ljust(places, "0")
    return f"{whole}.{fraction}" if fraction else whole


@register.filter
def yen(value: Figure | None, places: int = 0) -> str:
    """1,234円"""
    text = number(value, places)
    return text and f"{text}円"


@register.filter
def signed(value: Figure | None, places: int = 0) -> str:
    """+4.92 or -28.19"""
    text = number(value, places)
    return f"+{text}" if value and Decimal(value) > 0 else text


@register.filter
def japanese_date(value: date | str | None) -> str:
    """2026年12月20日, from a date or its ISO text."""
    if not value:
        return ""
    day = date.fromisoformat(value) if isinstance(value, str) else value
    return f"{day.year}年{day.month}月{day.day}日"


@register.filter
def japanese_month(value: Month | date | str | None) -> str:
    """2026年12月, from a date or from text that starts like 2026-12."""
    if not value:
        return ""
    month = Month.parse(str(value)[:7])
    return f"{month.year}年{month.month}月"


@register.filter
def supply_point(value: str) -> str:
    """Seventeen digits in groups that can be read over the telephone: 001-2345-6789-0123-45."""
    match = re.fullmatch(r"(\d{3})(\d{4})(\d{4})(\d{4})(\d{2})", value)
    return "-".join(match.groups()) if match else value


@register.filter
def postal_code(value: str | None) -> str:
    """〒100-0001"""
    return "〒" + re.sub(r"^(\d{3})(\d{4})$", r"\1-\2", value) if value else ""


@register.filter
def addressee(party: dict[str, str]) -> tuple[str, str]:
    """The name line and the attention line, with one honorific between them, after the department if one is named."""
    name, attention, honorific = party["name"], party.get("attention") or "", party.get("honorific") or ""
    if attention.endswith(("様", "さま", "殿", "御中")):
        return name, attention
    if honorific == "御中" and attention.endswith(("部", "課", "係", "室")):
        return name, f"{attention} {honorific}"
    return f"{name} {honorific}", attention


@register.filter
def address_size(party: dict[str, str]) -> str:
    """The CSS class of the largest type in which a recipient stays inside the envelope's window."""

    def lines(field: str, per_line: int, extra: int = 0) -> int:
        return sum(-(-(len(line) + extra) // per_line) for line in (party.get(field) or "").splitlines())

    # Full-width characters in a line of the address and of the name, and the lines that fit: see base.css.
    for size, address_width, name_width, room in (("large", 22, 17, 5), ("medium", 26, 23, 7), ("small", 30, 28, 10)):
        if (
            lines("address", address_width) + lines("attention", address_width, 3) + lines("name", name_width, 3)
            <= room
        ):
            return size
    return "smallest"
