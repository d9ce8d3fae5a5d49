from payments.models.accounts import ClosedMonth, PaymentSettings
from payments.models.agency import AgencyLayout, AgencyReport
from payments.models.bank_jobs import BankJob, BankJobPart
from payments.models.banks import BankRecord, DebitBatch, DebitItem, Mandate, PayerAlias
from payments.models.collectors import Collector
from payments.models.counter import IssuedPaper, OneOffCharge
from payments.models.cut_offs import CutOff
from payments.models.ledger import Allocation, BillPart, Entry
from payments.models.postponements import Postponement
from payments.models.reminders import Promise, Reminder, ReminderBatch, ReminderSettings

__all__ = [
    "AgencyLayout",
    "AgencyReport",
    "Allocation",
    "BankJob",
    "BankJobPart",
    "BankRecord",
    "BillPart",
    "ClosedMonth",
    "Collector",
    "CutOff",
    "DebitBatch",
    "DebitItem",
    "Entry",
    "IssuedPaper",
    "Mandate",
    "OneOffCharge",
    "PayerAlias",
    "PaymentSettings",
    "Postponement",
    "Promise",
    "Reminder",
    "ReminderBatch",
    "ReminderSettings",
]
