"""A file as a rectangle of text cells that can say where each of them came from."""

import re
from dataclasses import dataclass
from pathlib import Path

from presspulse.errors import InputError, warn
from presspulse.tables.cells import Row, looks_numeric, shown
from presspulse.tables.decoding import FALLBACK, decode_table, read_bytes
from presspulse.tables.delimited import split_text
from presspulse.tables.layout import extent, header_and_body
from presspulse.tables.source import TableFile
from presspulse.tables.workbook import UNCOMPUTED, is_workbook, read_sheet

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


@dataclass(frozen=True)
class Grid:
    source: TableFile
    header: list[str]
    header_line: int
    rows: list[Row]  # without empty columns; a row may end early
    separator: str  # empty for a workbook
    assumed_encoding: bool
    doubtful_corner: bool  # the header is one cell short, which only in a matrix surely means the first

    def column(self, index: int) -> list[str]:
        if self.doubtful_corner:
            raise _too_many_cells(self.source, self.rows[0], self.header_line, self.separator)
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def error(self, row: int, column: int, problem: str) -> InputError:
        name = shown(self.header[column]) if self.header[column] else column + 1
        return InputError(f"{self.source.file}, row {self.rows[row].line}, column {name}: {problem}")

    def names(self, cells: list[str], column: int) -> list[str]:
        for row, cell in enumerate(cells):
            if _CONTROL.search(cell):
                problem = "holds a line break or a control character. Retype it, and check its quotes."
                raise self.error(row, column, f"the name {shown(cell)} {problem}")
            if cell.startswith("=") and not self.separator:
                raise self.error(row, column, f"{shown(cell)} is not a name. {UNCOMPUTED}")
        self.check_spelling(cells)
        return [str(cell) for cell in cells]

    def check_spelling(self, names: list[str]) -> None:
        if self.assumed_encoding and (name := next((name for name in names if not name.isascii()), None)):
            warn(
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
    header, body = header_and_body(rows, source)
    names = [" ".join(cell.split()) if "\n" in cell else str(cell) for cell in header.cells]
    width = max(map(extent, body))
    cornerless = bool(separator) and _lacks_corner(header, body, width)
    if cornerless:
        names.insert(0, "")
    elif separator:  # in a workbook no cell can slip into the next column
        _check_widths(header, body, source, separator)
    if all(map(looks_numeric, names[: extent(header)])):
        raise InputError(
            f"{source.file}, row {header.line}: the table starts with numbers, not with names. "
            "Add a header row that names the columns (and, in a matrix, a first column that names the rows)."
        )
    names, body = _without_empty_columns(names + [""] * (width - len(names)), body)
    # R quotes its row names. With commas, a split decimal comma would look just the same.
    from_r = separator != "," and all(row.quoted for row in body)
    return Grid(source, names, header.line, body, separator, assumed, cornerless and not from_r)


def _lacks_corner(header: Row, body: list[Row], width: int) -> bool:
    """R's write.table gives the column of row names no cell in the header."""
    one_short = bool(header.cells[0]) and width == len(header.cells) + 1
    return one_short and all(len(row.cells) >= width for row in body)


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
