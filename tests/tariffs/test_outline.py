from decimal import Decimal
from typing import Literal, get_args, get_origin

import pytest

from tariffs.editing import edited
from tariffs.files import example_sources, parse_tariff, shipped_sources
from tariffs.outline import differences, sections
from tariffs.schema import Tariff
from tariffs.settings import bare_types, is_table, settings_of
from tariffs.wording.settings import CHOICES, LABELS

SOURCES = shipped_sources() | example_sources()
IN_RATE_SHEETS = {
    "name",
    "name_en",
    "clause",
    "months",
    "up_to",
    "fixed_charge",
    "flow_rate",
    "peak_rate",
    "unit_price",
}


def schema_settings(model):
    for name, field in model.model_fields.items():
        yield model, name, field
        for kind in bare_types(field.annotation):
            for inner in (kind, *get_args(kind)):
                if is_table(inner):
                    yield from schema_settings(inner)


def leaves(value, path=()):
    if isinstance(value, tuple) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, each in value.items():
            yield from leaves(each, (*path, key))
    elif value not in (None, (), ""):
        yield path


def test_every_setting_and_choice_of_the_schema_has_words_and_a_place_on_the_page():
    for model, name, field in schema_settings(Tariff):
        assert any(key.rpartition(".")[2] == name for key in LABELS), name
        for kind in bare_types(field.annotation):
            if get_origin(kind) is Literal:
                assert {each for each in get_args(kind) if isinstance(each, str)} <= set(CHOICES)
        if model.__name__ in ("Plan", "Season", "Band"):
            assert name in {*IN_RATE_SHEETS, "bands", "seasons", "eligibility"}, f"show {name} in the rate sheets"


@pytest.mark.parametrize("code", SOURCES)
def test_every_setting_outside_the_rates_is_in_a_section(code):
    tariff = parse_tariff(SOURCES[code])
    settings = {setting.path: setting for setting in settings_of(tariff)}
    parts = sections(tariff)
    rows = [row for part in parts for row in part.rows]
    for path in leaves(tariff.model_dump()):
        setting = settings[path]
        if path[0] == "plans" and "eligibility" not in path:
            continue
        if setting.is_clause:
            assert setting.value in [each.clause for each in (*parts, *rows)], path
        else:
            assert any(row.label.en.endswith(setting.titles[-1].en) and row.value == setting.shown for row in rows), (
                path
            )


def test_differences_name_changed_added_and_removed_settings():
    source = SOURCES["kambara-cogen"]
    changes = {("tax_rate",): Decimal("0.12"), ("adjustment", "cap"): 150_000, ("termination", "refund"): None}

    found = differences(parse_tariff(source), parse_tariff(edited(source, changes)))

    assert [(each.label.en, each.old.en, each.new.en) for each in found] == [
        ("Consumption tax (%)", "10", "12"),
        ("Feedstock adjustment / Cap on the average price (yen per ton)", "—", "150,000"),
        ("Termination / Refund of excesses", "Applies", "—"),
    ]
