from decimal import Decimal
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest

from tariffs.editing import edited
from tariffs.files import example_sources, parse_tariff, shipped_sources
from tariffs.outline import differences, rate_sheets, sections
from tariffs.quantities import title_of
from tariffs.schema import Tariff
from tariffs.settings import bare_types, is_table, settings_of
from tariffs.wording.settings import CHOICES, LABELS

MORE = {
    file.stem: file.read_text("utf-8") for file in (Path(__file__).parents[1] / "cases/more-tariffs").glob("*.toml")
}
SOURCES = shipped_sources() | example_sources() | dict(sorted(MORE.items()))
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
    "basic_charges",
    "minimum_charge",
    "no_charge_without_usage",
    "stepped",
}


def schema_settings(model):
    for name, field in model.model_fields.items():
        yield model, field.alias or name, field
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
    for path in leaves(tariff.model_dump(by_alias=True)):
        setting = settings[path]
        if path[0] == "plans" and "eligibility" not in path:
            continue
        if setting.is_clause:
            assert setting.value in [each.clause for each in (*parts, *rows)], path
        elif setting.name in ("from", "less"):
            assert title_of(tariff, setting.value) in [row.value for row in rows], path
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


def changed(code, changes):
    found = differences(parse_tariff(SOURCES[code]), parse_tariff(edited(SOURCES[code], changes)))
    return [(each.label.en, each.old.en, each.new.en) for each in found]


def test_a_rate_is_yen_in_a_basic_charge_and_a_percentage_in_an_option():
    assert changed("day-and-night", {("plans", "standard", "basic_charges", 0, "rate"): Decimal("17.5")}) == [
        ("Daytime charge / Rate (yen)", "16.65", "17.50")
    ]
    changes = {("options", "bath", "rules", 0, "rate"): Decimal("0.04"), ("options", "bath", "plans"): ("standard",)}
    assert changed("options", changes) == [
        ("Discount options / bath / For these plans only", "—", "Standard"),
        ("Discount options / bath / Rule 1 / Rate of discount (%)", "3", "4"),
    ]


def test_removing_a_band_does_not_seem_to_change_those_after_it():
    source = SOURCES["tenths"]
    without = "".join(line for line in source.splitlines(keepends=True) if 'name = "B"' not in line)
    found = differences(parse_tariff(source), parse_tariff(without))
    assert {(each.label.en.split(" / ")[0], each.new.en) for each in found} == {("Table B", "—")}


def test_rate_sheets_show_further_charges_and_what_else_decides_the_charge():
    [sheet] = rate_sheets(parse_tariff(SOURCES["day-and-night"]))
    assert [(column.title.ja, column.unit, str(*column.rates)) for column in sheet.columns] == [
        ("流量基本料金", "m³/h", "1533.60"),
        ("昼間基本料金", "m³", "16.65"),
        ("夜間基本料金", "m³", "5.44"),
    ]
    sheets = rate_sheets(parse_tariff(edited(SOURCES["summer"], {("plans", "standard", "minimum_charge"): 900})))
    minimum = "Minimum charge: 900.00 yen a month"
    assert [[note.en for note in each.notes] for each in sheets] == [[minimum, "No charge without usage"], [minimum]]
