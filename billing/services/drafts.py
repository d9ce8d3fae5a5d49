from typing import Any

from django.db import connection
from django.db.models import QuerySet
from pydantic_core import to_json

from billing.models import BillRun, Draft, Hold, UsageConfirmation
from billing.selectors.drafting import Held, draft_contract, is_out_of_date
from billing.selectors.guards import guard_columns, readings_key
from billing.selectors.inputs import ContractMonth, SharedInputs, load_month, load_shared_inputs
from billing.selectors.runs import fully_invoiced
from billing.selectors.swaps import swapped_pairs
from common.database.bulk import copy_rows
from contracts.models import Contract
from metering.services.totals import total_periods
from tariffs.months import Month


def contracts_of(run: BillRun) -> QuerySet[Contract]:
    contracts = Contract.objects.billed_in(run.month)
    return contracts.filter(supply_point__reading_group=run.reading_group) if run.reading_group else contracts


def write_drafts(*, run: BillRun, first_contract_id: int, last_contract_id: int) -> None:
    """Replace the run's drafts and holds for a range of contracts. The caller provides the transaction."""
    ids = (first_contract_id, last_contract_id)
    old_drafts = Draft.objects.filter(run=run, contract__id__range=ids)
    set_aside = set(old_drafts.filter(set_aside=True).values_list("contract", flat=True))
    old_drafts.delete()
    Hold.objects.filter(run=run, contract__id__range=ids).delete()

    contracts = contracts_of(run).filter(pk__range=ids)
    # Running again for a few holds need not read everyone's inputs.
    if done := fully_invoiced(ids, run.month):
        contracts = contracts.exclude(pk__among=done)
        if not contracts.exists():
            return
    shared, drafts, holds = load_shared_inputs(), [], []
    for inputs in _up_to_date(shared, contracts, run.month):
        contract = inputs.contract
        for result in draft_contract(shared, inputs, run.month):
            if isinstance(result, Held):
                holds.append(Hold(run=run, contract=contract, reason=result.reason, mend_url=result.mend_url))
            else:
                period = next(each for each in inputs.periods if each.pk == result["period_id"])
                result.update(guard_columns(shared, inputs, period, result["flags"]))
                result["readings_key"] = readings_key(inputs, period) if result["held"] else ""
                content = to_json(result["content"]).decode()
                drafts.append(result | {"content": content, "run_id": run.pk, "set_aside": contract.pk in set_aside})
    _release_confirmed([draft for draft in drafts if draft["held"]])
    if drafts:
        copy_rows(Draft, list(drafts[0]), (list(draft.values()) for draft in drafts))
    Hold.objects.bulk_create(holds)


def _up_to_date(shared: SharedInputs, contracts: QuerySet[Contract], month: Month) -> list[ContractMonth]:
    loaded = load_month(contracts, month)
    converted = [inputs for inputs in loaded if inputs.converted]
    if outdated := [p.pk for inputs in converted for p in inputs.periods if is_out_of_date(shared, inputs, p)]:
        total_periods(period_ids=outdated)
        return load_month(contracts, month)
    return loaded


def _release_confirmed(held: list[dict[str, Any]]) -> None:
    confirmations = UsageConfirmation.objects.filter(contract__in=[draft["contract_id"] for draft in held])
    confirmed = set(confirmations.values_list("contract", "readings_key"))
    for draft in held:
        draft["held"] = (draft["contract_id"], draft["readings_key"]) not in confirmed


def flag_swaps(*, run: BillRun) -> None:
    """Once all of the run is drafted, since the two sites may lie in different chunks."""
    others = {a.draft_id: b.contract_id for pair in swapped_pairs(run) for a, b in (pair, pair[::-1])}
    drafts = list(Draft.objects.filter(pk__in=list(others), swapped_with=None).only("flags"))
    for draft in drafts:
        draft.flags, draft.swapped_with_id = [*draft.flags, Draft.Flag.LOOKS_SWAPPED], others[draft.pk]
    Draft.objects.bulk_update(drafts, ["flags", "swapped_with"], batch_size=500)


def refresh_draft_statistics() -> None:
    """The review opens at once, and PostgreSQL would plan it for the empty table that it last saw."""
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE (SKIP_LOCKED) billing_draft (run_id, contract_id, revision, shared_revision)")
