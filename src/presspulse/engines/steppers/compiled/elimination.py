"""Plans the LU factorisation of a sparse matrix once, so that the solver only follows indices."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_MOST_OPERATIONS = 3_000_000  # that of a dense matrix of 200 species; beyond, LAPACK or SuperLU is faster


class Elimination(NamedTuple):
    """The factors lie row after row, each row with its columns in the order of elimination."""

    order: np.ndarray
    first: np.ndarray  # where each row begins, and the end
    diagonal: np.ndarray
    columns: np.ndarray
    slots: np.ndarray  # where each of the matrix's own entries goes


def plan_elimination(size: int, entries: Sequence[tuple[int, int]]) -> Elimination | None:
    """Each pivot is the diagonal entry that causes the least fill (Markowitz 1957). None if it fills up."""
    rows: list[set[int]] = [set() for _ in range(size)]  # off the diagonal, and not yet eliminated
    columns: list[set[int]] = [set() for _ in range(size)]
    for i, j in entries:
        if i != j:
            rows[i].add(j)
            columns[j].add(i)
    lower: list[list[int]] = [[] for _ in range(size)]
    queue = sorted((len(rows[k]) * len(columns[k]), k) for k in range(size))
    rank: dict[int, int] = {}
    operations = 0
    while queue:
        cost, k = heapq.heappop(queue)
        if k in rank or cost != len(rows[k]) * len(columns[k]):
            continue
        rank[k], operations = len(rank), operations + cost
        if operations > _MOST_OPERATIONS:
            return None
        for i in columns[k]:
            lower[i].append(k)
            rows[i] |= rows[k]
            rows[i] -= {i, k}
        for j in rows[k]:
            columns[j] |= columns[k]
            columns[j] -= {j, k}
        for i in rows[k] | columns[k]:
            heapq.heappush(queue, (len(rows[i]) * len(columns[i]), i))
    whole = [[*lower[i], i, *sorted(rows[i], key=rank.__getitem__)] for i in range(size)]
    slot = {entry: p for p, entry in enumerate((i, j) for i, row in enumerate(whole) for j in row)}
    parts = [list(rank), np.cumsum([0, *map(len, whole)]), [slot[i, i] for i in range(size)], [j for _, j in slot]]
    order, first, diagonal, flat, slots = (
        np.array(part, dtype=np.int64) for part in [*parts, [slot[e] for e in entries]]
    )
    return Elimination(order, first, diagonal, flat, slots)
