"""Places in the unit square for the species of a web. `ends` holds the two species of each link, as (2, links)."""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

_SOLVED, _TIE = 1e-10, 1e-6  # the error of a height, and a nudge above it that keeps equal heights in one row
_PASSES = 8  # after which the order within the rows seldom changes
_MOST_EXACT = 300  # species for the layout of Kamada and Kawai, whose time grows with their cube
_SPRING_STEPS, _FEWER_STEPS, _MANY = 50, 15, 1000  # beyond this many species, fewer steps keep it to seconds
_NO_EXTENT = 1e-9  # places this close along an axis are centred on it


def by_level(size: int, ends: np.ndarray, feeding: np.ndarray) -> np.ndarray:
    """Height is 1 above the mean of a species' resources; with no feeding link, the side of a two-level web."""
    graph = _graph(size, ends)
    if feeding.any() or not nx.is_bipartite(graph):
        diet = sparse.csr_array((np.ones(feeding.sum()), tuple(ends[::-1, feeding])), shape=(size, size))
        resources = diet.sum(axis=1)
        shares = sparse.diags_array(1 / np.maximum(resources, 1)) @ diet
        height = lsqr(sparse.eye_array(size) - shares, (resources > 0) * 1.0, atol=_SOLVED, btol=_SOLVED)[0]
    else:
        sides = nx.bipartite.color(graph)
        height = np.array([1.0 - sides[i] for i in range(size)])
    rows = np.round(2 * height + _TIE)
    across = np.linspace(0, 1, size)
    for _ in range(_PASSES):  # towards the mean of its partners, which untangles the links
        for row in np.unique(rows):
            members = np.flatnonzero(rows == row)
            pull = [across[list(graph[i])].mean() if graph[i] else 2 for i in members]
            across[members[np.argsort(pull, kind="stable")]] = (np.arange(len(members)) + 0.5) / len(members)
    return _filling(np.column_stack([across, height]))


def by_springs(size: int, ends: np.ndarray) -> np.ndarray:
    graph = _graph(size, ends)
    # A link that is not drawn keeps each lesser component near the largest.
    anchor, *others = (max(part, key=graph.degree) for part in sorted(nx.connected_components(graph), key=len)[::-1])
    graph.add_edges_from((anchor, other) for other in others)
    if size <= _MOST_EXACT:
        places = nx.kamada_kawai_layout(graph)
    else:
        places = nx.spring_layout(graph, seed=0, iterations=_SPRING_STEPS if size <= _MANY else _FEWER_STEPS)
    return _filling(np.array([places[i] for i in range(size)]))


def _graph(size: int, ends: np.ndarray) -> nx.Graph:
    graph = nx.empty_graph(size)
    graph.add_edges_from(ends.T.tolist())
    return graph


def _filling(places: np.ndarray) -> np.ndarray:
    extent = np.ptp(places, axis=0)
    return np.where(extent > _NO_EXTENT, (places - places.min(axis=0)) / np.maximum(extent, _NO_EXTENT), 0.5)
