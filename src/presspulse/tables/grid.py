"""A file as a rectangle of text cells that can say where each of them came from."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from presspulse.errors import InputError, warn
from presspulse.tables.alignment import with_gaps
from presspulse.tables.cells import Row, counts_rows, looks_numeric, shown, value_of
from presspulse.tables.decoding import FALLBACK, decode_table, read_bytes
from presspulse.tables.delimited import split_text
from presspulse.tables.layout import extent, find_layout
from presspulse.tables.source import TableFile
from presspulse.tables.spelling import words
from presspulse.tables.workbook import UNCOMPUTED, is_workbook, read_sheet

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_NAME_HEADINGS = {"species", "name", "taxon", "node", "site", "consumer", "resource", "source", "from"}


@dataclass(frozen=True)
class Grid:
    """The header and the rows of data, as text."""

    source: TableFile
    header: list[str]
    header_line: int
    units: list[Row]
    rows: list[Row]  # those that `where` keeps, without empty columns; a row may end early
    all_rows: list[Row]
    separator: str  # empty for a workbook
    assumed_encoding: bool
    # A header that is one cell short surely lacks the first only in a matrix. Else this is told of any column.
    short_header: InputError | str | None
    notes: list[str] = field(default_factory=list)  # what was understood, beyond the plain
    doubts: list[str] = field(default_factory=list)  # guesses that may be wrong

    def column(self, index: int, highest_code: float = math.inf) -> list[str]:
        """The cells, with the codes of `missing` emptied."""
        if isinstance(self.short_header, InputError):
            raise InputError(self.short_header.problem)
        if self.short_header:
            self.doubt(self.short_header)
        return self.without_codes(
            [row.cells[index] if index < len(row.cells) else "" for row in self.rows], highest_code
        )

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
        rows = [row._replace(cells=[row.cells[i] if i < len(row.cells) else "" for i in kept]) for row in self.rows]
        return replace(self, header=[self.header[index] for index in kept], rows=rows)

    def place(self, row: int, column: int) -> str:
        name = shown(self.header[column]) if self.header[column] else column + 1
        return f"{self.source.file}, row {self.rows[row].line}, column {name}"

    def error(self, row: int, column: int, problem: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {problem}")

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


def read_grid(path: Path, source: TableFile) -> Grid:
    content = read_bytes(path, source.file)
    if is_workbook(content):
        rows, separator, assumed = read_sheet(content, source), "", False
    elif source.sheet is not None:
        raise InputError(f"{source.file} is not a workbook, so it has no sheets. Remove sheet.")
    else:
        text, assumed = decode_table(content, source)
        rows, separator = split_text(text, source.file)
    layout = find_layout(rows, source, spaced=separator == " ")
    header, body, notes = layout.header, layout.body, layout.notes()
    names = [" ".join(cell.split()) if "\n" in cell else str(cell) for cell in header.cells]
    width = max(map(extent, body))
    cornerless = bool(separator) and _lacks_corner(header, body, width)
    short_header = _doubt_row_names(header, body, source, separator) if cornerless else None
    doubts: list[str] = []
    if cornerless:
        names.insert(0, "")
        notes.append("the header has no cell for the first column")
    elif separator:  # in a workbook no cell can slip into the next column
        _check_widths(header, body, source, separator)
        if separator == " ":
            body, doubts = with_gaps(header, body, source.file)
    if all(map(looks_numeric, names[: extent(header)])):
        raise InputError(
            f"{source.file}, row {header.line}: the table starts with numbers, not with names. "
            "Add a header row that names the columns (and, in a matrix, a first column that names the rows)."
        )
    names, body = _without_empty_columns(names + [""] * (width - len(names)), body)
    return Grid(source, names, header.line, layout.units, body, body, separator, assumed, short_header, notes, doubts)


def _lacks_corner(header: Row, body: list[Row], width: int) -> bool:
    """R's write.table gives the column of row names no cell in the header."""
    one_short = bool(header.cells[0]) and width == len(header.cells) + 1
    return one_short and all(len(row.cells) >= width for row in body)


def _doubt_row_names(header: Row, body: list[Row], source: TableFile, separator: str) -> InputError | str | None:
    """A cell too many may be a row name, but also a split decimal comma or a last column without a name."""
    first, second = ([row.cells[index] for row in body] for index in (0, 1))
    quoted, counted = all(row.quoted for row in body), counts_rows(first, starts=[1])
    split_number = separator == "," and all(
        re.search(r"(?:^|,)[-+]?\d+,\d+(?:,|$)", ",".join(row.cells[1:])) for row in body
    )
    if quoted and (not split_number or all(map(str.isdecimal, first))):
        return None
    times = list(map(value_of, second))
    if counted and not split_number and not any(later < earlier for earlier, later in pairwise(times)):
        return None
    names = len(set(first)) == len(first) and not any(map(looks_numeric, first))
    if counted or (names and (quoted or not split_number) and not words(header.cells[0]) & _NAME_HEADINGS):
        return (
            f"{source.file}, row {header.line}: the header is one name short, so the first column is taken as R's row "
            f"names, and {shown(header.cells[0])} starts with {shown(second[0])}. If that is wrong, name every column."
        )
    return _too_many_cells(source, body[0], header.line, separator)


def _check_widths(header: Row, body: list[Row], source: TableFile, separator: str) -> None:
    """A column may lack a name only if all rows have it; otherwise a cell may have been pushed there."""
    named = extent(header)
    even = all(len(row.cells) == len(header.cells) for row in body)
    for row in body:
        if not even and extent(row) > named:
            raise _too_many_cells(source, row, header.line, separator)


def _without_empty_columns(names: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    used = {index for index, name in enumerate(names) if name}
    if len(used) < len(names):
        for row in body:
            used.update(index for index, cell in enumerate(row.cells) if cell)
    kept = sorted(used)
    if kept[-1] >= len(kept):
        body = [row._replace(cells=[cell for i, cell in enumerate(row.cells) if i in used]) for row in body]
    return [names[index] for index in kept], body


def _too_many_cells(source: TableFile, row: Row, header_line: int, separator: str) -> InputError:
    cause = "decimal commas and names with a comma" if separator == "," else "cells that hold the separator"
    return InputError(
        f"{source.file}, row {row.line}: there are more cells than the header (row {header_line}) has names. "
        f"Name every column, and put quotes round {cause}. If that is not the header, set header_row."
    )
