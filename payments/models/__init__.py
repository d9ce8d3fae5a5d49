from payments.models.bank import BankRecord, DebitBatch, DebitItem, Mandate, PayerAlias
from payments.models.books import ClosedMonth, PaymentSettings
from payments.models.ledger import Allocation, Entry

__all__ = [
    "Allocation",
    "BankRecord",
    "ClosedMonth",
    "DebitBatch",
    "DebitItem",
    "Entry",
    "Mandate",
    "PayerAlias",
    "PaymentSettings",
]
