from typing import Any

from django.db import migrations

from common.encryption.columns import Column
from common.encryption.fields import EncryptedBinaryField, EncryptedCharField


def encrypt(apps: Any, _schema_editor: Any) -> None:
    """Each step can be taken again after an interruption."""
    for column in (
        Column("payments_mandate", "account_number"),
        Column("payments_debitbatch", "content", is_binary=True),
        Column("payments_bankjob", "content", is_binary=True),
    ):
        if column.encrypt():
            column.scrub()


class Migration(migrations.Migration):
    atomic = False  # For VACUUM.

    dependencies = [
        ("payments", "0013_counter"),
    ]

    operations = [
        migrations.AlterField(model_name="bankjob", name="content", field=EncryptedBinaryField(default=b"")),
        migrations.AlterField(model_name="debitbatch", name="content", field=EncryptedBinaryField()),
        migrations.AlterField(
            model_name="mandate",
            name="account_number",
            field=EncryptedCharField(max_length=7, verbose_name="Account number"),
        ),
        migrations.RunPython(encrypt),
    ]
