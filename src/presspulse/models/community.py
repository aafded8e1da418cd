"""Generalised Lotka-Volterra communities."""

from presspulse.config.model_schema import Community
from presspulse.errors import InputError, suggest
from presspulse.expressions import symbol
from presspulse.models.common import common_parts
from presspulse.models.interactions import Interactions, read_interactions
from presspulse.models.scope import Scope
from presspulse.models.system import System, Web
from presspulse.models.vectors import labelled, read_vector
from presspulse.paths import join_path
from presspulse.tables import Tables


def build(model: Community, tables: Tables) -> System:
    interactions = read_interactions(model.interactions, tables)
    scope = Scope(model, _species(model, interactions, tables))
    if model.growth is None:
        raise InputError('"growth" is missing. Add it.', "model")
    growth = read_vector(model.growth, scope, tables, "model.growth", time=True)
    for name, given in model.drivers.items():
        place = join_path(["model", "drivers", name])
        if name not in scope.parameters:
            hint = suggest(name, model.parameters)
            raise InputError(f'a driver must be in model.parameters, and "{name}" is not. {hint}', place)
        for coefficient, vector in read_vector(given, scope, tables, place, default=0, time=True).items():
            driven = coefficient * symbol(name)
            growth[driven] = growth.get(driven, 0) + vector
    web = Web(growth, interactions.terms(scope))
    return System(kind="ode", web=web, coordinates=model.coordinates, **common_parts(model, scope, tables))


def _species(model: Community, interactions: Interactions, tables: Tables) -> list[str]:
    """As listed; else in the order of the first of growth, interactions and initial that has names."""
    names = (
        model.species
        or labelled(model.growth, tables, "model.growth")
        or interactions.species
        or labelled(model.initial, tables, "model.initial")
    )
    return list(names or (f"x{i + 1}" for i in range(interactions.size)))
