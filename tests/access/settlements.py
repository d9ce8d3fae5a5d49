from datetime import date

from billing.selectors.inputs import load_shared_inputs
from common.models import User
from contracts.models import Suspension
from settlements.documents.progress import progress_report
from settlements.models import Termination
from settlements.selectors.settling.facts import load_year
from settlements.services.life import changes, mid_term, moves, renewals, terminations
from settlements.services.settling import handovers, proposals
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.access.routes import (
    ADMIN,
    ALL_BUT_VIEWER,
    APPROVER_ADMIN,
    CLERK_ADMIN,
    SALES_CLERK_ADMIN,
    SIGNED_IN,
    Route,
    button,
)
from tests.settlements.stories import live_months
from tests.support.builders import make_contract

ROUTES = {
    "settlements": Route(SIGNED_IN),
    "settlement": Route(SIGNED_IN, "settlement", post=APPROVER_ADMIN),
    "reassess": button(ALL_BUT_VIEWER, "contract"),
    "undertaking-new": Route(ALL_BUT_VIEWER, "exceeded_year excess"),
    "undertaking-withdraw": button(ALL_BUT_VIEWER, "undertaking"),
    "actuals": Route(SIGNED_IN, "exceeded_year"),
    "actuals-edit": Route(CLERK_ADMIN, "exceeded_year", status=409),
    "forecasts": Route(SIGNED_IN),
    "forecast": Route(SIGNED_IN, "exceeded_year"),
    "progress-report": Route(SIGNED_IN, "exceeded_year"),
    "handover-new": Route(ALL_BUT_VIEWER, "exceeded_year"),
    "handover": Route(SIGNED_IN, "handover"),
    "handover-withdraw": button(ALL_BUT_VIEWER, "handover"),
    "yearly-usage": Route(SIGNED_IN, "customer"),
    "certificate": Route(SIGNED_IN, "customer", status=409),
    "certificate-workbook": Route(SIGNED_IN, "customer", status=409),
    "renewals": Route(SIGNED_IN),
    "renew": Route(SALES_CLERK_ADMIN, "exceeded_year"),
    "renewal-notices": Route(SIGNED_IN, status=302),
    "renewal-notices-print": Route(SIGNED_IN),
    "renewal-notice": Route(SIGNED_IN, "renewal"),
    "contract-change": Route(ALL_BUT_VIEWER, "exceeded"),
    "change-withdraw": button(ALL_BUT_VIEWER, "change"),
    "suspension-new": Route(SALES_CLERK_ADMIN, "contract"),
    "suspension-edit": Route(SALES_CLERK_ADMIN, "suspension"),
    "succession": Route(SALES_CLERK_ADMIN, "contract"),
    "terminate": Route(ALL_BUT_VIEWER, "exceeded"),
    "termination-withdraw": button(ALL_BUT_VIEWER, "termination"),
    "move": Route(SALES_CLERK_ADMIN, "site"),
    "move-undo": button(SALES_CLERK_ADMIN, "move"),
    "termination-demand": Route(SIGNED_IN, "termination", status=409),
    "papers-print": Route(SIGNED_IN, "contract statutory_paper", status=409),
    "papers-record": Route(SALES_CLERK_ADMIN, "contract paper_record"),
    "papers-lacking": Route(SIGNED_IN),
    "deliveries": Route(SIGNED_IN),
    "delivery-pdf": Route(SIGNED_IN, "delivery"),
    "delivery-withdraw": Route(SALES_CLERK_ADMIN, "delivery"),
    "consent-withdraw": Route(SALES_CLERK_ADMIN, "consent"),
    "paper-settings": Route(ADMIN),
}


def add_samples(samples):
    today = date(2026, 12, 20)
    samples.exceeded = make_contract("cogen-2022", "type2", first_month="2026-02")
    live_months(samples.exceeded, [25_000, 25_000], hourly=60)
    samples.exceeded_year, samples.excess = samples.exceeded.years.get(), "peak_excess"
    proposals.record_undertaking(year=samples.exceeded_year, kind="hourly_excess", note="電話", today=today)
    samples.undertaking = samples.exceeded_year.undertakings.get()
    report = progress_report(load_shared_inputs(), load_year(samples.exceeded_year), today)
    samples.handover = handovers.note_handover(
        year=samples.exceeded_year,
        report=report,
        handed_on=today,
        received_by="総務部",
        user=User.objects.get(username="sales"),
        today=today,
    )

    ending = terminations.Ending(Termination(cause="customer", reason="閉鎖", afterwards="nothing"), today)
    samples.termination = terminations.terminate(contract=make_contract(), ending=ending, today=today)
    samples.settlement = samples.termination.contract.years.get().settlements.get()

    leaver = make_contract("yamanashi-home-cogen")
    leaving = moves.Leaving(leaver, terminations.Ending(Termination(cause="customer", reason="転居"), today))
    samples.move = moves.move(site=leaver.supply_point, leaving=leaving, arriving=None, today=today)

    changed, more = make_contract(), Quantities(Month(2027, 1), 60, (10_000,) * 12, 90_000)
    mid_term.change_quantities(contract=changed, quantities=more, cause="customer", reason="増設", today=today)
    samples.change = changed.years.earliest("first_month").change

    household = make_contract("yamanashi-home-cogen")
    samples.renewal = renewals.renew(year=household.years.get(), quantities=None, today=today).renewal
    samples.suspension = changes.save_suspension(suspension=Suspension(contract=household, starts_on=today))

    file, samples.statutory_paper, samples.paper_record = household.paper_file, "before", "consent"
    samples.consent = file.consents.create(to="email", given_on=today, given_by="本人")
    described = {"tariff_code": household.tariff_code, "plan": household.plan, "first_month": household.first_month}
    samples.delivery = file.deliveries.create(
        paper="before", delivered_on=today, delivered_by=samples.sales, addressee="架空", pdf=b"%PDF", **described
    )
