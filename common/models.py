from datetime import date
from typing import Any, ClassVar

import pgtrigger
from django.contrib.auth.models import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.contrib.postgres.indexes import GinIndex, OpClass
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_otp.plugins.otp_totp.models import TOTPDevice

from common.accounts.roles import Role
from common.encryption.keys import decrypt_text
from common.fields import MonthField


class UserManager(BaseUserManager["User"]):
    def create_user(self, username: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(username=username, **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, username: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(username, password, role=Role.ADMIN, **fields)


class User(AbstractBaseUser):
    username = models.CharField(_("User name"), max_length=60, unique=True, validators=[UnicodeUsernameValidator()])
    full_name = models.CharField(_("Full name"), max_length=100, blank=True)
    role = models.CharField(_("Role"), max_length=10, choices=Role.choices, default=Role.VIEWER)
    is_active = models.BooleanField(_("May sign in"), default=True)

    USERNAME_FIELD = "username"
    objects: ClassVar[UserManager] = UserManager()
    audit_masked = ("password",)
    audit_omitted = ("last_login",)

    class Meta:
        verbose_name = _("User")

    def __str__(self) -> str:
        return self.full_name or self.username


class Authenticator(TOTPDevice):
    """A user's app, whose `key` is stored encrypted."""

    audit_exempt = True  # Adding and removing one are events of signing in.

    class Meta:
        proxy = True

    @property
    def bin_key(self) -> bytes:
        return bytes.fromhex(decrypt_text(self.key))


# Every value in an entry's changes, old and new, as one JSON array.
AUDITED_VALUES = models.Func(
    "changes", template="jsonb_path_query_array(%(expressions)s, '$.*[*]')", output_field=models.JSONField()
)


class AuditEntry(models.Model):
    """One change of one row, written by a database trigger (see `common.audit`), or an event of signing in."""

    class Action(models.TextChoices):
        INSERT = "insert", _("Created")
        UPDATE = "update", _("Changed")
        DELETE = "delete", _("Deleted")
        SIGNED_IN = "signed_in", _("Signed in")
        SIGN_IN_FAILED = "sign_in_failed", _("Sign-in failed")
        LOCKED_OUT = "locked_out", _("Locked out")
        UNLOCKED = "unlocked", _("Unlocked")
        DEVICE_ADDED = "device_added", _("Authenticator added")
        DEVICE_REMOVED = "device_removed", _("Authenticator removed")
        CODES_MADE = "codes_made", _("Recovery codes made")
        CODE_USED = "code_used", _("Recovery code used")

    at = models.DateTimeField(_("When"))
    actor = models.CharField(_("Who"), max_length=60)
    table = models.CharField(_("Kind of record"), max_length=60)
    row_id = models.BigIntegerField(_("Record ID"))
    action = models.CharField(_("Action"), max_length=20, choices=Action.choices)
    changes = models.JSONField(_("Changes"))

    audit_exempt = True

    class Meta:
        indexes = (
            models.Index(fields=["row_id", "table"], name="audit_by_record"),
            models.Index(fields=["actor", "id"], name="audit_by_actor_in_order"),
            models.Index(fields=["at"], name="audit_by_time"),
            models.Index(fields=["table", "id"], name="audit_by_kind"),
            models.Index(fields=["action", "id"], condition=~models.Q(action="insert"), name="audit_by_action"),
            GinIndex(OpClass(AUDITED_VALUES, "jsonb_path_ops"), name="audit_by_value"),
        )
        triggers = (
            pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete),
            pgtrigger.Trigger(
                name="never_emptied",
                level=pgtrigger.Statement,
                when=pgtrigger.Before,
                operation=pgtrigger.Truncate,
                # The tests' server has this setting, since Django empties every table between tests.
                func="IF current_setting('yakkan.disposable', true) = 'on' THEN RETURN NULL; END IF; "
                "RAISE EXCEPTION 'The audit trail cannot be emptied';",
            ),
        )

    def __str__(self) -> str:
        return f"{self.action} {self.table} {self.row_id}"


class Counter(models.Model):
    """The last number drawn in a series. Unlike a sequence's, a rolled-back number comes back."""

    series = models.CharField(max_length=20, primary_key=True)
    last = models.BigIntegerField()

    audit_exempt = True

    def __str__(self) -> str:
        return self.series


class Upload(models.Model):
    """A user's file on its way in: checked and previewed first, then saved whole or not at all."""

    class State(models.TextChoices):
        CHECKING = "checking", _("Checking")
        SAVING = "saving", _("Saving")
        REFUSED = "refused", _("Has errors")
        PREVIEW = "preview", _("Ready to save")
        SAVED = "saved", _("Saved")
        CANCELLED = "cancelled", pgettext_lazy("work", "Cancelled")

    kind = models.CharField(_("Kind"), max_length=20)
    name = models.CharField(_("File"), max_length=255)
    file = models.FileField(upload_to="uploads/%Y/%m")
    uploaded_by = models.ForeignKey(User, models.PROTECT, verbose_name=_("Uploaded by"), related_name="+")
    uploaded_at = models.DateTimeField(_("Uploaded at"), auto_now_add=True)
    state = models.CharField(_("State"), max_length=10, choices=State.choices)
    report = models.JSONField(default=dict)
    # What a worker needs of the request, and how far it has got.
    business_date = models.DateField(default=date.today)
    language = models.CharField(max_length=10, default="ja")
    rows_read = models.BigIntegerField(default=0)
    percent_read = models.PositiveSmallIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0, db_default=0)
    # The reader's `Choices` as they stood on receipt, so that the file is saved as it was previewed.
    choices = models.JSONField(default=dict, db_default={})
    # By row number, for the file of errors. The report lists only the first few.
    causes = models.JSONField(default=dict, db_default={})

    audit_only = ("kind", "name", "uploaded_by", "state")

    class Meta:
        verbose_name = _("Uploaded file")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])


class RememberedLayout(models.Model):
    """How a clerk said that files with these headings are to be read."""

    kind = models.CharField(_("Kind"), max_length=20)
    key = models.CharField(max_length=64)
    headings = models.CharField(_("The file's headings"), max_length=255)
    # By heading: the key of an importer's column, or "" to leave it out.
    columns = models.JSONField(_("Chosen columns"))
    chosen_by = models.ForeignKey(User, models.PROTECT, verbose_name=_("Chosen by"), related_name="+")
    chosen_at = models.DateTimeField(_("When"), auto_now=True)

    audit_omitted = ("key", "chosen_at")

    class Meta:
        verbose_name = _("Remembered choice of columns")
        constraints = (models.UniqueConstraint(fields=["kind", "key"], name="one_choice_a_layout"),)

    def __str__(self) -> str:
        return self.headings


class Approval(models.Model):
    """A request that gives up money, from the asking to the decision. See `common.approvals`."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Awaiting approval")
        APPROVED = "approved", _("Approved")
        REFUSED = "refused", _("Refused")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        SEEN = "seen", _("Seen")

    kind = models.CharField(_("Kind"), max_length=30)
    details = models.JSONField()
    key = models.CharField(max_length=60)
    subject = models.CharField(_("About"), max_length=200)
    url = models.CharField(max_length=200)
    preview = models.JSONField()
    gives_up = models.BigIntegerField(_("Gives up"))
    reason = models.CharField(_("Reason"), max_length=200, blank=True)
    state = models.CharField(_("State"), max_length=10, choices=State.choices, default=State.WAITING)
    requested_by = models.ForeignKey(User, models.PROTECT, verbose_name=_("Asked by"), null=True, related_name="+")
    requested_on = models.DateField(_("Recorded on"))
    decided_by = models.ForeignKey(User, models.PROTECT, verbose_name=_("Decided by"), null=True, related_name="+")
    decided_on = models.DateField(_("Decided on"), null=True)
    answer = models.CharField(_("The approver's reason"), max_length=200, blank=True)

    audit_omitted = ("kind", "details", "key", "url", "preview")
    audit_in_yen = ("gives_up",)

    class Meta:
        verbose_name = _("Request for approval")
        constraints = (
            models.UniqueConstraint(
                fields=["kind", "key"], condition=models.Q(state="waiting"), name="one_waiting_request"
            ),
        )
        indexes = (models.Index(fields=["state", "id"], name="approval_by_state"),)

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("approval", args=[self.pk])


class JobRun(models.Model):
    """The latest run of a scheduled job (see `common.jobs.scheduling`). It is under way while `cursor` is not null."""

    name = models.CharField(max_length=30, primary_key=True)
    business_date = models.DateField()
    cursor = models.BigIntegerField(null=True)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
    failed_at = models.DateTimeField(null=True)

    audit_exempt = True

    def __str__(self) -> str:
        return self.name


class KeptReport(models.Model):
    """A large book's report for one month (see `common.reports`). It waits for a worker while `as_of` is null."""

    name = models.CharField(max_length=30)
    month = MonthField()
    as_of = models.DateTimeField(null=True)
    # The audit trail's last entry at that time.
    mark = models.BigIntegerField(null=True)
    # JSON. Empty if it could not be worked out.
    figures = models.TextField(blank=True)
    workbook = models.BinaryField(default=b"")

    audit_exempt = True

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["name", "month"], condition=models.Q(as_of=None), name="asked_for_once"),
        )

    def __str__(self) -> str:
        return f"{self.name} {self.month}"
