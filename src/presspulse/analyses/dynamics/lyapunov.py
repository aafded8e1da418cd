"""The largest Lyapunov exponent of a run as it is simulated, with its protocol.

A tangent vector is carried along with the state (Benettin et al. 1980). It is kept as exp(s) v with v near unit
length, so the model's usual engine can run the whole without overflow.
"""

import dataclasses
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
import xarray as xr

from presspulse.analyses.base import Points, defined
from presspulse.analyses.shared.checks import LateOptions
from presspulse.analyses.shared.default_figure import longest_axis, reading
from presspulse.analyses.shared.table import Output, variables_of
from presspulse.errors import InputError, warn
from presspulse.expressions import symbol
from presspulse.expressions.derivatives import derivative
from presspulse.expressions.functions import Step, Where
from presspulse.protocols.entries import Entry, Protocol
from presspulse.runs.group import Group
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator

_PARTS = 10  # enough for a standard error, and each still long
_MOST_SPECIES = 300  # the tangent equations are symbolic, and grow with the square
_SMOOTH = 0.35  # von Neumann's ratio, which is 2 for independent parts and below this about once in 5,000
_DRIFT = 0.01  # a change below this share of the exponent is not worth a word
_ROUNDING = 1e-8  # of ln |d| over one part
_RESTORING = 500  # e-folds over the run, by which the length of v is drawn back to 1
_TINY = 1e-290  # keeps a v of 0 from dividing by zero
_GOLDEN_ANGLE = 2.4  # radians; its multiples never fall into step with anything

_GROWTH = "mean rate of growth of ln |d| for an infinitesimal displacement d"
OUTPUTS = {
    "exponent": Output("", "Lyapunov exponent", f"{_GROWTH}, from `after` on", unit="rate"),
    "exponent_se": Output(
        "",
        "standard error",
        f"standard error of the exponent, from its values in {_PARTS} consecutive parts of that time; or their drift",
        unit="rate",
    ),
    "running_exponent": Output("share", "Lyapunov exponent", f"{_GROWTH}, so far", unit="rate"),
}


class Options(LateOptions):
    """Is the run chaotic?

    The analysis follows an infinitesimal displacement through the linearised model and protocol. The displacement
    includes absent species, so a positive exponent may be a rate of invasion, and a warning says when. It takes up to
    300 species, and refuses a `when` pulse in continuous time and a `rate` press on a map. It leaves out, with a
    warning, the effect of a jump in an ODE's rates at a switch of the state.
    """

    headline = ("exponent",)
    points_a_block = 256
    for_each_draw = "exponent"

    def check(self, simulator: Simulator) -> None:
        super().check(simulator)
        for setup in simulator.setups:
            if len(setup.system.species) > _MOST_SPECIES:
                raise InputError(f"is limited to {_MOST_SPECIES} species. Use stability for a larger web.", "kind")
            for entry in setup.protocol.entries:
                if entry.conditions.keys() - {"if"} and not setup.system.has_whole_steps:
                    problem = "cannot follow `when` or `until` in continuous time."
                    raise InputError(f"{problem} Use timed entries, or the cycle analysis.", "kind")
                reads_state = entry.reading is not None and not entry.follows
                if reads_state or (entry.kind != "pulse" and entry.into is not None):
                    problem = f"cannot follow {entry.place()}, whose amount depends on the state."
                    raise InputError(f"{problem} Use the cycle analysis.", "kind")
            if setup.system.has_whole_steps and any(entry.action == "rate" for entry in setup.protocol.entries):
                raise InputError("cannot follow a `rate` press on a map. Press a parameter instead.", "kind")

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        if axis := longest_axis(simulator):
            y = {"read": reading(name, "exponent", simulator), "error": reading(name, "exponent_se", simulator)}
            return {"kind": "curve", "x": axis, "y": y, "y_lines": 0}
        return {"kind": "curve", "y": reading(name, "running_exponent", simulator), "y_lines": 0}


def compute(options: Options, points: Points) -> xr.Dataset:
    running, error = np.empty((len(points), _PARTS)), np.empty(len(points))
    for group in points.simulator.groups(points.indices):
        running[group.rows], error[group.rows] = _estimate(options, group)
    found = {"exponent": running[:, -1], "exponent_se": error, "running_exponent": running}
    share = defined("share", np.arange(1, _PARTS + 1) / _PARTS, "share of the time used", "from `after` to the end")
    return xr.Dataset(variables_of(OUTPUTS, found, points.simulator), {"share": share})


def _estimate(options: Options, group: Group) -> tuple[np.ndarray, np.ndarray]:
    setup = group.setup
    system, size = setup.system, len(setup.system.species)
    after = options.begins(setup)
    # The second row is uneven, so that a cycle cannot look like a drift by being nearly in step with the parts.
    steps = np.arange(_PARTS + 1)
    shares = np.array([steps, steps + np.sin(_GOLDEN_ANGLE * steps**2) * (steps < _PARTS) / 4]) / _PARTS
    marks = np.interp(shares, [0, 1], [after, setup.span.end])
    marks[0] = np.linspace(after, setup.span.end, _PARTS + 1)
    marks = after + np.ceil(marks - after) if system.has_whole_steps else marks
    times = np.unique(marks)
    positions, uneven = np.searchsorted(times, marks)
    initial = np.hstack([group.initial, np.tile([*_direction(size), 0, 0], (len(group), 1))])
    solution = group.on(_with_tangent(setup)).starting_from(initial).run(times)
    state, stopped = solution.state, solution.status != "ok"
    with np.errstate(all="ignore"):
        length = np.linalg.norm(state[..., size:-2], axis=-1)
        gained = state[..., -2] + np.log(length)
        collapsed = (state[..., -1] > state[:, :1, -1]) | (length == 0)
        running = np.where(collapsed, -np.inf, (gained - gained[:, :1]) / (times - after))[:, positions[1:]]
        parts = np.diff(gained[:, np.unique(positions)]) / np.diff(np.unique(marks[0]))
        drift = _drift(gained[:, np.unique(uneven)], np.unique(marks[1]))
        variance = ((parts - parts.mean(axis=1, keepdims=True)) ** 2).sum(axis=1) / (parts.shape[1] - 1)
    running[stopped] = np.nan
    if stopped.any():
        warn("the exponent is NaN where the run stops early, or reaches a state at which the rates have no derivative")
    if ((running[:, -1] > 0) & ((state[:, -1, :size] == 0) & ~system.signed).any(axis=1)).any():
        warn("a species is absent at the end, so a positive exponent may be its rate of invasion, not a sign of chaos")
    if drift.any():
        warn("the exponent is still drifting, so exponent_se holds the drift. Make the run longer, and `after` later")
    if system.has_switches:
        warn("the rates switch with the state; the exponent leaves out any jump that they make there")
    return running, np.where(np.isfinite(running[:, -1]), np.maximum(np.sqrt(variance / parts.shape[1]), drift), np.nan)


def _drift(gained: np.ndarray, times: np.ndarray) -> np.ndarray:
    """How far the rate of growth moves over these parts, where it does so steadily. Elsewhere 0."""
    parts = np.diff(gained) / np.diff(times)
    changes, drift = np.diff(parts), np.ptp(parts, axis=1)
    floor = _ROUNDING / np.diff(times).min()
    one_way = (changes > -floor).all(axis=1) | (changes < floor).all(axis=1)
    smooth = (changes**2).mean(axis=1) < _SMOOTH * parts.var(axis=1, ddof=1) if changes.size else False
    matters = drift > np.maximum(_DRIFT * np.abs(parts.mean(axis=1)), _PARTS * floor)
    return np.where((one_way | smooth) & matters & (len(times) > _PARTS / 2), drift, 0)


def _direction(size: int) -> np.ndarray:
    """A unit vector that no symmetry of a model is likely to preserve."""
    vector = np.sqrt(np.arange(size) + np.e) * np.cos(_GOLDEN_ANGLE * np.arange(size))
    return vector / np.linalg.norm(vector)


@lru_cache(maxsize=4)
def _with_tangent(setup: Setup) -> Setup:
    """The model followed by v, s, and a count of the steps at which a map sent v to zero."""
    system, size = setup.system, len(setup.system.species)
    names = [f"`tangent{i}" for i in range(size + 2)]
    *vector, gain, collapses = map(symbol, names)
    partner = dict(zip(system.state, vector, strict=True))
    pushed = [
        sp.Add(*(derivative(rate, x) * partner[x] for x in rate.free_symbols if x in partner)) for rate in system.rates
    ]
    entries = _tangent_entries(setup.protocol, names)
    if system.has_whole_steps:
        length = sp.sqrt(sp.Add(*(part**2 for part in pushed)))
        alive = 1 - Step(-length)
        more = [Where(alive, part / length, sp.Float(v)) for part, v in zip(pushed, _direction(size), strict=True)]
        more += [gain + Where(alive, sp.log(length), sp.S.Zero), collapses + 1 - alive]
    else:
        square = sp.Add(*(v**2 for v in vector)) + sp.Float(_TINY)
        growth = sp.Add(*(v * part for v, part in zip(vector, pushed, strict=True))) / square
        if len(entries) > len(setup.protocol.entries):  # a twin changes the length of v, so draw it back to 1
            growth += sp.Float(_RESTORING / setup.span.duration) * sp.log(square)
        more = [*(part - growth * v for v, part in zip(vector, pushed, strict=True)), growth, sp.S.Zero]
    return setup.extended(entries, dict(zip(names, more, strict=True)))


def _tangent_entries(protocol: Protocol, names: list[str]) -> list[Entry]:
    """Each entry on a species, followed by its derivative acting on v. An addition has none."""
    entries, size = [], len(names) - 2
    for entry in protocol.entries:
        entries.append(entry)
        if entry.species is not None and entry.action not in ("add", "flux"):
            twin = dataclasses.replace(
                entry,
                target=names[entry.species],
                species=size + entry.species,
                into=None if entry.into is None else size + entry.into,
            )
            if entry.action in ("set", "hold"):
                twin = dataclasses.replace(twin, amount=sp.S.Zero, reading=None, follows=False)
            entries.append(twin)
    return entries
