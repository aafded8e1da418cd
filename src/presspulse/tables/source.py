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
ColumnName = Annotated[str, WithJsonSchema({"type": ["string", "integer"]})]  # or its position
_ColumnNames = Annotated[
    tuple[str, ...], BeforeValidator(as_list), WithJsonSchema({"type": ["string", "integer", "array"]})
]
TimeColumns = _ColumnNames  # one column, or the parts of a date
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "blank": " ", "space": " "}


class TableFile(Settings):
    """These settings go wherever a `file` is named. Beyond `where`, they are needed only when a message asks for
    one. Wherever a column is named, its position in the file will do, counted from 1.
    """

    file: str
    """This delimited text or xlsx file is read. The path is relative to the YAML file that names it, or in an override
    to the working folder.
    """
    where: Where | None = None
    """Only the rows with these values are kept, as in `{site: north, plot: [1, 2]}`. Numbers match by value, and a
    value that no row has is an error.
    """
    fill_down: _ColumnNames | None = None
    """In these columns, an empty cell or a ditto mark repeats the cell above it. `[]` says that none does. The merged
    cells of a workbook need no setting.
    """
    missing: CellValues | None = None
    """These further codes stand for a missing value, such as `-9999` or `[-99, n.d.]`. `[]` says that the file has
    none. Among times, this applies only to words and to numbers of -99 or less.
    """
    sheet: Annotated[str, BeforeValidator(_as_text)] | None = None
    """This sheet of a workbook is read. It is needed if several visible sheets hold a table."""
    header_row: Annotated[Whole, Field(ge=0)] | None = None
    """The header is in this row, counted from 1, and 0 says that there is none. It is needed if the rows above the
    header are as wide as the table, or if a table without a header has words in its first row.
    """
    separator: str | None = None
    """This character separates the cells of a text file. `tab` is a tab, and `blank` any run of blanks and tabs. It is
    needed if the character is unusual, or if another one splits the lines as evenly.
    """
    decimal: Literal[".", ","] | None = None
    """Numbers have this decimal mark. It is needed if nothing shows whether `1.234` is about one or about a
    thousand.
    """
    encoding: str | None = None
    """The text has this encoding, such as `cp1250`. It is needed if that is neither Unicode nor Windows-1252."""
    date_format: str | None = None
    """Dates have this form, in `strptime` codes such as `%d/%m/%Y`. It is needed if day and month could be swapped, or
    if the form is unusual.
    """

    @field_validator("separator")
    @classmethod
    def _one_character(cls, separator: str | None) -> str | None:
        if separator is None:
            return None
        character = _SEPARATOR_NAMES.get(separator.lower(), separator)
        if len(character) != 1 or character.isalnum() or character in '"\r\n\0':
            raise ValueError('expected tab, blank, or one character such as ";" that is no letter, digit or quote.')
        return character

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


def is_table(given: Any) -> bool:
    """Whether a setting names a file. Otherwise `file` may be the name of a species, with its number."""
    return isinstance(given, dict) and isinstance(given.get("file"), str)
