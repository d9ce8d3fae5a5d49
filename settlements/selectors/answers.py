"""What lower apps ask of this one."""

from datetime import date

from django.db.models import OuterRef, Subquery

from settlements.models import Renewal


def last_renewed_before(day: date) -> Subquery:
    renewals = Renewal.objects.filter(year__contract=OuterRef("pk"), renewed_on__lt=day)
    return Subquery(renewals.order_by("-year__first_month").values("renewed_on")[:1])
