"""Removes each species in turn and counts the others that are lost with it.

A secondary extinction is one that the intact community does not have.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp
import xarray as xr

from presspulse.analyses.base import AnalysisOptions, Points, defined, require_deterministic
from presspulse.analyses.shared.checks import require_forwards
from presspulse.analyses.shared.default_figure import reading, stored_name
from presspulse.analyses.shared.table import Output, groups_of, time_units
from presspulse.errors import InputError, suggest, warn
from presspulse.protocols.entries import Entry
from presspulse.runs.outputs import STATUS
from presspulse.runs.reruns import Outcome, Status, altered
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Group, Simulator
from presspulse.settings import Names, Real

_HELD_AT_ONCE = 64  # removals that share one compiled model
_NUMBERS_AT_ONCE = 3_000_000  # 24 MB of trajectories
_MOST_PAIRS = 4_000_000  # of a removal and a species; each output then takes 32 MB a point

OUTPUTS = {
    "secondary": Output("removed", "secondary extinctions", "species that are lost, but not from the intact community"),
    "keystone": Output(
        "removed", "keystone", "whether no other removal causes more secondary extinctions, and it has some"
    ),
    "status": Output("removed", "how the run ended", "ok, diverged or failed"),
    "extinction_time": Output("removed species", "time of the secondary extinction", "NaN if it has none"),
    "final": Output("removed species", "abundance at the end", "at the last sample"),
    "minimum": Output("removed species", "lowest abundance", "over the samples from the removal on"),
    "maximum": Output("removed species", "highest abundance", "over the samples from the removal on"),
    "intact_final": Output("species", "abundance at the end, with no removal", "at the last sample"),
    "intact_extinction_time": Output("species", "time of extinction with no removal", "NaN if it persists"),
}


class Options(AnalysisOptions):
    points_a_block = 16

    species: Names | None = None  # default: all
    at: Real | None = None  # default: the start

    def removed(self, simulator: Simulator) -> Sequence[str]:
        return tuple(dict.fromkeys(self.species or simulator.result_names.species))

    def check(self, simulator: Simulator) -> None:
        require_deterministic(simulator)
        known, span = simulator.result_names.species, simulator.setups[0].span
        for name in set(self.species or ()).difference(known):
            raise InputError(f'there is no species "{name}". {suggest(name, known)}', "species")
        if len(self.removed(simulator)) * len(known) > _MOST_PAIRS:
            most = _MOST_PAIRS // len(known)
            raise InputError(f"in a community of this size, list at most {most} species to remove.", "species")
        require_forwards(simulator)
        if self.at is not None and not span.start <= self.at < span.end:
            raise InputError(f"lies outside the run. Use a time from {span.start:g} to below {span.end:g}.", "at")
        if any(setup.below == 0 for setup in simulator.setups):
            raise InputError(
                "a species that only declines never reaches 0, so a removal analysis needs a level at which it "
                "counts as lost. Add one, such as extinction: {below: 1e-6}.",
                "extinction.below",
            )

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any] | None:
        y = reading(name, "secondary", simulator)
        return {"kind": "curve", "x": stored_name("removed", simulator), "y": y, "style": "bars", "y_limits": [0, None]}


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator = points.simulator
    labels = {"removed": list(options.removed(simulator)), "species": list(simulator.result_names.species)}
    shapes = {
        name: (len(points), *(len(labels[d]) for d in output.dimensions.split())) for name, output in OUTPUTS.items()
    }
    found = {name: np.full(shape, np.nan) for name, shape in shapes.items()}
    found["status"] = np.full(shapes["status"], "", dtype=object)
    for group, columns in groups_of(points):
        scope = group.setup.system.scope
        at = group.setup.span.start if options.at is None else options.at
        removable = [k for k, name in enumerate(labels["removed"]) if name in scope.positions]
        targets = [scope.positions[labels["removed"][k]] for k in removable]
        intact = {}
        for row, target, outcome in _runs(group, targets, at):
            if target is None:
                intact[row] = outcome
                _warn_of_intact(outcome)
                found["intact_final"][row, columns] = outcome.state[0, -1]
                found["intact_extinction_time"][row, columns] = outcome.extinction_time[0]
                continue
            for name, value in _compare(outcome, intact[row], targets[target], group.setup.times >= at).items():
                found[name][(row, removable[target], columns) if np.ndim(value) else (row, removable[target])] = value
    counts = np.nan_to_num(found["secondary"])
    found["keystone"] = (counts > 0) & (counts == counts.max(axis=1, keepdims=True))
    variables = {name: defined(f"run {o.dimensions}", found[name], o.name, o.definition) for name, o in OUTPUTS.items()}
    for name in ("extinction_time", "intact_extinction_time"):
        variables[name].attrs |= time_units(simulator)
    return xr.Dataset(variables, labels)


def _runs(group: Group, targets: list[int], at: float) -> Iterator[tuple[int, int | None, Outcome]]:
    """Each point's intact run, and then its removals by their position in `targets`."""
    span = group.setup.span
    never = 2 * span.end - span.begin + 1
    step = max(_NUMBERS_AT_ONCE // (len(group.setup.times) * len(group.setup.system.species)), 1)
    for first in range(0, max(len(targets), 1), _HELD_AT_ONCE):
        held = targets[first : first + _HELD_AT_ONCE]
        setup, starts = _with_holds(group.setup, held)
        runs = np.array([(i, k) for i in range(len(group.rows)) for k in range(-(first == 0), len(held))])
        for begin in range(0, len(runs), step):
            point, which = runs[begin : begin + step].T
            values = {name: column[point] for name, column in group.values.items()}
            values |= {start: np.where(which == k, at, never) for k, start in enumerate(starts)}
            batch = setup.batch(values, np.zeros_like(point))
            if ((batch.initial > 0) & (batch.initial <= batch.below[:, None])).any():
                warn(
                    "a species starts at or below extinction.below, so it is not counted as lost unless it first rises"
                )
            outcome = setup.engine.run(batch)
            for n, (i, k) in enumerate(zip(point, which, strict=True)):
                yield int(group.rows[i]), None if k < 0 else first + int(k), outcome.take(np.array([n]))


def _with_holds(setup: Setup, species: list[int]) -> tuple[Setup, list[sp.Symbol]]:
    """The Setup with a press that holds each species at 0, against any inflow, and the symbols of their starts."""
    starts = [sp.Symbol(f"`removal{i}") for i in species]
    names = setup.system.species
    holds = (
        Entry(name=f"#{i}", kind="press", target=names[i], species=i, background=False, action="hold", starts=(start,))
        for i, start in zip(species, starts, strict=True)
    )
    protocol = dataclasses.replace(setup.protocol, entries=(*setup.protocol.entries, *holds))
    return altered(setup, protocol=protocol, stop_at_extinction=False), starts


def _warn_of_intact(intact: Outcome) -> None:
    if intact.status[0] != Status.OK:
        warn(f"with no removal the run has {STATUS[intact.status[0]]}, so no extinction can be called secondary")
    elif not np.isnan(intact.extinction_time).all():
        warn("some species die out with no removal, and are not counted; intact_extinction_time says which")


def _compare(outcome: Outcome, intact: Outcome, removed: int, after: np.ndarray) -> dict[str, Any]:
    state, status = outcome.state[0, after], outcome.status[0]
    found = {"status": STATUS[status], "final": state[-1]}
    found |= {"minimum": np.fmin.reduce(state), "maximum": np.fmax.reduce(state)}
    if intact.status[0] != Status.OK:
        return found
    times = np.where(np.isnan(intact.extinction_time[0]), outcome.extinction_time[0], np.nan)
    times[removed] = np.nan
    if status == Status.DIVERGED:
        warn("after some removals a species grows without bound (see status); extinctions are counted until then")
    elif status != Status.OK:
        warn("after some removals the solver gave up (see status), so their counts are missing")
        return found | {"extinction_time": times}
    return found | {"extinction_time": times, "secondary": (~np.isnan(times)).sum()}
