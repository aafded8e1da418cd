"""Cells to dates, and dates to a model's time."""

import re
from datetime import datetime

import numpy as np

from presspulse.errors import InputError
from presspulse.tables.cells import Native, is_missing, shown
from presspulse.tables.date_slips import in_order, mend_century, swapped
from presspulse.tables.grid import Grid
from presspulse.tables.numbers import Blame, is_number

_DAYS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y-%m", "%Y/%m"),
    *(form.replace("/", mark) for mark in "/.-" for form in ("%d/%m/%Y", "%m/%d/%Y")),
    *(
        form.replace("%b", month)
        for month in ("%b", "%B")
        for form in ("%d %b %Y", "%d-%b-%Y", "%d%b%Y", "%b %d, %Y", "%b %d %Y", "%b %Y", "%b-%Y")
    ),
)
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:[\d:.]+ ?(?P<zone>Z|[-+][\d:]+)?)?")
_DAY_AND_MONTH = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")
_PACKED = re.compile(r"(18|19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
_SHORT = {
    "s": "second",
    "sec": "second",
    "min": "minute",
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "wk": "week",
}
_SHORT |= {"mo": "month", "y": "year", "yr": "year"}


def holds_dates(cells: list[str], grid: Grid, column: int) -> bool:
    given = [cell for cell in cells if not is_missing(cell)]
    if not given:
        raise grid.error(0, column, "the column has no times at all. Fill them in, or name another column.")
    if grid.source.date_format is not None:
        return True
    if all(_PACKED.fullmatch(cell) for cell in given):
        raise grid.error(
            cells.index(given[0]),
            column,
            f'{shown(given[0])} may be a date. Set date_format: "%Y%m%d", or add .0 to a number.',
        )
    return not is_number(given[0])


def parse_dates(cells: list[str], grid: Grid, column: int) -> np.ndarray:
    """Dates to the microsecond, and NaT for missing cells."""
    date_format = grid.source.date_format

    def blame(row: int, problem: str) -> InputError:
        return grid.error(row, column, problem)

    def doubt(row: int, problem: str) -> None:
        grid.doubt(f"{grid.place(row, column)}: {shown(cells[row])} {problem}")

    dates = np.full(len(cells), "NaT", dtype="datetime64[us]")
    given = [index for index, cell in enumerate(cells) if not is_missing(cell)]
    iso = {
        index: match
        for index in given
        if (date_format is None or isinstance(cells[index], Native)) and (match := _ISO.fullmatch(cells[index]))
    }
    zoned = [index for index, match in iso.items() if match["zone"]]
    if 0 < len(zoned) < len(given):
        raise blame(zoned[0], f"{shown(cells[zoned[0]])} has a time zone, but others have none. Give all or none.")
    local = [index for index in given if index not in iso]
    if iso:
        dates[list(iso)] = _convert([cells[index] for index in iso], "ISO8601")
    if local:
        dates[local] = _local([cells[i] for i in local], date_format, lambda i, text: blame(local[i], text))
    for index in np.flatnonzero(np.isnat(dates)):
        if not is_missing(cells[index]):
            raise blame(int(index), f"{shown(cells[index])} {_why_not(cells[index], date_format)}")
    if local and "%y" in (date_format or ""):
        dates[local] = mend_century(dates[local], lambda i, text: doubt(local[i], text))
    if iso and local and _DAY_AND_MONTH.match(cells[local[0]]) and (others := swapped(dates[list(iso)])) is not None:
        # A spreadsheet converts the dates that fit its own order of day and month, and leaves the rest as text.
        mended = dates.copy()
        mended[list(iso)] = others
        as_saved, as_mended = in_order(dates[given]), in_order(mended[given])
        cause = f"was converted to a date while row {grid.rows[local[0]].line} stayed text, so its day and month"
        remedy = "Write the whole column like 2024-03-31."
        for row in np.flatnonzero((mended != dates) & ~np.isnat(dates))[:1].tolist():
            if as_mended and not as_saved:
                doubt(row, f"{cause} are taken to be swapped, which puts the rows in order. {remedy}")
                return mended
            if not as_saved:
                raise blame(row, f"{shown(cells[row])} {cause} may be swapped. {remedy}")
            if as_mended:
                doubt(row, f"{cause} may be swapped. {remedy}")
    return dates


def _why_not(cell: str, date_format: str | None) -> str:
    if date_format is not None:
        return f'is not a date of the form "{date_format}". Correct it, or date_format.'
    short_years = (day.replace("%Y", "%y") + clock for day in _DAYS for clock in _CLOCKS if not day.startswith("%Y"))
    forms = [form for form in short_years if _fits(cell, form)] or ["%d/%m/%y"]
    return (
        "is neither a number nor a date in the form of the rest of its column. Write dates like 2024-03-31, "
        f"or give their form, such as date_format: {' or '.join(map(shown, forms[:2]))}."
    )


def _convert(cells: list[str], form: str) -> np.ndarray:
    import pandas as pd

    # pandas reads "now" and "today" from the clock, whatever the form.
    texts = [str(cell) if re.search(r"\d", cell) else "" for cell in cells]
    dates = pd.to_datetime(texts, format=form, errors="coerce", utc=True)
    return dates.tz_localize(None).to_numpy().astype("datetime64[us]")


def _fits(cell: str, form: str) -> bool:
    try:
        datetime.strptime(cell, form)
    except ValueError:
        return False
    return True


def _local(cells: list[str], date_format: str | None, blame: Blame) -> np.ndarray:
    """Dates in the one form that reads them all; failing that, in the form that reads most."""
    if date_format is not None:
        try:
            if "%" in date_format:  # without one, pandas takes "mixed" as leave to guess
                return _convert(cells, date_format)
        except (ValueError, re.error):
            pass
        raise blame(0, f'date_format "{date_format}" is not a form of date. Write it like "%d/%m/%Y".')
    readings = {day: _with_clock(cells, day) for day in _DAYS if any(_fits(cells[0], day + c) for c in _CLOCKS)}
    complete = {day: dates for day, dates in readings.items() if not np.isnat(dates).any()}
    if len(complete) > 1:
        (one, dates), (other, others) = list(complete.items())[:2]
        if (dates != others).any():
            index = int((dates != others).argmax())
            clock = next(clock for clock in _CLOCKS if _fits(cells[index], one + clock))
            raise blame(
                index,
                f"{shown(cells[index])} may have the day or the month first. "
                f'Set date_format: "{one}{clock}" or date_format: "{other}{clock}".',
            )
    unread = np.full(len(cells), "NaT", dtype="datetime64[us]")
    return min(readings.values(), key=lambda dates: np.isnat(dates).sum(), default=unread)


def _with_clock(cells: list[str], day: str) -> np.ndarray:
    """Spreadsheets leave the clock out at midnight, so it may differ from row to row."""
    dates = np.full(len(cells), "NaT", dtype="datetime64[us]")
    for clock in _CLOCKS:
        if (unread := np.flatnonzero(np.isnat(dates))).size:
            dates[unread] = _convert([cells[index] for index in unread], day + clock)
    return dates


def in_unit(dates: np.ndarray, unit: str | None, where: str, origin: np.datetime64 | None = None) -> np.ndarray:
    """Time since `origin` (default: the earliest date), or the calendar year with its fraction."""
    zero = np.array([np.nanmin(dates) if origin is None else origin], dtype=dates.dtype)
    word = _unit_word(unit)
    if word in _SECONDS:
        return (dates - zero) / np.timedelta64(_SECONDS[word], "s")
    if word == "year":
        return _calendar(dates, "Y", 1970)
    if word == "month":
        return _calendar(dates, "M", 0) - _calendar(zero, "M", 0)
    raise InputError(
        f"{where} holds dates, but {_no_length(unit)}. Set time.unit to {', '.join(_SECONDS)}, month or year."
    )


def seconds_in_unit(seconds: np.ndarray, unit: str | None, where: str) -> np.ndarray:
    if (word := _unit_word(unit)) not in _SECONDS:
        raise InputError(
            f"{where} holds durations, but {_no_length(unit)}. Set time.unit to one of {', '.join(_SECONDS)}."
        )
    return seconds / _SECONDS[word]


def counts_from_day_zero(unit: str | None) -> bool:
    """In years, a date is its calendar year instead. In a unit of unknown length, it is refused."""
    return _unit_word(unit) in (*_SECONDS, "month")


def date_text(date: np.datetime64 | str) -> str:
    """ISO 8601, with a clock time only if it is not midnight."""
    return str(date).removesuffix(".000000").removesuffix("T00:00:00")


def _unit_word(unit: str | None) -> str:
    word = (unit or "").strip().lower()
    return _SHORT.get(word) or _SHORT.get(word.removesuffix("s"), word.removesuffix("s"))


def _no_length(unit: str | None) -> str:
    return f'the time unit "{unit}" has no known length' if unit else "the time has no unit"


def _calendar(dates: np.ndarray, code: str, origin: int) -> np.ndarray:
    """Whole years or months, plus the share of the current one that has passed."""
    whole = dates.astype(f"datetime64[{code}]")
    start, end = whole.astype(dates.dtype), (whole + 1).astype(dates.dtype)
    return whole.astype(float) + origin + (dates - start) / (end - start)
