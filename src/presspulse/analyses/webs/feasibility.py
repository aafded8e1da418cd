"""Solutions of matrix @ y = target, and positive ones, judged alike in any units."""

from functools import cached_property

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import lsmr

from presspulse.analyses.webs.limits import DENSE_SPECIES

_ZERO = 1e-9  # of an abundance or a residual, once the equations are scaled
_LEAST_SQUARES = (0, 2, 5)  # lsmr's codes for a residual that no step can reduce
_LARGE_STEPS = 5000  # of the simplex method, each of which is slow in a large web
_SOLVER = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_NO_RANK = 1e-12  # a singular value below this share of the largest is rounding
_ROUNDING = 1e-14  # of the scaled equations
_SCALING = {"atol": 1e-9, "btol": 1e-9, "maxiter": 2000}  # loose, as the scales are rounded to powers of 2


class UndecidedError(Exception):
    """A solver ended without an answer."""


class Equations:
    """Rows and unknowns are rescaled so that all coefficients are as near 1 as they can be."""

    def __init__(self, matrix: sparse.csr_array, target: np.ndarray) -> None:
        self.row_scale, self.unit = _scales(matrix, target)
        self.matrix = sparse.csr_array(sparse.diags_array(self.row_scale) @ matrix @ sparse.diags_array(self.unit))
        self.target = self.row_scale * target
        self.size = matrix.shape[1]
        self.is_small = max(matrix.shape) <= DENSE_SPECIES

    @cached_property
    def _svd(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        left, values, right = linalg.svd(self.matrix.toarray(), full_matrices=False)
        kept = values > _NO_RANK * values.max(initial=0)
        return left[:, kept], values[kept], right[kept]

    @property
    def range(self) -> np.ndarray:
        """An orthonormal basis of the scaled matrix's columns."""
        return self._svd[0]

    @property
    def rank(self) -> int:
        return len(self._svd[1])

    def holds(self, y: np.ndarray) -> bool:
        scaled = y / self.unit
        gross = abs(self.matrix) @ np.abs(scaled) + np.abs(self.target)
        return bool((np.abs(self.matrix @ scaled - self.target) <= _ZERO * gross + _ROUNDING).all())

    def solution(self, near: np.ndarray) -> np.ndarray | None:
        """The solution of any sign that is nearest to a guess."""
        if self.holds(near):
            return near
        scaled = near / self.unit
        for _ in range(3):  # refinement, since a guess far away leaves its rounding errors behind
            gap = self.target - self.matrix @ scaled
            if self.is_small:
                left, values, right = self._svd
                scaled = scaled + right.T @ (left.T @ gap / values)
            else:
                step, stop, *_ = lsmr(self.matrix, gap, atol=_ROUNDING, btol=_ROUNDING, conlim=0, maxiter=self.size)
                scaled = scaled + step
        if self.holds(scaled * self.unit):
            return scaled * self.unit
        if not self.is_small and stop not in _LEAST_SQUARES:
            raise UndecidedError
        return None

    def positive_solution(self, near: np.ndarray, regular: bool = False) -> np.ndarray | None:
        """`regular` says that the matrix is known to be invertible."""
        found = self.solution(near)
        if self._is_positive(found):
            return found
        if found is None or regular or (self.is_small and self.rank == self.size):
            return None
        found = self._most_positive(np.ones(self.size))
        return found if self._is_positive(found) else None

    def _is_positive(self, y: np.ndarray | None) -> bool:
        return y is not None and bool((y / self.unit).min() > _ZERO)

    def margin(self, positive: np.ndarray) -> float:
        """The largest t of at most 1 for which a solution is t or more throughout, given one positive solution."""
        unique = self.is_small and self.rank == self.size
        best = None if unique or positive.min() >= 1 else self._most_positive(1 / self.unit)
        return min(max(positive.min(), 0 if best is None else best.min()), 1)

    def _most_positive(self, floor: np.ndarray) -> np.ndarray | None:
        """Maximise t in [0, 1], with the scaled solution written as t * floor plus something positive."""
        equations = sparse.hstack([self.matrix, sparse.csr_array((self.matrix @ floor)[:, None])])
        bounds = [*[(0, None)] * self.size, (0, 1)]
        costs = np.append(np.zeros(self.size), -1)
        limit = {} if self.is_small else {"maxiter": _LARGE_STEPS}
        best = optimize.linprog(costs, A_eq=equations, b_eq=self.target, bounds=bounds, options=_SOLVER | limit)
        if best.status == 2:
            return None
        if not best.success:
            raise UndecidedError
        return (best.x[:-1] + best.x[-1] * floor) * self.unit


def _scales(matrix: sparse.csr_array, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Least squares on the coefficients' logarithms, with the target's own scale at 1."""
    rows, columns = matrix.shape
    whole = sparse.hstack([matrix, sparse.csr_array(target[:, None])]).tocoo()
    if not whole.nnz:
        return np.ones(rows), np.ones(columns)
    design = sparse.hstack(
        [
            sparse.eye_array(rows, format="csr")[whole.row],
            sparse.eye_array(columns + 1, columns, format="csr")[whole.col],
        ]
    )
    logs = lsmr(design, -np.log2(np.abs(whole.data)), **_SCALING)[0].round()
    unit = 2.0 ** logs[rows:]
    largest = np.maximum((abs(matrix) @ sparse.diags_array(unit)).max(axis=1).toarray().ravel(), np.abs(target))
    return 1 / np.where(largest > 0, largest, 1), unit
