"""Models written as one equation a species: `ode` and `map`."""

from presspulse.config.model_schema import Map, Ode
from presspulse.models.common import common_parts
from presspulse.models.scope import Scope
from presspulse.models.system import System
from presspulse.paths import join_path
from presspulse.tables import Tables


def build(model: Ode | Map, tables: Tables, perturbed: frozenset[str]) -> System:
    scope = Scope(model, list(model.equations), perturbed)
    equations = tuple(
        scope.varying(text, join_path(["model", "equations", name])) for name, text in model.equations.items()
    )
    return System(
        kind=model.kind,
        equations=equations,
        coordinates=model.coordinates if isinstance(model, Ode) else "auto",
        **common_parts(model, scope, tables),
    )
