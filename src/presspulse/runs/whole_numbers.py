"""Which settings take only whole numbers, such as a count of individuals or the time of a pulse on a map.

Any number may reach such a place through an expression, so the experiment is asked, not a list of keys.
"""

from collections.abc import Callable, Iterable

import numpy as np

from presspulse.errors import InputError
from presspulse.runs.group import Group

_NUDGE = 2**-0.5 / 100  # of a range: too little to break another rule, and no simple fraction
_MOST_NUDGE = 2**-0.5 / 2  # so that rounding undoes it


def typical_values(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The middle of each range, and a whole number if both ends are."""
    middle = (low + high) / 2
    return np.where((low % 1 == 0) & (high % 1 == 0), np.floor(middle), middle)


def takes_whole_numbers(
    groups_at: Callable[[np.ndarray], Iterable[Group]], typical: np.ndarray, widths: np.ndarray
) -> np.ndarray:
    """For each setting, whether it is refused just above a whole number at which it is accepted."""

    def accepts(values: np.ndarray) -> bool:
        try:
            for group in groups_at(values[None]):
                group.schedule()
        except InputError:
            return False
        return True

    nudge = np.minimum(_NUDGE * np.abs(widths), _MOST_NUDGE)
    nudged, alone = typical + nudge, np.eye(len(typical), dtype=bool)
    if not accepts(nudged):
        for base in (typical, typical.round()):
            if accepts(base):
                return np.array([not accepts(np.where(row, nudged, base)) for row in alone]) & (base % 1 == 0)
    return np.zeros(len(typical), dtype=bool)
