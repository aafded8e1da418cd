"""Users' tables, as they were saved, turned into labelled arrays. See docs/tables.md."""

from presspulse.tables.catalogue import Clock
from presspulse.tables.day_zero import DayZero, Period, find_day_zero
from presspulse.tables.labelled import LabelledMatrix, Links
from presspulse.tables.shapes import Tables
from presspulse.tables.source import ColumnName, TableFile, TimeColumns, Where, is_table

__all__ = [
    "Clock",
    "ColumnName",
    "DayZero",
    "LabelledMatrix",
    "Links",
    "Period",
    "TableFile",
    "Tables",
    "TimeColumns",
    "Where",
    "find_day_zero",
    "is_table",
]
