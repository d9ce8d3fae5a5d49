"""A tariff's rate plans. A rate in a band takes the place of its season's, and that of its plan's."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Self, TypeVar

from pydantic import Field, StrictBool, model_validator

from tariffs.errors import invalid
from tariffs.schema.conditions import Eligibility
from tariffs.schema.remembering import remembered
from tariffs.schema.values import Identifier, Limit, MonthNumber, Named, Price, Section, Words
from tariffs.text import Text

OWN_PRICES = ("fixed_charge", "flow_rate", "peak_rate", "unit_price")


class FurtherCharge(Section):
    """A basic charge of `rate` for each unit of the quantity `on`."""

    name: Words
    name_en: Words
    on: Identifier
    rate: Price

    @property
    def text(self) -> Text:
        return Text(self.name, self.name_en)


class Band(Section):
    name: Words
    up_to: Limit | None = None
    fixed_charge: Price
    unit_price: Price
    flow_rate: Price | None = None
    peak_rate: Price | None = None
    basic_charges: tuple[FurtherCharge, ...] = ()


def _check_bands(bands: tuple[Band, ...]) -> None:
    limits = [band.up_to for band in bands[:-1] if band.up_to is not None]
    if len(limits) != len(bands) - 1 or bands[-1].up_to is not None:
        raise ValueError("bands: every band but the last needs up_to, and the last has none")
    if limits != sorted(set(limits)):
        raise ValueError("bands: up_to must rise from one band to the next")


class Season(Named):
    months: tuple[MonthNumber, ...] = Field(min_length=1)
    flow_rate: Price | None = None
    peak_rate: Price | None = None
    basic_charges: tuple[FurtherCharge, ...] = ()
    minimum_charge: Price | None = None
    no_charge_without_usage: StrictBool = False
    bands: tuple[Band, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _bands_cover_every_usage(self) -> Self:
        _check_bands(self.bands)
        return self


class Plan(Named):
    fixed_charge: Price | None = None
    flow_rate: Price | None = None
    peak_rate: Price | None = None
    unit_price: Price | None = None
    basic_charges: tuple[FurtherCharge, ...] = ()
    minimum_charge: Price | None = None
    no_charge_without_usage: StrictBool = False
    stepped: StrictBool = False
    bands: tuple[Band, ...] = ()
    seasons: tuple[Season, ...] = ()
    eligibility: Eligibility | None = None

    @model_validator(mode="after")
    def _has_one_price_for_every_bill(self) -> Self:
        if [self.unit_price is not None, bool(self.bands), bool(self.seasons)].count(True) != 1:
            raise ValueError("give exactly one of unit_price, bands and seasons")
        if self.unit_price is None and self.fixed_charge is not None:
            raise ValueError("fixed_charge belongs in each band")
        if self.stepped and self.unit_price is not None:
            raise ValueError("stepped: needs bands")
        if self.bands:
            _check_bands(self.bands)
        if self.seasons and sorted(month for season in self.seasons for month in season.months) != list(range(1, 13)):
            raise ValueError("seasons: every month must be in exactly one season")
        return self

    def _check_plausible(self) -> None:
        for bands in (self.bands, *(season.bands for season in self.seasons)):
            if len({band.name for band in bands}) < len(bands):
                raise ValueError("two bands are named alike")

    @property
    def all_bands(self) -> tuple[Band, ...]:
        return (*self.bands, *(band for season in self.seasons for band in season.bands))

    @property
    def _holders(self) -> "tuple[Plan | Season | Band, ...]":
        return (self, *self.seasons, *self.all_bands)

    @property
    def priced_on(self) -> set[str]:
        """The quantities that it has a basic charge on, in any season or band."""
        names = set()
        for holder in self._holders:
            if holder.flow_rate is not None:
                names.add("max_hourly")
            if holder.peak_rate is not None:
                names.add("peak_volume")
            for charge in holder.basic_charges:
                names.add(charge.on)
        return names

    @property
    @remembered
    def needs_quantities(self) -> bool:
        return bool(self.priced_on)

    @property
    def has_seasonal_flow_rate(self) -> bool:
        """Or one that changes with the band."""
        return any(holder.flow_rate is not None for holder in self._holders[1:])

    def flow_rate_in(self, season: Season | None) -> Decimal | None:
        return self.flow_rate if season is None or season.flow_rate is None else season.flow_rate

    @property
    def negotiable(self) -> tuple[str, ...]:
        """The prices that a contract may have its own of. A further basic charge goes by the quantity that it is on."""
        holders = self._holders
        rates = [
            name for name in ("flow_rate", "peak_rate") if any(getattr(each, name) is not None for each in holders)
        ]
        further = dict.fromkeys(charge.on for holder in holders for charge in holder.basic_charges)
        return ("fixed_charge", *rates, *further, "unit_price")

    def at_prices(self, prices: Mapping[str, Decimal]) -> "Plan":
        """With a contract's own prices in every season and band that has such a price."""
        if unknown := sorted(prices.keys() - set(self.negotiable)):
            raise invalid(f"prices.{unknown[0]}", "この料金プランにない単価です。", "the plan has no such price")
        seasons = tuple(
            _repriced(season, prices, bands=tuple(_repriced(band, prices) for band in season.bands))
            for season in self.seasons
        )
        plan = _repriced(self, prices, seasons=seasons, bands=tuple(_repriced(band, prices) for band in self.bands))
        if self.unit_price is not None and "fixed_charge" in prices:
            return plan.model_copy(update={"fixed_charge": prices["fixed_charge"]})
        return plan


Holder = TypeVar("Holder", Plan, Season, Band)


def _repriced(holder: Holder, prices: Mapping[str, Decimal], **parts: Any) -> Holder:
    own = {name: prices[name] for name in OWN_PRICES if name in prices and getattr(holder, name, None) is not None}
    further = tuple(each.model_copy(update={"rate": prices.get(each.on, each.rate)}) for each in holder.basic_charges)
    return holder.model_copy(update={**own, **parts, "basic_charges": further})
