"""The one reader of users' tables (CSV, TSV and xlsx), and writers whose output Excel leaves intact."""

from common.tables.reading import read_table
from common.tables.types import CellError, FileColumn, Limits, Problem, Row

__all__ = ["CellError", "FileColumn", "Limits", "Problem", "Row", "read_table"]
