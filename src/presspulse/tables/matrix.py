"""A grid as a matrix: names along the top and down the first column, and a number in every other cell."""

from collections.abc import Sequence

import numpy as np

from presspulse.errors import InputError
from presspulse.tables.cells import counts_rows, shown
from presspulse.tables.codes import check_codes
from presspulse.tables.extract import Entries
from presspulse.tables.grid import Grid
from presspulse.tables.header import as_written
from presspulse.tables.margins import check_sums, refuse_totals
from presspulse.tables.numbers import is_number, parse_numbers
from presspulse.tables.spelling import alike, as_r_writes


def read_entries(grid: Grid) -> Entries:
    for row in grid.units:  # a matrix has none
        raise InputError(
            f"{grid.source.file}, row {row.line}: there are words where the matrix needs numbers. "
            "Write numbers, or set header_row if this is the header."
        )
    if grid.header_line:
        first = 0 if _lacks_row_names(grid) else 1
        columns = _column_names(grid, first)
        rows = _row_names(grid) if first else columns
    else:
        first = 1
        rows = columns = _names_without_header(grid)
    refuse_totals(columns, "column", grid.source.file)
    refuse_totals(rows, "row", grid.source.file)
    width = len(columns)

    def place(index: int) -> str:
        return grid.place(index // width, index % width + first)

    # Reading a gap as zero would hide a value that was lost, or a triangle meant to be mirrored.
    gap = "the value is missing. A matrix needs a number in every cell: write 0 where nothing acts."
    cells: list[str] = []
    for row in grid.rows:
        cells += row.cells[first : width + first]
        if len(row.cells) < width + first:
            raise InputError(f"{place(len(cells))}: {gap}")
    values = parse_numbers(grid.without_codes(cells), grid, lambda index, text: InputError(f"{place(index)}: {text}"))
    if np.isnan(values).any():
        raise InputError(f"{place(int(np.isnan(values).argmax()))}: {gap}")
    check_codes(values, grid, place, measured=False)
    check_sums(values.reshape(-1, width), rows, columns, "row", grid)
    check_sums(values.reshape(-1, width).T, columns, rows, "column", grid)
    filled = np.flatnonzero(values)
    return Entries(rows, columns, filled // width, filled % width, values[filled])


def paired_spellings(entries: Entries, grid: Grid) -> list[list[str]]:
    """Each row and column that are one species under two names."""
    rows, columns = set(entries.rows), set(entries.columns)
    if counts_rows(entries.rows) and len(rows) == len(columns) and not rows & columns and not grid.header[0]:
        # Row numbers. A web of two levels has no negative entry, and no species without a link.
        if (entries.values < 0).any() or min(len(set(entries.i)), len(set(entries.j))) < len(rows):
            grid.notes.append("the numbered rows are taken to be in the order of the columns")
            return [[column, row] for column, row in zip(entries.columns, entries.rows, strict=True)]
    renamed = {as_r_writes(row): row for row in entries.rows if row not in columns}
    pairs = {column: renamed[column] for column in entries.columns if column in renamed and column not in rows}
    if len(pairs) < max(len(rows), len(columns)):  # rows 1, 2 and columns X1, X2, X3 are two lists
        pairs = {column: row for column, row in pairs.items() if not row.isdecimal()}
    for group in alike([*entries.rows, *(column for column in entries.columns if column not in pairs)]):
        own_rows, own_columns = ([name for name in group if name in side] for side in (rows, columns))
        if len(own_rows) == len(own_columns) == 1 and own_rows[0] not in pairs.values():
            pairs[own_columns[0]] = own_rows[0]
        else:
            grid.doubt(two_spellings(grid.source.file, group))
    return [
        [column, row] if row == as_r_writes(column) or "  " in row else [row, column] for column, row in pairs.items()
    ]


def two_spellings(label: str, group: Sequence[str]) -> str:
    return (
        f"{label}: {shown(group[0])} and {shown(group[1])} are taken as two species. If they are one, spell them alike."
    )


def _lacks_row_names(grid: Grid) -> bool:
    """Whether the first column holds values, as in a square matrix whose names are in the header only."""
    cells = [row.cells[0] for row in grid.rows]
    if not grid.header[0] or not all(map(is_number, cells)) or set(grid.header[1:]) & set(cells):
        return False
    square = len(cells) == len(grid.header)
    distinct = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    identifiers = distinct and ("0" not in cells or (counts_rows(cells) and len(cells) > 2))
    if square and not identifiers:
        grid.notes.append("the rows have no names, and are taken to be in the order of the columns")
        return True
    if square or not all(map(str.isdecimal, cells)):
        problem = "these numbers are taken as the names of the rows. If they are values, add a first column of names."
        grid.doubt(f"{grid.place(0, 0)}: {problem}")
    return False


def _names_without_header(grid: Grid) -> tuple[str, ...]:
    if len(grid.header) != len(grid.rows) + 1 or all(is_number(row.cells[0]) for row in grid.rows):
        raise InputError(
            f"{grid.source.file} has no header, so a matrix must be square and start each row with a name. "
            "Add a header row that names the columns, or set header_row if there is one."
        )
    grid.note("the columns are taken to be in the order of the rows")
    return _row_names(grid)


def _column_names(grid: Grid, first: int) -> tuple[str, ...]:
    columns = list(map(as_written, grid.header[first:]))
    where = f"{grid.source.file}, row {grid.header_line}"
    if not columns:
        raise InputError(f"{where}: there is one column only. A matrix has names, then columns of numbers.")
    seen = set()
    for number, name in zip(grid.positions[first:], columns, strict=True):
        if not name:
            raise InputError(f"{where}: column {number} has no name. Name it, or remove it.")
        if name in seen:
            raise InputError(f"{where}: two columns are named {shown(name)}. Rename or remove one.")
        seen.add(name)
    grid.check_encoding(columns)
    return tuple(columns)


def _row_names(grid: Grid) -> tuple[str, ...]:
    lines: dict[str, int] = {}
    for index, name in enumerate(grid.names([row.cells[0] for row in grid.rows], 0)):
        if not name:
            raise grid.error(index, 0, "the name is missing. Name the row, or remove it.")
        if name in lines:
            raise grid.error(index, 0, f"{shown(name)} is also in row {lines[name]}. Rename or remove one.")
        lines[name] = grid.rows[index].line
    return tuple(lines)
