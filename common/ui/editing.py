"""Two people editing one record: the form carries what it showed, so the later save notices the earlier one."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from django import forms
from django.db import connection, transaction
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from common import formatting
from common.database.locks import lock_rows
from common.ui.forms import DayField, DecimalField, IntegerField, MomentField, MonthFormField, Sectioned

# The hidden input of `forms/errors.html`.
SHOWN = "as_shown"
_FORMATS: dict[type, Callable[[str], str]] = {
    IntegerField: formatting.number,
    DecimalField: formatting.number,
    DayField: formatting.day,
    MomentField: lambda text: formatting.day(text.replace("T", " ")),
    MonthFormField: formatting.month,
}

Handler = Callable[[HttpRequest], HttpResponse]
Record = TypeVar("Record", bound=Model)


def one_save_at_a_time(get_response: Handler) -> Handler:
    """A signed-in user's POST is one transaction, so one that fails leaves nothing half-written.

    Saves of one page queue here, before the view reads the record, so that even simultaneous ones see each other.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "POST":
            return get_response(request)
        if not request.user.is_authenticated:
            _note_commit(request)
            return get_response(request)
        is_save = is_saving(request) and SHOWN in request.POST
        with transaction.atomic():
            transaction.on_commit(lambda: _note_commit(request))
            if is_save:
                with connection.cursor() as cursor:
                    lock = "SELECT pg_advisory_xact_lock(hashtext('yakkan.form'), hashtext(%s))"
                    cursor.execute(lock, [ascii(request.path)])
            response = get_response(request)
            if response.status_code >= 500:
                transaction.set_rollback(True)
            elif transaction.get_rollback():
                raise RuntimeError("The view went on after a database error.") from connection.rollback_exc
        return response

    return middleware


def is_saving(request: HttpRequest) -> bool:
    return request.method == "POST" and "HX-Request" not in request.headers


def record_to_edit(request: HttpRequest, model: type[Record], pk: int, *, after: QuerySet[Any] | None = None) -> Record:
    """A save reads the record only once it is locked, so it sees what the API or another page has just written.

    `after` is a row that the record's service locks first.
    """
    if is_saving(request):
        if after is not None:
            lock_rows(after)
        lock_rows(model._base_manager.filter(pk=pk))
    return get_object_or_404(model, pk=pk)


def _note_commit(request: HttpRequest) -> None:
    request.may_have_saved = True  # type: ignore[attr-defined]


def is_undone(request: HttpRequest) -> bool:
    """Whether a POST that failed is sure to have left nothing behind."""
    return not hasattr(request, "may_have_saved")


def _as_text(field: forms.Field, value: Any) -> str:
    """A stored or a posted value, as the input holds it."""
    if isinstance(field, forms.BooleanField):
        return "on" if field.to_python(value) else ""
    value = field.prepare_value(value)
    return "" if value is None else str(value).replace("\r\n", "\n").strip()


def _readable(field: forms.Field, text: str) -> str:
    if isinstance(field, forms.BooleanField):
        return _("Yes") if text else _("No")
    if not text:
        return formatting.NO_FIGURE
    if isinstance(field, forms.ChoiceField):
        choices: Any = field.choices
        return next((str(label) for value, label in choices if str(value) == text), text)
    with suppress(forms.ValidationError, ArithmeticError, ValueError):
        if type(field) in _FORMATS and field.to_python(text) is not None:
            return _FORMATS[type(field)](text)
    return text


def _shown_before(form: Sectioned) -> dict[str, str]:
    """Empty for a request that did not come from the page."""
    with suppress(ValueError, RecursionError):
        if isinstance(shown := json.loads(form.data.get(SHOWN, "")), dict):
            return {name: text for name, text in shown.items() if name in form.fields and isinstance(text, str)}
    return {}


def notice_other_edits(form: Sectioned) -> None:
    """Refuse the form if the record has changed since the page was shown. Call it before the form is validated.

    Fields that this user left alone take the new values, so that saving again keeps both people's changes.
    """
    stored = {bound.name: _as_text(bound.field, bound.initial) for bound in form}
    form.as_shown = json.dumps(stored, ensure_ascii=False)
    if not form.is_bound or not form.edits_record:
        return
    merged: Any = form.data.copy()  # type: ignore[attr-defined]
    changes, contested = [], {}
    for name, before in _shown_before(form).items():
        bound, now = form[name], stored[name]
        field = bound.field
        is_posted = not field.disabled and (name in form.data or isinstance(field, forms.BooleanField))
        typed = _as_text(field, bound.data) if is_posted else before
        if now in (before, typed):
            continue
        label = field.label or field.widget.attrs.get("aria-label", name)
        changes.append(f"{label}: {_readable(field, before)} → {_readable(field, now)}")
        if typed == before:
            merged[name] = now
        else:
            contested[name] = _readable(field, now)
    if changes:
        form.data = merged
        _refuse(form, changes, contested)


def _refuse(form: Sectioned, changes: list[str], contested: dict[str, str]) -> None:
    message = _(
        "Nothing was saved, because someone else changed this while you were editing (%(changes)s). "
        "The form now has their changes together with what you typed. Check it, and save again."
    )
    form.add_error(None, message % {"changes": " / ".join(changes)})
    for name, theirs in contested.items():
        message = _("Someone else has meanwhile entered %(figure)s. Save again to replace it.")
        form.add_error(name, message % {"figure": theirs})
    for bound in form:
        if bound.widget_type == "password" and bound.data:
            form.add_error(bound.name, _("Enter the password again."))
