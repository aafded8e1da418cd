"""Numbers such as -9999, which stations and loggers write for a missing value."""

from collections.abc import Callable

import numpy as np

from presspulse.errors import InputError
from presspulse.tables.grid import Grid

_NINES = [float(f"{'9' * whole}.{'9' * tail}") for whole in range(1, 8) for tail in range(5) if whole + tail > 2]
_CODES = np.array([*_NINES, *(-nines for nines in _NINES), -99, -888, -8888, -6999, -7999, -32767, -32768])
SURE_CODE = -99  # a code this low that stands apart is hardly ever a measurement, or a time
_LONE_CODE_RATIO = 10  # a single 999 may be the peak of a count, unless it dwarfs the rest


def check_codes(values: np.ndarray, grid: Grid, place: Callable[[int], str], measured: bool = True) -> None:
    """Refuse or doubt codes that lie far from all other values. Times and matrices range more widely than what
    is `measured`, so there only the sure codes count, and only as a doubt.
    """
    if grid.source.missing == () or not (measured or (values <= SURE_CODE).any()):
        return
    coded = np.isin(values, _CODES)
    others = values[~coded & ~np.isnan(values)]
    low, high = (others.min(), others.max()) if others.size else (0, 0)
    for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True):
        sure = code <= SURE_CODE
        apart = max(low - code, code - high) > max(high - low, abs(code) / 2) or (code < 0 <= low and others.size)
        likely = measured and others.size and (count > 1 or code < 0 <= low or abs(code) > _LONE_CODE_RATIO * high)
        if apart and (sure or likely):
            problem = (
                f"{place(int((values == code).argmax()))}: {code:.12g} looks like a code for a missing value. "
                f"Set missing: {code:.12g}, or missing: [] if it is a value."
            )
            if sure and measured and grid.source.missing is None:
                raise InputError(problem)
            grid.doubt(problem)
