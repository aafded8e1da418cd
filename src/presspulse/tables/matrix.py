"""A grid as a matrix: names along the top and down the first column, and a number in every other cell."""

import numpy as np

from presspulse.errors import InputError
from presspulse.tables.cells import shown
from presspulse.tables.extract import Entries
from presspulse.tables.grid import Grid
from presspulse.tables.numbers import parse_numbers


def read_entries(grid: Grid) -> Entries:
    width = _check_columns(grid)
    rows = _row_names(grid)

    def blame(index: int, problem: str) -> InputError:
        return grid.error(index // width, index % width + 1, problem)

    # Reading a gap as zero would hide a value that was lost, or a triangle meant to be mirrored.
    gap = "the value is missing. A matrix needs a number in every cell: write 0 where nothing acts."
    cells: list[str] = []
    for row in grid.rows:
        cells += row.cells[1 : width + 1]
        if len(row.cells) <= width:
            raise blame(len(cells), gap)
    values = parse_numbers(cells, grid, blame)
    if np.isnan(values).any():
        raise blame(int(np.isnan(values).argmax()), gap)
    filled = np.flatnonzero(values)
    return Entries(rows, filled // width, filled % width, values[filled])


def _check_columns(grid: Grid) -> int:
    columns = grid.header[1:]
    where = f"{grid.source.file}, row {grid.header_line}"
    if not columns:
        raise InputError(f"{where}: there is one column only. A matrix has names, then columns of numbers.")
    seen = set()
    for number, name in enumerate(columns, start=2):
        if not name:
            raise InputError(f"{where}: column {number} has no name. Name it, or remove it.")
        if name in seen:
            raise InputError(f"{where}: two columns are named {shown(name)}. Rename or remove one.")
        seen.add(name)
    grid.check_spelling(columns)
    return len(columns)


def _row_names(grid: Grid) -> tuple[str, ...]:
    lines: dict[str, int] = {}
    for index, name in enumerate(grid.names([row.cells[0] for row in grid.rows], 0)):
        if not name:
            raise grid.error(index, 0, "the name is missing. Name the row, or remove it.")
        if name in lines:
            raise grid.error(index, 0, f"{shown(name)} is also in row {lines[name]}. Rename or remove one.")
        lines[name] = grid.rows[index].line
    return tuple(lines)
