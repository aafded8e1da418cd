"""The runs on either side of a threshold."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from presspulse.figures.arrangement import runs_of
from presspulse.figures.base import AnalysisFigureOptions
from presspulse.figures.colours import EXTINCTION, INK, MUTED, nth_colour
from presspulse.figures.protocol import shade
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.text import label_of, number, value_labels, with_units
from presspulse.figures.trajectories import envelope, is_smooth, model_kind, warn_if_coarse
from presspulse.runs import marks
from presspulse.runs.quantity import Results

_MOST_PANELS, _MOST_SPECIES = 6, 3  # up to which a run has panels for more than one species
_HIDDEN = 0.1  # of the peak: a smaller gap between the runs is lost on a linear scale
_BELOW = 30  # times under the higher run's least value, down to which the other is followed


class Options(AnalysisFigureOptions):
    """The figure shows the runs just either side of a `threshold`, for a sweep of up to 12 points.

    Where none was found, it shows those at the two ends of `between`. The outcome must not be a quantity.
    """

    of_kind = "threshold"


def draw(options: Options, results: Results) -> Figure:
    sweep, runs = runs_of(options, results, needs="course")
    count = min(max(_MOST_PANELS // len(runs), 1), _MOST_SPECIES, runs[0].sizes["species"])
    titles = [_title(title, run) for title, run in zip(sweep.titles, runs, strict=True)]
    grid = replace(sweep, titles=titles + [""] * len(runs) * (count - 1))
    grid = replace(grid, columns=len(runs)) if count > 1 else grid
    sheet, time = Sheet(options, results, grid), runs[0]["time"].to_numpy()
    rulers, shaded = [Ruler("")] * len(sheet.axes), []
    for column, (point, run) in enumerate(zip(sweep.panels, runs, strict=True)):
        settings, outcomes = run["course_value"].to_numpy(), run["course_outcome"].to_numpy()
        own = [marks.protocol_marks(results["data"], point, {run["setting"].item(): value}) for value in settings]
        for row, species in enumerate(_most_changed(run)[:count]):
            axes, courses = sheet.axes[row * len(runs) + column], run["course"].to_numpy()[..., species]
            for side, (course, value) in enumerate(zip(courses, value_labels(settings), strict=True)):
                colour = MUTED if np.isnan(outcomes[side]) else nth_colour(int(outcomes[side]))
                look: dict[str, Any] = {"color": colour, "ls": "--" if side and outcomes[0] == outcomes[1] else "-"}
                axes.plot(time[envelope(course)], course[envelope(course)], gid=f"side.{side}", **look)
                sheet.key(f"at {value}: " * (len(runs) == 1) + _outcome(run, outcomes[side]), data=True, **look)
                if np.isfinite(lost := float(run["course_extinction_time"][side, species])):
                    edge = axes.get_xaxis_transform()  # a log scale has no zero
                    sheet.mark(
                        axes, [lost], [0], transform=edge, color=colour, zorder=3, gid="extinction", **EXTINCTION
                    )
                    sheet.key("extinction", color=INK, **EXTINCTION)
                if is_smooth(results["data"]) and "trigger" not in results["data"].dims:  # whose jumps are unknown
                    warn_if_coarse(sheet, time, course, own[side])
            label = with_units(str(run["species"][species].item()), run["course"])
            rulers[row * len(runs) + column] = _ruler(label, courses)
            shaded.append((axes, own[int(outcomes[1] == 1)]))
    shade(sheet, shaded, span := (float(time.min()), float(time.max())))
    if count < runs[0].sizes["species"]:
        sheet.note("Showing the species that differ most between the two runs.")
    if len(runs) > 1:
        sheet.note(f"Above each panel is the {label_of(runs[0]['value'])}. The runs lie just either side of it.")
    if any(np.isnan(run["value"]) for run in runs):
        sheet.note("Without a threshold, the runs at the two ends of the search are shown.")
    is_map = model_kind(results["data"]) == "map"
    return sheet.finish(Ruler(with_units("time", runs[0]["time"]), limits=span, whole=is_map), rulers)


def _title(point: str, run: xr.Dataset) -> str:
    value = float(run["value"])
    if np.isnan(value):
        return f"{point}: none found" if point else "no threshold found"
    return f"{point}: {number(value, 5)}" if point else f"{label_of(run['value'])} = {number(value, 5)}"


def _ruler(label: str, courses: np.ndarray) -> Ruler:
    """Logarithmic if the two runs part only far below their peak."""
    gap, lowest = np.fmax.reduce(np.abs(courses[0] - courses[1])), np.fmin.reduce(courses, axis=1)
    if lowest.min() >= 0 and lowest.max() > 0 and max(gap, lowest.max()) < _HIDDEN * np.nanmax(courses):
        return Ruler(label, "log", (lowest.max() / _BELOW, None))
    return Ruler(label)


def _outcome(run: xr.Dataset, holds: float) -> str:
    words = run["outcome"].attrs["long_name"]
    if np.isnan(holds):
        return "no outcome"
    return words if holds else f"not {words}" if words.isidentifier() else f"not ({words})"


def _most_changed(run: xr.Dataset) -> np.ndarray:
    """Positions of the species: the first to be lost, and then by how far apart the two runs take them."""
    course, lost = run["course"].to_numpy(), np.fmin.reduce(run["course_extinction_time"].to_numpy())
    is_lost_in_one = np.isfinite(run["course_extinction_time"].to_numpy()).sum(axis=0) == 1
    with np.errstate(all="ignore"):
        gaps = np.fmax.reduce(np.abs(course[0] - course[1])) / np.fmax.reduce(np.abs(course), axis=(0, 1))
    return np.lexsort([-np.nan_to_num(gaps, nan=-1), np.where(is_lost_in_one, lost, np.inf)])
