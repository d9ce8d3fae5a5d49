"""What is encrypted, and the key's life: changed, wrong, lost, and in a backup."""

import io
import json
import os
import tarfile
from base64 import b32decode
from datetime import date

import psycopg
import pyrage
import pytest
from django.contrib.sessions.models import Session
from django.core.exceptions import FieldError
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django_otp.oath import totp

from common.accounts import signing_in
from common.encryption import columns, keys
from common.models import AuditEntry
from config.environment import StartupError
from operations.selectors import doctor
from operations.selectors.verification import secrets
from operations.services.archive import age, checking, unlocking
from operations.services.archive.restore import restore
from payments.models import BankJob, DebitBatch, Mandate
from payments.selectors.mandates import mandates_sharing_an_account
from payments.services.banks import debits
from tariffs.months import Month
from tests.common.clerk import text
from tests.payments.bank import active_mandate, answer, apply_for, set_up_originator
from tests.support.builders import PASSWORD, bill, make_contract, read, set_prices
from tests.support.services import database_url, run_as_administrator

NUMBER, NOVEMBER = "2468013", Month(2026, 11)
APP_KEY = "3132333435363738393031323334353637383930"
OTHER_KEY = "yakkan-key-" + "0b" * 32


def run(*arguments):
    call_command(*arguments, stdout=(output := io.StringIO()), skip_checks=True)
    return output.getvalue().strip()


def stored():
    """Every row of every table, as a dump would show it."""
    with connection.cursor() as cursor:
        tables = connection.introspection.table_names()
        cursor.execute(" UNION ALL ".join(f"SELECT row::text FROM {table} row" for table in tables))
        return "\n".join(row for (row,) in cursor.fetchall())


def key_line():
    return next(check for check in doctor.CHECKS if check.name == "key").look()


def sign_in(code):
    form = {"username": "clerk", "password": PASSWORD, "code": code}
    return Client(headers={"Accept-Language": "en"}).post("/sign-in/", form)


@pytest.fixture
def batch(staff):
    """A debit request that awaits its result, a large file that awaits a worker, and a clerk with an app."""
    set_up_originator()
    set_prices(NOVEMBER)
    contract = make_contract()
    active_mandate(contract.customer, account_number=NUMBER)
    read(contract, NOVEMBER, 9_000)
    bill(NOVEMBER)
    batch = debits.request_debits(debit_on=date(2026, 11, 27), today=date(2026, 11, 24))
    BankJob.objects.create(kind="results", content=answer(batch.content, "0"), started_by=staff["clerk"])
    code = str(totp(bytes.fromhex(APP_KEY)))
    signing_in.add_device(user=staff["clerk"], key=APP_KEY, code=code, session_key=None)
    return batch


def test_no_table_holds_a_secret_and_lookups_still_work(batch, client_of):
    sales = client_of("sales")
    page = sales.get("/two-step/")
    app_key = b32decode(page.context["key"].replace(" ", ""))
    sessions = str([each.get_decoded() for each in Session.objects.all()])
    sales.post("/two-step/", {"password": PASSWORD, "code": totp(app_key)})
    sessions += str([each.get_decoded() for each in Session.objects.all()])
    codes = [code.replace(" ", "") for code in sales.get("/two-step/").context["codes"]]
    rows = stored() + sessions
    assert [each for each in (NUMBER, NUMBER.encode().hex(), APP_KEY, app_key.hex(), *codes) if each in rows] == []

    assert NUMBER.encode() in DebitBatch.objects.get().content
    assert Mandate.objects.get(account_number=NUMBER) == Mandate.objects.get(account_number__in=[NUMBER, "1"])
    assert not Mandate.objects.exclude(account_number=NUMBER).exists()
    with pytest.raises(FieldError, match="Unsupported lookup 'endswith'"):
        Mandate.objects.filter(account_number__endswith="013")
    mandate = Mandate.objects.get()
    mandate.account_number = "1357902"
    Mandate.objects.bulk_update([mandate], ["account_number"])
    Mandate.objects.bulk_create([Mandate(customer=mandate.customer, account_number="1357902")])
    assert list(Mandate.objects.values_list("account_number", flat=True)) == ["1357902"] * 2
    assert "1357902" not in stored()
    with pytest.raises(ValueError, match="at most 7"):
        Mandate.objects.update(account_number="12345678")


def test_a_key_is_changed_without_a_pause_or_a_word_in_the_trail(batch, settings):
    old, settings.ENCRYPTION_KEY = run("key", "show"), run("key", "new")
    settings.OLD_ENCRYPTION_KEYS = [old]
    active_mandate(make_contract().customer, account_number=NUMBER)
    assert Mandate.objects.filter(account_number=NUMBER).count() == 2
    with pytest.raises(doctor.Drawback, match=r": 4\. Run `yakkan key rotate`"):
        key_line()
    entries = AuditEntry.objects.count()
    assert "anew: 4." in run("key", "rotate")
    settings.OLD_ENCRYPTION_KEYS = []
    assert "reads every stored secret" in key_line()
    assert (AuditEntry.objects.count(), mandates_sharing_an_account().count()) == (entries, 2)
    Mandate.objects.update(holder="ﾍﾞﾂ")
    assert AuditEntry.objects.count() == entries + 2
    assert DebitBatch.objects.get().content == batch.content
    assert sign_in(totp(bytes.fromhex(APP_KEY), drift=1)).status_code == 302

    with connection.cursor() as cursor:
        cursor.execute("UPDATE payments_debitbatch SET content = content || 'x'::bytea")
    with pytest.raises(keys.Unreadable):
        DebitBatch.objects.get()
    assert [fault.split(".")[0] for fault in secrets.faults()] == [
        f"payments_debitbatch {batch.pk}: its encrypted content is damaged"
    ]


def test_without_a_key_of_its_own_an_installation_follows_its_secret_key(utility, settings):
    settings.ENCRYPTION_KEY, settings.SECRET_KEY = "", "the-same-on-every-machine"
    apply_for(make_contract().customer, account_number=NUMBER)
    settings.SECRET_KEY = "changed"
    with pytest.raises(keys.MissingKey):
        Mandate.objects.get()
    settings.OLD_ENCRYPTION_KEYS = ["the-same-on-every-machine"]
    assert Mandate.objects.get().account_number == NUMBER
    settings.ENCRYPTION_KEY = OTHER_KEY[:-1]
    with pytest.raises(StartupError, match="YAKKAN_ENCRYPTION_KEY must hold a key"):
        run("key", "show")


def test_a_wrong_key_is_named_everywhere_and_a_lost_one_costs_only_the_secrets(batch, staff, settings, client_of):
    right, customer = keys.current_key().id, Mandate.objects.get().customer
    codes = signing_in.make_recovery_codes(user=staff["clerk"])
    settings.ENCRYPTION_KEY = OTHER_KEY
    for command in (["prepare"], ["key", "show"], ["key", "rotate"]):
        with pytest.raises(StartupError, match=f"encrypted with the key {right}, which is not here"):
            run(*command)
    with pytest.raises(doctor.Failure, match=right):
        key_line()
    assert right in next(secrets.faults())
    clerk = client_of("clerk")
    assert f"the key {right}, which this server lacks" in text(clerk.get(customer.get_absolute_url()))
    assert f"the key {right}" in text(sign_in("123456"))
    assert sign_in(codes[0]).status_code == 302
    with pytest.raises(keys.MissingKey):
        apply_for(make_contract().customer)
    with pytest.raises(StartupError, match="Nothing was changed"):
        run("key", "abandon")
    assert columns.values_by_key() == {right: 4}

    assert "and end: 1" in run("key", "abandon", "--yes")
    customer.refresh_from_db()
    assert (customer.payment_method, Mandate.objects.get().state) == (Mandate.objects.get().former_method, "ended")
    assert (columns.values_by_key(), BankJob.objects.get().state) == ({}, "stopped")
    assert sign_in("").status_code == 302
    assert "lost with its encryption key" in text(clerk.get(f"/debits/{batch.pk}/file/"))
    assert debits.import_results(content=answer(batch.content, "0"), today=date(2026, 11, 30)).debited == 1
    active_mandate(customer)


@pytest.mark.django_db(transaction=True)
def test_a_backup_needs_its_key_and_an_encrypted_one_only_its_private_key(batch, settings, installation, tmp_path):
    plain, sealed, private, stranger, kept = (tmp_path / name for name in ("plain", "sealed", "a", "b", "kept"))
    public, ours = run("key", "for-backups", private), keys.current_key()
    run("key", "for-backups", stranger)
    assert f"need the key {ours.id}, which is NOT in it" in run("backup", plain)
    assert "It is encrypted" in run("backup", sealed, f"--encrypt-to={public}")
    with pytest.raises(StartupError, match="encrypted to a public key"):
        run("backup", tmp_path / "never", "--encrypt-to=age1typo")
    with tarfile.open(plain) as archive:
        everything = b"".join(archive.extractfile(member).read() for member in archive)
    assert [
        each for each in (NUMBER, NUMBER.encode().hex(), APP_KEY, ours.printed) if each.encode() in everything
    ] == []
    identity, whole = pyrage.x25519.Identity.from_str(private.read_text().split()[-1]), sealed.read_bytes()
    with tarfile.open(fileobj=io.BytesIO(pyrage.decrypt(whole, [identity]))) as archive:
        assert json.load(archive.extractfile("manifest.json"))["keys"] == [ours.printed]

    settings.ENCRYPTION_KEY, settings.MEDIA_ROOT = OTHER_KEY, tmp_path / "new"
    kept.write_text(f"\ufeff{ours.printed}\r\n")
    for content, key_files, message in [
        (plain.read_bytes(), [], f"key {ours.id}, which is not here. Nothing was written"),
        (plain.read_bytes(), [private], "which is not here"),
        (plain.read_bytes(), [kept], "already has tables"),
        (whole, [], "is encrypted. Give its private key"),
        (whole, [stranger], "encrypted to another key"),
        (whole, [tmp_path / "nowhere"], "Cannot read the key file"),
        (whole[:30], [private], "damaged"),
        (whole[:-1], [private], "damaged"),
        (whole[:-9] + bytes([whole[-9] ^ 1]) + whole[-8:], [private], "damaged"),
        (pyrage.encrypt(os.urandom(2**20), [identity.to_public()]), [private], "not a Yakkan backup: Not a gzip"),
    ]:
        (tmp_path / "tried").write_bytes(content)
        with pytest.raises(StartupError, match=message):
            restore(path=tmp_path / "tried", key_files=key_files)
    assert not settings.MEDIA_ROOT.exists()
    assert not (settings.HOME_DIR / "old-keys").exists()
    manifest = checking.check(plain, hashes=io.BytesIO())
    assert unlocking.keys_to_borrow(plain, manifest, unlocking.Given([], []), without_key=True) == []

    run_as_administrator("CREATE DATABASE unsealed")
    installation.variables = {"DATABASE_URL": database_url("unsealed"), "YAKKAN_ENCRYPTION_KEY": ""}
    done = installation.run("restore", str(sealed), "--key-file", str(private))
    assert (done.returncode, done.stderr) == (0, "")
    with psycopg.connect(database_url("unsealed")) as database:
        [number] = database.execute("SELECT account_number FROM payments_mandate").fetchone()
    run_as_administrator("DROP DATABASE unsealed WITH (FORCE)")
    # The new home's own key reads it, and the borrowed one is gone.
    settings.SECRET_KEY = (installation.home / "secret-key").read_text()
    assert keys.decrypt_text(number) == NUMBER
    assert not (installation.home / "old-keys").exists()


@pytest.mark.parametrize("size", [10, 2**20])
def test_a_full_disk_is_noticed_while_encrypting(size):
    class Disk(io.BytesIO):
        def write(self, data):
            if self.tell() + len(data) > room:
                raise OSError(28, "No space left on device")
            return super().write(data)

    public = pyrage.x25519.Identity.generate().to_public()
    with age.encrypting(whole := io.BytesIO(), [public]) as stream:
        stream.write(bytes(size))
    assert whole.tell() > size
    room = size // 2
    with pytest.raises(OSError, match="No space"), age.encrypting(Disk(), [public]) as stream:
        stream.write(bytes(size))
