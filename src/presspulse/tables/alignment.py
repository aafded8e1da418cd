"""Tables separated by blanks, where only its position says which column a cell is in."""

import re

from presspulse.errors import InputError
from presspulse.tables.cells import Row

_CELL = re.compile(r'"[^"]*"|\S+')


def with_gaps(header: Row, body: list[Row], label: str) -> tuple[list[Row], list[str]]:
    """The rows with an empty cell in each gap, and doubts."""
    width = len(header.cells)
    if all(len(row.cells) >= width for row in body):
        return body, []
    full = [row for row in body if len(row.cells) == width]
    padded = any("  " in row.text.rstrip() for row in (header, *full))
    columns = _columns([header, *full], width) or _columns(full, width)
    rows, doubts = [], []
    for row in body:
        cells: list[str] | None = row.cells
        if len(row.cells) < width:
            # pandas and R write an empty cell as one more blank.
            single = row.text.split(" ")
            if not padded and len(single) == width and '"' not in row.text:
                cells = single
            else:
                cells = _placed(row, columns) if padded or "  " in row.text else None
        if cells is None:
            problem = f"{label}, row {row.line}: a cell is lacking, and the blanks do not show which."
            if padded or "  " in row.text:
                raise InputError(
                    f"{problem} Write NA in the gap. If row {header.line} is not the header, set header_row."
                )
            doubts.append(f"{problem} It is taken to be the last. Write NA in every gap.")
        rows.append(row._replace(cells=cells or row.cells))
    return rows, doubts[:1]


def heads_columns(header: Row, row: Row) -> bool:
    """Whether both are padded with blanks, and each cell within the header's length has a name above it."""
    if not all("  " in each.text.rstrip() for each in (header, row)):
        return False
    names, cells = spans(header), spans(row)
    over = [[k for k, (left, right) in enumerate(names) if start < right and left < end] for start, end in cells]
    inside = [found for found, (start, _) in zip(over, cells, strict=True) if start < names[-1][1]]
    order = [found[0] for found in inside if len(found) == 1]
    return len(order) == len(inside) > 1 and order == sorted(set(order))


def spans(row: Row) -> list[tuple[int, int]]:
    """Where each cell starts and ends in its line."""
    return [cell.span() for cell in _CELL.finditer(row.text)]


def _columns(rows: list[Row], width: int) -> list[tuple[int, int]]:
    """Where each column starts and ends; empty unless they stay clear of each other."""
    places = [found for found in map(spans, rows) if len(found) == width]
    columns = [(min(a for a, _ in cells), max(b for _, b in cells)) for cells in zip(*places, strict=True)]
    return columns if all(columns[k][1] <= columns[k + 1][0] for k in range(len(columns) - 1)) else []


def _placed(row: Row, columns: list[tuple[int, int]]) -> list[str] | None:
    cells = [""] * len(columns)
    for cell, (start, end) in zip(row.cells, spans(row), strict=False):
        under = [k for k, (left, right) in enumerate(columns) if start < right and left < end]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = cell
    return cells
