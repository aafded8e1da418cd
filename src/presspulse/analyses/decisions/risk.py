"""The chance that a species has been lost by each time, from the replicates.

A fall to a level is caught by a trigger that does nothing, so a dip between two output times counts too.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from presspulse.analyses.base import AnalysisOptions, Points, own_names
from presspulse.analyses.shared.default_figure import banded, longest_axis
from presspulse.analyses.shared.table import Output, Table
from presspulse.config.experiment import experiment_from
from presspulse.errors import InputError, suggest, warn
from presspulse.numerics.intervals import of_a_share
from presspulse.paths import join_label, split_label
from presspulse.runs.blocks import runs_in_memory
from presspulse.runs.elements import elements_of
from presspulse.runs.layout import Layout
from presspulse.runs.notes import Notes
from presspulse.runs.outputs import run_groups
from presspulse.runs.parallel import counting, pieces
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Name, Real

_MOST_CURVES = 8  # along a longer axis, the default figure shows the risk at the end
_WATCH = "risk of "  # begins the name of a trigger

_BY_TIME = {
    "probability": Output("time species", "risk", "share of the replicates in which it has been lost by this time"),
    "probability_low": Output("time species", "risk", "the low end of its 95% interval (Wilson's)"),
    "probability_high": Output("time species", "risk", "the high end; runs that stopped earlier count as losses"),
}
OUTPUTS = _BY_TIME | {
    "median_time": Output("species", "median time", "to the loss; NaN if under half are lost", unit="time")
}
OUTPUTS |= {f"final_{name}": Output("species", "risk by the end", f"{name} at the last time") for name in _BY_TIME}
_CONTROL = {f"control_{name}": o._replace(name=f"{o.name}, in the control") for name, o in OUTPUTS.items()}


class Options(AnalysisOptions):
    """How likely is a species to be lost, and by when?

    A run that stops early leaves the fate of its other species open. It counts as a survival in `probability` and as a
    loss in `probability_high`, and a warning says so. `control_probability` and the like give the same for the control.
    """

    allows_for = Trait.WHOLE_STEPS | Trait.CHANCE | Trait.TIME_DEPENDENCE | Trait.DELAYS | Trait.UNCERTAINTY
    reads_data = True
    points_a_block = 64
    headline = ("final_probability", "control_final_probability", "median_time")
    missing = {"median_time": "where fewer than half of the replicates are lost by the end of the run"}

    below: Real | dict[Name, Real] = {}
    """Whatever has been at or below this level counts as lost, even after a dip between two output times, while the run
    goes on unchanged. Give one level for all species, or a mapping such as `{adults: 20, total: 50}`, which may name
    observables. `median_time` is then an output time. By default a species is lost at its extinction.
    """

    def levels(self, simulator: Simulator) -> dict[str, float]:
        """By species or observable. A bare indexed name stands for all its elements."""
        stored = simulator.result_names
        if not isinstance(self.below, dict):
            return dict.fromkeys(stored.species, self.below)
        known = [*stored.species, *stored.observables]
        given = sorted(self.below.items(), key=lambda item: item[0] in known)
        levels = {label: level for name, level in given for label in elements_of(name, known)}
        for name in levels.keys() - set(known):
            raise InputError(f'no species or observable "{name}". {suggest(name, known)}', "below")
        return levels

    def check(self, simulator: Simulator) -> None:
        if not (simulator.uncertain or any(setup.is_random for setup in simulator.setups)):
            problem = "nothing is left to chance. Add noise or `uncertain`, or read extinction_time in data.nc."
            raise InputError(problem, "kind")
        if simulator.replicates < 2:
            raise InputError("a risk is a share of many runs. Add replicates: 1000.", "kind")
        if levels := self.levels(simulator):
            signed = {name for s in simulator.setups for name in np.array(s.system.species)[s.system.signed]}
            for name in set(simulator.result_names.species) - signed:
                if levels.get(name, 0) < 0:
                    raise InputError(f'"{name}" never falls below 0. Use 0 or more.', "below")
            _watching(simulator, tuple(levels.items())).setups  # noqa: B018 (building them refuses what cannot be)

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        series = [banded(name, "probability", simulator) | {"label": "perturbed"}]
        if simulator.result_names.control:
            series.append(banded(name, "control_probability", simulator) | {"label": "control", "style": "dashed"})
        loss = "extinction" if self.below == {} else "falling to the level"
        loss = loss if isinstance(self.below, dict) else f"falling to {self.below:g}"
        figure = {"kind": "curve", "y": series, "style": "line", "y_label": f"chance of {loss}"}
        named = list(self.levels(simulator)) if isinstance(self.below, dict) else []
        at: dict[str, Any] = {"species": named} if named else {}
        axis = longest_axis(simulator)
        if axis is None:
            return figure | {"x": "time", "colour": "species", "at": at}
        if max(simulator.grid.shape) <= _MOST_CURVES:
            return figure | {"x": "time", "colour": axis.strip("`"), "at": at}
        return figure | {"x": axis, "colour": "species", "at": at | {"time": float(simulator.times[-1])}}


@lru_cache(maxsize=2)
def _watching(simulator: Simulator, levels: tuple[tuple[str, float], ...]) -> Simulator:
    """The same experiment, with a trigger for each level. It is in the control too."""
    experiment, time = simulator.experiment, simulator.experiment.time
    species = [name for name in simulator.result_names.species if _everywhere(name, simulator)]
    # What is true at the beginning has not turned true, and what happens in a spin-up does not count.
    since = f" and t > {time.first!r}" * bool(time.spinup or simulator.times[0] > time.first)
    idle = {"kind": "pulse", "target": species[0], "add": 0, "count": 1, "background": True}
    idle |= {"into": species[-1]} if simulator.setups[0].system.space else {}
    for name, _ in levels:
        if not _everywhere(name, simulator):
            raise InputError(f'some models of the sweep have no "{name}". Give levels by name.', "below")
    watches = {
        _WATCH + name: idle | {"when": f"{_written(name, simulator)} <= {level!r}{since}"} for name, level in levels
    }
    document = experiment.document | {"protocol": (experiment.document.get("protocol") or {}) | watches}
    return Simulator(experiment_from(replace(experiment.composition, document=document), experiment.tables))


def _written(label: str, simulator: Simulator) -> str:
    """As an expression has it."""
    name, subscripts = split_label(label)
    if name not in simulator.result_names.indexed:
        return f"`{label}`"
    return join_label(f"`{name}`", [part if part.isdecimal() else f"`{part}`" for part in subscripts])


def _everywhere(name: str, simulator: Simulator) -> bool:
    return all(name in setup.system.species or name in setup.system.observables for setup in simulator.setups)


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator, levels = points.simulator, options.levels(points.simulator)
    stored, times, count = simulator.result_names, simulator.times, simulator.replicates
    names = list(dict.fromkeys([*stored.species, *levels]))
    table = Table(points, OUTPUTS | (_CONTROL if stored.control else {}))
    any_lost = False
    for prefix in ("", "control_")[: 1 + stored.control]:
        lost, stopped = np.full((len(points) * count, len(names)), np.inf), np.full(len(points) * count, np.inf)
        present = np.zeros(lost.shape, dtype=bool)
        for rows, runs in _runs(points, levels, control=bool(prefix)):
            lost[rows], present[rows] = _losses(runs, names, levels)
            gone = runs["state"].isnull().all("species").to_numpy()
            stopped[rows] = np.where(gone.any(axis=1), times[gone.argmax(axis=1)], np.inf)
        any_lost |= bool(np.isfinite(lost).any())
        for row in range(len(points)):
            own = slice(row * count, (row + 1) * count)
            found = _risks(lost[own], stopped[own], times)
            exists = present[own].any(axis=0)
            table.fill(row, **{prefix + name: np.where(exists, values, np.nan) for name, values in found.items()})
    may_dwindle = all(s.system.kind in ("ode", "map") and not s.problem.has_threshold for s in simulator.setups)
    if may_dwindle and not (any_lost or levels):
        warn("no run lost a species, but one that only dwindles never counts as extinct. Give a level with `below`")
    return table.dataset(species=names)


def _runs(points: Points, levels: dict[str, float], control: bool) -> Iterator[tuple[slice, xr.Dataset]]:
    """The runs at these points, block by block, each with its place among them."""
    simulator, count = points.simulator, points.simulator.replicates
    every = range(points.span.start * count, points.span.stop * count)
    watched = _watching(simulator, tuple(levels.items())) if levels else simulator
    with counting("risk", len(every)) as advance:
        for piece in pieces(every, runs_in_memory(simulator)):
            if points.stored is not None and "state" in points.stored and not levels:
                twins = {"control": "state", "control_extinction_time": "extinction_time"}
                wanted = points.stored[list(twins if control else twins.values())]
                runs = own_names(Layout.of_runs(simulator).read(wanted, piece)).rename(twins if control else {})
            else:
                where, replicate = np.divmod(np.array(piece), count)
                runs = run_groups(watched, list(watched.groups_of_runs(where, replicate)), replicate, control, Notes())
            advance(len(piece))
            yield slice(piece.start - every.start, piece.stop - every.start), runs


def _losses(runs: xr.Dataset, names: list[str], levels: dict[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """(runs, names): when each was lost, or infinity; and whether the run's model has it."""
    times, species = runs["time"].to_numpy(), runs.indexes["species"]
    lost, present = np.full((runs.sizes["run"], len(names)), np.inf), np.ones((runs.sizes["run"], len(names)), bool)
    extinct = runs["extinction_time"].to_numpy()
    lost[:, : len(species)] = np.where(np.isnan(extinct), np.inf, extinct)
    state = runs["state"].to_numpy()
    present[:, : len(species)] = ~np.isnan(state[:, 0]) | np.isnan(state[:, 0]).all(axis=1, keepdims=True)
    for name, level in levels.items():
        k = names.index(name)
        values = state[..., k] if name in species else runs["observed"].sel(observable=name).to_numpy()
        fallen = (values <= level) | (runs["fired"].sel(trigger=_WATCH + name).to_numpy() > 0)
        fallen |= lost[:, k, None] <= times
        if fallen[:, 0].all():
            warn(f'"{name}" is at or below its level from the first output time, so its risk is 1 throughout')
        lost[:, k] = np.where(fallen.any(axis=1), times[fallen.argmax(axis=1)], np.inf)
    return lost, present


def _risks(lost: np.ndarray, stopped: np.ndarray, times: np.ndarray) -> dict[str, np.ndarray]:
    def by_time(events: np.ndarray) -> np.ndarray:
        return np.array([np.searchsorted(np.sort(each), times, side="right") for each in events.T]).T

    count = len(lost)
    sure, possible = by_time(lost), by_time(np.minimum(lost, stopped[:, None]))
    if (possible > sure).any():
        warn(
            "some runs stop (see status) before a species is lost, so its fate there is not known. "
            "They count as survivals in probability, and as losses in probability_high"
        )
    median = np.sort(lost, axis=0)[(count - 1) // 2]
    risks = {
        "probability": sure / count,
        "probability_low": of_a_share(sure, count)[0],
        "probability_high": of_a_share(possible, count)[1],
    }
    finals = {f"final_{name}": values[-1] for name, values in risks.items()}
    return risks | finals | {"median_time": np.where(np.isfinite(median), median, np.nan)}
