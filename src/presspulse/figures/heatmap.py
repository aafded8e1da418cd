"""Any quantity over two of its dimensions: numbers on a colour scale, or text as categories."""

import re
from dataclasses import replace
from typing import Any, Self

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from pydantic import model_validator

from presspulse.errors import InputError
from presspulse.figures.arrangement import arrange, pick
from presspulse.figures.base import FigureOptions, Limits, Scale, Text, check_limits, check_names
from presspulse.figures.colours import DIVERGING, FAINT, SHADES, nth_colour, palette
from presspulse.figures.quantities import check_at, check_quantities, describe, read
from presspulse.figures.sheet import Ruler, Sheet, ruler_of
from presspulse.figures.ticks import INCHES_A_NAME, is_numeric
from presspulse.runs.quantity import Quantity, Results
from presspulse.runs.result_names import ResultNames
from presspulse.settings import Name

MOST_CELLS = 1024  # along a side
# These words keep their colours whichever of them occur.
_VOCABULARIES = (["ok", "extinct", "diverged", "failed"], ["false", "true"])
_SHAPE, _LARGEST = 1.2, 6  # width over height, and the inches to which names may stretch a side
_MOST_VECTORS = 400  # cells; more become pixels, to keep the PDF quick
_ROUNDING = 1e-9  # values of the other sign below this share do not make a quantity signed


class Options(FigureOptions):
    """The figure colours a grid of two dimensions by a quantity.

    Numbers of both signs get a diverging scale that is white at zero. Text and conditions get a legend, and missing
    values are grey. Each dimension is thinned to at most 1024 cells.
    """

    value: Quantity
    """This quantity gives the colours. It may be numbers, text, or a condition such as `prey > 1`."""
    x: Name | None = None
    """This dimension runs along the x axis. By default the two longest are used."""
    y: Name | None = None
    """This dimension runs along the y axis."""
    colour_label: Text | None = None
    """This replaces the label of the colour bar."""
    colour_scale: Scale = "linear"
    """The colours follow a `linear` or a `log` scale."""
    colour_limits: Limits = (None, None)
    """The colours span `[low, high]`. Either may be `null`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_limits(self.colour_limits, self.colour_scale, "colour_limits")
        if self.x is not None and self.x == self.y:
            raise InputError(f'"{self.y}" is already x. Name another dimension.', "y")
        return self

    def check(self, result_names: ResultNames) -> None:
        dimensions = {"at": [*self.at], "panels": self.panels, "x": [self.x], "y": [self.y]}
        check_quantities(result_names, {"value": self.value}, dimensions)


def draw(options: Options, results: Results) -> Figure:
    check_at(options.at, results)
    array = read(options.value, results, options.at, "value")
    x, y = _sides(options, array)
    sweep = arrange({str(d): array[d] for d in array.dims if d not in (x, y)}, options.panels)
    thinned = array.isel({d: slice(None, None, -(-array.sizes[d] // MOST_CELLS)) for d in (x, y)})
    x_order, x_edges, x_ruler = _cells(thinned[x], options.x_scale)
    y_order, y_edges, y_ruler = _cells(thinned[y], options.y_scale)
    if y_ruler.names:  # names read downwards, as in a table
        y_order, y_ruler = y_order[::-1], replace(y_ruler, names=y_ruler.names[::-1])
    least = min(len(x_ruler.names) * INCHES_A_NAME, _LARGEST), min(len(y_ruler.names) * INCHES_A_NAME, _LARGEST)
    sheet = Sheet(options, results, sweep, shape=_SHAPE, least=least)
    for side in (x, y):
        if thinned.sizes[side] < array.sizes[side]:
            sheet.note(f"Showing {thinned.sizes[side]:,} of {array.sizes[side]:,} values of {side}.")

    grids = np.array([pick(thinned, panel).compute().transpose(y, x).data for panel in sweep.panels])
    grids = grids[:, y_order][:, :, x_order]
    label = describe(options.value, array) if options.colour_label is None else options.colour_label
    if is_numeric(grids) and not _is_condition(options.value, grids):
        shown, scale = _numbers(sheet, options, grids, label)
    else:
        shown, scale = _categories(sheet, grids, label)
    if np.ma.is_masked(shown):
        missing = "no value, or not above 0" if isinstance(scale.norm, LogNorm) else "no value"
        sheet.key(missing, Patch(facecolor=FAINT))
    colours: dict[str, Any] = {"cmap": scale.cmap.with_extremes(bad=FAINT), "norm": scale.norm}
    for axes, grid in zip(sheet.axes, shown, strict=True):
        axes.pcolormesh(x_edges, y_edges, grid, rasterized=grid.size > _MOST_VECTORS, **colours)
    return sheet.finish(x_ruler, y_ruler)


def _is_condition(quantity: Quantity, grids: np.ndarray) -> bool:
    """A comparison comes back as 0 and 1, which a colour bar would show poorly."""
    return bool(re.search("[<>=]", quantity.read) and (np.isin(grids, (0, 1)) | np.isnan(grids)).all())


def _sides(options: Options, array: xr.DataArray) -> tuple[str, str]:
    """The dimensions given, or else the longest ones, with time across."""
    dimensions = [str(d) for d in array.dims]
    check_names([options.x], dimensions, "dimension", "x")
    check_names([options.y], dimensions, "dimension", "y")
    free = [d for d in dimensions if d not in (options.x, options.y, *options.panels)]
    needed = [options.x, options.y].count(None)
    if len(free) < needed:
        has = ", ".join(dimensions) or "none"
        raise InputError(f"a heat map needs two dimensions besides its panels, and this has: {has}.", "value")
    ranked = sorted(free, key=lambda d: (array.sizes[d] == 1, d in ("species", "replicate"), -array.sizes[d]))
    chosen = sorted(ranked[:needed], key=lambda d: (d != "time", dimensions.index(d)))
    return options.x or chosen.pop(0), options.y or chosen.pop(0)


def _cells(coordinate: xr.DataArray, scale: Scale | None) -> tuple[np.ndarray, np.ndarray, Ruler]:
    """The order of the cells along a side, their edges, and the axis."""
    ruler, values = ruler_of(coordinate), coordinate.to_numpy()
    if ruler.names or values.size == 1:
        edges = np.arange(values.size + 1) - 0.5
        return np.arange(values.size), edges, Ruler(ruler.label, "linear", (-0.5, edges[-1]), tuple(values))
    log = (scale or ruler.scale) == "log"
    if log and values.min() <= 0:
        raise InputError(f"{coordinate.name} has values of 0 or less. Narrow it with `at`, or use no log scale.")
    order = values.argsort()
    centres = np.log(values[order]) if log else values[order].astype(float)
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    edges = np.exp(edges) if log else edges
    return order, edges, replace(ruler, limits=(edges[0], edges[-1]))


def _numbers(sheet: Sheet, options: Options, grids: np.ndarray, label: str) -> tuple[np.ndarray, ScalarMappable]:
    log = options.colour_scale == "log"
    shown = np.ma.masked_where(~np.isfinite(grids) | (log & (grids <= 0)), grids.astype(float))
    least, most = (shown.min(), shown.max()) if shown.count() else (1.0, 1.0)
    low, high = least, most
    if min(-low, high) > _ROUNDING * max(-low, high):
        low, high = -max(-low, high), max(-low, high)
    given_low, given_high = options.colour_limits
    low, high = low if given_low is None else given_low, high if given_high is None else given_high
    if low >= high:
        low = high if given_low is None else low
        step = 0.5 * abs(low) or 1
        low, high = low - step * (given_low is None), low + step * (given_high is None)
    if low < 0 < high and min(-low, high) > _ROUNDING * max(-low, high):
        # White stays at zero even between uneven limits.
        shares = 0.5 + np.linspace(low, high, SHADES - 1) / (2 * max(-low, high))
        scale = ScalarMappable(Normalize(low, high), ListedColormap(mpl.colormaps[DIVERGING](shares)))
    else:
        scale = ScalarMappable((LogNorm if log else Normalize)(low, high))
    if shown.count():
        sheet.colour_bar(scale, label, ("neither", "min", "max", "both")[(least < low) + 2 * (most > high)])
    return shown, scale


def _categories(sheet: Sheet, grids: np.ndarray, label: str) -> tuple[np.ndarray, ScalarMappable]:
    if grids.dtype.kind in "biuf":
        grids = np.select([grids == 1, grids == 0], ["true", "false"], "")
    found, codes = np.unique(grids.astype(str), return_inverse=True)
    present = [word for word in found.tolist() if word]
    order = next((known for known in _VOCABULARIES if set(present) <= set(known)), present)
    if len(order) > len(palette()):
        raise InputError(f"has {len(order)} different texts, too many to colour. Narrow it with `at`.", "value")
    colours = [nth_colour(position) for position in range(len(order))]
    sheet.legend_title = label
    for word, colour in zip(order, colours, strict=True):
        if word in present:
            sheet.key(word, Patch(facecolor=colour), data=True)
    positions = np.array([order.index(word) if word else -1 for word in found])[codes.reshape(grids.shape)]
    scale = ScalarMappable(Normalize(-0.5, len(order) - 0.5), ListedColormap(colours))
    return np.ma.masked_less(positions, 0), scale
