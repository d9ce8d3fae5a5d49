from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from billing.selectors.inputs import load_shared_inputs
from contracts.models import ContractYear
from settlements.models import Forecast
from settlements.selectors.settling.facts import load_years
from settlements.selectors.settling.forecasting import can_forecast, outlook
from tariffs.months import Month


def running_years(today: date) -> QuerySet[ContractYear]:
    month = Month.of(today)
    return ContractYear.objects.filter(first_month__lte=month, last_month__gte=month, monthly__isnull=False)


@transaction.atomic
def refresh_forecasts(*, years: QuerySet[ContractYear], today: date) -> None:
    shared = load_shared_inputs()
    loaded = load_years(years)
    forecasts = []
    for facts in loaded:
        if can_forecast(shared, facts):
            made = outlook(shared, facts)
            at_risk = made.get("recent", made)["at_risk"]
            forecasts.append(Forecast(year=facts.year, at_risk=at_risk, made_on=today, outlook=made))
    Forecast.objects.filter(year__in=[facts.year.pk for facts in loaded]).delete()
    Forecast.objects.bulk_create(forecasts, ignore_conflicts=True)


def drop_ended_forecasts(*, today: date) -> None:
    Forecast.objects.filter(year__last_month__lt=Month.of(today)).delete()
