"""Link lists: which rows are links."""

import math

from presspulse.tables.cells import counts_rows, is_missing, shown, value_of
from presspulse.tables.grid import Grid
from presspulse.tables.header import as_written
from presspulse.tables.spelling import plain

_VALUE_NAMES = frozenset(
    """value values weight weights strength effect link links linked edge interaction interactions interacts eats
    feeds presence present observed count counts n freq frequency visits flux flow proportion fraction share
    diet""".split()  # noqa: SIM905
)
_TRUTH = {"false": 0.0, "no": 0.0, "true": 1.0, "yes": 1.0}
_FULL_GRID = 4  # fewer rows list every pair of their species by chance


def is_zero(cell: str) -> bool:
    return _strength(cell) == 0


def _strength(cell: str) -> float:
    return _TRUTH.get(cell.lower(), value_of(cell))


def column_of_zeros(grid: Grid, ends: tuple[str, str], starts: list[str], stops: list[str]) -> str | None:
    """The column in which 0 says that a row is no link, for a list whose values nobody asked for."""
    settled = [grid.header[grid.find(column)] for column in grid.source.where or ()]
    strengths, named = {}, []
    for index, name in enumerate(grid.header):
        if not as_written(name) or name in ends:
            continue
        if not counts_rows(cells := grid.column(index), starts=[0] * (len(starts) > 2)):
            values = [_strength(cell) for cell in set(cells) if not is_missing(cell)]
            numbers = {value for value in values if not math.isnan(value)}
            if numbers and set(plain(as_written(name)).split()[-1:]) & _VALUE_NAMES:
                named.append(name)
            if name in named or (values and not any(map(math.isnan, values))):
                strengths[name] = numbers
    binary = [name for name, values in strengths.items() if values == {0, 1}]
    candidates = named or (list(strengths) if len(strengths) == 1 else binary)
    zeros = [name for name in candidates if 0 in strengths[name] and name not in settled]
    if not zeros:
        return None
    # A matrix that was melted into a list has a row for every pair.
    melted = _FULL_GRID <= len(starts) == len(set(starts)) * len(set(stops))
    if len(candidates) == 1 and (named or melted):
        return zeros[0]
    index = grid.header.index(zeros[0])
    place = grid.place(list(map(is_zero, grid.column(index))).index(True), index)
    grid.doubt(
        f"{place}: rows with 0 in {shown(zeros[0])} are taken as links. If 0 means no link, "
        f"set attack: {{column: {zeros[0]}}}; or say which rows count with where."
    )
    return None
