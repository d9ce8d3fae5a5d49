"""What most views have in common: a form that calls a service, a signed-in user, a download."""

from collections.abc import Callable, Sequence
from hashlib import sha256
from io import BytesIO
from typing import Any, TypeVar, cast

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from common import clock
from common.approvals import NeedsApprover
from common.approvals.services import ask
from common.errors import Refusal
from common.models import User
from common.tables import cells
from common.ui.editing import notice_other_edits
from common.ui.forms import ModelForm, Sectioned, parse_month
from tariffs.months import Month

# The hidden input of `forms/errors.html` that names the figures shown.
PREVIEWED = "previewed"
# Its tick box that overrides the warnings shown.
DESPITE = "despite"
# The hidden input of `503.html`, which stands between a button and its second try.
PAGE_BEFORE = "page_before"
FormT = TypeVar("FormT", bound=Sectioned)


def user_of(request: HttpRequest) -> User:
    return cast(User, request.user)


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def page_before(request: HttpRequest) -> str | None:
    """The page of ours on which the button was pressed."""
    origin = request.POST.get(PAGE_BEFORE) or request.headers.get("Referer", "")
    return origin if url_has_allowed_host_and_scheme(origin, {request.get_host()}) else None


def month_asked(request: HttpRequest) -> Month:
    """The `?month=` of a page that shows one month; this month by default."""
    try:
        return parse_month(request.GET["month"]) if request.GET.get("month") else Month.of(clock.today())
    except cells.CellError as error:
        raise Refusal(str(error)) from error


def id_asked(request: HttpRequest, name: str) -> int:
    value = request.GET.get(name, "")
    if not (value.isascii() and value.isdigit() and len(value) < 18):
        raise Http404
    return int(value)


def send_for_approval(request: HttpRequest, needed: NeedsApprover) -> HttpResponse:
    approval = ask(request=needed.request, preview=needed.preview, user=user_of(request), today=clock.today())
    messages.success(request, _("Sent for approval."))
    return redirect(approval)


def preview_or_send(request: HttpRequest, form: Sectioned, needed: NeedsApprover) -> HttpResponse | None:
    """The user sees the amount first: the form comes back with it, and is sent once it is posted with those figures."""
    if request.POST.get(PREVIEWED) != needed.preview.seen:
        form.needs_approver = needed
        return None
    try:
        return send_for_approval(request, needed)
    except Refusal as refusal:
        form.add_refusal(refusal)
        return None


def stops_to_warn(request: HttpRequest, form: Sectioned, warnings: Sequence[str]) -> bool:
    """Until the user ticks the box under these very warnings."""
    form.warnings, form.warnings_key = warnings, sha256("\n".join(warnings).encode()).hexdigest()
    return bool(warnings) and request.POST.get(DESPITE) != form.warnings_key


def form_page(
    request: HttpRequest,
    form: FormT,
    *,
    title: StrOrPromise,
    save: Callable[[FormT], Any],
    warn: Callable[[FormT], Sequence[str]] | None = None,
    done: StrOrPromise | None = None,
    template: str = "form.html",
    **context: Any,
) -> HttpResponse:
    """Show `form`; once it is valid, `save` it and go to what that returns (a record or a URL).

    A `Refusal`, or someone else's edit meanwhile, comes back on the form with the input kept.
    So does whatever `warn` finds, until the user overrides it.
    With an empty `done`, `save` says what happened. The template also takes `intro`, `submit` and `back`.
    """
    # A new record's form carries its values too: someone else may make the one utility first.
    if form.edits_record or isinstance(form, ModelForm):
        notice_other_edits(form)
    if form.is_bound and form.is_valid() and not (warn and stops_to_warn(request, form, warn(form))):
        try:
            destination = save(form)
        except NeedsApprover as needed:
            if sent := preview_or_send(request, form, needed):
                return sent
            context["submit"] = _("Send for approval")
        except Refusal as refusal:
            form.add_refusal(refusal)
        else:
            if done != "":
                messages.success(request, str(done or _("Saved.")))
            return redirect(destination)
    return render(request, template, {"form": form, "title": title, **context})


def download(content: bytes, name: str) -> FileResponse:
    return FileResponse(BytesIO(content), as_attachment=True, filename=name)
