"""Keeping text as text in a CSV file that Excel opens, and undoing that on reading."""

import re

EXCEL_ERROR = re.compile(r"#(?:N/A|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|NAME\?|##+)")
# Text that already has apostrophes gets one more, so that removing one is always right.
_FORMULA = re.compile(r"['\s]*[-=+@－＝＋＠]")
_CONVERTED = re.compile(
    r"[0０]\d{1,200}|\d{12,200}"  # Excel drops the zeros, or shows and saves an exponent.
    r"|\d{1,20}[eE]\d{1,3}"
    r"|\d{1,2}[-/]\d{1,2}(?:[-/]\d{1,4})?|\d{4}[-/]\d{1,2}"  # A street number would become a date.
    rf"|{EXCEL_ERROR.pattern}"
)
_WRAPPED = re.compile(r'="([^"]*)"')


def escape(value: str) -> str:
    if _FORMULA.match(value):
        return f"'{value}"
    return f'="{value}"' if _CONVERTED.fullmatch(value) else value


def unescape(value: str) -> str:
    if value.startswith("'") and _FORMULA.match(value):
        return value[1:]
    wrapped = _WRAPPED.fullmatch(value)
    return wrapped[1] if wrapped else value
