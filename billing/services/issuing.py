"""Turning drafts into invoices, inside the database and in the caller's transaction."""

from collections.abc import Iterable
from datetime import date

from django.db import connection
from pydantic_core import to_json

from billing.models import BillRun, Draft
from billing.models.amounts import Amounts
from billing.models.invoices import NUMBER_SERIES
from billing.selectors.sources import credit_sql, debit_dates
from billing.services.locking import lock_customers, lock_together
from common.database.numbering import draw_numbers
from contracts.domain import is_readable
from contracts.models import PaymentMethod, TariffVersion
from contracts.selectors.utility import the_utility
from tariffs.deadlines import PUT_OFF, deadline_from_issue
from tariffs.months import Month

_COPIED = ", ".join(
    [str(field.column) for field in Amounts._meta.fields if field.name not in ("content", "due_on")]
    + ["run_id", "contract_id", "customer_id", "period_id", "tariff_version_id"]
)
_IN_RANGE = "run_id = %(run)s AND draft.contract_id BETWEEN %(first)s AND %(last)s"
_FROM_ISSUE = "%(from_issue)s::jsonb -> tariff_version_id::text"
# Filled in at issue, since `credit_sql` is provided only once the apps have loaded.
_SURPLUS, _UNPAID = "<surplus>", "<unpaid>"

_LOCK_SHARED_INPUTS = "SELECT FROM billing_revision WHERE contract_id = 0 FOR SHARE"
_LOCK_INPUTS = f"""
SELECT count(*) FROM (
  SELECT FROM billing_revision
  WHERE contract_id = ANY(ARRAY(SELECT contract_id FROM billing_draft draft WHERE {_IN_RANGE}))
  ORDER BY contract_id FOR SHARE
) AS locked
"""
_DROP_ALREADY_BILLED = f"""
DELETE FROM billing_draft draft WHERE {_IN_RANGE}
  AND ((SELECT true FROM billing_invoice WHERE period_id = draft.period_id AND NOT cancelled)
    OR (SELECT true FROM billing_freemonth WHERE period_id = draft.period_id))
"""
_IS_READY = f"""{_IN_RANGE} AND NOT set_aside AND NOT held
    AND revision = (SELECT number FROM billing_revision WHERE contract_id = draft.contract_id)
    AND shared_revision = (SELECT number FROM billing_revision WHERE contract_id = 0)"""
_OF_FREE_MONTH = "period_id, contract_id, tariff_version_id, run_id, month, period_start, period_end, unit_price"
_CLOSE_FREE_MONTHS = f"""
WITH taken AS (
  DELETE FROM billing_draft draft WHERE {_IS_READY} AND '{Draft.Flag.NO_CHARGE}' = ANY(flags) RETURNING *
)
INSERT INTO billing_freemonth ({_OF_FREE_MONTH}, inputs) SELECT {_OF_FREE_MONTH}, content -> 'inputs' FROM taken
"""
# A bill whose deadline was put off waits for a later request, whose date is not known yet.
_DATE_DEBITS = f"""
UPDATE billing_draft draft SET content = jsonb_set(content, '{{payment,debit_on}}', to_jsonb(debit.day))
FROM unnest(%(customers)s::bigint[], %(days)s::date[]) AS debit (customer_id, day)
WHERE {_IS_READY} AND draft.customer_id = debit.customer_id
  AND content #>> '{{payment,method}}' = '{PaymentMethod.DEBIT}' AND NOT content -> 'working' @> '[["{PUT_OFF}"]]'
"""
_ISSUE = f"""
WITH taken AS (
  DELETE FROM billing_draft draft WHERE {_IS_READY}
    AND (due_on > %(issued_on)s OR {_FROM_ISSUE} IS NOT NULL)
  RETURNING *
), dated AS (
  -- A bill issued on or after its deadline counts its term from its issue.
  SELECT {_COPIED},
    CASE WHEN due_on > %(issued_on)s THEN due_on ELSE ({_FROM_ISSUE} ->> 'due_on')::date END AS due_on,
    CASE WHEN due_on > %(issued_on)s THEN content
      ELSE jsonb_set(content, '{{working}}', (content -> 'working') || ({_FROM_ISSUE} -> 'steps')) END AS content
  FROM taken
), credited AS MATERIALIZED (
  -- Credit is read at issue, since it may change after drafting. As in the ledger, what falls due first takes it first.
  SELECT *, least(total,
    {_SURPLUS}
    - sum(greatest(total, 0)) OVER (PARTITION BY customer_id ORDER BY due_on, contract_id, period_end) + total
  ) AS prepaid
  FROM dated
), earlier AS MATERIALIZED (
  -- Once for each customer, however many sites they have.
  SELECT jsonb_object_agg(id, jsonb_build_object('earlier_unpaid', unpaid)) AS by_customer
  FROM (SELECT id, {_UNPAID} AS unpaid FROM (SELECT DISTINCT customer_id AS id FROM dated) AS billed OFFSET 0) AS owing
  WHERE unpaid > 0
), issued AS (
  INSERT INTO billing_invoice (number, kind, issued_on, {_COPIED}, due_on, content)
  SELECT %(number)s - 1 + row_number() OVER (ORDER BY contract_id, period_end), 'bill', %(issued_on)s, {_COPIED},
         -- Adding even nothing to a document would unpack and compress it again.
         due_on, CASE WHEN added = '{{}}' THEN content ELSE content || added END
  FROM credited, LATERAL (
    SELECT CASE WHEN prepaid > 0 THEN jsonb_build_object('prepaid', prepaid) ELSE '{{}}' END
      || coalesce((SELECT by_customer FROM earlier) -> customer_id::text, '{{}}') AS added OFFSET 0
  ) AS at_issue
  RETURNING id, customer_id, period_id, due_on, total
), owed AS (
  INSERT INTO billing_openitem (invoice_id, customer_id, due_on, outstanding)
  SELECT id, customer_id, due_on, total FROM issued WHERE total <> 0
), queued AS (
  INSERT INTO billing_invoicepdf (invoice_id) SELECT id FROM issued
), mailed AS (
  INSERT INTO billing_invoicemail (invoice_id)
  SELECT id FROM issued WHERE (SELECT invoices_by_email FROM contracts_customer WHERE id = issued.customer_id)
)
-- FULL rules out a nested loop, which PostgreSQL picks because it expects one draft.
SELECT issued.id, pending_charge_ids FROM issued FULL JOIN taken USING (period_id) ORDER BY issued.id
"""
_LAND_CHARGES = """
UPDATE billing_pendingcharge SET invoice_id = landing.invoice_id
FROM unnest(%s::bigint[], %s::bigint[]) AS landing (charge_id, invoice_id) WHERE id = landing.charge_id
"""


def lock_numbering() -> int:
    """Become the only issuer until the transaction ends. Lock the customers first. Returns the next number."""
    return draw_numbers(NUMBER_SERIES, 0)


def _surplus_sql(customer: str) -> str:
    """What is left of a customer's payments and credit notes once all that they owe is met."""
    owed = f"SELECT coalesce(sum(outstanding), 0) FROM billing_openitem WHERE customer_id = {customer}"
    return f"({credit_sql(customer)}) - ({owed})"


def credit_at_issue(customer_id: int) -> int:
    """It holds until the transaction ends, since whatever moves money locks the customer too."""
    lock_customers([customer_id])
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {_surplus_sql('%(id)s')}", {"id": customer_id})
        return max(int(cursor.fetchone()[0]), 0)


def _unpaid_sql(customer: str) -> str:
    """What a customer owes from before, less their credit. That month's invoices of the same day are not earlier."""
    owed = f"""
        SELECT coalesce(sum(outstanding), 0) FROM billing_openitem item WHERE item.customer_id = {customer} AND (
          SELECT item.outstanding < 0 OR issued_on < %(issued_on)s OR month < %(month)s
          FROM billing_invoice WHERE id = item.invoice_id
        )"""
    return f"({owed}) - ({credit_sql(customer)})"


def unpaid_at_issue(customer_ids: Iterable[int], *, month: Month, issued_on: date) -> dict[int, int]:
    """By customer, for an invoice of that month. The caller has locked them, so no money moves meanwhile."""
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT id, {_unpaid_sql('billed.id')} FROM unnest(%(ids)s::bigint[]) AS billed (id)",
            {"ids": list(customer_ids), "month": month.first_day, "issued_on": issued_on},
        )
        return {pk: max(int(yen), 0) for pk, yen in cursor.fetchall()}


def _deadlines_from_issue(run: BillRun, contract_ids: tuple[int, int], issued_on: date) -> str:
    """As JSON, by the id of each tariff version that has a draft already due."""
    due = run.drafts.filter(contract__id__range=contract_ids, due_on__lte=issued_on)
    versions = list(TariffVersion.objects.filter(pk__in=due.values("tariff_version")))
    holidays = the_utility().extra_holidays if versions else []
    # A version that can no longer be read gives no term, so its drafts stay behind.
    found = {
        each.pk: deadline_from_issue(each.tariff, issued_on, holidays) for each in versions if is_readable(each.tariff)
    }
    return to_json({pk: {"due_on": due_on, "steps": [step]} for pk, (due_on, step) in found.items()}).decode()


def issue_drafts(*, run: BillRun, first_contract_id: int, last_contract_id: int, issued_on: date) -> list[int]:
    """Issue the drafts that are current, and neither held nor set aside; the others stay. Returns the invoices' ids."""
    values: dict[str, int | date] = {
        "run": run.pk,
        "first": first_contract_id,
        "last": last_contract_id,
        "issued_on": issued_on,
        "month": run.month.first_day,
    }
    drafts = run.drafts.filter(contract__id__range=(first_contract_id, last_contract_id))
    lock_together(pk for pair in drafts.values_list("customer", "contract__customer") for pk in pair)
    with connection.cursor() as cursor:
        cursor.execute(_LOCK_SHARED_INPUTS)
        next_number = lock_numbering()
        cursor.execute(_LOCK_INPUTS, values)
        cursor.execute(_DROP_ALREADY_BILLED, values)
        cursor.execute(_CLOSE_FREE_MONTHS, values)
        if days := debit_dates(drafts.values("customer"), issued_on):
            cursor.execute(_DATE_DEBITS, {**values, "customers": list(days), "days": list(days.values())})
        from_issue = _deadlines_from_issue(run, (first_contract_id, last_contract_id), issued_on)
        statement = _ISSUE.replace(_SURPLUS, _surplus_sql("dated.customer_id"))
        statement = statement.replace(_UNPAID, _unpaid_sql("billed.id"))
        cursor.execute(statement, {**values, "number": next_number, "from_issue": from_issue})
        issued = cursor.fetchall()
        draw_numbers(NUMBER_SERIES, len(issued))
        if landings := [(charge_id, invoice_id) for invoice_id, charge_ids in issued for charge_id in charge_ids]:
            cursor.execute(_LAND_CHARGES, [list(column) for column in zip(*landings, strict=True)])
    return [invoice_id for invoice_id, _charges in issued]
