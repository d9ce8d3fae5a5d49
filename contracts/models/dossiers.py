"""What staff know of a customer or a prospect: contacts, notes and attachments."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from contracts.models.customers import Customer


class DossierQuerySet(models.QuerySet["Dossier"]):
    def of(self, customer: Customer) -> "DossierQuerySet":
        """A merge moves none: the survivor's include its duplicates', so undoing the merge parts them again."""
        return self.filter(customer__in=Customer.objects.filter(Q(pk=customer.pk) | Q(merged_into=customer)))


class Dossier(models.Model):
    """Holds records together, so that they change customer in one step.

    A negotiation has its own, with no customer while it is for a prospect. A customer's page shows all that are theirs.
    """

    customer = models.ForeignKey(
        Customer, models.PROTECT, verbose_name=_("Customer"), null=True, related_name="dossiers"
    )
    # Shown only while there is no customer, and in the audit trail.
    name = models.CharField(_("Customer or prospect"), max_length=100)
    of_negotiation = models.BooleanField(_("Belongs to a negotiation"), default=False)

    objects = DossierQuerySet.as_manager()

    class Meta:
        verbose_name = _("Notes and contacts")
        constraints = (
            models.CheckConstraint(
                condition=Q(of_negotiation=True) | Q(customer__isnull=False), name="dossier_of_someone"
            ),
        )

    def __str__(self) -> str:
        return self.name


class Contact(models.Model):
    dossier = models.ForeignKey(Dossier, models.PROTECT, verbose_name=_("Notes and contacts"), related_name="contacts")
    name = models.CharField(_("Full name"), max_length=60)
    position = models.CharField(_("Department and title"), max_length=100, blank=True)
    phone = models.CharField(_("Phone"), max_length=30, blank=True)
    email = models.EmailField(_("E-mail"), blank=True)

    class Meta:
        verbose_name = _("Contact person")

    def __str__(self) -> str:
        return self.name


class Note(models.Model):
    """A call or a visit. With a next step, it is also a follow-up."""

    dossier = models.ForeignKey(Dossier, models.PROTECT, verbose_name=_("Notes and contacts"), related_name="notes")
    noted_on = models.DateField(_("Day of the call or visit"))
    text = models.TextField(_("What was said"), max_length=4000)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Written by"), related_name="+")
    next_step = models.CharField(_("Next step"), max_length=200, blank=True)
    due_on = models.DateField(_("Do it by"), null=True, blank=True)
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Who does it"), null=True, blank=True, related_name="+"
    )
    done_on = models.DateField(_("Done on"), null=True)

    audit_named_by = ("noted_on",)

    class Meta:
        verbose_name = _("Note of a call or visit")
        constraints = (
            models.CheckConstraint(
                condition=Q(next_step="", due_on=None, assignee=None, done_on=None)
                | (~Q(next_step="") & Q(due_on__isnull=False, assignee__isnull=False)),
                name="next_step_is_whole",
            ),
        )
        indexes = (
            models.Index(
                fields=["assignee", "due_on"],
                condition=Q(due_on__isnull=False, done_on=None),
                name="open_follow_ups",
            ),
        )

    def __str__(self) -> str:
        return self.text

    @property
    def is_open(self) -> bool:
        return self.due_on is not None and self.done_on is None


class Attachment(models.Model):
    """Its file never changes, and stays when it is removed: a backup under way may still name it."""

    dossier = models.ForeignKey(
        Dossier, models.PROTECT, verbose_name=_("Notes and contacts"), related_name="attachments"
    )
    name = models.CharField(_("File name"), max_length=150)
    description = models.CharField(_("What it is"), max_length=100, blank=True)
    file = models.FileField()
    content_type = models.CharField(max_length=30)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Who"), related_name="+")
    added_on = models.DateField(_("Attached on"))
    removed = models.BooleanField(_("Taken off"), default=False)

    audit_omitted = ("file", "content_type", "size", "sha256")

    class Meta:
        verbose_name = _("Attachment")

    def __str__(self) -> str:
        return self.name
