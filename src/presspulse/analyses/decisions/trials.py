"""Quantities read from batches of trials. A trial is the experiment with some numbers set, with all its replicates."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import xarray as xr

from presspulse.analyses.decisions.measure import KNOWN, TRIAL, Measure, names_read, pools
from presspulse.errors import InputError
from presspulse.runs.blocks import runs_in_memory, with_control, with_draws
from presspulse.runs.constants import values_of
from presspulse.runs.grid import distinct
from presspulse.runs.notes import Notes
from presspulse.runs.outputs import blank_runs, run_groups
from presspulse.runs.parallel import counting, pieces
from presspulse.runs.quantity import Quantity
from presspulse.runs.simulator import Simulator

_MODELS_KEPT = 64  # compiled, since a search comes back to the same ones
_NO_COUNT: Callable[[int], object] = lambda runs: None  # noqa: E731


class Trials:
    """`quantities` are given by their places. `vary` opens settings as in `Simulator.varying`, at `place`.

    A quantity reads what data.nc would hold, the parameters, the sweep's axes, and each open setting by its name in
    `names`. Where replicates differ it must reduce over them, unless `singly` lets one run be a trial.
    """

    def __init__(
        self,
        simulator: Simulator,
        quantities: Mapping[str, Quantity],
        vary: Mapping[str, float] = {},
        place: str = "",
        names: Sequence[str] = (),
        singly: bool = False,
    ) -> None:
        self.simulator = simulator
        self.opened = simulator.varying(vary, place) if vary else simulator
        self.notes = Notes()
        self._vary, self._place, self._names = vary, place, list(names)
        self._measures = [Measure(quantity, where) for where, quantity in quantities.items()]
        self._read = {name for quantity in quantities.values() for name in names_read(quantity)}
        self._control = simulator.result_names.control and any("control" in name for name in self._read)
        self._count = _NO_COUNT
        self._opened_at = lru_cache(maxsize=_MODELS_KEPT)(self._open_at)
        self.has_chance = any(
            setup.is_random
            or setup.system.draws_in(*(e for n, e in setup.system.observables.items() if self._reads(n)))
            for setup in self.opened.setups
        )
        differ = self.has_chance or bool(simulator.uncertain and simulator.result_names.replicates)
        self.pooled = any(map(pools, quantities.values())) or (differ and not singly)
        self.replicates = simulator.replicates if self.pooled else 1

    def _reads(self, observable: str) -> bool:
        stems = {name.removeprefix("data.").removeprefix("control.") for name in self._read}
        return bool(stems & {observable, observable.partition("[")[0], "observed", "control_observed"})

    def check(self) -> None:
        """Refuse bad quantities, without simulating."""
        stored = self.opened.result_names
        if self.pooled and (self.simulator.experiment.replicates or 1) < 2:
            problem = "needs replicates to reduce over. Add replicates: 1000 and reduce: {replicate: mean}"
            raise InputError(f"{problem}{', or use mean_field: true' * self.has_chance}.", self._measures[-1].place)
        for name in sorted(self._read & set(self._names) & {*stored.species, *stored.observables}):
            raise InputError(f'"{name}" is also a name in the model. Rename it, and use vary.', self._place)
        count = 1 + self.pooled
        blank = blank_runs(self.opened, count)
        blank = with_draws(blank, self.opened, np.ones((count, len(stored.uncertain))))
        blank = with_control(blank, blank) if stored.control else blank
        known = dict.fromkeys([*self._axes, *self._names], xr.DataArray(np.ones(count), dims="run"))
        groups = list(self.opened.groups(np.zeros(count, dtype=int))) if self._parameters else []
        known |= {name: values_of(name, groups, self.opened) for name in self._parameters}
        for measure in self._measures:
            measure.check(self._by_trial(blank, known, 1))

    @cached_property
    def _parameters(self) -> dict[str, bool]:
        """Those that are read and that data.nc lacks, and whether each differs between draws."""
        stored = self.opened.result_names
        names = sorted(self._read & stored.constants.keys() - {*stored.parameters, *stored.indexed, *self._names})
        if not (names and self.opened.uncertain):
            return dict.fromkeys(names, False)
        first = np.zeros(2, dtype=int)
        shares = np.outer([0.01, 0.99], np.linspace(1, 0.9, len(self.opened.uncertain)))
        (group,) = self.opened.groups(first, drawn=self.opened.drawn(first, shares))
        return {name: bool((abs(values_of(name, [group], self.opened).diff("run")) > 0).any()) for name in names}

    @cached_property
    def _axes(self) -> list[str]:
        stored = self.opened.result_names
        taken = {*stored.species, *stored.observables, *stored.parameters}
        labels = self.opened.grid.coordinates
        return [name for name in stored.axes if name in self._read - taken and labels[name].dtype.kind in "if"]

    @contextmanager
    def progress(self, label: str, trials: int | None = None) -> Iterator[None]:
        with counting(label, trials and trials * self.replicates) as self._count:
            yield
        self._count = _NO_COUNT

    def read(
        self,
        points: np.ndarray,
        extra: np.ndarray | None = None,
        shares: np.ndarray | None = None,
        first: np.ndarray | int = 0,
        intervals: bool = False,
    ) -> np.ndarray:
        """(trials, quantities). With `intervals`, three such: the values, and the ends of their 95% intervals.

        A trial's replicates are numbered from `first`. `shares` fixes its uncertain numbers, for all of them.
        """
        extra = np.empty((len(points), 0)) if extra is None else extra
        first = np.broadcast_to(first, len(points))
        found = np.empty((3, len(points), len(self._measures)))
        room = runs_in_memory(self.simulator)
        for opened, alike in self._by_model(extra):
            for piece in pieces(range(len(alike)), max(room // self.replicates, 1)):
                rows = alike[piece.start : piece.stop]
                parts = []
                for some in pieces(range(self.replicates), room):
                    each = np.repeat(rows, len(some))
                    replicate = first[each] + np.tile(some, len(rows))
                    drawn_at = opened.shares(points[each], replicate) if shares is None else shares[each]
                    runs, known = self._run(opened, points[each], extra[each], drawn_at, replicate, self._control)
                    runs = self._by_trial(runs, known, len(rows))
                    parts.append([measure.keep(runs) for measure in self._measures])
                for k, (measure, own) in enumerate(zip(self._measures, zip(*parts, strict=True), strict=True)):
                    kept = _joined(own)
                    found[0, rows, k] = value = measure.finish(kept, len(rows))
                    if intervals:
                        found[1, rows, k], found[2, rows, k] = measure.interval(kept, value)
        return found if intervals else found[0]

    def runs(self, point: int, values: np.ndarray, replicates: range) -> tuple[xr.Dataset, Notes]:
        """One trial's variables of data.nc over `run`, and what happened in them."""
        ((opened, _),) = self._by_model(values[None])
        points, replicate = np.full(len(replicates), point), np.array(replicates)
        others, self.notes = self.notes, Notes()
        extra, shares = np.tile(values, (len(points), 1)), opened.shares(points, replicate)
        runs, _ = self._run(opened, points, extra, shares, replicate, opened.result_names.control)
        own, self.notes = self.notes, others
        return runs, own

    def refusals(self, points: np.ndarray, extra: np.ndarray) -> dict[int, InputError]:
        """By row, why the experiment turns down a trial's numbers, such as a window that ends before it starts."""
        found: dict[int, InputError] = {}
        pending = [np.arange(len(points))]
        replicates = self.replicates if self.opened.uncertain else 1
        room = max(runs_in_memory(self.simulator) // replicates, 1)
        while pending:
            rows = pending.pop()
            if len(rows) > room:
                pending += np.array_split(rows, 2)
                continue
            each, replicate = np.repeat(rows, replicates), np.tile(np.arange(replicates), len(rows))
            try:
                for group in self.opened.groups_of_runs(points[each], replicate, extra[each]):
                    group.schedule()
            except InputError as error:
                pending += np.array_split(rows, 2) if len(rows) > 1 else []
                found |= {int(rows[0]): error} if len(rows) == 1 else {}
        return found

    def _by_model(self, extra: np.ndarray) -> Iterator[tuple[Simulator, np.ndarray]]:
        """A setting that shapes the model may change its species, and with them the layout of the runs."""
        shaping, typical = self.opened.shaping, list(self._vary.values())
        first, inverse = distinct(list(extra.T[shaping]), len(extra)) if len(extra) else ((), np.empty(0))
        for k, row in enumerate(first):
            opened = self._opened_at(*np.where(shaping, extra[row], typical).tolist()) if shaping.any() else self.opened
            yield opened, np.flatnonzero(inverse == k)

    def _open_at(self, *values: float) -> Simulator:
        return self.simulator.varying(dict(zip(self._vary, values, strict=True)), self._place)

    def _run(
        self,
        opened: Simulator,
        points: np.ndarray,
        extra: np.ndarray,
        shares: np.ndarray,
        replicate: np.ndarray,
        control: bool,
    ) -> tuple[xr.Dataset, dict[str, xr.DataArray]]:
        """The runs, and the values of the further names."""
        drawn = opened.drawn(points, shares, extra)
        groups = list(opened.groups(points, extra, drawn))
        runs = with_draws(run_groups(opened, groups, replicate, False, self.notes), opened, drawn)
        if control:
            runs = with_control(runs, run_groups(opened, groups, replicate, True, self.notes))
        self._count(len(points))
        grid = opened.grid
        places = dict(zip(grid.coordinates, np.unravel_index(points, grid.shape), strict=True)) if self._axes else {}
        known = {name: xr.DataArray(grid.coordinates[name][places[name]], dims="run") for name in self._axes}
        known |= {name: values_of(name, groups, opened) for name in self._parameters}
        known |= {name: xr.DataArray(values, dims="run") for name, values in zip(self._names, extra.T, strict=False)}
        return runs, known

    def _by_trial(self, runs: xr.Dataset, known: Mapping[str, xr.DataArray], trials: int) -> xr.Dataset:
        """Unfold `run` into trials and replicates."""
        outer = (TRIAL, "replicate")[: 1 + self.pooled]
        shape = (trials, runs.sizes["run"] // trials)[: len(outer)]
        variables: dict[Hashable, Any] = {
            name: ((*outer, *each.dims[1:]), each.values.reshape(*shape, *each.shape[1:]))
            for name, each in runs.variables.items()
            if "run" in each.dims
        }
        for name, values in known.items():
            unfolded = values.to_numpy().reshape(*shape, *values.shape[1:])
            array = xr.DataArray(unfolded, values.coords, (*outer, *values.dims[1:]), attrs=values.attrs)
            variables[KNOWN + name] = (
                array.isel(replicate=0) if self.pooled and not self._parameters.get(name) else array
            )
        return xr.Dataset(variables, runs.coords)


def _joined(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    if len(parts) == 1 or "replicate" not in parts[0].dims:
        return parts[0]
    return xr.concat(parts, "replicate", data_vars="minimal", coords="minimal", compat="override", join="override")
