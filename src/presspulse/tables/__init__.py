"""Users' tables, as they were saved, turned into labelled arrays. See docs/tables.md."""

from presspulse.tables.labelled import LabelledMatrix, Links
from presspulse.tables.selection import TableFile, TimeColumns, Where
from presspulse.tables.shapes import Tables

__all__ = ["LabelledMatrix", "Links", "TableFile", "Tables", "TimeColumns", "Where"]
