"""What the database can check by itself: each query finds the rows that break one rule."""

from collections.abc import Iterator

from billing.models.invoices import NUMBER_SERIES
from common.imports.importing import batches
from operations.selectors.database import rows
from operations.selectors.verification.comparing import BATCH
from payments.models import BillPart, Postponement
from payments.selectors.postponements import deadlines_to_change


def _allocated(side: str) -> str:
    return f"(SELECT {side}_id AS id, sum(amount) AS yen FROM payments_allocation GROUP BY 1)"


# The late charges of void periods, with the copies that corrected bills carry.
_FOR_VOID_PERIODS = """
    WITH RECURSIVE for_void AS (
      SELECT charge.id, late_for_id AS period_id FROM billing_pendingcharge charge
      JOIN metering_period period ON period.id = late_for_id WHERE period.voided
      UNION SELECT copy.id, period_id FROM billing_pendingcharge copy JOIN for_void ON for_void.id = carried_from_id
    )"""

_RULES = {
    "Numbering: there is a gap from {0:08d} to {1:08d}.": """
        SELECT before + 1, number - 1
        FROM (SELECT number, lag(number, 1, 0::bigint) OVER (ORDER BY number) AS before FROM billing_invoice) AS pairs
        WHERE number > before + 1""",
    "Numbering: the number {0:08d} is used twice, or is below 1.": """
        SELECT number FROM billing_invoice GROUP BY number HAVING count(*) > 1 OR number < 1""",
    "Numbering: the counter stands at {0}, but the last invoice is number {1}.": f"""
        SELECT drawn, used FROM
          (SELECT coalesce(max(last), 0) AS drawn FROM common_counter WHERE series = '{NUMBER_SERIES}') AS counter,
          (SELECT coalesce(max(number), 0) AS used FROM billing_invoice) AS invoices
        WHERE drawn <> used""",
    "Invoice {0:08d}: it is cancelled, and has {1} credit notes instead of one.": """
        SELECT invoice.number, count(note.id) FROM billing_invoice invoice
        LEFT JOIN billing_invoice note ON note.cancels_id = invoice.id
        WHERE invoice.cancelled GROUP BY invoice.id HAVING count(note.id) <> 1""",
    "Invoice {0:08d}: its period is billed {1} times instead of once.": """
        SELECT max(number), count(*) FILTER (WHERE NOT cancelled) FROM billing_invoice
        WHERE period_id IS NOT NULL AND period_id NOT IN (SELECT id FROM metering_period WHERE voided)
          AND period_id NOT IN (SELECT period_id FROM billing_freemonth)
        GROUP BY period_id HAVING count(*) FILTER (WHERE NOT cancelled) <> 1""",
    "Invoice {0:08d}: it stands, though its period or its contract is void.": """
        SELECT invoice.number FROM billing_invoice invoice
        JOIN metering_period period ON period.id = invoice.period_id
        JOIN contracts_contract contract ON contract.id = invoice.contract_id
        WHERE NOT cancelled AND (period.voided OR contract.voided)""",
    "Billing period {0}: it is void, but {1} yen of late charges still stand for it.": f"""
        {_FOR_VOID_PERIODS}
        SELECT for_void.period_id, sum(amount) FROM for_void JOIN billing_pendingcharge charge USING (id)
        LEFT JOIN billing_invoice invoice ON invoice.id = charge.invoice_id
        WHERE invoice.cancelled IS NOT TRUE GROUP BY 1 HAVING sum(amount) <> 0""",
    "Invoice {0:08d}: no PDF is stored or waiting to be made.": """
        SELECT number FROM billing_invoice WHERE NOT EXISTS (SELECT FROM billing_invoicepdf WHERE invoice_id = id)""",
    # A correction copies a charge from the cancelled bill to the new one or, with no new one, back into waiting.
    "Charge {0}: it has been carried to {1} later bills instead of {2}.": f"""
        {_FOR_VOID_PERIODS}
        SELECT charge.source, count(copy.id), coalesce(invoice.cancelled, false)::int
        FROM billing_pendingcharge charge
        LEFT JOIN billing_invoice invoice ON invoice.id = charge.invoice_id
        LEFT JOIN billing_pendingcharge copy ON copy.carried_from_id = charge.id AND copy.amount = charge.amount
        WHERE charge.id NOT IN (SELECT id FROM for_void)
        GROUP BY charge.id, invoice.cancelled HAVING count(copy.id) <> coalesce(invoice.cancelled, false)::int""",
    "Charge {0}: it is not the landed copy of a charge on a cancelled bill.": """
        SELECT copy.source FROM billing_pendingcharge copy
        LEFT JOIN billing_pendingcharge charge
          ON copy.carried_from_id = charge.id AND copy.amount = charge.amount
        LEFT JOIN billing_invoice bill ON bill.id = charge.invoice_id
        LEFT JOIN metering_period period ON period.id = bill.period_id
        WHERE copy.carried_from_id IS NOT NULL
          AND (charge.id IS NULL OR (copy.invoice_id IS NULL AND period.voided IS NOT TRUE))""",
    "Invoice {0:08d}: {1} yen is open, but its total and allocations leave {2}.": f"""
        SELECT number, open, rest FROM (
          SELECT number, total, coalesce(item.outstanding, 0) AS open,
                 total - coalesce(taken.yen, 0) + coalesce(given.yen, 0) AS rest
          FROM billing_invoice LEFT JOIN billing_openitem item ON item.invoice_id = id
          LEFT JOIN {_allocated("to_invoice")} taken USING (id) LEFT JOIN {_allocated("from_note")} given USING (id)
        ) AS balances WHERE open <> rest""",
    "Invoice {0:08d}: its open item has another customer or deadline, or lies outside its total.": """
        SELECT number FROM billing_invoice invoice JOIN billing_openitem item ON item.invoice_id = invoice.id
        WHERE (item.customer_id, item.due_on) IS DISTINCT FROM (invoice.customer_id, coalesce(
                (SELECT max(due_on) FROM payments_billpart part WHERE part.invoice_id = invoice.id), invoice.due_on))
           OR outstanding NOT BETWEEN SYMMETRIC 0 AND total""",
    "Open item {0}: its invoice does not exist.": """
        SELECT invoice_id FROM billing_openitem WHERE NOT EXISTS (SELECT FROM billing_invoice WHERE id = invoice_id)""",
    # An entry and its reversal use each other up.
    "Ledger entry {0}: {1} yen is unapplied, but its amount and allocations leave {2}.": f"""
        SELECT id, unapplied, rest FROM (
          SELECT entry.id, entry.unapplied, coalesce(taken.yen, 0) - coalesce(given.yen, 0)
                 + CASE WHEN entry.reverses_id IS NULL AND reversal.id IS NULL THEN entry.amount ELSE 0 END AS rest
          FROM payments_entry entry LEFT JOIN payments_entry reversal ON reversal.reverses_id = entry.id
          LEFT JOIN {_allocated("to_entry")} taken ON taken.id = entry.id
          LEFT JOIN {_allocated("from_entry")} given ON given.id = entry.id
        ) AS balances WHERE unapplied <> rest""",
    "Ledger entry {0}: it is not the opposite of the entry that it reverses.": """
        SELECT reversal.id FROM payments_entry reversal
        LEFT JOIN payments_entry entry ON entry.id = reversal.reverses_id
        WHERE (reversal.kind = 'reversal' OR reversal.reverses_id IS NOT NULL)
          AND (-reversal.amount, reversal.customer_id) IS DISTINCT FROM (entry.amount, entry.customer_id)""",
    "Ledger entry {0}: what it forgoes is not all set against the bill of its own period.": """
        SELECT entry.id FROM payments_entry entry LEFT JOIN billing_invoice named ON named.id = entry.invoice_ids[1]
        WHERE entry.kind = 'forgone' AND NOT EXISTS (SELECT FROM payments_entry WHERE reverses_id = entry.id)
          AND entry.amount <> (
            SELECT coalesce(sum(amount), 0) FROM payments_allocation
            JOIN billing_invoice bill ON bill.id = to_invoice_id
            WHERE from_entry_id = entry.id AND bill.period_id = named.period_id)""",
    "Allocation {0}: it does not set a credit against a debt of the same customer.": """
        SELECT allocation.id FROM payments_allocation allocation
        LEFT JOIN payments_entry receipt ON receipt.id = from_entry_id
        LEFT JOIN billing_invoice note ON note.id = from_note_id
        LEFT JOIN payments_entry debt ON debt.id = to_entry_id
        LEFT JOIN billing_invoice invoice ON invoice.id = to_invoice_id
        WHERE (coalesce(receipt.customer_id, note.customer_id) = coalesce(debt.customer_id, invoice.customer_id)
          AND coalesce(receipt.amount, -note.total) > 0 AND coalesce(-debt.amount, invoice.total) > 0) IS NOT TRUE""",
    "Closed month {0:%Y-%m}: it closed at {1} yen, but its invoices and entries now give {2}.": """
        WITH days AS (
          SELECT issued_on AS day, sum(total) AS yen FROM billing_invoice GROUP BY 1
          UNION ALL SELECT booked_on, -sum(amount) FROM payments_entry GROUP BY 1
        )
        SELECT month, closing_balance, coalesce(sum(yen), 0)
        FROM payments_closedmonth LEFT JOIN days ON day < month + interval '1 month'
        GROUP BY month, closing_balance HAVING closing_balance <> coalesce(sum(yen), 0)""",
}


def _deadlines_put_off() -> Iterator[str]:
    moved = BillPart.objects.filter(printed_due_on__isnull=False).values_list("invoice__customer", flat=True)
    chosen = (pk for ids in Postponement.objects.values_list("customer_ids", flat=True) for pk in ids)
    for some in batches(sorted({*moved, *chosen}), BATCH):
        for each in deadlines_to_change(some):
            yield f"Invoice {each.number:08d}: its deadline in the ledger is not what the postponements give."


def faults() -> Iterator[str]:
    for message, query in _RULES.items():
        for row in rows(f"{query} ORDER BY 1"):
            yield message.format(*row)
    yield from _deadlines_put_off()
