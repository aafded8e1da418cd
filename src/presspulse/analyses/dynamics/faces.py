"""Where a search for equilibria starts. A face is a set of species that can be present while the others stay absent."""

import numpy as np

from presspulse.models.field import VectorField

SAMPLED_FACES = 16  # where they are too many to try
_STARTS_A_FACE = (8, 128)  # the least and the most; the least is two for each width of scatter
_DECADES = (1, 2, 4, 8)  # how far the starts scatter round the typical size, a quarter of them each
_NUMBERS_AT_ONCE = 100_000  # of the faces' states, so that they stay in the processor's cache
_NEUTRAL = 1e-8  # a rate of growth below this share of its terms may be rounding


def uninvaded_states(field: VectorField, p: np.ndarray) -> list[np.ndarray | None]:
    """For each column of p, a community's feasible equilibria that no absent species can invade, as (species, any).

    Unstable ones are left out if there are others. None where a face has a line of equilibria, which this cannot list.
    """
    size = len(field.closed)
    found: list[np.ndarray | None] = []
    present = (np.arange(2**size) >> np.arange(size)[:, None] & 1).astype(bool)[..., None]
    for part in np.array_split(p, min(-(-p.shape[1] * present.size // _NUMBERS_AT_ONCE), p.shape[1]), axis=1):
        nothing = np.zeros((size, part.shape[1]))
        growth, matrix = field.growth(nothing, part), field.growth_jacobian(nothing, part)
        x, has_line = _solve_faces(growth, matrix)
        face, point = np.nonzero(((x > 0) | ~present).all(axis=0))
        x, r, a = np.where(present[:, face, 0], x[:, face, point], 0), growth[:, point], matrix[..., point]
        invades = r + (a * x).sum(axis=1) > _NEUTRAL * (np.abs(r) + np.abs(a * x).sum(axis=1))
        kept = np.isfinite(a * x[:, None]).all(axis=(0, 1)) & ~(invades & (x == 0)).any(axis=0)
        x, a, point = x[:, kept], a[..., kept], point[kept]
        rates = np.linalg.eigvals((x[:, None] * a).transpose(2, 0, 1))
        lasts = rates.real.max(axis=1) <= _NEUTRAL * np.abs(rates).max(axis=1)
        lasts |= ~np.isin(point, point[lasts])
        found += [None if line else x[:, lasts & (point == k)] for k, line in enumerate(has_line)]
    return found


def _solve_faces(growth: np.ndarray, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(species, faces, points): each face's equilibrium, with bit i of a face for species i. And where one is a line.

    Each species is either absent or does not grow. Gaussian elimination imposes one or the other on each in turn,
    so faces that agree on the first species share that work.
    """
    size, points = growth.shape
    has_line = np.zeros(points, dtype=bool)
    # The states that are still possible: any mixture of the first columns, plus the last.
    space = np.eye(size, size + 1)[..., None, None] + np.zeros(points)
    for i in range(size):
        balance = np.einsum("jp,jcfp->cfp", matrix[i], space)
        balance[-1] += growth[i]
        rows, space = np.concatenate([space[i], balance], axis=1), np.concatenate([space, space], axis=2)
        has_line |= ~rows.any(axis=0).all(axis=0)
        pivot = np.abs(rows[:-1]).argmax(axis=0)[None]
        space -= np.take_along_axis(space, pivot[None], axis=1) * (rows / np.take_along_axis(rows, pivot, axis=0))
        np.put_along_axis(space, pivot[None], space[:, :1], axis=1)
        space = space[:, 1:]
    return space[:, 0], has_line


def scattered(field: VectorField, scale: np.ndarray, p: np.ndarray, budget: int) -> tuple[np.ndarray, bool]:
    """(species, starts) as multiples of the typical sizes, and whether they cover every face."""
    size, random = len(scale), np.random.default_rng(0)
    least = 1 if field.is_linear else _STARTS_A_FACE[0]
    faces = _faces(field, scale, p, budget // least)
    is_whole = faces is not None
    if faces is None:
        richness = np.linspace(0, 1, SAMPLED_FACES)[:, None]
        faces = field.faces(random.random((SAMPLED_FACES, size)) < richness, scale, p)
    count = least if field.is_linear or not is_whole else np.clip(budget // (4 * len(faces)), *_STARTS_A_FACE)
    present = np.repeat(faces, np.where(faces.any(axis=1), count, 1), axis=0).T
    if field.is_linear:
        return present * field.scatter[:, :1], is_whole
    factors = 10 ** (random.uniform(-1, 1, present.shape) * np.resize(_DECADES, present.shape[1]))
    signs = np.where(field.signed[:, None], random.choice([-1, 1], present.shape), 1)
    return present * factors * signs, is_whole


def _faces(field: VectorField, scale: np.ndarray, p: np.ndarray, most: int) -> np.ndarray | None:
    """(faces, species): which are present on each. None if there are more than `most`."""
    size = len(scale)
    known: dict[bytes, np.ndarray] = {}
    tried = np.zeros((1, size), dtype=bool)
    while len(tried):
        new = {key: face for face in field.faces(tried, scale, p) if (key := face.tobytes()) not in known}
        known |= new
        if len(known) > most or field.closed.sum() > np.log2(most):
            return None
        tried = np.unique((np.reshape([*new.values()], (-1, 1, size)) + np.eye(size) > 0).reshape(-1, size), axis=0)
    return np.array([*known.values()])
