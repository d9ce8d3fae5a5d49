"""Signing in and out, and a user's own password, authenticator app and recovery codes."""

from base64 import b32encode
from textwrap import wrap
from typing import Any
from unicodedata import normalize

import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, user_login_failed
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import AuthenticationForm
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key

from common.accounts import signing_in
from common.accounts.limits import checks_credentials, client_address, too_many
from common.accounts.roles import PUBLIC, READ, allow
from common.accounts.signing_in import Event
from common.audit import acting_as
from common.encryption.keys import Unreadable, decrypt_text, encrypt_text
from common.models import User
from common.ui.forms import Form
from common.ui.pages import form_page, posted, user_of

_NEW_KEY = "new_totp_key"
_NEW_CODES = "new_recovery_codes"


class CodeField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        widget = forms.TextInput({"inputmode": "numeric", "autocomplete": "one-time-code"})
        super().__init__(label=_("Authenticator code"), max_length=20, widget=widget, **options)

    def to_python(self, value: Any) -> str:
        return "".join(normalize("NFKC", value or "").replace("-", " ").split())


class SignInForm(AuthenticationForm):
    """Takes the code together with the password, so that there is no half signed-in session to guard."""

    code = CodeField(
        required=False, help_text=_("Only if you have turned on two-step sign-in. A recovery code works here too.")
    )
    used_recovery_code = False
    error_messages = AuthenticationForm.error_messages | {
        "invalid_login": _("The user name or the password is wrong. Repeated failures lock the account.")
    }

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        if not signing_in.has_device(user):
            return
        if not (code := self.cleaned_data.get("code")):
            raise forms.ValidationError(_("Enter your password again, with the code from your authenticator app."))
        problem: object = _("The code is wrong, or has been used. Enter the next one that the app shows.")
        try:
            if signing_in.accepts_code(user=user, code=code):
                return
        except Unreadable as error:  # A recovery code needs no key.
            problem = error.messages[0]
        address = client_address(self.request) if self.request else None
        self.used_recovery_code = signing_in.accepts_recovery_code(user=user, code=code, address=address)
        if not self.used_recovery_code:
            user_login_failed.send(sender=__name__, credentials={"username": user.username}, request=self.request)
            raise forms.ValidationError(str(problem))


def start_session(request: HttpRequest, user: User) -> None:
    with acting_as(user.username):
        login(request, user, backend="django.contrib.auth.backends.ModelBackend")
        signing_in.record(Event.SIGNED_IN, user=user, address=client_address(request))
    request.session.clear_expired()


class _SignInView(auth_views.LoginView):
    form_class = SignInForm
    template_name = "common/sign_in.html"

    def form_valid(self, form: Any) -> HttpResponse:
        start_session(self.request, form.get_user())
        if form.used_recovery_code:
            message = _(
                "You signed in with a recovery code. Codes left: %(count)s. "
                "If your device is lost, click your name and set up two-step sign-in again."
            )
            messages.warning(self.request, message % {"count": signing_in.recovery_codes_left(form.get_user())})
        return redirect(self.get_success_url())

    def form_invalid(self, form: Any) -> HttpResponse:
        if form.non_field_errors():
            user = User.objects.filter(username=form.cleaned_data["username"]).first()
            signing_in.record(
                Event.LOCKED_OUT if getattr(self.request, "axes_locked_out", False) else Event.SIGN_IN_FAILED,
                user=user,
                actor=user.username if user else signing_in.UNKNOWN_USER,
                address=client_address(self.request),
            )
        return super().form_invalid(form)


@allow(PUBLIC)
@checks_credentials
def sign_in(request: HttpRequest) -> HttpResponseBase:
    if not User.objects.exists():
        return redirect("setup")
    return _SignInView.as_view()(request)


def locked_out(request: HttpRequest, *_details: Any) -> HttpResponse:
    seconds = int(settings.AXES_COOLOFF_TIME.total_seconds())
    cause = _("Too many sign-ins have failed. Wait %(minutes)s minutes, or ask an administrator to unlock the account.")
    return too_many(request, title=str(_("Locked out")), cause=cause % {"minutes": seconds // 60}, seconds=seconds)


sign_out = allow(PUBLIC)(auth_views.LogoutView.as_view())
change_password = allow(READ)(
    checks_credentials(
        auth_views.PasswordChangeView.as_view(
            template_name="common/password.html", success_url=reverse_lazy("home"), title=_("Change password")
        )
    )
)


class OwnPasswordForm(Form):
    """Someone at an unattended screen must not be able to change the second step."""

    password = forms.CharField(
        label=_("Password"), strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(posted(request))
        self.user = user_of(request)

    def clean_password(self) -> None:
        if not self.user.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError(_("The password is wrong."))


class NewDeviceForm(OwnPasswordForm):
    code = CodeField()


@allow(READ)
@checks_credentials
@sensitive_post_parameters()
def two_step(request: HttpRequest) -> HttpResponse:
    if not signing_in.has_device(user_of(request)):
        return _turn_on(request)
    if request.method == "GET" and (codes := request.session.pop(_NEW_CODES, None)):
        context = {"title": _("Recovery codes"), "codes": [" ".join(wrap(decrypt_text(code), 4)) for code in codes]}
        return render(request, "common/recovery_codes.html", context)
    return _renew_codes_or_turn_off(request)


def _show_new_codes(request: HttpRequest) -> str:
    # Sessions are rows of the database too.
    request.session[_NEW_CODES] = [encrypt_text(code) for code in signing_in.make_recovery_codes(user=user_of(request))]
    return "two-step"


def _turn_on(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    device = TOTPDevice(user=user, key=decrypt_text(request.session.setdefault(_NEW_KEY, encrypt_text(default_key()))))

    def save(form: NewDeviceForm) -> str:
        code = form.cleaned_data["code"]
        signing_in.add_device(user=user, key=device.key, code=code, session_key=request.session.session_key)
        del request.session[_NEW_KEY]
        return _show_new_codes(request)

    return form_page(
        request,
        NewDeviceForm(request),
        title=_("Two-step sign-in"),
        intro=_("Scan the QR code with an authenticator app, then enter your password and the app's six-digit code."),
        save=save,
        done=_("Two-step sign-in is on."),
        submit=_("Turn on"),
        back=reverse("password"),
        template="common/two_step.html",
        qr_code=segno.make(device.config_url, micro=False).svg_data_uri(scale=4, light="white"),
        key=" ".join(wrap(b32encode(device.bin_key).decode(), 4)),
    )


def _renew_codes_or_turn_off(request: HttpRequest) -> HttpResponse:
    wants_codes = "new_codes" in request.POST

    def save(form: OwnPasswordForm) -> str:
        if wants_codes:
            return _show_new_codes(request)
        signing_in.remove_device(user=form.user)
        return "home"

    return form_page(
        request,
        OwnPasswordForm(request),
        title=_("Two-step sign-in"),
        intro=_("Two-step sign-in is on. To change to another device, turn it off and on again."),
        save=save,
        done=_("The earlier recovery codes no longer work.") if wants_codes else _("Two-step sign-in is off."),
        back=reverse("password"),
        template="common/two_step_on.html",
        codes_left=signing_in.recovery_codes_left(user_of(request)),
    )
