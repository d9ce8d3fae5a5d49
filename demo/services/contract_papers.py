"""The demo's statutory papers: the utility's settings, consents, and a sample of each paper."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from common.accounts.roles import Role
from common.audit import acting_as
from contracts.models import Contract
from demo.domain import ACCOUNTS
from demo.services.negotiations import HOUSEHOLD, PROSPECT
from settlements.documents.contract_papers import statutory_pdf, supply_contract_pdf
from settlements.models import Consent, Paper, PaperFile, PaperSettings
from settlements.models.standard_text import STANDARD_TEXT
from settlements.selectors.life.agreements import agreement_of, year_in_hand
from settlements.services.life import papers
from worksheets.documents.agreements import proposed_agreement
from worksheets.models import Proposal

FURTHER_ARTICLES = """秘密の保持
お客さまと当社は、この契約の個別の条件を、相手方の承諾なく第三者に開示しません。（架空の条項）

管轄裁判所
この契約についての訴えは、当社の本店所在地を管轄する裁判所を第一審の管轄裁判所とします。（架空の条項）"""


def _sampled() -> list[Contract]:
    """A business with a price of its own that lapses, and a household."""
    names = [HOUSEHOLD, *(account.name for account in ACCOUNTS if account.own_unit_price)]
    return list(Contract.objects.filter(customer__name__in=names, ends_on=None).order_by("number"))


def set_up_papers(today: date) -> None:
    PaperSettings.objects.create(
        retail_number="Z0000（架空）",
        inquiry_hours="平日 9:00〜17:00",
        emergency_contact="000-000-0001（24時間）",
        lowest_calorific_value=Decimal(44),
        gas_group="13A",
        highest_pressure=Decimal("2.5"),
        lowest_pressure=Decimal(1),
        further_articles=FURTHER_ARTICLES,
        **STANDARD_TEXT,
    )
    with acting_as(Role.SALES):
        for contract in _sampled():
            file = papers.open_file(contract)
            file.concluded_on = contract.starts_on
            papers.save_particulars(file=file, today=today)
            consent = Consent(file=file, to=Consent.To.SHORT, given_on=contract.starts_on, given_by="申込書（架空）")
            papers.record_consent(consent=consent, today=today)
        # Home then has a contract to count.
        PaperFile.objects.filter(contract__customer__name=HOUSEHOLD).update(is_new=True)


def contract_paper_samples(today: date) -> Iterator[tuple[str, bytes]]:
    proposed = proposed_agreement(Proposal.objects.filter(worksheet__name=PROSPECT).latest("number"))
    yield f"statutory-before-{proposed.reference}.pdf", statutory_pdf(proposed, Paper.BEFORE)
    for contract in _sampled():
        agreement = agreement_of(contract, year_in_hand(contract, today), today)
        for paper in Paper.values:
            yield f"statutory-{paper}-{contract.number}.pdf", statutory_pdf(agreement, paper)
        yield f"contract-{contract.number}.pdf", supply_contract_pdf(agreement)
