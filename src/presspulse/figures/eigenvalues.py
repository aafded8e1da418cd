"""The eigenvalues at an equilibrium, over the region in which they mean decay."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from presspulse.figures.arrangement import runs_of
from presspulse.figures.base import AnalysisFigureOptions
from presspulse.figures.colours import GUIDE, nth_colour
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.text import number
from presspulse.figures.trajectories import model_kind
from presspulse.runs.quantity import Results

_SHAPE = 1.25  # width over height
_ROOM, _LEAST_REACH = 1.15, 0.25  # beyond the farthest eigenvalue, and on the side of 0 that has none
_DECAY = "0.93"  # pale, so that the marks stand out
_MARKER, _CROWDED = 6, 50  # points across, and the count from which half of that is clearer
_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 200))


class Options(AnalysisFigureOptions):
    """The figure shows the eigenvalues of a `stability` analysis, over the region in which displacements decay."""

    of_kind = "stability"


def draw(options: Options, results: Results) -> Figure:
    sweep, runs = runs_of(options, results)
    values = np.array([run["eigenvalue_real"].to_numpy() + 1j * run["eigenvalue_imag"].to_numpy() for run in runs])
    words = []
    for run in runs:
        kind, resilience = run["equilibrium_kind"].item(), float(run["resilience"])
        words.append(f"{kind}, resilience {number(resilience, 3)}" if kind in ("stable", "unstable") else kind)
    is_map = model_kind(results["data"]) == "map"
    sheet = Sheet(options, results, sweep.saying(words), shape=1 if is_map else _SHAPE)
    known = values[np.isfinite(values)]
    if is_map:
        reach = _ROOM * np.abs(known).max(initial=1)
        across, up = (-reach, reach), reach
    else:
        # Both axes have the size of the eigenvalues, so that a part that is 0 but for rounding looks like 0.
        least = _LEAST_REACH * (np.abs(known).max(initial=0) or 1)
        across = _ROOM * known.real.min(initial=-least), _ROOM * known.real.max(initial=least)
        up = _ROOM * known.imag.max(initial=least)
    look = {"ls": "", "marker": "o", "color": nth_colour(0), "ms": _MARKER / (1 + (values.shape[1] > _CROWDED))}
    for axes, own in zip(sheet.axes, values, strict=True):
        if is_map:
            axes.fill(_CIRCLE.real, _CIRCLE.imag, fc=_DECAY, ec=GUIDE["color"], lw=GUIDE["lw"], gid="decay")
        else:
            axes.axvspan(across[0], 0, fc=_DECAY, lw=0, gid="decay")
            axes.axvline(0, **GUIDE)
        axes.axhline(0, ls=":", **GUIDE)
        axes.plot(own.real, own.imag, gid="eigenvalues", **look)
    sheet.key("eigenvalue", **look)
    sheet.key("displacements decay", Patch(facecolor=_DECAY, linewidth=0))
    sheet.note(f"An eigenvalue off the {'positive ' * is_map}real axis means an oscillation.")
    unit = "" if is_map else runs[0]["resilience"].attrs.get("units", "")
    x, y = (f"{part} part" + f" ({unit})" * bool(unit) for part in ("real", "imaginary"))
    return sheet.finish(Ruler(x, limits=across), Ruler(y, limits=(-up, up)))
