"""What every kind of case shares: its field types, its tariff and its contract."""

import re
from abc import abstractmethod
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainValidator

from tariffs.checks import LIMIT
from tariffs.errors import InvalidInput, InvalidTariff, invalid
from tariffs.files import parse_tariff, shipped_sources
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.text import Text
from tariffs.volumes import Volume, volume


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


def _usage(value: object) -> Volume:
    if type(value) is int and 0 <= value < LIMIT:
        return value
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,12}(\.[0-9])?", value):
        return volume(Decimal(value))
    raise ValueError('must be a whole number of 0 or more, or tenths in a string such as "7.4"')


Usage = Annotated[Volume, PlainValidator(_usage)]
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

    first_month: MonthString | None = None
    max_hourly: Whole | None = None
    monthly: list[Whole] | None = Field(None, min_length=12, max_length=12)
    take: Whole | None = None
    declared: dict[str, Whole] = Field(default_factory=dict, alias="quantities")

    def quantities(self) -> Quantities:
        if self.first_month is None and self.monthly is not None:
            raise invalid("contract.first_month", "必須の項目です。", "is required with monthly")
        # Without monthly volumes, no rule asks which month is the first.
        return Quantities.of(
            self.first_month or Month(2000, 1), self.max_hourly, self.monthly, self.take, self.declared
        )

    def quantities_for(self, tariff: Tariff, plan_id: str | None) -> Quantities:
        """With all that the plan asks for, and nothing that the tariff does not declare."""
        for name in self.declared:
            if name not in tariff.quantities or tariff.quantities[name].sources:
                raise invalid(
                    f"contract.quantities.{name}", "契約で定める量ではありません。", "is not a quantity to agree"
                )
        quantities = self.quantities()
        try:
            quantities.check(tariff, plan_id)
        except InvalidInput as error:
            text = Text(f"contract.{error.text.ja}", f"contract.{error.text.en}")
            raise (error if error.field == "plan" else InvalidInput(text, f"contract.{error.field}")) from None
        return quantities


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
