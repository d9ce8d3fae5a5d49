"""A customer named by number. One wrong digit is someone else, so the page shows whose it is before it saves."""

import unicodedata
from collections.abc import Mapping
from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from contracts.models import Customer


def search_number(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().upper().replace("\0", "")


def name_beside(input_name: str, typed: str) -> SafeString:
    """Whose number it is, with a hidden input that tells the form which number's owner has been shown."""
    number = search_number(typed)
    customer = Customer.objects.filter(number=number).select_related("merged_into").first() if number else None
    context = {"input_name": input_name, "number": number, "customer": customer}
    return render_to_string("contracts/customer_named.html", context)


class _Unseen(str):
    """A number that was sent before its owner's name had appeared."""


class CustomerNumberInput(forms.TextInput):
    def render(self, name: str, value: Any, attrs: dict[str, Any] | None = None, renderer: Any = None) -> SafeString:
        looks_up = {
            "autocomplete": "off",
            "hx-get": f"{reverse('customer-named')}?{urlencode({'input': name})}",
            "hx-trigger": "input delay:150ms",
            "hx-target": "next .named",
            "hx-sync": "this:replace",
        }
        box = super().render(name, value, {**(attrs or {}), **looks_up}, renderer)
        beside = name_beside(name, str(value or ""))
        return box + SafeString('<span class="named" role="status">') + beside + SafeString("</span>")

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        # A request that did not come from the page has no such input, and nobody to show a name to.
        value, shown = data.get(name), data.get(f"{name}-named")
        return _Unseen(value) if isinstance(value, str) and shown not in (None, search_number(value)) else value


class CustomerField(forms.Field):
    """A page gives the customer's number, and the API their id."""

    widget = CustomerNumberInput

    def prepare_value(self, value: Any) -> Any:
        return value.number if isinstance(value, Customer) else value

    def to_python(self, value: Any) -> Customer | None:
        if value in self.empty_values:
            return None
        named = {"pk": value} if type(value) is int else {"number": search_number(str(value))}
        customer = Customer.objects.filter(**named).first()
        if customer is None:
            raise forms.ValidationError(_("No customer has this number."))
        return customer

    def clean(self, value: Any) -> Any:
        customer = super().clean(value)
        if customer and isinstance(value, _Unseen):
            message = _("This is the number of %(name)s. If that is whom you mean, send the form again.")
            raise forms.ValidationError(message % {"name": customer.name})
        return customer
