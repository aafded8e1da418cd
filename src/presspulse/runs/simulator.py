"""The door through which analyses reach a model.

`varying` opens further numbers of the experiment, and `groups` gives the runs at any points of its sweep. A `Group`
then runs at other times, from other starts or under another protocol, and has the rates and the Jacobian.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from presspulse import limits
from presspulse.config.experiment import Experiment
from presspulse.errors import InputError
from presspulse.paths import Keys
from presspulse.runs.elements import among
from presspulse.runs.grid import Grid, distinct, setting_path
from presspulse.runs.group import Group
from presspulse.runs.provenance import provenance
from presspulse.runs.result_names import ResultNames
from presspulse.runs.setup import Setup
from presspulse.runs.setup_builder import SetupBuilder, Structure


class Simulator:
    """`vary` maps each further setting to a typical value. `samples` replaces the output times and the end."""

    def __init__(
        self,
        experiment: Experiment,
        vary: Mapping[Keys, float] | None = None,
        samples: np.ndarray | None = None,
    ) -> None:
        self.experiment = experiment
        self.grid = Grid(experiment)
        self.extra = dict(vary or {})
        self._swept = [keys for keys in self.grid.paths if keys not in self.extra and keys[0] != "analyses"]
        numeric = [keys for keys in self._swept if isinstance(self.grid.choices(keys), np.ndarray)]
        example = {keys: self._choice(keys, 0) for keys in self._swept} | self.extra
        self._builder = SetupBuilder(experiment, [*numeric, *self.extra], samples, Structure(example).values)
        self._structural = [keys for keys in self._swept if keys not in self._builder.lifted]
        self._derived = lru_cache(maxsize=4)(self._derive)

    def varying(self, vary: Mapping[str, float], place: str, samples: Sequence[float] | None = None) -> "Simulator":
        """The same sweep with more settings open, named as in `vary:`. Repeated calls share one compilation."""
        paths = tuple((setting_path(text, self.experiment, place), value) for text, value in vary.items())
        if len(dict(paths)) < len(paths):
            raise InputError("one setting is varied twice. Keep one.", place)
        return self._derived(paths, None if samples is None else np.asarray(samples, dtype=float).tobytes())

    def _derive(self, paths: tuple[tuple[Keys, float], ...], samples: bytes | None) -> "Simulator":
        return Simulator(self.experiment, dict(paths), None if samples is None else np.frombuffer(samples))

    def _choice(self, keys: Keys, position: int) -> Any:
        value = self.grid.choices(keys)[position]
        return float(value) if isinstance(value, np.floating) else value

    def groups(self, points: np.ndarray, extra: np.ndarray | None = None) -> Iterator[Group]:
        """Split a request by structure. `extra` is (len(points), len(vary)); by default the typical values."""
        if extra is None:
            extra = np.tile(list(self.extra.values()), (len(points), 1))
        columns = dict(zip(self.extra, np.asarray(extra, dtype=float).T, strict=True))
        positions = {keys: self.grid.positions(keys, points) for keys in self._swept}
        lifted = self._builder.lifted
        shaping = {keys: column for keys, column in (positions | columns).items() if keys not in lifted}
        first, inverse = distinct(list(shaping.values()), len(points))
        for number, row in enumerate(first):
            rows = np.flatnonzero(inverse == number)
            chosen = {
                keys: float(column[row]) if keys in columns else self._choice(keys, column[row])
                for keys, column in shaping.items()
            }
            setup = self._builder.setup(Structure(chosen))
            given = {
                f"#{k}": columns[keys][rows] if keys in columns else self.grid.choices(keys)[positions[keys][rows]]
                for k, keys in enumerate(lifted)
            }
            yield Group(setup, rows, setup.system.scope.parameter_values(given, len(rows)))

    @cached_property
    def setups(self) -> list[Setup]:
        """One for each structure in the sweep."""
        axes = sorted({self.grid.axis_of(keys) for keys in self._structural})
        shape = self.grid.shape
        if math.prod(shape[axis] for axis in axes) > limits.MODEL_VARIANTS:
            raise InputError(
                f"past the limit on models of different structure ({limits.MODEL_VARIANTS}). "
                "Make the varied number a parameter, or use fewer values.",
                self.grid.places[self._structural[0]],
            )
        offsets = [np.arange(shape[axis]) * math.prod(shape[axis + 1 :]) for axis in axes]
        points = np.array([sum(parts) for parts in itertools.product(*offsets)], dtype=int)
        return [group.setup for group in sorted(self.groups(points), key=lambda group: group.rows[0])]

    @cached_property
    def times(self) -> np.ndarray:
        times = self.setups[0].times
        if any(not np.array_equal(setup.times, times) for setup in self.setups):
            raise InputError("the models in this sweep need the same output times. Give time.step.", "time")
        return times

    @cached_property
    def result_names(self) -> ResultNames:
        def union(names: Any) -> tuple[str, ...]:
            return tuple(dict.fromkeys(name for setup in self.setups for name in names(setup)))

        experiment = self.experiment
        perturbed = any(setup.protocol.entries for setup in self.setups)
        kinds = union(lambda setup: [setup.model.kind])
        dimensions = {name: each for setup in self.setups for name, each in setup.system.scope.dimensions.items()}
        for axis in set(experiment.sweep) & {index for each in dimensions.values() for index in each}:
            raise InputError("is also an index. Give the axis another name, and use vary.", f"sweep.{axis}")
        stored = union(lambda setup: (*setup.system.species, *setup.system.observables, *setup.protocol.parameters))
        return ResultNames(
            kind=kinds[0],
            species=union(lambda setup: setup.system.species),
            observables=union(lambda setup: setup.system.observables),
            parameters=union(lambda setup: setup.protocol.parameters),
            axes=tuple(experiment.sweep),
            analyses={name: str(options.get("kind")) for name, options in experiment.analyses.items()},
            control=perturbed if experiment.control is None else experiment.control,
            replicates=experiment.replicates is not None,
            triggers=union(lambda setup: [setup.protocol.entries[k].name for k in setup.protocol.triggers]),
            snapshots=self._snapshot_bytes > 0,
            summaries=experiment.keep == "summaries",
            indexed=among(dimensions, stored),
        )

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """Kept, because writing out a large table takes longer than running it."""
        return provenance(self.experiment)

    @property
    def replicates(self) -> int:
        return self.experiment.replicates or 1

    @property
    def runs(self) -> int:
        return self.grid.size * self.replicates

    @cached_property
    def effort(self) -> float:
        """Seconds a run, with its control, very roughly."""
        efforts = (s.engine.effort(s.span.end - s.span.begin, len(s.times)) for s in self.setups)
        return max(efforts) * (1 + self.result_names.control)

    @cached_property
    def bytes_a_run(self) -> int:
        result_names = self.result_names
        columns = (len(result_names.species) + len(result_names.observables)) * (1 + result_names.control)
        return 8 * len(self.times) * (columns + len(result_names.parameters)) + self._snapshot_bytes

    @property
    def _snapshot_bytes(self) -> int:
        spaces = [setup.system.space for setup in self.setups if setup.system.kind == "lattice" and setup.system.space]
        return max((len(space.snapshots) * space.size**2 for space in spaces), default=0)
