"""Sums beside a table, which must not become species."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from presspulse.errors import InputError
from presspulse.tables.cells import shown
from presspulse.tables.grid import Grid
from presspulse.tables.layout import TOTAL

_SUM_WORD = re.compile(r"(?i:(?<![a-z])((sub)?tot(al[se]?)?|sums?|summe|somme|gesamt)(?![a-z]))|[a-z](Total|Sum)s?\b")
_WEAK_NAMES = {"all", "overall", "margin", "degree", "links"}  # these count only with the numbers of a sum
_EFFORT = re.compile(r"abundance\W*$|(number|num\.?|no\.|frequency) of ", re.IGNORECASE)  # as in Web of Life
_ROUNDING = 0.01  # relative: a published sum was taken before its terms were rounded
_CHANCE_SIZE = 3  # in a smaller table a row is often the sum of the others by chance


def refuse_totals(names: Iterable[str], side: str, label: str) -> None:
    for name in filter(TOTAL.fullmatch, names):
        raise _a_sum(name, side, label)


def check_sums(values: np.ndarray, names: Sequence[str], across: Sequence[str], side: str, grid: Grid) -> None:
    """`values` has a row for each of `names`, and a column for each of `across`."""
    label = grid.source.file
    for index, name in enumerate(names):
        named = _SUM_WORD.search(name) is not None
        if (named or name.lower() in _WEAK_NAMES) and _is_sum(values, index, named):
            raise _a_sum(name, side, label)
        last = index == len(names) - 1
        if (named and name not in across) or _EFFORT.match(name) or (last and _is_sum(values, index, named=False)):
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
