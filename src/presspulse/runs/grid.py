"""The points of a sweep, numbered in the order of the dataset's axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from presspulse.config.experiment import Experiment
from presspulse.config.interpolation import references
from presspulse.config.sweep_schema import is_number
from presspulse.errors import InputError, located, suggest
from presspulse.models.build import written_out
from presspulse.paths import Keys, by_name, join_label, join_path, lookup, split_label, split_path

_SECTIONS = ("model", "protocol", "extinction", "solver", "seed")


class Grid:
    """The value of each swept setting at each point."""

    def __init__(self, experiment: Experiment, with_replicates: bool = False) -> None:
        self.coordinates = {name: axis.coordinate() for name, axis in experiment.sweep.items()}
        if with_replicates and experiment.replicates:
            self.coordinates["replicate"] = np.arange(experiment.replicates)
        self.shape = tuple(map(len, self.coordinates.values()))
        self.size = math.prod(self.shape)
        self.places: dict[Keys, str] = {}
        self._columns: dict[Keys, tuple[int, Any]] = {}
        for position, (name, axis) in enumerate(experiment.sweep.items()):
            place = join_path(["sweep", name, *(["vary"] if axis.vary else [])])
            varied = axis.vary if isinstance(axis.vary, tuple) else [axis.vary or join_path([name])]
            for text, values in zip(varied, axis.columns(), strict=True):
                keys = setting_path(text, experiment, place)
                if keys in self._columns:
                    raise InputError(f"{join_path(keys)} is varied twice. Keep one.", place)
                numeric = isinstance(values, np.ndarray) or all(map(is_number, values))
                self._columns[keys] = position, np.asarray(values, dtype=float) if numeric else values
                self.places[keys] = place

    @property
    def paths(self) -> list[Keys]:
        return list(self._columns)

    def choices(self, keys: Keys) -> Any:
        """A setting's values along its axis: an array if they are all numbers, else a tuple."""
        return self._columns[keys][1]

    def axis_of(self, keys: Keys) -> int:
        return self._columns[keys][0]

    def positions(self, keys: Keys, points: np.ndarray) -> np.ndarray:
        axis = self.axis_of(keys)
        return points // math.prod(self.shape[axis + 1 :]) % self.shape[axis]

    def of_analysis(self, name: str, point: int) -> dict[Keys, Any]:
        """The swept settings of an analysis at one point, by their keys inside it."""
        own = [keys for keys in self.paths if keys[:2] == ("analyses", name)]
        return {keys[2:]: self.choices(keys)[int(self.positions(keys, np.array(point)))] for keys in own}

    def describe(self, point: int) -> str:
        index = np.unravel_index(point, self.shape) if self.shape else ()
        pairs = zip(self.coordinates.items(), index, strict=True)
        return ", ".join(f"{name}={labels[i]}" for (name, labels), i in pairs)


def setting_path(text: str, experiment: Experiment, place: str) -> Keys:
    """What `vary` means: a parameter, a setting of the model, or a dotted path."""
    with located(place):
        keys = split_path(text)
    model = written_out(experiment.model, experiment.tables)
    parameters = list(model.parameters)
    if model.indices:  # K[north] and a bare K become keys of their own, and the model checks their labels
        name, subscripts = split_label(keys[-1])
        keys = (*keys[:-1], join_label(name, subscripts))
        parameters = [split_label(key)[0] for key in parameters]
        parameters += [keys[-1]] * (name in parameters)
        if len(keys) == 1 and name in by_name(getattr(model, "equations", None) or _mapping(model.initial)):
            return ("model", "initial", keys[0])
    if len(keys) == 1 and keys[0] in parameters:
        return ("model", "parameters", keys[0])
    if len(keys) == 1 and lookup(experiment.document, ("model", keys[0])) is not None:
        return ("model", keys[0])
    names_a_parameter = len(keys) == 3 and keys[:2] == ("model", "parameters")
    if (names_a_parameter and keys[2] not in parameters) or (len(keys) == 1 and keys[0] not in _SECTIONS):
        raise InputError(
            f'there is no parameter "{keys[-1]}". {suggest(keys[-1], parameters)} '
            "Other settings are varied by their dotted path, such as vary: model.initial.prey.",
            place,
        )
    if keys[0] == "analyses" and "where" in keys[2:]:  # the rows that a fit reads
        if any(keys[: len(target)] == target[: len(keys)] for target in references(experiment.document)):
            raise InputError("a ${...} cannot follow the rows of an analysis. List both settings in vary.", place)
    elif keys[0] not in _SECTIONS and keys != ("time", "spinup"):
        raise InputError(f"all runs share {keys[0]}. Vary something in: {', '.join(_SECTIONS)}.", place)
    if keys[0] == "protocol" and len(keys) > 2 and keys[1] not in experiment.protocol:
        raise InputError(f'the protocol has no entry "{keys[1]}". {suggest(keys[1], experiment.protocol)}', place)
    return keys


def _mapping(given: Any) -> dict[str, Any]:
    return given if isinstance(given, dict) else {}


def distinct(columns: Sequence[np.ndarray], size: int) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each different combination of values, and each row's combination."""
    first, inverse = np.zeros(1, dtype=int), np.zeros(size, dtype=int)
    for column in columns:
        if (column != column[0]).any():
            codes = np.unique(column, return_inverse=True)[1]
            _, first, inverse = np.unique(inverse * size + codes, return_index=True, return_inverse=True)
    return first, inverse
