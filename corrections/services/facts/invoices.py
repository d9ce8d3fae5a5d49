"""An invoice that must go out again though no fact behind it has changed."""

from collections.abc import Iterable

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common.errors import Refusal
from corrections.services.facts.base import BillFact, Work
from corrections.services.facts.fields import tick


class Reissue(BillFact):
    path, label = "invoices", _("Issue again on today's records")

    def make_fields(self) -> dict[str, forms.Field]:
        return {
            "reissue": tick(_("Issue it again")),
            "new_deadline": tick(
                _("It could not be paid, so it gets a new deadline"),
                _("For example, it never arrived, or its slip was refused at the till."),
            ),
        }

    def differences(self) -> list[str]:
        return [str(self.fields[name].label) for name in self.values]

    def contract_ids(self) -> Iterable[int]:
        return [self.invoice.contract_id]

    def bills(self) -> Q:
        return Q(pk=self.invoice.pk)

    def put_right(self, work: Work) -> None:
        if self.invoice.cancelled:
            raise Refusal(_("This invoice has since been cancelled."))
        work.reissued.add(self.invoice.pk)
        if self.right("new_deadline"):
            work.new_deadlines.add(self.invoice.pk)
