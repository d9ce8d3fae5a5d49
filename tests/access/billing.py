from datetime import date

from contracts.services.tariffs import enter_version
from tariffs.editing import edited
from tests.access.routes import (
    APPROVER_ADMIN,
    CLERK_ADMIN,
    CLERK_APPROVER_ADMIN,
    SALES_CLERK_ADMIN,
    SIGNED_IN,
    Route,
    button,
)
from tests.support.builders import bill, draft, read, set_prices

ROUTES = {
    "covers": Route(SIGNED_IN),
    "cover": Route(SIGNED_IN, "customer", status=409),
    "prices": Route(SIGNED_IN, post=CLERK_ADMIN),
    "prices-approve": button(APPROVER_ADMIN),
    "price-notice": Route(SIGNED_IN, "tariff_code"),
    "quick-table": Route(SIGNED_IN, "revision"),
    "tariff-impact": Route(SIGNED_IN, "revision"),
    "tariff-impact-totals": Route(SIGNED_IN, "revision"),
    "revision-notice": Route(SIGNED_IN, "revision"),
    # The sample awaits approval, so whoever is let in is told that.
    "revision-papers": Route(SIGNED_IN, "revision", status=409),
    "revision-papers-print": Route(SIGNED_IN, "revision part", status=409),
    "revision-paper": Route(SIGNED_IN, "revision contract", status=409),
    # The sample's tariff has no options, and it has no terms to end.
    "options-add": Route(SALES_CLERK_ADMIN, "contract", status=409),
    "terms-end": Route(SALES_CLERK_ADMIN, "contract", status=409),
    "own-prices-set": Route(SALES_CLERK_ADMIN, "contract"),
    "own-prices-lapsing": Route(SIGNED_IN),
    "subsidies": Route(SIGNED_IN),
    "subsidy-new": Route(APPROVER_ADMIN),
    "runs": Route(SIGNED_IN),
    "parallel": Route(SIGNED_IN),
    "run-new": Route(CLERK_APPROVER_ADMIN),
    "run": Route(SIGNED_IN, "run"),
    "run-again": button(CLERK_APPROVER_ADMIN, "run"),
    "run-issue": button(APPROVER_ADMIN, "run round"),
    "run-print": Route(SIGNED_IN, "issued_run part"),
    "draft": Route(SIGNED_IN, "draft", post=CLERK_APPROVER_ADMIN),
    "draft-confirm": Route(CLERK_APPROVER_ADMIN, "draft"),
    "invoices": Route(SIGNED_IN),
    "invoice": Route(SIGNED_IN, "invoice"),
    "invoice-mail": button(CLERK_APPROVER_ADMIN, "invoice"),
    "invoice-mail-stop": button(CLERK_APPROVER_ADMIN, "invoice"),
    "invoices-unsent": Route(SIGNED_IN),
    "invoices-unsent-again": button(CLERK_APPROVER_ADMIN),
    "invoices-unsent-stop": button(CLERK_APPROVER_ADMIN),
    "invoice-pdf": Route(SIGNED_IN, "invoice"),
}


def add_samples(samples):
    samples.tariff_code, source = samples.tariff.code, samples.tariff.source
    samples.revision = enter_version(source=edited(source, {("effective_from",): date(2030, 4, 1)}), user=None)
    set_prices("2026-11", "2026-12")
    (samples.invoice,) = bill("2026-11")
    samples.issued_run, samples.part = samples.invoice.run, 1
    read(samples.contract, "2026-12", 10_000)
    samples.run = draft("2026-12")
    samples.round, samples.draft = samples.run.round, samples.run.drafts.get()
