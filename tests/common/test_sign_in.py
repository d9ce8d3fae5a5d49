"""The lock-out, the second step, and what the audit trail says of them."""

from base64 import b32decode
from datetime import timedelta
from io import StringIO

import pytest
from axes.models import AccessAttempt
from django.core.management import CommandError, call_command
from django.db.models import F
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from common.models import AuditEntry, User
from tests.common.clerk import submit, text
from tests.support.builders import PASSWORD


def attempt(username="clerk", password=PASSWORD, *, language="en", **more):
    client = Client(headers={"Accept-Language": language})
    return client.post("/sign-in/", {"username": username, "password": password, **more})


def is_in(response):
    return response.client.get("/").status_code == 200


def lock(username="clerk"):
    assert [attempt(username, "wrong").status_code for _ in range(5)] == [200, 200, 200, 200, 429]


def events():
    entries = AuditEntry.objects.filter(table="common_user").exclude(action="insert").order_by("id")
    return list(entries.values_list("actor", "action"))


def test_five_failures_lock_one_name_until_an_administrator_unlocks_it(client_of, staff):
    lock()
    assert "Wait 30 minutes" in text(refused := attempt())
    assert not is_in(refused)
    assert "30分" in text(attempt(language="ja"))
    assert not is_in(attempt(" ｃｌｅｒｋ"))
    assert is_in(attempt("sales"))
    admin, url = client_of("admin"), f"/users/{staff['clerk'].pk}/"
    assert "Locked out" in text(admin.get("/users/"))
    assert f"{url}unlock/" in text(admin.get(url))
    assert f"{url}unlock/" not in text(admin.post(f"{url}unlock/", follow=True))
    assert is_in(attempt())
    assert events() == [
        *[("clerk", "sign_in_failed")] * 4,
        *[("clerk", "locked_out")] * 4,
        ("sales", "signed_in"),
        ("admin", "unlocked"),
        ("clerk", "signed_in"),
    ]
    assert "clerk / 127.0.0.1" in text(admin.get("/audit/", {"action": "sign_in_failed"}))


def test_a_lock_ends_by_itself_and_a_success_forgets_earlier_failures(staff):
    lock()
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=31))
    for _ in range(2):
        for _ in range(4):
            attempt(password="wrong")
        assert is_in(attempt())


def test_an_unknown_name_is_answered_like_a_known_one_and_kept_out_of_the_trail_and_the_log(staff, caplog):
    lock("my-secret-password")
    assert events()[0] == ("?", "sign_in_failed")
    assert "my-secret" not in str(list(AuditEntry.objects.values())) + caplog.text


def test_the_first_administrator_is_logged_under_their_own_name(db, client):
    submit(client.get("/setup/"), username="system", new_password=PASSWORD)
    assert not User.objects.exists()
    submit(client.get("/setup/"), username="kanri", new_password=PASSWORD)
    trail = AuditEntry.objects.filter(table="common_user").order_by("id").values_list("actor", "action")
    assert list(trail) == [("kanri", "insert"), ("kanri", "signed_in")]


def test_the_shell_lets_the_last_administrator_back_in(staff):
    TOTPDevice.objects.create(user=staff["admin"])
    lock("admin")
    call_command("unlock", "admin", "--new-password", "--remove-device", stdout=(out := StringIO()))
    assert not is_in(attempt("admin"))
    assert is_in(attempt("admin", out.getvalue().split()[-1]))
    with pytest.raises(CommandError, match="no user named nobody"):
        call_command("unlock", "nobody")


def test_enrolling_takes_the_password_and_a_code_and_ends_other_sessions(client_of):
    here, elsewhere = client_of("clerk"), client_of("clerk")
    page = here.get("/two-step/")
    assert 'src="data:image/svg+xml' in text(page)
    key = b32decode(page.context["key"].replace(" ", ""))
    assert "The code is wrong" in text(submit(page, password=PASSWORD, code="no"))
    assert "The password is wrong" in text(submit(page, password="wrong", code=totp(key)))
    assert not TOTPDevice.objects.exists()
    assert "Two-step sign-in is on" in text(done := submit(page, password=PASSWORD, code=totp(key)))
    assert len(set(done.context["codes"])) == 10
    assert (here.get("/").status_code, elsewhere.get("/").status_code) == (200, 302)
    assert is_in(attempt(code=totp(key, drift=1)))
    assert key.hex() not in str(list(AuditEntry.objects.values()))
    assert "The password is wrong" in text(submit(here.get("/two-step/"), password="wrong"))
    assert not is_in(attempt())
    submit(here.get("/two-step/"), password=PASSWORD)
    assert is_in(attempt())


def test_an_enrolled_user_needs_both_the_password_and_an_unused_code(staff):
    code = f"{totp(TOTPDevice.objects.create(user=staff['clerk']).bin_key):06d}"
    assert "with the code from your authenticator app" in text(asked := attempt())
    assert not is_in(asked)
    assert not is_in(attempt(password="wrong", code=code))
    full_width = "".join(chr(ord(digit) + 0xFEE0) for digit in code)
    assert is_in(attempt(code=f"{full_width[:3]} {full_width[3:]}"))
    assert not is_in(attempt(code=code))


def test_a_recovery_code_is_shown_once_works_once_and_dies_with_its_set(client_of, staff):
    for name in ("clerk", "sales"):
        TOTPDevice.objects.create(user=staff[name])
    clerk = client_of("clerk")

    def new_codes(password=PASSWORD):
        return submit(clerk.get("/two-step/"), password=password, new_codes="").context.get("codes")

    assert not new_codes("wrong")
    replaced, codes = new_codes(), new_codes()
    assert codes[0] not in text(clerk.get("/two-step/"))
    assert not is_in(attempt(code=replaced[0]))
    assert not is_in(attempt("sales", code=codes[0]))
    assert not is_in(attempt(password="wrong", code=codes[0]))
    assert "Codes left: 9" in text(attempt(code=codes[0]).client.get("/"))
    assert not is_in(attempt(code=codes[0]))
    assert events().count(("clerk", "code_used")) == 1
    assert codes[1].replace(" ", "") not in str(list(AuditEntry.objects.values()))
    submit(clerk.get("/two-step/"), password=PASSWORD)
    TOTPDevice.objects.create(user=staff["clerk"])
    assert not is_in(attempt(code=codes[1]))


@pytest.mark.parametrize("code", ["\0", "9" * 50])
def test_a_code_that_the_form_rejects_does_not_skip_the_second_step(staff, code):
    TOTPDevice.objects.create(user=staff["clerk"])
    assert not is_in(attempt(code=code))


def test_wrong_codes_lock_the_account(staff):
    device = TOTPDevice.objects.create(user=staff["clerk"])
    assert [attempt(code="1234567").status_code for _ in range(5)] == [200, 200, 200, 200, 429]
    assert not is_in(attempt(code=totp(device.bin_key)))


def test_an_administrator_removes_a_lost_device(client_of, staff):
    TOTPDevice.objects.create(user=staff["clerk"])
    client_of("admin").post(f"/users/{staff['clerk'].pk}/remove-device/")
    assert is_in(attempt())
    assert events() == [("admin", "device_removed"), ("clerk", "signed_in")]
