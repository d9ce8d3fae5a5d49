"""A contract's three papers: the statutory ones before and after it is made, and the supply contract itself."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Model
from django.utils.translation import gettext as _

from billing.domain import content
from common.errors import Refusal
from common.pdf import render_pdf
from common.templatetags.documents import japanese_date, japanese_month, postal_code, supply_point, yen
from common.text import local
from contracts.models import Utility
from contracts.selectors.catalog import plan_title
from contracts.selectors.utility import the_utility
from settlements.documents import tariff_terms
from settlements.models import Paper, PaperSettings
from settlements.models.standard_text import STANDARD_TEXT
from settlements.selectors.life.agreements import Agreement
from tariffs.errors import TariffError

TITLES = {Paper.BEFORE: "重要事項説明書", Paper.AFTER: "ご契約内容のお知らせ"}
NONE = "ありません。"
REQUIRED_SETTINGS = (
    *("retail_number", "inquiry_hours", "emergency_contact"),
    *("lowest_calorific_value", "gas_group", "highest_pressure", "lowest_pressure"),
    *STANDARD_TEXT,
)


class Gap(NamedTuple):
    """A field that a paper needs, and that is empty."""

    model: type[Model]
    name: str

    @property
    def label(self) -> str:
        return str(getattr(self.model._meta.get_field(self.name), "verbose_name", self.name))


class NotEntered(Refusal):
    def __init__(self, gaps: list[Gap]) -> None:
        items = ", ".join(gap.label for gap in gaps)
        super().__init__(_("The paper cannot be printed until these are entered: %(items)s.") % {"items": items})
        self.gaps = gaps


class Item(NamedTuple):
    """`table` names what the template prints in place of paragraphs."""

    heading: str
    paragraphs: list[str]
    table: str = ""


def gaps_in_settings() -> list[Gap]:
    settings = PaperSettings.current()
    gaps = [Gap(PaperSettings, name) for name in REQUIRED_SETTINGS if getattr(settings, name) in ("", None)]
    return gaps if the_utility().calorific_value else [Gap(Utility, "calorific_value"), *gaps]


def require_entered(agreement: Agreement, paper: str) -> None:
    gaps = gaps_in_settings()
    if paper == Paper.AFTER:
        gaps = [gap for gap in gaps if gap.name != "how_to_apply"]
        gaps += [] if agreement.concluded_on else [Gap(type(agreement.file), "concluded_on")]
    if gaps:
        raise NotEntered(gaps)


def _item(heading: str, *parts: str | Iterable[str], otherwise: str = NONE) -> Item:
    lines = [line for part in parts for line in (part.splitlines() if isinstance(part, str) else part)]
    return Item(heading, [line for line in lines if line.strip()] or [otherwise])


def _plain(figure: Decimal | None) -> str:
    return f"{figure.normalize():f}" if figure is not None else ""


def _slip_fee(agreement: Agreement, utility: Utility) -> str:
    if not (utility.slip_fee and agreement.tariff.payment.slip_fee_clause):
        return ""
    since = utility.slip_fee_from
    later = f"{japanese_month(since)}検針分から、" if since and since > agreement.first_month else ""
    return f"払込票でお支払いのときは、{later}1回につき{yen(utility.slip_fee)}（税込）の手数料を申し受けます。"


def _parties(agreement: Agreement, paper: str, utility: Utility, text: PaperSettings) -> Iterator[Item]:
    file, site = agreement.file, agreement.site
    address = f"{postal_code(utility.postal_code)} {utility.address}"
    yield _item("ガス小売事業者", f"{utility.name}（ガス小売事業者登録番号 {text.retail_number}）", address)
    yield _item(
        "お問い合わせ・苦情の窓口",
        f"電話 {utility.phone}（受付時間 {text.inquiry_hours}）",
        text.other_contacts,
        f"ガス漏れなど緊急時の連絡先 {text.emergency_contact}",
    )
    yield _item("媒介・取次・代理を行う者とその窓口", file.intermediary, file.intermediary_contact)
    if paper == Paper.BEFORE:
        yield _item("お申し込みの方法", text.how_to_apply)
    else:
        yield _item("契約年月日", japanese_date(agreement.concluded_on))
        yield _item("供給地点特定番号", supply_point(site.number) if site else "")
    if place := f"{site.name if site else ''} {agreement.site_address}".strip():
        yield _item("需要場所", place)
    yield _item(
        "供給開始の予定日" if paper == Paper.BEFORE else "供給開始日", japanese_date(agreement.supply_starts_on)
    )


def _money(agreement: Agreement, utility: Utility, text: PaperSettings) -> Iterator[Item]:
    if agreement.quantities:
        yield Item("契約使用量", [], "quantities")
    yield Item("料金とその算定方法", [], "charges")
    yield _item("期間を限った割引", tariff_terms.reductions(agreement))
    yield _item("ガス管・メーターなどの費用", text.works)
    yield _item("その他のご負担", tariff_terms.settlements(agreement), _slip_fee(agreement, utility), text.other_costs)
    yield _item("使用量の計測と料金の算定期間", text.metering)
    yield _item("お支払いの方法", text.paying, tariff_terms.deadline(agreement.tariff, utility.obligation_days))


def _gas(utility: Utility, text: PaperSettings) -> Iterator[Item]:
    standard, lowest = _plain(utility.calorific_value), _plain(text.lowest_calorific_value)
    yield _item("熱量", f"標準熱量 {standard} MJ/m³、最低熱量 {lowest} MJ/m³")
    yield _item(
        "ガス栓の出口の圧力", f"最高 {_plain(text.highest_pressure)} kPa、最低 {_plain(text.lowest_pressure)} kPa"
    )
    yield _item("ガスグループ", text.gas_group)
    yield _item("託送供給約款によるお客さまの責任", text.wheeling_duties)


def _life(agreement: Agreement, text: PaperSettings) -> Iterator[Item]:
    tariff = agreement.tariff
    yield _item("契約期間", tariff_terms.term(agreement))
    yield _item("契約の更新", tariff_terms.renewal(agreement))
    yield _item("変更・解約のお申し出の方法", text.how_to_cancel)
    yield _item("変更・解約の時期の制限", tariff_terms.limits_on_leaving(tariff))
    yield _item("変更・解約に伴うご負担", tariff_terms.cost_of_leaving(tariff), otherwise="違約金はありません。")
    yield _item("変更・解約のその他の条件", text.cancelling_conditions)
    yield _item("当社からの変更・解約", text.by_retailer, tariff_terms.ended_by_retailer(tariff))
    yield _item("災害時などの供給の制限", text.emergencies, tariff_terms.curtailment(tariff, agreement.plan_id))
    yield _item("保安の責任", text.safety)
    yield _item("ご使用上の制限", text.limits_on_use)
    yield _item("その他の重要事項", agreement.file.special_terms, text.other_terms)


def _context(agreement: Agreement, utility: Utility) -> dict[str, Any]:
    tariff, quantities = agreement.tariff, agreement.quantities
    months = list(zip(quantities.months, quantities.monthly, strict=True)) if quantities else []
    try:
        charges = tariff_terms.charges(agreement)
        stated = quantities.all_stated(tariff, agreement.plan_id) if quantities else []
    except TariffError as error:
        raise Refusal(local(error.text)) from error
    return {
        "issuer": content.issuer_of(utility),
        "recipient": agreement.recipient,
        "agreement": agreement,
        "tariff": tariff,
        "plan_title": plan_title(tariff, agreement.plan_id).ja,
        "quantities": quantities,
        "agreed": content.in_pairs(stated),
        "half_years": [months[:6], months[6:]],
        "charges": charges,
        "own_terms": tariff_terms.own_terms(agreement),
    }


def statutory_pdf(agreement: Agreement, paper: str) -> bytes:
    require_entered(agreement, paper)
    utility, text = the_utility(), PaperSettings.current()
    items = [
        *_parties(agreement, paper, utility, text),
        *_money(agreement, utility, text),
        *_gas(utility, text),
        *_life(agreement, text),
    ]
    # The invoice registration number would be taken for the retailer's.
    issuer = content.issuer_of(utility) | {"registration_number": ""}
    context = {"issuer": issuer, "title": TITLES[Paper(paper)], "is_before": paper == Paper.BEFORE, "items": items}
    return render_pdf("documents/statutory.html", _context(agreement, utility) | context)


def supply_contract_pdf(agreement: Agreement) -> bytes:
    utility, tariff = the_utility(), agreement.tariff
    articles = [
        ("支払い", list(tariff_terms.deadline(tariff, utility.obligation_days))),
        (tariff.settlement.term if tariff.settlement else "", tariff_terms.settlements(agreement)),
        ("更新", list(tariff_terms.renewal(agreement))),
        ("解約", [*tariff_terms.limits_on_leaving(tariff), *tariff_terms.cost_of_leaving(tariff)]),
        *PaperSettings.current().articles,
        ("特約", agreement.file.special_terms.splitlines()),
    ]
    context = {
        "title": "ガス需給契約書",
        "term": tariff_terms.term(agreement),
        "articles": [article for article in articles if article[1]],
    }
    return render_pdf("documents/supply_contract.html", _context(agreement, utility) | context)
