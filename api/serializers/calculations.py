from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema
from rest_framework.serializers import DictField, ListField

from api.serializers.base import StrictSerializer
from api.serializers.fields import (
    DAY_SCHEMA,
    DECIMAL_SCHEMA,
    MONTH_SCHEMA,
    DayString,
    DecimalString,
    Integer,
    Text,
)
from tariffs.calculate import cases
from tariffs.calculate.kinds import KINDS
from tariffs.files import shipped_sources

# A request is one of the cases of `yakkan calculate`, which pydantic checks and describes.
CASE_SCHEMA = {"oneOf": [{"$ref": f"#/components/schemas/{model.__name__}"} for model in KINDS.values()]}
# These serve files of cases, not a single call.
FILE_ONLY_KEYS = ("id", "expect")
_COMPONENT = "#/components/schemas/Case{model}"


class ResultSerializer(StrictSerializer):
    average_feedstock_price = Integer(required=False)
    charge = Integer(required=False)
    tax = Integer(required=False)
    late_charge = Integer(required=False)
    load_factor = Integer(required=False)
    extra = Integer(required=False)
    total = Integer(required=False)
    remaining_months = Integer(required=False)
    fee = Integer(required=False)
    refund = Integer(required=False)
    multiple_shortfall = Integer(required=False)
    load_factor_shortfall = Integer(required=False)
    take_shortfall = Integer(required=False)
    hourly_excess = Integer(required=False)
    peak_excess = Integer(required=False)
    excesses = DictField(child=Integer(), required=False, help_text="By declared quantity.")
    unit_price = DecimalString(required=False)
    average_unit_price = DecimalString(required=False)
    deadline = DayString(required=False)
    failed = ListField(child=Text(), required=False)


class CalculationSerializer(StrictSerializer):
    tariff = Text()
    effective_from = DayString()
    result = ResultSerializer()


class _CaseSchema(GenerateJsonSchema):
    def function_plain_schema(self, schema: Any) -> dict[str, Any]:
        written: dict[Any, Any] = {
            cases.Day: DAY_SCHEMA,
            cases.DecimalString: DECIMAL_SCHEMA,
            cases.MonthString: MONTH_SCHEMA,
            cases.Usage: {"anyOf": [TypeAdapter(cases.Whole).json_schema(), DECIMAL_SCHEMA]},
        }
        parser = schema["function"]["function"]
        return next(dict(found) for kind, found in written.items() if kind.__metadata__[0].func == parser)

    def normalize_name(self, name: str) -> str:
        """Every component gets the prefix "Case", so a class that has it already must not get it twice."""
        return super().normalize_name(name).removeprefix("Case")


def case_schemas() -> dict[str, Any]:
    schemas: dict[str, Any] = {}
    for kind, model in KINDS.items():
        schema = TypeAdapter(model).json_schema(ref_template=_COMPONENT, schema_generator=_CaseSchema)
        schemas |= {f"Case{name}": part for name, part in schema.pop("$defs", {}).items()}
        properties = {name: part for name, part in schema["properties"].items() if name not in FILE_ONLY_KEYS}
        properties |= {"kind": {"const": kind}, "tariff": {"type": "string", "examples": list(shipped_sources())}}
        required = [name for name in schema["required"] if name not in FILE_ONLY_KEYS]
        schemas[model.__name__] = schema | {"properties": properties, "required": required}
    return schemas
