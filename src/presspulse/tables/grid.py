"""A file as a rectangle of text cells that can say where each of them came from."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from presspulse.errors import InputError, warn
from presspulse.tables.cells import Row, counts_rows, is_value, shown, value_of
from presspulse.tables.decoding import FALLBACK
from presspulse.tables.header import as_written, find_column, is_position
from presspulse.tables.layout import numeric_columns
from presspulse.tables.merged import Merge
from presspulse.tables.source import TableFile
from presspulse.tables.workbook import UNCOMPUTED

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_TYPE_ROWS = 200  # enough to see which columns hold numbers


@dataclass(frozen=True)
class Grid:
    """The header and the rows of data, as text."""

    source: TableFile
    header: list[str]  # no two are alike
    positions: list[int]  # of the columns in the file, from 1
    header_line: int  # 0 if there is none
    units: list[Row]
    rows: list[Row]  # those that `where` keeps, without empty columns; a row may end early
    all_rows: list[Row]
    merged: dict[tuple[int, int], Merge]  # by line and position
    separator: str  # empty for a workbook
    assumed_encoding: bool
    # A header that is one cell short surely lacks the first only in a matrix. Else this is told of any column.
    short_header: InputError | str | None
    notes: list[str] = field(default_factory=list)  # what was understood, beyond the plain
    doubts: list[str] = field(default_factory=list)  # guesses that may be wrong

    def find(self, column: str) -> int:
        """The index of the column that a setting names."""
        name = find_column(self.header, self.positions, column, self.source.file)
        if is_position(self.header, column):
            if name and name == as_written(name):
                self.note(f"column {column} is {shown(name)}")
            self._doubt_header()
        elif self.header_line and column in map(str, self.positions) and not counts_rows(self.header[1:]):
            self._doubt_header()  # the name may be a value that happens to equal the position that was meant
        return self.header.index(name)

    def _doubt_header(self) -> None:
        """A name that is found proves the header, but a position does not. A word above numbers does."""
        numeric = numeric_columns(self.all_rows[:_TYPE_ROWS])
        if self.source.header_row is None and all(is_value(as_written(self.header[index])) for index in numeric):
            self.doubt(
                f"{self.source.file}, row {self.header_line}: this is taken as the header, though it may be data. "
                f"Set header_row: 0 if the table has no header, and else header_row: {self.header_line}."
            )

    def column(self, index: int, highest_code: float = math.inf) -> list[str]:
        """The cells, with the codes of `missing` emptied."""
        if isinstance(self.short_header, InputError):
            raise InputError(self.short_header.problem)
        if self.short_header:
            self.doubt(self.short_header)
        return self.without_codes([row.cell(index) for row in self.rows], highest_code)

    def merged_with_above(self, index: int) -> list[int]:
        """The rows whose cell in this column is one merged cell with that of the row before."""
        merges = [self.merged.get((row.line, self.positions[index])) for row in self.rows] if self.merged else []
        return [row for row in range(1, len(merges)) if merges[row] and merges[row] == merges[row - 1]]

    def without_codes(self, cells: list[str], highest_code: float = math.inf) -> list[str]:
        if not self.source.missing:
            return cells
        texts = {str(code).strip().casefold() for code in self.source.missing}
        numbers = {value for value in map(value_of, texts) if not math.isnan(value)}
        coded = {cell for cell in set(cells) if cell.casefold() in texts or value_of(cell) in numbers}
        coded = {cell for cell in coded if not value_of(cell) > highest_code}
        return ["" if cell in coded else cell for cell in cells]

    def without_columns(self, names: Collection[str]) -> "Grid":
        kept = [index for index, name in enumerate(self.header) if name not in names]
        rows = [row._replace(cells=[row.cell(index) for index in kept]) for row in self.rows]
        header, positions = [self.header[index] for index in kept], [self.positions[index] for index in kept]
        return replace(self, header=header, positions=positions, rows=rows)

    def place(self, row: int, column: int) -> str:
        name = shown(self.header[column]) if as_written(self.header[column]) else self.positions[column]
        return f"{self.source.file}, row {self.rows[row].line}, column {name}"

    def error(self, row: int, column: int, problem: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {problem}")

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def doubt(self, message: str) -> None:
        if message not in self.doubts:
            self.doubts.append(message)
            warn(message)

    def names(self, cells: list[str], column: int) -> list[str]:
        for row, cell in enumerate(cells):
            if _CONTROL.search(cell):
                problem = "holds a line break or a control character. Retype it, and check its quotes."
                raise self.error(row, column, f"the name {shown(cell)} {problem}")
            if cell.startswith("=") and not self.separator:
                raise self.error(row, column, f"{shown(cell)} is not a name. {UNCOMPUTED}")
        self.check_encoding(cells)
        return [str(cell) for cell in cells]

    def check_encoding(self, names: list[str]) -> None:
        if self.assumed_encoding and (name := next((name for name in names if not name.isascii()), None)):
            self.doubt(
                f"{self.source.file} is not UTF-8 and was read as {FALLBACK}, which gives the name "
                f"{shown(name)}. Set encoding: {FALLBACK} if that is right, or else the file's own encoding."
            )
