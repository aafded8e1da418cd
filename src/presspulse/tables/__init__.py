"""Users' tables, as they were saved, turned into labelled arrays. See docs/tables.md."""

from presspulse.tables.labelled import LabelledMatrix, Links
from presspulse.tables.shapes import Tables
from presspulse.tables.source import TableFile, TimeColumns, Where, is_table

__all__ = ["LabelledMatrix", "Links", "TableFile", "Tables", "TimeColumns", "Where", "is_table"]
