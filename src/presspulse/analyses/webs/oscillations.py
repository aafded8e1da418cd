"""The equilibrium that a conservative web circles, and its small oscillations."""

import numpy as np
from scipy import linalg, optimize, sparse

from presspulse.analyses.webs.feasibility import Equations

_TOLERANCE = 1e-14  # as tight as rounding allows
_NOISE = 1e-7  # of the largest eigenvalue; a double one is known only to the root of the rounding error
_NOTHING = 1e-12  # a frequency or a share of a kick below this part of the whole is rounding
_SAME = 1e-9  # frequencies this close, as a share of the highest, are one mode


def centre(equations: Equations, start: np.ndarray) -> np.ndarray | None:
    """The positive equilibrium that shares the start's invariants: ln y - ln y(0) stays in the matrix's range.

    With more consumers than resources there are many equilibria, and so the start is remembered.
    """
    positive = equations.positive_solution(start)
    if positive is None or positive is start or equations.rank == len(start):
        return positive
    basis = np.linalg.qr(equations.range / equations.row_scale[:, None])[0]
    matrix, target = equations.range.T @ equations.matrix, equations.range.T @ equations.target

    def gap(shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        y = start / equations.unit * np.exp(basis @ shift)
        return matrix @ y - target, matrix * y @ basis

    for guess in (basis.T @ np.log(positive / start), np.zeros(basis.shape[1])):
        for method in ("hybr", "lm"):
            with np.errstate(all="ignore"):
                found = start * np.exp(basis @ optimize.root(gap, guess, jac=True, method=method, tol=_TOLERANCE).x)
            if np.isfinite(found).all() and equations.holds(found):
                return found
    return None


def spectrum(matrix: sparse.csr_array, equilibrium: np.ndarray, modes: int) -> tuple[np.ndarray, float]:
    """The angular frequencies, ascending, and the fastest growth rate. `modes` is half of the matrix's rank."""
    values = linalg.eigvals(equilibrium[:, None] * matrix.toarray())
    values = values[np.argsort(-np.abs(values))[: 2 * modes]]
    noise = _NOISE * np.abs(values).max(initial=0)
    growth = values.real.max(initial=0)
    return np.sort(values.imag[values.imag > noise]), growth if growth > noise else 0.0


def normal_modes(
    matrix: sparse.csr_array, equilibrium: np.ndarray, weights: np.ndarray, level: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For positive weights: the frequencies, and for each species the one that takes most of a kick, and its share."""
    skew = np.sqrt(equilibrium * weights)[:, None] * matrix.toarray() * np.sqrt(equilibrium / weights)
    if level is None:
        vectors, values, _ = linalg.svd(skew)  # each value comes twice
    else:
        left, values, right = linalg.svd(skew[np.ix_(~level, level)], full_matrices=False)
        vectors = np.empty((len(level), len(values)))
        vectors[~level], vectors[level] = left, right.T
    moving = values > _NOTHING * values[0]
    values, vectors = values[moving], vectors[:, moving]
    firsts = np.flatnonzero(np.append(True, -np.diff(values) > _SAME * values[0]))
    shares = np.add.reduceat(vectors**2, firsts, axis=1)
    main = np.where(shares.max(axis=1) > _NOTHING, values[firsts][shares.argmax(axis=1)], np.nan)
    return values[:: -2 if level is None else -1], main, shares.max(axis=1)
