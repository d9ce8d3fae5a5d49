from typing import Any

from django.core.management.base import BaseCommand
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from billing.models import Invoice, InvoicePdf
from operations.selectors import verification
from operations.selectors.database import OperationError, snapshot
from payments.models import Entry


class Command(BaseCommand):
    help = "Recompute every invoice, and check numbers, ledgers, stored files and triggers. Exits 1 on any fault."

    def handle(self, *_arguments: Any, **_options: Any) -> None:
        with snapshot():
            executor = MigrationExecutor(connection)
            if executor.migration_plan(executor.loader.graph.leaf_nodes()):
                raise OperationError("The database is of an earlier release. Run `yakkan migrate` first.")
            found = 0
            for fault in verification.faults():
                self.stdout.write(fault)
                found += 1
            pdfs = InvoicePdf.objects.exclude(sha256="").count()
            checked = (
                f"Invoices: {Invoice.objects.count():,}. Stored PDFs: {pdfs:,}. "
                f"Ledger entries: {Entry.objects.count():,}."
            )
        if found:
            raise OperationError(f"The books are not in order. Faults: {found:,}. {checked}")
        self.stdout.write(f"The books are in order. {checked}")
