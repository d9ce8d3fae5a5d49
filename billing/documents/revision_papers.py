"""The paper that each contract gets once its tariff has been revised."""

from datetime import date

from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from billing.documents.notices import previous_version
from billing.domain import content
from billing.selectors.sources import last_renewed_before
from common import formatting
from common.errors import Refusal
from common.pdf import UnprintableText, render_pdf
from common.pdf.merging import merge_pdfs
from contracts.models import Contract, TariffVersion
from contracts.selectors.revisions import current_contracts
from contracts.selectors.utility import the_utility
from tariffs.outline import differences

# The papers made in one request, which bounds its time and memory however many contracts there are.
PART_SIZE = 50


class RevisionPapers:
    def __init__(self, version: TariffVersion, today: date) -> None:
        if not version.approved:
            raise Refusal(_("This version has not been approved, so no contract has changed."))
        old, self.tariff, self.today = previous_version(version).tariff, version.tariff, today
        self.clause = self.tariff.revision.paper_clause or old.revision.paper_clause
        self.changes = [each for each in differences(old, self.tariff) if each.concerns_customers]
        self.utility = the_utility()

    @property
    def is_in_force(self) -> bool:
        return self.tariff.effective_from <= self.today

    @property
    def contracts(self) -> QuerySet[Contract]:
        """Those that ran on the previous version and went on under this one, in postal-code order.

        Each is `agreed_on` the day of its latest renewal before the revision, or else its first day of supply.
        """
        day = self.tariff.effective_from
        contracts = current_contracts(self.tariff.id, day).filter(starts_on__lt=day)
        contracts = contracts.annotate(agreed_on=Coalesce(last_renewed_before(day), "starts_on"))
        return contracts.select_related("customer", "supply_point").order_by("customer__postal_code", "pk")

    def paper(self, contract: Contract) -> bytes:
        """For one of `contracts`. Other plans' rates are left out."""
        if not self.is_in_force:
            message = _("The papers can be printed once the revision is in force, from %(date)s.")
            raise Refusal(message % {"date": formatting.day(self.tariff.effective_from)})
        context = {
            **content.parties(self.utility, contract, self.tariff),
            "title": "ご契約内容変更のお知らせ",
            "today": self.today,
            "tariff": self.tariff,
            "clause": self.clause,
            "agreed_on": contract.agreed_on,  # type: ignore[attr-defined]
            "changes": [each for each in self.changes if each.concerns_plan(contract.plan)],
        }
        try:
            return render_pdf("documents/revision_paper.html", context, in_bulk=True)
        except UnprintableText as error:
            message = _("The paper for contract %(number)s holds characters that cannot be printed: %(cause)s")
            raise Refusal(message % {"number": contract.number, "cause": error}) from error

    def part(self, number: int) -> bytes:
        """Counted from 1."""
        start = (number - 1) * PART_SIZE
        if not 0 <= start < self.contracts.count():
            raise Refusal(_("There is no contract on this page of the list."))
        return merge_pdfs(map(self.paper, self.contracts[start : start + PART_SIZE]))
