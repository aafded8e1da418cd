"""Scales, ticks and their labels."""

import sys
from collections.abc import Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, Formatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from presspulse.figures.text import is_written_out, number, plain, value_labels

INCHES_A_NAME = 0.15  # along an axis of names, so that each gets a tick
_NAMES_AN_INCH, _NAME_LENGTH = 7, 30  # the most that can be read, and the characters kept of each
_DIGITS_AN_INCH, _LETTERS_AN_INCH = 14, 13  # of labels side by side
_TICKS_AN_INCH, _TICKS = 3, (4, 8)  # to try first, within the least and the most
_ROUND_STEPS = [1, 2, 5, 10]
_LOG_TICKS = 12  # more than are ever asked for, so that matplotlib skips no decade
_MINOR_DECADES = 5  # over more, minor ticks merge
_DIGITS, _ROUNDING = 10, 1e-10  # of a tick; what lies beyond is the rounding of its position


class _Numbers(Formatter):
    """Each tick says its whole value, so that no offset or factor floats beside the axis."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x, _DIGITS)

    def format_ticks(self, values: list[float]) -> list[str]:
        linear = isinstance(self.axis, Axis) and self.axis.get_scale() == "linear"
        noise = _ROUNDING * max(map(abs, values), default=0) if linear else 0
        values = [value if abs(value) > noise else 0 for value in values]
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (-np.inf, np.inf)
        power = not all(is_written_out(value) for value in values if low <= value <= high)  # one notation an axis
        return [number(value, _DIGITS, power) for value in values]


def is_numeric(values: np.ndarray) -> bool:
    return values.dtype.kind in "iuf"


def is_log_spaced(values: np.ndarray) -> bool:
    """Whether values that span a factor of ten or more lie far more evenly on a log scale."""
    if not is_numeric(values) or values.size < 3 or not (values > 0).all():
        return False
    ordered = np.unique(values).astype(float)
    if ordered[-1] < 10 * ordered[0]:
        return False
    steps, ratios = np.diff(ordered), np.diff(np.log(ordered))
    return bool(ratios.std() / ratios.mean() < 0.5 * steps.std() / steps.mean())


def number_ticks(axis: Axis, inches: float, whole: bool = False) -> None:
    """Tick an axis whose limits are final, no closer than its labels allow."""
    low, high = sorted(axis.get_view_interval())
    formatter = _Numbers()
    axis.set_major_formatter(formatter)
    axis.set_minor_formatter(NullFormatter())
    decades = np.log10(high) - np.log10(low) if axis.get_scale() == "log" else 0
    if not 1 <= decades <= _MINOR_DECADES:
        axis.set_minor_locator(NullLocator())
    for count in range(int(np.clip(inches * _TICKS_AN_INCH, *_TICKS)), 1, -1):
        if decades < 1:
            axis.set_major_locator(MaxNLocator(count, steps=_ROUND_STEPS, integer=whole))
        elif decades > count:
            powers = MaxNLocator(count, steps=_ROUND_STEPS, integer=True).tick_values(*np.log10([low, high]))
            axis.set_major_locator(
                FixedLocator([10.0**power for power in powers if abs(power) <= sys.float_info.max_10_exp])
            )
        else:
            subs = (1, 2, 5) if 3 * decades <= count + 1 else (1, 3) if decades < 2 else (1,)
            axis.set_major_locator(LogLocator(subs=subs, numticks=_LOG_TICKS))
        labels = formatter.format_ticks([tick for tick in axis.get_majorticklocs() if low <= tick <= high])
        characters = len(labels) * (max(map(len, labels), default=0) + 2)
        if getattr(axis, "axis_name", "") == "y" or characters < _DIGITS_AN_INCH * inches:
            break


def name_ticks(axis: Axis, names: Sequence[object] | np.ndarray, inches: float) -> None:
    """Label the positions 0, 1, 2, ... with names: turned if need be, and only as many as fit."""
    labels = value_labels(names)
    positions = range(0, len(labels), int(np.ceil(len(labels) / (inches * _NAMES_AN_INCH))))
    axis.set_ticks(positions, [plain(labels[position], _NAME_LENGTH, lines=1) for position in positions])
    if (
        getattr(axis, "axis_name", "") == "x"
        and len(positions) * (max(map(len, labels)) + 1) > _LETTERS_AN_INCH * inches
    ):
        axis.set_tick_params(labelrotation=90)
