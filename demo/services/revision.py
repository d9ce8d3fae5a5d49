"""A made-up revision, which waits in the demo for its approver."""

from decimal import Decimal

from common.accounts.roles import Role
from common.audit import acting_as
from common.models import User
from contracts.services.tariffs import enter_version
from tariffs.editing import edited
from tariffs.files import parse_tariff, shipped_sources
from tariffs.months import Month

# Of the five, only this tariff calls for a paper after a revision.
REVISED = "kambara-cogen"


def enter_revision(first_month: Month) -> None:
    source = shipped_sources()[REVISED]
    current = parse_tariff(source)
    revised = edited(
        source,
        {
            ("name",): f"{current.name}（架空の改定）",
            ("name_en",): f"{current.name_en} (made-up revision)",
            ("issuer",): "架空の事業者",
            ("effective_from",): first_month.first_day,
            ("plans", "standard", "fixed_charge"): Decimal("11000.00"),
            ("plans", "standard", "unit_price"): Decimal("118.50"),
            ("changeover", "previous_until"): first_month.last_day,
            ("changeover", "previous_effective_from"): current.effective_from,
        },
    )
    clerk, _created = User.objects.get_or_create(username=Role.CLERK, defaults={"role": Role.CLERK})
    with acting_as(Role.CLERK):
        enter_version(source=f"# MADE UP: the utility never published this revision.\n{revised}", user=clerk)
