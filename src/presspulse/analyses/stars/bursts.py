"""Bursts of a star away from a barrier of its potential, and hops from one side of it to the other.

After Kozlov, Vakulenko and Wennergren (2016), sections VI B and VII B. Everything is read from the position q.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.shared.checks import require_samples
from presspulse.analyses.shared.default_figure import reading, stored_name
from presspulse.analyses.shared.table import Output, Table, place
from presspulse.analyses.stars.shape import Run, Shape, Star, each_star, states
from presspulse.errors import warn
from presspulse.expressions import evaluate
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Name, Real

_COARSE = 1.6  # the square of the radians between samples, at five an oscillation
_LOOKS = 12  # along the run, to see whether the barrier stays; each solves for all extrema
_TAIL = 50  # temperatures above the highest extremum, beyond which the stationary density is nothing
_DENSITY_POINTS = 20001  # on each side of the barrier, so that a narrow well is resolved

OUTPUTS = {
    "barrier": Output("", "position of the barrier", "the q from which bursts and sides are measured"),
    "beyond": Output("", "threshold", "how far from the barrier q must go to count"),
    "count": Output("replicate", "bursts", "the number of whole excursions beyond the threshold"),
    "burst_time": Output("replicate burst", "time of the burst", "when the excursion is farthest from the barrier"),
    "burst_position": Output("replicate burst", "peak of the burst", "q at that time"),
    "interval": Output("replicate burst", "interval between bursts", "the time since the burst before"),
    "mean_interval": Output("replicate", "mean interval", "the mean time between bursts"),
    "irregularity": Output("replicate", "irregularity", "the standard deviation of the intervals over their mean"),
    "hops": Output("replicate", "hops", "how often q passes the threshold on the other side from the time before"),
    "share_below": Output(
        "replicate", "share of time below the barrier", "the share of the time with q below the barrier"
    ),
    "expected_share": Output(
        "",
        "share by the stationary law",
        "the same under the density exp(-e/temperature), for a balanced star whose hub alone is noisy and self-limited",
    ),
    "hub_mean": Output("replicate", "mean of the hub", "over time"),
    "hub_variance": Output("replicate", "variance of the hub", "over time"),
}


class Options(AnalysisOptions):
    """How often does a star burst away from a barrier of its potential, or hop across it?

    A burst is a whole excursion of the position to more than `beyond` from `barrier`, and is timed at its peak. A hop
    is reaching that distance on the other side.
    """

    headline = ("count", "mean_interval", "irregularity", "hops")
    allows_for = Trait.CHANCE | Trait.TIME_DEPENDENCE
    reads_data = True
    ragged = True

    hub: Name | None = None
    """This species is the hub. By default it is the most linked one, or the last of several."""
    barrier: Real | None = None
    """Bursts are measured from this position. By default it is the barrier nearest the start, and a warning says if
    that moves far.
    """
    beyond: Real | None = Field(None, gt=0)
    """A burst must go this far from the barrier. By default that is half the way to the nearest well."""
    after: Real | None = None
    """Bursts are counted from this time on, by default from the start."""

    def check(self, simulator: Simulator) -> None:
        for setup in simulator.setups:
            Shape(setup.system, self.hub)
        require_samples(self.window(simulator.times))

    def window(self, times: np.ndarray) -> np.ndarray:
        return times >= (times[0] if self.after is None else self.after)

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        at = {"replicate": 0} if simulator.result_names.replicates else {}
        x, y = reading(name, "burst_time", simulator), reading(name, "interval", simulator)
        labels = {"x_label": "time", "y_label": "interval between bursts"}
        return {
            "kind": "curve",
            "x": x,
            "y": y,
            "along": stored_name("burst", simulator),
            "style": "points",
            "at": at,
            **labels,
        }


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator = points.simulator
    table, everything = Table(points, OUTPUTS), states(points.data)
    window = options.window(simulator.times)
    for run in each_star(simulator, points.indices, options.hub):
        course = everything[run.row][:, window][..., table.columns(run.setup)]
        if obstacle := _measure(options, run, simulator.times[window], course, table):
            warn(f"where {obstacle}, the results are NaN")
    return table.dataset()


def _measure(options: Options, run: Run, times: np.ndarray, course: np.ndarray, table: Table) -> str | None:
    """Fill in one run, or say why not. `course` is (replicate, time, species)."""
    start = course[0, 0]
    if obstacle := run.obstacle(times[0], start):
        return obstacle
    star, x, variance = run.star(times[0], start), course[..., run.present(start)], _noise_variance(run, times[0])
    potential = star.potential_through(x[0, 0], variance / 2)  # noise lowers the growth of ln v
    q = (run.star(times, start) if run.shape.depends_on_time or run.setup.protocol.entries else star).position(x)
    barrier, beyond = options.barrier, options.beyond
    if barrier is None and potential.barriers.size:
        barrier = potential.barriers[np.abs(potential.barriers - q[0, 0]).argmin()]
    if beyond is None and barrier is not None and potential.wells.size:
        beyond = np.abs(potential.wells - barrier).min() / 2
    if barrier is None or not beyond:
        return "the potential has no barrier beside a well, and `barrier` and `beyond` are not given"
    if options.barrier is None and not _stays(run, times, course[0], variance, barrier, beyond):
        warn("the barrier moves or vanishes during the run, and bursts are measured from where it began")
    if np.diff(times).max() ** 2 * abs(star.balance) * potential.curvature(potential.wells).max(initial=0) > _COARSE:
        warn("there are under five samples an oscillation, so bursts may be missed. Shorten time.step")
    hub = course[..., run.shape.hub]
    found = [_train(times, each - barrier, beyond, barrier) for each in q]
    whole = np.isfinite(q).all(axis=1)
    if not whole.all():
        warn("where a run stopped or lost a species, bursts and hops are counted until then")
    if any(np.isnan(each["irregularity"]) for each in found):
        warn("mean_interval is NaN where a run has under two bursts, and irregularity where under three. Run longer")
    for name in found[0]:
        values = np.full((len(found), *max(np.shape(each[name]) for each in found)), np.nan)
        for k, each in enumerate(found):
            place(values, k, each[name])
        table.fill(run.row, **{name: values})
    mean = _time_mean(times, hub)
    spread = _time_mean(times, (hub - mean[:, None]) ** 2)
    table.fill(run.row, barrier=barrier, beyond=beyond, hub_mean=mean, hub_variance=spread)
    if variance and {i for i, _ in run.setup.system.noise} == {run.shape.hub}:
        if not (run.shape.depends_on_time or run.setup.protocol.entries):
            table.fill(run.row, expected_share=_stationary_share(star, x[0, 0], variance, barrier))
    return None


def _time_mean(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.trapezoid(values, times) / np.ptp(times)


def _train(times: np.ndarray, offset: np.ndarray, beyond: float, barrier: float) -> dict[str, Any]:
    """The bursts and hops of one run, from its distance to the barrier."""
    good = int(np.append(np.isfinite(offset), False).argmin())
    times, offset = times[:good], offset[:good]
    side = np.sign(offset) * (np.abs(offset) > beyond)
    edges = np.flatnonzero(np.diff(side)) + 1
    k = np.array([a + np.abs(offset[a:b]).argmax() for a, b in pairwise(edges) if side[a]], dtype=int)
    # The vertex of the parabola through each peak and its neighbours.
    before, after = times[k] - times[k - 1], times[k + 1] - times[k]
    rising, falling = (offset[k] - offset[k - 1]) / before, (offset[k + 1] - offset[k]) / after
    bend = (falling - rising) / (before + after)
    shift = -(rising + bend * before) / (2 * bend)
    intervals = np.diff(times[k] + shift, prepend=np.nan)
    gaps = intervals[1:]
    return {
        "count": k.size,
        "burst_time": times[k] + shift,
        "burst_position": barrier + offset[k] - bend * shift**2,
        "interval": intervals[: k.size],
        "mean_interval": gaps.mean() if gaps.size else np.nan,
        "irregularity": gaps.std(ddof=1) / gaps.mean() if gaps.size > 1 else np.nan,
        "hops": np.count_nonzero(np.diff(side[side != 0])),
        "share_below": _time_mean(times, 1.0 * (offset < 0)) if good > 1 else np.nan,
    }


def _noise_variance(run: Run, time: float) -> float:
    """s^2, if the hub's noise is s v dW; else 0."""
    system, hub = run.setup.system, run.shape.hub
    factors = [factor / system.state[hub] for (i, _), factor in system.noise.items() if i == hub]
    if any(factor.free_symbols & set(system.state) or system.draws_in(factor) for factor in factors):
        return 0.0
    return sum(float(evaluate(factor, run.known(time))) ** 2 for factor in factors)


def _stays(run: Run, times: np.ndarray, course: np.ndarray, variance: float, barrier: float, beyond: float) -> bool:
    present = run.present(course[0])
    for k in np.linspace(0, len(times) - 1, _LOOKS).astype(int):
        if (course[k, present] > 0).all():
            barriers = run.star(times[k], course[0]).potential_through(course[k, present], variance / 2).barriers
            if not (np.abs(barriers - barrier) < beyond / 2).any():
                return False
    return True


def _stationary_share(star: Star, start: np.ndarray, variance: float, barrier: float) -> float:
    """Noise s and self-limitation d hold the energy at the temperature s^2/(2 d)."""
    from presspulse.analyses.stars.potential import Orbit

    potential = star.potential_through(start, variance / 2)
    confining = potential.limit(-1) == potential.limit(1) == np.inf
    if not (confining and star.is_balanced and star.balance > 0 and star.hub_limitation > 0) or star.limitation.any():
        return np.nan
    temperature, energies = variance / (2 * float(star.hub_limitation)), potential(potential.extrema)
    ends = Orbit(potential, float(star.balance), energies.max() + _TAIL * temperature, potential.wells[0]).span
    masses = []
    for low, high in ((min(ends[0], barrier), barrier), (barrier, max(ends[1], barrier))):
        q = np.linspace(low, high, _DENSITY_POINTS)
        masses.append(np.trapezoid(np.exp((energies.min() - potential(q)) / temperature), q))
    return masses[0] / sum(masses)
