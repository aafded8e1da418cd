"""A few hundred samples that show what a run settles on."""

import numpy as np

from presspulse.analyses.dynamics.waveform import Waveform

SAMPLES = 400  # about as many as a panel can resolve
_LONGEST = 24  # times its range that a run without a cycle may travel, so that each swing keeps many samples


def course_of(wave: Waveform) -> tuple[np.ndarray, np.ndarray]:
    """Times and states. A cycle runs from time 0, when the first species that cycles is lowest, to its period."""
    if wave.watched is None:
        return np.empty(0), np.empty((0, len(wave.mean)))
    times, state = wave.watched
    if wave.regime == "cycle":
        trough = state[:, np.isfinite(wave.lag).argmax()].argmin()
        times = np.append(np.roll((times - times[trough]) % wave.period, -trough), wave.period)
        state = np.vstack([np.roll(state, -trough, axis=0), state[trough]])
    with np.errstate(all="ignore"):
        strides = np.nan_to_num(np.abs(np.diff(state, axis=0)) / np.ptp(state, axis=0)).max(axis=1)
    path = np.append(0, np.cumsum(strides))
    if wave.regime == "unsettled":
        times, state, path = (part[path >= path[-1] - _LONGEST] for part in (times, state, path))
    if len(times) <= SAMPLES:
        return times, state
    # Half of the samples are spread over time and half along the path, so that a spike keeps its shape.
    progress = (times - times[0]) / np.ptp(times) + (path - path[0]) / (np.ptp(path) or 1)
    kept = np.unique(np.searchsorted(progress, np.linspace(0, progress[-1], SAMPLES)))
    return times[kept], state[kept]
