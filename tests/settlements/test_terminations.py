"""Ending a contract that runs from November 2026 on 50 m³/h and 10,000 m³ a month.

Monthly basic charges: Okayama 262,015; Kambara 59,400; Bushu type 1 185,186; cogen-2022 381,475 and 133,975.
"""

from datetime import date

import pytest
from django.apps import apps
from django.urls import reverse

from billing.models import Invoice
from common.errors import Refusal
from contracts.models import Contract
from settlements.models import Termination
from settlements.services.life import terminations
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.settlements.stories import approve, items, live_months, settle
from tests.support.builders import bill, make_contract, read, set_prices

pytestmark = pytest.mark.usefixtures("utility")
FEBRUARY = date(2027, 2, 10)
OKAYAMA, KAMBARA = ("okayama-cogen", "standard"), ("kambara-cogen", "standard")
BUSHU_1, BUSHU_2 = ("bushu-industrial", "type1"), ("bushu-industrial", "type2")
COGEN_1, COGEN_2 = ("cogen-2022", "type1"), ("cogen-2022", "type2")
GENERAL, HOME = ("sample-general", "standard"), ("yamanashi-home-cogen", "standard")
SAME = Quantities(Month(2027, 3), 50, (10_000,) * 12, 90_000)
SMALLER = Quantities(Month(2027, 3), 40, (8_000,) * 12, 70_000)


def end(contract, on=FEBRUARY, cause="customer", afterwards="nothing", new=None, quantities=None, today=None, **fields):
    termination = Termination(cause=cause, reason="閉鎖", afterwards="new_contract" if new else afterwards, **fields)
    ending = terminations.Ending(termination, on, {}, new, quantities)
    return terminations.terminate(contract=contract, ending=ending, today=today or on)


def until_february(plan, usage=10_000, hourly=40):
    contract = make_contract(*plan)
    live_months(contract, [usage] * 4, hourly)
    return contract


def owed(today=FEBRUARY):
    settlement = settle(today)
    assert settlement is None or settlement.state == "proposed", settlement.statement["blocked"]
    return items(settlement) if settlement else {}


@pytest.mark.parametrize(
    ("plan", "how", "fee"),
    [
        (OKAYAMA, {"afterwards": "other_retailer"}, 262_015 * 8),
        (OKAYAMA, {"new": OKAYAMA, "quantities": SMALLER}, (262_015 - 215_112) * 8),
        (OKAYAMA, {"new": KAMBARA, "quantities": SAME}, 262_015 * 8),
        (OKAYAMA, {"cause": "utility"}, 0),
        (KAMBARA, {}, 59_400 * 8),
        (BUSHU_1, {"new": GENERAL}, 185_186 * 8),
        (BUSHU_1, {"new": BUSHU_2, "quantities": SAME}, 0),
        (BUSHU_1, {"new": BUSHU_2, "quantities": SMALLER}, (185_186 - 64_626) * 8),
        (COGEN_2, {"afterwards": "other_retailer"}, 825_286),  # 133,975 × 8 × 0.77
        (COGEN_2, {"cause": "utility_proposal"}, 0),
        (COGEN_1, {"new": COGEN_2, "quantities": SAME}, 0),
        (COGEN_1, {"new": OKAYAMA, "quantities": SMALLER}, (381_475 - 215_112) * 8),
        # 10(6)③: ⌊4 × (9,900 + 174.84 × 10,000) × 1.03⌋ − 4 × (381,475 + 807,400), where the formula gives 3,051,800
        (COGEN_1, {}, 2_488_696),
    ],
)
def test_the_fee_for_eight_remaining_months_follows_the_ground_and_the_successor(plan, how, fee):
    end(until_february(plan), **how)
    assert owed() == ({"termination_fee": fee} if fee else {})


@pytest.mark.parametrize(("plan", "cost"), [(OKAYAMA, 1_100_001), (BUSHU_1, 1_100_001), (KAMBARA, 1_000_001)])
def test_new_mains_are_charged_with_tax_added_only_where_the_text_says_so(plan, cost, staff):
    end(until_february(plan), cause="unavoidable", mains_share=1_000_001, mains_completed_on=date(2026, 2, 11))
    assert approve(settle(FEBRUARY), staff["approver"]).invoice.total == cost


@pytest.mark.parametrize(("built", "afterwards"), [(date(2026, 2, 10), "nothing"), (FEBRUARY, "other_retailer")])
def test_mains_are_free_after_a_year_or_while_gas_is_still_used(built, afterwards):
    contract = until_february(OKAYAMA)
    end(contract, cause="unavoidable", afterwards=afterwards, mains_share=500_000, mains_completed_on=built)
    assert owed() == {}


def test_an_unavoidable_end_refunds_both_excesses_as_a_credit_note(staff):
    contract = make_contract(*KAMBARA)
    live_months(contract, [10_000, *[11_000] * 4, 10_000], hourly=60)
    # 9(4): 7.5 × 550 × 1.1 × 12, and 9(5): 2,000 × 0.55 × 1.1 × 12
    assert approve(settle(date(2027, 4, 1)), staff["approver"]).invoice.total == 54_450 + 14_520

    end(contract, date(2027, 4, 10), "unavoidable")

    refund = approve(settle(date(2027, 4, 10)), staff["approver"])
    assert refund.billed == {"hourly_excess": -27_225, "peak_excess": -7_260}
    assert (refund.invoice, refund.credit_note.kind, refund.credit_note.total) == (None, Invoice.Kind.CREDIT, -34_485)
    assert settle(date(2027, 12, 1)) is None


def test_bushu_recomputes_an_excess_for_the_months_elapsed(staff):
    contract = until_february(BUSHU_2, hourly=60)
    # 12(4): 7.5 × 330 × 1.1 × 12, and by 17 × 4
    assert approve(settle(date(2027, 2, 1)), staff["approver"], date(2027, 2, 1)).invoice.total == 32_670
    end(contract, cause="utility")
    assert owed() == {"hourly_excess": 10_890 - 32_670}


def test_cogen_2022s_fee_is_due_with_the_final_bill(staff):
    contract = until_february(COGEN_2)
    end(contract)
    fee = approve(settle(FEBRUARY), staff["approver"], date(2027, 2, 15)).invoice
    assert fee.due_on == date(2027, 3, 2)  # 20 days from the last reading


def test_insolvency_gives_both_the_fee_and_the_refund(staff):
    contract = until_february(COGEN_2, hourly=60)
    assert approve(settle(date(2027, 2, 1)), staff["approver"], date(2027, 2, 1)).invoice.total == 111_540
    end(contract, cause="insolvency")
    decided = approve(settle(FEBRUARY), staff["approver"])
    assert (decided.invoice.total, decided.credit_note.total) == (133_975 * 8, 37_180 - 111_540)


def test_a_term_that_is_not_renewed_has_no_fee_but_settles_its_shortfall():
    contract = make_contract(*OKAYAMA)
    live_months(contract, [7_000] * 12)
    end(contract, date(2027, 10, 10), "expiry")
    assert owed(date(2027, 11, 1)) == {"take_shortfall": 597_960}  # 6,000 × 99.66


def test_a_household_ends_at_the_next_reading_is_back_billed_and_moves_to_the_general_tariff():
    contract = make_contract(*HOME)
    live_months(contract, [50] * 3)
    termination = end(contract, date(2027, 1, 11), new=GENERAL, ineligible_since=date(2026, 12, 26))
    assert (termination.contract.ends_on, termination.successor.starts_on) == (FEBRUARY, date(2027, 2, 11))
    assert settle(FEBRUARY).state == "held"

    live_months(contract, [50])

    # A month is 1,320 + 209.98 × 50 on the general tariff, and was ⌊1,408.21 + 143.45 × 50⌋ less 8%.
    assert owed() == {"back_billing": (11_819 - 7_894) * 16 // 31 + 11_819 - 7_894}
    set_prices("2027-03")
    read(termination.successor, "2027-03", 50)
    assert [(each.contract, each.total) for each in bill("2027-03")] == [(termination.successor, 11_819)]


def row_counts():
    return {model: model.objects.count() for model in apps.get_models()}


def test_the_preview_saves_nothing_and_equals_the_outcome(client_of, settings):
    settings.YAKKAN_TODAY = "2027-02-20"
    contract, clerk = make_contract(*OKAYAMA), client_of("clerk")
    live_months(contract, [10_000] * 4)
    url, meter = reverse("terminate", args=[contract.pk]), contract.supply_point.meters.get()
    form = {"requested_for": "2027-02-20", "cause": "customer", "reason": "閉鎖", "afterwards": "new_contract"}
    form |= {"rate_plan": "sample-general/standard", f"meter_{meter.pk}": 44_000}
    assert clerk.get(url).status_code == 200
    before = row_counts()

    page = clerk.post(url, form)

    assert row_counts() == before
    assert Contract.objects.get().ends_on is None
    preview, final_bill = page.context["preview"], 262_015 + 298_980  # 7(4): the whole basic charge, and 3,000 × 99.66
    assert [each.total for each in preview.bills] == [final_bill]
    assert "2,096,120" in page.text
    assert clerk.post(url, form | {"confirm": ""}, follow=True).redirect_chain == [(contract.get_absolute_url(), 302)]
    assert bill("2027-02")[-1].total == final_bill
    assert settle(date(2027, 2, 20)).statement == preview.statement


def test_only_an_approver_confirms_a_ground_that_waives_the_fee_and_it_can_be_withdrawn(client_of, settings):
    settings.YAKKAN_TODAY = "2027-02-10"
    contract = until_february(OKAYAMA)
    url = reverse("terminate", args=[contract.pk])
    form = {"requested_for": FEBRUARY, "cause": "unavoidable", "reason": "災害", "afterwards": "nothing", "confirm": ""}
    assert "an approver must confirm" in client_of("clerk").post(url, form).text
    assert not Termination.objects.exists()
    client_of("approver").post(url, form)
    assert "has been terminated" in client_of("clerk").get(url, follow=True).text
    client_of("clerk").post(reverse("termination-withdraw", args=[Termination.objects.get().pk]))
    assert Contract.objects.get().ends_on is None


def test_what_the_contracts_state_does_not_allow_is_refused_and_leaves_it_running(staff):
    contract = until_february(OKAYAMA)
    for how, message in [
        ({"on": date(2027, 2, 9)}, "before the latest reading"),
        ({"on": date(2027, 11, 5)}, "after the contract's term"),
        ({"cause": "expiry"}, "does not end in that month"),
        ({"cause": "insolvency"}, "does not have this ground"),
        ({"mains_share": 1}, "both the cost"),
        ({"mains_share": 1, "mains_completed_on": date(2027, 2, 11)}, "after the last day"),
        ({"afterwards": "new_contract"}, "rate plan"),
        ({"new": OKAYAMA, "quantities": Quantities(Month(2027, 3), 500, SAME.monthly, 90_000)}, "is not met"),
    ]:
        with pytest.raises(Refusal, match=message):
            end(contract, **how)
        assert Contract.objects.get().ends_on is None
    termination = end(contract)
    with pytest.raises(Refusal, match="has been terminated"):
        end(contract)
    approve(settle(FEBRUARY), staff["approver"])
    with pytest.raises(Refusal, match="cannot be withdrawn"):
        terminations.withdraw_termination(termination=termination, today=FEBRUARY)
