"""A contract that never should have been, and the one that should have had its days."""

from collections.abc import Iterable

from django import forms
from django.db.models import Exists, OuterRef
from django.utils.translation import gettext_lazy as _

from common.errors import Refusal
from contracts.models import Contract
from corrections.services.facts.base import Fact, Work
from corrections.services.facts.fields import tick
from corrections.services.facts.terms import ContractDays, with_neighbours
from metering.models import Period


class Void(ContractDays):
    path, label, place = "contracts", _("A contract that never should have been"), 90

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(each.pk)) for each in with_neighbours(contract) if each.starts_on >= contract.starts_on]

    def make_fields(self) -> dict[str, forms.Field]:
        voided = tick(
            _("The contract is void"),
            _("Its bills and settlements are cancelled, and what was paid becomes credit. Untick it to bring it back."),
        )
        voided.initial = self.contract.voided
        return {"voided": voided}

    def differences(self) -> list[str]:
        return [str(_("It is made void.") if self.right("voided") else _("It is no longer void."))]


def _has_void_readings(contract: Contract) -> bool:
    """Whether its days have readings that were entered under another contract, and are now nobody's."""
    here = {"supply_point": contract.supply_point_id}
    covered = Period.objects.filter(**here, starts_on__lte=OuterRef("ends_on"), ends_on__gte=OuterRef("ends_on"))
    void = Period.with_void.filter(~Exists(covered), **here, voided=True, ends_on__gte=contract.starts_on)
    return not contract.voided and (void.filter(ends_on__lte=contract.ends_on) if contract.ends_on else void).exists()


class TakeOverReadings(ContractDays):
    path, label, place = "contracts", _("Readings left by another contract"), 22

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(contract.pk))] if _has_void_readings(contract) else []

    def make_fields(self) -> dict[str, forms.Field]:
        return {"take_over_readings": tick(_("Bill this contract on the readings of its days"))}

    def put_right(self, work: Work) -> None:
        if not _has_void_readings(self.contract):
            raise Refusal(_("No readings are left over on this contract's days."))
        super().put_right(work)
