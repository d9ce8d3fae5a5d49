"""`ROUTES` are the pages about the API. `OPERATIONS` are the API itself, by token: a method not named answers 405."""

from api.services.tokens import make_token
from tests.access.routes import (
    ADMIN,
    ALL_BUT_VIEWER,
    APPROVER_ADMIN,
    CLERK_ADMIN,
    CLERK_APPROVER_ADMIN,
    SALES_CLERK_ADMIN,
    SIGNED_IN,
    Route,
)
from tests.access.worksheets import SALES_ADMIN

# The sample token is the administrator's, so nobody else may revoke it.
ROUTES = {"tokens": Route(SIGNED_IN), "token-revoke": Route(SIGNED_IN, "token", post=ADMIN, status=405)}

READ = {"get": SIGNED_IN}
KEPT = {**READ, "post": SALES_CLERK_ADMIN}
CHANGED = {**READ, "patch": SALES_CLERK_ADMIN}
DELETED = {**CHANGED, "delete": SALES_CLERK_ADMIN}
OPERATIONS = {
    "api-schema": ("", READ),
    "api-reference": ("", READ),
    "api-unknown": ("", {}),
    "api-corrections": ("", {**READ, "post": ALL_BUT_VIEWER}),
    "api-correction": ("correction", READ),
    "api-effects": ("correction", READ),
    "api-correction-approve": ("correction", {"post": APPROVER_ADMIN}),
    "api-correction-withdraw": ("correction", {"post": ALL_BUT_VIEWER}),
    "api-approvals": ("", READ),
    "api-approval": ("approval", READ),
    "api-approval-approve": ("approval", {"post": APPROVER_ADMIN}),
    "api-approval-refuse": ("approval", {"post": APPROVER_ADMIN}),
    "api-approval-withdraw": ("approval", {"post": ALL_BUT_VIEWER}),
    "api-customers": ("", KEPT),
    "api-customer": ("customer", CHANGED),
    "api-supply-points": ("", KEPT),
    "api-supply-point": ("site", CHANGED),
    "api-meters": ("", KEPT),
    "api-meter": ("meter", DELETED),
    "api-meter-remove": ("meter", {"post": SALES_CLERK_ADMIN}),
    "api-rate-plans": ("", READ),
    "api-contracts": ("", KEPT),
    "api-contract": ("contract", DELETED),
    "api-contract-terms": ("contract", {**READ, "put": SALES_CLERK_ADMIN}),
    "api-year": ("year", {**READ, "put": SALES_CLERK_ADMIN}),
    "api-readings": ("", {**READ, "post": CLERK_ADMIN}),
    "api-hourly-maxima": ("", {**READ, "put": CLERK_ADMIN}),
    "api-terminations": ("", {**READ, "post": ALL_BUT_VIEWER}),
    "api-termination": ("termination", {**READ, "delete": ALL_BUT_VIEWER}),
    "api-moves": ("", KEPT),
    "api-move": ("move", {**READ, "delete": SALES_CLERK_ADMIN}),
    "api-curtailments": ("", KEPT),
    "api-curtailment": ("curtailment", DELETED),
    "api-reductions": ("curtailment", {**READ, "put": SALES_CLERK_ADMIN}),
    "api-interruptions": ("", KEPT),
    "api-interruption": ("interruption", DELETED),
    "api-interrupted-sites": ("interruption", {**READ, "put": SALES_CLERK_ADMIN}),
    "api-prices": ("price_month", {**READ, "put": CLERK_ADMIN}),
    "api-prices-approve": ("price_month", {"post": APPROVER_ADMIN}),
    "api-runs": ("", {**READ, "post": CLERK_APPROVER_ADMIN}),
    "api-run": ("run", READ),
    "api-drafts": ("run", READ),
    "api-holds": ("run", READ),
    "api-run-issue": ("run", {"post": APPROVER_ADMIN}),
    "api-draft-confirm": ("draft", {"post": CLERK_APPROVER_ADMIN}),
    "api-draft": ("draft", {**READ, "patch": CLERK_APPROVER_ADMIN}),
    "api-invoices": ("", READ),
    "api-invoice": ("invoice", READ),
    "api-invoice-pdf": ("invoice", READ),
    "api-settlements": ("", READ),
    "api-settlement": ("settlement", READ),
    "api-settlement-decide": ("settlement", {"post": APPROVER_ADMIN}),
    "api-receipts": ("", {"post": CLERK_ADMIN}),
    "api-entries": ("", READ),
    "api-entry": ("entry", READ),
    "api-entry-reverse": ("entry", {"post": CLERK_APPROVER_ADMIN}),
    "api-ledger": ("debtor", READ),
    "api-worksheets": ("", {**READ, "post": SALES_ADMIN}),
    "api-worksheet": ("worksheet", READ),
    "api-versions": ("worksheet", {**READ, "post": SALES_ADMIN}),
    "api-version": ("proposal", READ),
    "api-version-analysis": ("proposal", READ),
    "api-version-accept": ("proposal", {"post": SALES_ADMIN}),
    "api-analyse": ("", {"post": SIGNED_IN}),
    "api-calculate": ("", {"post": SIGNED_IN}),
}


def add_samples(samples):
    make_token(owner=samples.admin, name="検針システム")
    samples.token, samples.price_month = samples.admin.tokens.latest("pk"), "2026-12"
