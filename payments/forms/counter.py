from datetime import date
from typing import Any
from uuid import uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.ui.forms import DayField, Form, IntegerField, printable
from contracts.models import Customer
from payments.selectors.counter import contracts_to_charge, invoices_to_reduce
from payments.selectors.ledger import arrears_of

LARGEST_ONE_OFF = 10**9
INVOICES_OFFERED = 120


class PeriodForm(Form):
    since = DayField(label=_("From"))
    until = DayField(label=_("To"))

    def __init__(self, *arguments: Any, today: date, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.today = today

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if until and until > self.today:
            self.add_error("until", _("The date is in the future."))
        elif since and until and until < since:
            self.add_error("until", _("The last day is before the first."))


class NewSlipForm(Form):
    what = forms.ChoiceField(label=_("What the slip is for"), widget=forms.RadioSelect, initial="all")
    pay_by = DayField(label=_("Last day to use it"), help_text=_("The invoices keep their own deadlines."))
    wide = ("what",)

    def __init__(self, *arguments: Any, customer: Customer, today: date, **options: Any) -> None:
        super().__init__(*arguments, **options)
        sums: dict[str, int] = {"all": 0, "overdue": 0}
        names = {"all": str(_("All that is left to pay")), "overdue": str(_("What is overdue"))}
        for each in arrears_of(customer, date.max):
            sums["all"] += each.amount
            sums["overdue"] += each.amount if each.due_on < today else 0
            if invoice := each.invoice:
                sums[str(invoice.pk)] = sums.get(str(invoice.pk), 0) + each.amount
                names[str(invoice.pk)] = f"{invoice.reference} ({formatting.month(invoice.month)})"
        offered = [(key, f"{names[key]}: {formatting.yen(yen)}") for key, yen in sums.items() if yen or key == "all"]
        self.fields["what"].choices = offered  # type: ignore[attr-defined]

    def chosen(self) -> dict[str, Any]:
        what = self.cleaned_data["what"]
        invoice_id = int(what) if what.isdecimal() else None
        return {"pay_by": self.cleaned_data["pay_by"], "invoice_id": invoice_id, "only_overdue": what == "overdue"}


class OneOffForm(Form):
    """A charge. A credit is `OneOffCreditForm`."""

    contract = forms.TypedChoiceField(label=_("Contract"), coerce=int)
    item = forms.CharField(
        label=_("Item"), max_length=40, validators=[printable], help_text=_("It is printed, so write it in Japanese.")
    )
    amount = IntegerField(label=_("Amount, with any tax"), min_value=1, max_value=LARGEST_ONE_OFF)
    tax = forms.ChoiceField(
        label=_("Tax class"),
        choices=[("standard", _("Taxed, at the standard rate")), ("untaxed", _("Outside the tax"))],
        help_text=_("Work and fees are taxed. Damages are usually outside the tax."),
    )
    at_once = forms.BooleanField(
        label=_("Issue an invoice now"), required=False, help_text=_("Otherwise it joins the contract's next bill.")
    )
    reason = forms.CharField(label=_("Reason"), max_length=200, help_text=_("It is not printed."))
    token = forms.UUIDField(widget=forms.HiddenInput, initial=uuid4)

    wide = ("at_once", "reduces", "reason")
    sign = 1

    def __init__(self, *arguments: Any, customer: Customer, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.customer = customer
        contracts = [(each.pk, f"{each.number} {each.supply_point}") for each in contracts_to_charge(customer)]
        self.fields["contract"].choices = contracts  # type: ignore[attr-defined]

    def asked(self) -> dict[str, Any]:
        data = self.cleaned_data
        return {
            "customer_id": self.customer.pk,
            "contract_id": data["contract"],
            "item": data["item"],
            "amount": self.sign * data["amount"],
            "taxed": data["tax"] == "standard",
            "reason": data["reason"],
            "token": str(data["token"]),
            "at_once": data.get("at_once", False),
            "reduces_id": data.get("reduces"),
        }


class OneOffCreditForm(OneOffForm):
    reduces = forms.TypedChoiceField(
        label=_("The invoice that it reduces"),
        coerce=int,
        required=False,
        empty_value=None,
        help_text=_("A taxed credit must name the invoice that it reduces."),
    )
    sections = (("", ("contract", "item", "amount", "tax", "reduces", "reason")),)
    sign = -1

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        del self.fields["at_once"]
        invoices = [
            (each.pk, f"{each} {each.contract.number} {formatting.month(each.month)} {formatting.yen(each.total)}")
            for each in invoices_to_reduce(self.customer).select_related("contract")[:INVOICES_OFFERED]
        ]
        self.fields["reduces"].choices = [("", formatting.NO_FIGURE), *invoices]  # type: ignore[attr-defined]
