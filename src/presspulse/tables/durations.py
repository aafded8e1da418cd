"""Times since a start, written like a clock that may run beyond a day: 30:15:00."""

import re

import numpy as np

from presspulse.tables.cells import is_missing, shown
from presspulse.tables.date_slips import in_order
from presspulse.tables.grid import Grid

# Days may come first, as .NET (1.06:15:00), Python (1 day, 6:15:00) and pandas (1 days 06:15:00) write them.
_LONG = re.compile(r"(?:(\d{1,6})(?:\.| ?d(?:ays?)?,? ))?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_SHORT = re.compile(r"(\d{1,9}):([0-5]\d(?:[.,]\d+)?)")
_STATED = re.compile(r"\b(?:(?P<hours>h+):m+(?!:)|(?<!:)m+(?:in)?:s+(?:ec)?)\b", re.IGNORECASE)
_MINUTE, _HOUR, _DAY = 60, 3600, 86_400  # in seconds


def is_duration(cell: str) -> bool:
    return bool(_LONG.fullmatch(cell) or _SHORT.fullmatch(cell))


def parse_durations(cells: list[str], grid: Grid, column: int) -> np.ndarray:
    """Seconds, and NaN for missing cells."""
    seconds, short = np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
    for row, cell in enumerate(cells):
        if parts := _LONG.fullmatch(cell):
            days, hours, minutes, rest = (float(part.replace(",", ".")) for part in parts.groups("0"))
            seconds[row] = _DAY * days + _HOUR * hours + _MINUTE * minutes + rest
        elif parts := _SHORT.fullmatch(cell):
            seconds[row], short[row] = _MINUTE * int(parts[1]) + float(parts[2].replace(",", ".")), True
        elif not is_missing(cell):
            raise grid.error(row, column, f"{shown(cell)} is no duration, unlike those above. Write it like 30:15:00.")
    if short.any():
        as_hours = np.where(short, _MINUTE * seconds, seconds)
        seconds = _settled(seconds, as_hours, grid, int(short.argmax()), column)
    _doubt_midnight(seconds, grid, column)
    grid.note(f"{shown(grid.header[column])} is taken as the time since 0:00:00")
    return seconds


def _settled(as_minutes: np.ndarray, as_hours: np.ndarray, grid: Grid, row: int, column: int) -> np.ndarray:
    """Whether 12:30 has minutes or hours first. A heading may say so, or the order among cells of three parts."""
    if stated := _STATED.search(grid.header[column]):
        return as_hours if stated["hours"] else as_minutes
    given = ~np.isnan(as_hours)
    if in_order(as_minutes[given]) != in_order(as_hours[given]):
        return as_hours if in_order(as_hours[given]) else as_minutes
    grid.doubt(
        f"{grid.place(row, column)}: this is taken as hours and minutes, not as minutes and seconds. "
        'To settle it, add "(h:mm)" or "(mm:ss)" to the name of the column, or write it like 0:12:30.'
    )
    return as_hours


def _doubt_midnight(seconds: np.ndarray, grid: Grid, column: int) -> None:
    """A clock that starts again after 24 hours goes back by a day, less one of its usual steps."""
    rows = np.flatnonzero(~np.isnan(seconds))
    steps = np.diff(seconds[rows])
    wrapped = (steps < 0) & (steps + _DAY <= 2 * steps.max(initial=0))  # twice, since a reading may be lacking
    if wrapped.any() and seconds[rows].max() < _DAY:
        grid.doubt(
            f"{grid.place(int(rows[wrapped.argmax() + 1]), column)}: the time goes back, and is taken as it stands. "
            "If a new day begins here, let the hours run on past 24, or add the date with time: [date, clock]."
        )
