"""The web as an undirected graph."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


def neighbours(matrix: sparse.csr_array) -> sparse.csr_array:
    """1 for two different species of which either affects the other."""
    upper = sparse.triu(abs(matrix) + abs(matrix.T), k=1)
    return sparse.csr_array((upper + upper.T) != 0, dtype=float)


def spanning_forest(graph: sparse.csr_array, roots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The species other than the roots, breadth first, and the one from which each was reached."""
    size = graph.shape[0]
    joined = graph.tocoo()
    rows, columns = np.append(joined.row, np.full(len(roots), size)), np.append(joined.col, roots)
    rooted = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size + 1, size + 1))
    order, parent = csgraph.breadth_first_order(rooted, size, directed=True)
    order = order[1 + len(roots) :]
    return order, parent[order]


def components(graph: sparse.csr_array) -> np.ndarray:
    return csgraph.connected_components(graph, directed=False)[1]


def first_of_each(component: np.ndarray, preferred: np.ndarray | None = None) -> np.ndarray:
    """One species of each component: the first of the preferred ones, if it has any."""
    order = np.arange(len(component)) if preferred is None else np.argsort(~preferred, kind="stable")
    return order[np.unique(component[order], return_index=True)[1]]


def hub_level(graph: sparse.csr_array) -> np.ndarray | None:
    """If all links run between two levels, which species are on the smaller one of their component.

    Of two equal levels it is the one with the last species.
    """
    component = components(graph)
    last = len(component) - 1 - first_of_each(component[::-1])
    level = np.ones(len(component), dtype=bool)
    for child, parent in zip(*spanning_forest(graph, last), strict=True):
        level[child] = not level[parent]
    links = graph.tocoo()
    if (level[links.row] == level[links.col]).any():
        return None
    return level ^ (2 * np.bincount(component, level) > np.bincount(component))[component]
