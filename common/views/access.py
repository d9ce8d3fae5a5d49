"""Signing in, the first administrator, and users."""

from typing import Any

from django import forms
from django.contrib.auth import login, password_validation, update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext_lazy as _
from django.views import i18n

from common import users
from common.forms import ModelForm
from common.listing import Action, Badge, Column, list_page
from common.models import User
from common.pages import form_page, posted
from common.roles import ADMINISTER, PUBLIC, READ, allow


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
            self.fields["new_password"].help_text = _("Leave empty to keep the password.")
            # The audit trail knows people by this name.
            self.fields["username"].disabled = True

    def clean_new_password(self) -> str:
        password: str = self.cleaned_data["new_password"]
        if password:
            password_validation.validate_password(password)
        return password


class FirstAdministratorForm(UserForm):
    class Meta(UserForm.Meta):
        fields = ("username", "full_name")


@allow(PUBLIC)
def sign_in(request: HttpRequest) -> HttpResponseBase:
    if not User.objects.exists():
        return redirect("setup")
    return auth_views.LoginView.as_view(template_name="common/sign_in.html")(request)


sign_out = allow(PUBLIC)(auth_views.LogoutView.as_view())
change_password = allow(READ)(
    auth_views.PasswordChangeView.as_view(
        template_name="form.html", success_url=reverse_lazy("home"), title=_("Change password")
    )
)


@allow(PUBLIC)
def set_language(request: HttpRequest) -> HttpResponse:
    return i18n.set_language(request)


@allow(PUBLIC)
def setup(request: HttpRequest) -> HttpResponse:
    if User.objects.exists():
        return redirect("home")

    def save(form: FirstAdministratorForm) -> str:
        login(request, users.create_first_administrator(user=form.instance, password=form.cleaned_data["new_password"]))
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
    columns = [
        Column(_("User name"), "username", link=lambda user: reverse("user-edit", args=[user.pk])),
        Column(_("Full name"), "full_name"),
        Column(_("Role"), "get_role_display"),
        Column(_("State"), lambda u: Badge(_("May sign in"), "good") if u.is_active else Badge(_("Disabled")), "badge"),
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
        record=user,
    )
