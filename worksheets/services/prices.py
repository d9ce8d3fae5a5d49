"""Negotiated prices. Approving them adds a version that has them, so no paper can show any that still wait."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.urls import reverse
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.approvals import Figure, Preview, Request, Subject, require_approver
from common.errors import Refusal
from common.models import User
from common.text import in_both_languages, local
from contracts.selectors.terms import price_in_words
from tariffs.terms import plan_prices
from tariffs.working import plain_price
from worksheets.domain.analysis import Analysis
from worksheets.models import Proposal
from worksheets.selectors.analyses import analysis_to_agree
from worksheets.services.negotiations import lock_open, refuse_closed


def _at_prices(proposal: Proposal, prices: Mapping[str, Decimal]) -> Analysis:
    plain = analysis_to_agree(proposal, prices={})
    if not prices:
        raise Refusal(_("Give at least one price."))
    if unknown := sorted(prices.keys() - set(plain.tariff.plan(plain.offer.plan_id).negotiable)):
        raise Refusal(_("This rate plan has no price %(name)s on those days.") % {"name": unknown[0]})
    return analysis_to_agree(proposal, prices=prices)


@transaction.atomic
def offer_prices(
    *, proposal: Proposal, prices: Mapping[str, Decimal], reason: str, user: User, today: date
) -> Proposal:
    """Add a version with the figures of `proposal`, at these prices and today's tariff. It always needs an approver."""
    worksheet, analysis = lock_open(proposal.worksheet), _at_prices(proposal, prices)
    stored = {name: plain_price(price) for name, price in prices.items()}
    require_approver(OfferedPricesRequest(proposal.pk, stored, reason, user.pk), today=today)
    return Proposal.objects.create(
        worksheet=worksheet,
        number=worksheet.proposals.latest("number").number + 1,
        figures=proposal.figures,
        basis=analysis.basis_to_store,
        prices=stored,
        total=analysis.estimate.total,
        is_eligible=analysis.is_eligible,
        note=reason,
        author=user,
        saved_on=today,
    )


@dataclass
class OfferedPricesRequest(Request):
    proposal_id: int
    prices: dict[str, str]
    reason: str
    author_id: int

    kind = "offered-prices"
    label = _("Own prices in a proposal")
    always_needs_approver = True

    @property
    def _proposal(self) -> Proposal:
        return Proposal.objects.get(pk=self.proposal_id)

    @property
    def _prices(self) -> dict[str, Decimal]:
        return {name: Decimal(price) for name, price in sorted(self.prices.items())}

    def subject(self) -> Subject:
        worksheet = self._proposal.worksheet
        return Subject(str(self.proposal_id), worksheet.name, reverse("worksheet-savings", args=[worksheet.pk]))

    def why(self) -> str:
        return self.reason

    def preview(self, today: date) -> Preview:
        proposal = self._proposal
        refuse_closed(proposal.worksheet)
        before, after = analysis_to_agree(proposal, prices={}), _at_prices(proposal, self._prices)
        listed, said = plan_prices(before.tariff.plan(before.offer.plan_id)), lazy(local, str)
        month, price_of = lazy(formatting.month, str), lazy(price_in_words, str)
        notes = [
            in_both_languages(
                _("Version %(number)s: %(plan)s, %(volume)s m³ in the twelve months from %(month)s."),
                number=proposal.number,
                plan=said(before.title),
                volume=f"{before.estimate.usage:,}",
                month=month(before.figures.first_month),
            ),
            *(
                in_both_languages(
                    _("%(name)s: %(price)s in place of %(listed)s"),
                    name=said(listed[name].text),
                    price=price_of(price),
                    listed=" / ".join(f"{value:,}" for value in listed[name].values) or "0",
                )
                for name, price in self._prices.items()
            ),
            in_both_languages(_("If the customer accepts, these become the contract's own prices for that year.")),
        ]
        year = Figure(in_both_languages(_("Cost of the year")), before.estimate.total, after.estimate.total)
        return Preview(tuple(notes), (year,))

    def carry_out(self, user: User, today: date) -> Proposal:
        author = User.objects.get(pk=self.author_id)
        return offer_prices(proposal=self._proposal, prices=self._prices, reason=self.reason, user=author, today=today)
