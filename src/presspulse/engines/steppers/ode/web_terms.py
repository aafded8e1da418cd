"""A web's arrays, laid out so that SciPy's many calls are cheap."""

from typing import Any

import numpy as np
import scipy

from presspulse.models.system import Web

_DENSE_FROM = 0.15  # the share of links above which a dense product is faster
_ALWAYS_DENSE = 10_000  # entries; a sparse product's overhead alone takes longer


class WebTerms:
    """Coefficients come in one vector: those of the growth vectors, then those of the matrices."""

    def __init__(self, web: Web, moves: list[bool]) -> None:
        self.moves = np.array(moves)
        self.any_moves = any(moves)
        self._vectors = np.array(list(web.growth.values()))
        self._matrices = list(web.interactions.values())
        self._split = len(self._vectors)
        moving = [matrix for matrix, flag in zip(self._matrices, moves[self._split :], strict=True) if flag]
        self._stack = _for_products(scipy.sparse.vstack(moving, format="csr")) if moving else None
        self._last: tuple[bytes, Any] = (b"", None)

    def summed(self, coefficients: np.ndarray) -> tuple[np.ndarray, Any]:
        """The growth vector and the matrix. Runs and stretches mostly share the matrix."""
        weights = coefficients[self._split :]
        if weights.tobytes() != self._last[0]:
            matrix = sum(weight * part for weight, part in zip(weights, self._matrices, strict=True))
            self._last = weights.tobytes(), _for_products(matrix)
        return coefficients[: self._split] @ self._vectors, self._last[1]

    def moving_part(self, coefficients: np.ndarray, x: np.ndarray) -> np.ndarray:
        rates = (coefficients * self.moves)[: self._split] @ self._vectors
        if self._stack is not None:
            rates += coefficients[self._split :][self.moves[self._split :]] @ (self._stack @ x).reshape(-1, x.size)
        return rates


def _for_products(matrix: Any) -> Any:
    size = matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if matrix.nnz > _DENSE_FROM * size or size < _ALWAYS_DENSE else matrix
