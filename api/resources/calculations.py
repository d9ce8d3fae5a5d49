"""The stateless calculation: the cases of `yakkan calculate`, on the approved tariffs."""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from pydantic import TypeAdapter, ValidationError
from pydantic.json_schema import GenerateJsonSchema
from rest_framework.serializers import ListField

from api.endpoints import Call, operation, route
from api.errors import Problem, problem
from api.fields import DAY_SCHEMA, DECIMAL_SCHEMA, MONTH_SCHEMA, DayString, DecimalString, Integer, Text
from api.shapes import shape
from common import formatting
from common.roles import READ
from common.text import local
from contracts.catalog import Catalog
from tariffs import settlement
from tariffs.calculate import cases
from tariffs.calculate.kinds import KINDS
from tariffs.files import parse_tariff, shipped_sources
from tariffs.schema import Tariff
from tariffs.validation import findings

_COMPONENT = "#/components/schemas/Case{model}"
# These serve files of cases, not a single call.
_LEFT_OUT = ("id", "expect")
_WHOLE = "average_feedstock_price charge tax late_charge load_factor extra total remaining_months fee refund"
_Result = shape(
    "Result",
    **{name: Integer(required=False) for name in (*_WHOLE.split(), *settlement.KINDS)},
    unit_price=DecimalString(required=False),
    average_unit_price=DecimalString(required=False),
    deadline=DayString(required=False),
    failed=ListField(child=Text(), required=False),
)
CalculationOut = shape("Calculation", tariff=Text(), effective_from=DayString(), result=_Result())


class _CaseSchema(GenerateJsonSchema):
    def function_plain_schema(self, schema: Any) -> dict[str, Any]:
        written: dict[Any, Any] = {
            cases.Day: DAY_SCHEMA,
            cases.DecimalString: DECIMAL_SCHEMA,
            cases.MonthString: MONTH_SCHEMA,
        }
        parser = schema["function"]["function"]
        return next(dict(found) for kind, found in written.items() if kind.__metadata__[0].func == parser)


def case_schemas() -> dict[str, Any]:
    schemas: dict[str, Any] = {}
    for kind, model in KINDS.items():
        schema = TypeAdapter(model).json_schema(ref_template=_COMPONENT, schema_generator=_CaseSchema)
        schemas |= {f"Case{name}": part for name, part in schema.pop("$defs", {}).items()}
        properties = {name: part for name, part in schema["properties"].items() if name not in _LEFT_OUT}
        properties |= {"kind": {"const": kind}, "tariff": {"type": "string", "examples": list(shipped_sources())}}
        required = [name for name in schema["required"] if name not in _LEFT_OUT]
        schemas[model.__name__] = schema | {"properties": properties, "required": required}
    return schemas


def _case(data: dict[str, Any]) -> cases.Case:
    kind = data.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        raise problem(400, _("Give one of: %(choices)s.") % {"choices": ", ".join(KINDS)}, "kind")
    if unknown := [name for name in _LEFT_OUT if name in data]:
        raise problem(400, _("This name is not known here."), unknown[0])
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


@operation(
    READ,
    takes={"oneOf": [{"$ref": f"#/components/schemas/{model.__name__}"} for model in KINDS.values()]},
    gives=CalculationOut,
)
def calculate(call: Call) -> dict[str, Any]:
    """Calculate a bill, eligibility, a late charge, a settlement or a termination

    Nothing is saved. The version of the tariff is the one in force at the period's end, on the obligation date, or
    in the contract's first month."""
    case = _case(call.data)
    tariff = _tariff(case.tariff, _day_of(case))
    try:
        result = case.result(tariff)
    except OverflowError as error:
        raise problem(400, _("A date is too far away to calculate with.")) from error
    return {"tariff": tariff.id, "effective_from": tariff.effective_from, "result": result}


urlpatterns = [route("calculate/", "calculate", post=calculate)]
