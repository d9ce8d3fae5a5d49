"""Withdrawing or editing a mid-term change, each with the request that an approver decides."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.selectors.runs import last_billed_month
from common.approvals import Preview, Request, Subject, require_approver
from common.errors import Refusal, refusing
from common.models import User
from common.text import in_both_languages
from contracts.models import ContractYear
from contracts.services.contracts import save_year
from settlements.models import Change, Settlement
from settlements.selectors.life.contracts import about
from settlements.services.life.mid_term import describe_differences, preview_by_trial
from settlements.services.life.terminations import lock_running
from settlements.services.settling.proposals import lock_years, propose_for_contracts
from tariffs.quantities import Quantities

_SHORTENED = _("The term is no longer extended, and ends in %(month)s.")
_WITHDRAWN = _("The change from %(month)s is withdrawn, and the quantities agreed before it run on.")


def _stored_change(change_id: int) -> Change:
    change = Change.objects.select_related("year__contract").filter(pk=change_id).first()
    if change is None:
        raise Refusal(_("The change has been withdrawn."))
    return change


@dataclass
class WithdrawalRequest(Request):
    change_id: int

    kind = "change-withdrawal"
    label = _("Withdrawing a mid-term change")

    @property
    def always_needs_approver(self) -> bool:  # type: ignore[override]
        """It frees the customer from the months that the term was extended by."""
        return _stored_change(self.change_id).extends_term

    def subject(self) -> Subject:
        return about(_stored_change(self.change_id).year.contract)

    def preview(self, today: date) -> Preview:
        change = _stored_change(self.change_id)
        cut, first = change.year, change.year.last_month + 1
        priced = preview_by_trial(
            cut.contract, first, cut.first_month + 11, today, lambda: withdraw_change(change=change, today=today)
        )
        notes = [in_both_languages(_WITHDRAWN, month=first)]
        if change.extends_term:
            notes.append(in_both_languages(_SHORTENED, month=cut.first_month + 11))
        return replace(priced, notes=tuple(notes))

    def carry_out(self, user: User, today: date) -> None:
        withdraw_change(change=_stored_change(self.change_id), today=today)


def withdraw_change(*, change: Change, today: date) -> None:
    """Undo a change that nothing rests on yet. The year that it cut short has its whole term back."""
    require_approver(WithdrawalRequest(change.pk), today=today)
    with refusing({}):
        lock_years(change.year.contract.years.all())
        change = _stored_change(change.pk)
        cut, contract = change.year, lock_running(change.year.contract)
        new, *later = contract.years.filter(first_month__gt=cut.last_month).order_by("first_month")
        if later:
            raise Refusal(_("A later year has been agreed since, so this change can no longer be withdrawn."))
        # Saving first waits for any issue in progress, so the check below sees its invoices.
        new.last_month = new.first_month
        new.save()
        is_settled = cut.settlements.filter(stage=Settlement.Stage.CHANGE, state__in=Settlement.DECIDED).exists()
        billed = last_billed_month(contract)
        if is_settled or (billed and billed >= new.first_month):
            raise Refusal(_("An invoice or a settlement rests on this change, so it cannot be withdrawn."))
        new.delete()
        change.delete()
        cut.last_month = cut.first_month + 11
        cut.save()
        propose_for_contracts(contract_ids=[contract.pk], today=today)


@dataclass
class AmendmentRequest(Request):
    """Editing the year that a change began would be a second change, and one that no approver saw."""

    year_id: int
    quantities: dict[str, Any]

    kind = "change-amendment"
    label = _("Editing a mid-term change")
    always_needs_approver = True

    @property
    def year(self) -> ContractYear:
        year = ContractYear.objects.filter(pk=self.year_id).first()
        if year is None:
            raise Refusal(_("The change has been withdrawn."))
        return year

    def subject(self) -> Subject:
        return about(self.year.contract)

    def preview(self, today: date) -> Preview:
        year, new = self.year, Quantities.from_json(self.quantities)
        old = year.quantities or Quantities.of(year.first_month)
        priced = preview_by_trial(year.contract, year.first_month, year.last_month, today, self._save)
        return replace(priced, notes=tuple(describe_differences(old, new, year.contract)))

    def _save(self) -> ContractYear:
        return save_year(year=self.year, quantities=Quantities.from_json(self.quantities))

    def carry_out(self, user: User, today: date) -> ContractYear:
        return self._save()


def check_year_edit(year: ContractYear, quantities: Quantities, today: date) -> None:
    began_by_change = Change.objects.filter(year__contract=year.contract_id, year__last_month=year.first_month - 1)
    if began_by_change.exists():
        require_approver(AmendmentRequest(year.pk, quantities.to_json()), today=today)
