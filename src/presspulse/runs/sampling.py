"""Whether straight lines between a run's samples do justice to it.

This is judged from the samples alone, so a cycle that is sampled almost exactly once a period goes unnoticed.
"""

import numpy as np

REMEDY = "Use a smaller time.step, or a larger time.count"

# How far off its neighbours' chord a sample may lie, as a share of the range. A sine wave does so below 8 samples a
# period. In a phase plane the turns lie on top of each other, so that corners show from 11 on.
OVER_TIME, IN_A_PLANE = 0.15, 0.08
_FEWEST, _SHARE = 6, 0.02  # of the samples; a few corners are a crash or a quick start, and no rhythm
_FLAT = 1e-6  # a range below this share of the values is the solver's error


def is_too_coarse(times: np.ndarray, values: np.ndarray, edges: np.ndarray, corner: float = OVER_TIME) -> bool:
    """`values` end in the dimension of time. At `edges` the protocol changes, so a corner there is real."""
    if len(times) < _FEWEST + 2:
        return False
    share = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])
    before, now, after = values[..., :-2], values[..., 1:-1], values[..., 2:]
    low, high = (extreme.reduce(values, axis=-1, keepdims=True) for extreme in (np.fmin, np.fmax))
    with np.errstate(all="ignore"):
        corners = np.abs(now - before - share * (after - before)) > corner * (high - low)
        corners &= high - low > _FLAT * np.maximum(-low, high)
    first, last = np.sort([times[:-2], times[2:]], axis=0)
    edges = np.sort(edges)
    corners &= np.searchsorted(edges, first) == np.searchsorted(edges, last, side="right")
    return bool(corners.sum(axis=-1).max() >= max(_FEWEST, _SHARE * len(times)))
