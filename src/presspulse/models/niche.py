"""The niche model of Williams and Martinez (Nature 404, 180, 2000).

Each species has a value on one axis, and eats all whose values lie in a range that is centred below its own.
"""

from functools import lru_cache

import numpy as np

from presspulse.errors import InputError

MOST_SPECIES = 2000  # the links grow with the square of this
_CONNECTANCE_WITHIN = 0.03  # relative, as in the paper
_WEBS_TRIED, _REPAIRS = 2000, 100


@lru_cache(maxsize=256)  # a sweep builds each of its models several times
def niche_web(size: int, connectance: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The resource and the consumer of each link. Species are numbered by rising value."""
    from scipy.sparse.csgraph import connected_components

    draw, wanted = np.random.default_rng(seed), connectance * size**2
    for _ in range(_WEBS_TRIED):
        eats = _drawn(size, connectance, draw)
        if eats is not None and abs(eats.sum() - wanted) <= max(_CONNECTANCE_WITHIN * wanted, 0.5):
            if connected_components(eats, directed=False)[0] == 1:
                consumer, resource = np.nonzero(eats)
                if fed_from_below(size, resource, consumer).all():
                    return resource, consumer
    raise InputError(f"no connected web of {size} species has come out with this connectance. Raise one of the two.")


def _drawn(size: int, connectance: float, draw: np.random.Generator) -> np.ndarray | None:
    """Row i holds what i eats. A species without a link, or with just the links of another, is drawn again."""
    value, breadth, centre = np.zeros((3, size))
    again = np.ones(size, dtype=bool)
    for _ in range(_REPAIRS):
        value[again] = draw.random(again.sum())
        breadth[again] = value[again] * draw.beta(1, 1 / (2 * connectance) - 1, again.sum())
        centre[again] = draw.uniform(breadth[again] / 2, value[again])
        value, breadth, centre = (each[np.argsort(value)] for each in (value, breadth, centre))
        eats = np.abs(value - centre[:, None]) < breadth[:, None] / 2
        eats[0] = False
        first: dict[bytes, int] = {}
        links = np.packbits(np.hstack([eats, eats.T]), axis=1)
        again = np.array([first.setdefault(row.tobytes(), k) != k for k, row in enumerate(links)])
        again |= (eats | eats.T).sum(axis=1) == eats.diagonal()
        if not again.any():
            return eats
    return None


def fed_from_below(size: int, resource: np.ndarray, consumer: np.ndarray) -> np.ndarray:
    """The species that eat nothing, and all those that a food chain joins to one. Only they have a trophic level."""
    fed = ~np.isin(np.arange(size), consumer)
    while (reached := fed[resource] & ~fed[consumer]).any():
        fed[consumer[reached]] = True
    return fed
