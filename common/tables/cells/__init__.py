"""Parsers for one cell or form field. Each returns a clean value or raises `CellError`."""

from common.tables.cells.dates import day, day_of_moment, moment, month
from common.tables.cells.numbers import decimal, index_in_tenths, integer, meter_index, signed_integer, volume
from common.tables.cells.words import boolean, choice, code, postal_code, supply_point_number, text
from common.tables.types import CellError

__all__ = [
    "CellError",
    "boolean",
    "choice",
    "code",
    "day",
    "day_of_moment",
    "decimal",
    "index_in_tenths",
    "integer",
    "meter_index",
    "moment",
    "month",
    "postal_code",
    "signed_integer",
    "supply_point_number",
    "text",
    "volume",
]
