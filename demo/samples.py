"""Runs the demo's month through the worker, and gives one of each kind of document."""

import time
from collections.abc import Iterator
from datetime import date

from billing.models import BillRun
from billing.services import runs
from billing.services.pdfs import pdf_of
from common.errors import Refusal
from common.roles import Role
from demo.loading import LAST_READING_DAY, demo_month
from settlements.models import Renewal, Settlement
from settlements.notices import renewal_notice
from worksheets.documents import contract_pdf, proposal_pdf
from worksheets.models import Proposal
from worksheets.workbook import proposal_workbook

PATIENCE_SECONDS = 180


def _wait_for(run: BillRun) -> BillRun:
    give_up = time.monotonic() + PATIENCE_SECONDS
    while run.is_working:
        if time.monotonic() > give_up:
            raise Refusal("The worker did not finish the run. See its log.")
        time.sleep(0.2)
        run.refresh_from_db()
    return run


def sample_documents(*, today: date) -> Iterator[tuple[str, bytes]]:
    month = demo_month(today)
    today = max(today, month.day(LAST_READING_DAY))
    run = _wait_for(runs.start_run(month=month, actor=Role.CLERK))
    _wait_for(runs.issue_run(run=run, reviewed_round=run.round, actor=Role.APPROVER, today=today))
    plan = ("contract__tariff_code", "contract__plan")
    for invoice in run.invoices.order_by(*plan, "number").distinct(*plan):
        yield f"invoice-{invoice.contract.tariff_code}-{invoice.contract.plan}.pdf", pdf_of(invoice)
    for settlement in Settlement.objects.order_by("pk"):
        if settlement.invoice:
            kinds = "-".join(sorted(settlement.billed)).replace("_", "-")
            yield f"settlement-{settlement.year.contract.number}-{kinds}.pdf", pdf_of(settlement.invoice)
    tariff = "year__contract__tariff_code"
    for renewal in Renewal.objects.order_by(tariff, "pk").distinct(tariff):
        yield f"renewal-{renewal.year.contract.tariff_code}.pdf", renewal_notice(renewal)
    for proposal in Proposal.objects.order_by("worksheet", "-number").distinct("worksheet"):
        reference = f"{proposal.worksheet_id}-{proposal.number}"
        yield f"worksheet-{reference}.pdf", proposal_pdf(proposal)
        yield f"worksheet-{reference}.xlsx", proposal_workbook(proposal)
        if proposal.is_eligible:
            yield f"contract-{reference}.pdf", contract_pdf(proposal)
