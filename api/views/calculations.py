"""The stateless calculation: the cases of `yakkan calculate`, on the approved tariffs."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from pydantic import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from api.framework.errors import Fault, Problem, problem
from api.serializers.base import too_many_items
from api.serializers.calculations import CASE_SCHEMA, FILE_ONLY_KEYS, CalculationSerializer
from api.views.base import ApiView
from common import formatting
from common.accounts.roles import READ
from common.text import local
from contracts.selectors.catalog import Catalog
from tariffs.calculate import cases
from tariffs.calculate.kinds import KINDS
from tariffs.files import parse_tariff, shipped_sources
from tariffs.schema import Tariff
from tariffs.validation import findings

MOST_ITEMS = 1000


def _long_lists(data: dict[str, Any]) -> Iterator[Fault]:
    waiting: list[tuple[str, Any]] = [("", data)]
    while waiting:
        dotted, value = waiting.pop()
        if len(value) > MOST_ITEMS:
            yield _path(dotted.removeprefix(".")) or None, too_many_items(len(value), MOST_ITEMS)
        else:
            inner = value.items() if isinstance(value, dict) else enumerate(value)
            waiting += [(f"{dotted}.{key}"[:200], each) for key, each in inner if isinstance(each, list | dict)]


def _case(data: dict[str, Any]) -> cases.Case:
    kind = data.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        raise problem(400, _("Give one of: %(choices)s.") % {"choices": ", ".join(KINDS)}, "kind")
    if unknown := [name for name in FILE_ONLY_KEYS if name in data]:
        raise problem(400, _("This name is not known here."), unknown[0])
    if faults := list(_long_lists(data)):
        raise Problem(400, faults)
    try:
        return KINDS[kind].model_validate(data | {"id": 0})
    except ValidationError as error:
        raise Problem(400, [(_path(dotted), local(cause)) for dotted, cause in findings(error)]) from error


def _path(dotted: str) -> str:
    return "".join(f"[{part}]" if part.isdigit() else f".{part}" for part in dotted.split(".")).removeprefix(".")


def _day_of(case: Any) -> date:
    days = (getattr(case, name, None) for name in ("period_end", "obligation_date"))
    return next(filter(None, days), None) or case.contract.first_month.last_day


def _tariff(code: str, day: date) -> Tariff:
    """By its code alone. Unlike the command, this never opens a file that the caller names."""
    catalog, shipped = Catalog(), shipped_sources()
    if code not in catalog.versions and code not in shipped:
        codes = ", ".join(sorted({*catalog.versions, *shipped}))
        raise problem(400, _("Give one of: %(choices)s.") % {"choices": codes}, "tariff")
    tariff = catalog.nearest(code, day) if code in catalog.versions else parse_tariff(shipped[code])
    if day < tariff.effective_from:
        message = _("This tariff takes effect only on %(date)s.") % {"date": formatting.day(tariff.effective_from)}
        raise problem(400, message, "tariff")
    return tariff


class Calculate(ApiView):
    roles = {"post": READ}
    serializer_class = CalculationSerializer

    @extend_schema(operation_id="calculate", request={"application/json": CASE_SCHEMA})
    def post(self, request: Request) -> Response:
        """Calculate a bill, eligibility, a late charge, a settlement or a termination

        Nothing is saved. The version of the tariff is the one in force at the period's end, on the obligation date, or
        in the contract's first month."""
        case = _case(dict(request.data))
        tariff = _tariff(case.tariff, _day_of(case))
        try:
            result = case.result(tariff)
        except OverflowError as error:
            raise problem(400, _("A date is too far away to calculate with.")) from error
        return self.respond({"tariff": tariff.id, "effective_from": tariff.effective_from, "result": result})
