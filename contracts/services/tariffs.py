from datetime import timedelta
from functools import lru_cache

from django.db import transaction
from django.db.models import Count
from django.utils.translation import gettext as _

from common.errors import Refusal, refusing
from common.imports import capped
from common.models import User
from common.pdf import unprintable_characters
from common.text import local
from contracts.models import TariffVersion, Utility
from contracts.selectors.revisions import current_contracts, neighbours
from contracts.selectors.utility import the_utility
from tariffs.errors import TariffError
from tariffs.examples import check_examples
from tariffs.files import parse_tariff
from tariffs.schema import ByObligationDate, Tariff
from tariffs.settings import joined, settings_of


def install_tariffs(*, sources: list[str]) -> None:
    """Add the versions that ship with the product, leaving alone any that are there."""
    for source in sources:
        tariff = parse_tariff(source)
        if not TariffVersion.objects.filter(code=tariff.id, effective_from=tariff.effective_from).exists():
            TariffVersion.objects.create(
                code=tariff.id, effective_from=tariff.effective_from, source=source, approved=True
            )


def _parsed(source: str) -> Tariff:
    try:
        return parse_tariff(source)
    except TariffError as error:
        raise Refusal(local(error.text)) from error


@lru_cache(maxsize=32)
def _try_in_a_child(source: str) -> None:
    """A few kilobytes of TOML can take gigabytes. A file that has passed is not tried again."""
    capped.call(lambda: _parsed(source).id, size=len(source), seconds=capped.SECONDS_IN_REQUEST)


def checked_tariff(source: str) -> Tariff:
    _try_in_a_child(source)
    tariff = _parsed(source)
    _refuse_unprintable(tariff)
    return tariff


def _refuse_unprintable(tariff: Tariff) -> None:
    """One such name would stop every invoice of the tariff from printing."""
    message = _("%(setting)s (%(key)s) has characters that cannot be printed: %(characters)s")
    faults = []
    for setting in settings_of(tariff):
        if isinstance(setting.value, str) and (missing := unprintable_characters(setting.value)):
            named = ", ".join(f"{character} (U+{ord(character):04X})" for character in missing)
            faults.append(
                message % {"setting": local(joined(*setting.titles)), "key": setting.key, "characters": named}
            )
    if faults:
        raise Refusal(*faults)


def _refuse_disagreement(tariff: Tariff) -> None:
    if faults := [local(each.fault) for each in check_examples(tariff) if not each.agrees]:
        raise Refusal(_("A version cannot be approved while one of its examples disagrees."), *faults)


def enter_version(*, source: str, user: User, replacing: TariffVersion | None = None) -> TariffVersion:
    """A mended draft is a new record, so that nobody approves figures other than those they read."""
    tariff = checked_tariff(source)
    taken = _("This tariff already has a version in force from that day.")
    with refusing({"one_version_a_day": taken}):
        if replacing:
            discard_version(version=replacing)
        if TariffVersion.objects.filter(code=tariff.id, effective_from=tariff.effective_from, replaced=False).exists():
            raise Refusal(taken, field="effective_from")
        version = TariffVersion.objects.create(
            code=tariff.id, effective_from=tariff.effective_from, source=source, entered_by=user
        )
        _refuse_misfit(version)
        return version


def _mark_replaced(version: TariffVersion) -> None:
    if not TariffVersion.objects.filter(pk=version.pk, approved=True, replaced=False).update(replaced=True):
        raise Refusal(_("This version has already been replaced."))


def void_version(*, version: TariffVersion) -> None:
    """Leave its days to the version before. Only a correction does so: it prices the bills again."""
    before, _after = neighbours(version)
    if before is None:
        raise Refusal(_("No version comes before this one. Correct its figures or its date instead."))
    _mark_replaced(version)
    _refuse_misfit(before)


def replace_version(*, version: TariffVersion, source: str, user: User | None) -> TariffVersion:
    """Put the right file in the place of an approved one. Only a correction does so: it prices the bills again."""
    tariff = checked_tariff(source)
    if tariff.id != version.code:
        raise Refusal(_("This file is of another tariff, %(tariff)s.") % {"tariff": tariff.id})
    if not version.unreadable and version.tariff.category != tariff.category:
        raise Refusal(_("A revision cannot change the tariff's category. Enter it as a new tariff, with another code."))
    _refuse_disagreement(tariff)
    _mark_replaced(version)
    right = TariffVersion.objects.create(
        code=tariff.id,
        effective_from=tariff.effective_from,
        source=source,
        entered_by=user,
        approved=True,
        replaces=version,
    )
    _refuse_misfit(right)
    return right


def _refuse_misfit(version: TariffVersion) -> None:
    """A version must be able to bill the contracts that its neighbours bill."""
    tariff, (before, after) = version.tariff, neighbours(version)
    readable_before, readable_after = (None if other and other.unreadable else other for other in (before, after))
    if any(other and other.tariff.category != tariff.category for other in (readable_before, readable_after)):
        raise Refusal(_("A revision cannot change the tariff's category. Enter it as a new tariff, with another code."))
    for old, new in ((readable_before, version), (version, readable_after)):
        if old and new and new.tariff.changeover.rule == "split" and old.tariff.tax_included != new.tariff.tax_included:
            raise Refusal(_("A period cannot be split between prices with tax and prices without."))
    contracts = current_contracts(version.code, version.effective_from).exclude(plan__in=list(tariff.plans))
    if after:
        rule = None if after.unreadable else after.tariff.changeover
        last_day = rule.previous_until if isinstance(rule, ByObligationDate) else after.effective_from - timedelta(1)
        contracts = contracts.filter(starts_on__lte=last_day)
    message = _("This version drops the rate plan %(plan)s, which is in use (contracts: %(count)s).")
    if dropped := contracts.values("plan").annotate(count=Count("pk")).order_by("plan"):
        raise Refusal(*(message % row for row in dropped))


def refuse_own_entry(*, entered_by_id: int | None, approver: User) -> None:
    if entered_by_id == approver.pk and the_utility().second_person_approves:
        raise Refusal(_("You entered this yourself, so a second person must approve it."))


@transaction.atomic
def approve_version(*, version: TariffVersion, user: User, as_general: bool = False) -> None:
    refuse_own_entry(entered_by_id=version.entered_by_id, approver=user)
    if not TariffVersion.objects.filter(pk=version.pk, approved=False).update(approved=True):
        raise Refusal(_("This version is no longer waiting for approval."))
    # The checks may have tightened while it waited.
    _refuse_disagreement(checked_tariff(version.source))
    _refuse_misfit(version)
    if as_general and version.tariff.category == "general":
        Utility.objects.update(general_tariff=version.code)


@transaction.atomic
def set_offered(*, code: str, offered: bool) -> None:
    """A tariff that is not offered goes on billing the contracts that it has."""
    utility = Utility.objects.select_for_update().get()
    others = set(utility.tariffs_not_offered) - {code}
    utility.tariffs_not_offered = sorted(others if offered else others | {code})
    utility.save(update_fields=["tariffs_not_offered"])


def discard_version(*, version: TariffVersion) -> None:
    if not TariffVersion.objects.filter(pk=version.pk, approved=False).delete()[0]:
        raise Refusal(_("This version is no longer waiting for approval."))
