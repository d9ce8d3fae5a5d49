"""Sending reminders and notices of a cut-off, withdrawing them, and promises to pay."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta

from django.db import transaction
from django.db.models import prefetch_related_objects
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from common.pdf import UnprintableText, pdf_of_markup
from common.pdf.merging import merge_pdfs
from contracts.models import Customer, Utility
from contracts.selectors.utility import the_utility
from contracts.services.customers import refuse_merged
from payments.documents.reminders import day_to_pay_by, letter_markup
from payments.models import Promise, Reminder, ReminderBatch
from payments.models.reminders import NOTICES, Stage
from payments.selectors.ledger import customers_with_credit_to_apply
from payments.selectors.reminders import Standing, promises_in_force, standings
from payments.services.ledger.allocation import lock_customers
from payments.services.ledger.entries import apply_credits
from tariffs.deadlines import is_holiday

# A batch is printed while the user waits.
LARGEST_BATCH = 200
LONGEST_WAIT_DAYS = 180


def _check_day_ahead(day: date, today: date, field: str) -> None:
    if not 0 <= (day - today).days <= LONGEST_WAIT_DAYS:
        raise Refusal(_("Choose a day from today on, within %(days)s days.") % {"days": LONGEST_WAIT_DAYS}, field=field)


def _why_not(standing: Standing) -> str:
    if standing.hold:
        return standing.hold
    return _("This letter is not the one that is due.") if standing.arrears else _("This customer has nothing overdue.")


def _cut_off_day(standing: Standing, chosen: date | None) -> date:
    earliest = standing.earliest_cut_off
    if chosen and chosen < earliest:
        message = _("The periods of notice allow no cut-off before %(day)s.") % {"day": formatting.day(earliest)}
        raise Refusal(f"{standing.customer}: {message}", field="cut_off_on")
    return chosen or earliest


def _letter(standing: Standing, batch: ReminderBatch, cut_off_on: date | None, utility: Utility) -> Reminder:
    letter = Reminder(
        batch=batch,
        customer=standing.customer,
        stage=batch.stage,
        sent_on=batch.sent_on,
        amount=standing.amount,
        last_due_on=standing.arrears[-1].due_on,
    )
    sites = []
    if batch.stage in NOTICES:
        sites = standing.noticed_sites if batch.stage == Stage.FINAL else standing.sites
        letter.site_ids, letter.cut_off_on = [site.pk for site in sites], _cut_off_day(standing, cut_off_on)
        letter.pay_by = letter.cut_off_on - timedelta(1)
    else:
        letter.pay_by = day_to_pay_by(standing, utility)
    letter.markup = letter_markup(letter, standing, sites, utility)
    return letter


@transaction.atomic
def send_reminders(
    *, stage: str, customer_ids: Collection[int], cut_off_on: date | None = None, today: date
) -> ReminderBatch:
    """All or none. Without `cut_off_on`, each notice names the first working day that its periods allow."""
    if not 0 < len(customer_ids) <= LARGEST_BATCH:
        raise Refusal(_("Choose from 1 to %(count)s customers.") % {"count": LARGEST_BATCH})
    utility = the_utility()
    if cut_off_on:
        _check_day_ahead(cut_off_on, today, "cut_off_on")
        if is_holiday(cut_off_on, utility.extra_holidays):
            raise Refusal(_("Choose a working day."), field="cut_off_on")
    lock_customers(customer_ids)
    apply_credits(customers_with_credit_to_apply(among=customer_ids))
    chosen = standings(today, Customer.objects.filter(pk__in=customer_ids))
    if refused := [f"{each.customer}: {_why_not(each)}" for each in chosen if not each.may_be_sent(stage)]:
        raise Refusal(*refused)
    invoices = [arrear.invoice for each in chosen for arrear in each.arrears if arrear.invoice]
    prefetch_related_objects(invoices, "tariff_version")
    batch = ReminderBatch.objects.create(stage=stage, sent_on=today)
    Reminder.objects.bulk_create(_letter(each, batch, cut_off_on, utility) for each in chosen)
    return batch


def pdf_of(reminder: Reminder) -> bytes:
    if reminder.pdf is None:
        try:
            made = pdf_of_markup(reminder.markup, in_bulk=True)
        except UnprintableText as error:
            raise Refusal(f"{reminder.customer}: {error}") from error
        if Reminder.objects.filter(pk=reminder.pk, pdf=None).update(pdf=made):
            reminder.pdf = made
        else:  # Someone else has made it meanwhile, and theirs is the one that is kept.
            reminder.refresh_from_db(fields=["pdf"])
    return bytes(reminder.pdf or b"")


def print_file(batch: ReminderBatch) -> bytes:
    letters = batch.reminders.filter(withdrawn_on=None).order_by("pk")
    if not letters:
        raise Refusal(_("Every letter of this batch has been withdrawn."))
    return merge_pdfs(map(pdf_of, letters))


@transaction.atomic
def withdraw_reminders(*, reminders: Iterable[Reminder], reason: str, today: date) -> None:
    """The latest goes first, as each letter rests on the one before."""
    given = dict(Reminder.objects.filter(pk__in=[each.pk for each in reminders]).values_list("pk", "customer"))
    lock_customers(given.values())
    live = Reminder.objects.filter(pk__in=given, withdrawn_on=None)
    if not live.exists():
        raise Refusal(_("It has already been withdrawn."))
    for standing in standings(today, Customer.objects.filter(pk__in=given.values())):
        if standing.last and standing.last.pk not in given and any(each.pk in given for each in standing.letters):
            message = _("A later letter rests on this one. Withdraw that one first.")
            raise Refusal(f"{standing.customer}: {message}")
    live.update(withdrawn_on=today, withdrawn_because=reason)


@transaction.atomic
def record_promise(*, customer: Customer, pay_by: date, note: str, today: date) -> Promise:
    """It takes the place of the one in force."""
    _check_day_ahead(pay_by, today, "pay_by")
    lock_customers([customer.pk])
    refuse_merged(Customer.objects.get(pk=customer.pk))
    promises_in_force(today).filter(customer=customer).update(withdrawn_on=today)
    return Promise.objects.create(customer=customer, made_on=today, pay_by=pay_by, note=note)


def withdraw_promise(*, promise: Promise, today: date) -> None:
    if not Promise.objects.filter(pk=promise.pk, withdrawn_on=None).update(withdrawn_on=today):
        raise Refusal(_("It has already been withdrawn."))
