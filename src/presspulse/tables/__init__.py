"""Users' tables, as they were saved, turned into labelled arrays. See docs/tables.md."""

from presspulse.tables.catalogue import Tables
from presspulse.tables.labelled import LabelledMatrix, Links
from presspulse.tables.source import TableFile

__all__ = ["LabelledMatrix", "Links", "TableFile", "Tables"]
