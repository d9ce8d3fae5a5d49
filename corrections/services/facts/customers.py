"""What invoices print about a customer or a supply point, and a customer who was entered twice."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.domain.document import Document
from billing.models import Invoice
from common import formatting
from common.errors import Refusal
from contracts.models import Customer, SupplyPoint
from contracts.services.customers import save_customer, save_supply_point
from corrections.services.facts.base import Fact, Work
from corrections.services.facts.fields import CustomerField, fields_of, tick
from corrections.services.merging import merge_customers, part_customer
from payments.selectors.ledger import balance_of


class Printed(Fact):
    """Fields that invoices print. Those that print the wrong value are issued again, and none from before a move."""

    printed: ClassVar[tuple[str, ...]]
    place = 10

    @abstractmethod
    def subject(self) -> Customer | SupplyPoint: ...

    @abstractmethod
    def invoices(self) -> QuerySet[Invoice]: ...

    @abstractmethod
    def part_of(self, document: Document) -> Any: ...

    def make_fields(self) -> dict[str, forms.Field]:
        already = tick(
            _("Also issue again every invoice that prints anything else"),
            _("Tick this if the record has been edited already. It reaches invoices from before a real move too."),
        )
        return fields_of(self.subject(), *self.printed) | {"reissue": already}

    @property
    def corrected(self) -> dict[str, Any]:
        return {name: value for name, value in self.values.items() if name in self.printed}

    def _is_wrong(self, part: Any) -> bool:
        changed = [name for name, value in self.corrected.items() if value != self.stored(name)]
        if changed and not self.right("reissue"):
            return any(getattr(part, name) == self.stored(name) for name in changed)
        names = self.printed if self.right("reissue") else self.corrected
        return any(getattr(part, name) != self.right(name) for name in names)

    @cached_property
    def misprinted(self) -> list[Invoice]:
        standing = self.invoices().filter(cancelled=False, kind__in=(Invoice.Kind.BILL, Invoice.Kind.SETTLEMENT))
        return [each for each in standing if self._is_wrong(self.part_of(each.document))]

    def contract_ids(self) -> Iterable[int]:
        return {each.contract_id for each in self.misprinted}

    def bills(self) -> Q:
        return Q(pk__in=[each.pk for each in self.misprinted])

    def put_right(self, work: Work) -> None:
        work.reissued.update(each.pk for each in self.misprinted)
        record = self.subject()
        record.refresh_from_db()
        for name, value in self.corrected.items():
            setattr(record, name, value)
        if isinstance(record, Customer):
            save_customer(customer=record)
        else:
            save_supply_point(supply_point=record)


class CustomerPrint(Printed):
    path, label = "customers", _("Name and address")
    printed = ("name", "honorific", "postal_code", "address", "attention")

    def subject(self) -> Customer:
        return self.load(Customer.objects.all())

    def name(self) -> str:
        return f"{_('Customer')} {self.subject().number}"

    def invoices(self) -> QuerySet[Invoice]:
        return self.subject().invoices.all()

    def part_of(self, document: Document) -> Any:
        return document.recipient


class SitePrint(Printed):
    path, label = "supply-points", _("Name and address")
    printed = ("name", "address")

    def subject(self) -> SupplyPoint:
        return self.load(SupplyPoint.objects.all())

    def name(self) -> str:
        return f"{_('Supply point')} {self.subject().number}"

    def invoices(self) -> QuerySet[Invoice]:
        return Invoice.objects.filter(contract__supply_point=self.subject())

    def part_of(self, document: Document) -> Any:
        return document.site


class Duplicate(Fact):
    path, label, order = "customers", _("A customer entered twice"), 5
    place = 90

    @cached_property
    def customer(self) -> Customer:
        return self.load(Customer.objects.select_related("merged_into"))

    def name(self) -> str:
        return f"{_('Customer')} {self.customer.number} {self.customer.name}"

    def make_fields(self) -> dict[str, forms.Field]:
        if self.customer.merged_into:
            explained = _(
                "Empty it to use this customer again. Nothing moves back by itself: correct each contract's holder, "
                "and reverse and enter again this customer's receipts."
            )
        else:
            explained = _("The number of the customer who stays. Contracts, invoices and money all go to them.")
        field = CustomerField(
            label=_("Merged into"), initial=self.customer.merged_into, required=False, help_text=explained
        )
        return {"merged_into": field}

    def differences(self) -> list[str]:
        if (survivor := self.values["merged_into"]) is None:
            return []
        message = _("Merge into %(number)s %(name)s, with %(count)s contracts and a balance of %(balance)s.")
        figures = {"count": self.customer.contracts.count(), "balance": formatting.yen(balance_of(self.customer))}
        return [message % {"number": survivor.number, "name": survivor.name, **figures}]

    def put_right(self, work: Work) -> None:
        if survivor := self.values["merged_into"]:
            merge_customers(duplicate=self.customer, survivor=survivor, today=work.today)
        elif self.customer.merged_into:
            part_customer(customer=self.customer)
        else:
            raise Refusal(_("This customer has not been merged."))
