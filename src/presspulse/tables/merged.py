"""Cells that stand for several rows: those merged in a workbook, and those that `fill_down` names."""

from bisect import bisect_right
from typing import NamedTuple

from presspulse.tables.cells import Row

# What stands below a label in its place: nothing, or a ditto mark.
SAME_AS_ABOVE = frozenset(["", '"', "''", "\u3003", "\u2033", "\u201d", "ditto"])


class Merge(NamedTuple):
    """A merged cell of a workbook, by its leftmost column. Rows and columns count from 1."""

    position: int
    first_line: int
    last_line: int
    text: str


def spread(merges: list[Merge], header_line: int, body: list[Row]) -> tuple[list[Row], dict[tuple[int, int], Merge]]:
    """The rows with each merged cell in all of its rows, and the merged cells by line and position."""
    rows, lines = list(body), [row.line for row in body]
    covered = {}
    for merge in merges:
        if merge.first_line > header_line:
            for index in range(bisect_right(lines, merge.first_line - 1), bisect_right(lines, merge.last_line)):
                rows[index] = _with_cell(rows[index], merge.position - 1, merge.text)
                covered[lines[index], merge.position] = merge
    return rows, covered


def filled_down(rows: list[Row], column: int) -> list[Row]:
    """The rows with the cell above in each gap of a column."""
    filled, above = [], ""
    for row in rows:
        if row.cell(column) not in SAME_AS_ABOVE:
            above = row.cell(column)
        filled.append(_with_cell(row, column, above))
    return filled


def _with_cell(row: Row, column: int, text: str) -> Row:
    cells = row.cells + [""] * (column + 1 - len(row.cells))
    cells[column] = text
    return row._replace(cells=cells)
