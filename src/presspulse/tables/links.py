"""Link lists: which rows are links."""

from presspulse.tables.cells import is_missing, shown, value_of
from presspulse.tables.grid import Grid
from presspulse.tables.spelling import find_column, plain

_VALUE_NAMES = frozenset(
    """value values weight weights strength effect link links linked edge interaction interactions interacts eats
    feeds presence present observed count counts n freq frequency visits flux flow proportion fraction share
    diet""".split()  # noqa: SIM905
)
_FULL_GRID = 4  # fewer rows list every pair of their species by chance


def column_of_zeros(grid: Grid, ends: tuple[str, str], pairs: set[tuple[str, str]]) -> str | None:
    """The column in which 0 says that a row is no link, for a list whose values nobody asked for."""
    settled = [*ends, *(find_column(grid.header, column, grid.source.file) for column in grid.source.where or ())]
    numeric = {}
    for index, name in enumerate(grid.header):
        values = [value_of(cell) for cell in grid.column(index) if not is_missing(cell)] if name else []
        row_numbers = len(values) > 2 and values == list(range(len(values)))
        if name not in ends and values and all(value == value for value in values) and not row_numbers:
            numeric[name] = values
    named = [name for name in numeric if {plain(name), *plain(name).split()[-1:]} & _VALUE_NAMES]
    binary = [name for name, values in numeric.items() if set(values) == {0, 1}]
    candidates = named or (list(numeric) if len(numeric) == 1 else binary)
    zeros = [name for name in candidates if 0 in numeric[name] and name not in settled]
    if not zeros:
        return None
    # A matrix that was melted into a list has a row for every pair.
    melted = _FULL_GRID <= len(pairs) == len({a for a, _ in pairs}) * len({b for _, b in pairs})
    if len(candidates) == 1 and (named or melted):
        return zeros[0]
    place = grid.place(list(map(value_of, grid.column(index := grid.header.index(zeros[0])))).index(0), index)
    grid.doubt(
        f"{place}: rows with 0 in {shown(zeros[0])} are taken as links. If 0 means no link, "
        f"set attack: {{column: {zeros[0]}}}; or say which rows count with where."
    )
    return None
