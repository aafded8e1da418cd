"""The runs just either side of a threshold, which its figure draws."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from presspulse.analyses.base import Points
from presspulse.analyses.shared.default_figure import is_small
from presspulse.analyses.shared.table import Output, Table
from presspulse.runs.group import Group
from presspulse.runs.simulator import Simulator

_MARGINS = (1e-2, 1e-4)  # of the threshold; the closest trials themselves may not part before the end
_LEAST_SIZE = 1e-2  # of `between`, in place of a threshold near 0
_MOST_VALUES = 5_000_000  # that are worth storing for a figure

OUTPUTS = {
    "setting": Output("", "setting", "what was varied", ""),
    "course_value": Output(
        "flank", "setting", "up to 1% either side of the threshold; without one, the ends of the search"
    ),
    "course_outcome": Output("flank", "outcome", "at each course_value: 1 if it holds, and 0 if not"),
    "course": Output("flank time species", "abundance", "the run at each course_value", unit="state"),
    "course_extinction_time": Output("flank species", "time of extinction", "in that run; NaN if there is none"),
}


def are_stored(simulator: Simulator) -> bool:
    values = 2 * simulator.grid.size * len(simulator.times) * len(simulator.result_names.species)
    return is_small(simulator) and values <= _MOST_VALUES


def runs_either_side(
    found: xr.Dataset, vary: str, points: Points, opened: Simulator, whole: bool, judge: Callable[[Group], np.ndarray]
) -> xr.Dataset:
    """`opened` has the setting open, and `whole` says that it takes whole numbers."""
    table = Table(points, OUTPUTS)
    for row, point in enumerate(points.indices):
        value, (first, before, after, last) = float(found["value"][row]), found["tried"][row].to_numpy()
        reach = np.array([-1, 1]) * np.sign(last - first) * max(abs(value), _LEAST_SIZE * abs(last - first))
        wider = [np.clip(value + share * reach, *sorted([first, last])) for share in _MARGINS if not whole]
        for settings in [[first, last]] if np.isnan(value) else [*wider, [before, after]]:
            groups = [next(opened.groups(np.array([point]), np.array([[setting]]))) for setting in settings]
            outcomes = [judge(group)[0] for group in groups]
            if outcomes == found["outcome"][row, 1:3].to_numpy().tolist():  # no other threshold lies between them
                break
        courses, losses = [], []
        for group in groups:
            solution = group.run(points.simulator.times)
            courses.append(table.by_species(group.setup, slice(None), solution.state[0]))
            losses.append(table.by_species(group.setup, slice(None), solution.extinction_time[0]))
        table.fill(row, setting=vary, course_value=settings, course_outcome=outcomes)
        table.fill(row, course=courses, course_extinction_time=losses)
    return table.dataset(flank=["before", "after"])
