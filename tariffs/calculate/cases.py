"""What every kind of case shares: its field types, its tariff and its contract."""

import re
from abc import abstractmethod
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainValidator

from tariffs.checks import LIMIT
from tariffs.errors import InvalidTariff, invalid
from tariffs.files import parse_tariff, shipped_sources
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff


def _day(value: object) -> date:
    if not isinstance(value, str) or not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", value):
        raise ValueError("must be a date such as 2026-07-31")
    day = date.fromisoformat(value)
    if not 1900 <= day.year <= 2999:
        raise ValueError("must lie between the years 1900 and 2999")
    return day


def _decimal(value: object) -> Decimal:
    if type(value) not in (str, int) or not re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,12})?", str(value)):
        raise ValueError('must be a decimal of 0 or more in a string, such as "7.5"')
    return Decimal(str(value))


Day = Annotated[date, PlainValidator(_day)]
DecimalString = Annotated[Decimal, PlainValidator(_decimal)]
MonthString = Annotated[Month, PlainValidator(Month.parse)]
Whole = Annotated[int, Field(ge=0, lt=LIMIT)]
Positive = Annotated[int, Field(ge=1, lt=LIMIT)]


class CaseFields(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)


class CaseContract(CaseFields):
    # The title is published in the API's schema.
    model_config = ConfigDict(title="Contract")

    first_month: MonthString
    max_hourly: Whole
    monthly: list[Whole] = Field(min_length=12, max_length=12)
    take: Whole

    def quantities(self) -> Quantities:
        return Quantities(self.first_month, self.max_hourly, tuple(self.monthly), self.take)


class Case(CaseFields):
    id: str | int
    kind: str
    tariff: str
    plan: str | None = None
    expect: dict[str, Any] | None = None

    @abstractmethod
    def result(self, tariff: Tariff) -> dict[str, Any]: ...


def load_tariff(name: str) -> Tariff:
    """A shipped tariff by its id, or a tariff file by its path."""
    shipped = shipped_sources()
    if name in shipped:
        return parse_tariff(shipped[name])
    try:
        if Path(name).is_file():
            return parse_tariff(Path(name).read_text(encoding="utf-8"))
    except (OSError, ValueError, InvalidTariff) as error:
        raise invalid("tariff", f"{name} を読めません（{error}）。", f"cannot use {name}: {error}") from error
    ids = ", ".join(shipped)
    raise invalid("tariff", f"{ids} またはファイルを指定してください。", f"{name!r} is not a file, nor one of {ids}")
