"""Bisection of many brackets together. A place in a bracket is a share, from 0 at its first end to 1 at its last."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_FIRST_HALVINGS = 3  # in the first round, which also looks for a second change of outcome
_MOST_HALVINGS = 6  # in one round; each further one doubles the runs
_LEAST = 1e-24  # of a bracket that holds 0: the least value that is told from it
_MOST_FOLDS = 2 * np.arcsinh(1 / _LEAST)  # the e-folds that such a bracket can span
FIRST_SHARES = np.linspace(0, 1, 2**_FIRST_HALVINGS + 1)

Judge = Callable[[np.ndarray, np.ndarray], np.ndarray]  # (rows, shares) to 1, 0 or NaN
IsNarrow = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of brackets' starts and widths


class Brackets(NamedTuple):
    """Where each search ended."""

    low: np.ndarray
    width: np.ndarray
    ends: np.ndarray  # (searches, 2): the outcomes at the first end and at the last
    found: np.ndarray  # whether the bracket became narrow enough
    several: np.ndarray  # whether the first round saw more than one change


def bisect(judge: Judge, is_narrow: IsNarrow, size: int, cheap_trials: float) -> Brackets:
    """A search stops at a trial that has no outcome.

    A round with fewer searches than `cheap_trials` tries the next several halvings at once. The path through them
    is that of plain bisection, so no result depends on the others.
    """
    rows, low, width = np.arange(size), np.zeros(size), np.ones(size)
    found, halvings = np.zeros(size, dtype=bool), _FIRST_HALVINGS
    verdicts = judge(rows, np.tile(FIRST_SHARES, (size, 1)))
    ends = verdicts[:, [0, -1]]
    rows = np.flatnonzero(ends.sum(axis=1) == 1)
    inner = verdicts[rows, 1:-1]
    while rows.size:
        going, offset = np.ones(len(rows), dtype=bool), np.zeros(len(rows), dtype=int)
        for half in 2 ** np.arange(halvings)[::-1]:
            verdict = inner[np.arange(len(rows)), offset + half - 1]
            going &= ~np.isnan(verdict)
            further = going & (verdict == ends[rows, 0])
            width[rows[going]] /= 2
            low[rows[further]] += width[rows[further]]
            offset += half * further
            found[rows] |= going & is_narrow(low[rows], width[rows])
            going &= ~found[rows]
        if (rows := rows[going]).size:
            halvings = int(np.clip(np.log2(cheap_trials / len(rows) + 2), 1, _MOST_HALVINGS))
            inner = judge(rows, low[rows, None] + width[rows, None] * np.arange(1, 2**halvings) / 2**halvings)
    return Brackets(low, width, ends, found, (np.abs(np.diff(verdicts)) == 1).sum(axis=1) > 1)


def by_decades(judge: Judge, ends: np.ndarray, tolerance: float, cheap_trials: float) -> tuple[np.ndarray, np.ndarray]:
    """Narrow brackets that lie too near 0 for shares of the whole range.

    `judge` takes values, and `ends` is (2, searches). Return the new ends, and whether each search ended well.
    """
    unit = _LEAST * np.abs(ends).max(axis=0)
    first, last = np.arcsinh(ends / unit)  # a log scale that reaches 0

    def value_at(rows: np.ndarray, shares: np.ndarray) -> np.ndarray:
        inside = unit[rows, None] * np.sinh(first[rows, None] + shares * (last - first)[rows, None])
        return np.select([shares == 0, shares == 1], ends[:, rows, None], inside)

    narrow = tolerance / _MOST_FOLDS  # the same for all, so that no result depends on the others
    found = bisect(
        lambda rows, shares: judge(rows, value_at(rows, shares)),
        lambda low, width: width <= max(narrow, np.finfo(float).eps),
        len(unit),
        cheap_trials,
    )
    return value_at(np.arange(len(unit)), np.column_stack([found.low, found.low + found.width])).T, found.found
