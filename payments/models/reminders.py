import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from contracts.models import Customer

_DAYS = (MinValueValidator(1), MaxValueValidator(180))


class ReminderSettings(models.Model):
    """One row, which need not exist until something differs from the defaults: use `current()`."""

    id = models.BigIntegerField(primary_key=True, default=1, editable=False)
    remind_after = models.PositiveSmallIntegerField(_("Days overdue before a reminder"), default=7, validators=_DAYS)
    days_to_pay = models.PositiveSmallIntegerField(_("Days that a reminder gives"), default=14, validators=_DAYS)
    second_reminder = models.BooleanField(_("Send a second reminder before any notice"), default=False)
    cut_off_after = models.PositiveSmallIntegerField(_("Days overdue before a cut-off"), default=21, validators=_DAYS)
    notice_days = models.PositiveSmallIntegerField(_("Days from the notice to a cut-off"), default=15, validators=_DAYS)
    final_notice_days = models.PositiveSmallIntegerField(
        _("Days from the final notice to a cut-off"), default=5, validators=_DAYS
    )
    ignored_working_days = models.PositiveSmallIntegerField(
        _("Working days of a cut-off that bills ignore"),
        default=5,
        validators=[MaxValueValidator(20)],
        help_text=_("If supply is restored within these, the month is billed as if it had not stopped."),
    )

    class Meta:
        verbose_name = _("Reminder settings")
        constraints = (models.CheckConstraint(condition=models.Q(id=1), name="one_reminder_settings"),)

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @classmethod
    def current(cls) -> "ReminderSettings":
        return cls.objects.first() or cls()


class Stage(models.TextChoices):
    FIRST = "first", _("Reminder letter")
    SECOND = "second", _("Second reminder")
    NOTICE = "notice", _("Cut-off notice")
    FINAL = "final", _("Final cut-off notice")


NOTICES = (Stage.NOTICE, Stage.FINAL)


class ReminderBatch(models.Model):
    """Letters of one stage that were sent together."""

    stage = models.CharField(_("Letter"), max_length=6, choices=Stage.choices)
    sent_on = models.DateField(_("Sent on"))

    audit_named_by = ("stage", "sent_on")

    class Meta:
        verbose_name = _("Batch of reminders")

    def __str__(self) -> str:
        return f"{self.get_stage_display()} {self.sent_on}"

    def get_absolute_url(self) -> str:
        return reverse("reminder-batch", args=[self.pk])


class Reminder(models.Model):
    """A reminder or a notice of a cut-off, as it was sent. A mistaken one is withdrawn, and then counts for nothing."""

    batch = models.ForeignKey(
        ReminderBatch, models.PROTECT, verbose_name=_("Batch of reminders"), related_name="reminders"
    )
    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), related_name="reminders")
    stage = models.CharField(_("Letter"), max_length=6, choices=Stage.choices)
    sent_on = models.DateField(_("Sent on"))
    amount = models.BigIntegerField(_("Amount"))
    pay_by = models.DateField(_("To be paid by"))
    cut_off_on = models.DateField(_("Day named for the cut-off"), null=True)
    # The latest deadline among its debts. That finds them again after a correction has replaced their invoices.
    last_due_on = models.DateField()
    # The supply points that a notice names.
    site_ids = ArrayField(models.BigIntegerField(), default=list)
    # All its words and figures. The PDF is made of them when it is first asked for, and is then kept.
    markup = models.TextField()
    pdf = models.BinaryField(null=True)
    withdrawn_on = models.DateField(_("Withdrawn on"), null=True)
    withdrawn_because = models.CharField(_("Reason"), max_length=200, blank=True)

    audit_omitted = ("last_due_on", "site_ids", "markup", "pdf")
    audit_named_by = ("stage", "customer", "sent_on")
    audit_in_yen = ("amount",)

    class Meta:
        verbose_name = _("Reminder or notice")
        triggers = (
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="kept_as_sent", exclude=["customer", "pdf", "withdrawn_on", "withdrawn_because"]),
            pgtrigger.Protect(
                name="pdf_stays",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition("OLD.pdf IS NOT NULL AND OLD.pdf IS DISTINCT FROM NEW.pdf"),
            ),
        )

    def __str__(self) -> str:
        return f"{self.get_stage_display()} {self.sent_on}"

    def get_absolute_url(self) -> str:
        return reverse("reminder-sent", args=[self.pk])

    @property
    def file_name(self) -> str:
        kind = "cut-off-notice" if self.stage in NOTICES else "reminder"
        return f"{kind}-{self.customer.number}-{self.sent_on}.pdf"


class Promise(models.Model):
    """A customer's word to pay by a day. It holds reminders until then, and moves no deadline."""

    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("Customer"), related_name="promises")
    made_on = models.DateField(_("Recorded on"))
    pay_by = models.DateField(_("Promised to pay by"))
    note = models.CharField(_("Note"), max_length=200, blank=True)
    withdrawn_on = models.DateField(_("Withdrawn on"), null=True)

    audit_named_by = ("customer", "pay_by")

    class Meta:
        verbose_name = _("Promise to pay")

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pay_by}"
