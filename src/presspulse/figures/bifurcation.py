"""A bifurcation diagram: branches of equilibria, their special points, and cycles or a map's orbits."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from presspulse.figures.arrangement import arrange, narrow, one_run, sweep_axes
from presspulse.figures.base import FigureOptions, check_analysis, check_names
from presspulse.figures.colours import DOTS, INK, MUTED, OUTLINE, THIN, nth_colour
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.text import with_units
from presspulse.runs.quantity import Results
from presspulse.runs.result_names import ResultNames
from presspulse.settings import Name, Names

_MARKERS = {"fold": "s", "hopf": "o", "transcritical": "D", "pitchfork": "^", "flip": "v", "border": "X"}
_POINT: dict[str, Any] = {"ls": "", "ms": 5.5, "mec": INK, "mew": OUTLINE}
_ORBIT: dict[str, Any] = {"ms": 0.6, "alpha": 0.5}  # small and faint, so that their density shows
_CYCLE_OPACITY = 0.18  # the unstable branch shows through
_AT_HOPF = 1e-3  # of the spacing; a value this close gives way to the point itself
_GRADUAL = 1.3  # a cycle up to this many times wider than the square-root law allows still grows from nothing
_BRANCHES: dict[str, dict[str, Any]] = {
    "stable": {"color": INK, "lw": 1.5, "zorder": 3},
    "unstable": {"color": MUTED, "lw": 1, "ls": (0, (3, 2)), "zorder": 2.5},
}


class Options(FigureOptions):
    """The figure draws the branches of equilibria, their bifurcations and the cycles."""

    analysis: Name
    """This `bifurcation` analysis is drawn."""
    show: Names = ()
    """These species are drawn."""

    def check(self, result_names: ResultNames) -> None:
        check_analysis(self.analysis, "bifurcation", result_names, "analysis")
        check_names(self.show, result_names.species, "species", "show")
        check_names(self.at, result_names.axes, "sweep axis", "at")
        check_names(self.panels, [*result_names.axes, "species"], "dimension", "panels")


def draw(options: Options, results: Results) -> Figure:
    diagram = narrow(results[options.analysis], options.at | ({"species": list(options.show)} if options.show else {}))
    axes_names = sweep_axes(results)
    sweep = arrange({name: diagram[name] for name in (*axes_names, "species")}, options.panels)
    sweep = dataclasses.replace(sweep, notes=[note for note in sweep.notes if not note.startswith("At species")])
    sheet = Sheet(options, results, sweep)
    for axes, panel in zip(sheet.axes, sweep.panels, strict=True):
        part = one_run(diagram, panel, axes_names).sel(species=panel["species"])
        _branches(sheet, axes, part)
        _attractors(sheet, axes, part)
        for value, state, kind in zip(
            *(part[f"point_{n}"].to_numpy() for n in ("value", "state", "kind")), strict=True
        ):
            if kind:
                look: dict[str, Any] = _POINT | {"marker": _MARKERS[kind], "mfc": nth_colour(1)}
                sheet.mark(axes, value, state, zorder=4, gid=f"point.{kind}", **look)
                sheet.key("Hopf" if kind == "hopf" else kind, **look)
    rulers = [Ruler(with_units(panel["species"], diagram["branch_state"])) for panel in sweep.panels]
    return sheet.finish(Ruler(diagram["branch_value"].attrs["long_name"], diagram.attrs.get("scale", "linear")), rulers)


def _branches(sheet: Sheet, axes: Axes, part: xr.Dataset) -> None:
    value, state, stable, number = (part[f"branch_{n}"].to_numpy() for n in ("value", "state", "stable", "number"))
    for branch in np.unique(number[np.isfinite(number)]):
        rows = np.flatnonzero(number == branch)
        # A bifurcation point is not stable itself, but it ends the stable stretch.
        steps = stable[rows[:-1]].astype(bool) | stable[rows[1:]].astype(bool)
        for stretch in np.split(np.arange(len(steps)), np.flatnonzero(np.diff(steps)) + 1):
            kind, drawn = "stable" if steps[stretch[0]] else "unstable", rows[stretch[0] : stretch[-1] + 2]
            axes.plot(value[drawn], state[drawn], gid=f"branch.{kind}", **_BRANCHES[kind])
            sheet.key("stable equilibrium" if kind == "stable" else "other equilibrium", **_BRANCHES[kind])


def _attractors(sheet: Sheet, axes: Axes, part: xr.Dataset) -> None:
    colour = nth_colour(0)
    if "orbit" in part:
        orbit = part["orbit"]
        across = np.repeat(orbit[orbit.dims[0]].to_numpy(), orbit.shape[1])
        look: dict[str, Any] = DOTS | {"ls": "", "mew": 0, "color": colour}
        axes.plot(across, orbit.to_numpy().ravel(), rasterized=True, gid="orbit", **look | _ORBIT)
        sheet.key("orbit", **look)
    elif "cycle_minimum" in part and part["cycle_minimum"].notnull().any():
        low, high = part["cycle_minimum"], part["cycle_maximum"]
        hopf = part["point_kind"].to_numpy() == "hopf"
        value, state = (part[f"point_{name}"].to_numpy()[hopf] for name in ("value", "state"))
        grid = low[low.dims[0]].to_numpy()
        rows = _with_births(np.column_stack([grid, low, high]), value, state)
        axes.fill_between(*rows.T, fc=colour, alpha=_CYCLE_OPACITY, lw=0)
        axes.plot(rows[:, 0], rows[:, 1:], color=colour, lw=THIN, gid="envelope")
        sheet.key("range of the cycle", Patch(fc=(colour, _CYCLE_OPACITY), ec=colour, lw=THIN))


def _with_births(rows: np.ndarray, values: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Close the envelope at each Hopf point from which the cycle grows gradually."""
    for value, state in zip(values, states, strict=True):
        spacing = np.sort(np.abs(rows[:, 0] - value))[:2].sum()  # beside the point, as the scale may be log
        rows = rows[np.abs(rows[:, 0] - value) > _AT_HOPF * spacing]
        after = int(np.searchsorted(rows[:, 0], value))
        sides = [rows[after : after + 2], rows[max(after - 2, 0) : after][::-1]]
        cycling = [side for side in sides if len(side) == 2 and np.isfinite(side).all()]
        if len(cycling) == 1:
            (near, far), distances = cycling[0][:, 2] - cycling[0][:, 1], np.abs(cycling[0][:, 0] - value)
            if near <= _GRADUAL * far * np.sqrt(distances[0] / distances[1]):
                rows = np.insert(rows, after, [value, state, state], axis=0)
    return rows
