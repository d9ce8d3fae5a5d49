"""A period's late charges, landed or waiting, add up to what its payments give: no more and no less."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import Any

from django.db.models import Sum

from billing.models import Invoice, PendingCharge
from operations.selectors.verification.comparing import BATCH, Tariffs, about, differs
from payments.selectors.bill_parts import bill_parts
from payments.services.ledger.late_charges import late_charge_owed, payments_by_invoice, terms_of
from tariffs.late import Payment


def faults() -> Iterator[str]:
    tariffs = Tariffs()
    columns = ("pk", "number", "contract", "period", "charge", "total", "due_on", "tariff_version", "terms")
    bills = Invoice.objects.bills().annotate(terms=bill_parts()).order_by("pk").values(*columns).iterator(BATCH)
    while batch := list(islice(bills, BATCH)):
        payments = payments_by_invoice([bill["pk"] for bill in batch])
        charges = PendingCharge.objects.filter(late_for__in=[bill["period"] for bill in batch])
        charged = Counter(dict(charges.values_list("late_for").annotate(Sum("amount"))))
        for bill in batch:
            paid, found = payments[bill["pk"]], charged[bill["period"]]
            if paid or found:
                yield from about(f"Invoice {bill['number']:08d}", _late_charge(dict(bill), paid, found, tariffs))


def _late_charge(bill: dict[str, Any], paid: list[Payment], found: int, tariffs: Tariffs) -> Iterator[str]:
    deducted = Payment(max(bill["charge"] - bill["total"], 0), date.min)
    terms = terms_of(bill["charge"], bill["due_on"], bill["terms"])
    owed = late_charge_owed(tariffs[bill["tariff_version"]], terms, [deducted, *paid])
    yield from differs("the late charge raised on it", found, owed.amount)
