"""A date that is spread over several columns."""

import calendar
import re

import numpy as np

from presspulse.tables.cells import is_missing, shown, value_of
from presspulse.tables.codes import SURE_CODE
from presspulse.tables.dates import holds_dates, parse_dates
from presspulse.tables.grid import Grid
from presspulse.tables.spelling import words

_MONTHS = {name.lower(): k for k in range(1, 13) for name in (calendar.month_name[k], calendar.month_abbr[k])}
_MONTH_WORDS = {"month", "months", "mon", "mo", "mm", "m", "mnth", "monat", "mois", "mes", "maand"}
_DAY_WORDS = {"day", "doy", "yday", "jday", "jd", "julian", "ordinal", "dayofyear", "julianday", "d"}
_OTHER_WORDS = {"week", "wk", "quarter", "season", "hour", "period"}
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_FORMS = "[year, month, day], [year, day of year] or [date, clock]"
_FIRST_YEAR = 100  # a smaller number is a year without its century, or a day that was put first


def join_parts(grid: Grid, columns: list[int]) -> np.ndarray:
    """Dates to the microsecond. A lacking part is the first, and a row without its year or date has NaT."""
    first, *later = columns
    cells, form = grid.column(first, SURE_CODE), grid.source.date_format
    if form and (re.search("%[HI]", form) or len(form.split()) == len(columns)):  # the form spans all the parts
        rows = zip(*(grid.column(column, SURE_CODE) for column in columns), strict=True)
        return parse_dates(["" if is_missing(row[0]) else " ".join(row) for row in rows], grid, first)
    dates = parse_dates(cells, grid, first) if holds_dates(cells, grid, first) else _days(grid, first, later)
    if len(later) > 3:
        raise grid.error(0, later[3], f"this is one part too many. Give time as {_FORMS}.")
    seconds = _clock(grid, later[0], alone=len(later) == 1) if later else np.zeros(len(dates))
    for column, length, what in zip(later[1:], (60, 1), ("a minute", "a second"), strict=False):
        seconds += length * np.nan_to_num(_part(grid, column, 0, 60, what, whole=False))
    return dates + np.round(seconds * 1e6).astype("timedelta64[us]")


def _days(grid: Grid, first: int, later: list[int]) -> np.ndarray:
    """The date from a year and what follows it. The parts that it uses are taken off `later`."""
    years = _part(grid, first, _FIRST_YEAR, 10_000, f"a year with its century. Give time as {_FORMS}")
    starts = (np.nan_to_num(years) - 1970).astype("datetime64[Y]")
    if _holds_months(grid, later[0]):
        if len(later) > 1:
            _doubt_gap(grid, month=later[0], day=later[1])
        months = np.nan_to_num(_part(grid, later.pop(0), 1, 13, "a month"), nan=1)
        starts = starts.astype("datetime64[M]") + (months - 1).astype(int)
    dates = starts.astype("datetime64[us]")
    if later:
        column = later.pop(0)
        if words(grid.header[column]) & _OTHER_WORDS:
            raise grid.error(0, column, f"a day must stand in this place. Give time as {_FORMS}.")
        days = np.nan_to_num(_part(grid, column, 1, 367, "a day", whole=False), nan=1)
        dates += np.round((days - 1) * 86_400e6).astype("timedelta64[us]")
        for row in np.flatnonzero((dates >= starts + 1) & ~np.isnan(years))[:1]:
            raise grid.error(int(row), column, f"{starts[row]} has no day {days[row]:g}. Correct it.")
    return np.where(np.isnan(years), np.datetime64("NaT"), dates)


def _doubt_gap(grid: Grid, month: int, day: int) -> None:
    """A day without its month is hardly in January: the month is written once, above."""
    gaps = [index for index, row in enumerate(grid.rows) if not row.cell(month) and not is_missing(row.cell(day))]
    if gaps and grid.source.fill_down is None:
        grid.doubt(
            f"{grid.place(gaps[0], month)}: the month is lacking, and is taken to be January. If an empty cell "
            f"repeats the one above it, set fill_down: [{shown(grid.header[month])}], and else fill_down: []."
        )


def _holds_months(grid: Grid, column: int) -> bool:
    name, cells = words(grid.header[column]), grid.column(column, SURE_CODE)
    if name & (_MONTH_WORDS | _DAY_WORDS | _OTHER_WORDS):
        return not name & (_DAY_WORDS | _OTHER_WORDS)
    if any(cell.lower() in _MONTHS for cell in cells):
        return True
    months = not any(value_of(cell) > 12 for cell in cells)
    grid.doubt(
        f"{grid.source.file}: column {shown(grid.header[column])} is taken as the "
        f'{"month" if months else "day of the year"}. To settle it, name the column "month" or "doy".'
    )
    return months


def _part(grid: Grid, column: int, low: int, beyond: int, what: str, whole: bool = True) -> np.ndarray:
    cells = grid.column(column, SURE_CODE)
    names = _MONTHS | {"sept": 9} if what == "a month" else {}
    values = np.array([names.get(cell.lower().rstrip(".")) or value_of(cell) for cell in cells], dtype=float)
    fits = (values >= low) & (values < beyond) & ((values == np.floor(values)) | (not whole))
    for row in np.flatnonzero(~fits):
        if not is_missing(cells[row]):
            raise grid.error(int(row), column, f"{shown(cells[row])} is not {what}.")
    return values


def _clock(grid: Grid, column: int, alone: bool) -> np.ndarray:
    """Seconds since midnight, from 13:30, 1:30 PM, 1330 or an hour."""
    cells = grid.column(column, SURE_CODE)
    if any(":" in cell for cell in cells):
        return np.array([_seconds(cell, grid, row, column) for row, cell in enumerate(cells)])
    hours = np.nan_to_num(_part(grid, column, 0, 2401 if alone else 25, "an hour", whole=False))
    # Minutes, seconds and a spreadsheet's share of a day would all pass for hours.
    if words(grid.header[column]) & {"min", "minute", "minutes", "sec", "second", "seconds"} or 0 < hours.max() < 1:
        if not words(grid.header[column]) & {"hour", "hr", "h"}:
            raise grid.error(0, column, "an hour or a clock time must stand in this place. Write it like 13:30.")
    if hours.max() <= 24:
        return 3600 * hours
    for row in np.flatnonzero((hours % 100 >= 60) | (hours % 1 > 0))[:1]:
        raise grid.error(int(row), column, f"{shown(cells[row])} is not a clock time. Write it like 13:30.")
    return 3600 * (hours // 100) + 60 * (hours % 100)


def _seconds(cell: str, grid: Grid, row: int, column: int) -> float:
    if is_missing(cell):
        return 0.0
    clock = _CLOCK.fullmatch(cell)
    if clock is None or int(clock[1]) > (12 if clock[4] else 24):
        raise grid.error(row, column, f"{shown(cell)} is not a clock time. Write it like 13:30.")
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
    return 3600 * hour + 60 * int(clock[2]) + float(clock[3] or 0)
