"""The bill of an ordinary month, as printed terms show it: for a version's examples and its quick-reference table."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from tariffs.bill import Bill, BillInput, calculate_bill
from tariffs.errors import TariffError, invalid
from tariffs.months import Month
from tariffs.quantities import Quantities, title_of, unit_of
from tariffs.schema import Tariff
from tariffs.schema.examples import Example
from tariffs.schema.quantities import BUILT_IN
from tariffs.settings import joined
from tariffs.text import Text
from tariffs.volumes import Volume, cut
from tariffs.wording.feedstock import FUELS
from tariffs.wording.settings import LABELS


def figures_needed(tariff: Tariff, plan_id: str | None) -> list[str]:
    """The contracted quantities that a month's bill on this plan starts from."""

    def behind(name: str) -> set[str]:
        sources = tariff.quantities[name].sources if name in tariff.quantities else ()
        return {each for source in sources for each in behind(source)} or {name}

    needed = {each for name in tariff.plan(plan_id).priced_on for each in behind(name)}
    return [name for name in (*BUILT_IN, *tariff.quantities) if name in needed]


def _quantities(tariff: Tariff, plan_id: str | None, figures: Mapping[str, int]) -> Quantities | None:
    needed = figures_needed(tariff, plan_id)
    for name in needed:
        if name not in figures:
            title = title_of(tariff, name)
            raise invalid(f"quantities.{name}", f"{title.ja}が必要です。", f"is required ({title.en})")
    if not needed:
        return None
    # All of it in one peak month is that peak volume on either basis.
    monthly = [figures.get("peak_volume", 0) if (month,) == tariff.peak_months[:1] else 0 for month in range(1, 13)]
    declared = {name: figures[name] for name in needed if name not in BUILT_IN}
    return Quantities.of(Month(tariff.effective_from.year, 1), figures.get("max_hourly"), monthly, None, declared)


class OrdinaryMonth(NamedTuple):
    """All that a whole month's bill on one meter depends on, but for its usage."""

    tariff: Tariff
    plan_id: str | None
    month_number: int
    feedstock: Mapping[str, int]
    figures: Mapping[str, int]
    options: tuple[str, ...] = ()
    subsidy: Decimal = Decimal(0)

    def bill(self, usage: Volume) -> Bill:
        """With no feedstock prices, at the base unit prices."""
        if usage != cut(usage, self.tariff.usage_places):
            raise invalid("usage", "この約款の使用量は1m³単位です。", "this tariff counts whole m³")
        adjustment = self.tariff.adjustment if self.feedstock else None
        tariff = self.tariff.model_copy(update={"proration": None, "adjustment": adjustment})
        month = Month(tariff.effective_from.year, self.month_number)
        facts = BillInput(
            month.first_day,
            month.last_day,
            usage,
            self.feedstock,
            _quantities(tariff, self.plan_id, self.figures),
            subsidy=self.subsidy,
            options=self.options,
        )
        return calculate_bill(tariff, self.plan_id, facts)

    @property
    def conditions(self) -> Text:
        """What it assumes besides the plan and the month."""
        tariff, said = self.tariff, []
        for name in figures_needed(tariff, self.plan_id):
            title, figure = title_of(tariff, name), f"{self.figures[name]:,} {unit_of(tariff, name)}"
            said.append(Text(f"{title.ja} {figure}", f"{title.en} {figure}"))
        said += [tariff.options[name].text for name in self.options]
        for fuel, price in self.feedstock.items():
            said.append(Text(f"{FUELS[fuel].ja} {price:,}円/t", f"{FUELS[fuel].en} {price:,} yen per ton"))
        if tariff.adjustment and not self.feedstock:
            said.append(Text("基準単位料金（原料費調整前）", "Base unit prices, before the adjustment"))
        if self.subsidy:
            said.append(Text(f"国の支援 {self.subsidy}円/m³", f"Subsidy of {self.subsidy} yen per m³"))
        return joined(*said)


class Checked(NamedTuple):
    """An example with its bill, or else with the reason why it has none."""

    number: int
    example: Example
    month: OrdinaryMonth
    bill: Bill | None = None
    error: TariffError | None = None

    @property
    def agrees(self) -> bool:
        return self.bill is not None and self.bill.charge == self.example.charge

    @property
    def plan_name(self) -> Text:
        return self.month.tariff.plan(self.example.plan).text

    @property
    def fault(self) -> Text:
        """For one that does not agree."""
        label, printed = LABELS["examples.row"], self.example.charge
        if self.bill:
            ja = f"記載の金額は{printed:,}円ですが、この版で計算すると{self.bill.charge:,}円です。"
            en = f"the terms print {printed:,} yen, but this version gives {self.bill.charge:,} yen."
        else:
            assert self.error
            ja, en = self.error.text
        return Text(f"{label.ja}{self.number}：{ja}", f"{label.en} {self.number}: {en}")


def check_examples(tariff: Tariff) -> list[Checked]:
    found = []
    for number, example in enumerate(tariff.examples, 1):
        feedstock = {str(fuel): price for fuel, price in example.feedstock.items()}
        subsidy = example.subsidy or Decimal(0)
        month = OrdinaryMonth(
            tariff, example.plan, example.month, feedstock, example.quantities, example.options, subsidy
        )
        try:
            found.append(Checked(number, example, month, month.bill(example.usage)))
        except TariffError as error:
            found.append(Checked(number, example, month, error=error))
    return found
