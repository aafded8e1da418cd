"""The period, extremes, means and lags of the cycle that a run settles on."""

from typing import Any

import numpy as np
import xarray as xr

from presspulse.analyses.base import Points
from presspulse.analyses.shared.checks import LateOptions, tell
from presspulse.analyses.shared.default_figure import has_panel_a_point, is_small, longest_axis, reading
from presspulse.analyses.shared.table import Output, groups_of, variables_of
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait

_WHOLE = "so period and lag are NaN there, and the extremes and means cover all the time from `after` on"
_DOUBTS = {
    "steady": f"there is no cycle where regime is steady: the run comes to rest, {_WHOLE}",
    "unsettled": "there is no cycle where regime is unsettled: the run does not repeat itself (it is chaotic, still "
    f"in its transient, or shorter than two periods), {_WHOLE}",
    "unresolved": "there are too many turns to resolve where regime is unresolved, so all is NaN. Use a later `after`",
    "stopped": "there is no cycle where regime is stopped: the run ends early (see its status), so all is NaN",
}
_OVER = "over the last whole cycle; without a cycle, from `after` to the end"
OUTPUTS = {
    "regime": Output("", "regime", "cycle, steady, unsettled, unresolved or stopped"),
    "period": Output("", "period", "shortest time after which every species repeats itself", unit="time"),
    "minimum": Output("species", "minimum", f"lowest value {_OVER}", unit="state"),
    "maximum": Output("species", "maximum", f"highest value {_OVER}", unit="state"),
    "mean": Output("species", "mean", f"time average {_OVER}", unit="state"),
    "lag": Output(
        "species",
        "lag",
        "time from the highest peak of the first species that cycles to this species' next highest peak",
        unit="time",
    ),
    "course": Output(
        "sample species",
        "abundance",
        "one cycle, from a trough of the first species that cycles; without a cycle, the end of the run",
        unit="state",
    ),
    "course_time": Output("sample", "time", "of each sample of course", unit="time"),
}


class Options(LateOptions):
    """What are the period and the extremes of the cycle that a run settles on?

    The run is sampled afresh, as finely as its shape needs, so `time.step` has no effect. A period may hold up to 32
    peaks, or 1024 steps of a map. A cycle must repeat across the later half of the time to 1e-3 of its mean deviation,
    or 1e-5 of its range for a map. A species that is fading away is not held to that. One that only accumulates, such
    as a tally of the catch, makes the run `unsettled`.

    In a sweep of up to 12 points, `course` holds one cycle, at the times in `course_time`.
    """

    headline = ("regime", "period", "minimum", "mean", "maximum")
    allows_for = LateOptions.allows_for | Trait.DELAYS
    points_a_block = 256
    for_each_draw = "period"

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        axis = longest_axis(simulator)
        if axis is None or has_panel_a_point(simulator):
            return {"kind": "cycle", "analysis": name}
        mean, low, high = (reading(name, variable, simulator) for variable in ("mean", "minimum", "maximum"))
        figure = {"kind": "curve", "x": axis, "y_label": "mean and range over a cycle"}
        if simulator.grid.coordinates[axis.strip("`")].dtype.kind in "if":
            return figure | {"y": {"read": mean, "band": [low, high]}, "colour": "species"}
        return figure | {"y": [high, mean, low], "panels": "species", "shared_limits": False}


def compute(options: Options, points: Points) -> xr.Dataset:
    from presspulse.analyses.dynamics.course import SAMPLES, course_of
    from presspulse.analyses.dynamics.waveform import waveforms

    simulator = points.simulator
    species = list(simulator.result_names.species)
    regime, period = np.empty(len(points), dtype=object), np.empty(len(points))
    shape = np.full((4, len(points), len(species)), np.nan)
    times = np.full((len(points), SAMPLES * is_small(simulator)), np.nan)
    course = np.full((*times.shape, len(species)), np.nan)
    for group, columns in groups_of(points):
        found = waveforms(group, options.begins(group.setup), group.setup.span.end)
        for row, wave in zip(group.rows, found, strict=True):
            regime[row], period[row] = wave.regime, wave.period
            shape[:, row, columns] = wave.minimum, wave.maximum, wave.mean, wave.lag
            if times.size:
                when, states = course_of(wave)
                times[row, : len(when)], course[row][: len(when), columns] = when, states
    tell(_DOUBTS, regime)
    arrays = {"regime": regime, "period": period} | dict(zip(("minimum", "maximum", "mean", "lag"), shape, strict=True))
    if times.size:
        arrays |= {"course": course, "course_time": times}
    return xr.Dataset(variables_of(OUTPUTS, arrays, simulator), {"species": species})
