"""A figure in the making: a grid of panels with one legend, one colour bar and a footnote."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from presspulse.errors import warn
from presspulse.figures.arrangement import Arrangement
from presspulse.figures.base import FigureOptions, Limits, Scale
from presspulse.figures.layout import lay_out
from presspulse.figures.text import label_of, plain
from presspulse.figures.ticks import is_log_spaced, is_numeric, name_ticks, number_ticks
from presspulse.runs.quantity import Results

_LEGEND_TITLE, _LEGEND_LABEL = 26, 42  # characters a line, so that the legend stays narrower than a panel
# A panel's size as a share of the style's figure, so that the page stays about one text width.
_WIDTHS = (1, 0.6, 0.42)  # in one column, two, or more
_HEIGHTS = (1, 0.7, 0.55)  # alone, in one row, or in more
_SHAPED_HEIGHTS = (1.15, 0.85, 0.65)  # with a fixed shape: alone, in up to two columns, or in more
_MARGIN = 0.05  # of the range of the data, on either side
_FLAT = 1e-8  # a conserved quantity should look flat, not like its rounding errors
_FRAME = 0.501  # from the middle of a panel; a mark on the frame is inside despite rounding
_DECADES = 300  # either way, as far as floats go

Handle = Artist | tuple[Artist, ...]  # a tuple is drawn one over the other
_CHARACTERS_PER_INCH = 13  # of a label, at which it is wrapped


@dataclass(frozen=True)
class Ruler:
    """What a kind proposes for an axis; the user's options win. Panels with equal rulers share limits."""

    label: str
    scale: Scale = "linear"
    limits: Limits = (None, None)
    names: tuple[Hashable, ...] = ()  # of the positions 0, 1, 2, ..., when the axis is not numeric
    whole: bool = False


def ruler_of(coordinate: xr.DataArray) -> Ruler:
    """The axis for a dimension: names for text, and a log scale for log-spaced numbers."""
    values = coordinate.to_numpy()
    if not is_numeric(values):
        return Ruler(label_of(coordinate), limits=(-0.5, values.size - 0.5), names=tuple(values.tolist()))
    scale: Scale = "log" if is_log_spaced(values) else "linear"
    return Ruler(label_of(coordinate), scale, whole=bool((values % 1 == 0).all()))


class Sheet:
    """Draw on `axes`, explain with `key`, `colour_bar` and `note`, then call `finish`.

    Pass text as the user wrote it: it is wrapped and escaped here.
    """

    def __init__(
        self,
        options: FigureOptions,
        results: Results,
        arrangement: Arrangement,
        shape: float | None = None,
        least: tuple[float, float] = (0, 0),
    ) -> None:
        """`shape` is a panel's width over its height, and `least` its smallest size in inches."""
        self.options = options
        self.titles = arrangement.titles
        count = len(self.titles)
        self.columns = arrangement.columns or (count if count <= 3 else math.ceil(math.sqrt(count)))
        width, height = _panel_size(-(-count // self.columns), self.columns, shape)
        self.size = options.panel_size or (max(width, least[0]), max(height, least[1]))
        self.figure = Figure()
        self.figure.set_layout_engine("none")
        FigureCanvasAgg(self.figure)
        self.axes = [self.figure.add_axes((0, 0, 1, 1)) for _ in self.titles]
        self._title = results["data"].attrs.get("title", "") if options.title is None else options.title
        self.legend_title = ""
        self._notes = list(arrangement.notes)
        self._keys: dict[tuple[bool, str], Handle] = {}
        self._marks: list[Line2D] = []
        self._bar: Axes | None = None
        if (colouring := arrangement.colouring) and colouring.scale:
            self.colour_bar(colouring.scale, colouring.title)
        elif colouring:
            for label, colour in zip(colouring.labels, colouring.colours, strict=True):
                self.key(label, color=colour, data=True)

    def key(self, label: str, handle: Handle | None = None, data: bool = False, **line: Any) -> None:
        """Add a legend entry, once: an artist, or a line with these properties. `data` entries come first."""
        if (not data, label) not in self._keys:
            self._keys[not data, label] = handle or Line2D([], [], **line)

    def mark(self, axes: Axes, x: Any, y: Any, **look: Any) -> None:
        """Plot markers that may sit on the frame: drawn whole if within the limits, else not at all."""
        self._marks += axes.plot(x, y, clip_on=False, **look)

    def note(self, sentence: str) -> None:
        if sentence not in self._notes:
            self._notes.append(sentence)

    def warn(self, sentence: str, remedy: str) -> None:
        """A note that the user should also hear of at once."""
        if sentence not in self._notes:
            warn(f"{sentence[0].lower()}{sentence[1:]} {remedy}")
        self.note(sentence)

    def colour_bar(self, scale: ScalarMappable, label: str, extend: str = "neither") -> None:
        self._bar = self.figure.add_axes((0, 0, 1, 1), label="colour bar")
        bar = self.figure.colorbar(scale, cax=self._bar, extend=extend)
        bar.set_label(plain(label, int(self.size[1] * _CHARACTERS_PER_INCH)))
        number_ticks(self._bar.yaxis, max(self.size[1], 2))

    def finish(self, x: Ruler, y: Ruler | Sequence[Ruler]) -> Figure:
        """Scale, label and lay out the panels. `y` may be one ruler for each."""
        self._rule("x", [x] * len(self.axes))
        self._rule("y", [y] * len(self.axes) if isinstance(y, Ruler) else y)
        for line in self._marks:
            _drop_outside(line)
        for axes, title in zip(self.axes, self.titles, strict=True):
            axes.set_title(plain(title, int(self.size[0] * _CHARACTERS_PER_INCH)))
        title_size, note_size = mpl.rcParams["figure.titlesize"], mpl.rcParams["legend.fontsize"]
        heading = self.figure.text(0, 1, self._title, va="top", size=title_size, gid="title")
        note = self.figure.text(0, 0, " ".join(self._notes), va="bottom", size=note_size, c="0.35", gid="note")
        lay_out(self.figure, self.axes, self.columns, self.size, self._bar, self._legend(), heading, note)
        return self.figure

    def _legend(self) -> Legend | None:
        if not self._keys:
            return None
        order = sorted(self._keys, key=lambda key: key[0])
        handles: list[Any] = [self._keys[key] for key in order]
        legend = self.figure.legend(handles, ["-"] * len(order), loc="upper left", borderaxespad=0)
        legend.set_title(plain(self.legend_title, _LEGEND_TITLE))
        legend.set_alignment("left")
        # Set afterwards, because matplotlib leaves out a label that starts with an underscore.
        for text, (_, label) in zip(legend.get_texts(), order, strict=True):
            text.set_text(plain(label, _LEGEND_LABEL, lines=2))
        return legend

    def _rule(self, side: str, rulers: Sequence[Ruler]) -> None:
        inches = self.size["xy".index(side)]
        label, scale, limits = (getattr(self.options, f"{side}_{k}") for k in ("label", "scale", "limits"))
        groups: dict[tuple[Ruler, int], list[Axes]] = {}
        for position, (axes, ruler) in enumerate(zip(self.axes, rulers, strict=True)):
            groups.setdefault((ruler, 0 if self.options.shared_limits else position), []).append(axes)
        for (ruler, _), group in groups.items():
            log = (scale or ruler.scale) == "log" and not ruler.names
            if log and not any(np.isfinite(getattr(axes.dataLim, f"minpos{side}")) for axes in group):
                self.note(f"No value is above 0, so the {side} axis is linear.")
                log = False
            span = _span(group, side, log, ruler.limits, limits)
            for axes in group:
                axes.set(**{f"{side}lim": span})
                axis = getattr(axes, f"{side}axis")
                if ruler.names:
                    name_ticks(axis, ruler.names, inches)
                else:
                    number_ticks(axis, inches, ruler.whole)
                # The panel below, or to the left, may already say it all.
                position = self.axes.index(axes)
                neighbour = position + self.columns if side == "x" else position - 1
                inner = neighbour < len(self.axes) if side == "x" else position % self.columns > 0
                if inner and self.axes[neighbour] in group:
                    axis.set_tick_params(**{"labelbottom" if side == "x" else "labelleft": False})
                if not inner or rulers[neighbour] != ruler:
                    words = ruler.label if label is None else label
                    axis.set_label_text(plain(words, int(inches * _CHARACTERS_PER_INCH)))


def _drop_outside(line: Line2D) -> None:
    assert line.axes is not None
    points = np.asarray(line.get_xydata())
    with np.errstate(all="ignore"):
        shares = line.axes.transAxes.inverted().transform(line.get_transform().transform(points))
    line.set_data(*points[(np.abs(shares - 0.5) <= _FRAME).all(1)].T)


def _panel_size(rows: int, columns: int, shape: float | None) -> tuple[float, float]:
    width, height = mpl.rcParams["figure.figsize"]
    if shape:
        height *= _SHAPED_HEIGHTS[(rows * columns > 1) + (columns > 2)]
        return height * shape, height
    return width * _WIDTHS[min(columns, 3) - 1], height * _HEIGHTS[(rows * columns > 1) + (rows > 1)]


def _span(group: Sequence[Axes], side: str, log: bool, proposed: Limits, given: Limits) -> tuple[float, float]:
    """Set the scale of a group of panels, and find limits that hold all of their data."""
    ends = []
    for axes in group:
        low, high = getattr(axes.dataLim, f"interval{side}")
        low = getattr(axes.dataLim, f"minpos{side}") if log else low
        ends += [low, high] if np.isfinite([low, high]).all() and low <= high else []
        if log:
            axes.set_autoscale_on(False)
            getattr(axes, f"set_{side}scale")("log", nonpositive="mask")
    forward, back = (np.log10, lambda u: 10.0 ** np.clip(u, -_DECADES, _DECADES)) if log else (float, float)
    low, high = (forward(min(ends)), forward(max(ends))) if ends else (0.0, 1.0)
    flat = high - low <= _FLAT * (1 if log else max(abs(low), abs(high)))
    margin = (0.5 if log else _MARGIN * abs(high) or 0.5) if flat else _MARGIN * (high - low)
    span = [back(low - margin), back(high + margin)]
    for limits in (proposed, given):
        for end, limit in enumerate(limits):
            if limit is not None and (limit > 0 or not log) and limits[0] != limits[1]:
                span[end] = limit
    if span[0] >= span[1]:  # one limit was given, beyond all of the data
        end = 0 if given[0] is None else 1
        kept = forward(span[1 - end])
        span[end] = back(kept + (2 * end - 1) * (1 if log else abs(kept) or 1))
    return span[0], span[1]
