"""What a tariff and a contract's own terms say, in Japanese sentences and tables for the contract's papers."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from billing.domain.content import late_payment_note, percent
from common.templatetags.documents import japanese_date, japanese_month, number, yen
from contracts.selectors.terms import Holding, Offer
from settlements.selectors.life.agreements import Agreement
from tariffs.feedstock import lags_of
from tariffs.outline import RateSheet, rate_sheets
from tariffs.quantities import title_of
from tariffs.rates import charges_in
from tariffs.schema import Excess, Option, Tariff
from tariffs.schema.discounts import Discount, OptionRule
from tariffs.terms import at_own_prices
from tariffs.wording import LINES, look_up
from tariffs.wording.feedstock import FUELS
from tariffs.wording.rounding import ROUNDINGS


class RateRow(NamedTuple):
    name: str
    basis: str
    basic: Decimal | None = None
    unit_price: Decimal | None = None


@dataclass(frozen=True)
class Charges:
    """Under one version. `heading` is empty for the first."""

    heading: str
    rows: list[RateRow]
    sentences: list[str]


def _cite(clause: str | None) -> str:
    if not clause:
        return ""
    return f"（{clause}）" if "約款" in clause else f"（約款{clause}）"


def _months(months: tuple[int, ...]) -> str:
    return "・".join(map(str, months)) + "月"


def _whole_term_prices(agreement: Agreement) -> Holding | None:
    """Own prices that hold for every reading of the term, and so stand in the rate table itself."""
    # The term begins in the month before its first reading.
    first, last = max(agreement.starts_on, agreement.first_month.first_day), agreement.ends_on or date.max
    covering = (each for each in agreement.holdings if (each.first_day or first) <= first)
    return next((each for each in covering if each.terms.prices and last <= (each.last_day or last)), None)


def _rate_rows(agreement: Agreement, tariff: Tariff, sheet: RateSheet) -> Iterator[RateRow]:
    for table in sheet.tables:
        charges = charges_in(tariff, sheet.plan, table, agreement.quantities, agreement.meters)
        if table.band:
            yield RateRow(table.label.ja, f"1か月の使用量 {table.usage_range.ja}", table.fixed_charge, table.unit_price)
        for each in (each for each in charges if each.on or not table.band):
            name = ("　" if table.band else "") + look_up(LINES, each.key).ja
            yield RateRow(name, f"{yen(each.price, 2)} × {number(each.quantity)} {each.unit}", each.amount)
        if not table.band:
            yield RateRow("従量料金", "1 m³につき", None, table.unit_price)


def _adjustment(tariff: Tariff) -> Iterator[str]:
    if (rule := tariff.adjustment) is None:
        yield "単位料金は基準単位料金とし、原料費調整は行いません。"
        return
    lags, within = lags_of(tariff), rule.no_adjustment_within
    average = " ＋ ".join(f"{FUELS[fuel].ja}平均価格 × {weight}" for fuel, weight in rule.weights.by_fuel.items())
    average = f"（{average}）× {rule.factor}" if rule.factor else average
    yield (
        f"単位料金は、原料価格に応じて毎月調整します{_cite(rule.clause)}。平均原料価格が基準の{yen(rule.base_price)}/tを"
        f"100円上回る（下回る）ごとに、基準単位料金に1 m³あたり{yen(rule.coefficient)}"
        f"{'と消費税等相当額' if rule.add_tax else ''}を加えます（差し引きます）。"
        f"平均原料価格は、検針月の{lags.first}か月前から{lags.last}か月前までの「{average}」です。"
        + (f"その上限は{yen(rule.cap)}/tです。" if rule.cap else "その上限はありません。")
        + (f"基準との差が{yen(within)}以内のときは調整しません。" if within else "")
    )


def _measure(rule: Discount | OptionRule, base: str = "料金") -> str:
    if rule.rate is not None:
        measure = f"{base}の{percent(rule.rate)}%"
    elif isinstance(rule, OptionRule) and rule.per_m3 is not None:
        measure = f"1 m³につき{yen(rule.per_m3, 2)}"
    else:
        measure = f"1か月につき{yen(rule.amount)}"
    return measure if rule.cap is None else f"{measure}（1か月の上限{yen(rule.cap)}）"


def _option(option: Option) -> str:
    def one(rule: OptionRule) -> str:
        when = [_months(rule.months) + "検針分"] if rule.months else []
        when += ["料金表" + "・".join(rule.bands)] if rule.bands else []
        scope = "の".join(when) or ("そのほか" if len(option.rules) > 1 else "")
        base = "原料費調整前の料金" if option.base == "before_adjustment" else "料金"
        return (f"{scope}は" if scope else "") + _measure(rule, base)

    unused = "使用量が0の月は割り引きません。" if option.needs_usage else ""
    return f"{option.name}：{'、'.join(map(one, option.rules))}を割り引きます{_cite(option.clause)}。{unused}"


def _days(held: Holding) -> str:
    first = f"{japanese_date(held.first_day)}から" if held.first_day else ""
    last = f"{japanese_date(held.last_day)}まで" if held.last_day else ""
    return f"{first}{last}の検針分" if first or last else ""


def _held(agreement: Agreement, held: Holding) -> str:
    """Empty for an option that no version of the term offers."""
    days = _days(held)
    if held.terms.prices:
        names = Offer.of(agreement.plan_id, agreement.versions).prices
        prices = [f"{names[name].ja} {yen(price, 2)}" for name, price in held.terms.prices.items() if name in names]
        return f"{days + 'は、' if days else ''}個別の単価（{'、'.join(prices)}）を適用します。" if prices else ""
    offered = (each.options_for(agreement.plan_id).get(held.terms.options[0]) for each in agreement.versions)
    option = next(filter(None, offered), None)
    return (_option(option) + (f"適用は{days}です。" if days else "")) if option else ""


def _calculation(tariff: Tariff, sheets: list[RateSheet]) -> Iterator[str]:
    rounding = ROUNDINGS[tariff.rounding.charge if tariff.rounding else "down_1"].ja
    tax = "金額は消費税等相当額を含みます。" if tariff.tax_included else "消費税等相当額を別に申し受けます。"
    yield f"1か月の料金は、基本料金と従量料金（単位料金 × 使用量）の合計です（{rounding}）。{tax}"
    for sheet in sheets:
        season = sheet.tables[0].season
        if facts := ([f"{_months(sheet.months)}検針分"] if season else []) + [note.ja for note in sheet.notes]:
            yield (f"{season.name}：" if season else "") + "。".join(facts) + "。"
    if tariff.fixed_charge_per_meter:
        yield "定額の基本料金は、ガスメーター1個についての額です。"
    yield from _adjustment(tariff)
    if rule := tariff.discount:
        unused = "使用量が0の月は割り引きません。" if rule.needs_usage else ""
        yield f"{_measure(rule)}を割り引きます{_cite(rule.clause)}。{unused}"


def charges(agreement: Agreement) -> list[Charges]:
    own = _whole_term_prices(agreement)
    found: list[Charges] = []
    for version in agreement.versions:
        tariff = at_own_prices(version, agreement.plan_id, own.terms.prices if own else {})
        sheets = [sheet for sheet in rate_sheets(tariff) if sheet.plan is tariff.plan(agreement.plan_id)]
        heading = f"{japanese_date(tariff.effective_from)}実施の約款による改定後の料金" if found else ""
        rows = [row for sheet in sheets for row in _rate_rows(agreement, tariff, sheet)]
        found.append(Charges(heading, rows, list(_calculation(tariff, sheets))))
    return found


def own_terms(agreement: Agreement) -> list[str]:
    return list(filter(None, (_held(agreement, held) for held in agreement.holdings)))


def reductions(agreement: Agreement) -> Iterator[str]:
    """Those that end: options and own prices with a last day, and government subsidies."""
    for held in agreement.holdings:
        if held.last_day and (sentence := _held(agreement, held)):
            yield f"{sentence}この期間の後は、別に合意しない限り約款の料金に戻ります。"
    subsidies = sorted(agreement.subsidies.items())
    runs = groupby(enumerate(subsidies), key=lambda each: (each[1][0] - each[0], each[1][1]))
    parts = []
    for (_start, rate), run in runs:
        months = [month for _position, (month, _rate) in run]
        span = "〜".join(map(japanese_month, dict.fromkeys((months[0], months[-1]))))
        parts.append(f"{span}検針分は{yen(rate)}")
    if parts:
        yield f"国の支援により、1 m³あたり{'、'.join(parts)}（税込）を値引きします。"


def _excess(name: str, rule: Excess) -> str:
    allowance = "" if rule.allowance == 1 else f"の{percent(rule.allowance)}%"
    premium = "" if rule.premium == 1 else f" × {rule.premium}"
    return (
        f"・実績が{name}{'' if rule.trigger == 1 else f'の{percent(rule.trigger)}%'}を超えたとき{_cite(rule.clause)}。"
        f"金額は「（実績 − 契約量{allowance}）× その基本料金の単価{premium} × 12」です。"
    )


def settlements(agreement: Agreement) -> list[str]:
    tariff, plan = agreement.tariff, agreement.tariff.plan(agreement.plan_id)
    if (rules := tariff.settlement) is None:
        return []
    conditions, cases = tariff.conditions(agreement.plan_id), []
    times = "" if rules.shortfall_multiplier == 1 else f" × {rules.shortfall_multiplier}"
    cost = f"金額は「不足量 × 平均の単位料金{times}」です{'（上限があります）' if rules.cap_ratio else ''}。"
    if rules.multiple_shortfall and conditions.multiple:
        least = f"{tariff.hourly_term}の{number(conditions.multiple.minimum)}倍"
        cases.append(f"・年間の使用量が{least}に達しないとき{_cite(rules.multiple_shortfall.clause)}。{cost}")
    if rules.load_factor_shortfall and conditions.load_factor:
        least = f"{conditions.load_factor.minimum}%"
        cases.append(f"・年間負荷率が{least}に達しないとき{_cite(rules.load_factor_shortfall.clause)}。{cost}")
    if rules.take_shortfall:
        cost = "金額は「不足量 × 平均の単位料金」です。"
        cases.append(f"・年間の使用量が契約年間引取量に達しないとき{_cite(rules.take_shortfall.clause)}。{cost}")
    excesses = {"max_hourly": rules.hourly_excess, "peak_volume": rules.peak_excess}
    excesses |= {name: quantity.excess for name, quantity in tariff.quantities.items()}
    cases += [
        _excess(title_of(tariff, name).ja, rule) for name, rule in excesses.items() if rule and name in plan.priced_on
    ]
    opening = f"次の場合は、約款の定めにより算定した{rules.term}を申し受けます{_cite(rules.clause)}。"
    return [opening, *cases] if cases else []


def deadline(tariff: Tariff, obligation_days: int) -> Iterator[str]:
    rules = tariff.payment
    arises = f"検針日の{obligation_days}日後" if obligation_days else "検針日"
    if rules.due:
        month = {1: "翌月", 2: "翌々月"}.get(rules.due.months_after, f"{rules.due.months_after}か月後の月の")
        day = f"が属する月の{month}{'末' if rules.due.day == 31 else rules.due.day}日"
    else:
        day = f"の翌日から数えて{rules.days}日目"
    holidays = "休日のときは、直後の休日でない日とします。"
    name = "お支払期限" if rules.surcharge is None else "早収期限"
    yield f"{name}は、支払義務発生日（{arises}）{day}です{_cite(rules.clause)}。{holidays}"
    yield from late_payment_note(tariff)


def term(agreement: Agreement) -> str:
    start = japanese_date(agreement.starts_on)
    if agreement.ends_on is None:
        agreed = f"{start}から（期間の定めはありません）"
    else:
        agreed = f"{start} 〜 {japanese_date(agreement.ends_on)}（定例検針日による）"
    ended = agreement.terminated_on
    is_cut_short = ended and ended < (agreement.ends_on or date.max)
    return f"{agreed}。ただし、{japanese_date(ended)}をもって解約" if is_cut_short else agreed


def renewal(agreement: Agreement) -> Iterator[str]:
    rules = agreement.tariff.renewal
    if agreement.ends_on is None:
        yield "期間の定めがないため、更新の手続きはありません。"
        return
    yield (
        "契約期間の満了までにお客さまと当社のいずれからも申し出がないときは、"
        f"契約をさらに1年間延長し、以後も同様とします{_cite(rules.clause)}。"
    )
    if rules.notice_months:
        yield f"次の契約期間の内容の変更は、満了の{rules.notice_months}か月前までにお申し出ください。"


def limits_on_leaving(tariff: Tariff) -> Iterator[str]:
    rules = tariff.termination
    if rules.notice:
        days = rules.notice.switch_days
        switch = (
            f"他のガス小売事業者への切替をご自身でお申し出になるときは、{days}日前までにお願いします。" if days else ""
        )
        yield f"解約は、あらかじめお申し出ください{_cite(rules.notice.clause)}。{switch}"
    if rule := rules.at_regular_reading:
        yield f"解約の日は、お申し出が届いた日以降の最初の定例検針日とします{_cite(rule.clause)}。"
    if clause := tariff.renewal.mid_term_switch_clause:
        yield f"契約期間の途中での他の選択約款への変更は、お断りすることがあります{_cite(clause)}。"
    if clause := tariff.renewal.early_return_clause:
        yield f"契約期間の途中で解約された後1年間は、再度のお申し込みをお断りすることがあります{_cite(clause)}。"


def cost_of_leaving(tariff: Tariff) -> Iterator[str]:
    rules = tariff.termination
    if fee := rules.fee:
        yield (
            "お客さまのご都合または契約違反により契約期間の途中で解約するときは、"
            f"解約の翌月から契約期間の最終月までの基本料金の合計額を申し受けます{_cite(fee.clause)}。"
            "契約使用量を変更するときなど、約款に定める新しい契約に移るときは、新しい基本料金が下回る分の差額とします。"
            + ("契約年間使用量が減らないときは申し受けません。" if fee.waived_if_volume_kept else "")
            + (
                f"他のガス小売事業者へ切り替えるときは、合計額の{percent(fee.other_retailer_ratio)}%とします。"
                if fee.other_retailer_ratio
                else ""
            )
            + ("この金額には、一般料金で算定した額をもとにした上限があります。" if fee.capped else "")
        )
    if rules.mains:
        yield (
            "本支管の工事の後1年未満でガスの使用をおやめになるときは、その工事の当社負担額"
            f"{'と消費税等相当額' if rules.mains.add_tax else ''}を申し受けます{_cite(rules.mains.clause)}。"
        )
    if rule := rules.back_billing:
        yield f"適用条件を満たさなくなったときは、その日以降の一般料金との差額を申し受けます{_cite(rule.clause)}。"


def ended_by_retailer(tariff: Tariff) -> Iterator[str]:
    rules, renewing = tariff.termination, tariff.renewal
    grounds = {
        "お客さまが契約に違反されたとき": rules.breach and rules.breach.clause,
        "破産手続開始の申立てなどがあったとき": rules.insolvency and rules.insolvency.clause,
        "法令や託送供給約款が変わったとき": rules.change_of_law and rules.change_of_law.clause,
        "当社から申し出たとき": rules.utility_proposal and rules.utility_proposal.clause,
        "適用条件を満たさなくなったとき": renewing.lost_eligibility_clause,
        "精算が繰り返し生じたとき": renewing.repeated_settlements_clause,
    }
    if named := [f"{ground}{_cite(clause)}" for ground, clause in grounds.items() if clause]:
        yield f"{'、'.join(named)}は、約款の定めにより契約を解約することがあります。"
    if rule := rules.debts_fall_due:
        yield f"契約違反などによる解約のときは、すべての債務をただちにお支払いいただきます{_cite(rule.clause)}。"


def curtailment(tariff: Tariff, plan_id: str) -> Iterator[str]:
    if rule := tariff.conditions(plan_id).curtailment:
        yield f"緊急時には、当社の要請により使用量を減らす緊急調整に応じていただきます{_cite(rule.clause)}。"
    if tariff.curtailment:
        yield f"緊急調整に応じていただいたときは、基本料金を割り引きます{_cite(tariff.curtailment.clause)}。"
