"""Finds where a template may be other than 0, without writing out the terms that are."""

from functools import reduce
from typing import Protocol

import numpy as np
import sympy as sp

from presspulse import limits
from presspulse.expressions.functions import Where
from presspulse.expressions.parser import Earlier
from presspulse.models.indexed.arrays import Array, Domain, Rule, refuse_beyond
from presspulse.models.indexed.index import Index, keys_of, positions_of
from presspulse.models.indexed.syntax import INFINITY, Element, Reduction, free_indices, index_name, variable
from presspulse.models.indexed.terms import Column

_PAIRS_AT_ONCE = 250_000  # in a search through all of them; these fit in the processor's cache

Pairs = np.ndarray | None  # sorted, each as row * labels + position. None stands for all


class Lowers(Protocol):
    """What is needed of a Lowering."""

    indices: dict[str, Index]
    arrays: dict[sp.Symbol, Array]
    opened: dict[Array, np.ndarray]

    def column(self, node: sp.Expr, domain: Domain, fold: bool) -> Column: ...

    def positions(self, subscript: sp.Expr, index: Index, domain: Domain) -> np.ndarray: ...


class Sparsity:
    """A pair is a row of a domain with a position along one further index."""

    def __init__(self, lowering: Lowers) -> None:
        self.lowering = lowering
        self._nonzero: dict[Array, np.ndarray | None] = {}
        self._fixed: dict[Array, bool] = {}

    def pairs(self, node: sp.Expr, domain: Domain, over: str, fold: bool) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the positions."""
        count = len(self.lowering.indices[over])
        if (found := self._support(node, domain, over, fold)) is None:
            refuse_beyond(domain.size * count, limits.INDEXED_VALUES, "values")
            if not self._is_fixed(node, fold):
                refuse_beyond(domain.size * count, limits.INDEXED_TERMS, "terms")
            found = np.arange(domain.size * count)
        return np.divmod(found, count)

    def nonzero(self, array: Array) -> np.ndarray | None:
        """The keys of the elements that may be other than 0, or None for all."""
        if array not in self._nonzero:
            self._nonzero[array] = None  # for an array that is defined by its own elements
            if array.section in ("parameters", "define") and len(array.indices) > 1:
                found = [self._of_rule(array, rule) for rule in array.rules]
                self._nonzero[array] = _union([*found, self.lowering.opened.get(array, np.zeros(0, dtype=int))])
        return self._nonzero[array]

    def _of_rule(self, array: Array, rule: Rule) -> np.ndarray | None:
        if rule.keys is not None:
            return rule.keys[rule.numbers != 0]
        indices = {name: self.lowering.indices[name] for name in rule.bound}
        if len(indices) < 2:
            return array.keys_in(rule.selection, Domain.whole(indices))
        over, index = indices.popitem()
        found = self._support(rule.template, domain := Domain.whole(indices), over, array.section == "parameters")
        if found is None:
            return None
        return array.keys_in(rule.selection, domain.extended(found // len(index), over, found % len(index)))

    def _support(self, node: sp.Expr, domain: Domain, over: str, fold: bool) -> Pairs:
        """From the listed elements of matrices if that is possible, since a search takes quadratic time."""
        found = self._walk(node, domain, over, fold, search=False)
        return self._walk(node, domain, over, fold, search=True) if found is None else found

    def _walk(self, node: sp.Expr, domain: Domain, over: str, fold: bool, search: bool) -> Pairs:
        def inner(part: sp.Expr) -> Pairs:
            return self._walk(part, domain, over, fold, search)

        if node == 0:
            return np.zeros(0, dtype=int)
        if over not in free_indices(node):
            return None
        if isinstance(node, Element) and (found := self._listed(node, domain, over)) is not None:
            return found
        if search and self._is_fixed(node, fold):
            return self._searched(node, domain, over, fold)
        if node.is_Mul:
            fixed, others = sp.sift(node.args, lambda part: search and self._is_fixed(part, fold), binary=True)
            return _intersection(list(map(inner, [sp.Mul(*fixed), *others])))
        if node.is_Add:
            return _union(list(map(inner, node.args)))
        if node.is_Pow and node.exp.is_Number and node.exp > 0:
            return inner(node.base)
        if isinstance(node, Earlier):
            return inner(node.args[1])
        if isinstance(node, Where):
            condition, then, otherwise = map(inner, node.args)
            return _union([_intersection([condition, then]), otherwise])
        return None

    def _listed(self, node: Element, domain: Domain, over: str) -> Pairs:
        array, subscripts = self.lowering.arrays[node.args[0]], node.args[1:]
        along = [k for k, subscript in enumerate(subscripts) if over in free_indices(subscript)]
        if [subscripts[k] for k in along] != [variable(over)] or (nonzero := self.nonzero(array)) is None:
            return None
        others = [k for k in range(len(subscripts)) if k not in along]
        sets, listed = [array.indices[k] for k in others], positions_of(array.indices, nonzero)
        wanted = [self.lowering.positions(subscripts[k], array.indices[k], domain) for k in others]
        own = np.where(reduce(np.minimum, wanted) >= 0, keys_of(sets, wanted, domain.size), -1)
        order = np.argsort(theirs := keys_of(sets, [listed[k] for k in others], len(nonzero)), kind="stable")
        first, stop = (np.searchsorted(theirs[order], own, side) for side in ("left", "right"))
        refuse_beyond(int((counts := stop - first).sum()), limits.INDEXED_VALUES, "values")
        rows = np.repeat(np.arange(domain.size), counts)
        entries = order[np.arange(len(rows)) + np.repeat(stop - np.cumsum(counts), counts)]
        return np.sort(rows * len(array.indices[along[0]]) + listed[along[0]][entries])

    def _searched(self, node: sp.Expr, domain: Domain, over: str, fold: bool) -> Pairs:
        count, found = len(self.lowering.indices[over]), [np.zeros(0, dtype=int)]
        refuse_beyond(domain.size * count, limits.SEARCHED_PAIRS, "pairs that a formula is tried on")
        for first in range(0, domain.size * count, _PAIRS_AT_ONCE):
            pairs = np.arange(first, min(first + _PAIRS_AT_ONCE, domain.size * count))
            rows, positions = np.divmod(pairs, count)
            found.append(pairs[self.lowering.column(node, domain.extended(rows, over, positions), fold) != 0])
            if sum(map(len, found)) > limits.INDEXED_TERMS:  # it is too dense for the search to be of use
                return None
        return np.concatenate(found)

    def _is_fixed(self, node: sp.Basic, fold: bool) -> bool:
        """Whether it is a plain number for every element."""
        if node.is_Symbol:
            return bool(index_name(node)) or node == INFINITY
        if not isinstance(node, Element):
            return all(self._is_fixed(part, fold) for part in node.args[isinstance(node, Reduction) :])
        array = self.lowering.arrays[node.args[0]]
        is_parameter = array.section == "parameters"
        if not (array.section == "define" or (is_parameter and (array.indices or fold))):
            return False
        if array not in self._fixed:
            self._fixed[array] = False
            templates = (each for rule in array.rules for each in (rule.template, *rule.templates.values()))
            fixed = all(each is None or self._is_fixed(each, is_parameter) for each in templates)
            self._fixed[array] = fixed and array not in self.lowering.opened
        return self._fixed[array]


def _union(parts: list[Pairs]) -> Pairs:
    known = [part for part in parts if part is not None]
    return np.unique(np.concatenate(known)) if len(known) == len(parts) else None


def _intersection(parts: list[Pairs]) -> Pairs:
    known = [part for part in parts if part is not None]
    return reduce(np.intersect1d, known) if known else None
