"""The door through which analyses reach a model.

`varying` opens further numbers of the experiment, and `groups` gives the runs at any points of its sweep. A `Group`
then runs at other times, from other starts or under another protocol, and has the rates and the Jacobian.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

from presspulse import limits
from presspulse.config.experiment import Experiment
from presspulse.config.interpolation import references
from presspulse.errors import InputError
from presspulse.paths import Keys
from presspulse.runs.elements import among
from presspulse.runs.grid import Grid, distinct, setting_path
from presspulse.runs.group import Group
from presspulse.runs.provenance import provenance
from presspulse.runs.result_names import ResultNames
from presspulse.runs.setup import Setup
from presspulse.runs.setup_builder import SetupBuilder, Structure
from presspulse.runs.uncertain import quantiles, random_shares, uncertain_paths
from presspulse.runs.whole_numbers import takes_whole_numbers
from presspulse.tables import DayZero, find_day_zero

# What becomes of `uncertain`: each replicate of a point has a draw; or each draw is a point of its own, along a last
# axis `replicate`; or the numbers stay as they are written.
Draws = Literal["replicates", "points", "none"]


class Simulator:
    """`vary` maps each further setting to a typical value. `samples` replaces the output times and the end."""

    def __init__(
        self,
        experiment: Experiment,
        vary: Mapping[Keys, float] | None = None,
        samples: np.ndarray | None = None,
        draws: Draws = "replicates",
    ) -> None:
        self.experiment = experiment
        self.grid = Grid(experiment, with_replicates=draws == "points")
        self.extra = dict(vary or {})
        self._draws = draws
        varied = self.grid.places | dict.fromkeys(self.extra, "an analysis")
        self.uncertain = {} if draws == "none" else uncertain_paths(experiment, varied)
        self._swept = [keys for keys in self.grid.paths if keys not in self.extra and keys[0] != "analyses"]
        numeric = [keys for keys in self._swept if isinstance(self.grid.choices(keys), np.ndarray)]
        example = {keys: self._choice(keys, 0) for keys in self._swept} | self.extra
        opened = [*numeric, *self.extra, *self.uncertain]
        self._builder = SetupBuilder(experiment, opened, samples, Structure(example).values)
        for keys, place in self.uncertain.items():
            if keys not in self._builder.lifted:
                self._builder.explain_unlifted(keys, Structure(example), place)
        self._structural = [keys for keys in self._swept if keys not in self._builder.lifted]
        self._derived = lru_cache(maxsize=4)(self._derive)

    def varying(self, vary: Mapping[str, float], place: str, samples: Sequence[float] | None = None) -> "Simulator":
        """The same sweep with more settings open, named as in `vary:`. Repeated calls share one compilation."""
        paths = tuple((setting_path(text, self.experiment, place), value) for text, value in vary.items())
        if len(dict(paths)) < len(paths):
            raise InputError("one setting is varied twice. Keep one.", place)
        return self._derived(paths, None if samples is None else np.asarray(samples, dtype=float).tobytes())

    def _derive(self, paths: tuple[tuple[Keys, float], ...], samples: bytes | None) -> "Simulator":
        return Simulator(self.experiment, dict(paths), None if samples is None else np.frombuffer(samples), self._draws)

    @cached_property
    def each_draw(self) -> "Simulator":
        """The sweep in which each draw of the uncertain numbers is a point, for an analysis to repeat itself on."""
        if not self.uncertain or self._draws == "points":
            return self
        return Simulator(self.experiment, self.extra, self._builder.samples, "points")

    @cached_property
    def _as_written(self) -> "Simulator":
        return Simulator(self.experiment, self.extra, self._builder.samples, "none")

    @property
    def shaping(self) -> np.ndarray:
        """For each of `vary`, whether every value of it has a model of its own."""
        return np.array([keys not in self._builder.lifted for keys in self.extra], dtype=bool)

    def seeds(self, points: np.ndarray) -> np.ndarray:
        if ("seed",) in self.grid.paths:
            return np.asarray(self.grid.choices(("seed",)), dtype=np.uint64)[self.grid.positions(("seed",), points)]
        return np.full(len(points), self.experiment.seed, dtype=np.uint64)

    def shares(self, points: np.ndarray, replicate: np.ndarray) -> np.ndarray:
        """(runs, uncertain numbers): where in its distribution each replicate's draw lies, between 0 and 1."""
        if self._draws == "points":
            replicate = points % (self.experiment.replicates or 1)
        if not self.uncertain:
            return np.empty((len(points), 0))
        return random_shares(list(self.experiment.uncertain), self.seeds(points), replicate)

    def drawn(self, points: np.ndarray, shares: np.ndarray, extra: np.ndarray | None = None) -> np.ndarray:
        """(runs, uncertain numbers): their values at these shares."""
        return self._quantiles(points, shares, extra, self._whole_draws) if self.uncertain else shares

    def _quantiles(self, points: np.ndarray, shares: np.ndarray, extra: np.ndarray | None, whole: Any) -> np.ndarray:
        values = np.empty(shares.shape)
        own = points // (self.experiment.replicates or 1) if self._draws == "points" else points
        for group in self._as_written.groups(own, extra):
            for k, (name, spread) in enumerate(self.experiment.uncertain.items()):
                values[group.rows, k] = quantiles(name, spread, group, shares[group.rows, k], whole[k])
        return values

    @cached_property
    def _whole_draws(self) -> np.ndarray:
        count, first = len(self.uncertain), np.zeros(3, dtype=int)
        low, median, high = self._quantiles(first, np.outer([1, 2, 3], np.ones(count)) / 4, None, [False] * count)
        return takes_whole_numbers(lambda drawn: self.groups(first[:1], drawn=drawn), median, high - low)

    def _choice(self, keys: Keys, position: int) -> Any:
        value = self.grid.choices(keys)[position]
        return float(value) if isinstance(value, np.floating) else value

    def groups(
        self, points: np.ndarray, extra: np.ndarray | None = None, drawn: np.ndarray | None = None
    ) -> Iterator[Group]:
        """Split a request by structure. `extra` is (len(points), len(vary)); by default the typical values.

        `drawn` holds the uncertain numbers likewise; by default those of the first replicate.
        """
        if drawn is None:
            drawn = self.drawn(points, self.shares(points, np.zeros(len(points), dtype=int)), extra)
        if extra is None:
            extra = np.tile(list(self.extra.values()), (len(points), 1))
        columns = dict(zip(self.extra, np.asarray(extra, dtype=float).T, strict=True))
        columns |= zip(self.uncertain, drawn.T, strict=True)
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
            setup = self._builder.setup(Structure(chosen), self.day_zero)
            given = {
                f"#{k}": columns[keys][rows] if keys in columns else self.grid.choices(keys)[positions[keys][rows]]
                for k, keys in enumerate(lifted)
            }
            yield Group(setup, rows, setup.system.scope.parameter_values(given, len(rows)))

    def groups_of_runs(
        self, points: np.ndarray, replicate: np.ndarray, extra: np.ndarray | None = None
    ) -> Iterator[Group]:
        """As `groups`, with the uncertain numbers of these replicates."""
        return self.groups(points, extra, self.drawn(points, self.shares(points, replicate), extra))

    @cached_property
    def setups(self) -> list[Setup]:
        """One for each structure in the sweep."""
        points = self._points_along(self._structural)
        return [group.setup for group in sorted(self.groups(points), key=lambda group: group.rows[0])]

    @cached_property
    def day_zero(self) -> DayZero | None:
        """The earliest date that the protocol reads at any point of the sweep."""
        # Through a ${...}, any setting may choose a table's rows.
        follows = bool(references(self.experiment.document))
        choosing = [keys for keys in self._structural if follows or keys[0] == "protocol"]
        varied = self._structural if choosing else []
        structures = (
            Structure({keys: self._choice(keys, int(self.grid.positions(keys, point))) for keys in varied})
            for point in self._points_along(choosing)
        )
        time = self.experiment.time
        return find_day_zero(map(self._builder.period, structures), time.unit, time.last)

    def _points_along(self, structural: Sequence[Keys]) -> np.ndarray:
        """A point for each combination of these settings."""
        axes = sorted({self.grid.axis_of(keys) for keys in structural})
        shape = self.grid.shape
        if math.prod(shape[axis] for axis in axes) > limits.MODEL_VARIANTS:
            raise InputError(
                f"past the limit on models of different structure ({limits.MODEL_VARIANTS}). "
                "Make the varied number a parameter, or use fewer values.",
                self.grid.places[structural[0]],
            )
        offsets = [np.arange(shape[axis]) * math.prod(shape[axis + 1 :]) for axis in axes]
        return np.array([sum(parts) for parts in itertools.product(*offsets)], dtype=int)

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
        perturbed = any(not entry.event for setup in self.setups for entry in setup.protocol.entries)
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
            replicates=experiment.replicates is not None and self._draws != "points",
            uncertain=tuple(experiment.uncertain),
            triggers=union(lambda setup: [rule.first.name for rule in setup.protocol.triggers]),
            gates=any(setup.protocol.gates for setup in self.setups),
            snapshots=self._snapshot_bytes > 0,
            summaries=experiment.keep == "summaries",
            indexed=among(dimensions, stored),
            constants=self._constants(),
        )

    def _constants(self) -> dict[str, dict[str, tuple[str, ...]]]:
        found: dict[str, dict[str, tuple[str, ...]]] = {}
        for scope in (setup.system.scope for setup in self.setups):
            found |= {name: {} for name in scope.parameters if not name.startswith("#")}
            for name, array in scope.indexing.arrays.items() if scope.indexing else ():
                for dimension, index in zip(array.dimensions, array.indices, strict=True):
                    if array.section == "parameters":
                        labels = found.setdefault(name, {}).get(dimension, ())
                        found[name][dimension] = tuple(dict.fromkeys([*labels, *index.labels]))
        return found

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """Kept, because writing out a large table takes longer than running it."""
        return provenance(self.experiment)

    @property
    def replicates(self) -> int:
        return 1 if self._draws == "points" else self.experiment.replicates or 1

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
