from contracts.models import Utility
from tests.access.routes import ADMIN, APPROVER_ADMIN, SIGNED_IN, Route, button

ROUTES = {
    "month-end": Route(SIGNED_IN),
    "month-close": button(APPROVER_ADMIN),
    "journal": Route(SIGNED_IN),
    **dict.fromkeys(("returns", "returns-workbook", "accrual", "accrual-workbook"), Route(SIGNED_IN)),
    "payment-settings": Route(ADMIN),
}


def add_samples(samples):
    Utility.objects.update(calorific_value=45)
