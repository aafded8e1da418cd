"""What the reader makes of a file, for `presspulse show`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from presspulse.errors import InputError, ResultWarning
from presspulse.tables.cells import is_missing, looks_numeric, shown
from presspulse.tables.dates import date_text
from presspulse.tables.durations import is_duration
from presspulse.tables.grid import Grid
from presspulse.tables.numbers import is_number
from presspulse.tables.rows import TIME_WORDS
from presspulse.tables.shapes import Tables
from presspulse.tables.source import TableFile
from presspulse.tables.spelling import alike, words

_SEPARATORS = {"": "a workbook", ",": "commas", ";": "semicolons", "\t": "tabs", " ": "blanks"}
_LISTED = 60  # columns, and doubts: about a screen of each
_EXAMPLES = 4  # values of a column that fit on its line
_LINK_ENDS = {"consumer", "resource", "predator", "prey", "from", "to"}


def describe_table(tables: Tables, source: TableFile) -> str:
    """Each column is put to the same calls as in a run. What a run would refuse is listed among the doubts."""
    refusals: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)
        grid = tables.grid(source)
        columns = [_column(tables, grid, index, refusals) for index in range(len(grid.header))]
        shape = _shape(tables, grid, [kind for _, kind, _, _ in columns], refusals)
    form = _SEPARATORS.get(grid.separator, shown(grid.separator))
    lines = [
        f"{source.file}: {'text separated by ' * bool(grid.separator)}{form}",
        f"header: row {grid.header_line}" if grid.header_line else "header: none",
        f"data: {len(grid.rows)} row(s), from row {grid.rows[0].line} to row {grid.rows[-1].line}",
        *shape,
        *(f"note: {note}" for note in grid.notes),
        "",
    ]
    table = [("column", "type", "missing", "values"), *columns[:_LISTED]]
    widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
    lines += [f"and {len(columns) - _LISTED} more columns"] * (len(columns) > _LISTED)
    doubts = list(dict.fromkeys([*refusals, *tables.doubts()]))
    return "\n".join([*lines, "", "doubts:" + " none" * (not doubts), *(f"  {doubt}" for doubt in doubts[:_LISTED])])


@contextmanager
def _collected(refusals: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        refusals.append(error.problem)


def _column(tables: Tables, grid: Grid, index: int, refusals: list[str]) -> tuple[str, str, str, str]:
    """Its name, its type, the number of its missing values, and its range or first values."""
    source, name = grid.source, grid.header[index]
    cells = grid.without_codes([row.cell(index) for row in grid.rows])
    given = [cell for cell in cells if not is_missing(cell)]
    labels = list(dict.fromkeys(given))
    numeric = 2 * sum(map(is_number, labels)) >= len(labels) and not (source.date_format and words(name) & TIME_WORDS)
    dated = all(looks_numeric(cell.split()[0]) and ":" not in cell[:3] for cell in labels) or _is_time(name, labels)
    kind = "empty" if not given else "number" if numeric else "date" if dated else "text"
    values = ", ".join(map(shown, labels[:_EXAMPLES])) + f", ... ({len(labels)} different)" * (len(labels) > _EXAMPLES)
    if given and not source.date_format and is_duration(given[0]):
        kind = "duration"
    with _collected(refusals):
        if kind == "number":
            numbers = tables.numbers(source, name)
            values = f"{np.nanmin(numbers):.8g} to {np.nanmax(numbers):.8g}"
        elif kind == "date" and (period := tables.period([(source, name)])):
            values = " to ".join(map(date_text, period))
        elif kind == "text":
            grid.check_encoding(labels)
    return name or "(no name)", kind, str(len(cells) - len(given)), values


def _is_time(name: str, cells: list[str]) -> bool:
    """Dates with the name of a month, under a heading that speaks of time."""
    return bool(words(name) & TIME_WORDS) and all(any(map(str.isdigit, cell)) and ":" not in cell[:3] for cell in cells)


def _shape(tables: Tables, grid: Grid, kinds: list[str], refusals: list[str]) -> list[str]:
    """Tries the table as what it most looks like: a series, a matrix, or a list of names."""
    source, header = grid.source, grid.header
    clocks = [
        name
        for name, kind in zip(header, kinds, strict=True)
        if kind in ("date", "duration") or words(name) & TIME_WORDS or name.lower().endswith("year")
    ]
    if clocks:
        with suppress(InputError):  # the columns have told of it
            keys = list(zip(*(tables.names(source, name) for name in clocks), strict=True))
            if apart := tables.told_apart(source, keys, clocks):
                grid.doubt(f"{source.file}: some rows have the same {', '.join(map(shown, clocks))}. {apart}")
        return []
    first = [row.cells[0] for row in grid.rows]
    named = kinds[0] == "text" and len(set(first)) == len(first)
    if set(kinds[1:]) == {"number"} and (named or not header[0] or len(first) == len(header)):
        # Columns of numbers may as well be vectors, which can have gaps.
        gaps = any(len(row.cells) < len(header) or any(map(is_missing, row.cells)) for row in grid.rows)
        with _collected([] if header[0] and (gaps or grid.units) else refusals):
            matrix = tables.matrix(source)
            shared = len(set(matrix.rows) & set(matrix.columns))
            size = f"{len(matrix.rows)} by {len(matrix.columns)}, with {shared} name(s) on both sides"
            return [f"as a matrix: {size} and {matrix.values.nnz} entries other than 0"]
        return []
    if len(ends := [name for name in header if name.casefold() in _LINK_ENDS]) == 2:
        with _collected(refusals):
            tables.links(source, ends[0], ends[1], None)
            return [f"as a link list: {tables.readings()[source.file][0]}"]
        return []
    with suppress(InputError):
        texts = (cell for index, kind in enumerate(kinds) if kind == "text" for cell in grid.column(index))
        for one, other, *_ in alike(texts):
            grid.doubt(f"{source.file}: {shown(one)} and {shown(other)} may be one name. If so, spell them alike.")
    return []
