"""Files that give up money. Okayama bills 1,158,955 for 9,000 m³, and 1,258,615 for 10,000."""

import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse

from billing.models import PriorBill
from common.imports import importing, uploading
from common.models import Approval, AuditEntry, Upload
from payments.selectors.ledger import balance_of
from tests.common import import_files as files
from tests.common.clerk import submit, text
from tests.common.import_files import as_csv, bring
from tests.settlements.stories import live_months
from tests.support.builders import draft, make_contract, read, set_prices

BILL = 1_158_955


@pytest.fixture
def live(utility, settings):
    settings.YAKKAN_TODAY = "2026-12-20"
    live_months(contract := make_contract(), [9_000])
    return contract


def balances(customer, *amounts):
    return [files.BALANCES[0], *([customer.number, "2026-12-10", amount] for amount in amounts)]


def history(contract, day, excess=None):
    return [files.HISTORY[0], [contract.supply_point.number, day, 10_000, "99.66", 0, 60, excess]]


def upload(client, kind, rows):
    file = SimpleUploadedFile("old.csv", as_csv(rows))
    return client.post(reverse("upload-new", args=[kind]), {"file": file}, follow=True)


def decision(client_of):
    return client_of("approver").get(Approval.objects.get().get_absolute_url())


def test_a_clerks_credit_is_not_saved_once_anything_is_invoiced(live, staff):
    report = bring("balances", balances(live.customer, -BILL), staff["clerk"])

    assert (report["saved"], balance_of(live.customer)) == (0, BILL)
    assert "gives up ¥1,158,955" in report["problems"][0][2]
    assert bring("balances", balances(live.customer, 45), staff["clerk"])["saved"] == 1
    assert bring("balances", balances(live.customer, -1_000), staff["admin"])["saved"] == 1
    assert balance_of(live.customer) == 1_158_000


def test_while_moving_in_a_credit_is_a_clerks_unless_it_cancels_an_earlier_files_debt(utility, staff):
    customer = make_contract().customer
    rows = balances(customer, 500_000, -300)

    assert bring("balances", rows, staff["clerk"])["saved"] == 2
    assert bring("balances", rows, staff["clerk"])["problems"] == []
    assert bring("balances", balances(customer, -499_700), staff["clerk"])["saved"] == 0
    assert balance_of(customer) == 499_700


def test_the_file_waits_and_the_approver_reads_and_saves_it(live, client_of):
    clerk = client_of("clerk")
    assert "Send for approval" in upload(clerk, "balances", balances(live.customer, -BILL)).text
    url = Upload.objects.get().get_absolute_url()
    for _twice in range(2):
        clerk.post(url)
    assert balance_of(live.customer) == BILL

    page = decision(client_of)
    for words in (live.customer.name, "old.csv", "Import open balances. Rows to save: 1", "¥1,158,955"):
        assert words in text(page)
    assert "-1158955" in page.client.get(url).text
    assert page.client.post(url).status_code == client_of("sales").get(url).status_code == 403
    submit(page)

    assert (balance_of(live.customer), Upload.objects.get().state) == (0, "saved")
    assert AuditEntry.objects.filter(table="payments_entry", action="insert").get().actor == "approver"


def test_a_file_checked_before_the_first_invoice_is_judged_again_when_it_is_saved(utility, client_of):
    contract, clerk = make_contract(), client_of("clerk")
    assert "Save these rows" in upload(clerk, "balances", balances(contract.customer, -BILL)).text
    live_months(contract, [9_000])

    page = clerk.post(Upload.objects.get().get_absolute_url(), follow=True)

    assert ("Send for approval" in page.text, balance_of(contract.customer)) == (True, BILL)


@pytest.mark.parametrize("is_large", [False, True])
def test_a_file_whose_figures_have_moved_is_not_saved(live, client_of, monkeypatch, is_large):
    clerk = client_of("clerk")
    upload(clerk, "balances", balances(live.customer, -100, -200))
    clerk.post(Upload.objects.get().get_absolute_url())
    page = decision(client_of)
    bring("balances", balances(live.customer, -100))
    if is_large:
        monkeypatch.setattr(uploading, "LARGEST_IN_REQUEST", 0)

    submit(page)
    uploading.work_upload(upload_id=Upload.objects.get().pk)

    assert (balance_of(live.customer), Upload.objects.get().state) == (BILL - 100, "preview")


def test_figures_beyond_the_listed_ones_are_summed(live, monkeypatch):
    monkeypatch.setattr(importing, "LISTED_FIGURES", 1)
    given_up = uploading.given_up_by(bring("balances", balances(live.customer, -1, -20, -300)))
    assert (given_up.gives_up, given_up.figures[-1].label.en) == (321, "2 more")


def test_the_command_sends_a_clerks_file_for_approval(live, staff, client_of, tmp_path):
    file, warnings = tmp_path / "old.csv", io.StringIO()
    file.write_bytes(as_csv(balances(live.customer, -BILL)))
    call_command("import", "balances", file, user="clerk", dry_run=True, stdout=io.StringIO(), stderr=warnings)
    assert ("gives up ¥1,158,955" in warnings.getvalue(), Approval.objects.count()) == (True, 0)

    with pytest.raises(CommandError, match="waits under Approvals"):
        call_command("import", "balances", file, user="clerk")

    assert balance_of(live.customer) == BILL
    submit(decision(client_of))
    assert balance_of(live.customer) == 0


@pytest.mark.parametrize("role", ["clerk", "admin"])
def test_no_month_after_one_invoiced_here_was_billed_elsewhere(live, staff, role):
    set_prices("2026-12")
    read(live, "2026-12", 10_000)

    report = bring("history", history(live, date(2026, 12, 10), 133_283), staff[role])

    assert "invoiced here since Nov 2026" in report["problems"][0][2]
    assert [each.charge for each in draft("2026-12").drafts.all()] == [1_258_615]


def test_another_sites_history_waits_with_our_price_and_not_the_files(live, client_of):
    clerk = client_of("clerk")
    upload(clerk, "history", history(make_contract(), date(2026, 11, 10), 133_283))
    clerk.post(Upload.objects.get().get_absolute_url())

    assert (Approval.objects.get().gives_up, PriorBill.objects.count()) == (1_258_615 + 133_283, 0)
    submit(decision(client_of))
    assert PriorBill.objects.count() == 1


def test_a_file_no_longer_waits_once_an_approver_has_saved_it_directly(live, client_of):
    clerk = client_of("clerk")
    upload(clerk, "balances", balances(live.customer, -BILL))
    clerk.post(url := Upload.objects.get().get_absolute_url())

    client_of("admin").post(url)

    assert (balance_of(live.customer), Approval.objects.get().state) == (0, "withdrawn")
