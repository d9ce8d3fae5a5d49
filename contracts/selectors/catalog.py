"""The approved tariff versions, read once and then asked many times."""

from collections import defaultdict
from datetime import date

from django.utils.translation import gettext as _

from common.errors import Refusal
from common.text import local
from contracts.domain import Unreadable, as_unreadable, is_readable
from contracts.models import TariffVersion
from tariffs.schema import Tariff
from tariffs.text import Text


def plan_title(tariff: Tariff, plan_id: str) -> Text:
    if not is_readable(tariff) or len(tariff.plans) == 1 or plan_id not in tariff.plans:
        return Text(tariff.name, tariff.name_en)
    plan = tariff.plans[plan_id]
    return Text(f"{tariff.name} {plan.name}", f"{tariff.name_en}, {plan.name_en}")


class Catalog:
    def __init__(self, version_ids: list[int] | None = None) -> None:
        """`version_ids` keeps it to the versions that were known at some earlier time."""
        approved = TariffVersion.objects.filter(approved=True).order_by("code", "effective_from")
        self.versions: dict[str, list[Tariff]] = defaultdict(list)
        self._ids: dict[tuple[str, date], int] = {}
        for version in approved.filter(replaced=False) if version_ids is None else approved.filter(pk__in=version_ids):
            self.versions[version.code].append(version.tariff)
            self._ids[version.code, version.effective_from] = version.pk

    def version_id(self, tariff: Tariff) -> int:
        return self._ids[tariff.id, tariff.effective_from]

    def in_force(self, code: str, day: date) -> Tariff | None:
        return next((tariff for tariff in reversed(self.versions.get(code, [])) if tariff.effective_from <= day), None)

    def nearest(self, code: str, day: date) -> Tariff:
        """The version in force, or else the first: for names and definitions, never for prices."""
        if not self.versions.get(code):
            raise Refusal(_("There is no approved version of the tariff %(tariff)s.") % {"tariff": code})
        return self.in_force(code, day) or self.versions[code][0]

    def all_in_force(self, day: date) -> list[Tariff]:
        """Without those that cannot be read."""
        return [tariff for code in self.versions if (tariff := self.in_force(code, day)) and is_readable(tariff)]

    def readable(self, code: str) -> list[Tariff]:
        """For names and choices, never for prices: a version may be missing among them."""
        return [tariff for tariff in self.versions.get(code, []) if is_readable(tariff)]

    def unreadable_between(self, code: str, first: date, last: date) -> Unreadable | None:
        """A version that cannot be read, and is in force on any of these days."""
        later = [tariff for tariff in self.versions.get(code, []) if first < tariff.effective_from <= last]
        return next(filter(None, map(as_unreadable, [self.nearest(code, first), *later])), None)

    def title(self, code: str, plan_id: str) -> str:
        versions = [tariff for tariff in self.readable(code) if plan_id in tariff.plans]
        return local(plan_title(versions[-1], plan_id)) if versions else code

    def plan_choices(self) -> list[tuple[str, str]]:
        """`code/plan` and its title, for a select box."""
        plans = {(code, plan): None for code in self.versions for v in self.readable(code) for plan in v.plans}
        return [(f"{code}/{plan}", self.title(code, plan)) for code, plan in plans]

    def tariff_choices(self, category: str | None = None) -> list[tuple[str, str]]:
        latest = [(self.readable(code) or versions)[-1] for code, versions in self.versions.items() if versions]
        return [
            (t.id, local(t.text)) for t in latest if category is None or (is_readable(t) and t.category == category)
        ]
