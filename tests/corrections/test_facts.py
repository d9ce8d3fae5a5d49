"""Sets of changed facts. Okayama's usual contract costs 262,015 + 99.66 a m³; its meter opens at 1,000."""

from datetime import date

import pytest
from playwright.sync_api import expect

from billing.documents.slips import amount_to_pay, barcode_of
from billing.models import FeedstockFigure, Invoice
from common.errors import Refusal
from common.jobs import scheduling
from common.models import AuditEntry
from contracts.models import Contract, Customer, TariffVersion, Utility
from corrections.models import Correction
from corrections.services import mistakes
from corrections.services.corrections import approve_correction, request_correction
from metering.models import Reading
from operations.selectors.verification import faults
from payments.selectors.ledger import balance_of
from settlements.services.life.changes import succeed
from tariffs import wording
from tariffs.text import Text
from tests.api.caller import Caller
from tests.payments.books import check_books, pay, waiting_charges
from tests.settlements.stories import approve, correct, live_months, revise, settle
from tests.support.builders import bill, make_contract, read, set_prices, sign_in

TODAY = date(2027, 2, 5)
MAY = date(2027, 5, 6)


@pytest.fixture
def put_right(staff):
    def changing(changes, today=TODAY):
        return correct(staff, mistakes.WrongFacts([{"record": r, "set": s} for r, s in changes.items()]), today)

    yield changing
    check_books()
    assert not list(faults())


def totals(contract):
    return list(contract.invoices.bills().order_by("period_end").values_list("total", flat=True))


def pay_all(contract):
    for each in contract.invoices.live().order_by("number"):
        pay(each, each.issued_on, invoice_ids=[each.pk])


def on_type_1(months):
    """Type 1 is 1,043,786 a month at 9,000 m³, and type 2 is 975,816."""
    contract = make_contract("bushu-industrial", "type1")
    live_months(contract, [9_000] * months)
    return contract


def test_the_wrong_plan_for_six_months_is_refunded_and_can_be_corrected_back(put_right):
    contract = on_type_1(6)
    pay_all(contract)

    put_right({f"contracts/{contract.pk}/": {"rate_plan": "bushu-industrial/type2"}}, MAY)

    assert totals(contract) == [975_816] * 6
    assert balance_of(contract.customer) == -407_820

    put_right({f"contracts/{contract.pk}/": {"rate_plan": "bushu-industrial/type1"}}, MAY)

    assert totals(contract) == [1_043_786] * 6
    assert (balance_of(contract.customer), waiting_charges()) == (0, [])


def test_a_contract_on_the_wrong_tariff_is_priced_on_the_right_one(put_right):
    """At Bushu's base prices, Okayama's unit price is 99.66 − 0.081 × 9 × 1.1, cut to 98.85."""
    contract = on_type_1(2)

    put_right({f"contracts/{contract.pk}/": {"rate_plan": "okayama-cogen/standard"}})

    assert totals(contract) == [262_015 + 9_000 * 9_885 // 100] * 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rate_plan": "yamanashi-home-cogen/standard"}, "kW"),
        ({"take": 200_000}, "The take cannot exceed the annual volume"),
        ({"colour": "red"}, "This cannot be corrected here"),
        ({"rate_plan": "bushu-industrial/type1"}, "already recorded"),
    ],
)
def test_a_contradictory_correction_is_refused_with_its_cause_and_writes_nothing(staff, changes, cause):
    contract = on_type_1(1)
    entries = AuditEntry.objects.count()
    mistake = mistakes.WrongFacts([{"record": f"contracts/{contract.pk}/", "set": changes}])

    with pytest.raises(Refusal, match=cause):
        request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)

    assert (AuditEntry.objects.count(), Correction.objects.count()) == (entries, 0)


def wrong_version(staff):
    """In force from 1 November with 96.99 for 99.66, so that 9,000 m³ were billed at 1,134,925."""
    revise(staff, "okayama-cogen", "2026-11-01", ("99.66", "96.99"))
    contracts = [make_contract(reading_day=1), make_contract()]
    set_prices("2026-11")
    for contract in contracts:
        read(contract, "2026-11", 9_000)
    assert [each.total for each in bill("2026-11")] == [1_134_925] * 2
    return TariffVersion.objects.latest("pk"), contracts


def test_a_wrong_figure_in_a_version_is_replaced_from_its_first_day_for_all_its_bills(staff, put_right):
    version, contracts = wrong_version(staff)

    done = put_right({f"tariffs/{version.pk}/": {"source": version.source.replace("96.99", "99.66")}})

    assert [totals(each) for each in contracts] == [[1_158_955]] * 2
    assert "96.99 → 99.66" in done.summary[1]
    live_months(contracts[1], [9_000])
    assert totals(contracts[1]) == [1_158_955] * 2


def test_a_version_that_began_too_early_gives_its_first_bills_back_to_the_one_before(staff, put_right):
    version, (read_on_first, read_on_tenth) = wrong_version(staff)

    put_right({f"tariffs/{version.pk}/": {"effective_from": "2026-11-05"}})

    assert (totals(read_on_first), totals(read_on_tenth)) == ([1_158_955], [1_134_925])
    assert not read_on_tenth.invoices.filter(cancelled=True).exists()


def test_a_version_that_began_too_late_refunds_with_its_bills_the_excess_that_it_should_have_priced(staff, put_right):
    """60 m³/h is 7.5 above 105% of 50, at 1.1 × 12 × the flow rate."""
    revise(staff, "okayama-cogen", "2027-02-01", ("1346.30", "1000.00"))
    contract = make_contract()
    live_months(contract, [9_000] * 3, hourly=60)
    assert approve(settle(date(2027, 2, 1)), staff["approver"]).amount == 133_283

    done = put_right({f"tariffs/{TariffVersion.objects.latest('pk').pk}/": {"effective_from": "2027-01-01"}})

    assert done.effects.get(is_settlement=True).credit_note.total == 99_000 - 133_283
    assert settle(TODAY) is None


def test_a_version_that_never_should_have_been_leaves_its_days_to_the_one_before(staff, put_right):
    version, contracts = wrong_version(staff)

    put_right({f"tariffs/{version.pk}/": {"voided": True}})

    live_months(contracts[1], [9_000])
    assert [totals(each) for each in contracts] == [[1_158_955], [1_158_955] * 2]
    only = TariffVersion.objects.get(code="okayama-cogen", replaced=False)
    with pytest.raises(Refusal, match="No version comes before"):
        put_right({f"tariffs/{only.pk}/": {"voided": True}})


def test_a_revision_that_was_entered_late_reaches_all_its_bills_at_once(staff, client_of, settings):
    contract = make_contract()
    live_months(contract, [9_000] * 3)
    revise(staff, "okayama-cogen", "2026-12-01", ("99.66", "96.99"))
    settings.YAKKAN_TODAY = str(TODAY)
    pk = TariffVersion.objects.latest("pk").pk

    form = {f"tariffs-{pk}-entered_late": "on", "reason": "改定の登録漏れ"}
    client_of("clerk").post(f"/corrections/tariff/{pk}/?in-force", form)
    scheduling.run_to_end(name="corrections", today=TODAY)
    approve_correction(correction=Correction.objects.get(), user=staff["approver"], today=TODAY)
    scheduling.run_to_end(name="corrections", today=TODAY)

    assert totals(contract) == [1_158_955, 1_134_925, 1_134_925]


def test_a_bill_raised_by_what_the_next_is_lowered_asks_for_nothing(put_right):
    Utility.objects.update(slip_company_code="912345")
    contract = make_contract(payment_method="slip")
    live_months(contract, [9_000, 9_000])
    pay_all(contract)

    done = put_right({f"readings/{Reading.objects.earliest('pk').pk}/": {"index": 11_000}})

    november = done.effects.earliest("pk").replacement
    assert (november.total, balance_of(contract.customer)) == (1_158_955 + 99_660, 0)
    assert (amount_to_pay(november), barcode_of(november)) == (0, None)
    assert "お支払いは不要" in november.document.payment.instructions


def test_money_freed_by_a_correction_pays_before_later_money_so_that_no_bill_seems_late(put_right):
    """December was billed 1,000 m³ too high, and paid within November's days of grace."""
    contract = make_contract()
    live_months(contract, [9_000, 10_000, 8_000])
    november, december, january = contract.invoices.order_by("number")
    pay(november, date(2026, 11, 25), november.total - 99_660, invoice_ids=[november.pk])
    pay(december, date(2026, 12, 20), invoice_ids=[december.pk])
    pay(november, date(2027, 1, 25), 99_660, invoice_ids=[november.pk])
    assert waiting_charges()

    reading = Reading.objects.get(period=december.period)
    put_right({f"readings/{reading.pk}/": {"index": 19_000}, f"invoices/{november.pk}/": {"reissue": True}})

    assert waiting_charges() == []
    assert balance_of(contract.customer) == january.total


def test_reworded_labels_reissue_no_bill_whose_amounts_stand(put_right, monkeypatch):
    """Kambara weighs no LPG."""
    okayama, kambara = make_contract(), make_contract("kambara-cogen")
    set_prices("2026-11")
    for each in (okayama, kambara):
        read(each, "2026-11", 9_000)
    bill("2026-11")
    monkeypatch.setitem(wording.LINES, "volumetric", Text("従量料金額", "Volumetric charge"))

    put_right({f"feedstock-figures/{FeedstockFigure.objects.get(fuel='lpg').pk}/": {"yen_per_ton": 105_680}})

    assert [each.contract for each in Invoice.objects.filter(cancelled=True)] == [okayama]


def test_a_settlement_is_refunded_to_whoever_was_billed_it_and_not_to_their_successor(staff, put_right):
    """Ten more m³/h cost 13,463 a month, and the excess of 133,283 falls away."""
    contract = make_contract()
    live_months(contract, [9_000] * 3, hourly=60)
    approve(settle(date(2027, 2, 1)), staff["approver"])
    former = contract.customer
    pay_all(contract)
    heir = Customer.objects.create(number="9", name="架空承継", postal_code="000-0000")
    succeed(contract=contract, successor=heir, effective_on=TODAY, reason="合併", today=TODAY)

    put_right({f"contract-years/{contract.years.get().pk}/": {"max_hourly": 60}})

    assert (balance_of(former), balance_of(heir)) == (3 * 13_463 - 133_283, 0)


def test_a_slip_that_could_not_be_paid_gets_a_deadline_still_to_come(staff):
    Utility.objects.update(slip_company_code="912354")
    contract = make_contract("kambara-cogen", payment_method="slip", max_hourly=5, monthly=(1_000,) * 12, take=9_000)
    live_months(contract, [1_000], hourly=4)
    Utility.objects.update(slip_company_code="912345")
    day = date(2026, 12, 2)

    new = correct(staff, mistakes.Reissue(contract.invoices.get().pk), day).effects.get().replacement
    pay(new, day)

    assert barcode_of(new).company_code == "912345"
    assert barcode_of(new).due_on == new.due_on > day
    assert waiting_charges() == []


def test_a_preview_that_a_later_bill_has_overtaken_is_not_approved(staff):
    contract = on_type_1(1)
    mistake = mistakes.WrongFacts(
        [{"record": f"contracts/{contract.pk}/", "set": {"rate_plan": "bushu-industrial/type2"}}]
    )
    asked = request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)
    live_months(contract, [9_000])

    with pytest.raises(Refusal, match="changed since this preview"):
        approve_correction(correction=asked, user=staff["approver"], today=TODAY)

    assert (Contract.objects.get().plan, totals(contract)) == ("type1", [1_043_786] * 2)


def test_a_correction_is_entered_read_and_approved_through_the_api(staff, settings):
    contract = on_type_1(2)
    settings.YAKKAN_TODAY = str(TODAY)
    clerk, approver = Caller(staff["clerk"]), Caller(staff["approver"])
    change = {"record": f"contracts/{contract.pk}/", "set": {"rate_plan": "bushu-industrial/type2"}}
    unknown = {"reason": "誤り", "changes": [change, {"record": "contracts/0/", "set": {"take": 1}}]}
    assert list(clerk.faults(400, "post", "corrections/", unknown)) == ["changes[1].record"]

    address = f"corrections/{clerk.ok('post', 'corrections/', {'reason': '誤り', 'changes': [change]})['id']}/"
    shown = approver.ok("get", address)

    assert (shown["state"], shown["difference"], shown["changes"]) == ("proposed", -2 * 67_970, [change])
    assert [(each["old_total"], each["new_total"]) for each in shown["effects"]] == [(1_043_786, 975_816)] * 2
    approver.faults(409, "post", f"{address}approve/", {"seen": "other"})
    assert totals(contract) == [1_043_786] * 2
    assert approver.ok("post", f"{address}approve/", {"seen": shown["seen"]})["state"] == "applied"
    assert totals(contract) == [975_816] * 2
    approver.faults(409, "post", f"{address}approve/", {"seen": shown["seen"]})


def test_a_plan_and_a_reading_are_corrected_together_in_the_browser(staff, live_server, page, settings):
    contract = on_type_1(2)
    settings.YAKKAN_TODAY = str(TODAY)
    page.on("dialog", lambda dialog: dialog.accept())
    sign_in(page, live_server, "clerk")
    page.goto(live_server.url + contract.get_absolute_url())
    page.get_by_role("link", name="Correct the records").click()
    page.locator("summary", has_text="Rate plan").click()
    page.get_by_label("Rate plan").select_option("okayama-cogen/standard")
    page.locator("summary", has_text="Readings").click()
    page.locator(f"[name=readings-{Reading.objects.latest('pk').pk}-index]").fill("20000")
    page.locator("[name=reason]").fill("登録誤り")
    page.get_by_role("button", name="Show what it changes").click()
    expect(page.get_by_role("heading", name="Awaiting approval")).to_be_visible()
    address = page.url
    sign_in(page, live_server, "approver")
    page.goto(address)
    page.get_by_role("button", name="Approve and issue").click()

    expect(page.get_by_role("heading", name="Complete")).to_be_visible()
    assert totals(contract) == [1_151_665, 1_151_665 + 98_850]


def test_a_wrong_version_is_corrected_on_its_form_in_the_browser(worker, staff, live_server, page, settings):
    version, contracts = wrong_version(staff)
    settings.YAKKAN_TODAY = str(TODAY)
    page.on("dialog", lambda dialog: dialog.accept())
    sign_in(page, live_server, "clerk")
    page.goto(live_server.url + version.get_absolute_url())
    page.get_by_role("link", name="Correct a mistake").click()
    page.locator("[name='plans.standard.unit_price']").fill("99.66")
    page.get_by_label("Reason").fill("料金表の転記誤り")
    page.get_by_role("button", name="Show what it changes").click()
    expect(page.get_by_role("heading", name="Awaiting approval")).to_be_visible()
    address = page.url
    sign_in(page, live_server, "approver")
    page.goto(address)
    page.get_by_role("button", name="Approve and issue").click()

    expect(page.get_by_role("heading", name="Complete")).to_be_visible()
    assert [totals(each) for each in contracts] == [[1_158_955]] * 2
    page.goto(live_server.url + version.get_absolute_url())
    expect(page.get_by_text("A correction found this version wrong.")).to_be_visible()
