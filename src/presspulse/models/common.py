"""The parts of a system that every kind of model has."""

from typing import Any

import numpy as np

from presspulse.config.model_schema import Flowing, Model
from presspulse.errors import InputError, suggest
from presspulse.models.chance import read_noise, read_random
from presspulse.models.delays import read_history
from presspulse.models.scope import Scope
from presspulse.models.vectors import read_vector
from presspulse.paths import join_path
from presspulse.tables import Tables


def common_parts(model: Model, scope: Scope, tables: Tables) -> dict[str, Any]:
    """Keyword arguments of System."""
    return {
        "scope": scope,
        "initial": read_vector(model.initial, scope, tables, "model.initial"),
        "observables": _observables(model, scope),
        "history": read_history(model, scope),
        "signed": _signed(model, scope),
        "unit": model.unit,
        "random": read_random(model, scope),
        "noise": read_noise(model.noise, scope) if isinstance(model, Flowing) else {},
    }


def _observables(model: Model, scope: Scope) -> dict[str, Any]:
    observables: dict[str, Any] = {}
    for name, text in model.observe.items():
        place = join_path(["model", "observe", name])
        if name in scope.positions:
            raise InputError(f'"{name}" is a species, which is saved anyway. Choose another name.', place)
        observables[name] = scope.varying(text, place, observables)
    return observables


def _signed(model: Model, scope: Scope) -> np.ndarray:
    if model.signed == ("all",):
        return np.ones(len(scope.species), dtype=bool)
    for name in model.signed:
        if name not in scope.positions:
            raise InputError(f'there is no species "{name}". {suggest(name, scope.species)}', "model.signed")
    return np.isin(scope.species, model.signed)
