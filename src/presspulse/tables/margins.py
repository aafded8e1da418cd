"""Sums beside a table, which must not become species."""

import re
from collections.abc import Sequence

import numpy as np

from presspulse.errors import InputError
from presspulse.tables.cells import shown
from presspulse.tables.grid import Grid
from presspulse.tables.layout import TOTAL
from presspulse.tables.spelling import words

_SUM_WORDS = {"total", "totals", "totale", "tot", "sum", "sums", "summe", "suma", "somme", "gesamt", "subtotal"}
_WEAK_WORDS = {"all", "overall", "margin", "degree", "links", "n"}  # these count only with the numbers of a sum
_EFFORT = re.compile(r"abundance\W*$|(number|num\.?|no\.|frequency) of ", re.IGNORECASE)  # as in Web of Life
_ROUNDING = 0.01  # relative: a published sum was taken before its terms were rounded
_CHANCE_SIZE = 3  # in a smaller table a row is often the sum of the others by chance


def refuse_totals(names: Sequence[str], side: str, label: str) -> None:
    for name in filter(TOTAL.fullmatch, names):
        raise _a_sum(name, side, label)


def check_sums(values: np.ndarray, names: Sequence[str], across: Sequence[str], side: str, grid: Grid) -> None:
    """`values` has a row for each of `names`, and a column for each of `across`."""
    label = grid.source.file
    for index, name in enumerate(names):
        named = bool(words(name) & _SUM_WORDS)
        hinted = named or words(name) <= _WEAK_WORDS
        if hinted and words(name) and len(name) > 1 and _is_sum(values, index, named):
            raise _a_sum(name, side, label)
        suspect = (named or _EFFORT.match(name)) and (name not in across or _EFFORT.match(name))
        if suspect or (index == len(names) - 1 and _is_sum(values, index, named=False)):
            grid.doubt(f"{label}: the {side} {shown(name)} is taken as a species. Remove it if it sums up the others.")


def _is_sum(values: np.ndarray, index: int, named: bool) -> bool:
    """Whether a row holds the sum of the others or, if its name says so, the number of their entries."""
    own = values[index]
    if not named and (min(values.shape) < _CHANCE_SIZE or len(np.unique(own)) < _CHANCE_SIZE):
        return False
    totals = [values.sum(axis=0) - own, *([np.count_nonzero(values, axis=0) - (own != 0)] if named else [])]
    return bool(own.any()) and any(np.allclose(own, total, rtol=_ROUNDING, atol=0) for total in totals)


def _a_sum(name: str, side: str, label: str) -> InputError:
    return InputError(
        f"{label}: the {side} {shown(name)} looks like the sum of the others. Remove it, or rename it if it is data."
    )
