"""Makes a release's backup, with every kind of record, and notes what that release shows and prints from it.

It is written against the release's own code, and is not kept in step with later changes. In a checkout of the release:

    export YAKKAN_HOME=$(mktemp -d) YAKKAN_TODAY=2026-12-20 YAKKAN_LIMIT_COSTLY=0 YAKKAN_API_RATE=100000
    python manage.py migrate && python manage.py prepare
    python manage.py shell -c "import runpy; runpy.run_path('PATH/make_backup.py')['main']('PATH/cb4ab3f')"
"""

import json
import lzma
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

from api.tokens import make_token, revoke_token
from billing.slips import barcode_of
from common.importing import IMPORTERS
from common.roles import Role
from common.uploading import confirm_upload, start_upload
from demo.revision import enter_revision
from django.apps import apps
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.db import transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice
from payments.services.month_end import close_month
from settlements.services.changes import change_quantities, save_suspension, succeed
from settlements.services.decisions import decide, fingerprint
from settlements.services.proposals import record_undertaking
from settlements.services.terminations import Ending, terminate

from api.models import Token
from billing.models import FeedstockFigure, Invoice, OpenItem
from billing.services.pdfs import pdf_of
from common import scheduling
from common.audit import acting_as
from common.models import User
from contracts.models import Customer, Suspension, TariffVersion
from contracts.services.customers import save_customer
from contracts.services.tariffs import approve_version, install_tariffs
from corrections import mistakes
from corrections.services import approve_correction, request_correction, withdraw_correction
from demo import bank, loading, negotiations
from metering.models import Curtailment, Meter, Reading
from metering.services.curtailments import save_curtailment, set_reductions
from metering.services.meters import remove_meter
from metering.services.readings import Entry as ReadingEntry
from metering.services.readings import record_readings
from payments.models import BankRecord, Entry, Mandate
from payments.services import bank_jobs, cut_offs, ledger, mandates, transfers
from settlements.models import Settlement, Termination
from tariffs.files import example_sources
from tariffs.months import Month
from tariffs.settlement import HOURLY
from tests.support.builders import PASSWORD, bill, draft, make_contract, make_site, pdf_text, read, set_prices
from worksheets import services as worksheets

TODAY = date(2026, 12, 20)
AUGUST, SEPTEMBER, OCTOBER, NOVEMBER, DECEMBER = (Month(2026, number) for number in range(8, 13))
REASON = "架空の理由"
# Contracts that the old system billed until August: first month, monthly usage, hourly maximum.
MOVED_IN = {
    "issued": ("2025-10", 5000, 40),
    "lowered": ("2025-10", 5000, 40),
    "waived": ("2025-10", 5000, 40),
    "refunded": ("2025-10", 5000, 40),
    "open": ("2025-10", 5000, 40),
    "held": ("2025-10", 10_000, ""),
    "undertaking": ("2026-01", 10_000, 65),
    "changed": ("2026-04", 10_000, 40),
    "insolvent": ("2026-04", 10_000, 40),
    "terminated": ("2026-04", 10_000, 40),
}
USAGE = {"okayama": 9000, "kambara": 1500, "bushu": 9000, "home": 60, "general": 30} | {
    name: usage for name, (_first, usage, _hourly) in MOVED_IN.items()
}
PAGES = {
    "common.User": ["user-edit"],
    "common.Upload": ["upload"],
    "contracts.TariffVersion": ["tariff"],
    "contracts.Customer": ["customer", "ledger", "api-customer", "api-ledger"],
    "contracts.SupplyPoint": ["supply-point"],
    "contracts.Contract": ["contract", "api-contract"],
    "contracts.ContractYear": ["year-edit", "forecast"],
    "contracts.Suspension": ["suspension-edit"],
    "metering.Meter": ["meter-edit"],
    "metering.Period": ["period"],
    "metering.Curtailment": ["curtailment", "api-curtailment"],
    "billing.BillRun": ["run", "api-run", "api-holds"],
    "billing.Draft": ["draft", "api-draft"],
    "billing.Invoice": ["invoice", "api-invoice"],
    "payments.Entry": ["entry"],
    "payments.CutOff": ["cut-off"],
    "payments.BankJob": ["bank-job"],
    "payments.DebitBatch": ["debit"],
    "payments.BankRecord": ["transfer"],
    "settlements.Settlement": ["settlement", "api-settlement"],
    "corrections.Correction": ["correction"],
    "worksheets.Worksheet": ["worksheet", "worksheet-changes", "api-worksheet"],
    "worksheets.Proposal": ["api-version", "api-version-analysis"],
}
LISTS = """home users audit jobs uploads utility tariffs customers contracts readings maxima curtailments prices
subsidies runs parallel invoices invoices-unsent ageing cut-offs entries bank-jobs debits debits-failed mandates
transfers month-end payment-settings settlements forecasts renewals corrections worksheets tokens"""
PAPERS = {
    "billing.Invoice": "invoice-pdf",
    "contracts.Customer": "reminder",
    "contracts.TariffVersion": "revision-notice",
    "payments.DebitBatch": "debit-file",
    "settlements.Renewal": "renewal-notice",
    "settlements.Termination": "termination-demand",
}


def user(role):
    return User.objects.get(username=role)


def upload(kind, header, rows, today, confirm=True):
    text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    file = ContentFile(text.encode(), name=f"{kind}.csv")
    started = start_upload(importer=IMPORTERS[kind], file=file, user=user("clerk"), today=today)
    if confirm:
        saved = confirm_upload(upload=started, user=user("clerk"), today=today)
        assert saved.state == "saved", saved.report


def open_contracts():
    small = {"max_hourly": 10, "monthly": (1500,) * 12, "take": 13_000}
    by_slip = {"payment_method": "slip"}
    by_mail = {"email": "home@example.com", "invoices_by_email": True, "honorific": "様"}
    book = {
        name: make_contract(tariff, plan, first_month=SEPTEMBER, name=f"架空 {name}", **more)
        for name, tariff, plan, more in [
            ("okayama", "okayama-cogen", "standard", {"meters": 2}),
            ("kambara", "kambara-cogen", "standard", small | by_slip),
            ("bushu", "bushu-industrial", "type2", {}),
            ("home", "yamanashi-home-cogen", "standard", by_slip | by_mail),
            ("general", "sample-general", "standard", by_slip),
        ]
    }
    history = []
    for name, (first, usage, hourly) in MOVED_IN.items():
        site = make_site(name=f"架空 {name}", installed_on=AUGUST.day(11))
        book[name] = contract = make_contract("cogen-2022", "type2", first_month=first, site=site)
        months = [contract.first_month + offset for offset in range(AUGUST - contract.first_month + 1)]
        history += [
            (site.number, each.day(10), usage, "94.02", 133_975 + usage * 9402 // 100, hourly) for each in months
        ]
    upload("history", "供給地点特定番号,検針日,使用量,単位料金,料金,実績最大使用量", history, AUGUST.day(20))
    return book


def read_month(book, month, but=()):
    for name, contract in book.items():
        if name not in but and not contract.periods.filter(month=month).exists():
            read(contract, month, USAGE[name])


def estimate(contract, month):
    entry = ReadingEntry(0, contract.supply_point.number, "M1", month.day(10), None)
    assert not record_readings(entries=[entry], today=month.day(10)).refusals


def bill_of(contract, month):
    return Invoice.objects.bills().get(contract=contract, month=month)


def pay(contract, month, day, extra=0, bank_fee=0):
    invoice = bill_of(contract, month)
    amount = OpenItem.objects.get(invoice=invoice).outstanding + extra - bank_fee
    receipt = Entry(
        customer=invoice.customer,
        kind="receipt",
        method="transfer",
        amount=amount,
        paid_on=day,
        invoice_ids=[invoice.pk],
    )
    ledger.record_receipt(receipt=receipt, bank_fee=bank_fee, today=day)
    return receipt


def run_jobs(today, *names):
    for name in names:
        scheduling.start_job(name=name, today=today)
        while scheduling.step_job(name=name):
            pass
        assert not apps.get_model("common.JobRun").objects.get(name=name).error


def correct(mistake, today, approve=True):
    correction = request_correction(mistake=mistake, reason=REASON, user=user("clerk"), today=today)
    run_jobs(today, "corrections")
    if approve:
        approve_correction(correction=correction, user=user("approver"), today=today)
        run_jobs(today, "corrections")
    return correction


def misread(contract, month, by):
    reading = Reading.objects.filter(period__contract=contract, period__month=month).earliest("pk")
    return mistakes.WrongReading(reading.pk, reading.index + by)


def settle(contract, today, percent=100):
    settlement = Settlement.objects.get(year__contract=contract, state="proposed")
    agreed = {item["kind"]: item["amount"] * percent // 100 for item in settlement.statement["items"]}
    seen = fingerprint(settlement.statement)
    decide(settlement=settlement, seen=seen, agreed=agreed, reason=REASON, user=user("approver"), today=today)


def transfer_file(day, payers):
    stamp = f"{day.year - 2018:02d}{day:%m%d}"
    records = [f"1010{stamp * 3}9999{'ｶｸｳ':15}001{'ﾎﾝﾃﾝ':15}10000000"]
    for number, payer in enumerate(payers, start=1):
        records.append(f"2{number:06d}{stamp * 2}{1000:010d}{0:020d}{payer:48}{'ｶｸｳ':15}ﾐﾅﾄ")
    records += [f"8{len(payers):06d}{1000 * len(payers):012d}{0:018d}", "9"]
    return "\r\n".join(each.ljust(200) for each in records).encode("cp932")


def september(book):
    start = timezone.make_aware(datetime(2026, 9, 2, 9))  # noqa: DTZ001
    event = save_curtailment(
        curtailment=Curtailment(starts_at=start, ends_at=start + timedelta(hours=26), cause=REASON)
    )
    assert not set_reductions(curtailment=event, hourly={book["okayama"].pk: Decimal(30)})
    read_month(book, SEPTEMBER)
    bill(SEPTEMBER, SEPTEMBER.day(12))
    correct(mistakes.WrongReduction(event.pk, book["okayama"].pk, "35"), SEPTEMBER.day(14))
    run_jobs(SEPTEMBER.day(15), "renewals", "settlements")
    record_undertaking(year=book["undertaking"].years.get(), kind=HOURLY, note=REASON, today=SEPTEMBER.day(16))
    for name in ("bushu", *MOVED_IN):
        pay(book[name], SEPTEMBER, SEPTEMBER.day(25), bank_fee=440 * (name == "issued"))
    pay(book["home"], SEPTEMBER, SEPTEMBER.day(25), extra=12_000)  # Prepays October, and part of November.


def october(book):
    mandate = Mandate(customer=book["bushu"].customer, account_number="0000001", holder="カクウ", **bank.BANK)
    mandates.apply_for(mandate=mandate)
    mandates.activate(mandate=mandate)
    run_jobs(OCTOBER.day(1), "settlements")
    for name, percent in {"issued": 100, "lowered": 50, "waived": 0, "refunded": 100}.items():
        settle(book[name], OCTOBER.day(2), percent)
    pay(book["kambara"], SEPTEMBER, OCTOBER.day(8))  # Late: the surcharge lands on October's bill.
    save_suspension(
        suspension=Suspension(contract=book["general"], starts_on=OCTOBER.day(1), ends_on=OCTOBER.day(5), reason=REASON)
    )
    estimate(book["bushu"], OCTOBER)
    read_month(book, OCTOBER)
    for name, cause in {"terminated": "customer", "insolvent": "insolvency"}.items():
        ending = Ending(Termination(cause=cause, reason=REASON, afterwards="nothing"), OCTOBER.day(10))
        terminate(contract=book[name], ending=ending, today=OCTOBER.day(10))
    bill(OCTOBER, OCTOBER.day(12))
    quantities = replace(book["changed"].years.get().quantities, first_month=NOVEMBER, max_hourly=45)
    change_quantities(
        contract=book["changed"], quantities=quantities, cause="customer", reason=REASON, today=OCTOBER.day(15)
    )
    correct(misread(book["refunded"], SEPTEMBER, 1000), OCTOBER.day(20))
    pay(book["okayama"], SEPTEMBER, OCTOBER.day(30))  # Late: interest lands on November's bill.
    close_month(month=SEPTEMBER, today=OCTOBER.day(30))


def november(book):
    enter_revision(NOVEMBER)
    approve_version(version=TariffVersion.objects.get(approved=False), user=user("approver"))
    site = book["issued"].supply_point
    old, day = site.meters.get(), NOVEMBER.day(2)
    new = Meter(supply_point=site, serial="M2", installed_on=day, initial_index=0)
    remove_meter(meter=old, removed_on=day, final_index=11_500, replacement=new)
    heir = Customer(name="架空 heir", kana="カクウ", postal_code="000-0002", address="架空県見本市2-2")
    succeed(
        contract=book["lowered"], successor=save_customer(customer=heir), effective_on=day, reason=REASON, today=day
    )
    read(book["bushu"], NOVEMBER, 6000)  # October's estimate was too high.
    estimate(book["waived"], NOVEMBER)
    read_month(book, NOVEMBER, but=["terminated", "insolvent"])
    bill(NOVEMBER, NOVEMBER.day(12))
    run_jobs(NOVEMBER.day(13), "true-ups", "settlements", "credits")
    settle(book["terminated"], NOVEMBER.day(13))
    propane = FeedstockFigure.objects.get(month=NOVEMBER, fuel="propane")
    correct(mistakes.WrongPrices({str(propane.pk): [None, None, 95_680]}), NOVEMBER.day(16))
    correct(mistakes.Reissue(bill_of(book["general"], NOVEMBER).pk), NOVEMBER.day(16))
    year = book["okayama"].years.get()
    quantities = replace(year.quantities, take=91_000).to_json()
    correct(mistakes.WrongQuantities(year.pk, quantities), NOVEMBER.day(16))
    bank.debit(NOVEMBER.day(17))
    correct(misread(book["kambara"], NOVEMBER, 100), NOVEMBER.day(25))  # Raised, so it has two deadlines.


def december(book):
    day, debtor = DECEMBER.day(7), book["general"]
    cut_offs.record_cut_off(customer=debtor.customer, supply_point=debtor.supply_point, cut_on=day, note="", today=day)
    ledger.write_off(customer=debtor.customer, amount=500, invoice_ids=[], note=REASON, today=day)
    ledger.reverse(entry=pay(book["open"], OCTOBER, day), note=REASON, today=day)
    pay(book["home"], NOVEMBER, day, extra=300)
    ledger.refund(customer=book["home"].customer, amount=300, method="transfer", paid_on=day, note=REASON, today=day)
    pay(book["okayama"], OCTOBER, day)  # Late: the interest waits for December's bill.
    pay(book["terminated"], OCTOBER, day)  # Late, with no bill to come: the surcharge gets an invoice of its own.
    run_jobs(day, "leftovers")
    transfers.import_transfers(content=transfer_file(day, ["ﾐﾎﾝｲﾁ", "ﾐﾎﾝﾆ"]), today=day)
    transfers.assign(record=BankRecord.objects.earliest("pk"), customer=debtor.customer, remember=True, today=day)
    read(book["waived"], DECEMBER, 3000)  # The true-up of November's estimate is left waiting.
    read_month(book, DECEMBER, but=["terminated", "insolvent", "general"])
    number = book["okayama"].supply_point.number
    upload(
        "load",
        "供給地点特定番号,日時,使用量",
        [(number, f"2026-12-01 {hour:02d}:00", 40) for hour in range(1, 24)],
        TODAY,
    )
    upload("parallel", "供給地点特定番号,請求月,料金", [(number, DECEMBER, 1_000_000)], TODAY)
    upload("parallel", "供給地点特定番号,請求月,料金", [(number, DECEMBER, 1_000_001)], TODAY, confirm=False)
    upload("parallel", "供給地点特定番号,請求月,料金", [(number, "いつか", 1)], TODAY, confirm=False)
    withdraw_correction(correction=correct(mistakes.WrongSubsidy(str(NOVEMBER), "5"), TODAY, approve=False))
    correct(misread(book["undertaking"], OCTOBER, 200), TODAY, approve=False)
    negotiations._court_prospect(TODAY)
    sheet = negotiations._worksheet_of("架空 okayama")
    worksheets.accept(
        proposal=negotiations._save(sheet, negotiations._prefilled(sheet, TODAY), REASON, TODAY), today=TODAY
    )
    run_jobs(TODAY, "mail", "forecasts")
    draft(DECEMBER)
    # A large bank file, caught between its check and its booking.
    bank_jobs._queue(user("clerk"), TODAY, kind="transfers", name="a.txt", content=transfer_file(TODAY, ["ﾐﾎﾝｻﾝ"]))
    bank_jobs.work(TODAY, 0)


def sign_in_and_use_the_api(book):
    client = Client(headers={"Host": "localhost"})
    client.post(reverse("sign-in"), {"username": "sales", "password": "wrong"})
    client.post(reverse("sign-in"), {"username": "clerk", "password": PASSWORD})
    TOTPDevice.objects.create(user=user("sales"), name="default")
    StaticDevice.objects.create(user=user("sales"), name="recovery").token_set.create(token="madeup00")
    make_token(owner=user("clerk"), name="古い連携")
    revoke_token(token=Token.objects.get())
    secret = make_token(owner=user("clerk"), name="連携", days=None)
    request = {
        "path": reverse("api-receipts"),
        "data": {"customer": book["held"].customer_id, "amount": 1000, "method": "transfer", "paid_on": str(TODAY)},
        "content_type": "application/json",
        "headers": {"Authorization": f"Bearer {secret}", "Idempotency-Key": "first", "Host": "localhost"},
    }
    answer = Client().post(**request)
    assert answer.status_code == 201, answer.content
    return {"request": request, "answer": answer.json()}


def check_every_kind_is_there():
    never_used = {"auth.Group", "axes.AccessAttemptExpiration", "axes.AccessFailureLog", "axes.AccessLog"}
    empty = {model._meta.label for model in apps.get_models() if not model.objects.exists()}
    assert empty <= never_used, empty
    invoices = list(Invoice.objects.all())
    assert any(map(barcode_of, invoices))
    assert any(each.content.get("prepaid") for each in invoices)
    assert Settlement.objects.filter(credit_note__isnull=False).exists()
    for label, field in [
        ("settlements.Settlement", "state"),
        ("corrections.Correction", "kind"),
        ("billing.Invoice", "kind"),
    ]:
        model = apps.get_model(label)
        assert set(model.objects.values_list(field, flat=True)) == set(dict(model._meta.get_field(field).choices)), (
            label
        )
    waiting = apps.get_model("billing.PendingCharge").objects.values_list("invoice", flat=True)
    assert {each is None for each in waiting} == {True, False}


def ids(label):
    # The old system's periods are all alike, so one month stands for them.
    wanted = {"month__gte": AUGUST} if label == "metering.Period" else {}
    return apps.get_model(label).objects.filter(**wanted).order_by("pk").values_list("pk", flat=True)


def observe(book, authorization):
    """What the release serves: the pages that open, and the text of each document, by address."""
    client = Client(headers={"Host": "localhost", "Authorization": authorization})
    client.force_login(user(Role.ADMIN))
    pages = [reverse(name) for name in LISTS.split()]
    pages += [reverse(name, args=[pk]) for label, names in PAGES.items() for name in names for pk in ids(label)]
    papers = [reverse(name, args=[pk]) for label, name in PAPERS.items() for pk in ids(label)]
    papers += [
        reverse("proposal-paper", args=[pk, kind])
        for pk in ids("worksheets.Proposal")
        for kind in ("proposal", "contract")
    ]
    papers += [f"{reverse('journal')}?month={month}" for month in (SEPTEMBER, OCTOBER, NOVEMBER, DECEMBER)]
    codes = sorted({contract.tariff_code for contract in book.values()})
    papers += [f"{reverse('price-notice', args=[code])}?month={DECEMBER}" for code in codes]
    papers.append(reverse("revision-paper", args=[ids("contracts.TariffVersion").last(), book["kambara"].pk]))
    documents = {}
    for path in papers:
        response = client.get(path)
        if response.status_code == 200 and "html" not in response["Content-Type"]:
            content = response.getvalue()
            is_pdf = content.startswith(b"%PDF")
            documents[path] = pdf_text(content) if is_pdf else content.decode("utf-8", "backslashreplace")
    return {"pages": [path for path in pages if client.get(path).status_code == 200], "documents": documents}


def main(folder):
    with transaction.atomic():
        install_tariffs(sources=list(example_sources().values()))
        loading._create_utility()
        bank.open_accounts()
        for role in Role.values:
            User.objects.create_user(role, PASSWORD, role=role)
        set_prices(*(DECEMBER - back for back in range(15)))
    with acting_as("clerk"):
        book = open_contracts()
        for month in (september, october, november, december):
            month(book)
    api = sign_in_and_use_the_api(book)
    for invoice in (bill_of(book["kambara"], OCTOBER), Invoice.objects.filter(kind="credit").earliest("number")):
        pdf_of(invoice)
    check_every_kind_is_there()
    call_command("verify")
    call_command("backup", Path(folder) / "backup.tar.gz")
    rows = {model._meta.db_table: model.objects.count() for model in apps.get_models()}
    seen = observe(book, api["request"]["headers"]["Authorization"])
    seen |= {"api": api, "rows": rows, "contracts": {name: contract.pk for name, contract in book.items()}}
    (Path(folder) / "observed.json.xz").write_bytes(lzma.compress(json.dumps(seen, ensure_ascii=False).encode()))
