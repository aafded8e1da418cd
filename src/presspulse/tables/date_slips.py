"""Two slips that leave every date valid but reorder the rows: a wrong century, and day and month swapped."""

from collections.abc import Callable

import numpy as np

Doubt = Callable[[int, str], None]  # tells of a guess about the cell at an index

_LAST_LIKELY_YEAR = 2040  # a record with two-digit years is far more often of 1941 than of 2041
_SURE_JUMP = 90  # years between two neighbouring rows that no order of the rows explains
_LONGEST_PAUSE = 40  # years between two rows of a record; beyond, rows in no order may look ordered
_EARLY_YEAR = 1980  # a record that reaches back this far has not also gone past the last likely year


def in_order(values: np.ndarray) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def mend_century(dates: np.ndarray, doubt: Doubt) -> np.ndarray:
    """`%y` reads 68 as 2068 and 69 as 1969, which tears a record that spans the two."""
    years = dates.astype("datetime64[Y]").astype(int) + 1970
    mended = np.unwrap(years, period=100).round().astype(int)
    torn = not in_order(years) or np.abs(np.diff(years)).max(initial=0) > _SURE_JUMP
    if torn and in_order(mended) and np.abs(np.diff(mended)).max() <= _LONGEST_PAUSE:
        mended += (_LAST_LIKELY_YEAR - mended.max()) // 100 * 100
    elif years.min() < _EARLY_YEAR:
        mended = years - 100 * (years > _LAST_LIKELY_YEAR)
    else:
        mended = years
    for index in np.flatnonzero((mended != years) | (years > _LAST_LIKELY_YEAR))[:1]:
        other = years[index] if mended[index] != years[index] else years[index] - 100
        span = f"so the record runs from {mended.min()} to {mended.max()}"
        doubt(int(index), f"is taken to be in {mended[index]} and not {other}, {span}. Four digits settle it.")
    months = dates.astype("datetime64[M]")
    return months + 12 * (mended - years) + (dates - months)


def swapped(dates: np.ndarray) -> np.ndarray | None:
    """The dates with day and month exchanged; None if one of them then is no date."""
    years, months, days = (dates.astype(f"datetime64[{code}]") for code in "YMD")
    day, month = (days - months).astype(int), (months - years).astype(int)
    if (day >= 12).any():
        return None
    return (years.astype("datetime64[M]") + day).astype("datetime64[D]") + month + (dates - days)
