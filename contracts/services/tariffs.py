from django.db import transaction
from django.utils.translation import gettext as _

from common.errors import Refusal, refusing
from common.models import User
from common.text import local
from contracts.models import TariffVersion
from contracts.selectors import the_utility
from tariffs.errors import TariffError
from tariffs.files import parse_tariff


def install_tariffs(*, sources: list[str]) -> None:
    """Add the versions that ship with the product, leaving alone any that are there."""
    for source in sources:
        tariff = parse_tariff(source)
        TariffVersion.objects.get_or_create(
            code=tariff.id, effective_from=tariff.effective_from, defaults={"source": source, "approved": True}
        )


def enter_version(*, source: str, user: User) -> TariffVersion:
    try:
        tariff = parse_tariff(source)
    except TariffError as error:
        raise Refusal(local(error.text)) from error
    with refusing({"one_version_a_day": _("This tariff already has a version in force from that day.")}):
        return TariffVersion.objects.create(
            code=tariff.id, effective_from=tariff.effective_from, source=source, entered_by=user
        )


def refuse_own_entry(*, entered_by_id: int | None, approver: User) -> None:
    if entered_by_id == approver.pk and the_utility().second_person_approves:
        raise Refusal(_("You entered this yourself, so a second person must approve it."))


@transaction.atomic
def approve_version(*, version: TariffVersion, user: User) -> None:
    refuse_own_entry(entered_by_id=version.entered_by_id, approver=user)
    if not TariffVersion.objects.filter(pk=version.pk, approved=False).update(approved=True):
        raise Refusal(_("This version is no longer waiting for approval."))


def discard_version(*, version: TariffVersion) -> None:
    if not TariffVersion.objects.filter(pk=version.pk, approved=False).delete()[0]:
        raise Refusal(_("This version is no longer waiting for approval."))
