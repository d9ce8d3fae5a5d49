"""The one reader of users' tables (CSV, TSV and xlsx), and writers whose output Excel leaves intact."""

from common.tables.account import ANY_LAYOUT, LEAVE_OUT, Account, Choices, Heading, Layout, LeftRows, Sheet
from common.tables.reading import raw_rows, read_table
from common.tables.types import CellError, FileColumn, Limits, Problem, Row

__all__ = [
    "ANY_LAYOUT",
    "LEAVE_OUT",
    "Account",
    "CellError",
    "Choices",
    "FileColumn",
    "Heading",
    "Layout",
    "LeftRows",
    "Limits",
    "Problem",
    "Row",
    "Sheet",
    "raw_rows",
    "read_table",
]
