from datetime import date
from uuid import uuid4

from payments.services.ledger.one_offs import OneOff, enter_one_off
from tests.access.routes import CLERK_APPROVER_ADMIN, SIGNED_IN, Route, button

ROUTES = {
    "account-statement": Route(SIGNED_IN, "debtor"),
    "payment-papers": Route(CLERK_APPROVER_ADMIN, "debtor"),
    "official-receipt": button(CLERK_APPROVER_ADMIN, "entry"),
    "slip-new": Route(CLERK_APPROVER_ADMIN, "debtor"),
    "one-off-charge-new": Route(CLERK_APPROVER_ADMIN, "debtor"),
    "one-off-credit-new": Route(CLERK_APPROVER_ADMIN, "debtor"),
    "one-off": Route(SIGNED_IN, "one_off", post=CLERK_APPROVER_ADMIN),
}


def add_samples(samples):
    debtor = samples.debtor
    asked = OneOff(
        debtor.pk, debtor.contracts.get().pk, "開栓作業費", 3_300, True, "依頼による", str(uuid4()), at_once=True
    )
    samples.one_off = enter_one_off(asked=asked, today=date(2026, 12, 20))
