"""A made-up utility with five things ready to happen, and gates that stop each in mid-transaction."""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from django.core.files.base import ContentFile
from django.db import connection
from django.test import Client
from django.utils import timezone

from billing.models import FeedstockFigure, InvoicePdf
from billing.services.installation import install_reference_data
from common.imports import uploading
from common.imports.importing import IMPORTERS
from common.jobs import scheduling
from common.models import JobRun, Upload, User
from contracts.models import Utility
from contracts.services.tariffs import install_tariffs
from corrections.services.corrections import request_correction
from corrections.services.mistakes import WrongFacts
from metering.services.maxima import set_hourly_maxima
from settlements.services.settling import decisions, proposals
from tariffs.files import example_sources
from tariffs.months import Month
from tests.support.builders import BASE_PRICES, draft, issue, make_contract, read, set_prices

TODAY, JANUARY = date(2027, 1, 20), Month(2027, 1)
# With one contract to a chunk, the run to draft has more chunks than the worker can hold: seven at work and seven
# fetched ahead, less the three or more that the other gates stop.
TO_ISSUE, TO_DRAFT, TO_IMPORT = 3, 14, 400


class Gate(IntEnum):
    """Advisory locks. A trigger asks for one just after a row is written, so its holder stops the writer there."""

    DRAFT = 1
    EVERY_DRAFT = 2
    INVOICE = 3
    PROPOSAL = 4
    APPROVAL = 5
    CUSTOMER = 6
    CORRECTION = 7


@dataclass
class Book:
    session: str
    run: int
    upload: int
    settlement: int
    decision: dict
    correction: int


def build():
    install_reference_data()
    install_tariffs(sources=list(example_sources().values()))
    Utility.objects.create(
        name="見本ガス株式会社（架空）",
        postal_code="000-0000",
        address="架空県見本市瓦斯町1-1",
        registration_number="T9000000000000",
        general_tariff="sample-general",
    )
    user, client = User.objects.create_user("admin", role="admin"), Client()
    client.force_login(user)
    settlement = _two_excesses_one_proposed()
    correction = _previewed_wrong_price()
    set_prices(JANUARY)
    to_issue, to_draft = _read_group("A", TO_ISSUE), _read_group("B", TO_DRAFT)
    run, upload = draft(JANUARY, "A"), _previewed_customers(user)
    for name in scheduling.JOBS:
        JobRun.objects.update_or_create(name=name, defaults={"business_date": TODAY, "started_at": timezone.now()})
    # Only the test of the store wants PDFs, and only those of its own run.
    InvoicePdf.objects.update(retry_at=timezone.now().replace(year=2999, day=1))
    _add_gates(drafted=to_draft[1], issued=to_issue[1], corrected=correction.effects.latest("contract").contract)
    decision = {"seen": decisions.fingerprint(settlement.statement), "hourly_excess": settlement.proposed}
    return Book(client.session.session_key, run.pk, upload.pk, settlement.pk, decision, correction.pk)


def _read_group(group, size):
    contracts = [make_contract(first_month=JANUARY, group=group) for _each in range(size)]
    for position, contract in enumerate(contracts):
        read(contract, JANUARY, 9_000 + position)
    return contracts


def _two_excesses_one_proposed():
    contracts = [make_contract("kambara-cogen", group="S") for _each in range(2)]
    for month in (JANUARY - 2, JANUARY - 1):
        set_prices(month, **BASE_PRICES["kambara-cogen"])
        for contract in contracts:
            read(contract, month, 10_000)
            assert not set_hourly_maxima(figures={(contract.pk, month): (60, "load_meter")})
        issue(draft(month))
    [settlement] = proposals.propose(years=contracts[0].years.all(), today=TODAY)
    return settlement


def _previewed_wrong_price():
    figure, clerk = (
        FeedstockFigure.objects.get(fuel="lng", month=JANUARY - 2),
        User.objects.create_user("clerk", role="clerk"),
    )
    mistake = WrongFacts([{"record": f"feedstock-figures/{figure.pk}/", "set": {"yen_per_ton": 102_320}}])
    correction = request_correction(mistake=mistake, reason="転記誤り", user=clerk, today=TODAY)
    scheduling.run_to_end(name="corrections", today=TODAY)
    return correction


def _previewed_customers(user):
    importer = IMPORTERS["customers"]
    filled = {"name": "架空工業" * 10, "kana": "カクウ", "postal_code": "000-0001", "address": "架空県見本市" * 8}
    rows = [[column.heading for column in importer.columns]]
    for number in range(900_000, 900_000 + TO_IMPORT):
        values = {**filled, importer.columns[0].key: str(number)}
        rows.append([values.get(column.key, "") for column in importer.columns])
    file = ContentFile("\n".join(map(",".join, rows)).encode(), "customers.csv")
    assert file.size > uploading.LARGEST_IN_REQUEST
    upload = uploading.start_upload(importer=importer, file=file, user=user, today=TODAY)
    uploading.work_upload(upload_id=upload.pk)
    upload.refresh_from_db()
    assert upload.state == Upload.State.PREVIEW, upload.report["problems"][:3]
    return upload


def _add_gates(*, drafted, issued, corrected):
    gates = {
        Gate.DRAFT: ("billing_draft", f"NEW.contract_id = {drafted.pk}"),
        Gate.EVERY_DRAFT: ("billing_draft", "true"),
        Gate.INVOICE: ("billing_invoice", f"NEW.contract_id = {issued.pk}"),
        Gate.PROPOSAL: ("settlements_settlement", "true"),
        Gate.APPROVAL: ("billing_invoice", "NEW.kind = 'settlement'"),
        Gate.CORRECTION: ("billing_invoice", f"NEW.kind = 'credit' AND NEW.contract_id = {corrected.pk}"),
        Gate.CUSTOMER: ("contracts_customer", "true"),
    }
    with connection.cursor() as cursor:
        cursor.execute(
            "CREATE FUNCTION pass_gate() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN PERFORM pg_advisory_xact_lock_shared(TG_ARGV[0]::bigint); RETURN NULL; END $$"
        )
        for gate, (table, condition) in gates.items():
            cursor.execute(
                f"CREATE TRIGGER gate_{gate} AFTER INSERT ON {table} FOR EACH ROW WHEN ({condition}) "
                f"EXECUTE FUNCTION pass_gate({gate})"
            )
