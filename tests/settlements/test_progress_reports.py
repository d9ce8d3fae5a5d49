"""7,000 m³ a month against a take of 90,000: the year heads for 6,000 × 99.66 = 597,960 yen."""

from datetime import date
from io import BytesIO

import pytest
from django.urls import reverse
from pypdf import PdfReader

from common.jobs import scheduling
from settlements.models import Handover
from settlements.services.life import changes
from tests.common.clerk import shown
from tests.settlements.stories import live_months
from tests.support.builders import make_contract, pdf_text

TODAY = date(2026, 12, 20)


@pytest.fixture
def year(utility):
    contract = make_contract(name="不足工業")
    live_months(contract, [7_000] * 2)
    scheduling.run_to_end(name="forecasts", today=TODAY)
    return contract.years.get()


def hand_over(client, year, query="", **typed):
    url = reverse("handover-new", args=[year.pk]) + query
    return client.post(url, shown(client.get(url)) | {"received_by": "総務部 <b>"} | typed, follow=True)


def listed(client, warned):
    return "不足工業" in client.get(reverse("forecasts"), {"warned": warned}).text


def test_the_report_is_one_japanese_page_with_the_year_and_each_remedys_net_cost(year, client_of):
    content = client_of("viewer").get(reverse("progress-report", args=[year.pk])).getvalue()
    assert len(PdfReader(BytesIO(content)).pages) == 1
    # The change lowers ten basic charges by 50,160.
    for printed in ("不足工業", "14,000", "84,000", "597,960円", "+597,960円", "期中変更", "-1,099,560円"):
        assert printed in pdf_text(content)


def test_a_handover_warns_keeps_its_copy_and_can_be_withdrawn(year, client_of):
    sales = client_of("sales")
    assert (listed(sales, "no"), listed(sales, "yes")) == (True, False)
    for _twice in range(2):
        assert "総務部 &lt;b&gt;" in hand_over(sales, year, "?2027-10=9000").text
    assert (listed(sales, "no"), listed(sales, "yes")) == (False, True)
    assert "Warned of ¥398,640 on 2026/12/20" in sales.get(reverse("forecasts")).text

    live_months(year.contract, [1_000])
    handover = Handover.objects.get()
    copy = pdf_text(sales.get(reverse("handover", args=[handover.pk])).getvalue())
    assert "398,640円" in copy
    assert "個別に想定した" in copy

    sales.post(reverse("handover-withdraw", args=[handover.pk]))
    assert listed(sales, "no")


def test_a_report_of_nothing_due_or_one_given_to_the_former_holder_is_no_warning(year, client_of):
    sales = client_of("sales")
    hand_over(sales, year, "?2027-10=13000")
    assert (Handover.objects.get().at_risk, listed(sales, "yes")) == (0, False)
    hand_over(sales, year, handed_on="2026-12-11")
    assert listed(sales, "yes")
    heir = make_contract(name="不足工業の承継先").customer
    changes.succeed(contract=year.contract, successor=heir, effective_on=TODAY, reason="合併", today=TODAY)
    assert (listed(sales, "no"), listed(sales, "yes")) == (True, False)


def test_a_handover_that_cannot_be_true_is_refused(year, client_of):
    sales = client_of("sales")
    assert "once it has happened" in hand_over(sales, year, handed_on="2026-12-21").text
    assert "as of 2026/12/10" in hand_over(sales, year, handed_on="2026-12-09").text
    assert "has changed since" in hand_over(sales, year, shown="1").text
    assert "Oct 2027: " in sales.get(reverse("progress-report", args=[year.pk]), {"2027-10": "x"}, follow=True).text
    assert not Handover.objects.exists()
