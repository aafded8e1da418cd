"""The settings that name a table and settle what its file leaves open."""

import sys
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema, field_validator

from presspulse.settings import Settings, Whole, as_list


def _as_text(value: Any) -> Any:
    """Sheets are often named after a year, which YAML reads as a number."""
    return str(value) if type(value) is int else value


def _cell_values(given: Any) -> tuple[Any, ...]:
    for value in as_list(given):
        number = isinstance(value, int | float) and abs(value) <= sys.float_info.max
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


class TableFile(Settings):
    """A table by its label. Beyond `where`, its settings are needed only when a message asks for one."""

    file: str
    where: Where | None = None
    missing: CellValues | None = None
    sheet: Annotated[str, BeforeValidator(_as_text)] | None = None
    header_row: Annotated[Whole, Field(ge=1)] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    date_format: str | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        if encoding is not None:
            try:
                "a".encode(encoding)
            except (LookupError, ValueError):
                raise ValueError(
                    f'there is no encoding "{encoding}". Use a name such as utf-8, cp1250 or mac-roman.'
                ) from None
        return encoding


def reading_settings(source: TableFile) -> dict[str, Any]:
    """The given settings that bear on how the file is read, without those of a subclass."""
    given = {name: getattr(source, name) for name in TableFile.model_fields if name != "file"}
    return {name: value for name, value in given.items() if value not in (None, {})}
