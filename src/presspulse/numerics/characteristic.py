"""The rightmost roots of det(z I - sum of A exp(-z delay)), which take the place of eigenvalues under delays.

The past is collocated at Chebyshev points (Breda, Maset and Vermiglio 2005), and each root is then confirmed.
"""

import numpy as np
from scipy.linalg import matrix_balance
from scipy.sparse.csgraph import connected_components

from presspulse.errors import InputError, warn

ROOTS = 6  # that are looked for
_LEAST_POINTS = 24
_MOST_UNKNOWNS = 1500  # their eigenvalues take a few seconds
_POINTS_A_RADIAN = 0.8  # of a mode's phase over the longest delay; above 0.5 the collocation converges fast
_CONFIRMED = 1e-5  # the relative size of Newton's step from a true root; from a spurious one it is about 1
_POLISHES = 3

Slopes = dict[float, np.ndarray]  # by delay, 0 among them: the Jacobian with respect to the state so long ago


def characteristic_roots(slopes: Slopes, is_map: bool) -> np.ndarray:
    """In no order. For a map they are multipliers, and `slopes` is of its change."""
    count, part = connected_components(sum(np.abs(matrix) for matrix in slopes.values()) > 0, connection="strong")
    roots = []
    for members in (np.flatnonzero(part == k) for k in range(count)):  # only a delay within a loop matters
        block = {delay: matrix[np.ix_(members, members)] for delay, matrix in slopes.items()}
        block = {delay: matrix for delay, matrix in block.items() if matrix.any() or not delay}
        if len(block) == 1:
            roots.append(np.linalg.eigvals(block[0]) + is_map)
        else:
            roots.append(_of_map(block) if is_map else _of_flow(block))
    return np.concatenate([np.empty(0, dtype=complex), *roots])


def _remembered(slopes: Slopes) -> np.ndarray:
    return np.flatnonzero(sum(np.abs(matrix).sum(axis=0) for delay, matrix in slopes.items() if delay))


def _with_past(present: np.ndarray, reading: dict[float, np.ndarray], motion: np.ndarray, slopes: Slopes) -> np.ndarray:
    """The matrix of the state and its past. `reading` gives a delay's weights on the points, the present one first."""
    kept, size, points = _remembered(slopes), len(present), len(motion)
    pick = np.eye(size)[kept]
    lift = np.block([[pick, np.zeros((len(kept), points * len(kept)))]])
    lift = np.vstack([lift, np.eye(size + points * len(kept))[size:]])
    top = sum(np.kron(weights, slopes[delay][:, kept]) for delay, weights in reading.items())
    matrix = np.vstack([top, np.kron(motion, np.eye(len(kept)))]) @ lift
    matrix[:size, :size] += present
    return matrix


def _of_map(slopes: Slopes) -> np.ndarray:
    steps, size = int(max(slopes)), len(slopes[0])
    if size + steps * len(_remembered(slopes)) > _MOST_UNKNOWNS:
        raise InputError(f"is limited to {_MOST_UNKNOWNS} remembered values in a map. Shorten the delay.", "kind")
    shift = np.eye(steps + 1)
    reading = {delay: shift[int(delay)] for delay in slopes if delay}
    return np.linalg.eigvals(_with_past(slopes[0] + np.eye(size), reading, shift[:-1], slopes))


def _of_flow(slopes: Slopes) -> np.ndarray:
    _, (unit, _) = matrix_balance(sum(map(np.abs, slopes.values())), permute=False, separate=True)
    slopes = {delay: matrix * unit / unit[:, None] for delay, matrix in slopes.items()}
    longest, most = max(slopes), max((_MOST_UNKNOWNS - len(unit)) // len(_remembered(slopes)), _LEAST_POINTS // 2)
    turning = np.linalg.norm(slopes[0] - slopes[0].T, 2) / 2
    sizes = {delay: np.linalg.norm(matrix, 2) for delay, matrix in slopes.items() if delay}

    def points_for(real_part: float) -> float:
        """No root to the right of this turns faster than the matrices allow."""
        with np.errstate(over="ignore"):
            fastest = turning + sum(size * np.exp(-real_part * delay) for delay, size in sizes.items())
        return _LEAST_POINTS / 2 + _POINTS_A_RADIAN * fastest * longest

    points = min(_LEAST_POINTS, most)
    while True:
        roots = _collocated(slopes, points)
        first, last = (points_for(roots[k].real) if len(roots) else np.inf for k in (0, -1))
        if points >= min(most, max(first, min(last, 4 * _LEAST_POINTS))):
            break
        points = min(2 * points, most)
    if points < first:
        warn("the delay is too long beside the rates to search all characteristic roots; a less stable one may exist")
    return roots if len(roots) else np.array([np.nan])


def _collocated(slopes: Slopes, points: int) -> np.ndarray:
    """The rightmost roots that so many points resolve."""
    longest, order = max(slopes), np.arange(points + 1)
    ages = longest * (1 - np.cos(np.pi * order / points)) / 2
    weights = (-1.0) ** order * np.where(order % points, 1, 0.5)
    motion = weights / weights[:, None] / (ages - ages[:, None] + np.eye(points + 1))
    motion -= np.diag(motion.sum(axis=1))

    def at(age: float) -> np.ndarray:
        terms = 1.0 * (ages == age) if age in ages else weights / (age - ages)
        return terms / terms.sum()

    reading = {delay: at(delay) for delay in slopes if delay}
    roots: list[complex] = []
    for guess in sorted(np.linalg.eigvals(_with_past(slopes[0], reading, motion[1:], slopes)), key=lambda z: -z.real):
        if len(roots) < ROOTS and guess.imag >= 0 and (root := _confirmed(slopes, guess)) is not None:
            roots += [root, root.conjugate()] if guess.imag else [root.real]
    return np.array(roots, dtype=complex)


def _confirmed(slopes: Slopes, root: complex) -> complex | None:
    one = np.eye(len(slopes[0]))
    for polish in range(_POLISHES):
        with np.errstate(all="ignore"):
            terms = {delay: matrix * np.exp(-root * delay) for delay, matrix in slopes.items()}
            try:
                slope = one + sum(delay * term for delay, term in terms.items())
                step = 1 / np.trace(np.linalg.solve(root * one - sum(terms.values()), slope))
            except np.linalg.LinAlgError:  # exactly on it
                return root
        if not abs(step) <= _CONFIRMED * (abs(root) + 1 / max(slopes)):
            return root if polish else None
        root -= step
    return complex(root)
