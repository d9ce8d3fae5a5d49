from datetime import date

import pytest
from django.urls import reverse

from billing.services.pdfs import pdf_of
from common.errors import Refusal
from contracts.forms.contracts import quantities_initial
from settlements.models import Change, Termination
from settlements.services.life import mid_term, terminations
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.settlements.stories import approve, items, live_months, settle
from tests.support.builders import make_contract, make_site, pdf_text

pytestmark = pytest.mark.usefixtures("utility")
TODAY = date(2027, 2, 20)


def raised(first_month="2027-03"):
    return Quantities(Month.parse(first_month), 60, (10_000,) * 12, 90_000)


def change(contract, first_month="2027-03", cause="customer"):
    quantities = raised(first_month)
    return mid_term.change_quantities(contract=contract, quantities=quantities, cause=cause, reason="増設", today=TODAY)


# Okayama 11(4) is 7.5 × 1,346.30 × 1.1 × 12 = 133,283; by 14, with 4 months for 12, it is 44,427.
@pytest.mark.parametrize(("cause", "owed"), [("unavoidable", {"hourly_excess": 44_427 - 133_283}), ("customer", None)])
def test_a_change_refunds_part_of_a_billed_excess_only_when_it_was_unavoidable(cause, owed, staff):
    contract = make_contract()
    live_months(contract, [10_000] * 4, hourly=60)
    assert approve(settle(TODAY), staff["approver"]).invoice.total == 133_283
    change(contract, cause=cause)
    settlement = settle(date(2027, 3, 1))
    assert (settlement and items(settlement)) == owed


def test_a_change_made_on_the_page_starts_a_new_year_that_is_billed_on_its_quantities(client_of, settings):
    settings.YAKKAN_TODAY = str(TODAY)
    contract, sales = make_contract(), client_of("sales")
    live_months(contract, [10_000] * 4)
    url = reverse("contract-change", args=[contract.pk])
    form = {**quantities_initial(raised()), "first_month": "2027-03", "cause": "customer", "reason": "増設"}
    assert sales.get(url).context["form"].first_month == Month(2027, 3)
    assert "already been invoiced" in sales.post(url, form | {"first_month": "2027-02"}).text
    assert "an approver must confirm" in sales.post(url, form | {"cause": "unavoidable"}).text
    assert contract.years.get().last_month == Month(2027, 10)

    assert client_of("approver").post(url, form, follow=True).redirect_chain

    assert [str(year.last_month) for year in contract.years.order_by("first_month")] == ["2027-02", "2028-02"]
    live_months(contract, [10_000])
    assert contract.invoices.get(month=Month(2027, 3)).total == 27_500 + 80_778 + 167_200 + 996_600


@pytest.mark.parametrize("first_month", ["2026-11", "2027-11"])
def test_a_change_outside_the_running_year_is_refused(first_month):
    with pytest.raises(Refusal, match="running year"):
        change(make_contract(), first_month)


def test_a_change_that_a_termination_overtakes_does_not_shorten_the_term():
    contract = make_contract()
    live_months(contract, [10_000] * 4)
    change(contract)

    def end(cause):
        ending = terminations.Ending(Termination(cause=cause, reason="閉鎖", afterwards="nothing"), date(2027, 2, 10))
        terminations.terminate(contract=contract, ending=ending, today=TODAY)

    with pytest.raises(Refusal, match="does not end in that month"):
        end("expiry")
    end("customer")
    assert (contract.years.get().last_month, Change.objects.count()) == (Month(2027, 10), 0)
    assert items(settle(TODAY)) == {"termination_fee": 262_015 * 8}


def test_a_suspended_month_keeps_its_whole_basic_charge(client_of):
    contract, clerk = make_contract(), client_of("clerk")
    url = reverse("suspension-new", args=[contract.pk])
    form = {"starts_on": "2026-10-20", "ends_on": "2026-11-30", "reason": "改修"}
    assert "must be after the start" in clerk.post(url, form | {"ends_on": "2026-10-19"}).text
    assert "not in force" in clerk.post(url, form | {"starts_on": "2026-10-01"}).text
    assert clerk.post(url, form, follow=True).redirect_chain
    assert "already suspended" in clerk.post(url, form).text
    live_months(contract, [0])
    assert contract.invoices.get().total == 262_015


def test_after_a_succession_old_invoices_keep_the_old_name(client_of):
    contract, clerk = make_contract(name="旧名工業"), client_of("clerk")
    successor = make_site(name="新名産業", installed_on=TODAY).customer
    live_months(contract, [10_000])
    url = reverse("succession", args=[contract.pk])
    form = {"successor": successor.number, "effective_on": "2026-11-20", "reason": "合併"}
    assert "No customer has this number" in clerk.post(url, form | {"successor": "0"}).text
    assert "once it has taken effect" in clerk.post(url, form | {"effective_on": "2026-12-21"}).text
    assert clerk.post(url, form, follow=True).redirect_chain
    assert "already holds" in clerk.post(url, form).text
    live_months(contract, [10_000])

    old, new = (pdf_text(pdf_of(invoice)) for invoice in contract.invoices.order_by("month"))

    assert ("旧名工業" in old, "新名産業" in old, "旧名工業" in new, "新名産業" in new) == (True, False, False, True)
