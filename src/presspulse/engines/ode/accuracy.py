"""How far two solutions of one run agree."""

import numpy as np

from presspulse.engines.interface import LARGE_ERROR, Agreement


def compare(method: str, times: np.ndarray, ours: np.ndarray, theirs: np.ndarray, crosses: np.ndarray) -> Agreement:
    """Relative disagreement over (time, species). Where one has a value and the other none, it is 1.

    A species that `crosses` zero is measured against a thousandth of its largest size, at least.
    """
    size = np.fmax(np.abs(ours), np.abs(theirs))
    floor = np.where(crosses, 1e-3 * np.fmax.reduce(size, axis=0), 1e-280)
    with np.errstate(invalid="ignore"):
        gaps = np.nan_to_num(np.abs(ours - theirs) / np.maximum(size, floor), nan=0.0)
    errors = np.where(np.isnan(ours) != np.isnan(theirs), 1, gaps).max(axis=1)
    apart = np.flatnonzero(errors > LARGE_ERROR)
    until = times[max(apart[0] - 1, 0)] if apart.size else times[-1]
    return Agreement(method, float(errors.max()), float(until))
