"""Keep the rows that `where` asks for, and tell of any that it may have been meant to keep."""

from collections.abc import Collection
from dataclasses import replace

from presspulse.errors import InputError, suggest
from presspulse.tables.cells import shown, value_of
from presspulse.tables.grid import Grid
from presspulse.tables.merged import SAME_AS_ABOVE, filled_down
from presspulse.tables.spelling import as_typed, outline, plain


def narrowed(grid: Grid) -> Grid:
    """The grid after `fill_down`, with the rows that meet every condition of `where`."""
    for column in grid.source.fill_down or ():
        grid = replace(grid, rows=filled_down(grid.rows, grid.find(column)))
    if not grid.source.where:
        return grid
    kept, possible = set(range(len(grid.rows))), set(range(len(grid.rows)))
    unlabelled = {}
    for column, values in grid.source.where.items():
        index = grid.find(column)
        meeting = _meeting(grid, index, values, column)
        unlabelled[index] = _unlabelled(grid, index, meeting) if grid.source.fill_down is None else set()
        kept &= meeting
        possible &= meeting | unlabelled[index]
    doubtful = {index: rows & possible for index, rows in unlabelled.items() if rows & possible}
    if doubtful:
        _doubt_unlabelled(grid, doubtful)
    if not kept:
        raise InputError(f"{grid.source.file} has no row that meets all of where. Loosen it.")
    return replace(grid, rows=[grid.rows[row] for row in sorted(kept)])


def _meeting(grid: Grid, index: int, values: Collection[object], column: str) -> set[int]:
    """The rows that have one of these values in a column."""
    cells = [cell.removesuffix("T00:00:00") for cell in grid.names(grid.column(index), index)]
    labels = {label: as_typed(label) for label in dict.fromkeys(cells)}
    wanted = {label for value in values for label in _matching(value, labels, grid, column)}
    outlines = set(map(outline, wanted))
    for label in (label for label in labels if label not in wanted and outline(label) in outlines):
        problem = f"where leaves out {shown(label)}, which is spelled almost like a value that it keeps."
        grid.doubt(f"{grid.place(cells.index(label), index)}: {problem} List both if they are one.")
    return {row for row, cell in enumerate(cells) if cell in wanted}


def _matching(value: object, labels: dict[str, str], grid: Grid, column: str) -> list[str]:
    """`labels` gives each label of the column as it would be typed."""
    if type(value) in (int, float):
        found = [
            label for label, text in labels.items() if (int(text) if text.isdecimal() else value_of(text)) == value
        ]
    else:
        found = [label for label, text in labels.items() if text == as_typed(str(value))]
        found = found or [label for label in labels if plain(label) == plain(str(value))]
    if not found:
        raise InputError(f'{grid.source.file} has no row with "{value}" in "{column}". {suggest(value, labels)}')
    return found


def _unlabelled(grid: Grid, index: int, meeting: set[int]) -> set[int]:
    """The rows that are left out for lack of a label, and may belong to one that is kept."""
    gaps = [row.cell(index) in SAME_AS_ABOVE for row in grid.rows]
    if gaps[0]:  # the labels do not head their rows, so any of these may be meant
        return {row for row, is_gap in enumerate(gaps) if is_gap} - meeting
    rows, labelled = set(), 0
    for row, is_gap in enumerate(gaps):
        if not is_gap:
            labelled = row
        elif labelled in meeting:
            rows.add(row)
    return rows - meeting


def _doubt_unlabelled(grid: Grid, rows_by_column: dict[int, set[int]]) -> None:
    index, rows = next(iter(rows_by_column.items()))
    count = len(set().union(*rows_by_column.values()))
    columns = ", ".join(shown(grid.header[column]) for column in rows_by_column)
    grid.doubt(
        f"{grid.place(min(rows), index)}: where leaves out {count} row(s) with no label, of which this is the first. "
        f"If an empty cell repeats the label above it, set fill_down: [{columns}], and else fill_down: []."
    )
