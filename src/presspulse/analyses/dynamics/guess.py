"""The setting `near`: a guess at an equilibrium."""

from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from presspulse.analyses.base import AnalysisOptions
from presspulse.errors import InputError, suggest
from presspulse.expressions import evaluate
from presspulse.paths import split_label
from presspulse.runs.elements import among
from presspulse.runs.group import Group
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import as_formula

_MOST_SPECIES = 5000  # the Jacobian is dense


def _vector(given: Any) -> Any:
    if isinstance(given, dict):
        return {str(name): as_formula(value) for name, value in given.items()}
    return [*map(as_formula, given)] if isinstance(given, list | tuple) else as_formula(given)


Vector = Annotated[Any, PlainValidator(_vector), WithJsonSchema({"type": ["object", "array", "number", "string"]})]


class NearOptions(AnalysisOptions):
    """For analyses of the unperturbed model that start from one equilibrium."""

    allows_for = Trait.WHOLE_STEPS | Trait.BACKWARDS

    near: Vector | None = None
    """This vector is a guess at the equilibrium. A species that it leaves out has its `initial` value."""

    def check(self, simulator: Simulator) -> None:
        species = simulator.result_names.species
        if len(species) > _MOST_SPECIES:
            raise InputError(f"is limited to {_MOST_SPECIES} species. Use a smaller web.", "kind")
        for name in self.near if isinstance(self.near, dict) else ():
            if name not in species and name not in among(simulator.result_names.indexed, species):
                raise InputError(f'no species "{name}". {suggest(name, species)}', "near")
        for group in simulator.groups(np.unique([0, simulator.grid.size - 1])):
            self.guesses(group)

    def guesses(self, group: Group) -> np.ndarray:
        """(runs, species). A species that `near` leaves out keeps its initial value."""
        system = group.setup.system
        near: Any = self.near
        guesses = group.initial
        if isinstance(near, list):
            if len(near) != len(system.species):
                raise InputError(f"has {len(near)} values for {len(system.species)} species. Give one each.", "near")
            near = dict(zip(system.species, near, strict=True))
        elif not isinstance(near, dict):
            near = {} if near is None else dict.fromkeys(system.species, near)
        for name, position in system.scope.positions.items():
            name = name if name in near or not system.scope.indexing else split_label(name)[0]
            if name in near:
                guesses[:, position] = evaluate(system.scope.constant(near[name], "near"), group.values)
        if not np.isfinite(guesses).all():
            raise InputError("has no finite value. Check what it is computed from.", "near")
        return guesses
