"""A pitch as tables, in the active language. The page, the PDFs and the workbook all show these."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from common.text import local
from tariffs.planning.fuels import FUELS
from tariffs.planning.savings import Cost
from tariffs.rates import charges_in, rate_tables
from tariffs.schema import Tariff
from tariffs.terms import at_own_prices
from tariffs.wording import LINES, look_up
from worksheets.domain.analysis import Analysis
from worksheets.domain.savings import Saving
from worksheets.models import Comparison
from worksheets.selectors.comparisons import Pitch, site_name

Cell = str | int | Decimal | None
Row = Sequence[Cell]
HUNDREDTH = Decimal("0.01")
_ASSUMED = {
    Comparison.Kind.FUEL.value: ("old_efficiency", "new_efficiency"),
    Comparison.Kind.COGENERATION.value: (
        *("output_kw", "hours", "electrical_efficiency", "heat_efficiency", "heat_used", "demand_charge"),
        "old_efficiency",
    ),
}


@dataclass(frozen=True)
class Table:
    """The first `labels` columns hold words, and the last `totals` rows are sums."""

    title: str
    head: Sequence[str]
    rows: Sequence[Row]
    labels: int = 1
    totals: int = 0
    note: str = ""

    @property
    def lines(self) -> Iterator[tuple[bool, list[tuple[bool, str]]]]:
        """For templates: whether each row is a sum, and its cells as text, with whether each is a figure."""
        for position, row in enumerate(self.rows):
            cells = [(column >= self.labels, _shown(cell)) for column, cell in enumerate(row)]
            yield position >= len(self.rows) - self.totals, cells

    @property
    def headings(self) -> list[tuple[bool, str]]:
        return [(column >= self.labels, text) for column, text in enumerate(self.head)]


def _shown(cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    return f"{cell:,}" if isinstance(cell, int) else f"{cell:,f}"


def _table(
    title: str, head: Sequence[str], rows: Iterable[Row], labels: int = 1, totals: int = 0, note: str = ""
) -> Table:
    """Without the columns that would be empty."""
    rows = list(rows)
    kept = [column for column in range(len(head)) if any(row[column] not in (None, "") for row in rows)]
    cut = [[row[column] for column in kept] for row in rows]
    return Table(title, [head[column] for column in kept], cut, sum(column < labels for column in kept), totals, note)


def _price(price: Decimal | int | None) -> Decimal | None:
    """With two decimals, or as many more as it has."""
    if price is None:
        return None
    rounded = Decimal(price).quantize(HUNDREDTH)
    return rounded if rounded == price else Decimal(price).normalize()


def standing(analysis: Analysis) -> str:
    if analysis.unmet:
        return _("Not available")
    return _("To be confirmed") if analysis.to_ask else _("Available")


def costs(saving: Saving) -> Table:
    def named(cost: Cost) -> Row:
        if not cost.unit:
            return local(cost.label), None, None
        return (
            f"{local(cost.label)} ({_('months') if cost.unit == '月' else cost.unit})",
            cost.quantity,
            _price(cost.price),
        )

    gas, present = saving.gas, saving.present
    rows: list[Row] = [
        *((*named(cost), cost.yen, None) for cost in present.costs),
        (_("City gas as proposed (m³)"), gas.usage, gas.yen_per_m3, None, gas.total),
        *((*named(cost), None, cost.yen) for cost in present.new_costs),
        (_("Total"), None, None, present.total, saving.after),
    ]
    note = _("The unit price of the proposed gas is its average, with the basic charges.")
    if saving.volume_differs:
        other = _("It is priced on the %(needed)s m³ that do the same work, not on the plan's %(planned)s m³.")
        note += " " + other % {"needed": f"{gas.usage:,}", "planned": f"{saving.analysis.estimate.usage:,}"}
    head = (_("Item"), _("Quantity"), _("Unit price (yen)"), _("Now (yen a year)"), _("As proposed (yen a year)"))
    return _table(_("A year's costs, now and as proposed"), head, rows, totals=1, note=note)


def by_prices(saving: Saving) -> Table | None:
    if not saving.by_prices:
        return None
    first, percents = saving.present.costs[0], saving.feedstock_percents

    def change(percent: int) -> str:
        return _("as assumed") if percent == 100 else f"{percent - 100:+d}%".replace("-", "−")

    columns = [_("Feedstock %(change)s") % {"change": change(percent)} for percent in percents]
    names = {"cost": local(first.label), "unit": first.unit}
    head = [
        names["cost"],
        _("Yen per %(unit)s") % names,
        *(columns if len(columns) > 1 else [_("Saving (yen a year)")]),
    ]
    note = ""
    if saving.break_even:
        sentence = _("The two cost the same when %(cost)s is at %(price)s yen per %(unit)s.")
        note = sentence % (names | {"price": f"{saving.break_even:,}"})
    rows: list[Row] = [(change(percent), price, *yen) for percent, price, yen in saving.by_prices]
    return _table(_("The yearly saving as prices move (yen)"), head, rows, note=note)


def assumptions(pitch: Pitch) -> Table | None:
    entered = pitch.comparison
    if not pitch.changes_fuel:
        return None

    def row(name: str) -> Row:
        return str(Comparison._meta.get_field(name).verbose_name), getattr(entered, name)  # type: ignore[union-attr]

    rows = [row(name) for name in _ASSUMED[entered.kind]]
    if fuel := FUELS.get(entered.fuel):
        names = {"fuel": local(fuel.label), "unit": fuel.unit}
        heating_value = entered.heating_value or fuel.heating_value
        rows.append((_("Lower heating value of %(fuel)s (MJ/%(unit)s)") % names, heating_value))
        rows.append((_("CO₂ of %(fuel)s (kg/%(unit)s)") % names, fuel.co2))
    if entered.kind == Comparison.Kind.COGENERATION:
        power = {"fuel": _("Bought power"), "unit": "kWh"}
        rows.append((_("CO₂ of %(fuel)s (kg/%(unit)s)") % power, entered.power_co2))
    gas = {"fuel": _("City gas"), "unit": "m³"}
    rows.append((_("Lower heating value of %(fuel)s (MJ/%(unit)s)") % gas, entered.gas_heating_value))
    rows += [(_("CO₂ of %(fuel)s (kg/%(unit)s)") % gas, entered.gas_co2), row("investment"), row("grant")]
    given = [(label, Decimal(f"{Decimal(value).normalize():f}")) for label, value in rows if value is not None]
    return _table(_("Assumed for the comparison"), (_("Item"), _("Value")), given)


def _outcome(pitch: Pitch) -> tuple[Cell, Cell, Cell]:
    """No saving is promised on a plan that the site cannot have."""
    saving = None if pitch.analysis.unmet else pitch.saving
    return (saving.yen, saving.payback, saving.co2_cut) if saving else (None, None, None)


def alternatives(pitch: Pitch) -> Table | None:
    if not pitch.alternatives:
        return None

    listed = _("The tariff's") if any(each.proposal.prices for each in pitch.alternatives) else None

    def column(each: Pitch) -> list[Cell]:
        analysis = each.analysis
        agreed = analysis.agreed.agreed() if analysis.agreed else {}
        return [
            local(analysis.title),
            standing(analysis),
            _("Own prices") if each.proposal.prices else listed,
            analysis.estimate.usage,
            agreed.get("max_hourly"),
            agreed.get("take"),
            analysis.estimate.total,
            analysis.estimate.yen_per_m3,
            *_outcome(each)[:2],
        ]

    labels = (
        *(_("Rate plan"), _("Conditions"), _("Prices"), _("Volume of the year (m³)"), _("Hourly maximum (m³/h)")),
        *(_("Annual take (m³)"), _("Gas bill (yen a year)"), _("Yen per m³"), _("Saving (yen a year)")),
        _("Payback (years)"),
    )
    rows = zip(labels, *map(column, pitch.alternatives), strict=True)
    head = [_("Version %(number)s") % {"number": each.proposal.number} for each in pitch.alternatives]
    head[0] = _("%(version)s, as proposed") % {"version": head[0]}
    filled = (row for row in rows if any(cell is not None for cell in row[1:]))
    return _table(_("The alternatives side by side"), ["", *head], filled)


def sites(pitch: Pitch) -> Table | None:
    if not pitch.sites:
        return None
    rows: list[Row] = []
    for each in pitch.sites:
        analysis, (yen, _payback, co2) = each.analysis, _outcome(each)
        plan = local(analysis.title) + ("" if analysis.is_eligible else f" ({standing(analysis)})")
        against = local(each.saving.present.label) if each.saving and yen is not None else None
        year = analysis.estimate
        rows.append((site_name(each.proposal.worksheet), plan, against, year.usage, year.total, yen, co2))
    figures = (
        [cell for cell in column if isinstance(cell, int | Decimal)] for column in list(zip(*rows, strict=True))[3:]
    )
    rows.append((_("Total"), None, None, *(sum(column) if column else None for column in figures)))
    head = (
        *(_("Site"), _("Rate plan"), _("Compared with"), _("Volume of the year (m³)"), _("Gas bill (yen a year)")),
        *(_("Saving (yen a year)"), _("CO₂ cut (t a year)")),
    )
    return _table(_("All the sites together"), head, rows, labels=3, totals=1)


def rates(analysis: Analysis) -> Table:
    """The prices at the start of the year. Own prices stand above the tariff's."""
    plan_id, own = analysis.offer.plan_id, analysis.offer.terms_on(analysis.outlook.periods[0][1]).prices
    versions: list[tuple[str | None, Tariff]] = [(None, analysis.tariff)]
    if own:
        versions = [
            (_("Own prices"), at_own_prices(analysis.tariff, plan_id, own)),
            (_("The tariff's"), analysis.tariff),
        ]
    found = []
    for name, tariff in versions:
        plan = tariff.plan(plan_id)
        for month in [season.months[0] for season in plan.seasons] or [1]:
            for table in rate_tables(plan, month):
                charges = charges_in(tariff, plan, table, analysis.quantities, 1)
                prices = {(local(look_up(LINES, each.key)), each.unit): each.price for each in charges}
                is_banded = table.above is not None or table.up_to is not None
                words = (name, local(table.label), local(table.usage_range) if is_banded else None)
                found.append((words, prices, table.unit_price))
    keys = list(dict.fromkeys(key for _words, prices, _unit_price in found for key in prices))
    rows = [(*words, *(_price(prices.get(key)) for key in keys), _price(unit)) for words, prices, unit in found]
    per = [_("%(name)s (yen/%(unit)s)") % {"name": name, "unit": unit} for name, unit in keys]
    head = ["", _("Rate table"), _("Usage in a month"), *per, _("Base unit price (yen/m³)")]
    note = _("These prices include tax.") if analysis.tariff.tax_included else _("Tax is added to these prices.")
    return _table(_("Rate table"), head, rows, labels=3, note=note)


def basic_charges(analysis: Analysis) -> Table | None:
    """Each line with the number of months that have it, since seasons, bands and revisions can change them."""
    parts = [bill.parts[-1] for bill in analysis.estimate.bills if not bill.is_free]
    months = Counter((local(part.table.label), charge) for part in parts for charge in part.charges)
    if not months:
        return None
    rows: list[Row] = [
        (
            f"{table} {local(look_up(LINES, charge.key))} ({charge.unit})".strip(),
            *(_price(charge.price), charge.quantity, _price(charge.amount), count, _price(charge.amount * count)),
        )
        for (table, charge), count in months.items()
    ]
    monthly = _price(sum(charge.amount for _label, charge in months)) if set(months.values()) == {12} else None
    yearly = _price(sum(charge.amount * count for (_label, charge), count in months.items()))
    rows.append((_("Total"), None, None, monthly, None, yearly))
    head = (_("Item"), _("Unit price (yen)"), _("Quantity"), _("Yen a month"), _("Number of months"), _("Yen a year"))
    return _table(_("The basic charges, line by line"), head, rows, totals=1)


def all_tables(pitch: Pitch) -> dict[str, Table]:
    saving = None if pitch.analysis.unmet else pitch.saving
    tables = {
        "costs": costs(saving) if saving and saving.is_entered else None,
        "by_prices": by_prices(saving) if saving else None,
        "assumptions": assumptions(pitch),
        "alternatives": alternatives(pitch),
        "sites": sites(pitch),
        "rates": rates(pitch.analysis),
        "basic_charges": basic_charges(pitch.analysis),
    }
    return {name: table for name, table in tables.items() if table}
