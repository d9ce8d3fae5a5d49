"""What every serializer starts from. A serializer's name and docstring are published in the schema."""

from typing import Any, cast

from django.db import models
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.fields import empty

from api.serializers.fields import (
    Boolean,
    DayString,
    DecimalString,
    Integer,
    MomentString,
    MonthString,
    Text,
    VolumeFigure,
    Words,
)
from common.fields import MonthField, VolumeField
from tariffs.working import Step

# For a list or an object that states no limit of its own.
MOST_ITEMS = 10_000
# Of a list that is too long, so many items are still checked. Any list is checked up to so many faulty ones.
CHECKED_ITEMS = 1000


def too_many_items(count: int, limit: int) -> str:
    message = _("This has %(count)s items, but takes at most %(limit)s. Send it in parts.")
    return message % {"count": f"{count:,}", "limit": f"{limit:,}"}


# Refuses a misspelt key rather than passing it over. A docstring here would describe every subclass in the schema.
class StrictSerializer(serializers.Serializer):
    # One instance checks every item of a list.
    _faulty_items = 0

    def run_validation(self, data: Any = empty) -> Any:
        if self._faulty_items >= CHECKED_ITEMS:
            return {}  # The request is refused anyway, and naming a fault is slow.
        try:
            return super().run_validation(data)
        except serializers.ValidationError:
            self._faulty_items += 1
            raise

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, dict):
            return super().to_internal_value(data)
        if len(data) > CHECKED_ITEMS:
            raise serializers.ValidationError({"non_field_errors": [too_many_items(len(data), len(self.fields))]})
        if unknown := [key for key in data if key not in self.fields]:
            raise serializers.ValidationError(dict.fromkeys(unknown, _("This name is not known here.")))
        too_long, shortened = {}, {}
        for name, items in data.items():
            if isinstance(items, list | dict) and len(items) > CHECKED_ITEMS:
                limit = getattr(self.fields[name], "max_length", None) or MOST_ITEMS
                if len(items) > limit:
                    too_long[name] = [too_many_items(len(items), limit)]
                    shortened[name] = items[: min(limit, CHECKED_ITEMS)] if isinstance(items, list) else {}
        if not too_long:
            return super().to_internal_value(data)
        # Under this key they come first, and beside what is wrong with the items.
        faults: dict[str, Any] = {"non_field_errors": too_long}
        try:
            super().to_internal_value(data | shortened)
        except serializers.ValidationError as error:
            faults |= cast(dict[str, Any], error.detail)
        raise serializers.ValidationError(faults)


# For answers only: the columns named in `Meta.fields`, in the API's JSON types. A foreign key is given as its id.
class RecordSerializer(StrictSerializer, serializers.ModelSerializer):
    # The first that matches is taken.
    serializer_field_mapping = {
        MonthField: MonthString,
        VolumeField: VolumeFigure,
        models.DateTimeField: MomentString,
        models.DateField: DayString,
        models.DecimalField: DecimalString,
        models.BooleanField: Boolean,
        models.IntegerField: Integer,
    }

    def build_field(self, field_name: str, info: Any, model_class: Any, nested_depth: int) -> tuple[Any, Any]:
        column = model_class._meta.get_field(field_name)
        options = {"allow_null": column.null, "help_text": column.verbose_name}
        if column.is_relation:
            return Integer, options | {"source": column.attname}
        if column.choices:
            choices = [value for value, _label in column.choices]
            return serializers.ChoiceField, options | {"choices": choices, "allow_blank": column.blank}
        for column_class, field_class in self.serializer_field_mapping.items():
            if isinstance(column, column_class):
                return field_class, options
        return Text, options | {"allow_blank": True}

    def get_uniqueness_extra_kwargs(self, field_names: Any, declared_fields: Any, extra_kwargs: Any) -> tuple[Any, Any]:
        """Nothing is written through it, so unique constraints add no defaults or hidden fields."""
        return extra_kwargs, {}

    def get_validators(self) -> list[Any]:
        return []


class WorkingStepSerializer(StrictSerializer):
    key = Text()
    label = Words()  # type: ignore[assignment]
    clause = Text(allow_blank=True)
    formula = Text(allow_blank=True)
    rounding = Words(source="rounding_text", allow_blank=True)
    value = Text(allow_blank=True, help_text="As it is printed.")

    def to_representation(self, instance: Any) -> Any:
        return super().to_representation(Step(*instance))
