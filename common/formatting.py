"""Figures and dates as the pages show them."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils import timezone, translation

from tariffs.months import Month

NO_FIGURE = "—"


def number(value: Any) -> str:
    if value is None or value == "":
        return NO_FIGURE
    return f"{Decimal(value) if isinstance(value, str) else value:,}".replace("-", "−")


def yen(value: Any) -> str:
    figure = number(value)
    if figure == NO_FIGURE:
        return figure
    return f"−¥{figure[1:]}" if figure.startswith("−") else f"¥{figure}"


def day(value: date | str | None) -> str:
    if not value:
        return NO_FIGURE
    if isinstance(value, datetime):
        return f"{timezone.localtime(value):%Y/%m/%d %H:%M}"
    return str(value).replace("-", "/")


def month(value: Month | str | None) -> str:
    if not value:
        return NO_FIGURE
    first_day = (Month.parse(value) if isinstance(value, str) else value).first_day
    return f"{first_day:%b %Y}" if translation.get_language() == "en" else f"{first_day.year}年{first_day.month}月"


def short_month(value: Month) -> str:
    return f"{value.first_day:%b}" if translation.get_language() == "en" else f"{value.month}月"
