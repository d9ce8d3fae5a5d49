"""Fields that no bill is priced on, but that are wrong together with one that is: a name's kana, a site's equipment."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.db.models import Model
from django.utils.translation import gettext_lazy as _

from common.errors import Refusal
from contracts.forms.customers import katakana
from contracts.models import Contract, Customer, SupplyPoint
from contracts.models.contracts import SITE_FIELDS
from contracts.services.customers import save_customer
from corrections.services.facts.base import Fact, Work
from corrections.services.facts.fields import fields_of
from metering.models import Meter


class Particulars(Fact):
    """On a page, they are simply edited."""

    model: ClassVar[type[Model]]
    names: ClassVar[tuple[str, ...]]
    label, order, on_pages = _("Correct the records"), 15, False

    @cached_property
    def subject(self) -> Any:
        return self.load(self.model._default_manager.all())

    def name(self) -> str:
        return f"{self.model._meta.verbose_name} {self.subject}"

    def make_fields(self) -> dict[str, forms.Field]:
        fields = fields_of(self.subject, *self.names)
        for field in fields.values():
            field.required = field.required and not isinstance(field, forms.BooleanField)
        return fields

    def put_right(self, work: Work) -> None:
        record = self.load(self.model._default_manager.all())
        for name, value in self.values.items():
            setattr(record, name, value)
        self.save(record)

    def save(self, record: Any) -> None:
        record.save(update_fields=list(self.values))


class SiteFacts(Particulars):
    """The right rate plan's conditions are judged on them."""

    path, model, names = "contracts", Contract, SITE_FIELDS

    def contract_ids(self) -> Iterable[int]:
        return [self.subject.pk]


class CustomerParticulars(Particulars):
    path, model, names = "customers", Customer, ("kana", "phone", "email", "invoices_by_email", "note")

    def save(self, record: Customer) -> None:
        try:
            record.kana = katakana(record.kana)
        except forms.ValidationError as error:
            raise Refusal(*error.messages, field="kana") from error
        if record.invoices_by_email and not record.email:
            raise Refusal(_("Enter the address that invoices are to be sent to."), field="email")
        save_customer(customer=record)


class ReadingGroup(Particulars):
    path, model, names = "supply-points", SupplyPoint, ("reading_group",)


class CertifiedTerm(Particulars):
    path, model, names = "meters", Meter, ("certified_until",)
