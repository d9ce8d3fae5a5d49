from datetime import date
from typing import Any

from django.db.models import BooleanField, Exists, ExpressionWrapper, Func, Min, OuterRef, Q, QuerySet, Sum
from django.utils.translation import gettext as _

from billing.models import OpenItem
from common import formatting
from common.approvals import Subject
from common.text import local
from contracts.models import Contract, ContractYear, SupplyPoint
from contracts.selectors.catalog import Catalog
from contracts.selectors.conditions import conditions
from metering.selectors.periods import contract_month_on
from settlements.models import Cause, Change, Settlement, Termination
from settlements.selectors.life.terms import first_agreed_ends
from tariffs.contract_months import month_of_day
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.termination import a_year_after, causes_of, earliest_last_day

MONTHS_OF_NOTICE = 3
FEW_TO_RENEW = 5000


def _is_renewed(first: Month, last: Month) -> Exists | ExpressionWrapper[Any]:
    """For a query of the years that end in these months.

    Finding the few that are left among many renewed ones takes reading them all, so that is done once, here.
    """
    years = ContractYear.objects.values_list("pk", flat=True)
    own = ContractYear.objects.filter(contract=OuterRef("contract"))
    months = [first + offset for offset in range(last - first + 1)]
    left = [years.filter(~Exists(own.filter(first_month=month + 1)), last_month=month) for month in months]
    ids = list(left[0].union(*left[1:], all=True)[: FEW_TO_RENEW + 1])
    if len(ids) <= FEW_TO_RENEW:
        return ExpressionWrapper(~Q(pk__among=ids), BooleanField())
    # Equalities only, so that PostgreSQL can look all the years up in one hash table.
    month_after = Func(OuterRef("last_month"), template="(%(expressions)s + interval '1 month')::date")
    return Exists(own.filter(first_month=month_after, first_month__gt=first))


def ending_years(today: date) -> QuerySet[Any]:
    """Years that end within three months, or have just ended, with whether each `is_renewed`."""
    first, last = Month.of(today) - 1, Month.of(today) + MONTHS_OF_NOTICE
    years = ContractYear.objects.filter(last_month__range=(first, last))
    ended = Contract.objects.filter(Q(ends_on__isnull=False) | Q(voided=True), pk=OuterRef("contract"))
    years = years.filter(~Exists(ended), ~Exists(Change.objects.filter(year=OuterRef("pk"))))
    return years.annotate(is_renewed=_is_renewed(first, last))


def about(contract: Contract) -> Subject:
    return Subject(str(contract.pk), f"{contract.customer} / {contract}", contract.get_absolute_url())


def causes_of_change(tariff: Tariff) -> list[Cause]:
    return [cause for cause in (Cause.CUSTOMER, Cause.UNAVOIDABLE, Cause.CHANGE_OF_LAW) if cause in causes_of(tariff)]


def month_of_leaving(contract: Contract, ends_on: date) -> Month:
    """The contract month that decides which year a last day falls in.

    A reading taken a few days early does not end the term early. A reading day that was moved since does not delay it.
    """
    by_readings, site = contract_month_on(contract, ends_on), contract.supply_point
    if site.reading_day_changed:
        return by_readings
    return min(by_readings, month_of_day(ends_on, read_on=site.regular_reading(Month.of(ends_on))))


def ends_a_term(contract: Contract, ends_on: date) -> bool:
    """Whether a term ends in that day's month, and has not ended before that day."""
    years = list(contract.years.order_by("first_month"))
    changes = {each.year_id: each for each in Change.objects.filter(year__in=years)}
    last_months = {year.last_month for year in years if year.pk not in changes}
    month = month_of_leaving(contract, ends_on)
    # A change that has not begun by then is dropped, so its year's end as first agreed counts too.
    agreed = first_agreed_ends(years, changes)
    last_months |= {agreed[year.pk] for year in years if month in year.months}
    return month == Month.of(ends_on) and month in last_months


def term_end(year: ContractYear) -> date:
    return year.contract.supply_point.regular_reading(year.last_month)


def notice_deadline(year: ContractYear, tariff: Tariff) -> date | None:
    """The last day on which the customer may ask for other terms, where the tariff sets one."""
    months = tariff.renewal.notice_months
    return (year.last_month - months).day(term_end(year).day) if months else None


def arrears_warnings(customer_id: int, today: date) -> list[str]:
    overdue = OpenItem.objects.filter(customer=customer_id, due_on__lt=today, outstanding__gt=0)
    arrears = overdue.aggregate(amount=Sum("outstanding"), since=Min("due_on"))
    if not arrears["amount"]:
        return []
    message = _("This customer has %(amount)s overdue, the oldest since %(date)s. The application may be declined.")
    return [message % {"amount": formatting.yen(arrears["amount"]), "date": formatting.day(arrears["since"])}]


def application_warnings(site: SupplyPoint, today: date) -> list[str]:
    """Grounds on which the tariffs let the utility turn an application down. The decision is the staff's."""
    warnings = arrears_warnings(site.customer_id, today)
    early = Termination.objects.filter(contract__supply_point=site, temporary=False).exclude(cause=Cause.EXPIRY)
    catalog = Catalog()
    for termination in (
        early.filter(contract__years__isnull=False, contract__voided=False).select_related("contract").distinct()
    ):
        ended = termination.contract.ends_on
        if ended and is_early(termination.contract, ended) and today < a_year_after(ended):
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
    regular = contract.supply_point.regular_reading(Month.of(ends_on))
    is_last_day = ends_a_term(contract, ends_on) and (
        ends_on >= regular or contract.periods.filter(ends_on=ends_on).exists()
    )
    return contract.years.exists() and not is_last_day


def termination_warnings(termination: Termination) -> list[str]:
    """What staff should weigh before confirming it. The tariffs leave the decision to the utility."""
    contract = termination.contract
    catalog = Catalog()
    warnings = []
    assert contract.ends_on
    tariff = catalog.nearest(contract.tariff_code, contract.ends_on)
    if termination.cause == Cause.CUSTOMER and is_early(contract, contract.ends_on):
        warnings += _late_notice(termination, tariff, contract.ends_on)
        new, clause = termination.successor, tariff.renewal.mid_term_switch_clause
        new_tariff = catalog.nearest(new.tariff_code, new.starts_on) if new else tariff
        if clause and new_tariff.id != tariff.id and new_tariff.category != "general":
            message = _("A move to another optional tariff before the term ends may be declined (%(clause)s).")
            warnings.append(message % {"clause": clause})
    warnings += _after_the_reading(contract, contract.ends_on)
    if termination.successor and contract.terms_on(contract.ends_on):
        warnings.append(_("Its options and own prices end with it. Enter any that go on for the new contract."))
    if later := termination.dropped.get("years"):
        message = _("What was agreed from %(month)s is dropped. Withdrawing the termination brings it back.")
        warnings.append(message % {"month": formatting.month(Month.parse(later[0]["first_month"]))})
    return warnings


def _after_the_reading(contract: Contract, ends_on: date) -> list[str]:
    month, warnings = Month.of(ends_on), []
    regular = contract.supply_point.regular_reading(month)
    taken = contract.periods.filter(month=month).order_by("ends_on").values_list("ends_on", flat=True).first()
    if taken == ends_on and ends_on > regular:
        message = _("There is no regular reading of %(date)s, so the final reading stands in for it.")
        warnings.append(message % {"date": formatting.day(regular)})
    elif month_of_leaving(contract, ends_on) > month and contract.years.filter(first_month=month + 1).exists():
        message = _(
            "A new contract year began after the reading of %(date)s, so the fee is for all of its term. "
            "Ending on that day would avoid it."
        )
        warnings += (
            [message % {"date": formatting.day(taken or regular)}] if contract.years.exclude(monthly=None) else []
        )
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


def contract_flags(contract: Contract, today: date, catalog: Catalog | None = None) -> list[str]:
    """What the tariff counts as the customer's breach."""
    if contract.voided or (contract.ends_on and contract.ends_on < today):
        return []
    tariff, flags = (catalog or Catalog()).nearest(contract.tariff_code, today), []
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
