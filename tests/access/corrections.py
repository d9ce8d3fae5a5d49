from datetime import date

from corrections.services.corrections import request_correction
from corrections.services.mistakes import WrongReading
from tests.access.routes import ALL_BUT_VIEWER, APPROVER_ADMIN, CLERK_ADMIN, SIGNED_IN, Route, button

ROUTES = {
    "corrections": Route(SIGNED_IN),
    "correction": Route(SIGNED_IN, "correction"),
    "correction-approve": button(APPROVER_ADMIN, "correction"),
    "correction-withdraw": button(ALL_BUT_VIEWER, "correction"),
    "correction-letters": Route(SIGNED_IN, "correction", status=409),
    "correct-reading": Route(ALL_BUT_VIEWER, "wrong_reading"),
    "correct-quantities": Route(ALL_BUT_VIEWER, "exceeded_year"),
    "correct-reduction": Route(ALL_BUT_VIEWER, "exceeded"),
    "correct-prices": Route(ALL_BUT_VIEWER),
    "correct-subsidy": Route(ALL_BUT_VIEWER),
    "correct-contract": Route(ALL_BUT_VIEWER, "exceeded"),
    "correct-holder": Route(ALL_BUT_VIEWER, "exceeded"),
    "correct-record": Route(ALL_BUT_VIEWER, "wrong_record"),
    "correct-version": Route(CLERK_ADMIN, "billed_version"),
    "reissue": Route(ALL_BUT_VIEWER, "wrong_invoice"),
}


def add_samples(samples):
    samples.wrong_invoice = samples.exceeded.invoices.earliest("number")
    samples.wrong_reading = samples.wrong_invoice.period.readings.get()
    samples.wrong_record, samples.billed_version = (
        f"contracts/{samples.exceeded.pk}/",
        samples.wrong_invoice.tariff_version,
    )
    mistake = WrongReading(samples.wrong_reading.pk, samples.wrong_reading.index + 1)
    samples.correction = request_correction(
        mistake=mistake, reason="誤検針", user=samples.clerk, today=date(2026, 12, 20)
    )
