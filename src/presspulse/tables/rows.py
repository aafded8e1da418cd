"""Long tables: notice columns that tell repeated rows apart."""

from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from typing import Any

from presspulse.errors import QUOTED
from presspulse.tables.cells import is_missing, looks_numeric, shown
from presspulse.tables.grid import Grid
from presspulse.tables.header import as_written
from presspulse.tables.spelling import plain, words

TIME_WORDS = frozenset("year yr season quarter month mon mo week day doy date hour minute time timestamp".split())  # noqa: SIM905
_LABEL_WORDS = TIME_WORDS | {"species", "taxon", "site", "station", "location", "treatment", "variable"}
_COLUMNS_NAMED = 5  # in a message about rows that differ
# Columns that number the replicates, or remark on a row, do not make it another series.
_REPLICATE_WORDS = frozenset(
    """rep reps repl replicate replicates replication replica repeat trial run sample subsample block flask bottle jar
    tube vial well dish tank culture microcosm mesocosm quadrat note notes comment comments remark remarks observer
    flag""".split()  # noqa: SIM905
)
_TIMES_A_LABEL = 2  # a label comes back at other times; a measurement or a serial number seldom does


def what_tells_apart(grid: Grid, keys: Sequence[Hashable | None], used: Collection[str], timed: bool) -> str:
    """Which columns differ between rows with one key, and the setting for it; "" for true replicates.

    The keys are times if `timed`. Rows with the key None, `used` columns and those of `where` do not count.
    """
    counted = [key for key in keys if key is not None]
    if len(set(counted)) == len(counted):
        return ""
    chosen = [grid.header[grid.find(column)] for column in grid.source.where or ()]
    examples: dict[str, str] = {}
    for index, name in enumerate(grid.header):
        if as_written(name) and name not in (*used, *chosen):
            cells = zip(keys, grid.column(index), strict=True)
            pairs = Counter((key, cell) for key, cell in cells if key is not None and not is_missing(cell))
            if _is_label(name, pairs):
                examples[name] = next(iter(pairs))[1]
    if not examples:
        return ""
    name, example = next(iter(examples.items()))
    remedy = f"Choose rows with where: {{{name}: {example[:QUOTED]}}}, or list all that belong together."
    if words(name) & TIME_WORDS and timed:
        remedy = f"Give a date in parts, such as time: [year, month], or choose rows with where: {{{name}: ...}}."
    return f"The rows differ in {', '.join(map(shown, list(examples)[:_COLUMNS_NAMED]))}. {remedy}"


def _is_label(name: str, pairs: Counter[tuple[Any, str]]) -> bool:
    """Whether a column sorts rows into groups, given how often each of its cells stands beside each key."""
    keys, labels = {key for key, _ in pairs}, {cell for _, cell in pairs}
    if len(pairs) == len(keys):
        return False
    numeric = all(map(looks_numeric, labels))
    # "sp2" or "site_area" may head measurements, so numbers need the bare word.
    if (words(name) & _LABEL_WORDS and not numeric) or plain(name).removesuffix("id").strip() in _LABEL_WORDS:
        return True
    if words(name) & _REPLICATE_WORDS:
        return False
    if not numeric:
        return len(pairs) > len(labels)
    # Small counts come back too, but not equally often at every time.
    return len(pairs) >= _TIMES_A_LABEL * len(labels) and len(set(pairs.values())) == 1
