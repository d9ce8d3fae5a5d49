"""What makes a receipt doubtful: it may be in the ledger already, or it is far more than is owed."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from common import formatting
from contracts.models import Customer
from payments.models import BankRecord, Entry
from payments.selectors.ledger import balance_of

# A clerk may type the day that they heard of a payment. Two months' equal bills are further apart than this.
DAYS_APART = 7
# Less than this over what is owed is a round sum, not a slip of the finger.
LEAST_EXCESS = 5_000


def standing_receipts() -> QuerySet[Entry]:
    return Entry.objects.filter(kind=Entry.Kind.RECEIPT, reversal=None)


def unconfirmed_receipts() -> QuerySet[Entry]:
    """Those that were typed or came in a receipts file, and that no bank's or agency's record stands for yet."""
    has_no_record = Q(bank_record=None) | Q(bank_record__origin=BankRecord.Origin.RECEIPTS)
    return standing_receipts().filter(has_no_record).exclude(source__startswith="debit:")


class Lookalikes:
    """Some customers' receipts around some days, read in one query."""

    def __init__(self, receipts: QuerySet[Entry], customer_ids: Iterable[int], days: Collection[date]) -> None:
        self._of_customer: dict[int, list[Entry]] = defaultdict(list)
        if days:
            around = (min(days) - timedelta(DAYS_APART), max(days) + timedelta(DAYS_APART))
            for entry in receipts.filter(customer__in=set(customer_ids), paid_on__range=around).order_by("pk"):
                self._of_customer[entry.customer_id].append(entry)

    def of(self, customer_ids: Iterable[int], paid_on: date, amount: int, fees: Sequence[int] = ()) -> list[Entry]:
        """A transfer may have been typed as the bill's amount, before one of the `fees` was taken from it."""
        return [
            entry
            for pk in dict.fromkeys(customer_ids)
            for entry in self._of_customer[pk]
            if entry.amount - amount in (0, *fees) and abs((entry.paid_on - paid_on).days) <= DAYS_APART
        ]


def lookalikes_of(record: BankRecord, customer_ids: Sequence[int], fees: Sequence[int]) -> list[Entry]:
    receipts = standing_receipts() if record.origin == BankRecord.Origin.RECEIPTS else unconfirmed_receipts()
    found = Lookalikes(receipts.select_related("customer"), customer_ids, [record.paid_on])
    return found.of(customer_ids, record.paid_on, record.amount, fees if record.is_from_bank else ())


def already_entered(entry: Entry) -> str:
    facts = {"yen": formatting.yen(entry.amount), "day": formatting.day(entry.paid_on)}
    return _("A receipt of %(yen)s, paid on %(day)s, is already in this customer's ledger.") % facts


def far_above(amount: int, balance: int) -> list[str]:
    """A warning, for at least twice what is owed."""
    owed = max(balance, 0)
    if amount - owed < max(owed, LEAST_EXCESS):
        return []
    facts = {"yen": formatting.yen(amount), "owed": formatting.yen(owed)}
    return [_("%(yen)s is far above the %(owed)s that is owed. Check the amount and the customer.") % facts]


def doubts_about_typed(receipt: Entry) -> list[str]:
    if Entry.objects.filter(source=receipt.source).exists():
        return []  # A second click, which is refused anyway.
    customer: Customer = receipt.customer
    found = Lookalikes(standing_receipts(), [customer.pk], [receipt.paid_on])
    alike = found.of([customer.pk], receipt.paid_on, receipt.amount)
    return [*map(already_entered, alike), *far_above(receipt.amount, balance_of(customer))]
