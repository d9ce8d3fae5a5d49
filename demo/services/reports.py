"""The papers that sales take on a visit."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Count, QuerySet

from billing.selectors.inputs import load_shared_inputs
from common.accounts.roles import Role
from common.models import User
from contracts.models import Customer
from contracts.selectors.utility import the_utility
from settlements.documents.certificates import certificate_pdf, certificate_workbook
from settlements.documents.progress import progress_pdf, progress_report
from settlements.models import Forecast
from settlements.selectors.settling.facts import load_year
from settlements.selectors.yearly_usage import usage_in_year, years_with_usage
from settlements.services.settling.handovers import note_handover


def _by_risk() -> QuerySet[Forecast]:
    return Forecast.objects.filter(at_risk__gt=0).order_by("-at_risk")


def warn_a_customer(today: date) -> None:
    """The second on the list, so that the first is left to try."""
    for forecast in _by_risk()[1:2]:
        year = forecast.year
        sales, _created = User.objects.get_or_create(username=Role.SALES, defaults={"role": Role.SALES})
        day = max(today, year.contract.periods.latest("ends_on").ends_on)
        report = progress_report(load_shared_inputs(), load_year(year), day)
        note_handover(year=year, report=report, handed_on=day, received_by="総務部（架空）", user=sales, today=day)


def visit_documents(today: date) -> Iterator[tuple[str, bytes]]:
    for forecast in _by_risk()[:3]:
        report = progress_report(load_shared_inputs(), load_year(forecast.year), today)
        yield f"progress-{forecast.year.contract.number}.pdf", progress_pdf(report)
    customers = Customer.objects.annotate(read=Count("contracts__periods"))
    customer = customers.order_by("-read", "pk")[0]
    usage = usage_in_year(customer, years_with_usage(customer)[0], the_utility())
    yield f"certificate-{customer.number}-{usage.year}.pdf", certificate_pdf(usage, today)
    yield f"certificate-{customer.number}-{usage.year}.xlsx", certificate_workbook(usage)
