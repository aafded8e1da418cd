"""Removes each species in turn and counts the others that are lost with it.

A secondary extinction is one that the intact community does not have.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
import xarray as xr

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.shared.default_figure import reading, stored_name
from presspulse.analyses.shared.table import Output, groups_of, variables_of
from presspulse.errors import InputError, suggest, warn
from presspulse.expressions import evaluate
from presspulse.protocols.entries import Entry
from presspulse.runs.group import Group
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Names, Real

_HELD_AT_ONCE = 64  # removals that share one compiled model
_MOST_PAIRS = 4_000_000  # of a removal and a species; each output then takes 32 MB a point

OUTPUTS = {
    "secondary": Output("removed", "secondary extinctions", "species that are lost, but not from the intact community"),
    "keystone": Output(
        "removed", "keystone", "whether no other removal causes more secondary extinctions, and it has some"
    ),
    "status": Output("removed", "how the run ended", "ok, diverged or failed"),
    "extinction_time": Output("removed species", "time of the secondary extinction", "NaN if it has none", unit="time"),
    "final": Output("removed species", "abundance at the end", "at the last sample"),
    "minimum": Output("removed species", "lowest abundance", "over the samples from the removal on"),
    "maximum": Output("removed species", "highest abundance", "over the samples from the removal on"),
    "intact_final": Output("species", "abundance at the end, with no removal", "at the last sample"),
    "intact_extinction_time": Output(
        "species", "time of extinction with no removal", "NaN if it persists", unit="time"
    ),
}


class _Run(NamedTuple):
    state: np.ndarray  # (times, species)
    status: str
    extinction_time: np.ndarray


class Options(AnalysisOptions):
    """Which other species are lost when one is removed?

    Each species in turn is held at 0, against any inflow, while the protocol goes on. A secondary extinction is a fall
    to `extinction.below` by a species that persists in the intact run. Only those before `time.end` count, so look in
    `final` for species that are still declining. After `diverged` the count covers the run until then, and after
    `failed` it is NaN.
    """

    headline = ("secondary", "keystone")
    allows_for = Trait.WHOLE_STEPS | Trait.TIME_DEPENDENCE | Trait.DELAYS
    points_a_block = 16
    for_each_draw = "secondary"

    species: Names | None = None
    """These species are removed, one at a time. By default all are."""
    at: Real | None = None
    """The species is removed at this time, by default at the start. A later time, or `time.spinup`, lets the community
    settle first.
    """

    def removed(self, simulator: Simulator) -> Sequence[str]:
        return tuple(dict.fromkeys(self.species or simulator.result_names.species))

    def check(self, simulator: Simulator) -> None:
        known, span = simulator.result_names.species, simulator.setups[0].span
        for name in set(self.species or ()).difference(known):
            raise InputError(f'there is no species "{name}". {suggest(name, known)}', "species")
        if len(self.removed(simulator)) * len(known) > _MOST_PAIRS:
            most = _MOST_PAIRS // len(known)
            raise InputError(f"in a community of this size, list at most {most} species to remove.", "species")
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
        for row, target, run in _runs(group, targets, at):
            if target is None:
                intact[row] = run
                _warn_of_intact(run)
                found["intact_final"][row, columns] = run.state[-1]
                found["intact_extinction_time"][row, columns] = run.extinction_time
                continue
            for name, value in _compare(run, intact[row], targets[target], group.setup.times >= at).items():
                found[name][(row, removable[target], columns) if np.ndim(value) else (row, removable[target])] = value
    counts = np.nan_to_num(found["secondary"])
    found["keystone"] = (counts > 0) & (counts == counts.max(axis=1, keepdims=True))
    return xr.Dataset(variables_of(OUTPUTS, {name: found[name] for name in OUTPUTS}, simulator), labels)


def _runs(group: Group, targets: list[int], at: float) -> Iterator[tuple[int, int | None, _Run]]:
    """Each point's intact run, and then its removals by their position in `targets`."""
    span = group.setup.span
    never = 2 * span.end - span.begin + 1
    initial, below = group.initial, np.reshape(evaluate(group.setup.below, group.values), (-1, 1))
    if ((initial > 0) & (initial <= below)).any():
        warn("a species starts at or below extinction.below, so it is not counted as lost unless it first rises")
    for first in range(0, max(len(targets), 1), _HELD_AT_ONCE):
        held = targets[first : first + _HELD_AT_ONCE]
        setup, starts = _with_holds(group.setup, held)
        point, which = np.transpose([(i, k) for i in range(len(group)) for k in range(-(first == 0), len(held))])
        runs = group.take(point).on(setup, {start: np.where(which == k, at, never) for k, start in enumerate(starts)})
        for piece in runs.pieces(len(setup.times)):
            solution = runs.take(piece).run()
            for n, (row, k) in enumerate(zip(runs.rows[piece], which[piece], strict=True)):
                run = _Run(solution.state[n].copy(), solution.status[n], solution.extinction_time[n])
                yield int(row), None if k < 0 else first + int(k), run


def _with_holds(setup: Setup, species: list[int]) -> tuple[Setup, list[sp.Symbol]]:
    """The Setup with a press that holds each species at 0, against any inflow, and the symbols of their starts."""
    starts = [sp.Symbol(f"`removal{i}") for i in species]
    names = setup.system.species
    holds = (
        Entry(name=f"#{i}", kind="press", target=names[i], species=i, background=False, action="hold", starts=(start,))
        for i, start in zip(species, starts, strict=True)
    )
    return setup.extended([*setup.protocol.entries, *holds], through_extinction=True), starts


def _warn_of_intact(intact: _Run) -> None:
    if intact.status != "ok":
        warn(f"with no removal the run has {intact.status}, so no extinction can be called secondary")
    elif not np.isnan(intact.extinction_time).all():
        warn("some species die out with no removal, and are not counted; intact_extinction_time says which")


def _compare(run: _Run, intact: _Run, removed: int, after: np.ndarray) -> dict[str, Any]:
    state, status = run.state[after], run.status
    found = {"status": status, "final": state[-1]}
    found |= {"minimum": np.fmin.reduce(state), "maximum": np.fmax.reduce(state)}
    if intact.status != "ok":
        return found
    times = np.where(np.isnan(intact.extinction_time), run.extinction_time, np.nan)
    times[removed] = np.nan
    if status == "diverged":
        warn("after some removals a species grows without bound (see status); extinctions are counted until then")
    elif status != "ok":
        warn("after some removals the solver gave up (see status), so their counts are missing")
        return found | {"extinction_time": times}
    return found | {"extinction_time": times, "secondary": (~np.isnan(times)).sum()}
