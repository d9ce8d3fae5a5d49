"""The page on which users make and revoke their tokens."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from api.forms import TokenForm
from api.models import Token
from api.services.tokens import make_token, revoke_token
from common.accounts.limits import checks_credentials
from common.accounts.roles import ADMINISTER, READ, allow
from common.accounts.sessions import signed_in_recently
from common.ui.pages import posted, user_of


@allow(READ)
@checks_credentials
@sensitive_post_parameters()
@never_cache
def token_list(request: HttpRequest) -> HttpResponse:
    user, secret = user_of(request), None
    password_of = None if signed_in_recently(request) else user
    form = TokenForm(posted(request), password_of=password_of)
    if form.is_valid():
        # Shown in this answer rather than after a redirect, which would need it stored in the session.
        secret = make_token(owner=user, name=form.cleaned_data["name"], days=form.cleaned_data["days"])
        form = TokenForm(password_of=password_of)
    tokens = Token.objects.all() if user.role in ADMINISTER else Token.objects.filter(owner=user)
    tokens = tokens.select_related("owner").order_by(F("revoked_at").desc(nulls_first=True), "-pk")
    context = {"title": _("API tokens"), "form": form, "secret": secret, "tokens": tokens}
    return render(request, "api/tokens.html", context)


@allow(READ)
@require_POST
def token_revoke(request: HttpRequest, pk: int) -> HttpResponse:
    token, user = get_object_or_404(Token, pk=pk), user_of(request)
    if token.owner_id != user.pk and user.role not in ADMINISTER:
        raise PermissionDenied
    revoke_token(token=token)
    messages.success(request, _("The token has been revoked."))
    return redirect("tokens")
