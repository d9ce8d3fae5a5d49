"""Charges and credits that no tariff gives. Each is the customer's own, and never passes on with the contract."""

from copy import copy
from dataclasses import dataclass
from datetime import date

from django.db.models import Sum
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice, PendingCharge
from billing.models.invoices import ONE_OFF, ONE_OFF_KEYS, UNTAXED_ONE_OFF
from billing.services.locking import lock_parties
from common import formatting
from common.approvals import Figure, Preview, Request, Subject, require_approver, trial
from common.errors import Refusal, refusing
from common.models import User
from common.text import in_both_languages
from contracts.models import Contract, Customer
from contracts.services.customers import refuse_merged
from payments.models import OneOffCharge
from payments.selectors.counter import contracts_to_charge, current_charge, invoices_to_reduce, withdrawal_source
from payments.services.ledger.entries import apply_credits
from payments.services.ledger.late_charges import invoice_charges, invoice_unbilled_charges
from tariffs.deadlines import statutory_tax_rate

_CONFLICTS = {"month_is_closed": _("That month is closed, and takes no more entries.")}


@dataclass
class OneOff(Request):
    """What is asked for. `amount` includes any tax, and is negative for a credit, which needs an approver."""

    customer_id: int
    contract_id: int
    item: str
    amount: int
    taxed: bool
    reason: str
    token: str
    # A charge otherwise waits for the next bill. A credit always has a credit note of its own.
    at_once: bool = False
    reduces_id: int | None = None

    kind, label, always_needs_approver = "one_off_credit", _("One-off credit"), True

    def subject(self) -> Subject:
        customer = Customer.objects.get(pk=self.customer_id)
        return Subject(self.token, f"{customer}: {self.item}", reverse("ledger", args=[customer.pk]))

    def why(self) -> str:
        return self.reason

    def preview(self, today: date) -> Preview:
        with trial():
            enter_one_off(asked=self, today=today)
        facts = {"item": self.item, "tax": _("Taxed, at the standard rate") if self.taxed else _("Outside the tax")}
        notes = [in_both_languages(_("A credit note is issued for %(item)s. Tax class: %(tax)s."), **facts)]
        if self.reduces_id:
            invoice = Invoice.objects.get(pk=self.reduces_id)
            notes.append(in_both_languages(_("It reduces invoice %(number)s."), number=invoice.reference))
        return Preview(tuple(notes), (Figure(in_both_languages(self.label), 0, self.amount),))

    def carry_out(self, user: User, today: date) -> OneOffCharge:
        return enter_one_off(asked=self, today=today)


def _reduced_invoice(asked: OneOff, customer: Customer) -> Invoice | None:
    """A credit note that gives tax back must name the transaction, and can give back only what that asked for."""
    if not asked.reduces_id:
        if asked.taxed:
            raise Refusal(_("A taxed credit must name the invoice that it reduces."), field="reduces")
        return None
    invoice: Invoice | None = invoices_to_reduce(customer).filter(pk=asked.reduces_id).first()
    if invoice is None:
        raise Refusal(_("That invoice has been cancelled, or is another customer's."), field="reduces")
    if invoice.contract_id != asked.contract_id:
        raise Refusal(_("That invoice is for another contract."), field="reduces")
    # A corrected bill stands for the ones that it replaced.
    same = Invoice.objects.filter(period=invoice.period_id, customer=customer) if invoice.period_id else [invoice]
    withdrawn = OneOffCharge.objects.filter(customer=customer, amount__lt=0, charge__isnull=False)
    withdrawn = withdrawn.exclude(withdrawn_on=None)
    given = PendingCharge.objects.filter(
        key__in=[ONE_OFF] if asked.taxed else ONE_OFF_KEYS, invoice__reduces__in=same
    ).exclude(pk__in=withdrawn.values("charge"))
    left = invoice.total - ((invoice.untaxed or 0) if asked.taxed else 0)
    left += given.aggregate(yen=Sum("amount", default=0))["yen"]
    if -asked.amount > left:
        message = _("At most %(yen)s of that invoice can be given back in this tax class.")
        raise Refusal(message % {"yen": formatting.yen(max(left, 0))}, field="amount")
    return invoice


def _invoice_alone(charge: PendingCharge, customer: Customer, reduces: Invoice | None, today: date) -> None:
    theirs = copy(Contract.objects.get(pk=charge.contract_id))
    theirs.customer = customer
    document = invoice_charges(theirs, [charge], today, original=reduces)
    apply_credits([customer.pk], meant_for={(None, document.pk): [reduces.pk]} if reduces else None)


def enter_one_off(*, asked: OneOff, today: date) -> OneOffCharge:
    if not asked.amount:
        raise Refusal(_("The amount cannot be zero."), field="amount")
    with refusing(_CONFLICTS):
        lock_parties([asked.contract_id], also=[asked.customer_id])
        customer = Customer.objects.get(pk=asked.customer_id)
        refuse_merged(customer)
        if OneOffCharge.objects.filter(token=asked.token).exists():
            raise Refusal(_("This has already been booked."))
        if not (contract := contracts_to_charge(customer).filter(pk=asked.contract_id).first()):
            raise Refusal(_("That contract is void, or is another customer's."), field="contract")
        reduces = _reduced_invoice(asked, customer) if asked.amount < 0 else None
        if asked.amount < 0:
            require_approver(asked, today=today)
        taxed_on = (reduces.period_end or reduces.issued_on) if reduces else today
        shared = {
            "contract": contract,
            "label": asked.item,
            "amount": asked.amount,
            "tax_rate": statutory_tax_rate(taxed_on) if asked.taxed else None,
        }
        charge = PendingCharge.objects.create(
            owed_by=customer, source=f"one-off:{asked.token}", key=ONE_OFF if asked.taxed else UNTAXED_ONE_OFF, **shared
        )
        one_off = customer.one_off_charges.create(
            charge=charge, reason=asked.reason, entered_on=today, token=asked.token, **shared
        )
        if asked.at_once or asked.amount < 0:
            _invoice_alone(charge, customer, reduces, today)
        else:
            invoice_unbilled_charges(contract=contract, today=today)
    return one_off


def withdraw_one_off(*, one_off: OneOffCharge, reason: str, today: date) -> OneOffCharge:
    """One that still waits just goes. One that has been invoiced is undone by its opposite, which needs an approver."""
    with refusing(_CONFLICTS):
        lock_parties([one_off.contract_id], also=[one_off.customer_id])
        one_off = OneOffCharge.objects.get(pk=one_off.pk)
        if one_off.withdrawn_on:
            raise Refusal(_("This has already been withdrawn."))
        charge = current_charge(one_off)
        assert charge
        was_invoiced = bool(charge.invoice_id or charge.carried_from_id)
        if was_invoiced:
            require_approver(OneOffWithdrawal(one_off.pk, reason), today=today)
        one_off.withdrawn_on, one_off.withdrawn_because = today, reason
        one_off.save()
        if not was_invoiced:
            charge.delete()
            return one_off
        opposite = PendingCharge.objects.create(
            contract_id=charge.contract_id,
            owed_by=one_off.customer,
            source=withdrawal_source(one_off),
            key=charge.key,
            label=f"{charge.label}の取消",
            amount=-charge.amount,
            tax_rate=charge.tax_rate,
        )
        # One that waits again, since its bill was cancelled, meets its opposite on the next invoice.
        if invoice := charge.invoice:
            _invoice_alone(opposite, invoice.customer, invoice if charge.amount > 0 else None, today)
    return one_off


@dataclass
class OneOffWithdrawal(Request):
    one_off_id: int
    reason: str

    kind, label, always_needs_approver = "one_off_withdrawal", _("Withdrawal of a one-off charge or credit"), True

    def subject(self) -> Subject:
        one_off = OneOffCharge.objects.get(pk=self.one_off_id)
        return Subject(str(one_off.pk), f"{one_off.customer}: {one_off}", one_off.get_absolute_url())

    def why(self) -> str:
        return self.reason

    def _withdraw(self, today: date) -> OneOffCharge:
        return withdraw_one_off(one_off=OneOffCharge.objects.get(pk=self.one_off_id), reason=self.reason, today=today)

    def preview(self, today: date) -> Preview:
        with trial():
            one_off = self._withdraw(today)
        return Preview((), (Figure(in_both_languages(_("One-off charge or credit")), one_off.amount, 0),))

    def carry_out(self, user: User, today: date) -> OneOffCharge:
        return self._withdraw(today)
