"""How a bill's indexes became its usage: the steps of the working, and the notes for the customer."""

from collections.abc import Sequence

from metering.domain import COMBINED, Factors, meters_charged, shown
from metering.models import Reading
from tariffs.volumes import written
from tariffs.working import Step


def estimate_step(reading: Reading, places: int, *, opens_supply: bool) -> Step:
    value = written(reading.usage, places)
    if reading.is_absent:
        return Step("absent_usage", "", "", "", value)
    if reading.by_days and reading.formula:
        return Step("usage_by_days", "", reading.formula, "rest_to_last", value)
    if not reading.formula:
        if opens_supply and not reading.usage:
            return Step("unread_first_usage", "", "", "", value)
        return Step("estimated_usage", "", shown(reading.usage, places), "", value)
    if reading.is_estimated:
        return Step("shared_usage", "", reading.formula, "later_up", value)
    return Step("usage_after_estimate", "", reading.formula, "", value)


def estimate_note(reading: Reading, places: int, factors: Factors) -> str:
    """For a usage that was worked out once the meter had been read again. It is in the dial's own units."""
    unit = "m³" if factors.multiplier == 1 else ""
    usage = shown(reading.usage, places) + unit
    if reading.by_days:
        return f"検針のなかった期間の使用量を日数で按分しました（{reading.formula} → {usage}）。"
    if reading.estimate is not None:
        return f"推定した使用量{shown(reading.estimate, places)}{unit}を、その後の検針により{usage}に改めました。"
    return f"前回は推定のため、指示数の差から推定した月の分を差し引きました（{reading.formula} = {usage}）。"


def combined_meters(in_place: Sequence[Factors]) -> tuple[list[Step], list[str]]:
    """The step and the note of parallel meters that count as fewer for the basic charge."""
    if len(in_place) < 2 or all(each.arrangement != COMBINED for each in in_place):
        return [], []
    charged = meters_charged(in_place)
    step = Step("meters_charged", "", f"{len(in_place)} − {len(in_place) - charged}", "", str(charged))
    return [step], [f"基本料金は、メーター{charged}個分として計算しています。"]
