"""Which open invoices the bank has been asked for. To the bank, an invoice and the one that replaces it are one debt.

These queries go through whole requests, just when the statistics know nothing of them. So that PostgreSQL cannot
read one table again for each row of another, they meet by grouping, by FULL JOIN, or by key behind OFFSET 0.
"""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db import connection

from contracts.models import PaymentMethod
from payments.models import Collector, DebitItem

FAILURES = [code for code in DebitItem.Result.values if code != DebitItem.Result.DEBITED]
_AWAITS = "result = '' AND batch_id = ANY(ARRAY(SELECT id FROM payments_debitbatch WHERE NOT withdrawn))"
_HAS_FAILED = f"result IN {tuple(FAILURES)}"
# What stands today for the invoice `asked`: its own replacement, and the site's bills that have taken over its days.
# One that was rebilled to another customer is another debt.
_DEBTS = """
CASE WHEN EXISTS (SELECT FROM billing_invoice WHERE cancels_id = asked AND cancels_id IS NOT NULL) THEN coalesce((
  SELECT array_agg(new.id) FROM billing_invoice old, LATERAL (
    SELECT id FROM contracts_contract
    WHERE supply_point_id = (SELECT supply_point_id FROM contracts_contract WHERE id = old.contract_id) OFFSET 0
  ) AS at_the_site, LATERAL (
    SELECT id, cancelled, customer_id, contract_id, period_id, period_start, period_end, kind, source
    FROM billing_invoice WHERE contract_id = at_the_site.id OFFSET 0
  ) AS new
  WHERE old.id = asked AND NOT new.cancelled AND (new.customer_id, new.kind) = (old.customer_id, old.kind) AND CASE
    WHEN old.period_id IS NULL THEN (new.contract_id, new.source) = (old.contract_id, old.source)
    ELSE new.period_id = old.period_id OR new.period_start <= old.period_end AND new.period_end >= old.period_start
      AND (new.contract_id <> old.contract_id OR (SELECT voided FROM metering_period WHERE id = old.period_id)) END
), ARRAY[asked]) ELSE ARRAY[asked] END
"""


def _debts_in(items: str, condition: str) -> str:
    asked = f"SELECT id AS item_id, unnest(invoice_ids) AS asked FROM {items} WHERE {condition}"
    return f"SELECT item_id, unnest({_DEBTS}) AS invoice_id FROM ({asked}) AS requested"


def _items_of(customers: str) -> str:
    return f"""(
      SELECT item.*, mandate.id AS mandate_id, chosen.customer_id FROM {customers} AS chosen (customer_id),
        LATERAL (SELECT id FROM payments_mandate WHERE customer_id = chosen.customer_id OFFSET 0) AS mandate,
        LATERAL (
          SELECT id, batch_id, result, invoice_ids FROM payments_debititem WHERE mandate_id = mandate.id OFFSET 0
        ) AS item
    ) AS items"""


def _tried_in(items: str) -> str:
    """Invoices whose debit has failed. They were issued for debit, and any date that they printed has come.

    Knowing that saves unpacking their documents, which costs more than all the rest.
    """
    has_come = "batch_id = ANY(ARRAY(SELECT id FROM payments_debitbatch WHERE debit_on <= %(today)s))"
    return f"SELECT unnest(invoice_ids) AS invoice_id FROM {items} WHERE {_HAS_FAILED} AND {has_come}"


_ALL, _CHOSEN = "payments_debititem", _items_of("unnest(%(customers)s::bigint[])")
_FAILED = f"""
WITH unpaid AS MATERIALIZED (
  SELECT item_id, invoice_id, customer_id FROM ({_debts_in(_ALL, _HAS_FAILED)} OFFSET 0) AS failed, LATERAL (
    SELECT customer_id FROM billing_openitem WHERE invoice_id = failed.invoice_id AND outstanding > 0 OFFSET 0
  ) AS item
), others AS (
  {_debts_in(_items_of("(SELECT DISTINCT customer_id FROM unpaid)"), f"result = '0' OR {_AWAITS}")}
)
SELECT array_agg(DISTINCT item_id) FROM (
  SELECT max(item_id) AS item_id
  FROM (SELECT item_id, invoice_id, true AS failed FROM unpaid UNION ALL SELECT *, false FROM others) AS tries
  GROUP BY invoice_id HAVING max(item_id) = max(item_id) FILTER (WHERE failed)
) AS last_tries
"""
_AT_THE_BANK = f"""
WITH theirs AS MATERIALIZED (SELECT * FROM {_CHOSEN} WHERE result <> '0'), untried AS MATERIALIZED (
  SELECT invoice_id FROM unnest(%(customers)s::bigint[]) AS chosen (id), LATERAL (
    SELECT invoice_id FROM billing_openitem WHERE customer_id = chosen.id
      AND (due_on < %(today)s OR EXISTS (SELECT FROM payments_billpart WHERE invoice_id = billing_openitem.invoice_id))
      AND EXISTS (SELECT FROM payments_mandate WHERE customer_id = chosen.id AND state = 'active')
    OFFSET 0
  ) AS item
  EXCEPT {_tried_in("theirs")}
)
SELECT array_agg(invoice_id) FROM (
  SELECT invoice_id FROM ({_debts_in("theirs", _AWAITS)}) AS awaited
  UNION ALL SELECT invoice_id FROM untried
  WHERE (SELECT (content #>> '{{payment,debit_on}}')::date FROM billing_invoice WHERE id = invoice_id) > %(today)s
) AS debts
"""
_KNOWN = f"""
SELECT DISTINCT mandate_id, customer_id FROM {_CHOSEN}
WHERE result <> ALL(%(unknown)s) AND (result <> '' OR {_AWAITS})
  AND batch_id = ANY(ARRAY(SELECT id FROM payments_debitbatch WHERE collector_id IS NOT DISTINCT FROM %(collector)s))
"""
_WAITING = f"""
WITH free AS (
  SELECT debt.* FROM (
    SELECT invoice_id, outstanding, bank_code
    FROM (SELECT * FROM billing_openitem WHERE outstanding > 0 AND invoice_id <> ALL(%(left_out)s::bigint[])) AS item
    FULL JOIN (SELECT * FROM payments_mandate WHERE state = 'active') AS mandate USING (customer_id)
    WHERE num_nulls(invoice_id, bank_code) = 0  -- With IS NOT NULL, it would be planned as a plain join.
  ) AS debt
  FULL JOIN ({_debts_in(_ALL, _AWAITS)}) AS awaited USING (invoice_id) WHERE awaited.item_id IS NULL
), printed AS MATERIALIZED (
  SELECT bank_code, outstanding, tried.invoice_id IS NOT NULL AS was_tried, CASE WHEN tried.invoice_id IS NULL THEN
    (SELECT content -> 'payment' FROM billing_invoice WHERE id = free.invoice_id) END AS payment
  FROM free FULL JOIN (SELECT DISTINCT * FROM ({_tried_in(_ALL)}) AS tries) AS tried USING (invoice_id)
)
SELECT bank_code, (payment ->> 'debit_on')::date, count(*), sum(outstanding)::bigint FROM printed
WHERE bank_code IS NOT NULL AND (was_tried OR payment ->> 'method' = '{PaymentMethod.DEBIT}') GROUP BY 1, 2
"""


def _rows(query: str, **values: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(query, values)
        return list(cursor.fetchall())


def _ids(query: str, **values: Any) -> list[int]:
    return _rows(query, **values)[0][0] or []


def awaited_debts(customer_ids: Collection[int] | None = None) -> list[int]:
    """The ids of the invoices that are in a request which awaits its result: everyone's, or these customers'."""
    debts = _debts_in(_ALL if customer_ids is None else _CHOSEN, _AWAITS)
    return _ids(f"SELECT array_agg(invoice_id) FROM ({debts}) AS debts", customers=list(customer_ids or ()))


def debts_at_the_bank(customer_ids: Collection[int], today: date) -> set[int]:
    """The awaited invoices, and the overdue ones whose printed debit date is still to come."""
    return set(_ids(_AT_THE_BANK, customers=list(customer_ids), today=today))


def failed_item_ids() -> list[int]:
    """The failed debits with an invoice that has been neither paid nor requested again since."""
    return _ids(_FAILED)


def failed_invoices(customer_ids: Collection[int]) -> set[int]:
    """The invoices, as they were requested, whose debit has failed. One that the utility stopped was not tried."""
    failed = f"SELECT unnest(invoice_ids) FROM {_CHOSEN} WHERE {_HAS_FAILED} AND result <> %(stopped)s"
    return {pk for (pk,) in _rows(failed, customers=list(customer_ids), stopped=DebitItem.Result.STOPPED_BY_US.value)}


def mandates_known_to(collector: Collector | None, customer_ids: list[int]) -> dict[int, int]:
    """These customers' mandates that it has been sent and has not disowned: each one's customer, by id."""
    unknown = [DebitItem.Result.NO_ACCOUNT.value, DebitItem.Result.NO_MANDATE.value]
    return dict(_rows(_KNOWN, customers=customer_ids, collector=collector and collector.pk, unknown=unknown))


def waiting_by_bank(today: date, left_out: list[int]) -> list[tuple[str, date | None, int, int]]:
    """The open invoices that were issued for debit, have a mandate and are not awaited.

    A row is a bank's code, a printed debit date, a count and the yen. A date that has come may be given as None.
    """
    return _rows(_WAITING, today=today, left_out=left_out)
