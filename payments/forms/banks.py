import unicodedata
from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.errors import Refusal
from common.ui.forms import DayField, Form, IntegerField
from contracts.models import Customer
from payments.domain.zengin import japan_post
from payments.models import BankRecord, Entry
from payments.models.collectors import AccountType
from payments.services.banks.transfers import originals_for
from payments.services.ledger.matching import Suggestion

LARGEST_FILE_MB = 50
_JAPAN_POST = {
    "post_symbol": ("branch_code", japan_post.branch_of),
    "post_number": ("account_number", japan_post.account_of),
}


class DigitsField(forms.CharField):
    """A code of fixed width. One that `may_be_short` is filled with zeros."""

    def __init__(self, *, width: int, may_be_short: bool = False, **options: Any) -> None:
        self.width, self.may_be_short = width, may_be_short
        super().__init__(widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "off"}), **options)

    def clean(self, value: Any) -> str:
        digits = unicodedata.normalize("NFKC", super().clean(value))
        if not digits:
            return ""
        if self.may_be_short:
            digits = digits.zfill(self.width)
        if not (digits.isascii() and digits.isdigit() and len(digits) == self.width):
            raise forms.ValidationError(_("This code has %(width)s digits.") % {"width": self.width})
        return digits


class MandateForm(Form):
    """Once valid, `cleaned_data` holds a mandate's fields, whichever way the account was given."""

    bank_code = DigitsField(label=_("Bank code"), width=4)
    bank_name = forms.CharField(label=_("Bank name in kana"), required=False, max_length=100)
    branch_code = DigitsField(label=_("Branch code"), width=3)
    branch_name = forms.CharField(label=_("Branch name in kana"), required=False, max_length=100)
    account_type = forms.ChoiceField(label=_("Account type"), choices=AccountType.choices)
    account_number = DigitsField(label=_("Account number"), width=7, may_be_short=True)
    post_symbol = forms.CharField(label=_("Symbol (記号)"), required=False, help_text=_("Such as 12340."))
    post_number = forms.CharField(label=_("Number (番号)"), required=False, help_text=_("Such as 12345671."))
    holder = forms.CharField(
        label=_("Account holder in kana"),
        max_length=150,
        help_text=_("As the bank has it, such as カ)ミホンコウギョウ. It is stored in half-width kana."),
    )
    wide = ("holder",)
    sections = (
        ("", ("holder",)),
        (
            _("A bank account"),
            ("bank_code", "bank_name", "branch_code", "branch_name", "account_type", "account_number"),
        ),
        (_("Or a Japan Post Bank account, as in its passbook"), ("post_symbol", "post_number")),
    )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.is_japan_post = any(self.data.get(name, "").strip() for name in _JAPAN_POST)
        for name in ("bank_code", "branch_code", "account_type", "account_number"):
            self.fields[name].required = not self.is_japan_post

    def clean(self) -> None:
        passbook = {name: self.cleaned_data.pop(name, "") for name in _JAPAN_POST}
        if not self.is_japan_post:
            return
        account = {"bank_code": japan_post.BANK_CODE, "account_type": AccountType.ORDINARY.value}
        for name, (field, convert) in _JAPAN_POST.items():
            try:
                account[field] = convert(passbook[name])
            except Refusal as refusal:
                self.add_error(name, str(refusal))
        for field, value in account.items():
            if self.cleaned_data.get(field) not in (None, "", value):
                self.add_error(field, _("This does not agree with the 記号 and 番号, which need nothing here."))
            else:
                self.cleaned_data[field] = value


class RequestForm(Form):
    debit_on = DayField(label=_("Debit date"), help_text=_("A banking day. Allow for the notice that your bank needs."))


class BankFileForm(Form):
    file = forms.FileField(label=_("The bank's file"))
    wide = ("file",)

    def clean_file(self) -> bytes:
        upload = self.cleaned_data["file"]
        if upload.size > LARGEST_FILE_MB * 2**20:
            raise forms.ValidationError(_("A bank file can have at most %(size)s MB.") % {"size": LARGEST_FILE_MB})
        return bytes(upload.read())


def _describe(suggestion: Suggestion) -> str:
    customer, match = suggestion.customer, suggestion.match
    facts = [_("Balance %(yen)s") % {"yen": formatting.yen(suggestion.owed)}]
    if suggestion.payer_fits:
        facts.append(str(_("The code or name fits")))
    if match and match.fee:
        facts.append(_("The amount fits with a bank fee of %(fee)s") % {"fee": formatting.yen(match.fee)})
    elif match:
        facts.append(str(_("The amount fits")))
    return f"{customer.number} {customer.name}（{customer.kana}） {' · '.join(facts)}"


class AssignForm(Form):
    customer = forms.ModelChoiceField(
        Customer.objects.all(),
        label=_("Customer"),
        widget=forms.RadioSelect,
        error_messages={"required": _("Choose a customer.")},
    )
    bank_fee = IntegerField(
        label=_("Bank fee deducted"),
        required=False,
        min_value=0,
        max_value=10_000,
        help_text=_("If the utility bears it."),
    )
    remember = forms.BooleanField(label=_("Remember this payer's name for the customer"), required=False, initial=True)
    wide = ("customer", "remember")

    def __init__(
        self, *arguments: Any, suggestions: Sequence[Suggestion], record: BankRecord | None = None, **options: Any
    ) -> None:
        super().__init__(*arguments, **options)
        if record and not record.is_from_bank:
            del self.fields["remember"]
        if record and record.method != Entry.Method.TRANSFER:
            del self.fields["bank_fee"]
        self.fields["customer"].widget.choices = [(each.customer.pk, _describe(each)) for each in suggestions]


class CancelForm(Form):
    wide = ("original",)

    def __init__(self, *arguments: Any, cancellation: BankRecord, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["original"] = forms.ModelChoiceField(
            originals_for(cancellation), label=_("The transfer that it cancels"), widget=forms.RadioSelect
        )


class EnteredForm(Form):
    receipt = forms.ModelChoiceField(Entry.objects.all(), required=False)


class IgnoreForm(Form):
    note = forms.CharField(label=_("Note"), required=False, max_length=200)
    wide = ("note",)
