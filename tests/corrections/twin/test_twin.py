"""A history with mistakes that are corrected ends where the same history ends without them. Each seed is one pair.

YAKKAN_TWINS sets the number of seeds.
"""

import os
from contextlib import contextmanager
from datetime import date, timedelta
from random import Random

import pytest
from django.db import transaction

from billing.models import Invoice
from common.errors import Refusal
from common.models import AuditEntry
from corrections.models import Correction
from corrections.services.corrections import request_correction
from corrections.services.mistakes import WrongFacts
from tests.corrections.twin.contradictions import CONTRADICTIONS
from tests.corrections.twin.history import LAST_DAY, between, draw_history
from tests.corrections.twin.mistakes import KINDS
from tests.corrections.twin.office import BILLING_DAY, Office, Receipt
from tests.corrections.twin.outcome import check_same, outcome_of
from tests.settlements import stories

USUAL_SEEDS = 5
SEEDS = int(os.environ.get("YAKKAN_TWINS", USUAL_SEEDS))


def draw_twin(seed):
    """The kinds are dealt out, so that each round of the usual number of seeds has them all."""
    round_, hand = divmod(seed, USUAL_SEEDS)
    kinds, random = Random(round_).sample(sorted(KINDS), len(KINDS))[hand::USUAL_SEEDS], Random(seed)
    for _attempt in range(10_000):
        history = draw_history(random)
        mistakes = [KINDS[kind](history, random) for kind in kinds]
        if not all(mistakes):
            continue
        facts = [fact for each in mistakes for fact in each.wrong]
        if len(facts) == len(set(facts)) and all(billed_on(each) < each.found_by for each in mistakes):
            break
    else:
        raise AssertionError(f"No history has room for all of {kinds}.")
    for mistake, kind in zip(mistakes, kinds, strict=True):
        mistake.kind = kind
    return history, mistakes, random


def billed_on(mistake):
    return mistake.read_on.replace(day=BILLING_DAY)


def schedule(mistakes, random):
    """By day, the mistakes that one correction makes or mends. Any other is there from the start."""
    days, from_the_start = {}, []
    for each in mistakes:
        shared = [day for day in days if billed_on(each) < day <= each.found_by]
        alone = between(random, billed_on(each) + timedelta(1), each.found_by)
        found_on = random.choice(shared) if shared and random.random() < 0.4 else alone
        days.setdefault(found_on, []).append(each)
        if each.is_reversible and random.random() < 0.2:
            days.setdefault(between(random, billed_on(each), found_on - timedelta(1)), []).append(each)
        else:
            from_the_start.append(each)
    return from_the_start, days


@contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def live_rightly(staff, history, random):
    """Each bill is paid in full, on time or late; some other invoices never are. Returns the receipts too."""
    office, last_number = Office(staff, history, []), 0
    for today in office.days():
        if not office.is_billing_day():
            continue
        places, names = office.places(), {customer.pk: name for name, customer in office.customers.items()}
        for invoice in Invoice.objects.filter(number__gt=last_number, total__gt=0).order_by("number"):
            due_on = max(invoice.due_on, today + timedelta(1))
            on_time, late = between(random, today + timedelta(1), due_on), due_on + timedelta(14)
            [day] = random.choices([on_time, late, date.max], weights=[6, 3, 1])
            # A bill's late charge arises only once it is paid.
            day = min(day, LAST_DAY) if invoice.period_id else day
            payer, place = names[invoice.customer_id], places.get(invoice.period_id)
            office.receipts.append(Receipt(invoice.issued_on, day, payer, invoice.total, place))
            last_number = invoice.number
    return outcome_of(office), office.receipts


def check_a_contradiction_is_refused(office, sound_changes, random):
    def written():
        return [model.objects.count() for model in (AuditEntry, Correction, Invoice)]

    cause, before = random.choice(sorted(CONTRADICTIONS)), written()
    contradiction = CONTRADICTIONS[cause](office.contract(random.choice(office.history.sites)))
    named = {each["record"] for each in contradiction}
    mistake = WrongFacts([*(each for each in sound_changes if each["record"] not in named), *contradiction])
    with pytest.raises(Refusal, match=cause):
        request_correction(mistake=mistake, reason="誤り", user=office.staff["clerk"], today=office.today)
    assert written() == before


def live_with_mistakes(staff, history, receipts, mistakes, random):
    from_the_start, corrections = schedule(mistakes, random)
    for each in from_the_start:
        print("From the start:", each)
        each.swap()
    office = Office(staff, history, receipts)
    for today in office.days():
        if today not in corrections:
            continue
        for each in corrections[today]:
            print(f"{today}, by a correction:", each)
            each.swap()
        changes = [change for each in corrections[today] for change in each.changes(office)]
        if today == min(corrections):
            check_a_contradiction_is_refused(office, changes, random)
        correction = stories.correct(staff, WrongFacts(changes), today)
        assert correction.state == "applied"
    return outcome_of(office)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_corrected_mistakes_leave_the_bills_settlements_and_balances_of_the_right_history(staff, seed):
    history, mistakes, random = draw_twin(seed)
    print(*history.sites, *history.dials, history.revision, sep="\n")

    with rolled_back():
        right, receipts = live_rightly(staff, history, random)
    print(*receipts, sep="\n")
    twin = live_with_mistakes(staff, history, receipts, mistakes, random)

    assert twin.demands != right.demands, "No mistake reached a bill."
    check_same(right, twin, receipts)


def test_the_usual_seeds_make_every_kind_of_mistake():
    assert {mistake.kind for seed in range(USUAL_SEEDS) for mistake in draw_twin(seed)[1]} == set(KINDS)
