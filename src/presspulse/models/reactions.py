"""Individuals that are born, die and meet, each event at its own rate."""

from presspulse.config.model_schema import Reactions
from presspulse.models.changes import mean_field, read_changes
from presspulse.models.common import common_parts
from presspulse.models.system import System
from presspulse.tables import Tables


def build(model: Reactions, tables: Tables, perturbed: frozenset[str]) -> System:
    scope, changes = read_changes(model, "reactions", "rate", tables, perturbed)
    return System(
        kind="ode" if model.mean_field else "reactions",
        changes=changes,
        equations=mean_field(changes, [change.rate for change in changes], len(scope.species)),
        **common_parts(model, scope, tables),
    )
