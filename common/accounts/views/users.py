"""The first administrator, users, and the language."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import password_validation, update_session_auth_hash
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views import i18n
from django.views.decorators.http import require_POST

from common.accounts import signing_in, users
from common.accounts.limits import checks_credentials
from common.accounts.roles import ADMINISTER, PUBLIC, allow
from common.accounts.views.sign_in import start_session
from common.audit import SYSTEM, acting_as
from common.models import User
from common.ui.forms import ModelForm
from common.ui.listing import Action, Badge, Column, list_page
from common.ui.pages import form_page, posted


class UserForm(ModelForm):
    new_password = forms.CharField(
        label=_("Password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("At least 10 characters."),
    )

    class Meta(ModelForm.Meta):
        model = User
        fields: tuple[str, ...] = ("username", "full_name", "role", "is_active")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if self.instance.pk:
            self.fields["new_password"].required = False
            self.fields["new_password"].help_text = _(
                "Leave empty to keep the password. A new one revokes all of this user's API tokens."
            )
            # The audit trail knows people by this name.
            self.fields["username"].disabled = True

    def clean_username(self) -> str:
        username: str = self.cleaned_data["username"]
        if username == SYSTEM and not self.instance.pk:
            raise forms.ValidationError(_("The audit trail keeps this name for automatic changes."))
        return username

    def clean_new_password(self) -> str:
        password: str = self.cleaned_data["new_password"]
        if password:
            password_validation.validate_password(password)
        return password


class FirstAdministratorForm(UserForm):
    class Meta(UserForm.Meta):
        fields = ("username", "full_name")


@allow(PUBLIC)
def set_language(request: HttpRequest) -> HttpResponse:
    return i18n.set_language(request)


@allow(PUBLIC)
@checks_credentials
def setup(request: HttpRequest) -> HttpResponse:
    if User.objects.exists():
        return redirect("home")

    def save(form: FirstAdministratorForm) -> str:
        with acting_as(form.instance.username):
            user = users.create_first_administrator(user=form.instance, password=form.cleaned_data["new_password"])
        start_session(request, user)
        return "home"

    return form_page(
        request,
        FirstAdministratorForm(posted(request)),
        title=_("Welcome: create the first administrator"),
        intro=_("Next you will enter the utility's details, as they are to appear on invoices."),
        save=save,
    )


@allow(ADMINISTER)
def user_list(request: HttpRequest) -> HttpResponseBase:
    locked = signing_in.locked_names()

    def state(user: User) -> Badge:
        if not user.is_active:
            return Badge(_("Disabled"))
        return Badge(_("Locked out"), "bad") if user.username in locked else Badge(_("May sign in"), "good")

    columns = [
        Column(_("User name"), "username", link=lambda user: reverse("user-edit", args=[user.pk])),
        Column(_("Full name"), "full_name"),
        Column(_("Role"), "get_role_display"),
        Column(_("State"), state, "badge"),
        Column(_("Two-step sign-in"), lambda user: _("Yes") if signing_in.has_device(user) else _("No")),
        Column(_("Last sign-in"), "last_login", "day"),
    ]
    actions = [Action(_("New user"), reverse("user-new"), ADMINISTER)]
    return list_page(request, User.objects.order_by("username"), columns, title=_("Users"), empty="", actions=actions)


@allow(ADMINISTER)
def user_edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    user = get_object_or_404(User, pk=pk) if pk else None

    def save(form: UserForm) -> str:
        users.save_user(user=form.instance, password=form.cleaned_data["new_password"])
        if form.instance == request.user:
            update_session_auth_hash(request, form.instance)
        return "users"

    return form_page(
        request,
        UserForm(posted(request), instance=user),
        title=str(user) if user else _("New user"),
        intro=_(
            "Viewers read. Sales keep customers and contracts. Billing clerks keep them too, enter readings and "
            "prices, and start runs. Approvers approve and issue. Administrators may do everything."
        ),
        save=save,
        back=reverse("users"),
        template="common/user.html",
        record=user,
        is_locked=user and user.username in signing_in.locked_names(),
        has_device=user and signing_in.has_device(user),
    )


@allow(ADMINISTER)
@require_POST
def user_unlock(request: HttpRequest, pk: int) -> HttpResponse:
    signing_in.unlock(user=get_object_or_404(User, pk=pk))
    messages.success(request, _("The user is no longer locked out."))
    return redirect("user-edit", pk)


@allow(ADMINISTER)
@require_POST
def user_remove_device(request: HttpRequest, pk: int) -> HttpResponse:
    signing_in.remove_device(user=get_object_or_404(User, pk=pk))
    messages.success(request, _("Two-step sign-in is off."))
    return redirect("user-edit", pk)
