"""Formulas for the models that their user did not write as equations."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.str import StrPrinter

from presspulse.config.model_schema import Community, Lattice, Reactions
from presspulse.errors import InputError
from presspulse.expressions import TIME, names_in, parse, symbol
from presspulse.expressions.functions import Floor, Greater, Lesser, Magnitude, Step, Where
from presspulse.expressions.table import FUNCTIONS
from presspulse.models.lattice import orders
from presspulse.models.system import System
from presspulse.paths import leaves

_FUNCTIONS = {Greater: "max", Lesser: "min", Magnitude: "abs"}

Term = tuple[float, list[str]]  # a number times some formulas


def mean_field_rates(model: Reactions | Lattice, system: System) -> dict[str, str]:
    if isinstance(model, Reactions):
        written = [reaction.rate for reaction in model.reactions.values()]
    else:
        written = [rule.probability for rule in model.rules.values()]
    terms: dict[str, list[Term]] = {name: [] for name in system.species}
    for change, rate in zip(system.changes, written, strict=True):
        draws = [before for before, _ in orders(change, system.space)] if system.space else [()]
        sites = [f"`{system.species[i]}`" for i in draws[0]]
        for position, net in change.net.items():
            number, formulas = (1, [f"({rate})"]) if isinstance(rate, str) else (rate, [])
            terms[system.species[position]].append((net * len(draws) * number, formulas + sites))
    return {name: _sum_of(own) for name, own in terms.items()}


def community_rates(model: Community, system: System) -> dict[str, str]:
    assert system.web
    written, species = _written_coefficients(model, system), system.species
    hidden = {symbol(name): value for name, value in system.scope.parameters.items() if name.startswith("#balance")}

    def term(value: float, coefficient: sp.Expr, *others: str) -> Term:
        if coefficient in written:
            factor, text = written[coefficient]
            return value / factor, [f"({text})", *others]
        if coefficient == 1:
            return value, [*others]
        return value, [f"({_Printer().doprint(coefficient.xreplace(hidden))})", *others]

    terms: list[list[Term]] = [[] for _ in species]
    for coefficient, vector in system.web.growth.items():
        for i in np.flatnonzero(vector):
            terms[i].append(term(vector[i], coefficient))
    for coefficient, matrix in system.web.interactions.items():
        entries = matrix.tocoo()
        for i, j, value in zip(entries.row, entries.col, entries.data, strict=True):
            terms[i].append(term(value, coefficient, f"`{species[j]}`"))
    return {name: f"`{name}`*({_sum_of(own)})" for name, own in zip(species, terms, strict=True)}


def tidied(formula: float | str) -> float | str:
    """One that a family has put together, with its like terms gathered; unless symbols would disguise a part of it."""
    names = {name: symbol(name) for name in names_in(str(formula)) - {*FUNCTIONS, "t"}}
    with suppress(InputError):  # a delay
        if not (expression := parse(formula, names)).has(Step, Floor, Where):
            return " ".join(
                f"+({_Printer().doprint(term)})"
                for term in sorted(expression.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
            )
    return formula


def _written_coefficients(model: Community, system: System) -> Mapping[sp.Expr, tuple[float, str]]:
    """The entries that lose their form as symbols, by the coefficient that a web keeps, with its factor and text."""
    texts = [text for _, text in leaves([model.growth, model.interactions]) if isinstance(text, str)]
    texts += [f"({text})*`{keys[0]}`" for keys, text in leaves(model.drivers) if isinstance(text, str)]
    found = {}
    for text in texts:
        with suppress(InputError):  # it is a name or a file, and no formula
            factor, coefficient = system.scope.constant(text, "", time=True, draws=True).as_coeff_Mul()
            if coefficient.atoms(sp.Function) or (coefficient != 1 and not names_in(text).isdisjoint(model.define)):
                found[coefficient] = float(factor), text
    return found


def _sum_of(terms: list[Term]) -> str:
    """The gains come first."""
    shown = []
    for number, formulas in sorted(terms, key=lambda term: term[0] < 0):
        size = f"{abs(number):.10g}"
        factors = formulas if size == "1" and formulas else [size, *formulas]
        if number:
            shown.append(("-" if number < 0 else "+") + "*".join(factors))
    return " ".join(shown) or "0"


class _Printer(StrPrinter):
    """Symbols back into the expression language."""

    def _print_Symbol(self, node: sp.Symbol) -> str:
        return "t" if node == TIME else f"`{node.name}`"

    def _print_Function(self, node: Any) -> str:
        return f"{_FUNCTIONS.get(node.func, node.func.__name__.lower())}({self.stringify(node.args, ', ')})"
