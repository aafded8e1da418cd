"""How far a stable linear system can magnify a displacement before it decays (Neubert and Caswell 1997)."""

import numpy as np
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

_MOST_STEPS = 50_000  # about a second
_FIRST_STEP = 0.2  # of the fastest time scale, so that no peak is stepped over
_STEPS_A_DOUBLING = 8  # the step then stays a small share of the time so far
_FADED = -20  # e-folds, after which a mode no longer shapes the norm
_TURN_A_STEP = 0.1  # radians of the fastest lasting mode, above which the step is not doubled
_PEAKS, _PEAK_WIDTH = 4, 1e-6  # the highest are refined to this share of their steps; the height errs by its square


def reactivity(jacobian: np.ndarray, is_map: bool) -> float:
    if is_map:
        with np.errstate(divide="ignore"):
            return float(np.log(_norm(jacobian)))
    return float(np.linalg.eigvalsh((jacobian + jacobian.T) / 2)[-1])


def max_amplification(jacobian: np.ndarray, eigenvalues: np.ndarray, is_map: bool) -> float:
    """The largest norm of the propagator, or NaN if it decays too slowly to tell.

    The search can stop once the norm is back at 1: any later propagator is that one times an earlier one.
    """
    step = 1.0 if is_map else _FIRST_STEP / _norm(jacobian)
    advance = jacobian if is_map else expm(jacobian * step)
    propagator, times, norms = np.eye(len(jacobian)), [0.0], [1.0]
    while len(norms) == 1 or norms[-1] > 1:
        if len(norms) > _MOST_STEPS:
            return np.nan
        propagator = propagator @ advance
        times.append(times[-1] + step)
        norms.append(_norm(propagator))
        if not is_map and len(norms) % _STEPS_A_DOUBLING == 0:
            lasting = eigenvalues[eigenvalues.real * times[-1] > _FADED]
            if step * np.abs(lasting.imag).max(initial=0) < _TURN_A_STEP:
                step, advance = 2 * step, advance @ advance
    if is_map:
        return max(norms)
    padded = np.array([0, *norms])
    peaks = np.flatnonzero((padded[1:-1] >= padded[:-2]) & (padded[1:-1] >= padded[2:]))
    best = max(norms)
    for peak in sorted(peaks.tolist(), key=lambda k: -norms[k])[:_PEAKS]:
        bounds = times[max(peak - 1, 0)], times[peak + 1]
        options = {"xatol": _PEAK_WIDTH * (bounds[1] - bounds[0])}
        best = max(best, -minimize_scalar(lambda t: -_norm(expm(jacobian * t)), bounds=bounds, options=options).fun)
    return float(best)


def _norm(matrix: np.ndarray) -> float:
    return float(np.linalg.svd(matrix, compute_uv=False)[0])
