"""When the log response ratio returns into its band for good, told apart from the sampling noise of replicates.

The mean of a few replicates leaves the band now and then for as long as the run lasts. So an excursion counts only if
noise could not have made it, and the recovery is the first return after the last one that counts.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

_FALSE_ALARM = 0.01  # the chance that noise passes for an excursion at any sample of one species
_SURE = 2  # standard errors, for one comparison
_HIDDEN = 2  # bands: noise that could hide an excursion this large leaves the recovery open
_EARLIEST, _LATEST = 1 / 3, 2  # times the estimate; within these it still counts as about right
_LATE_SHARE = 1 / 5  # of the time after the last change: a mean over so much of it averages the noise out


class Recovery(NamedTuple):
    """Arrays are (run, species)."""

    time: np.ndarray  # from the last change; NaN if it is outside the band at the end
    is_doubtful: np.ndarray  # whether noise may have made the answer


def exact_recovery(log_ratio: np.ndarray, times: np.ndarray, last_change: np.ndarray, band: float) -> Recovery:
    """For runs without chance. `log_ratio` is (run, species, time)."""
    size = np.abs(log_ratio)
    time = _return_after(~(size <= band), size, band, times, last_change)
    return Recovery(time, np.zeros(time.shape, dtype=bool))


def lone_recovery(log_ratio: np.ndarray, times: np.ndarray, last_change: np.ndarray, band: float) -> Recovery:
    """One random run has no standard error. If it leaves the band again, that may well be chance."""
    outside = ~(np.abs(log_ratio) <= band)
    outside &= times >= last_change[:, None, None]
    excursions = (np.diff(outside.astype(int), prepend=0) > 0).sum(axis=-1)
    return Recovery(exact_recovery(log_ratio, times, last_change, band).time, excursions > 1)


def sampled_recovery(
    log_ratio: np.ndarray, scatter: np.ndarray, times: np.ndarray, last_change: np.ndarray, band: float
) -> Recovery:
    """`scatter` is (run, species, replicate, time): each replicate's part in the error of `log_ratio`."""
    size, after = np.abs(log_ratio), times >= last_change[:, None, None]
    error = _error_of(scatter)
    # Few replicates can agree by luck at one time, but not at most times.
    error = np.maximum(error, _median(error, after)[..., None])
    noise = -ndtri(_FALSE_ALARM / (2 * len(times))) * error

    def returned(beyond: np.ndarray | float, level: np.ndarray | float) -> np.ndarray:
        counts = ~(size <= np.maximum(beyond, noise))
        counts |= (np.cumsum(after, axis=-1) == 1) & ~(size <= beyond)  # the protocol, and not noise, made this one
        return _return_after(counts, size, level, times, last_change)

    time = returned(band, band)
    earliest, latest = returned(band + noise, band + error), returned(band - error, band - error)
    tail = times >= (last_change[:, None] + time)[..., None]
    late = times >= times[-1] - _LATE_SHARE * (times[-1] - last_change[:, None, None])
    (tail_mean, tail_error), (late_mean, late_error) = (_averaged(log_ratio, scatter, part) for part in (tail, late))
    stays_in = tail.any(axis=-1) & (tail_mean + _SURE * tail_error <= band)
    stays_out = ~stays_in & ~(late_mean - _SURE * late_error <= band)
    stays_out |= ~(size[..., -1] - noise[..., -1] <= band)

    is_close = (earliest >= _EARLIEST * time) & (latest <= _LATEST * time)
    is_close |= latest - earliest <= np.diff(times).max()
    hidden = np.maximum(_median(noise, tail), np.where(tail, size, 0).max(axis=-1))
    strays = (tail & (size > band)).any(axis=-1)
    # Without one excursion that counts, a response may lie wholly within the noise.
    unseen = strays & (size <= np.maximum(band, noise)).all(axis=-1)
    is_clear = stays_in & is_close & (hidden <= _HIDDEN * band) & ~unseen
    return Recovery(np.where(stays_out, np.nan, time), ~stays_out & ~is_clear)


def _return_after(
    counts: np.ndarray, size: np.ndarray, level: np.ndarray | float, times: np.ndarray, last_change: np.ndarray
) -> np.ndarray:
    """The time from the last change until `size` first falls to the level, after the last sample that counts."""
    excess, positions = size - level, np.arange(len(times))
    latest = np.where(counts, positions, -1).max(axis=-1)
    is_back = (excess <= 0) & (positions > latest[..., None])
    following = is_back.argmax(axis=-1)
    before = np.maximum(following - 1, 0)
    above, below = _at(excess, before), _at(excess, following)
    with np.errstate(all="ignore"):
        share = np.where(np.isfinite(above), above / (above - below), 1)
        entered = times[before] + share * (times[following] - times[before])
    time = np.where(is_back.any(axis=-1), np.maximum(entered - last_change[:, None], 0), np.nan)
    return np.where(latest < 0, 0, time)


def _averaged(log_ratio: np.ndarray, scatter: np.ndarray, part: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The size of the mean over some samples, and its standard error."""
    count = np.maximum(part.sum(axis=-1), 1)
    with np.errstate(invalid="ignore"):
        mean = log_ratio.sum(axis=-1, where=part) / count
        error = _error_of(scatter.sum(axis=-1, where=part[:, :, None])) / count
    return np.abs(mean), error


def _error_of(scatter: np.ndarray) -> np.ndarray:
    """Over the replicates. It is 0 where a mean is 0 or missing, since the ratio then has no finite value."""
    with np.errstate(all="ignore"):
        error = scatter.std(axis=2, ddof=1) / np.sqrt(scatter.shape[2])
    return np.where(np.isfinite(error), error, 0)


def _median(values: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Over some samples; 0 if there are none."""
    part = np.broadcast_to(part, values.shape)
    ordered = np.sort(np.where(part, values, np.inf), axis=-1)
    return np.where(part.any(axis=-1), _at(ordered, part.sum(axis=-1) // 2), 0)


def _at(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    return np.take_along_axis(values, positions[..., None], axis=-1)[..., 0]
