"""Species, observables and perturbed parameters against time."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from presspulse.errors import InputError
from presspulse.figures.arrangement import MOST_PANELS, Arrangement, Point, arrange, longest, spread
from presspulse.figures.base import RunOptions, check_control, check_names
from presspulse.figures.colours import (
    BAND_OPACITY,
    CONTROL,
    DOTS,
    EXTINCTION,
    FAINT,
    INK,
    MUTED,
    REPLICATE,
    Colour,
    nth_colour,
    palette,
)
from presspulse.figures.protocol import highlight, perturbed_steps, shade
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.text import with_units
from presspulse.figures.trajectories import Trajectories, envelope, mean_and_band, model_kind
from presspulse.runs.marks import Mark
from presspulse.runs.quantity import Results
from presspulse.runs.result_names import ResultNames
from presspulse.runs.sampling import OVER_TIME
from presspulse.settings import Names

MOST_NAMES_APART = 24  # panels that fit a page
MOST_NAMES_TOGETHER = 100  # lines in one panel
MOST_RUNS = 20  # replicates drawn singly
NAMED_IN_A_CROWD = 6  # as many as the palette tells apart
_FEW_RUNS, _FEW_NAMES = 6, 4  # as many as stand side by side, and as one above the other
_THREE_COLUMNS = 12  # panels up to which three columns keep the page upright
_MOST_LINES, _MOST_CROWDED = 600, 400  # of replicates and of unnamed species, so that drawing takes seconds
_FAINT_LINE: dict[str, Any] = {"lw": 0.6, "zorder": 1.5}
_MOST_DOTTED = 60  # steps of a map; more dots merge
_BAND_BUCKETS, _MOST_CROSSES = 500, 200  # about as many as a panel can resolve
_KEY_OPACITY = 0.3  # of the band in the legend, where it is small


class Options(RunOptions):
    """The figure draws the runs over time, with the protocol marked.

    Up to six runs, or more than four names, get a panel a run. Otherwise, and always for a single name, a sweep axis
    takes the colours and each name gets a panel. Of more than 12 overlaid species, the six most abundant are named and
    the others are grey, up to 100 in all.
    """

    show: Names = ()
    """These species, observables and perturbed parameters are drawn. By default all species are."""
    overlay: bool | None = None
    """If true, all names share a panel, and if false each has its own. By default the species are together and any
    other name is apart.
    """
    control: bool | None = None
    """If true, the control is drawn dashed. By default it is, unless a panel would hold more than six different
    ones.
    """
    replicates: Literal["band", "runs"] = "band"
    """`band` draws the mean and the 5th to 95th percentiles of the runs that have not stopped. `runs` draws up to 20
    single runs.
    """

    def check(self, result_names: ResultNames) -> None:
        super().check(result_names)
        known = [*result_names.species, *result_names.observables, *result_names.parameters, *result_names.indexed]
        check_names(self.show, known, "species, observable or perturbed parameter", "show")
        check_control(self.control, result_names)
        if self.overlay and self.colour:
            raise InputError("overlaid names need the colours. Remove overlay or colour.", "colour")


def draw(options: Options, results: Results) -> Figure:
    runs = Trajectories(results["data"], options.at)
    names = list(dict.fromkeys(label for name in options.show for label in runs.elements(name))) or runs.species
    colour = options.colour or _colour_axis(options, runs, names)
    groups = _groups(options, runs, names, apart=colour is not None)
    most = MOST_PANELS if len(groups) == 1 else min(_FEW_RUNS, MOST_NAMES_APART // len(groups))
    sweep = arrange(runs.axes, options.panels, colour, most)
    points = [point for panel in sweep.panels for point, _ in sweep.lines(panel)]

    cells, grid = _grid(sweep, len(groups))
    sheet = Sheet(options, results, grid)
    if 1 < len(groups) < len(names) and all(len(group) == 1 for group in groups):
        sheet.note(f"Showing the first {len(groups)} of {len(names):,} names.")
    groups, colours = _colour_names(sheet, runs, groups, points)
    lines = len(points) * sum(map(len, groups))
    singly = options.replicates == "runs"
    runs.limit(sheet, 2 * lines, max(1, min(MOST_RUNS, _MOST_LINES // lines)) if singly else None)
    runs.note_stops(sheet, points)
    runs.check_sampling(sheet, [name for group in groups for name in group], points, OVER_TIME)

    marks = [[runs.marks(point) for point, _ in sweep.lines(panel)] for panel in sweep.panels]
    common = [set(each[0]).intersection(*each[1:]) for each in marks]
    shaded = []
    for axes, (group, panel) in zip(sheet.axes, cells, strict=True):
        own = [[mark for mark in each if mark not in common[panel]] for each in marks[panel]]
        _Panel(options, runs, sheet, axes).draw(groups[group], colours, sweep.lines(sweep.panels[panel]), own)
        shaded.append((axes, [mark for mark in marks[panel][0] if mark in common[panel]]))
    span = float(runs.time.min()), float(runs.time.max())
    shade(sheet, shaded, span)
    time = Ruler(with_units("time", runs.data["time"]), limits=span, whole=model_kind(runs.data) == "map")
    return sheet.finish(time, [Ruler(_label(runs, groups[group])) for group, _ in cells])


def _colour_axis(options: Options, runs: Trajectories, names: list[str]) -> str | None:
    """Small multiples for a few runs or many names; otherwise the longest axis goes to colour."""
    count = math.prod(values.size for name, values in runs.axes.items() if name not in options.panels)
    if options.overlay or len(names) > _FEW_NAMES or (count <= _FEW_RUNS and len(names) > 1):
        return None
    return longest(runs.axes, options.panels)


def _groups(options: Options, runs: Trajectories, names: list[str], apart: bool) -> list[list[str]]:
    """The names that share a panel: by default the species, since nothing else is in their units."""
    species = [name for name in names if runs.variable(name, "show") == "state"]
    if options.overlay:
        return [names]
    if apart or options.overlay is False or not species:
        return [[name] for name in names[:MOST_NAMES_APART]]
    return [species, *([name] for name in names if runs.variable(name) != "state")][:MOST_NAMES_APART]


def _grid(sweep: Arrangement, groups: int) -> tuple[list[tuple[int, int]], Arrangement]:
    """The group and the sweep panel in each cell, laid out so that the page is not too wide."""
    panels = len(sweep.panels)
    cells = [(group, panel) for group in range(groups) for panel in range(panels)]
    if groups == 1:
        return cells, sweep
    columns = panels if panels > 1 else 1 if groups <= _FEW_NAMES else 3 if groups <= _THREE_COLUMNS else 4
    titles = [sweep.titles[panel] if group == 0 else "" for group, panel in cells]
    if panels > max(groups, 4):
        cells.sort(key=lambda cell: cell[1])
        columns, titles = groups, [sweep.titles[panel] for _, panel in cells]
    return cells, replace(sweep, titles=titles, columns=columns)


def _colour_names(
    sheet: Sheet, runs: Trajectories, groups: list[list[str]], points: list[Point]
) -> tuple[list[list[str]], dict[str, Colour]]:
    """Colour and name the overlaid lines. In a crowd only the most abundant species stand out."""
    first = named = groups[0]
    if len(first) > len(palette()):
        others = [name for name in first if runs.variable(name) != "state"]
        species = [name for name in first if runs.variable(name) == "state"]
        ranked = others + runs.by_abundance(species, points)
        named, rest = ranked[:NAMED_IN_A_CROWD], ranked[NAMED_IN_A_CROWD:]
        room = min(MOST_NAMES_TOGETHER, _MOST_CROWDED // len(points)) - len(named)
        first = named + [rest[position] for position in spread(len(rest), room)]
        sheet.key("other species", color=FAINT)
        sheet.note("The most abundant species are named.")
        if len(first) < len(ranked):
            sheet.note(f"Showing {len(first)} of {len(ranked):,} species.")
    # A species keeps its colour from figure to figure, as long as there are enough colours.
    order = list(dict.fromkeys([*runs.species, *named]))
    order = order if len(order) <= len(palette()) else named
    colours = {name: nth_colour(position) for position, name in enumerate(order)}
    if len(first) > 1:
        for name in named:
            sheet.key(name, color=colours[name], data=True)
    return [first, *groups[1:]], colours


def _label(runs: Trajectories, names: list[str]) -> str:
    if len(names) == 1:
        return runs.label(names[0])
    if all(runs.variable(name) == "state" for name in names):
        return with_units("density" if model_kind(runs.data) == "lattice" else "abundance", runs.data["state"])
    return "value"


@dataclass
class _Panel:
    """Draws the lines of one panel."""

    options: Options
    runs: Trajectories
    sheet: Sheet
    axes: Axes

    def draw(
        self,
        names: list[str],
        colours: dict[str, Colour],
        lines: list[tuple[Point, Colour | None]],
        own_marks: list[list[Mark]],
    ) -> None:
        """`own_marks` differ from run to run, so they go on each run's line instead of the time axis."""
        inks = [colours.get(name, INK if len(names) == 1 else FAINT) for name in names]
        for (point, colour), marks in zip(lines, own_marks, strict=True):
            steps = perturbed_steps(marks, self.runs.time)
            read = self.runs.read(names, point), self.runs.extinctions(names, point)
            for name, ink, values, deaths in zip(names, inks, *read, strict=True):
                for line in self._run(name, values, colour or ink):
                    highlight(self.sheet, self.axes, self.runs.time, line, steps, colour or ink)
                self._extinctions(deaths, colour or ink)
        if self.runs.has_control and self.options.control is not False:
            for control, colour in self.runs.controls(self.sheet, names, lines, bool(self.options.control)):
                for name, ink, values in zip(names, inks, control, strict=True):
                    if ink != FAINT and np.isfinite(values).any():
                        self._plot(values, color=colour or ink, zorder=1.9, gid=f"control.{name}", **CONTROL)
                        self.sheet.key("control", color=MUTED, **CONTROL)

    def _summarised(self) -> bool:
        return self.options.replicates == "band" and self.runs.replicates > 1

    def _run(self, name: str, values: np.ndarray, colour: Colour) -> np.ndarray:
        look: dict[str, Any] = {"color": colour, "gid": name}
        if colour == FAINT:
            look |= _FAINT_LINE
        elif self._summarised():
            self._band(values, colour)
        elif len(values) > 1:
            look |= REPLICATE
        if self.runs.time.size <= (_MOST_DOTTED if model_kind(self.runs.data) == "map" else 1):
            look |= DOTS
        jumps = model_kind(self.runs.data) == "reactions" and not self._summarised()
        if jumps and np.array_equal(values, values.round(), equal_nan=True):
            look["drawstyle"] = "steps-post"
        return self._plot(values, **look)

    def _plot(self, values: np.ndarray, **look: Any) -> np.ndarray:
        lines = mean_and_band(values)[0][np.newaxis] if self._summarised() else values
        for line in lines:
            kept = envelope(line)
            self.axes.plot(self.runs.time[kept], line[kept], **look)
        return lines

    def _band(self, values: np.ndarray, colour: Colour) -> None:
        _, low, high = mean_and_band(values)
        kept = np.union1d(envelope(low, _BAND_BUCKETS), envelope(high, _BAND_BUCKETS))
        self.axes.fill_between(self.runs.time[kept], low[kept], high[kept], fc=colour, alpha=BAND_OPACITY, gid="band")
        handle = Patch(facecolor=MUTED, alpha=_KEY_OPACITY, linewidth=0), Line2D([], [], color=MUTED)
        self.sheet.key(f"mean and middle 90% of {len(values):,} runs", handle)
        if (np.isnan(values).any(0) & np.isfinite(values).any(0)).any():
            self.sheet.note("A run that has stopped no longer counts in the mean or the band.")

    def _extinctions(self, times: np.ndarray, colour: Colour) -> None:
        times = np.sort(times[np.isfinite(times)])
        if times.size:
            times = times[spread(times.size, _MOST_CROSSES)]
            # On the bottom edge, since a log scale has no zero.
            edge = self.axes.get_xaxis_transform()
            look = {"color": colour, "zorder": 2.9 if colour == FAINT else 3, **EXTINCTION}
            self.sheet.mark(self.axes, times, np.zeros(times.size), transform=edge, gid="extinction", **look)
            self.sheet.key("extinction", color=INK, **EXTINCTION)
