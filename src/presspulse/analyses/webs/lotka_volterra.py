"""A model as x' = x (growth + interactions @ x), whether it was written as a community or as equations."""

import weakref
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from presspulse.errors import InputError
from presspulse.expressions import TIME
from presspulse.expressions.functions import Where
from presspulse.models.scope import Scope
from presspulse.models.system import System, Terms, Web, total
from presspulse.paths import join_path
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Polynomial = dict[tuple[int, ...], sp.Expr]  # the coefficient of each product of species, by their positions

_webs: dict[int, Web] = {}  # by the id of a living Scope, which is a mapping and so has no hash


class _NotQuadraticError(Exception):
    pass


def arrays(system: System, values: Mapping[sp.Symbol, Any], time: float = 0.0) -> tuple[np.ndarray, "csr_array"]:
    """The growth rates and the interactions (row i holds the effects on species i) for one run's parameters."""
    web, known = web_of(system), {**values, TIME: time}
    growth, interactions = total(web.growth, known), total(web.interactions, known).tocsr()
    if not (np.isfinite(growth).all() and np.isfinite(interactions.data).all()):
        raise InputError("a growth rate or an interaction has no finite value. Check the parameters.", "model")
    interactions.eliminate_zeros()
    return growth, interactions


def each_run(simulator: Simulator, points: np.ndarray) -> Iterator[tuple[int, Setup, dict[sp.Symbol, float]]]:
    """Each point's position in `points`, its Setup and its parameter values, grouped by Setup."""
    for group in simulator.groups(points):
        for k, row in enumerate(group.rows):
            yield int(row), group.setup, {name: float(column[k]) for name, column in group.values.items()}


def web_of(system: System) -> Web:
    """Raises InputError if the model has another form."""
    if system.web is not None:
        return system.web
    if not system.is_flow:
        raise InputError(f"this needs a community or an ode of Lotka-Volterra form, not a {system.kind}.", "model.kind")
    key = id(system.scope)
    if key not in _webs:
        _webs[key] = _from_equations(system)
        weakref.finalize(system.scope, _webs.pop, key)
    return _webs[key]


def _from_equations(system: System) -> Web:
    from scipy.sparse import csr_array

    size = len(system.species)
    growth: Terms = defaultdict(lambda: np.zeros(size), {sp.S.One: np.zeros(size)})
    entries: dict[sp.Expr, list[tuple[float, int, int]]] = defaultdict(list, {sp.S.One: [(0.0, 0, 0)]})
    for i, (name, rate) in enumerate(zip(system.species, system.rates, strict=True)):
        try:
            terms = {product: c for product, c in _polynomial(rate, system.scope).items() if c != 0}
            if any(i not in product for product in terms):
                raise _NotQuadraticError
        except _NotQuadraticError:
            raise InputError(
                f'this needs Lotka-Volterra form: "{name}" times a rate that is linear in the species, such as '
                "x*(r - a*y). Remove any inflow or saturating term, or use an analysis for any model.",
                join_path(["model", "equations", name]),
            ) from None
        for product, expression in terms.items():
            factor, coefficient = expression.as_coeff_Mul()
            if len(product) == 1:
                growth[coefficient][i] = float(factor)
            else:
                entries[coefficient].append((float(factor), i, sum(product) - i))
    interactions: Terms = {}
    for coefficient, triples in entries.items():
        numbers, *positions = zip(*triples, strict=True)
        interactions[coefficient] = csr_array((numbers, tuple(positions)), shape=(size, size))
    return Web(dict(growth), interactions)


def _polynomial(node: sp.Expr, scope: Scope) -> Polynomial:
    """Multiplies out in the species only, and gives up past the second degree."""
    if not any(item.name in scope.positions for item in node.free_symbols):
        return {(): node}
    if node.is_Symbol:
        return {(scope.positions[node.name],): sp.S.One}
    result: Polynomial = defaultdict(lambda: sp.S.Zero)
    if node.is_Add:
        for term in node.args:
            for product, coefficient in _polynomial(term, scope).items():
                result[product] += coefficient
        return result
    if node.is_Mul or (node.is_Pow and node.exp == 2):
        first, rest = node.as_two_terms() if node.is_Mul else (node.base, node.base)
        others = _polynomial(rest, scope)
        for left, a in _polynomial(first, scope).items():
            for right, b in others.items():
                if len(left + right) > 2:
                    raise _NotQuadraticError
                result[tuple(sorted(left + right))] += a * b
        return result
    if isinstance(node, Where) and list(_polynomial(node.args[0], scope)) == [()]:
        then, otherwise = (_polynomial(branch, scope) for branch in node.args[1:])
        return {key: Where(node.args[0], then.get(key, 0), otherwise.get(key, 0)) for key in {**then, **otherwise}}
    raise _NotQuadraticError
