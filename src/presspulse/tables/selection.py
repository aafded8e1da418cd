"""The settings that say which rows and cells of a table count."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

from presspulse.settings import as_list
from presspulse.tables import source


def _cell_values(given: Any) -> tuple[Any, ...]:
    for value in as_list(given):
        number = isinstance(value, int | float) and abs(value) < 1e308 and not math.isnan(value)
        # Backticks name a parameter. A sweep tries one here, and must learn that it cannot stand for a cell.
        if not (number or (isinstance(value, str) and "`" not in value)):
            raise ValueError("expected a word or a number as it stands in the table, or a list of them.")
    return tuple(int(v) if isinstance(v, float) and v.is_integer() else v for v in as_list(given))


CellValues = Annotated[
    tuple[Any, ...], BeforeValidator(_cell_values), WithJsonSchema({"type": ["string", "number", "boolean", "array"]})
]
Where = dict[str, CellValues]
TimeColumns = Annotated[  # one column, or the parts of a date
    tuple[str, ...], BeforeValidator(as_list), WithJsonSchema({"type": ["string", "array"]})
]


class TableFile(source.TableFile):
    """A table by its label, with the rows to keep and the codes that mean a missing value."""

    where: Where | None = None
    missing: CellValues | None = None


def reading_settings(table: TableFile) -> dict[str, Any]:
    """The given settings that bear on what is read, without those of a subclass."""
    chosen = {"where": table.where or None, "missing": table.missing}
    return source.reading_settings(table) | {name: value for name, value in chosen.items() if value is not None}
