"""A token is no way round the password."""

from io import StringIO
from unittest.mock import patch

from django.contrib.auth.hashers import MD5PasswordHasher, make_password
from django.core.management import call_command
from django.urls import reverse

from api.models import Token
from common.accounts.sessions import STARTED
from common.models import AuditEntry, User
from tests.common.clerk import submit
from tests.support.builders import PASSWORD

NEW = "another-long-password"


class OlderHasher(MD5PasswordHasher):
    algorithm = "older"


def test_making_a_token_needs_the_password_ten_minutes_after_signing_in(client_of):
    browser = client_of("clerk")
    opened_early = browser.get("/tokens/")
    assert 'type="password"' not in opened_early.text
    session = browser.session
    session[STARTED] -= 600
    session.save()
    asked = submit(opened_early, name="検針")
    assert "Enter your password to make a token." in asked.text
    wrong = submit(asked, password="not it")
    assert ("The password is wrong." in wrong.text, Token.objects.count()) == (True, 0)
    assert 'id="secret"' in submit(wrong, password=PASSWORD).text
    assert Token.objects.get().name == "検針"


def test_a_new_password_revokes_its_users_tokens_however_it_is_set(api, client_of, staff, settings):
    def working():
        return {role for role, caller in api.items() if caller.send("get", "customers/").status_code == 200}

    settings.PASSWORD_HASHERS = [*settings.PASSWORD_HASHERS, "tests.api.test_tokens_and_passwords.OlderHasher"]
    admin, older = staff["admin"], make_password(PASSWORD, hasher="older")
    User.objects.filter(pk=admin.pk).update(password=older)
    admin.refresh_from_db()
    assert (admin.check_password(PASSWORD), admin.password == older) == (True, False)
    page = client_of("admin").get(reverse("user-edit", args=[staff["clerk"].pk]))
    assert "Saved." in submit(page, full_name="見本").text
    assert working() == set(api)

    submit(client_of("admin").get(page.request["PATH_INFO"]), new_password=NEW)
    assert working() == set(api) - {"clerk"}
    assert AuditEntry.objects.get(table="api_token", action="update").actor == "admin"
    own = client_of("sales").get(reverse("password"))
    assert "revokes all of your API tokens" in own.text
    submit(own, old_password=PASSWORD, new_password1=NEW, new_password2=NEW)
    call_command("unlock", "viewer", "--new-password", stdout=StringIO())
    with patch("getpass.getpass", return_value=NEW):
        call_command("changepassword", "approver", stdout=StringIO())
    assert working() == {"admin"}
