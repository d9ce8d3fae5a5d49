"""A salesperson's own contracts that need attention. Their own come before those that have no salesperson."""

from datetime import date
from typing import Any

from django.db.models import Case, DateField, F, Func, Q, QuerySet, Value, When

from common.models import User
from contracts.domain import is_readable
from contracts.selectors.catalog import Catalog
from contracts.selectors.dossiers import in_care_of, own_first
from settlements.models import Forecast
from settlements.selectors.life.contracts import ending_years


def renewals_of(user: User, catalog: Catalog, today: date) -> QuerySet[Any]:
    """Business years still to renew, by the last day to change them. Those past that day come last."""
    tariffs = {code: catalog.nearest(code, today) for code in catalog.versions}
    notice = Case(
        *(
            When(contract__tariff_code=code, then=tariff.renewal.notice_months or 0)
            for code, tariff in tariffs.items()
            if is_readable(tariff)
        ),
        default=Value(0),
    )
    months = Func(notice, template="make_interval(months => %(expressions)s)")
    month = Func("last_month", months, template="(%(expressions)s)::date", arg_joiner=" - ", output_field=DateField())
    first, owner = today.replace(day=1), "contract__customer__owner"
    years = ending_years(today).filter(in_care_of(user, owner), is_renewed=False, monthly__isnull=False)
    years = years.alias(month=month, day=F("contract__supply_point__reading_day"))
    past = Q(month__lt=first) | Q(month=first, day__lt=today.day)
    years = years.select_related("contract__customer", "contract__supply_point")
    return years.order_by(own_first(user, owner), Case(When(past, then=1), default=0), "month", "day", "pk")


def at_risk_of(user: User) -> QuerySet[Forecast]:
    owner = "year__contract__customer__owner"
    forecasts = Forecast.objects.filter(in_care_of(user, owner), at_risk__gt=0).defer("outlook")
    forecasts = forecasts.select_related("year__contract__customer", "year__contract__supply_point")
    return forecasts.order_by(own_first(user, owner), F("at_risk").desc(nulls_last=True), "pk")
