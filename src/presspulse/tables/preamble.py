"""Prose above a table that is separated by blanks, where every sentence looks like a row of many cells."""

import re
from collections import Counter

from presspulse.tables.alignment import heads_columns
from presspulse.tables.cells import Row, is_value

_SENTENCE = re.compile(r"[,:;](\s|$)|\.\s*$")


def header_below_prose(rows: list[Row], unit_rows: int) -> Row | None:
    """The header, sought upwards from the data past at most `unit_rows`; None if no row there fits the data."""
    patterns = list(map(_pattern, rows))
    # The data have the most values, and win a tie by coming later.
    counts = Counter(pattern for pattern in reversed(patterns) for value in pattern if value)
    if not counts:
        return None
    ((usual, _),) = counts.most_common(1)
    records = [row for row, pattern in zip(rows, patterns, strict=True) if pattern == usual]
    widest = max(len(row.cells) for row in records)
    first = patterns.index(usual)
    while first and 2 * sum(patterns[first - 1]) > len(rows[first - 1].cells):  # data with other gaps
        first -= 1

    def in_line(row: Row) -> bool:
        return heads_columns(row, records[0])

    def fits(row: Row) -> bool:
        if in_line(row):
            return len(row.cells) >= len(usual)
        return len(usual) <= len(row.cells) <= widest and not _SENTENCE.search(row.text)

    index = next((k for k in reversed(range(max(first - unit_rows - 1, 0), first)) if fits(rows[k])), None)
    if index is None or (index + 1 < first and rows[index].line + 1 < rows[index + 1].line):  # a title stands apart
        return None
    while index and fits(above := rows[index - 1]) and above.line + 1 == rows[index].line:  # those were units
        if in_line(rows[index]) and not in_line(above):
            break
        index -= 1
    return rows[index]


def _pattern(row: Row) -> tuple[bool, ...]:
    """Which cells are values, up to the last that is."""
    values = list(map(is_value, row.cells))
    while values and not values[-1]:
        values.pop()
    return tuple(values)
