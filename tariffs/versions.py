"""Choosing among a tariff's versions, and the change-over from one to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction

from tariffs.bill import Bill, BillInput, bill_of, calculate_bill
from tariffs.errors import MissingPrice, MissingVersion, invalid
from tariffs.feedstock import lags_of, price_window
from tariffs.months import Month
from tariffs.pricing import Part, Share, price_part, proration, with_options
from tariffs.schema import ByObligationDate, SplitByDays, Tariff
from tariffs.text import Text
from tariffs.volumes import Volume, cut, volume
from tariffs.working import Step, figure


def version_on(versions: Sequence[Tariff], day: date) -> Tariff:
    """The version in force on that day."""
    in_force = [version for version in versions if version.effective_from <= day]
    if not in_force:
        name = versions[0].text if versions else Text("約款", "the tariff")
        raise MissingVersion(
            Text(
                f"{name.ja}の{day:%Y/%m/%d}に有効な版が登録されていません。",
                f"No version of {name.en} in force on {day} has been entered.",
            )
        )
    return max(in_force, key=lambda version: version.effective_from)


def version_for(versions: Sequence[Tariff], period_end: date, obligation_date: date) -> Tariff:
    """The version that prices a bill, or the newer of the two where its period is split."""
    tariff = version_on(versions, period_end)
    while isinstance(rule := tariff.changeover, ByObligationDate) and obligation_date <= rule.previous_until:
        tariff = _previous(versions, tariff, rule)
    return tariff


def changeover_month(versions: Sequence[Tariff], period_start: date, period_end: date) -> Month | None:
    """The billing month whose prices `BillInput.changeover_feedstock` must hold, if this period needs them."""
    for tariff in versions:
        month = Month.of(tariff.effective_from)
        falls_within = period_start < tariff.effective_from <= period_end
        if falls_within and month != Month.of(period_end) and isinstance(tariff.changeover, SplitByDays):
            return month
    return None


def price_bill(
    versions: Sequence[Tariff], plan_id: str | None, bill_input: BillInput, obligation_date: date
) -> tuple[Tariff, tuple[Tariff, ...], Bill]:
    """The version used, any other version used, and the bill."""
    tariff = version_for(versions, bill_input.period_end, obligation_date)
    rule = tariff.changeover
    if isinstance(rule, SplitByDays) and bill_input.period_start < tariff.effective_from:
        previous = _previous(versions, tariff, rule)
        return tariff, (previous,), _split_bill(previous, tariff, rule, plan_id, bill_input)
    return tariff, (), calculate_bill(tariff, plan_id, bill_input)


def _previous(versions: Sequence[Tariff], tariff: Tariff, rule: ByObligationDate | SplitByDays) -> Tariff:
    earlier = [version for version in versions if version.effective_from < tariff.effective_from]
    if earlier:
        return version_on(earlier, tariff.effective_from)
    since = rule.previous_effective_from if isinstance(rule, ByObligationDate) else None
    known = Text(f"（{since:%Y/%m/%d}実施）", f" (in force from {since})") if since else Text("", "")
    raise MissingVersion(
        Text(
            f"{tariff.name}の{rule.clause}により、{tariff.effective_from:%Y/%m/%d}の改定前の版{known.ja}が必要ですが、"
            "登録されていません。",
            f"Under {rule.clause} this bill needs the version of {tariff.name_en} before that of "
            f"{tariff.effective_from}{known.en}, which has not been entered.",
        )
    )


def _split_bill(old: Tariff, new: Tariff, rule: SplitByDays, plan_id: str | None, bill_input: BillInput) -> Bill:
    if old.tax_included != new.tax_included:
        raise invalid("tax_included", "税込と税抜の版の間では期間を分けられません。", "must be alike in both versions")
    if isinstance(old.changeover, SplitByDays) and bill_input.period_start < old.effective_from:
        raise invalid("period_start", "期間が2回の改定にまたがっています。", "the period spans two revisions")
    days, usage = bill_input.days, bill_input.usage
    old_days = (new.effective_from - bill_input.period_start).days
    new_days = days - old_days
    old_heat, new_heat = Fraction(rule.previous_heat_value) * old_days, Fraction(rule.heat_value) * new_days
    new_usage = cut(Fraction(usage) * new_heat / (old_heat + new_heat), new.usage_places)
    old_usage = volume(usage - new_usage)

    old_share = Share(old_days, of=days, clause=rule.clause, truncated=True)
    new_share = Share(new_days, of=days, clause=rule.clause, truncated=True)
    prorated = proration(new, bill_input)

    def side(tariff: Tariff, own_usage: Volume, share: Share, feedstock: Mapping[str, int]) -> Part:
        # The newer version says whether days without supply count.
        tariff = tariff.model_copy(update={"interruption": new.interruption}) if bill_input.interrupted_days else tariff
        own = _with_own_prices_of(tariff, (old, new), plan_id, bill_input)
        if rule.band_by == "whole_period":
            return price_part(
                tariff, plan_id, own, usage=own_usage, share=prorated, feedstock=feedstock, band_usage=usage
            )
        by = share._replace(of=prorated.of) if prorated and rule.band_by == "month_days" else share
        return price_part(tariff, plan_id, own, usage=own_usage, share=by, feedstock=feedstock)

    before = side(old, old_usage, old_share, _changeover_prices(old, new, bill_input))
    after = with_options(side(new, new_usage, new_share, bill_input.feedstock), plan_id)
    if after.is_free:
        return bill_of((after,))
    if before.monthly_basic == after.monthly_basic:
        # Equal basic charges are billed once, so that splitting them loses no fraction.
        before = before._replace(charges=(), basic_share=None)
        after = after._replace(basic_share=prorated._replace(clause=rule.clause, truncated=True) if prorated else None)
    else:
        month_days = prorated.of if prorated else days
        before = before._replace(basic_share=old_share._replace(of=month_days), truncated=True)
        after = after._replace(basic_share=new_share._replace(of=month_days), truncated=True)

    old_term, new_term = f"{figure(rule.previous_heat_value)} × {old_days}", f"{figure(rule.heat_value)} × {new_days}"
    formula = f"{usage:,} × {new_term} ÷ ({old_term} + {new_term})"
    new_step = Step(
        "split_usage:new", rule.clause, formula, "down_tenth" if new.usage_places else "down_whole", figure(new_usage)
    )
    old_step = Step("split_usage:old", rule.clause, f"{usage:,} − {new_usage:,}", "", figure(old_usage))
    return bill_of(
        (before._replace(side=":old", split_steps=(old_step,)), after._replace(side=":new", split_steps=(new_step,)))
    )


def _with_own_prices_of(side: Tariff, both: Sequence[Tariff], plan_id: str | None, bill_input: BillInput) -> BillInput:
    """Without an own price for a rate that only the other side of the revision has."""
    if not bill_input.prices:
        return bill_input
    lacking = {name for each in both for name in each.plan(plan_id).negotiable} - set(side.plan(plan_id).negotiable)
    return replace(bill_input, prices={name: each for name, each in bill_input.prices.items() if name not in lacking})


def _changeover_prices(old: Tariff, new: Tariff, bill_input: BillInput) -> Mapping[str, int]:
    """The old version keeps the prices of the revision's own month, however late the period ends."""
    month = Month.of(new.effective_from)
    has_own_window = lags_of(old) != lags_of(new) and bill_input.changeover_feedstock is not None
    if (month == bill_input.month and not has_own_window) or old.adjustment is None:
        return bill_input.feedstock
    if bill_input.changeover_feedstock is None:
        window = price_window(month, old)
        first, last = window[0], window[-1]
        raise MissingPrice(
            Text(
                f"改定前の期間に使う{first}から{last}の原料価格がありません。",
                f"The days before the revision need the feedstock prices of {first} to {last}, which are missing.",
            ),
            "changeover_feedstock",
        )
    return bill_input.changeover_feedstock
