"""Generalised Lotka-Volterra communities."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from scipy import sparse

from presspulse.config.model_schema import Community
from presspulse.errors import InputError, suggest
from presspulse.expressions import TIME, symbol
from presspulse.models.chance import read_random
from presspulse.models.common import common_parts
from presspulse.models.interactions import read_interactions
from presspulse.models.matrices import PLACE, Interactions
from presspulse.models.scope import Scope
from presspulse.models.system import Draw, System, Terms, Web
from presspulse.models.vectors import labelled, read_vector
from presspulse.paths import join_path
from presspulse.tables import Tables

_GROUPS = ("basal", "consumers")
_CANCELLED = 1e-15  # relative: effects that sum to less have cancelled, up to rounding


def build(model: Community, tables: Tables, perturbed: frozenset[str] = frozenset()) -> System:
    interactions = read_interactions(model.interactions, tables, _declared(model, tables))
    scope = Scope(model, _species(model, interactions, tables), perturbed)
    if model.growth is None:
        raise InputError('"growth" is missing. Add it, or write growth: {balance: initial}.', "model")
    matrix = interactions.terms(scope)
    vector = partial(_vector, scope, tables, _groups(interactions, scope))
    initial = vector(model.initial, "model.initial")
    if isinstance(model.interactions, dict) and (given := model.interactions.get("self_limitation")) is not None:
        for coefficient, values in vector(given, f"{PLACE}.self_limitation", default=0, time=True).items():
            _add(matrix, coefficient, sparse.diags_array(-values, format="csr"))
    growth = _driven(model, scope, vector)
    if (balanced := _balanced(model, interactions)) is None:
        own = vector(model.growth, "model.growth", time=True)
    else:
        densities = initial if balanced == "initial" else vector(balanced, "model.growth.balance")
        own = _balancing(matrix, growth, densities, scope, read_random(model, scope))
    for coefficient, values in own.items():
        _add(growth, coefficient, values)
    parts = common_parts(model.model_copy(update={"initial": 0}), scope, tables)
    parts["initial"] = initial
    return System(kind="ode", web=Web(growth, matrix), coordinates=model.coordinates, **parts)


def _declared(model: Community, tables: Tables) -> set[str]:
    """The names in species, growth and initial."""
    growth = model.growth
    balanced = isinstance(growth, dict) and isinstance(growth.get("balance"), dict)
    vectors = {"model.growth.balance": growth["balance"]} if balanced else {"model.growth": growth}
    named = (
        labelled(given, tables, place) or () for place, given in (vectors | {"model.initial": model.initial}).items()
    )
    return set(model.species or ()).union(*named)


def _vector(scope: Scope, tables: Tables, groups: dict[str, np.ndarray], given: Any, place: str, **how: Any) -> Terms:
    return read_vector(given, scope, tables, place, groups=groups, **how)


def _add(terms: Terms, coefficient: sp.Expr, array: Any) -> None:
    terms[coefficient] = terms[coefficient] + array if coefficient in terms else array


def _driven(model: Community, scope: Scope, vector: Callable[..., Terms]) -> Terms:
    growth: Terms = {sp.S.One: np.zeros(len(scope.species))}
    for name, given in model.drivers.items():
        place = join_path(["model", "drivers", name])
        if name not in scope.parameters:
            hint = suggest(name, model.parameters)
            raise InputError(f'a driver must be in model.parameters, and "{name}" is not. {hint}', place)
        for coefficient, values in vector(given, place, default=0, time=True).items():
            _add(growth, coefficient * symbol(name), values)
    return growth


def _balanced(model: Community, interactions: Interactions) -> Any:
    """The densities in `growth: {balance: ...}`, or None."""
    named = model.species or interactions.species or ()
    if not isinstance(model.growth, dict) or "balance" not in model.growth or "balance" in named:
        return None
    if len(model.growth) > 1:
        raise InputError("balance sets every growth rate, so it stands alone. Remove the other keys.", "model.growth")
    return model.growth["balance"]


def _balancing(matrix: Terms, driven: Terms, densities: Terms, scope: Scope, random: dict[str, Draw]) -> Terms:
    """The growth rates that make the densities an equilibrium at t = 0, before the protocol and without chance."""
    if list(densities) == [sp.S.One] and (densities[sp.S.One] < 0).any():
        raise InputError("a density cannot be negative. Use 0 or more.", "model.growth.balance")
    pressures = list(driven.items())
    for coefficient, part in matrix.items():
        for scale, values in densities.items():
            pressure = part @ values
            pressure[np.abs(pressure) <= _CANCELLED * (abs(part) @ np.abs(values))] = 0
            pressures.append((coefficient * scale, pressure))
    growth: Terms = {}
    for coefficient, pressure in pressures:
        fixed = coefficient.xreplace({symbol(name): d.mean for name, d in random.items()}).xreplace({TIME: sp.S.Zero})
        if fixed.free_symbols:
            # A parameter of its own is computed once, so it follows a sweep but does not cancel a press.
            name = f"#balance{len(scope.parameters)}"
            scope.parameters[name], fixed = fixed, symbol(name)
        _add(growth, fixed, -pressure)
    return growth


def _groups(interactions: Interactions, scope: Scope) -> dict[str, np.ndarray]:
    if interactions.consumers is None:
        return {}
    eats = np.array([name in interactions.consumers for name in scope.species])
    return dict(zip(_GROUPS, (np.flatnonzero(~eats), np.flatnonzero(eats)), strict=True))


def _species(model: Community, interactions: Interactions, tables: Tables) -> list[str]:
    """As listed; else in the order of the first of growth, a whole matrix, initial and a link list that has names."""
    linked = interactions.species or ()

    def names(given: Any, place: str) -> list[str]:
        found = list(labelled(given, tables, place) or ())
        groups = set(found) & set(_GROUPS) - set(linked) if interactions.consumers is not None else ()
        return [] if groups else found

    balanced = _balanced(model, interactions)
    found = (
        model.species
        or (names(model.growth, "model.growth") if balanced is None else names(balanced, "model.growth.balance"))
        or (linked if interactions.complete else ())
        or names(model.initial, "model.initial")
        or linked
    )
    if not (found or interactions.size):
        raise InputError("there are no species. List them in species.", "model")
    return list(found or (f"x{i + 1}" for i in range(interactions.size)))
