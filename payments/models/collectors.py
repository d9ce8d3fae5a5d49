from datetime import date, timedelta

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from payments.domain.debit_days import debit_day_from


class AccountType(models.TextChoices):
    ORDINARY = "1", _("Ordinary (普通)")
    CURRENT = "2", _("Current (当座)")


class DebitTerms(models.Model):
    """What the utility has agreed with a bank or agency that debits for it."""

    originator_code = models.CharField(_("Originator code"), max_length=10, blank=True)
    originator_name = models.CharField(_("Originator name in kana"), max_length=40, blank=True)
    bank_code = models.CharField(_("Bank code"), max_length=4, blank=True)
    bank_name = models.CharField(_("Bank name in kana"), max_length=15, blank=True)
    branch_code = models.CharField(_("Branch code"), max_length=3, blank=True)
    branch_name = models.CharField(_("Branch name in kana"), max_length=15, blank=True)
    account_type = models.CharField(_("Account type"), max_length=1, choices=AccountType.choices, default="1")
    account_number = models.CharField(_("Account number"), max_length=7, blank=True)
    # 0 where none is agreed, and 31 for the month's last day.
    debit_day = models.PositiveSmallIntegerField(_("Debit day of the month"), default=0, db_default=0)
    notice_days = models.PositiveSmallIntegerField(_("Days from issue to debit, at least"), default=10, db_default=10)

    class Meta:
        abstract = True

    @property
    def is_set_up(self) -> bool:
        codes = (self.originator_code, self.bank_code, self.branch_code, self.account_number)
        return bool(self.originator_name) and all(code.isdecimal() for code in codes)

    @property
    def notice(self) -> timedelta:
        return timedelta(self.notice_days)

    def debit_date_from(self, earliest: date) -> date | None:
        return debit_day_from(earliest, self.debit_day) if self.debit_day and self.is_set_up else None


class Collector(DebitTerms):
    """A bank or agency with a file of its own. A bank that none of them takes goes by the payment settings."""

    name = models.CharField(_("Name"), max_length=60)
    bank_codes = ArrayField(
        models.CharField(max_length=4), verbose_name=_("Debits accounts at"), default=list, blank=True
    )

    audit_masked = ("account_number",)

    class Meta:
        verbose_name = _("Debiting bank or agency")
        constraints = (models.UniqueConstraint(fields=["name"], name="one_collector_a_name"),)

    def __str__(self) -> str:
        return self.name
