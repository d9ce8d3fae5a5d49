from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from common.ui.panels import panel
from contracts.models import Customer, SupplyPoint
from contracts.selectors.timeline import Event, on_timeline
from settlements.models import Move


@panel("supply point", "settlements/moves.html", order=5)
def site_moves(site: SupplyPoint) -> dict[str, Any]:
    last = site.contracts.filter(voided=False).order_by("starts_on").last()
    moves = site.moves.exclude(left=None, entered__voided=True).select_related("left__customer", "entered__customer")
    return {"site": site, "last": last, "moves": moves.order_by("-pk")}


@on_timeline
def customer_moves(customer: Customer, today: date) -> Iterator[Event]:
    """It never names the other party."""
    own = Move.objects.filter(Q(left__customer=customer) | Q(entered__customer=customer))
    for made in own.select_related("left", "entered", "supply_point").order_by("-pk"):
        left, entered, site = made.left, made.entered, made.supply_point
        if entered and entered.customer_id == customer.pk and not entered.voided:
            yield Event(entered.starts_on, _("Moved in"), entered.get_absolute_url(), site.address)
        if left and left.customer_id == customer.pk and left.ends_on and not left.voided:
            yield Event(left.ends_on, _("Moved out"), left.get_absolute_url(), site.address)
