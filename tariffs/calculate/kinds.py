"""The kinds of case. To add one, subclass `Case` and list it here."""

from tariffs.calculate.billing import BillCase, EligibilityCase, PaymentCase
from tariffs.calculate.cases import Case
from tariffs.calculate.settling import SettlementCase, TerminationCase

KINDS: dict[str, type[Case]] = {
    "bill": BillCase,
    "eligibility": EligibilityCase,
    "payment": PaymentCase,
    "settlement": SettlementCase,
    "termination": TerminationCase,
}
