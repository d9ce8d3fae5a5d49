from typing import Any

from django.db import migrations

from common.accounts import recovery_codes
from common.encryption.columns import TOTP_KEYS, Column


def protect(apps: Any, _schema_editor: Any) -> None:
    """Each step can be taken again after an interruption."""
    if TOTP_KEYS.encrypt():
        TOTP_KEYS.scrub()
    tokens = apps.get_model("otp_static", "StaticToken").objects
    salts: dict[int, str] = {}
    for token in tokens.exclude(token__startswith=recovery_codes.HASHED):
        salt = salts.setdefault(token.device_id, recovery_codes.new_salt())
        tokens.filter(pk=token.pk).update(token=recovery_codes.hash_of(token.token, salt))
    if salts:
        Column("otp_static_statictoken", "token").scrub()


class Migration(migrations.Migration):
    atomic = False  # For VACUUM.

    dependencies = [
        ("common", "0009_job_names"),
        ("otp_static", "0003_add_timestamps"),
        ("otp_totp", "0003_add_timestamps"),
    ]

    operations = [
        migrations.CreateModel(
            name="Authenticator",
            fields=[],
            options={"proxy": True, "indexes": [], "constraints": []},
            bases=("otp_totp.totpdevice",),
        ),
        # django-otp's columns are too narrow for a ciphertext and a hash.
        migrations.RunSQL("ALTER TABLE otp_totp_totpdevice ALTER key TYPE varchar(200)"),
        migrations.RunSQL("ALTER TABLE otp_static_statictoken ALTER token TYPE varchar(200)"),
        migrations.RunPython(protect),
    ]
