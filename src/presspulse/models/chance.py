"""A model's `random` values and its `noise`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from presspulse.config.model_schema import Model, Normal
from presspulse.errors import InputError, suggest
from presspulse.expressions import evaluate, parse, symbol
from presspulse.models.scope import Scope
from presspulse.models.system import Draw, System
from presspulse.paths import join_path
from presspulse.settings import as_formula


def read_random(model: Model, scope: Scope) -> dict[str, Draw]:
    draws = {}
    for name, given in model.random.items():
        place = join_path(["model", "random", name])
        keys = ("mean", "sd") if isinstance(given, Normal) else ("low", "high")
        first, second = (parse(getattr(given, key), scope, f"{place}.{key}") for key in keys)
        if (first.free_symbols | second.free_symbols) & set(map(symbol, model.random)):
            raise InputError("depends on a random value. Combine the two in model.define instead.", place)
        draws[name] = Draw(True, first, second) if isinstance(given, Normal) else Draw(False, first, second - first)
    return draws


def check_spreads(system: System, values: Mapping[sp.Symbol, np.ndarray]) -> None:
    for name, draw in system.random.items():
        if draw.spread.free_symbols <= values.keys() and not np.all(evaluate(draw.spread, values) >= 0):
            problem = "sd must be 0 or more." if draw.is_normal else "high is below low. Swap them."
            raise InputError(problem, join_path(["model", "random", name]))


def refuse_draws(system: System, expressions: Iterable[sp.Expr]) -> None:
    """In continuous time there is no step at which a random value could be drawn."""
    if system.kind != "map":
        for name in (name for expression in expressions for name in system.draws_in(expression)):
            raise InputError(
                "only a map draws random values as it runs; other models may use them in observe alone. "
                "For a random environment in an ODE, use model.noise.",
                join_path(["model", "random", name]),
            )


def read_noise(given: Any, scope: Scope) -> dict[int, sp.Expr]:
    """By the position of a species. In one expression for all, `abundance` is each species' own."""
    if given is None:
        return {}
    if not isinstance(given, dict):
        if "abundance" in scope:
            raise InputError('"abundance" is a name of the model, so give the noise by species.', "model.noise")
        own = symbol("abundance")
        factor = _factor(given, {**scope, own.name: own}, "model.noise")
        return {i: factor.xreplace({own: symbol(name)}) for i, name in enumerate(scope.species) if factor != 0}
    factors = {}
    for name, text in given.items():
        place = join_path(["model", "noise", name])
        if name not in scope.positions:
            raise InputError(f'there is no species "{name}". {suggest(name, scope.species)}', place)
        factors[scope.positions[name]] = _factor(text, scope, place)
    return {i: factor for i, factor in factors.items() if factor != 0}


def _factor(text: Any, names: Mapping[str, sp.Expr], place: str) -> sp.Expr:
    try:
        formula = as_formula(text)
    except ValueError as error:
        raise InputError(str(error), place) from None
    return parse(formula, names, place)
