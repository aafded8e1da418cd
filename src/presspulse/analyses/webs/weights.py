"""Weights for the species under which the interactions cancel, or only dissipate."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import ArpackError, eigsh, lsqr

from presspulse.analyses.webs.graph import components, first_of_each, hub_level, neighbours, spanning_forest
from presspulse.analyses.webs.limits import DENSE_SPECIES

_ROUNDING = 1e-10  # a smaller mismatch or eigenvalue, once scaled, is 0
_SEARCHED_SPECIES = 60  # each cut solves a linear programme that grows with them
_CUTS = 400  # after which the search for weights gives up
_LANCZOS = {"ncv": 60, "maxiter": 300}  # many vectors, since the least eigenvalues lie close together
_FITTED, _STEPS_A_SPECIES = 1e-15, 20  # to rounding, since exact weights must show as exact
_NO_ROOM = 1e-8  # a smaller margin among the cuts means that no weights exist


@dataclass(frozen=True)
class Balance:
    """How near a web comes to w_i A_ij = -w_j A_ji on every link."""

    weights: np.ndarray  # they meet it on a spanning forest
    mismatch: float  # on the worst link: |w_i A_ij + w_j A_ji| over the larger of the two terms
    worst: tuple[int, int] | None
    level: np.ndarray | None  # see hub_level


def balance(matrix: sparse.csr_array) -> Balance:
    graph = neighbours(matrix)
    level = hub_level(graph)
    weights = np.ones(matrix.shape[0])
    links = sparse.triu(graph).tocoo()
    if not links.nnz:
        return Balance(weights, 0.0, None, level)
    mutual = neighbours(matrix.sign().multiply(matrix.T.sign()))
    children, parents = spanning_forest(mutual, first_of_each(components(mutual), level))
    if len(children):
        ratios = -matrix[parents, children] / matrix[children, parents]
        for child, parent, ratio in zip(children, parents, ratios, strict=True):
            weights[child] = weights[parent] * ratio
    there, back = weights[links.row] * matrix[links.row, links.col], weights[links.col] * matrix[links.col, links.row]
    mismatch = np.abs(there + back) / np.maximum(np.abs(there), np.abs(back))
    k = int(mismatch.argmax())
    return Balance(weights, float(mismatch[k]), (int(links.row[k]), int(links.col[k])), level)


def dissipation(matrix: sparse.csr_array, weights: np.ndarray) -> tuple[float, int]:
    """The least eigenvalue of the symmetric part of -A diag(1/w), and its sign beyond rounding errors.

    If the eigenvalue cannot be found it is NaN, and the sign is -1, which proves nothing.
    """
    scaled = matrix @ sparse.diags_array(1 / weights)
    form, gross = -(scaled + scaled.T) / 2, (abs(scaled) + abs(scaled.T)) / 2
    form = sparse.csr_array(form.multiply(abs(form) > _ROUNDING * gross))
    form.eliminate_zeros()
    # The sign is judged at a unit diagonal, where it does not depend on the species' units.
    diagonal = form.diagonal()
    idle = diagonal == 0
    if (diagonal < 0).any() or abs(form).sum(axis=1)[idle].any():
        return _least_eigenvalue(form), -1
    unit = sparse.diags_array(np.where(idle, 1, diagonal) ** -0.5)
    least = _least_eigenvalue(unit @ form @ unit)
    sign = 1 if least > _ROUNDING else 0 if least >= -_ROUNDING else -1
    return (_least_eigenvalue(form) if sign else 0.0), sign


def _least_eigenvalue(form: sparse.csr_array) -> float:
    if not sparse.triu(form, k=1).nnz:
        return float(form.diagonal().min())
    if form.shape[0] <= DENSE_SPECIES:
        return float(linalg.eigvalsh(form.toarray(), subset_by_index=(0, 0))[0])
    try:
        return float(eigsh(form, 1, which="SA", v0=np.cos(np.arange(form.shape[0])), **_LANCZOS)[0][0])
    except ArpackError:
        return np.nan


def dissipating_weights(matrix: sparse.csr_array) -> np.ndarray:
    """Positive weights that pass the test if any are found; else those that come nearest to a balance."""
    balanced = balance(matrix)
    exact = balanced.mismatch <= _ROUNDING
    best = np.abs(balanced.weights) if exact else _fitted(matrix, balanced.level)
    sign = dissipation(matrix, best)[1]
    if sign < 1 and (diagonal := matrix.diagonal()).max() < 0:
        others = [np.ones(len(best)), -diagonal]
        for weights in [*others, _searched(matrix, best)] if len(best) <= _SEARCHED_SPECIES else others:
            if (better := dissipation(matrix, weights)[1]) > sign:
                best, sign = weights, better
    return best


def _fitted(matrix: sparse.csr_array, level: np.ndarray | None) -> np.ndarray:
    """Least squares for ln w_i - ln w_j = ln |A_ji / A_ij|."""
    size = matrix.shape[0]
    mutual = neighbours(matrix.sign().multiply(matrix.T.sign()))
    links = sparse.triu(mutual).tocoo()
    if not links.nnz:
        return np.ones(size)
    identity = sparse.eye_array(size, format="csr")
    ratios = np.log(np.abs(matrix[links.col, links.row] / matrix[links.row, links.col]))
    logs = lsqr(
        identity[links.row] - identity[links.col], ratios, atol=_FITTED, btol=_FITTED, iter_lim=_STEPS_A_SPECIES * size
    )[0]
    component = components(mutual)
    return np.exp(logs - logs[first_of_each(component, level)][component])


def _searched(matrix: sparse.csr_array, start: np.ndarray) -> np.ndarray:
    """The least eigenvalue is concave in the weights, so each eigenvector bounds it in a linear programme."""
    size = len(start)
    unit = (-start * matrix.diagonal()) ** -0.5
    scaled = -(unit * start)[:, None] * matrix.toarray() * unit
    factors, cuts = np.ones(size), np.eye(size)
    for _ in range(_CUTS):
        weighted = factors[:, None] * scaled
        values, vectors = np.linalg.eigh(weighted + weighted.T)
        if values[0] > _ROUNDING:
            return start * factors
        failing = vectors[:, values <= _ROUNDING]
        cuts = np.vstack([cuts, (failing * (scaled @ failing)).T])
        bounds = np.column_stack([-cuts, np.ones(len(cuts))])
        best = optimize.linprog([*np.zeros(size), -1], bounds, np.zeros(len(cuts)), bounds=(0, 1))
        if not best.success or best.x[-1] < _NO_ROOM:
            break
        factors = (factors + best.x[:-1]) / 2
    return start
