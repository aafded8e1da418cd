"""The backdrop of a phase plane or a cobweb, drawn from a portrait analysis."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from presspulse.errors import InputError
from presspulse.figures.arrangement import (
    MOST_COLOURS,
    Coordinates,
    Point,
    longest,
    one_run,
    spread,
)
from presspulse.figures.base import RunOptions
from presspulse.figures.colours import INK, THIN
from presspulse.figures.sheet import Sheet

ARROWS = 17  # along each side: enough to show the flow without hiding the runs
_NULLCLINES = {"x": "#56B4E9", "y": "#E69F00"}
_SEPARATRICES = {"stable": "#CC79A7", "unstable": "#882255"}
_ARROW: dict[str, Any] = {"units": "inches", "width": 0.007, "headwidth": 5, "pivot": "middle"}
_ARROW_SHARE = 0.6  # of their spacing, so that they do not touch
_MARKER = 6.5  # points across: larger than the mark of a start
EQUILIBRIA: dict[str, dict[str, Any]] = {
    "stable": {"marker": "o", "mfc": INK},
    "unstable": {"marker": "o", "mfc": "white"},
    "saddle": {"marker": "o", "mfc": INK, "fillstyle": "left", "mfcalt": "white"},
    "centre": {"marker": "D", "mfc": "white", "ms": 5},
    "degenerate": {"marker": "s", "mfc": "0.7"},
}


def colour_axis(options: RunOptions, axes: Coordinates, portrait: xr.Dataset, variable: str) -> str | None:
    """Runs can share a panel only along an axis that leaves the backdrop alone, such as a starting value."""
    corners = [{name: values.to_numpy()[end] for name, values in axes.items()} for end in (0, -1)]

    def backdrop(point: Point) -> xr.DataArray:
        return one_run(portrait, point, axes)[variable].compute()

    def moves(name: str) -> bool:
        values = axes[name].to_numpy()[spread(axes[name].size, MOST_COLOURS)]
        pairs = ((corner, backdrop(corner)) for corner in corners)
        return any(not backdrop({**corner, name: value}).equals(own) for corner, own in pairs for value in values)

    moving = [name for name in axes if moves(name)]
    if options.colour in moving:
        raise InputError(f'the portrait changes with "{options.colour}". Put it in panels instead.', "colour")
    return options.colour or longest(axes, [*options.panels, *moving])


def draw_portrait(sheet: Sheet, axes: Axes, portrait: xr.Dataset, sides: tuple[str, str]) -> None:
    """The portrait of one run. `sides` names its grid coordinates that run across and up: x and y, or y and x."""
    names = [portrait[side].attrs["species"] for side in sides]
    x, y = (portrait[side].to_numpy() for side in sides)

    def read(variable: str, *order: str) -> np.ndarray:
        part = portrait[variable].compute()
        return (part.sel(species=names) if "species" in order else part).transpose(*order).to_numpy()

    _arrows(sheet, axes, x, y, read("rate", "species", *sides[::-1]))
    for name, side, growth in zip(names, sides, read("growth", "species", *sides[::-1]), strict=True):
        if (growth < 0).any() and (growth > 0).any():
            colour = _NULLCLINES[side]
            lines = axes.contour(x, y, growth, levels=[0], colors=colour, linewidths=THIN, zorder=1.2)
            lines.set_gid(f"nullcline.{name}")
            sheet.key(f"{name} nullcline", color=colour, lw=THIN)
    branches = read("separatrix", "branch", "species", "vertex")
    for branch, kind in zip(branches, read("separatrix_kind", "branch"), strict=True):
        if kind:
            look: dict[str, Any] = {"color": _SEPARATRICES[kind], "lw": THIN, "ls": "-."}
            axes.plot(*branch, zorder=2.5, gid="separatrix", **look)
            sheet.key(f"{kind} separatrix", **look)
    states = read("equilibrium", "point", "species")
    for state, kind in zip(states, read("equilibrium_kind", "point"), strict=True):
        off_log_axis = (state <= 0) & [sheet.options.x_scale == "log", sheet.options.y_scale == "log"]
        if kind and not off_log_axis.any():
            look = {"ls": "", "ms": _MARKER, "mec": INK, **EQUILIBRIA[kind]}
            sheet.mark(axes, *state, zorder=4, gid=f"equilibrium.{kind}", **look)
            sheet.key(kind if kind in ("saddle", "centre") else f"{kind} equilibrium", **look)


def _arrows(sheet: Sheet, axes: Axes, x: np.ndarray, y: np.ndarray, rate: np.ndarray) -> None:
    """Arrows of one length, evenly spread over the page and pointing as the flow does on it."""
    options = sheet.options
    columns, across = _stations(x, options.x_limits, options.x_scale == "log")
    rows, up = _stations(y, options.y_limits, options.y_scale == "log")
    u, v = rate[:, rows][:, :, columns]
    with np.errstate(all="ignore"):
        u, v = u * across * sheet.size[0], v * up[:, np.newaxis] * sheet.size[1]
        u, v = np.array([u, v]) / np.hypot(u, v)
    if u.size:
        length = min(sheet.size) / ARROWS * _ARROW_SHARE
        axes.quiver(x[columns], y[rows], u, v, scale=1 / length, color="0.72", zorder=1, gid="flow", **_ARROW)


def _stations(grid: np.ndarray, limits: tuple[Any, Any], log: bool) -> tuple[np.ndarray, np.ndarray]:
    """Where on a grid the arrows stand, and the share of the panel that a unit takes up there."""
    low, high = (default if limit is None else limit for limit, default in zip(limits, grid[[0, -1]], strict=True))
    inside = np.flatnonzero((grid >= low) & (grid <= high) & ((grid > 0) | (not log)))
    if inside.size < 2:
        return inside[:0], np.empty(0)
    page = np.log(grid[inside]) if log else grid[inside]
    wanted = np.linspace(page[0], page[-1], 2 * ARROWS + 1)[1::2]
    chosen = inside[np.unique(np.abs(page - wanted[:, np.newaxis]).argmin(1))]
    if log:
        return chosen, 1 / (grid[chosen] * np.log(high / (low if low > 0 else grid[inside[0]])))
    return chosen, np.full(chosen.size, 1 / (high - low))
