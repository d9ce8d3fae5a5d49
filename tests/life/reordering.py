"""The same facts, entered earlier or later."""

from collections import defaultdict

TERMS = (
    "change",
    "withdraw_change",
    "terminate",
    "withdraw_termination",
    "renew",
    "undertake",
    "withdraw_undertaking",
)


def _lane(step):
    """Steps in one lane overrule one another, so they keep their order. Those in none keep their day."""
    if step.act in TERMS:
        return "terms"
    if step.act == "set_maximum":
        return step.values[:2]
    return step if step.act in ("pay", "revise") else None


def reordered(steps, random, reach):
    """Each fact moves by up to `reach` places, and is entered on the day of the step that it then follows."""
    lanes, placed = defaultdict(list), []
    for place, step in enumerate(steps):
        lanes[_lane(step)].append((place, step))
    placed += lanes.pop(None, [])
    for lane in lanes.values():
        act = lane[0][1].act
        # A receipt cannot be entered before it is paid, and a version never reprices what was billed without it.
        earlier, later = reach * (act != "pay"), reach * (act != "revise")
        places = sorted(min(max(at + random.randint(-earlier, later), 0), len(steps) - 1) for at, _step in lane)
        placed += [(at + 0.5, step._replace(day=steps[at].day)) for at, (_at, step) in zip(places, lane, strict=True)]
    return [step for _place, step in sorted(placed, key=lambda each: each[0])]
