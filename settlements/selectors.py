from datetime import date
from typing import Any

from django.db.models import Exists, Func, Min, OuterRef, QuerySet, Sum
from django.utils.translation import gettext as _

from billing.models import OpenItem
from common import formatting
from common.text import local
from contracts.catalog import Catalog
from contracts.models import Contract, ContractYear, SupplyPoint
from contracts.services.contracts import conditions
from settlements.models import Cause, Change, Settlement, Termination
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.termination import a_year_after, earliest_last_day

MONTHS_OF_NOTICE = 3


def ending_years(today: date) -> QuerySet[Any]:
    """Years that end within three months, or have just ended, with whether each `is_renewed`."""
    month = Month.of(today)
    # Equalities only, so that PostgreSQL looks all the years up in one hash table.
    month_after = Func(OuterRef("last_month"), template="(%(expressions)s + interval '1 month')::date")
    following = ContractYear.objects.filter(
        contract=OuterRef("contract"), first_month=month_after, first_month__gte=month
    )
    years = ContractYear.objects.filter(last_month__range=(month - 1, month + MONTHS_OF_NOTICE))
    ended = Contract.objects.filter(pk=OuterRef("contract"), ends_on__isnull=False)
    years = years.filter(~Exists(ended), ~Exists(Change.objects.filter(year=OuterRef("pk"))))
    return years.annotate(is_renewed=Exists(following))


def term_end(year: ContractYear) -> date:
    return year.last_month.day(year.contract.supply_point.reading_day)


def notice_deadline(year: ContractYear, tariff: Tariff) -> date | None:
    """The last day on which the customer may ask for other terms, where the tariff sets one."""
    months = tariff.renewal.notice_months
    return (year.last_month - months).day(term_end(year).day) if months else None


def application_warnings(site: SupplyPoint, today: date) -> list[str]:
    """Grounds on which the tariffs let the utility turn an application down. The decision is the staff's."""
    warnings = []
    overdue = OpenItem.objects.filter(customer=site.customer_id, due_on__lt=today, outstanding__gt=0)
    arrears = overdue.aggregate(amount=Sum("outstanding"), since=Min("due_on"))
    if arrears["amount"]:
        message = _("This customer has %(amount)s overdue, the oldest since %(date)s. The application may be declined.")
        warnings.append(
            message % {"amount": formatting.yen(arrears["amount"]), "date": formatting.day(arrears["since"])}
        )
    early = Termination.objects.filter(contract__supply_point=site, temporary=False).exclude(cause=Cause.EXPIRY)
    catalog = Catalog()
    for termination in early.filter(contract__years__isnull=False).select_related("contract").distinct():
        ended = termination.contract.ends_on
        last_year = termination.contract.years.latest("first_month")
        if ended and ended < term_end(last_year) and today < a_year_after(ended):
            tariffs = [each for each in catalog.all_in_force(today) if each.renewal.early_return_clause]
            message = _(
                "A contract here was terminated early on %(date)s. One that starts before %(until)s may be declined "
                "(%(clauses)s)."
            )
            clauses = ", ".join(f"{local(each.text)} {each.renewal.early_return_clause}" for each in tariffs)
            facts = {"date": formatting.day(ended), "until": formatting.day(a_year_after(ended)), "clauses": clauses}
            warnings += [message % facts] if tariffs else []
    return warnings


def is_early(contract: Contract, ends_on: date) -> bool:
    """Whether that day comes before the end of the term that it falls in."""
    year = contract.years.filter(first_month__lte=Month.of(ends_on)).order_by("first_month").last()
    return year is not None and ends_on < term_end(year)


def termination_warnings(termination: Termination) -> list[str]:
    """What staff should weigh before confirming it. The tariffs leave the decision to the utility."""
    contract, catalog, warnings = termination.contract, Catalog(), []
    assert contract.ends_on
    tariff = catalog.nearest(contract.tariff_code, contract.ends_on)
    if termination.cause == Cause.CUSTOMER and is_early(contract, contract.ends_on):
        warnings += _late_notice(termination, tariff, contract.ends_on)
        new, clause = termination.successor, tariff.renewal.mid_term_switch_clause
        new_tariff = catalog.nearest(new.tariff_code, new.starts_on) if new else tariff
        if clause and new_tariff.id != tariff.id and new_tariff.category != "general":
            message = _("A move to another optional tariff before the term ends may be declined (%(clause)s).")
            warnings.append(message % {"clause": clause})
    if later := termination.dropped.get("years"):
        message = _("What was agreed from %(month)s is dropped. Withdrawing the termination brings it back.")
        warnings.append(message % {"month": formatting.month(Month.parse(later[0]["first_month"]))})
    return warnings


def _late_notice(termination: Termination, tariff: Tariff, ends_on: date) -> list[str]:
    rule, notified_on = tariff.termination.notice, termination.notified_on
    if rule is None or notified_on is None:
        return []
    is_switch = termination.afterwards == Termination.Afterwards.OTHER_RETAILER
    earliest = earliest_last_day(
        tariff, notified_on, is_switch=is_switch, by_new_retailer=termination.notified_by_retailer
    )
    if earliest is None or earliest <= ends_on:
        return []
    message = _(
        "The notice came too late for this last day, which may be declined (%(clause)s). "
        "It is in time for %(date)s or later."
    )
    return [message % {"clause": rule.clause, "date": formatting.day(earliest)}]


def contract_flags(contract: Contract, today: date) -> list[str]:
    """What the tariff counts as the customer's breach."""
    if contract.ends_on and contract.ends_on < today:
        return []
    tariff, flags = Catalog().nearest(contract.tariff_code, today), []
    year = contract.years.filter(first_month__lte=Month.of(today) + 1).order_by("first_month").last()
    if contract.plan in tariff.plans:
        found = conditions(tariff, contract.plan, contract.site, year.quantities if year else None)
        if unmet := [f"{local(each.label)} {each.clause}" for each in found if not each.holds]:
            flag = _("The contract no longer meets these conditions: %(conditions)s.") % {
                "conditions": ", ".join(unmet)
            }
            flags.append((flag, tariff.renewal.lost_eligibility_clause))
    billed = Settlement.objects.filter(year__contract=contract, invoice__cancelled=False)
    if (years := billed.values("year").distinct().count()) > 1:
        flag = _("Settlements have been billed in %(years)s contract years.") % {"years": years}
        flags.append((flag, tariff.renewal.repeated_settlements_clause))
    ground = _("That is a ground for termination (%(clause)s).")
    return [f"{flag} {ground % {'clause': clause}}" if clause else flag for flag, clause in flags]
