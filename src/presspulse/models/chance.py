"""A model's `random` values and its `noise`."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from presspulse.config.model_schema import Model, Normal
from presspulse.errors import InputError, suggest
from presspulse.expressions import evaluate, parse, symbol
from presspulse.models.scope import Scope
from presspulse.models.system import OWN, Draw, System
from presspulse.paths import join_path
from presspulse.settings import as_formula

_ALL, _ABUNDANCE = "all", symbol("abundance")
_WHITE = "For a random environment without memory, use model.noise."


def read_random(model: Model, scope: Scope) -> dict[str, Draw]:
    draws = {}
    for name, given in model.random.items():
        place = join_path(["model", "random", name])
        keys = ("mean", "sd") if isinstance(given, Normal) else ("low", "high")
        first, second = (parse(getattr(given, key), scope, f"{place}.{key}") for key in keys)
        if (first.free_symbols | second.free_symbols) & set(map(symbol, model.random)):
            raise InputError("depends on a random value. Combine the two in model.define instead.", place)
        if isinstance(given, Normal):
            draws[name] = Draw(True, first, second, scope.constant(given.memory, f"{place}.memory"))
            scope.fixed |= {item.name: f"sets {place}.memory" for item in draws[name].memory.free_symbols}
        else:
            draws[name] = Draw(False, first, second - first)
    return draws


def check_draws(system: System, stepped: Collection[str], values: Mapping[sp.Symbol, np.ndarray]) -> None:
    """`stepped` are the random values that are read as the run goes on."""
    for name, draw in system.random.items():
        place = join_path(["model", "random", name])
        if draw.spread.free_symbols <= values.keys() and not np.all(evaluate(draw.spread, values) >= 0):
            raise InputError("sd must be 0 or more." if draw.is_normal else "high is below low. Swap them.", place)
        memory = evaluate(draw.memory, values)
        if not np.all((memory >= 0) & np.isfinite(memory)):
            raise InputError("must be 0 or more.", f"{place}.memory")
        if name in stepped and not system.has_whole_steps and not np.all(memory > 0):
            raise InputError(f"must be above 0 in an ODE. {_WHITE}", f"{place}.memory")


def refuse_draws(system: System, names: Iterable[str]) -> None:
    """In continuous time there is no step at which a random value without memory could be drawn."""
    for name in () if system.has_whole_steps else names:
        place = join_path(["model", "random", name])
        if system.kind != "ode":
            raise InputError("reactions and lattices may use random values in observe alone.", place)
        if system.random[name].memory == 0:
            problem = "only a map draws random values afresh as it runs; other models may use them in observe alone."
            raise InputError(f"{problem} Give a normal one a memory, which makes it red noise. {_WHITE}", place)


def read_noise(given: Any, scope: Scope) -> dict[tuple[int, str], sp.Expr]:
    """In an expression for all species, `abundance` is each one's own."""
    factors: dict[tuple[int, str], sp.Expr] = {}
    entries = given if isinstance(given, dict) else {} if given is None else {_ALL: given}
    for name, entry in sorted(entries.items(), key=lambda item: item[0] in scope.positions):
        place = join_path(["model", "noise", name]) if entries is given else "model.noise"
        for_all = name == _ALL and (entries is not given or name not in scope.positions)
        if not for_all and name not in scope.positions:
            raise InputError(f'there is no species "{name}". {suggest(name, [*scope.species, _ALL])}', place)
        if for_all and _ABUNDANCE.name in scope:
            raise InputError('"abundance" is a name of the model, so give the noise by species.', place)
        names: Any = {**scope, _ABUNDANCE.name: _ABUNDANCE} if for_all else scope
        for source, text in (entry if isinstance(entry, dict) else {OWN: entry}).items():
            factor = _factor(text, names, f"{place}.{join_path([source])}" if isinstance(entry, dict) else place)
            for species in scope.species if for_all else [name]:
                own = factor.xreplace({_ABUNDANCE: symbol(species)}) if for_all else factor
                factors[scope.positions[species], str(source)] = own
    return {key: factor for key, factor in sorted(factors.items(), key=lambda item: item[0]) if factor != 0}


def _factor(text: Any, names: Mapping[str, sp.Expr], place: str) -> sp.Expr:
    try:
        formula = as_formula(text)
    except ValueError as error:
        raise InputError(str(error), place) from None
    return parse(formula, names, place)
