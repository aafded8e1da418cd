"""One turn of the cycle that a run settles on."""

import numpy as np
from matplotlib.figure import Figure

from presspulse.figures.arrangement import runs_of
from presspulse.figures.base import AnalysisFigureOptions
from presspulse.figures.colours import DOTS, nth_colour, palette
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.text import number, with_units
from presspulse.figures.trajectories import model_kind
from presspulse.runs.quantity import Results

_MOST_DOTTED = 60  # steps of a map; more dots merge
_DWARFED = 30  # a species that peaks this many times lower than another needs a log scale to be seen
_NO_CYCLE = {
    "steady": "no cycle: it comes to rest",
    "unsettled": "no cycle: it does not repeat itself",
    "unresolved": "too many turns to resolve",
    "stopped": "no cycle: the run ends early",
}


class Options(AnalysisFigureOptions):
    """The figure shows one turn of the cycle that a `cycle` analysis found, for a sweep of up to 12 points."""

    of_kind = "cycle"


def draw(options: Options, results: Results) -> Figure:
    sweep, runs = runs_of(options, results, needs="course")
    unit = runs[0]["period"].attrs.get("units", "")
    words = [_NO_CYCLE.get(run["regime"].item()) or f"period {number(float(run['period']))} {unit}" for run in runs]
    sheet = Sheet(options.model_copy(update={"shared_limits": False}), results, sweep.saying(words))
    species = runs[0]["species"].to_numpy()[: len(palette())]
    if len(species) < runs[0].sizes["species"]:
        sheet.note(f"Showing the first {len(species)} of {runs[0].sizes['species']:,} species.")
    is_map, rulers = model_kind(results["data"]) == "map", []
    for axes, run in zip(sheet.axes, runs, strict=True):
        times, course = run["course_time"].to_numpy(), run["course"].to_numpy()[:, : len(species)]
        look = DOTS if is_map and np.isfinite(times).sum() <= _MOST_DOTTED else {}
        for k, name in enumerate(species):
            axes.plot(times, course[:, k], color=nth_colour(k), gid=str(name), **look)
            if len(species) > 1:
                sheet.key(str(name), color=nth_colour(k), data=True)
        lowest, peaks = np.fmin.reduce(course, axis=None), np.fmax.reduce(course)
        is_cycle = run["regime"].item() == "cycle"
        log = is_cycle and lowest > 0 and np.nanmax(peaks) > _DWARFED * np.nanmin(peaks)
        label = with_units("abundance" if len(species) > 1 else str(species[0]), run["course"])
        rulers.append(Ruler(label, "log" if log else "linear", (0 if lowest >= 0 else None, None)))
    if any(run["regime"].item() in ("steady", "unsettled") for run in runs):
        sheet.note("Without a cycle, the end of the run is shown.")
    return sheet.finish(Ruler(with_units("time", runs[0]["course_time"]), whole=is_map), rulers)
