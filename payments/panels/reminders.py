from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext as _

from common import formatting
from common.ui.listing import Badge
from contracts.models import Customer
from contracts.selectors.timeline import Event, on_timeline
from payments.selectors.reminders import sent_letters


def _withdrawn(day: date | None) -> Badge | None:
    return Badge(_("Withdrawn")) if day else None


@on_timeline
def letters(customer: Customer, today: date) -> Iterator[Event]:
    for each in sent_letters().filter(customer=customer).order_by("-pk"):
        label = _("Day named for the cut-off") if each.cut_off_on else _("To be paid by")
        detail = f"{label} {formatting.day(each.cut_off_on or each.pay_by)}"
        url, state = each.get_absolute_url(), _withdrawn(each.withdrawn_on)
        yield Event(each.sent_on, each.get_stage_display(), url, detail, each.amount, state)


@on_timeline
def promises(customer: Customer, today: date) -> Iterator[Event]:
    url = reverse("customer-reminders", args=[customer.pk])
    for each in customer.promises.order_by("-pk"):
        detail = f"{formatting.day(each.pay_by)} {each.note}"
        yield Event(each.made_on, _("Promise to pay"), url, detail, state=_withdrawn(each.withdrawn_on))


@on_timeline
def cut_offs(customer: Customer, today: date) -> Iterator[Event]:
    for each in customer.cut_offs.order_by("-pk"):
        if each.restored_on:
            yield Event(each.restored_on, _("Restored"), each.get_absolute_url(), each.restored_because)
        yield Event(each.cut_on, _("Supply cut-off"), each.get_absolute_url(), each.note)
