"""Runs the demo's month through the worker, and gives one of each kind of document."""

import time
from collections.abc import Iterator
from datetime import date

from django.db.models import F

from billing.documents.notices import price_notice_pdf, revision_notice_pdf
from billing.documents.quick_table import quick_table_pdf
from billing.documents.revision_papers import RevisionPapers
from billing.documents.slips import barcode_of
from billing.models import BillRun
from billing.services import runs
from billing.services.pdfs import pdf_of
from common.accounts.roles import Role
from common.errors import Refusal
from common.models import User
from contracts.models import Contract, Customer, TariffVersion
from contracts.services.tariffs import approve_version
from corrections.documents.letters import letter_pdf
from corrections.models import Effect, Letter
from demo.domain import ACCOUNTS, HOUSEHOLD
from demo.services import bank
from demo.services.accounts import accounts_documents
from demo.services.contract_papers import contract_paper_samples
from demo.services.counter import counter_samples
from demo.services.loading import LAST_READING_DAY, demo_month
from demo.services.money import WORST_PAYER
from demo.services.moves import move_and_cover_samples
from demo.services.reminders import notice_samples
from demo.services.reports import visit_documents
from demo.services.revision import REVISED
from demo.services.savings import fuel_switch_documents
from payments.documents.journal import journal_csv
from payments.documents.reminders import reminder_letter
from settlements.documents.letters import demand_letter, renewal_notice
from settlements.models import Cause, Renewal, Settlement, Termination
from settlements.services.life.terminations import Ending, terminate
from tariffs.months import Month
from worksheets.documents.proposals import contract_pdf, proposal_pdf
from worksheets.documents.workbook import proposal_workbook
from worksheets.models import Proposal

PATIENCE_SECONDS = 180


def _wait_for(run: BillRun) -> BillRun:
    give_up = time.monotonic() + PATIENCE_SECONDS
    while run.is_working:
        if time.monotonic() > give_up:
            raise Refusal("The worker did not finish the run. See its log.")
        time.sleep(0.2)
        run.refresh_from_db()
    return run


def _money_documents(run: BillRun, month: Month, today: date) -> Iterator[tuple[str, bytes]]:
    with_extras = run.invoices.filter(total__gt=F("charge")).order_by("number")
    if slip := next((invoice for invoice in with_extras if barcode_of(invoice)), None):
        yield "invoice-with-slip-barcode.pdf", pdf_of(slip)
    if late := with_extras.filter(pending_charges__isnull=False).first():
        yield "invoice-with-late-charge.pdf", pdf_of(late)
    batch = bank.request_debits(today)
    yield f"debit-{batch.debit_on}.txt", bytes(batch.content)
    for effect in Effect.objects.filter(is_done=True).order_by("pk"):
        for name, document in (("credit-note", effect.credit_note), ("corrected-invoice", effect.replacement)):
            if document:
                yield f"{name}-{document.reference}.pdf", pdf_of(document)
    for letter in Letter.objects.select_related("customer").order_by("pk"):
        yield f"correction-letter-{letter.correction_id}-{letter.customer.number}.pdf", letter_pdf(letter)
    debtor = Customer.objects.get(name=WORST_PAYER)
    yield f"reminder-{debtor.number}.pdf", reminder_letter(debtor, today)
    yield from notice_samples()
    for each in (month - 1, month):
        yield f"journal-{each}.csv", journal_csv(each)


def _revision_documents(today: date) -> Iterator[tuple[str, bytes]]:
    version = TariffVersion.objects.filter(code=REVISED).latest("effective_from")
    if not version.approved:
        approve_version(version=version, user=User.objects.get(username=Role.APPROVER))
        version.refresh_from_db()
    yield f"revision-notice-{REVISED}.pdf", revision_notice_pdf(version=version, today=today)
    papers = RevisionPapers(version, version.effective_from)
    yield f"revision-paper-{REVISED}.pdf", papers.paper(papers.contracts[0])


def _quick_table(month: Month, today: date) -> bytes:
    version = TariffVersion.objects.get(code=HOUSEHOLD)
    return quick_table_pdf(
        version=version, plan_id="standard", month=month, usages=range(200), figures={}, options=(), today=today
    )


def _demand_after_insolvency(today: date) -> tuple[str, bytes]:
    contract = Contract.objects.get(customer__name=WORST_PAYER)
    insolvency = Termination(
        cause=Cause.INSOLVENCY, reason="破産手続開始の申立て（架空）", afterwards=Termination.Afterwards.NOTHING
    )
    ending = Ending(insolvency, contract.periods.latest("ends_on").ends_on)
    termination = terminate(contract=contract, ending=ending, today=today)
    return f"demand-{contract.number}.pdf", demand_letter(termination, today)


def sample_documents(*, today: date) -> Iterator[tuple[str, bytes]]:
    month = demo_month(today)
    today = max(today, month.day(LAST_READING_DAY))
    run = _wait_for(runs.start_run(month=month, actor=Role.CLERK))
    _wait_for(runs.issue_run(run=run, reviewed_round=run.round, actor=Role.APPROVER, today=today))
    plan = ("contract__tariff_code", "contract__plan")
    for invoice in run.invoices.order_by(*plan, "number").distinct(*plan):
        yield f"invoice-{invoice.contract.tariff_code}-{invoice.contract.plan}.pdf", pdf_of(invoice)
    negotiated = [account.name for account in ACCOUNTS if account.own_unit_price]
    yield "invoice-with-own-price.pdf", pdf_of(run.invoices.get(customer__name__in=negotiated))
    yield from _money_documents(run, month, today)
    for code in run.invoices.order_by(plan[0]).values_list(plan[0], flat=True).distinct():
        yield f"price-notice-{code}.pdf", price_notice_pdf(code=code, month=month, today=today)
    yield f"quick-table-{HOUSEHOLD}.pdf", _quick_table(month, today)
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
    yield from counter_samples(today)
    yield from accounts_documents(month)
    yield from visit_documents(today)
    yield from contract_paper_samples(today)
    yield from fuel_switch_documents()
    yield from move_and_cover_samples(month, today)
    yield from _revision_documents(today)
    yield _demand_after_insolvency(today)
