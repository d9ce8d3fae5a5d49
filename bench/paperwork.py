"""What a year of office work leaves beside a book's bills, in plausible numbers, so that no list is empty.

One of a kind goes through its service where a page reads its insides; the rest are copies or plain rows.
"""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import Model
from django.utils.timezone import make_aware

from bench.book import FIRST_MONTH
from billing.models import BillRun, Invoice, InvoicePdf, ParallelAmount, Subsidy
from billing.services.terms import OwnPricesRequest, change_terms
from common.approvals.services import ask
from common.models import Approval, Upload, User
from contracts.models import Addressee, Attachment, Contact, Contract, Customer, Dossier, Note, Suspension, Utility
from corrections.models import Correction
from corrections.services.corrections import request_correction
from corrections.services.mistakes import WrongReading
from metering.models import Curtailment, InterruptedSite, Interruption, Meter, Reading, Reduction, VacantIndex
from metering.selectors.periods import curtailable_contracts
from settlements.models import Consent, Delivery, PaperFile
from tariffs.eligibility import Site
from tariffs.planning.scenarios import SCENARIOS
from tariffs.terms import TermsChange
from worksheets.domain.figures import Figures
from worksheets.models import Worksheet
from worksheets.services.versions import save_proposal

M = TypeVar("M", bound=Model)
MADE_UP = "架空の例"


@dataclass(frozen=True)
class Office:
    run: BillRun
    today: date
    user: User
    size: int

    def count(self, one_in: int) -> int:
        return max(self.size // one_in, 2)

    def contracts(self, one_in: int, **having: Any) -> list[Contract]:
        """Spread over the whole book."""
        ids = list(Contract.objects.filter(**having).order_by("pk").values_list("pk", flat=True))
        chosen = ids[:: max(len(ids) // self.count(one_in), 1) | 1]
        return list(Contract.objects.filter(pk__among=chosen).order_by("pk"))

    def day(self, number: int) -> date:
        """One of the last year."""
        return self.today - timedelta(number % 365)


def create(rows: Iterable[M]) -> list[M]:
    rows = list(rows)
    return type(rows[0])._default_manager.bulk_create(rows, batch_size=2000) if rows else []


def copies(original: M, count: int, differing: Callable[[int], dict[str, Any]]) -> list[M]:
    made = [copy(original) for _each in range(count)]
    for number, each in enumerate(made):
        for name, value in {"pk": None, **differing(number)}.items():
            setattr(each, name, value)
    return create(made)


def _desk(office: Office) -> None:
    user = office.user
    Customer.objects.filter(pk__among=[each.customer_id for each in office.contracts(20)]).update(owner=user)
    dossiers = create(Dossier(customer_id=each.customer_id, name=MADE_UP) for each in office.contracts(10))
    create(Contact(dossier=each, name="見本 担当者") for each in dossiers)
    notes = [Note(dossier=each, text=MADE_UP, author=user) for each in dossiers for _note in range(3)]
    for number, note in enumerate(notes):
        note.noted_on = office.day(number)
        if number % 3 == 0:
            note.next_step, note.assignee, note.due_on = MADE_UP, user, note.noted_on + timedelta(7)
            note.done_on = note.due_on if note.due_on < office.today else None
    create(notes)
    file = {"name": "見本.pdf", "file": "none", "content_type": "application/pdf", "size": 1, "sha256": ""}
    create(Attachment(dossier=each, author=user, added_on=office.today, **file) for each in dossiers[::5])
    elsewhere = {"postal_code": "000-0002", "address": "架空県見本市2-2"}
    create(
        Addressee(customer_id=each.customer_id, supply_point_id=each.supply_point_id, **elsewhere)
        for each in office.contracts(50)
    )
    Customer.objects.filter(pk__among=[each.customer_id for each in office.contracts(200)]).update(one_cover=True)


def _worksheets(office: Office) -> None:
    figures = Figures(
        rate_plan="okayama-cogen/standard",
        first_month=office.run.month + 3,
        monthly=(10_000,) * 12,
        max_hourly=50,
        take=90_000,
        peak_hourly=45,
        reading_day=10,
        feedstock={"lng": 85_680, "lpg": 85_680},
        weights={scenario.key: scenario.default_weight for scenario in SCENARIOS},
        site=Site(has_cogeneration=True, accepts_curtailment=True),
    )
    version: dict[str, Any] = {"name": "架空商談", "note": "", "based_on": 0, "user": office.user}
    first = save_proposal(worksheet=Worksheet(), figures=figures, today=office.today, **version)

    def outcome(number: int) -> dict[str, Any]:
        lost = {"state": Worksheet.State.LOST, "lost_on": office.day(number), "lost_reason": MADE_UP}
        return {"name": f"架空第{number}商談", "search_text": f"架空第{number}商談", **(lost if number % 3 else {})}

    sheets = copies(first.worksheet, office.count(50), outcome)[::-1]
    copies(first, 3 * len(sheets), lambda n: {"worksheet": sheets[n // 3], "number": n % 3 + 1})


def _metering(office: Office) -> None:
    for number in range(6):
        start = make_aware(datetime.combine(office.today - timedelta(5 - number), time(10)))
        curtailment = Curtailment.objects.create(starts_at=start, ends_at=start + timedelta(hours=5), cause=MADE_UP)
        asked = curtailable_contracts(curtailment).order_by("pk")[: office.count(500)]
        create(Reduction(curtailment=curtailment, contract=each, hourly=1) for each in asked)
    stopped = Interruption.objects.create(stopped_on=office.day(2), restarted_on=office.day(1), cause=MADE_UP)
    create(InterruptedSite(interruption=stopped, supply_point_id=each.supply_point_id) for each in office.contracts(50))
    due = [each.supply_point_id for each in office.contracts(20)]
    Meter.objects.filter(supply_point__among=due).update(certified_until=office.run.month + 3)
    # Households that have left, or are away.
    left = office.contracts(100, tariff_code="sample-general")
    Contract.objects.filter(pk__among=[each.pk for each in left]).update(ends_on=office.run.month.day(10))
    meters = Meter.objects.filter(supply_point__among=[each.supply_point_id for each in left[::10]])
    create(VacantIndex(meter=each, read_on=office.today, index=9_999) for each in meters)
    away = office.contracts(500, tariff_code="yamanashi-home-cogen")
    create(Suspension(contract=each, starts_on=office.today + timedelta(60), reason=MADE_UP) for each in away)


def _own_prices_and_approvals(office: Office) -> None:
    month, today = office.run.month, office.today
    change = TermsChange(today, (month + 1).last_day, prices={"unit_price": Decimal(100)})
    asking, agreed, *others = office.contracts(500, tariff_code="okayama-cogen", ends_on=None)
    agreed = change_terms(contract=agreed, change=change, today=today)
    agreed.refresh_from_db()
    like_it = Contract.objects.filter(pk__among=[each.pk for each in others])
    like_it.update(terms=agreed.terms, former_values=agreed.former_values)
    request = OwnPricesRequest(asking.pk, change.to_json(), MADE_UP)
    first = ask(request=request, preview=request.preview(today), user=office.user, today=today)

    def decided(number: int) -> dict[str, Any]:
        decision = {"state": Approval.State.APPROVED, "decided_by": office.user, "decided_on": office.day(number)}
        return {"key": f"copy {number}", "requested_on": office.day(number), **(decision if number % 50 else {})}

    copies(first, office.count(50), decided)


def _corrections(office: Office) -> None:
    bill = Invoice.objects.filter(month=office.run.month, tariff_version__code="kambara-cogen").earliest("number")
    reading = Reading.objects.get(period=bill.period_id)
    mistake = WrongReading(reading.pk, reading.index + 1)
    first = request_correction(mistake=mistake, reason=MADE_UP, user=office.user, today=office.today)
    first.refresh_from_db()
    states = (Correction.State.PROPOSED, *[Correction.State.APPLIED] * 49)
    made = copies(first, office.count(100), lambda n: {"state": states[n % 50], "requested_on": office.day(n)})
    for effect in first.effects.all():
        copies(effect, len(made), lambda n: {"correction": made[n]})


def _papers(office: Office) -> None:
    files = create(PaperFile(contract=each, is_new=True, concluded_on=each.starts_on) for each in office.contracts(20))
    given: dict[str, Any] = {"delivered_by": office.user, "addressee": MADE_UP, "terms_key": "", "pdf": b"%PDF"}
    create(
        Delivery(
            file=file,
            paper=paper,
            delivered_on=office.day(number),
            tariff_code=file.contract.tariff_code,
            plan=file.contract.plan,
            first_month=file.contract.first_month,
            **given,
        )
        for number, file in enumerate(files)
        for paper in ("before", "after")
        if file.contract and number % 50
    )
    create(Consent(file=each, to=Consent.To.SHORT, given_on=office.today, given_by=MADE_UP) for each in files[::5])


# One customer in ten gets invoices by e-mail, and a few of the latest have not gone.
_MAIL = """
INSERT INTO billing_invoicemail (invoice_id, state, address, sent_at, failures, cause, error)
SELECT id, CASE WHEN failed THEN 'failed' ELSE 'sent' END, 'sample@example.com', CASE WHEN NOT failed THEN now() END,
       failed::int, CASE WHEN failed THEN 'address' ELSE '' END, CASE WHEN failed THEN '550' ELSE '' END
FROM billing_invoice, LATERAL (SELECT customer_id - (SELECT min(id) FROM contracts_customer) AS place) AS counted,
     LATERAL (SELECT run_id = %s AND place %% 500 < 20 AS failed) AS outcome
WHERE place %% 10 = 1
ON CONFLICT DO NOTHING
"""


def _billing(office: Office) -> None:
    with connection.cursor() as cursor:
        cursor.execute(_MAIL, [office.run.pk])
    # The first month's PDFs and the latest's are left for the benchmark to render.
    between = Invoice.objects.filter(month__gt=FIRST_MONTH, month__lt=office.run.month).values_list("pk", flat=True)
    InvoicePdf.objects.filter(pk__among=list(between), sha256="").update(path="none", sha256="0" * 64)
    Utility.objects.update(calorific_value=45)
    Subsidy.objects.create(month=office.run.month + 6, yen_per_m3=10)
    charges = Invoice.objects.bills().filter(month=office.run.month).values_list("contract", "charge")
    create(
        ParallelAmount(contract_id=pk, month=office.run.month, amount=charge + (number % 100 == 0))
        for number, (pk, charge) in enumerate(charges)
    )
    file = {"kind": "readings", "name": "readings.csv", "file": "none", "uploaded_by": office.user}
    create(Upload(state=Upload.State.CANCELLED, **file) for _each in range(office.count(100)))


@transaction.atomic
def add_paperwork(office: Office) -> None:
    for add in (_corrections, _own_prices_and_approvals, _desk, _worksheets, _metering, _papers, _billing):
        add(office)
