"""The papers that offer a contract: the proposal, and the study of a change of fuel. Neither has the internal note."""

from collections.abc import Callable
from hashlib import sha256
from typing import Any, NamedTuple

from django.template.loader import render_to_string
from django.utils import translation
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from billing.domain import content
from billing.models import Fuel
from common.charts import Series, line_chart
from common.errors import Refusal
from common.pdf import render_pdf, unprintable_characters
from contracts.selectors.catalog import plan_title
from contracts.selectors.utility import the_utility
from tariffs.eligibility import Condition
from worksheets.documents import presenting, tables
from worksheets.domain.analysis import Option
from worksheets.domain.savings import Saving
from worksheets.models import Proposal
from worksheets.selectors.comparisons import Pitch

FIRST_LAYOUT = 1
LONGEST_PAYBACK_DRAWN = 30


class Paper(NamedTuple):
    """Two papers with the same `fingerprint` say the same."""

    name: str
    fingerprint: str
    make: Callable[[], bytes]


def reference(proposal: Proposal) -> str:
    return f"{proposal.worksheet_id}-{proposal.number}"


def _pdf(name: str, template: str, context: dict[str, Any]) -> Paper:
    with translation.override("ja"):
        markup = render_to_string(template, context)
    if missing := unprintable_characters(markup):
        raise Refusal(_("These characters cannot be printed: %(characters)s") % {"characters": missing})
    return Paper(name, sha256(markup.encode()).hexdigest(), lambda: render_pdf(template, context))


def _condition(condition: Condition, *, with_actual: bool = True) -> str:
    actual = f"、お客さま {condition.actual}" if with_actual else ""
    figures = f"（必要 {condition.required}{actual}）" if condition.required else ""
    # The documents' font draws ≤ and ≥ the wrong way round.
    return f"「{condition.label.ja}」{figures}".replace("≤", "≦").replace("≥", "≧")


def verdict(option: Option) -> tuple[str, list[str]]:
    """Whether the site can have that plan, and what stands in the way."""
    if option.problem:
        return "試算なし", [option.problem.ja]
    reasons = [f"× {_condition(each)}を満たしていません。" for each in option.unmet_on_site]
    if option.moves:
        reasons.append(
            f"× 契約使用量が条件を満たしていません。必要な変更：{''.join(presenting.moves_in_words(option))}"
        )
    if reasons:
        return "適用不可", reasons
    if option.to_ask:
        return "要確認", [f"未確認の条件：{'、'.join(_condition(each, with_actual=False) for each in option.to_ask)}"]
    return "適用可", []


def _letter(pitch: Pitch) -> dict[str, Any]:
    worksheet, analysis = pitch.proposal.worksheet, pitch.analysis
    customer, quantities = worksheet.known_customer, analysis.agreed
    prospect = {"name": worksheet.name, "honorific": "御中" if quantities else "様"}
    return {
        "issuer": content.issuer_of(the_utility()),
        "recipient": content.recipient_of(customer) if customer else prospect,
        "reference": reference(pitch.proposal),
        "analysis": analysis,
        "tariff": analysis.tariff,
        "quantities": quantities,
        "starts_on": analysis.outlook.periods[0][0],
        "ends_on": analysis.outlook.periods[-1][1],
        "prices": [(str(Fuel(fuel).label), price) for fuel, price in analysis.figures.feedstock.items()],
        "subsidised": any(bill.charge != bill.charge_before_subsidy for bill in analysis.estimate.bills),
    }


def _headline(pitch: Pitch) -> dict[str, Any]:
    analysis = pitch.analysis
    saving = None if analysis.unmet else pitch.saving
    widest = max(saving.present.total, saving.after, 1) if saving else 1
    return {
        "pitch": pitch,
        "site_address": pitch.proposal.worksheet.site_address,
        "saving": saving,
        "bars": [yen * 100 // widest for yen in (saving.present.total, saving.after)] if saving else [],
        "unmet": list(map(_condition, analysis.unmet)),
        "to_ask": [_condition(each, with_actual=False) for each in analysis.to_ask],
        "tables": tables.all_tables(pitch),
    }


def _first_layout(pitch: Pitch) -> dict[str, Any]:
    analysis = pitch.analysis
    return {
        "saved_on": pitch.proposal.saved_on,
        "options": [(option, presenting.way_to_reach(option)) for option in analysis.options],
        "break_evens": presenting.break_even_sentences(analysis),
        "plan_chart": presenting.plan_chart(analysis, width=720, height=230 if analysis.quantities else 170),
    }


def _present_layout(pitch: Pitch) -> dict[str, Any]:
    analysis = pitch.analysis
    out_of_reach = {option.title for option in analysis.options if option.unmet_on_site}
    break_evens = zip(analysis.break_evens, presenting.break_even_sentences(analysis), strict=True)
    return _headline(pitch) | {
        "options": [(option, *verdict(option)) for option in analysis.options],
        "break_evens": [
            sentence for (tariff, point), sentence in break_evens if plan_title(tariff, point.above) not in out_of_reach
        ],
        "plan_chart": presenting.plan_chart(analysis, width=720, height=150),
        "has_past": bool(analysis.basis.past),
        "has_settlements": bool(analysis.agreed) and any(priced.settlement.total for _each, priced in analysis.risks),
    }


def proposal_paper(proposal: Proposal) -> Paper:
    pitch = Pitch.of(proposal)
    analysis, quantities = pitch.analysis, pitch.analysis.agreed
    name = f"worksheet-{reference(proposal)}.pdf"
    with translation.override("ja"):
        agreed = quantities.all_stated(analysis.tariff, analysis.offer.plan_id) if quantities else []
        context = _letter(pitch) | {
            "title": "ガス需給契約のご提案",
            "agreed": content.in_pairs(agreed),
            "rows": presenting.month_rows(analysis),
        }
        if analysis.quantities:
            context["risk_chart"] = presenting.risk_chart(analysis, width=720, height=220)
            context["safe_band"] = presenting.safe_band_sentence(analysis)
        is_first = proposal.layout == FIRST_LAYOUT
        context |= _first_layout(pitch) if is_first else _present_layout(pitch)
    return _pdf(name, "documents/proposal_first_layout.html" if is_first else "documents/proposal.html", context)


def payback_chart(saving: Saving, *, width: int = 620, height: int = 240) -> SafeString | None:
    if not saving.outlay or saving.payback is None or saving.payback > LONGEST_PAYBACK_DRAWN:
        return None
    years = range(max(10, int(saving.payback) + 2) + 1)
    return line_chart(
        title=_("Savings so far, less the investment"),
        x_values=years,
        series=[
            Series(_("Savings so far, less the investment"), [saving.yen * n - saving.outlay for n in years], "line")
        ],
        x_unit=_("Years"),
        y_unit=_("10,000 yen"),
        y_format=presenting.in_ten_thousands,
        markers=[(saving.payback, 0, _("Paid back in %(years)s years") % {"years": saving.payback})],
        width=width,
        height=height,
    )


def fuel_switch_paper(proposal: Proposal) -> Paper:
    pitch = Pitch.of(proposal)
    if not pitch.changes_fuel or pitch.saving is None:
        raise Refusal(_("Enter the customer's present fuel or bought power first."))
    if pitch.analysis.unmet:
        raise Refusal(_("The site cannot have this version's rate plan, so no saving can be promised on it."))
    with translation.override("ja"):
        context = _letter(pitch) | _headline(pitch)
        context["title"] = "燃料転換のご提案" if pitch.comparison.kind == "fuel" else "コージェネ導入のご提案"
        context["payback_chart"] = payback_chart(pitch.saving, width=400, height=215)
    return _pdf(f"fuel-switch-{reference(proposal)}.pdf", "documents/fuel_switch.html", context)
