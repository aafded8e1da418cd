"""One barrier of a changing potential, followed through time."""

import warnings

import numpy as np
from scipy.optimize import newton

from presspulse.analyses.stars.drift import Drift
from presspulse.analyses.stars.potential import Potential
from presspulse.analyses.stars.shape import Star

_LOOKS = 60  # along the averaged run; a barrier moves slowly
_CLOSE, _NEWTON_STEPS = 1e-10, 20  # in widths of the potential; from a near guess, more steps mean that it has gone


def followed_barrier(drift: Drift, star: Star, scale: np.ndarray, times: np.ndarray) -> tuple[np.ndarray | None, bool]:
    """Roughly where, at each time, the barrier is that the averaged energy comes closest to; and if it was above it."""
    met = [
        (abs(gap := orbit.energy - orbit.potential(barrier)), time, barrier, gap > 0)
        for time, orbit in zip(drift.times, drift.orbits, strict=False)
        for barrier in orbit.barriers
    ]
    if drift.crossed is not None:
        met = [min((m for m in met if m[1] == met[-1][1]), key=lambda m: abs(m[2] - drift.crossed))]
    if not met:
        return None, False
    _, when, where, above = min(met)
    looks = np.unique(np.linspace(0, len(times) - 1, _LOOKS).astype(int))
    first, positions = int(np.abs(times[looks] - when).argmin()), np.full(len(looks), np.nan)
    for onwards in (range(first, len(looks)), range(first, -1, -1)):
        last = where
        for k in onwards:
            i = looks[k]
            weight = star.loss[i] / star.gain[i] * scale[i]
            if np.isfinite(weight).all():
                barriers = Potential(star.gain[i], weight, star.hub_growth[i]).barriers
                last = barriers[np.abs(barriers - last).argmin()] if barriers.size else last
            positions[k] = last
    return np.interp(times, times[looks], positions), bool(above)


def barrier_tops(star: Star, scale: np.ndarray, guess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The position and energy of the barrier near each guess, for many times at once. NaN where it has gone."""

    def pull(q: np.ndarray) -> np.ndarray:
        return star.loss * scale * np.exp(star.gain * q[:, None])

    width = 1 / np.abs(star.gain).max()
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        usable = np.isfinite(scale).all(axis=1)
        found = newton(
            lambda q: np.where(usable, np.nan_to_num(pull(q).sum(axis=1) - star.hub_growth), 0),
            guess.copy(),
            lambda q: np.where(usable, (pull(q) * star.gain).sum(axis=1), 1),
            tol=_CLOSE * width,
            maxiter=_NEWTON_STEPS,
            full_output=True,
        )
        q = np.where(usable & found.converged & ((pull(found.root) * star.gain).sum(axis=1) < 0), found.root, np.nan)
        return q, (pull(q) / star.gain).sum(axis=1) - star.hub_growth * q
