"""Which customers have been told of a coming settlement."""

from django.db.models import Exists, OuterRef, QuerySet, Subquery

from settlements.models import Forecast, Handover, Succession


def warnings_given() -> QuerySet[Handover]:
    """For a query of forecasts: the reports that named an amount and went to today's holder."""
    handed_on_since = Succession.objects.filter(
        contract=OuterRef("year__contract"), effective_on__gt=OuterRef("handed_on")
    )
    return Handover.objects.filter(~Exists(handed_on_since), year=OuterRef("year"), at_risk__gt=0)


def with_warnings(forecasts: QuerySet[Forecast]) -> QuerySet[Forecast]:
    """Adds `warned_on` and `warned_of`, from the latest warning."""
    latest = warnings_given().order_by("-handed_on", "-pk")[:1]
    return forecasts.annotate(
        warned_on=Subquery(latest.values("handed_on")), warned_of=Subquery(latest.values("at_risk"))
    )
