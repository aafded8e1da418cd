"""From a file to a Grid: each cell is given its column, or the file is refused."""

import re
from itertools import pairwise
from pathlib import Path

from presspulse.errors import InputError
from presspulse.tables.alignment import heads_columns, spans, with_gaps
from presspulse.tables.cells import Row, counts_rows, is_value, looks_numeric, shown, value_of
from presspulse.tables.decoding import decode_table, read_bytes
from presspulse.tables.delimited import split_text
from presspulse.tables.grid import Grid
from presspulse.tables.header import distinct_names
from presspulse.tables.layout import Layout, extent, find_layout
from presspulse.tables.merged import Merge, spread
from presspulse.tables.remarks import without_remarks
from presspulse.tables.source import TableFile
from presspulse.tables.spelling import words
from presspulse.tables.workbook import is_workbook, read_sheet

_NAME_HEADINGS = {"species", "name", "taxon", "node", "site", "consumer", "resource", "source", "from"}
_COUNTED_BY_CHANCE = 2  # columns: 0 and 1 are a usual first time and value


def read_grid(path: Path, source: TableFile) -> Grid:
    content = read_bytes(path, source.file)
    merges: list[Merge] = []
    if is_workbook(content):
        (rows, merges), separator, assumed = read_sheet(content, source), "", False
    elif source.sheet is not None:
        raise InputError(f"{source.file} is not a workbook, so it has no sheets. Remove sheet.")
    else:
        text, assumed = decode_table(content, source)
        rows, separator = split_text(text, source.file, source.separator)
    layout, doubts = _layout(rows, source, separator)
    header, notes = layout.header, layout.notes()
    body, merged = spread(merges, header.line, layout.body)
    names = [" ".join(cell.split()) if "\n" in cell else str(cell) for cell in header.cells]
    short_header = None
    if not header.line:
        notes.append("there is no header")
    if separator and _lacks_corner(header, body):
        short_header = _doubt_row_names(header, body, source, separator)
        names.insert(0, "")
        notes.append("the header has no cell for the first column")
    elif separator:  # in a workbook no cell can slip into the next column
        body, remarks = without_remarks(header, body)
        notes += remarks
        _check_widths(header, body, source, separator)
        if separator == " ":
            body, gaps = with_gaps(header, body, source.file)
            doubts += gaps
    names += ["" if header.line else str(index + 1) for index in range(len(names), max(map(extent, body)))]
    kept, body = _without_empty_columns(names, body)
    positions = [index + 1 for index in kept]
    return Grid(
        source=source,
        header=distinct_names([names[index] for index in kept], positions),
        positions=positions,
        header_line=header.line,
        units=layout.units,
        rows=body,
        all_rows=body,
        merged=merged,
        separator=separator,
        assumed_encoding=assumed,
        short_header=short_header,
        notes=notes,
        doubts=doubts,
    )


def _layout(rows: list[Row], source: TableFile, separator: str) -> tuple[Layout, list[str]]:
    """The layout, and doubts. A table that starts with numbers alone has no header, unless one is stated."""
    spaced = separator == " "
    layout = find_layout(rows, source, spaced)
    first = layout.header.cells[: extent(layout.header)]
    if source.header_row is not None or not (all(map(is_value, first)) and looks_numeric(layout.header.cell(0))):
        return layout, []
    if separator and _lacks_corner(layout.header, layout.body):
        return layout, []
    doubts = []
    if len(first) > _COUNTED_BY_CHANCE and counts_rows(first):
        doubts.append(
            f"{source.file}, row {layout.header.line}: this is taken as data, though it may number the columns. "
            f"Set header_row: {layout.header.line} if it does, and else header_row: 0."
        )
    return find_layout(rows, source.model_copy(update={"header_row": 0}), spaced), doubts


def _lacks_corner(header: Row, body: list[Row]) -> bool:
    """R's write.table gives the column of row names no cell in the header."""
    width = max(map(extent, body))
    one_short = bool(header.line and header.cells[0]) and width == len(header.cells) + 1
    if not one_short or any(len(row.cells) < width for row in body):
        return False
    # If the names stand over the first cells, the cell too many is the last.
    return not (heads_columns(header, body[0]) and spans(body[0])[-1][0] > spans(header)[-1][1])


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


def _without_empty_columns(names: list[str], body: list[Row]) -> tuple[list[int], list[Row]]:
    """The columns that have a name or a cell, and the rows with only these."""
    used = {index for index, name in enumerate(names) if name}
    if len(used) < len(names):
        for row in body:
            used.update(index for index, cell in enumerate(row.cells) if cell)
    kept = sorted(used)
    if kept[-1] >= len(kept):
        body = [row._replace(cells=[cell for i, cell in enumerate(row.cells) if i in used]) for row in body]
    return kept, body


def _too_many_cells(source: TableFile, row: Row, header_line: int, separator: str) -> InputError:
    cause = "decimal commas and names with a comma" if separator == "," else "cells that hold the separator"
    if not header_line:
        return InputError(
            f"{source.file}, row {row.line}: there are more cells than most rows have. "
            f"Give all rows as many, and put quotes round {cause}."
        )
    return InputError(
        f"{source.file}, row {row.line}: there are more cells than the header (row {header_line}) has names. "
        f"Name every column, and put quotes round {cause}. If the file is misread, set header_row or separator."
    )
