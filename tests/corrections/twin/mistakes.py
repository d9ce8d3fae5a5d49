"""The kinds of mistake. Each picks its place in a history, or returns None if the history has none for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta

from billing.models import FeedstockFigure
from contracts.models import Utility
from metering.models import Reading
from tests.corrections.twin.history import LAST_DAY, MONTHS, PLANS, READING_DAYS, Dial, Party, after_billing
from tests.life.office import quantities

KINDS = {}


@dataclass
class Mistake:
    """`wrong` holds values by (part of the history, attribute). `changes` tells an office's records what they say."""

    wrong: dict
    changes: Callable
    # It reaches a bill with the reading of this day.
    read_on: date = READING_DAYS[0]
    found_by: date = LAST_DAY
    # Whether `changes` can also make the mistake, in records that were right.
    is_reversible: bool = True
    kind: str = ""

    def swap(self):
        """Put the wrong values into the history, or the right ones back."""
        for (part, name), value in self.wrong.items():
            self.wrong[part, name] = getattr(part, name)
            setattr(part, name, value)

    def __str__(self):
        return f"{self.kind} {[(name, value) for (_part, name), value in self.wrong.items()]}"


def kind(draw):
    KINDS[draw.__name__] = draw
    return draw


def change(path, record, **values):
    plain = {name: str(value) if isinstance(value, date) else value for name, value in values.items()}
    return {"record": f"{path}/{getattr(record, 'pk', record)}/", "set": plain}


def off_by(random, least, most):
    return random.choice((-1, 1)) * random.randint(least, most)


def one_of(random, candidates):
    candidates = list(candidates)
    return random.choice(candidates) if candidates else None


@kind
def plan(history, random):
    site = random.choice(history.sites)
    return Mistake(
        {(site, "plan"): one_of(random, (each for each in PLANS if each != site.plan))},
        lambda office: [change("contracts", office.contract(site), rate_plan=site.plan)],
    )


@kind
def contract_quantities(history, random):
    site = random.choice(history.sites)

    def changes(office):
        agreed, year = quantities(MONTHS[0], *site.quantities), office.contract(site).years.get()
        values = {"max_hourly": agreed.max_hourly, "monthly": list(agreed.monthly), "take": agreed.take}
        return [change("contract-years", year, **values)]

    return Mistake({(site, "quantities"): random.choice([(40, 10_000), (64, 10_000), (50, 8_000)])}, changes)


@kind
def reading(history, random):
    dial = random.choice(history.dials)
    days = history.site_of(dial).reading_days
    day = one_of(random, (day for day in days if dial.installed_on < day < (dial.removed_on or date.max)))

    def changes(_office):
        record = Reading.objects.get(meter__serial=dial.serial, period__ends_on=day)
        return [change("readings", record, index=dial.index_on(day))]

    # Under two days' gas, so that no dial seems to run backwards.
    return Mistake({(dial, "misread"): (day, off_by(random, dial.daily, dial.daily * 3 // 2))}, changes, day)


@kind
def feedstock_figure(history, random):
    prices = random.choice(history.prices[:3])

    def changes(_office):
        figure = FeedstockFigure.objects.get(month=prices.month, fuel="lng")
        return [change("feedstock-figures", figure, yen_per_ton=prices.lng)]

    return Mistake({(prices, "lng"): prices.lng + 10 * off_by(random, 100, 900)}, changes, prices.month.day(10))


@kind
def subsidy(history, random):
    prices = random.choice(history.prices[:3])
    if all(site.subsidy_excluded for site in history.sites):
        return None
    return Mistake(
        {(prices, "subsidy"): one_of(random, (yen for yen in (0, 8, 18) if yen != prices.subsidy))},
        lambda _office: [change("subsidies", str(prices.month), yen_per_m3=prices.subsidy)],
        prices.month.day(10),
    )


def _first_reading_from(day):
    return next(each for each in READING_DAYS if each >= day)


@kind
def version_figure(history, random):
    revision = history.revision
    rates = (revision.flow_rate, revision.flow_rate + off_by(random, 10, 200))

    def changes(office):
        version, [other] = office.version(), set(rates) - {revision.flow_rate}
        source = version.source.replace(f"flow_rate = {other}", f"flow_rate = {revision.flow_rate}")
        return [change("tariffs", version, source=source)]

    return Mistake({(revision, "flow_rate"): rates[1]}, changes, _first_reading_from(revision.effective_from))


@kind
def version_date(history, random):
    revision = history.revision
    wrong = revision.effective_from + timedelta(random.choice((-14, 14, 31)))
    return Mistake(
        {(revision, "effective_from"): wrong},
        lambda office: [change("tariffs", office.version(), effective_from=revision.effective_from)],
        _first_reading_from(min(wrong, revision.effective_from)),
    )


@kind
def first_day(history, random):
    site = random.choice(history.sites)
    wrong = one_of(random, (day for day in map((MONTHS[0] - 1).day, (4, 11, 17, 26)) if day != site.starts_on))
    return Mistake(
        {(site, "starts_on"): wrong},
        lambda office: [change("contracts", office.contract(site), starts_on=site.starts_on)],
    )


@kind
def termination_day(history, random):
    if not (site := one_of(random, (site for site in history.sites if site.ends_on))):
        return None
    month = MONTHS[len(site.reading_days) - 1]
    if (wrong := after_billing(random, month)) == site.ends_on:
        return None
    return Mistake(
        {(site, "ends_on"): wrong},
        lambda office: [change("contracts", office.contract(site), ends_on=site.ends_on)],
        (month + 1).day(10),
    )


@kind
def missed_termination(history, random):
    if not (site := one_of(random, (site for site in history.sites if site.ends_on))):
        return None

    def changes(office):
        dials = {dial.serial: dial for dial in history.dials}
        meters = office.points[site.name].meters.filter(removed_on=None).order_by("pk")
        indexes = [dials[meter.serial].index_on(site.ends_on) for meter in meters]
        return [change("contracts", office.contract(site), ends_on=site.ends_on, final_index=indexes)]

    return Mistake({(site, "ends_on"): None}, changes, _first_reading_from(site.ends_on), is_reversible=False)


@kind
def void_contract(history, random):
    site = replace(random.choice(history.sites), name="V", has_contract=False, heir=None, succeeded_on=None)
    history.vacant_sites.append(site)
    history.vacant_dials.append(Dial("V1", site.name, opening=1_000, daily=300))
    return Mistake(
        {(site, "has_contract"): True},
        lambda office: [change("contracts", office.contract(site), voided=True)],
        is_reversible=False,
    )


def _first_holder(office, site):
    contract, customer = office.contract(site), office.customer(site.holder).pk
    if succession := contract.successions.first():
        return [change("successions", succession, predecessor=customer)]
    return [change("contracts", contract, customer=customer)]


@kind
def holder(history, random):
    site = random.choice(history.sites)
    wrong = one_of(random, (party for party in history.parties[:2] if party != site.holder))
    return Mistake({(site, "holder"): wrong}, lambda office: _first_holder(office, site))


@kind
def succession_day(history, random):
    if not (site := one_of(random, (site for site in history.sites if site.heir))):
        return None
    is_first_month = site.succeeded_on < READING_DAYS[1]
    return Mistake(
        {(site, "succeeded_on"): after_billing(random, MONTHS[1 if is_first_month else 0])},
        lambda office: [change("successions", office.contract(site).successions.get(), effective_on=site.succeeded_on)],
        READING_DAYS[2],
    )


@kind
def successor(history, random):
    if not (site := one_of(random, (site for site in history.sites if site.heir))):
        return None
    namesake = replace(site.heir, name="namesake")
    history.parties.append(namesake)

    def changes(office):
        return [change("successions", office.contract(site).successions.get(), successor=office.customer(site.heir).pk)]

    # The day is named too, so that no other mistake takes the succession away.
    wrong = {(site, "heir"): namesake, (site, "succeeded_on"): site.succeeded_on}
    return Mistake(wrong, changes, _first_reading_from(site.succeeded_on))


@kind
def missed_succession(history, random):
    if not (site := one_of(random, (site for site in history.sites if site.heir))):
        return None

    def changes(office):
        parties = {"contract": office.contract(site).pk, "successor": office.customer(site.heir).pk}
        return [{"record": "successions/", "set": parties | {"effective_on": str(site.succeeded_on)}}]

    return Mistake({(site, "succeeded_on"): None}, changes, _first_reading_from(site.succeeded_on), is_reversible=False)


@kind
def false_succession(history, random):
    if not (site := one_of(random, (site for site in history.sites if not site.heir))):
        return None
    stranger, day = Party("stranger"), after_billing(random, random.choice(MONTHS[:2]))
    history.parties.append(stranger)
    return Mistake(
        {(site, "heir"): stranger, (site, "succeeded_on"): day},
        lambda office: [change("successions", office.contract(site).successions.get(), void=True)],
        _first_reading_from(day),
        is_reversible=False,
    )


@kind
def duplicate_customer(history, random):
    site = random.choice(history.sites)
    duplicate = replace(site.holder, name="duplicate", same_as=site.holder)
    history.parties.append(duplicate)
    return Mistake(
        {(site, "holder"): duplicate},
        lambda office: [change("customers", office.customer(duplicate), merged_into=office.customer(site.holder).pk)],
        is_reversible=False,
    )


@kind
def opening_index(history, random):
    dial = random.choice(history.dials)
    return Mistake(
        {(dial, "opening_error"): off_by(random, dial.daily, dial.daily * 2)},
        lambda office: [change("meters", office.meter(dial), initial_index=dial.initial_index)],
        _first_reading_from(dial.installed_on),
    )


@kind
def exchange(history, random):
    if not (dial := one_of(random, (dial for dial in history.dials if dial.removed_on))):
        return None
    return Mistake(
        {(dial, "final_error"): off_by(random, 100, 2_000)},
        lambda office: [change("meters", office.meter(dial), final_index=dial.final_index)],
        _first_reading_from(dial.removed_on),
    )


@kind
def crossed_meters(history, _random):
    """It is found before either meter comes out, or is read on a day of its own."""
    one, other = (history.dials_at(site)[0] for site in history.sites)
    days = (one.removed_on, other.removed_on, *(site.ends_on for site in history.sites))
    return Mistake(
        {(one, "site"): other.site, (other, "site"): one.site},
        lambda office: [change("meters", office.meter(one), crossed_with=office.meter(other).pk)],
        found_by=min((day - timedelta(1) for day in days if day), default=LAST_DAY),
    )


@kind
def parallel_meter(history, random):
    if not (dial := one_of(random, (dial for dial in history.dials if dial.is_parallel))):
        return None

    def changes(office):
        point, site = office.points[dial.site], history.site_of(dial)
        days = point.periods.values_list("ends_on", flat=True)
        indexes = {str(day): site.index_of(dial, day) for day in days}
        meter = {"serial": dial.serial, "installed_on": str(dial.installed_on), "initial_index": dial.initial_index}
        return [{"record": "meters/", "set": meter | {"supply_point": point.pk, "indexes": indexes}}]

    return Mistake({(dial, "is_registered"): False}, changes, is_reversible=False)


@kind
def subsidy_exclusion(history, random):
    site = random.choice(history.sites)
    if not history.prices[0].subsidy:
        return None
    return Mistake(
        {(site, "subsidy_excluded"): not site.subsidy_excluded},
        lambda office: [change("contracts", office.contract(site), subsidy_excluded=site.subsidy_excluded)],
    )


def _paying_by_slip(history):
    """Only Bushu's tariff has a slip fee."""
    holders = (site.holder for site in history.sites if site.tariff == "bushu-industrial")
    return [party for party in holders if party.payment_method == "slip"]


@kind
def slip_fee(history, random):
    if all(party.slip_fee_exempt for party in _paying_by_slip(history)):
        return None
    return Mistake(
        {(history, "slip_fee"): random.choice((0, 110, 330))},
        lambda _office: [change("utility", Utility.objects.get(), slip_fee=history.slip_fee)],
    )


@kind
def slip_fee_exemption(history, random):
    if not (party := one_of(random, _paying_by_slip(history))):
        return None
    return Mistake(
        {(party, "slip_fee_exempt"): not party.slip_fee_exempt},
        lambda office: [change("customers", office.customer(party), slip_fee_exempt=party.slip_fee_exempt)],
    )
