"""The deadlines of an invoice that was raised by a correction, or put off."""

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Func, JSONField, OuterRef

from payments.models import BillPart


def bill_parts() -> ArraySubquery:
    """For each invoice or open item of a query: its parts in order, as [yen, deadline]. Empty for most."""
    pair = Func("amount", "due_on", function="jsonb_build_array", output_field=JSONField())
    return ArraySubquery(BillPart.objects.filter(invoice=OuterRef("pk")).order_by("-later").values(pair=pair))
