"""Any quantities against one of their dimensions or against another quantity."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from pydantic import BeforeValidator, Field

from presspulse.errors import InputError
from presspulse.figures.arrangement import Point, arrange, longest, pick
from presspulse.figures.base import FigureOptions, Text, check_names
from presspulse.figures.colours import BAND_OPACITY, GUIDE, INK, Colour, nth_colour
from presspulse.figures.quantities import (
    check_at,
    check_quantities,
    coordinates_of,
    describe,
    read,
    reads_analysis,
)
from presspulse.figures.sheet import Ruler, Sheet, ruler_of
from presspulse.figures.ticks import INCHES_A_NAME, is_numeric
from presspulse.figures.trajectories import envelope
from presspulse.runs.quantity import Quantity, Results
from presspulse.runs.result_names import ResultNames
from presspulse.settings import Name, Real, as_list

_MOST_MARKED = 30  # points of a line that get a marker each by default
_MARKER, _CROWDED_MARKER, _CROWDED = 4, 1.5, 200  # points across, and the count from which they would touch
_BAR_SHARE, _POINT_SHARE = 0.8, 0.5  # of the gap between two positions, over which a group spreads
_MOST_BARS, _MOST_VECTORS = 500, 10_000  # beyond, bars become lines and lines pixels, to keep the PDF quick
_ERROR_WIDTH = 0.9  # finer than a curve
_DIAGONAL_POINTS = 50  # it bends if only one axis is logarithmic

Style = Literal["line", "dashed", "points", "both", "bars"]
Positions = Annotated[tuple[Real, ...], BeforeValidator(as_list)]

MOST_NAMES = 60  # along an axis; more cannot be read
MOST_POINTS = 1_000_000  # in the whole figure
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^v<>P"


class Series(Quantity):
    """Each item of `y` is a quantity, with the way to draw it."""

    label: Text | None = None
    """The legend shows this name."""
    style: Style | None = None
    """This quantity has its own style."""
    error: Quantity | None = None
    """This quantity is drawn as plus and minus: as bars on points, and as a band round a line."""
    band: tuple[Quantity, Quantity] | None = None
    """A band is drawn between these two quantities, the low one first."""

    def parts(self) -> dict[str, Quantity]:
        """Every quantity that is read, by its place in the series."""
        low, high = self.band or (None, None)
        parts = {"": self, ".error": self.error, ".band.0": low, ".band.1": high}
        return {place: quantity for place, quantity in parts.items() if quantity is not None}


class Options(FigureOptions):
    """The figure draws any quantities against a dimension or against another quantity."""

    y: Annotated[tuple[Series, ...], Field(min_length=1, max_length=12), BeforeValidator(as_list)]
    """This quantity is drawn, or each of a list."""
    x: Quantity | None = None
    """This dimension or quantity runs along the x axis. By default it is `time`, or else the longest numeric dimension.
    Names give a dot chart.
    """
    along: Name | None = None
    """A line follows this dimension, if `x` is a quantity with several."""
    colour: Name | None = None
    """The values of this dimension share a panel, in different colours, and the quantities then differ in dashes and
    markers. By default it is the longest one.
    """
    style: Style | None = None
    """The quantities are drawn in this style. By default it is `both` up to 30 values, and then `line`."""
    x_lines: Positions = ()
    """Upright reference lines are drawn at these values."""
    y_lines: Positions = ()
    """Level reference lines are drawn at these values."""
    diagonal: bool = False
    """If true, the line y = x is drawn."""

    def place(self, position: int) -> str:
        return "y" if len(self.y) == 1 else f"y.{position}"

    def bare_x(self) -> str | None:
        """The name in x, if it could be that of a dimension."""
        return self.x.read.strip("`") if self.x and not (self.x.at or self.x.reduce or self.x.let) else None

    def check(self, result_names: ResultNames) -> None:
        quantities = {
            self.place(position) + place: quantity
            for position, series in enumerate(self.y)
            for place, quantity in series.parts().items()
        }
        # A bare name may be a dimension of an analysis, which is not known yet.
        bare = self.bare_x()
        if self.x and not (bare in result_names.axes or (bare and reads_analysis(result_names, quantities))):
            quantities["x"] = self.x
        dimensions = {"at": [*self.at], "panels": self.panels, "colour": [self.colour], "along": [self.along]}
        check_quantities(result_names, quantities, dimensions)


def draw(options: Options, results: Results) -> Figure:
    check_at(options.at, results)
    arrays = [_read_series(options, position, results) for position in range(len(options.y))]
    coordinates = coordinates_of(part for parts in arrays for part in parts.values())
    x, along, x_ruler = _abscissa(options, results, coordinates)
    spare = {name: values for name, values in coordinates.items() if name != along}
    sweep = arrange(spare, options.panels, options.colour or longest(spare, options.panels))
    lines = len(sweep.lines(sweep.panels[0]))

    size = coordinates[along].size
    most = MOST_NAMES if x_ruler.names else MOST_POINTS // (lines * len(arrays) * len(sweep.panels))
    if size > most:
        x = x.isel({along: slice(None, None, -(-size // most))})
        x_ruler = ruler_of(x) if x_ruler.names else x_ruler
    sheet = Sheet(options, results, sweep, least=(len(x_ruler.names) * INCHES_A_NAME, 0))
    if size > most:
        sheet.note(f"Showing {x.sizes[along]:,} of {size:,} values of {along}.")
    if x_ruler.names:
        x = x.copy(data=np.arange(x.size))
    elif x.name == along and x.dims == (along,):
        x = x.sortby(along)

    labels = [s.label or describe(s, parts[""]) for s, parts in zip(options.y, arrays, strict=True)]
    for position, (series, parts) in enumerate(zip(options.y, arrays, strict=True)):
        default: Style = "points" if x_ruler.names else "both" if x.sizes[along] <= _MOST_MARKED else "line"
        style = series.style or options.style or (default if along in parts[""].dims else "line")
        # When a dimension has the colours, the series differ in their dashes and markers.
        pen = _Pen(style, position if sweep.colouring else 0, x, along, bool(x_ruler.names), lines * len(arrays))
        if len(arrays) > 1:
            pen.key(sheet, labels[position], INK if sweep.colouring else nth_colour(position))
        for axes, panel in zip(sheet.axes, sweep.panels, strict=True):
            for line, (point, colour) in enumerate(sweep.lines(panel)):
                pen.draw(axes, parts, point, colour or nth_colour(position), line * len(arrays) + position)
    for axes in sheet.axes:
        _references(options, axes)
    unreduced = {describe(Quantity(read=s.read), each[""]) for s, each in zip(options.y, arrays, strict=True)}
    y_label = labels[0] if len(labels) == 1 else unreduced.pop() if len(unreduced) == 1 else "value"
    return sheet.finish(x_ruler, Ruler(y_label))


def _read_series(options: Options, position: int, results: Results) -> dict[str, xr.DataArray]:
    place = options.place(position)
    parts = {key: read(q, results, options.at, place + key) for key, q in options.y[position].parts().items()}
    for key, array in parts.items():
        if array.dtype.kind not in "biuf":
            raise InputError("holds text, which a curve cannot show. Try kind: heatmap.", place + key)
    return parts


def _abscissa(
    options: Options, results: Results, coordinates: dict[str, xr.DataArray]
) -> tuple[xr.DataArray, str, Ruler]:
    """The values across, the dimension that a line runs along, and the axis. Adds x's own coordinates."""
    name = options.bare_x()
    x = None
    if options.x is not None and name not in coordinates:
        x = read(options.x, results, options.at, "x")
        coordinates.update(coordinates_of([x]))
        if x.name in x.dims and not np.array_equal(x, x[x.name]):  # a species that has the name of an axis
            x.name = None
    free = {str(d): coordinates[str(d)] for d in (coordinates if x is None else x.dims)}
    free = {d: values for d, values in free.items() if d != options.colour and d not in options.panels}
    if not free:
        raise InputError("no dimension is left to draw along. Reduce or pick fewer, or add a sweep.", "x")
    check_names([options.along], free, "free dimension", "along")
    numeric = {d: values for d, values in free.items() if is_numeric(values.to_numpy()) and d != "replicate"}
    timed = "time" if "time" in free and free["time"].size > 1 else None
    along = options.along or timed or longest(numeric) or longest(free) or next(iter(free))
    if x is None or options.x is None or x.name in x.dims:
        along = str(x.name) if x is not None else name or along
        return coordinates[along], along, ruler_of(coordinates[along])
    if x.dtype.kind not in "biuf":
        raise InputError("holds text. Name a dimension or a numeric quantity.", "x")
    return x, along, Ruler(describe(options.x, x))


@dataclass(frozen=True)
class _Pen:
    """Draws one series."""

    style: Style
    variant: int
    x: xr.DataArray
    along: str
    named: bool
    slots: int  # lines that stand side by side at a name or in a group of bars

    def look(self, colour: Colour) -> dict[str, Any]:
        dashes = {"points": "", "dashed": "--"}.get(self.style, _DASHES[self.variant % len(_DASHES)])
        marker = _MARKERS[self.variant % len(_MARKERS)] if self.style in ("points", "both") else ""
        return {
            "color": colour,
            "ls": dashes,
            "marker": marker,
            "ms": _MARKER if self.x.size <= _CROWDED else _CROWDED_MARKER,
        }

    def bar_look(self, colour: Colour) -> dict[str, Any]:
        return {"facecolor": colour, "edgecolor": "white", "lw": 0, "hatch": "///" * self.variant}

    def key(self, sheet: Sheet, label: str, colour: Colour) -> None:
        handle = Patch(**self.bar_look(colour)) if self.style == "bars" else None
        sheet.key(label, handle, data=True, **self.look(colour))

    def draw(self, axes: Axes, parts: dict[str, xr.DataArray], point: Point, colour: Colour, slot: int) -> None:
        x = self._values(self.x, point)
        values = {key: self._values(part, point) for key, part in parts.items()}
        if self.x.name == self.along and self.style in ("line", "dashed"):
            kept = envelope(values[""])
            x, values = x[kept], {key: each[kept] for key, each in values.items()}
        y = values[""]
        if self.style == "bars" or (self.named and self.style == "points"):
            gaps = np.diff(np.unique(x[np.isfinite(x)]))
            width = (
                (gaps.min() if gaps.size else 1) * (_BAR_SHARE if self.style == "bars" else _POINT_SHARE) / self.slots
            )
            x = x + (slot - (self.slots - 1) / 2) * width
        if self.style != "bars":
            axes.plot(x, y, gid="curve", rasterized=x.size > _MOST_VECTORS, **self.look(colour))
        elif x.size <= _MOST_BARS:
            axes.bar(x, y, width, **self.bar_look(colour))
        else:
            axes.vlines(x, 0, y, colors=colour, rasterized=True)
        if ".band.0" in values:
            axes.fill_between(x, values[".band.0"], values[".band.1"], fc=colour, alpha=BAND_OPACITY, gid="band")
        if ".error" in values:
            error = np.abs(values[".error"])
            if self.style in ("line", "dashed"):
                axes.fill_between(x, y - error, y + error, fc=colour, alpha=BAND_OPACITY, gid="error")
            else:
                ink = INK if self.style == "bars" else colour
                axes.vlines(x, y - error, y + error, colors=ink, lw=_ERROR_WIDTH, gid="error")

    def _values(self, array: xr.DataArray, point: Point) -> np.ndarray:
        """Along the line, and NaN where the array lacks a label that another series has."""
        labels = self.x[self.along]
        if any(name in array.dims and value not in array.indexes[name] for name, value in point.items()):
            return np.full(labels.size, np.nan)
        part = pick(array, point).compute().astype(float)
        part = part.reindex({self.along: labels.to_numpy()}) if part.dims else part
        return np.broadcast_to(np.where(np.isfinite(part), part, np.nan), labels.shape)


def _references(options: Options, axes: Axes) -> None:
    look: dict[str, Any] = GUIDE | {"ls": ":", "zorder": 1, "gid": "reference"}
    if options.diagonal and np.isfinite(axes.dataLim.extents).all():
        box = axes.dataLim
        log = "log" in (options.x_scale, options.y_scale)
        low, high = np.min(box.minpos if log else box.min), np.max(box.max)
        if low < high:
            ends = (np.geomspace if log else np.linspace)(low, high, _DIAGONAL_POINTS)
            axes.plot(ends, ends, **look)
    for position in options.x_lines:
        axes.axvline(position, **look)
    for position in options.y_lines:
        axes.axhline(position, **look)
