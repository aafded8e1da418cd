"""A slowly changing star: the averaged equations for its level and scales, beside the full system.

After Kozlov, Vakulenko and Wennergren (2016), section VII. The equations are in stars/drift.py. They hold while
little changes in one oscillation, and end where the level meets the top of a barrier.
"""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from pydantic import Field

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.shared.default_figure import reading
from presspulse.analyses.shared.table import Output, Table
from presspulse.analyses.stars.shape import Run, Shape, Star, each_star
from presspulse.errors import InputError, warn
from presspulse.expressions import evaluate
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Formula, Name, Real, Settings

if TYPE_CHECKING:
    from presspulse.analyses.stars.drift import Averaged, Drift

_STAGES = 21  # one every 5% of the run
_SAMPLES_A_RADIAN, _LEAST_SAMPLES = 10, 100  # enough for the trapezoid rule to average an oscillation
_ROUGH = 3  # with this many times fewer samples than wanted, it no longer does
_FAR = 0.25  # of the level's height or range: an error at which the average has stopped describing the run
_JUMP = 100  # a step this many times its neighbours is no slow change
_ROUNDING = 1e-9  # as a share of the values
_MOST_VALUES = 8_000_000  # of the full system, which is sampled some 60 times an oscillation

OUTPUTS = {
    "level": Output("time", "level, averaged", "e = v - mu - mu ln(v/mu) + Phi(q) by the averaged equations"),
    "scale": Output("time species", "scale C, averaged", "C in x = C exp(gain q) by the averaged equations"),
    "gap": Output("time", "gap to the barrier, averaged", "e less the top of the barrier that it comes closest to"),
    "crossing_time": Output("", "crossing time, averaged", "when the averaged level meets a barrier; NaN if never"),
    "full_level": Output("time", "level, full system", "e of the simulated run, with q the integral of v - mu"),
    "full_scale": Output("time species", "scale C, full system", "x exp(-gain q) of the simulated run"),
    "full_gap": Output(
        "time", "gap to the barrier, full system", "e of the simulated run less the top of that barrier"
    ),
    "full_crossing_time": Output("", "crossing time, full system", "when that gap first changes sign; NaN if never"),
    "first_pass": Output(
        "",
        "first pass",
        "when the simulated run first passes over that barrier, or where it was; NaN if never",
    ),
    "last_pass": Output("", "last pass", "when it last does"),
    "level_error": Output("", "error in the level", "the largest difference between the averaged and the full e"),
    "scale_error": Output("", "error in the scales", "the largest difference between any averaged and full C"),
    "scenario": Output(
        "",
        "scenario",
        "Ai: stays above the barrier; Aii: falls to it; Aiii: rises to it; trapped: stays below it; none: no barrier",
        "none",
    ),
    "period": Output("stage", "period", "of the averaged orbit"),
    "limitation_term": Output("stage", "self-limitation", "S1: what the hub's self-limitation adds to de/dt"),
    "environment_term": Output("stage", "environment", "S2: what the changing coefficients add to de/dt"),
    "scale_term": Output("stage", "drifting scales", "S3: what the drift of C adds to de/dt"),
}


class Weights(Settings):
    """`weights` multiply the two causes of drift in the averaged equation for the scales, to ask how much each
    matters.
    """

    limitation: Real = 1
    """This multiplies the specialists' growth at the balance, less their self-limitation."""
    gain: Real = 1
    """This multiplies the effect of changing gains."""


class Options(AnalysisOptions):
    """How does a star's orbit drift when its coefficients change slowly?

    Change may come from `t`, a ramp or a linear series, and a protocol on a species is refused. A coefficient that
    jumps gets a warning. So does an error in the level of over a quarter of its height above the well, or of its whole
    change if that is larger. The dimension `stage` has 21 times.
    """

    headline = ("scenario", "crossing_time", "full_crossing_time", "level_error")
    missing = dict.fromkeys(("crossing_time", "full_crossing_time"), "where the level meets no barrier during the run")
    allows_for = Trait.TIME_DEPENDENCE
    points_a_block = 8

    hub: Name | None = None
    """This species is the hub. By default it is the most linked one, or the last of several."""
    balance: Formula | None = None
    """The hub's balance mu is this expression of the parameters and `t`. By default it is the least-squares fit of
    mortality = gain mu at each time.
    """
    weights: Weights = Field(default_factory=Weights)
    """These change the averaged equations, and leave the full system alone."""

    def check(self, simulator: Simulator) -> None:
        for setup in simulator.setups:
            Shape(setup.system, self.hub)
            if self.balance is not None:
                setup.system.scope.constant(self.balance, "balance", time=True)
            for entry in setup.protocol.entries:
                if entry.species is not None or entry.conditions or entry.reading is not None:
                    problem = "averaging needs slow change. Use a ramp or a linear series on a parameter instead."
                    raise InputError(problem, entry.place())

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        curves = [
            {"read": reading(name, "full_level", simulator), "label": "full system"},
            {"read": reading(name, "level", simulator), "label": "averaged", "style": "dashed"},
        ]
        return {"kind": "curve", "x": "time", "y": curves, "y_label": "level"}


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator = points.simulator
    table = Table(points, OUTPUTS)
    stages = np.linspace(simulator.experiment.time.first, simulator.times[-1], _STAGES)
    for run in each_star(simulator, points.indices, options.hub):
        if obstacle := _average(options, run, stages, table):
            warn(f"where {obstacle}, nothing can be averaged and the results are NaN")
    return table.dataset(stage=xr.Variable("stage", stages, {"long_name": "time"}))


def _average(options: Options, run: Run, stages: np.ndarray, table: Table) -> str | None:
    """Fill in one run, or say why not."""
    from presspulse.analyses.stars.drift import Averaged
    from presspulse.analyses.stars.potential import Orbit, kinetic

    begin, scope = stages[0], run.setup.system.scope
    start = run.group.run(stages[[0, -1]]).state[0, 0] if run.setup.span.begin < begin else run.group.initial[0]
    if obstacle := run.obstacle(begin, start):
        return obstacle
    chosen = None if options.balance is None else scope.constant(options.balance, "balance", time=True)

    def environment(time: np.ndarray | float) -> tuple[Star, np.ndarray]:
        star = run.star(time, start)
        return star, star.balance if chosen is None else evaluate(chosen, run.known(time)) + np.zeros_like(time)

    star, balance = environment(begin)
    if not balance > 0:
        return "the balance of the hub is not positive"
    x = start[run.present(start)]
    q = float(star.position(x))
    log_scale = np.log(x) - star.gain * q
    potential = star.potential(np.exp(log_scale))
    orbit = Orbit(potential, float(balance), float(kinetic(start[run.shape.hub], balance) + potential(q)), q)
    if orbit.kind != "periodic" and not (orbit.kind == "equilibrium" and potential.curvature(q) > 0):
        return "the run starts on no closed orbit"
    averaged = Averaged(environment, (begin, stages[-1]), (options.weights.limitation, options.weights.gain))
    drift = averaged.solve(orbit, log_scale)
    if drift.times.size < 2:
        return "the coefficients do not change smoothly"
    if drift.crossed is None and drift.times[-1] < stages[-1]:
        warn("the averaged equations ended early, as the orbit opened or the change was not slow")
    _terms(averaged, drift, stages, table, run.row)
    _compare(averaged, drift, run, start, table)
    return None


def _terms(averaged: "Averaged", drift: "Drift", stages: np.ndarray, table: Table, row: int) -> None:
    found = np.full((4, len(stages)), np.nan)
    for k, time in enumerate(stages[stages <= drift.times[-1]]):
        state, before = drift.state(time), drift.orbits[max(np.searchsorted(drift.times, time) - 1, 0)]
        if orbit := averaged.orbit(time, state, before):
            found[:, k] = [orbit.average.period, *averaged.rates(time, orbit, state[1:])[0]]
    table.fill(row, **dict(zip(("period", "limitation_term", "environment_term", "scale_term"), found, strict=True)))


def _fine_times(drift: "Drift", run: Run) -> tuple[np.ndarray, np.ndarray]:
    """Times that resolve the oscillation, and where the output times are among them."""
    marks = np.union1d(run.setup.span.start, run.setup.times)
    wanted = np.ptp(marks) * _SAMPLES_A_RADIAN * max(orbit.pace for orbit in drift.orbits)
    most = _MOST_VALUES / len(run.setup.system.species)
    if wanted > _ROUGH * most:
        warn("there are too many oscillations to follow, so the full system's level and scales are rough")
    parts = np.ceil(np.diff(marks) / np.ptp(marks) * np.clip(wanted, _LEAST_SAMPLES, most)).astype(int)
    ends = np.append(0, parts.cumsum())
    return np.interp(np.arange(ends[-1] + 1), ends, marks), ends[-len(run.setup.times) :]


def _compare(averaged: "Averaged", drift: "Drift", run: Run, start: np.ndarray, table: Table) -> None:
    from scipy.integrate import cumulative_simpson

    from presspulse.analyses.stars.barrier import barrier_tops, followed_barrier
    from presspulse.analyses.stars.potential import kinetic

    times, shown = _fine_times(drift, run)
    state, present = run.group.run(times).state[0], run.present(start)
    star, balance = averaged.environment(times)
    x, v = state[:, present], state[:, run.shape.hub]
    with np.errstate(all="ignore"):
        q = drift.orbits[0].through + cumulative_simpson(v - balance, x=times, initial=0)
        full_scale = x * np.exp(-star.gain * q[:, None])
        full_level = kinetic(v, balance) + (star.loss / star.gain * x).sum(axis=1) - star.hub_growth * q
    slow = np.where(times <= drift.times[-1], drift.state(np.minimum(times, drift.times[-1])), np.nan)
    level, scale = slow[0], np.exp(slow[1:].T)
    level_error = np.nanmax(np.abs(level - full_level))
    table.fill(
        run.row,
        level=level[shown],
        scale=table.by_species(run.setup, present, scale[shown]),
        full_level=full_level[shown],
        full_scale=table.by_species(run.setup, present, full_scale[shown]),
        level_error=level_error,
        scale_error=np.nanmax(np.abs(scale - full_scale)),
        crossing_time=np.nan if drift.crossed is None else drift.times[-1],
    )
    height = max(orbit.energy - orbit.potential(orbit.bottom) for orbit in drift.orbits)
    if level_error > _FAR * max(height, np.nanmax(level) - np.nanmin(level), _ROUNDING * np.abs(balance).max()):
        warn("the averaged level is far from the full system's, so the change is not slow enough to average")
    if _jumps(star):
        warn("a coefficient jumps, which the averaged equations do not follow")
    guess, above = followed_barrier(drift, star, full_scale, times)
    if guess is None:
        return
    top, top_level = barrier_tops(star, full_scale, guess)
    full_gap, passes = full_level - top_level, _zeros(times, q - np.where(np.isnan(top), guess, top))
    table.fill(
        run.row,
        gap=(level - barrier_tops(star, scale, guess)[1])[shown],
        full_gap=full_gap[shown],
        full_crossing_time=_zeros(times, full_gap)[0],
        first_pass=passes[0],
        last_pass=passes[-1],
        scenario=(("trapped", "Ai"), ("Aiii", "Aii"))[drift.crossed is not None][above],
    )


def _jumps(star: Star) -> bool:
    values = np.column_stack(dataclasses.astuple(star))
    steps = np.abs(np.diff(values, axis=0))
    return bool((steps[1:-1] > _JUMP * (steps[:-2] + steps[2:]) + _ROUNDING * np.abs(values).max(axis=0)).any())


def _zeros(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """When the values change sign; one NaN if never."""
    k = np.flatnonzero((values[:-1] * values[1:] <= 0) & (values[:-1] != 0))
    found = times[k] + (times[k + 1] - times[k]) * values[k] / (values[k] - values[k + 1])
    return found if found.size else np.array([np.nan])
