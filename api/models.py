from datetime import timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

_NOTICE = timedelta(days=14)


class Token(models.Model):
    """Lets a program act as its owner. Only a hash of the secret is kept."""

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("User"), related_name="tokens")
    name = models.CharField(_("What it is for"), max_length=60)
    digest = models.CharField(_("API token"), max_length=64, unique=True)
    created_at = models.DateTimeField(_("Made on"), auto_now_add=True)
    last_used_at = models.DateTimeField(_("Last used"), null=True)
    expires_at = models.DateTimeField(_("Expires on"), null=True)
    revoked_at = models.DateTimeField(_("Revoked on"), null=True)

    audit_masked = ("digest",)
    audit_omitted = ("last_used_at",)

    class Meta:
        verbose_name = _("API token")

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

    @property
    def expires_soon(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now() + _NOTICE


class StoredAnswer(models.Model):
    """The answer to a request with an Idempotency-Key. It is the user's, so it outlives a change of token."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=200)
    request_digest = models.CharField(max_length=64)
    body = models.TextField()
    created_at = models.DateTimeField(auto_now_add=True)

    audit_exempt = True

    class Meta:
        constraints = (models.UniqueConstraint(fields=["user", "key"], name="one_answer_a_key"),)

    def __str__(self) -> str:
        return self.key
