"""The edit page of a record with dated fields, which asks: from now on, or was it wrong all along?"""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, TypeVar
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from common.ui.forms import ModelForm
from common.ui.pages import form_page
from contracts.forms.dated import ALL_ALONG, SinceWhenForm
from contracts.selectors.sources import last_billed_day
from contracts.services.dated import changing_from

FormT = TypeVar("FormT", bound=ModelForm)


def dated_form_page(
    request: HttpRequest,
    form: FormT,
    *,
    save: Callable[[FormT], Any],
    save_from: Callable[[FormT, date], Any] | None = None,
    **page: Any,
) -> HttpResponse:
    """As `form_page`. The question appears only once such a field of a record that has billed is changed.

    `save_from` is for a service that must know the day, and so sees to `changing_from` itself.
    """

    def save_within(valid: FormT, first_day: date) -> Any:
        with changing_from(record=valid.instance, first_day=first_day):
            return save(valid)

    def saved(valid: FormT) -> Any:
        destination = save(valid)
        messages.success(request, _("Saved."))
        return destination

    def ask_and_save(valid: FormT) -> Any:
        record = valid.instance
        stored = type(record).objects.filter(pk=record.pk).first()
        changed = record.differences_from(stored) if stored else []
        if not changed or (billed := last_billed_day(stored)) is None:
            return saved(valid)
        answers = request.POST if request.POST.keys() & SinceWhenForm.base_fields.keys() else None
        question = valid.question = SinceWhenForm(answers, initial={"applies_from": billed + timedelta(1)})
        if not question.is_valid():
            names = ", ".join(str(record.column(name).verbose_name) for name in changed)
            message = _("Nothing is saved yet. Readings up to %(date)s were billed on what you changed: %(names)s.")
            raise Refusal(message % {"date": formatting.day(billed), "names": names})
        if question.cleaned_data["applies"] == ALL_ALONG:
            return to_correction(valid, stored, changed)
        destination = (save_from or save_within)(valid, question.cleaned_data["applies_from"])
        messages.success(request, _("Saved."))
        return destination

    def to_correction(valid: FormT, stored: Any, changed: list[str]) -> str:
        """The rest of the edit is saved now. The dated fields change when the correction is approved."""
        record, right = valid.instance, {}
        for name in changed:
            value = getattr(record, name)
            right[f"{record.api_path}-{record.pk}-{name}"] = "" if value is None else value
            setattr(record, name, getattr(stored, name))
        save(valid)
        messages.info(request, _("Any other changes are saved. Give the reason for the correction."))
        return f"{reverse('correct-record', args=[f'{record.api_path}/{record.pk}/'])}?{urlencode(right)}"

    return form_page(request, form, save=ask_and_save, done="", **page)
