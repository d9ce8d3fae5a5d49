"""A made-up history of two sites, as plain values. The office enters whatever they say on the day."""

from dataclasses import dataclass, field
from datetime import date, timedelta

from tariffs.months import Month
from tests.life.office import READING_DAY

# Peak months, so that an hourly excess is settled within them.
MONTHS = [Month(2026, 12) + offset for offset in range(5)]
READING_DAYS = [month.day(READING_DAY) for month in MONTHS]
METERS_SET_ON = (MONTHS[0] - 1).first_day
# Time enough to pay the last bill late.
LAST_DAY = (MONTHS[-1] + 2).day(5)
PLANS = (
    "okayama-cogen/standard",
    "kambara-cogen/standard",
    "bushu-industrial/type1",
    "bushu-industrial/type2",
    "cogen-2022/type2",
)


def between(random, first, last):
    return first + timedelta(random.randint(0, (last - first).days))


def after_billing(random, month):
    """A day between that month's bills and the next reading."""
    return between(random, month.day(READING_DAY + 4), (month + 1).day(READING_DAY - 2))


@dataclass(eq=False)
class Party:
    name: str
    payment_method: str = "transfer"
    slip_fee_exempt: bool = False
    same_as: "Party | None" = field(default=None, repr=False)


@dataclass(eq=False)
class Dial:
    """A meter. `opening` and `daily` are what it really shows; the errors are what the office adds to that."""

    serial: str
    site: str
    opening: int
    daily: int
    installed_on: date = METERS_SET_ON
    removed_on: date | None = None
    is_parallel: bool = False
    is_registered: bool = True
    opening_error: int = 0
    final_error: int = 0
    misread: tuple[date, int] | None = None

    def index_on(self, day):
        days = (day - max(self.installed_on, READING_DAYS[0] - timedelta(30))).days
        error = self.misread[1] if self.misread and self.misread[0] == day else 0
        return self.opening + self.daily * days + error

    @property
    def initial_index(self):
        return self.opening + self.opening_error

    @property
    def final_index(self):
        return self.index_on(self.removed_on) + self.final_error


@dataclass(eq=False)
class Site:
    """With its one contract. `gas_stops_on` is the day of the final index, whatever `ends_on` is taken to be."""

    name: str
    holder: Party
    plan: str
    starts_on: date
    maxima: dict[Month, int]
    quantities: tuple[int, int] = (50, 10_000)
    subsidy_excluded: bool = False
    heir: Party | None = None
    succeeded_on: date | None = None
    ends_on: date | None = None
    gas_stops_on: date | None = None
    has_contract: bool = True

    def index_of(self, dial, day):
        is_regular = day in READING_DAYS and day < (self.gas_stops_on or date.max)
        return dial.index_on(day if is_regular else self.gas_stops_on)

    @property
    def tariff(self):
        return self.plan.partition("/")[0]

    @property
    def reading_days(self):
        """The regular ones."""
        return [day for day in READING_DAYS if day < (self.ends_on or date.max)]


@dataclass(eq=False)
class Prices:
    month: Month
    lng: int
    subsidy: int


@dataclass(eq=False)
class Revision:
    tariff: str
    entered_on: date
    effective_from: date
    flow_rate: int


@dataclass(eq=False)
class History:
    parties: list[Party]
    sites: list[Site]
    dials: list[Dial]
    prices: list[Prices]
    revision: Revision
    closed: list[Month]
    slip_fee: int = 220
    # A meter that turns where nobody has a contract.
    vacant_dials: list[Dial] = field(default_factory=list)
    vacant_sites: list[Site] = field(default_factory=list)

    def supplied_sites(self):
        return [site for site in self.sites + self.vacant_sites if site.has_contract]

    def dials_at(self, site):
        return [dial for dial in self.dials + self.vacant_dials if dial.site == site.name and dial.is_registered]

    def site_of(self, dial):
        return next(site for site in self.sites if site.name == dial.site)


def _site(random, name, holder):
    site = Site(
        name,
        holder,
        plan=random.choice(PLANS),
        starts_on=(MONTHS[0] - 1).day(random.choice((11, 11, 20))),
        maxima={month: random.choice((40, 45, 45, 58, 66)) for month in MONTHS},
        subsidy_excluded=random.random() < 0.2,
    )
    if random.random() < 0.5:
        site.heir, site.succeeded_on = Party(f"{name} heir"), after_billing(random, random.choice(MONTHS[:2]))
    if random.random() < 0.4:
        site.ends_on = site.gas_stops_on = after_billing(random, random.choice(MONTHS[2:4]))
    return site


def _dials(random, site):
    def dial(number, **more):
        return Dial(f"{site.name}{number}", site.name, random.randint(1_000, 5_000), random.randint(200, 380), **more)

    dials = [dial(1)]
    if random.random() < 0.4:
        dials[0].removed_on = random.choice(MONTHS[1:3]).day(random.randint(1, 6))
        dials.append(dial(2, installed_on=dials[0].removed_on))
    if random.random() < 0.3:
        dials.append(dial(3, is_parallel=True))
        dials[-1].daily //= 5
    return dials


def draw_history(random):
    parties = [Party(name, random.choice(("transfer", "slip")), random.random() < 0.2) for name in ("P", "Q")]
    sites = [_site(random, "A", parties[0]), _site(random, "B", random.choice([*parties, parties[1]]))]
    revised = random.choice(MONTHS[1:3])
    return History(
        parties=[*parties, *(site.heir for site in sites if site.heir)],
        sites=sites,
        dials=[dial for site in sites for dial in _dials(random, site)],
        prices=[
            Prices(month, random.randrange(80_000, 95_000, 10), random.choice((0, 8, 10)))
            for month in (*MONTHS, MONTHS[-1] + 1)
        ],
        revision=Revision(
            random.choice(sites).tariff,
            entered_on=(revised - 1).day(15),
            effective_from=revised.day(random.choice((1, 1, 15))),
            flow_rate=random.randint(300, 1_500),
        ),
        closed=[month for month in MONTHS if random.random() < 0.6],
    )
