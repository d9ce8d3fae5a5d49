"""What the real path is compared with."""

import time
from tempfile import TemporaryFile

from django.db import connection, transaction

from billing.models import Invoice, InvoicePdf, OpenItem

BLOCK = 2**20


def copy_seconds() -> float:
    """Take the issued rows out, and time one connection putting them back by COPY, with its commit.

    The tables keep their indexes, constraints and triggers. The drafts, which the run also wrote, are not counted.
    """
    tables = [model._meta.db_table for model in (Invoice, OpenItem, InvoicePdf)]
    with TemporaryFile() as rows, connection.cursor() as cursor:
        ends = []
        for table in tables:
            with cursor.copy(f"COPY {table} TO STDOUT") as copy:
                rows.writelines(copy)
            ends.append(rows.tell())
        cursor.execute(f"TRUNCATE {', '.join(tables)} CASCADE")
        cursor.execute("CHECKPOINT")
        rows.seek(0)
        began = time.perf_counter()
        with transaction.atomic():
            for table, end in zip(tables, ends, strict=True):
                with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                    while block := rows.read(min(BLOCK, end - rows.tell())):
                        copy.write(block)
        return time.perf_counter() - began
