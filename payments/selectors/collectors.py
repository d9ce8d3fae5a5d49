"""Which bank or agency debits an account, and when."""

from datetime import date, timedelta
from typing import Any

from django.db.models import DateField, Q, QuerySet
from django.db.models.fields.json import KeyTextTransform, KeyTransform
from django.db.models.functions import Cast
from django.utils.translation import gettext as _

from billing.models import OpenItem
from contracts.models import Customer, PaymentMethod
from payments.models import Collector, DebitItem, Mandate, PaymentSettings
from payments.models.collectors import DebitTerms

# For a query of open items: the debit date that the invoice printed, or null.
PRINTED_DATE = Cast(KeyTextTransform("debit_on", KeyTransform("payment", "invoice__content")), DateField())
PRINTED_METHOD = KeyTextTransform("method", KeyTransform("payment", "invoice__content"))


class Collectors:
    """All of them, read once. `None` stands for the payment settings, which take every bank that no other does."""

    def __init__(self) -> None:
        self.named = list(Collector.objects.order_by("pk"))
        self.settings = PaymentSettings.current()
        self._by_bank = {code: each for each in self.named for code in each.bank_codes}

    def of_bank(self, bank_code: str) -> Collector | None:
        return self._by_bank.get(bank_code)

    def terms(self, collector: Collector | None) -> DebitTerms:
        return collector or self.settings

    def terms_at(self, bank_code: str) -> DebitTerms:
        return self.terms(self.of_bank(bank_code))

    def in_use(self) -> list[Collector | None]:
        return [*(each for each in self.named if each.bank_codes), *([None] if self.settings.is_set_up else [])]

    def mandates(self, collector: Collector | None) -> QuerySet[Mandate]:
        """The active ones that it debits."""
        at_its_banks = Q(bank_code__in=collector.bank_codes) if collector else ~Q(bank_code__in=list(self._by_bank))
        return Mandate.objects.filter(at_its_banks, state=Mandate.State.ACTIVE)


def name_of(collector: Collector | None) -> str:
    return collector.name if collector else _("As in the payment settings")


def debit_dates(customer_ids: QuerySet[Any] | list[int], issued_on: date) -> dict[int, date]:
    """By customer, the debit date of an invoice issued that day. Those whose bank has no debit day are left out."""
    mandates = Mandate.objects.filter(customer__in=customer_ids, state=Mandate.State.ACTIVE)
    if not (banks := dict(mandates.values_list("customer", "bank_code"))):
        return {}
    collectors = Collectors()
    terms = {code: collectors.terms_at(code) for code in set(banks.values())}
    days = {code: each.debit_date_from(issued_on + each.notice) for code, each in terms.items()}
    return {customer_id: day for customer_id, code in banks.items() if (day := days[code])}


def next_debit_day(customer: Customer, today: date) -> date | None:
    """That of a request already made, or else the day on which an open invoice is due to be debited, if it is known."""
    awaited = DebitItem.objects.filter(mandate__customer=customer, result="", batch__withdrawn=False)
    requested: list[tuple[date, list[int]]] = list(awaited.values_list("batch__debit_on", "invoice_ids"))
    if coming := [day for day, _ids in requested if day >= today]:
        return min(coming)
    if not (mandate := customer.mandates.filter(state=Mandate.State.ACTIVE).first()):
        return None
    debts = OpenItem.objects.filter(
        customer=customer, outstanding__gt=0, invoice__content__payment__method=PaymentMethod.DEBIT.value
    ).exclude(pk__in=[pk for _day, ids in requested for pk in ids])
    days = set(debts.values_list(PRINTED_DATE, flat=True))
    ahead = {day for day in days if day and day > today}
    if days - ahead and (usual := Collectors().terms_at(mandate.bank_code).debit_date_from(today + timedelta(1))):
        ahead.add(usual)
    return min(ahead, default=None)
