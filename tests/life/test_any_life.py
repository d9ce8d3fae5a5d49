"""Whatever the staff do to a contract, in any lawful order, the invariants hold. Each seed is one life."""

import os
from random import Random

import pytest

from tariffs.months import Month
from tests.life.choices import Chance
from tests.life.living import Life
from tests.life.office import TARIFFS
from tests.life.outcome import check_same_amounts
from tests.life.reordering import reordered

LIVES = int(os.environ.get("YAKKAN_LIVES", "4"))
# The peak season comes first, in the middle, last, or at both ends of the year.
FIRST_MONTHS = ("2026-12", "2027-02", "2027-04", "2027-05", "2026-10")


def live_twice(life, random):
    """A bold order may end in other facts, as when a renewal meets another floor. Then a milder one is tried."""
    chance = Chance(random)
    first = life.live(chance.steps, prelude=chance.ordinary_months)
    for reach in (12, 3, 0):
        second = life.live_again(reordered(life.facts(), random, reach))
        if second.facts == first.facts:
            break
    assert second.facts == first.facts
    check_same_amounts(first, second)
    life.story.append(f"The amounts are the same with facts moved by up to {reach} places.")


@pytest.mark.parametrize("seed", range(LIVES))
def test_no_life_gives_a_wrong_yen_or_gives_one_up_unseen(staff, seed):
    random = Random(seed)
    life = Life(staff, sorted(TARIFFS)[seed % len(TARIFFS)], Month.parse(random.choice(FIRST_MONTHS)))

    try:
        live_twice(life, random)
    except Exception as error:
        life.story.append(f"It ends in {error!r}")
        raise
    finally:
        print("\n".join(life.story))
