"""A quantity against the setting that was searched, with the level and the threshold at which it crosses that."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from presspulse.errors import InputError
from presspulse.figures.arrangement import runs_of
from presspulse.figures.base import AnalysisFigureOptions
from presspulse.figures.colours import INK, MUTED, nth_colour
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.text import label_of, number
from presspulse.runs.quantity import Results


class Options(AnalysisFigureOptions):
    """The figure shows where the quantity of a threshold search crosses its level."""

    of_kind = "threshold"


def draw(options: Options, results: Results) -> Figure:
    if "level" not in results[options.analysis].attrs:
        raise InputError("its outcome is no quantity, so there is nothing to draw. Use kind: either_side.", "analysis")
    sweep, runs = runs_of(options, results)
    sheet = Sheet(options, results, sweep)
    for panel, run in zip(sheet.axes, runs, strict=True):
        _panel(sheet, panel, run, alone=len(runs) == 1)
    return sheet.finish(Ruler(label_of(runs[0]["tried"])), Ruler(label_of(runs[0]["quantity"])))


def _panel(sheet: Sheet, axes: Axes, found: xr.Dataset, alone: bool) -> None:
    x = np.concatenate([found["scanned"], found["tried"]])
    order = np.argsort(x)

    def along(name: str) -> np.ndarray:
        return np.concatenate([found[f"scanned_{name}"], found[name]])[order]

    colour, level, value = nth_colour(0), found.attrs["level"], float(found["value"])
    axes.plot(x[order], along("quantity"), color=colour, marker="o", ms=3.5, gid="quantity")
    axes.plot([np.nanmin(x), np.nanmax(x)], [level, level], color=MUTED, lw=0.8, ls=":", gid="level")
    sheet.key(f"level, {number(level)}", color=MUTED, lw=0.8, ls=":")
    if "quantity_low" in found:
        axes.fill_between(x[order], along("quantity_low"), along("quantity_high"), fc=colour, alpha=0.2, gid="band")
    if np.isnan(value):
        sheet.note("No threshold was found." if alone else "A panel without an upright line has no threshold.")
        return
    axes.axvline(value, color=INK, lw=1, gid="threshold")
    sheet.key("threshold" + f", {number(value)}" * alone, color=INK, lw=1)
    if "value_low" in found:
        low, high = float(found["value_low"]), float(found["value_high"])
        ends = np.where(np.isnan([low, high]), [np.nanmin(x), np.nanmax(x)], [low, high])
        axes.axvspan(*ends, fc=MUTED, alpha=0.25, lw=0, gid="interval")
        words = f", {number(low)} to {number(high)}" if alone and np.isfinite(low + high) else ""
        sheet.key(f"95% interval{words}", Patch(facecolor=MUTED, alpha=0.25, linewidth=0))
