"""The phase plane: one species or observable against another."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from presspulse.errors import InputError
from presspulse.figures.arrangement import Point, arrange, first_run, longest, one_run
from presspulse.figures.base import RunOptions, check_analysis, check_control, check_names
from presspulse.figures.colours import CONTROL, DOTS, EXTINCTION, INK, MUTED, REPLICATE, START, THIN, Colour, nth_colour
from presspulse.figures.portrait import colour_axis, draw_portrait
from presspulse.figures.protocol import HIGHLIGHT, highlight, perturbed_steps
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.trajectories import Trajectories, model_kind
from presspulse.runs.quantity import Results
from presspulse.runs.result_names import ResultNames
from presspulse.runs.sampling import IN_A_PLANE
from presspulse.settings import Name

MOST_RUNS = 5  # replicates; paths cross, so more are a tangle
_SHAPE = 1.1  # width over height
_PATH_WEIGHT = 20  # a path counts as this many lines, since it cannot be cut down to its envelope
_JOIN_WIDTH, _MOST_JOINED = 0.3, 200  # a hairline shows the order of a map's steps, while they are few


class Options(RunOptions):
    """The figure draws the runs in the plane of two variables.

    A triangle marks the start, and a broad stretch shows where the protocol acted. Up to five replicates are drawn.
    With a portrait, runs share a panel only along an axis that leaves the portrait unchanged, such as a starting value.
    """

    x: Name | None = None
    """This species, observable or perturbed parameter runs along the x axis. By default it is the first species."""
    y: Name | None = None
    """This one runs along the y axis. By default it is the second species."""
    portrait: Name | None = None
    """This `portrait` analysis adds its direction field, nullclines, equilibria and separatrices, and sets the
    limits.
    """
    control: bool | None = None
    """If true, the control is drawn dashed. By default it is, unless a panel would hold more than six different
    ones.
    """

    def check(self, result_names: ResultNames) -> None:
        super().check(result_names)
        check_analysis(self.portrait, "portrait", result_names, "portrait")
        check_control(self.control, result_names)
        known, what = result_names.species, "species"
        if self.portrait is None:
            known = (*known, *result_names.observables, *result_names.parameters)
            what = "species, observable or perturbed parameter"
        check_names([self.x], known, what, "x")
        check_names([self.y], known, what, "y")
        self.pair(list(result_names.species))

    def pair(self, species: list[str]) -> list[str]:
        """The names across and up: those given, and the first species for any that is not."""
        spare = [name for name in species[:3] if name not in (self.x, self.y)]
        if len(spare) < [self.x, self.y].count(None):
            raise InputError("a phase plane needs two species. Name an observable as x or y.", "y")
        return [self.x or spare.pop(0), self.y or spare.pop(0)]


def draw(options: Options, results: Results) -> Figure:
    runs = Trajectories(results["data"], options.at)
    if options.portrait is None:
        names = options.pair(runs.species)
        colour = options.colour or longest(runs.axes, options.panels)
        x, y = (Ruler(runs.label(name)) for name in names)
    else:
        portraits = results[options.portrait]
        portrait = first_run(portraits, [*runs.axes])
        if "rate" not in portrait:
            raise InputError("is the portrait of a one-species map. Draw it with kind: cobweb.", "portrait")
        grids = {portrait[side].attrs["species"]: side for side in "xy"}
        names = options.pair(list(grids))
        check_names(names, grids, "portrayed species", "portrait")
        sides = grids[names[0]], grids[names[1]]
        colour = colour_axis(options, runs.axes, portraits, "rate")
        x, y = (
            Ruler(runs.label(name), limits=(float(portrait[side].min()), float(portrait[side].max())))
            for name, side in zip(names, sides, strict=True)
        )
    sweep = arrange(runs.axes, options.panels, colour)
    sheet = Sheet(options, results, sweep, shape=_SHAPE)
    points = [point for panel in sweep.panels for point, _ in sweep.lines(panel)]
    runs.limit(sheet, _PATH_WEIGHT * len(points), MOST_RUNS)
    runs.note_stops(sheet, points)
    runs.check_sampling(sheet, names, points, IN_A_PLANE)
    for axes, panel in zip(sheet.axes, sweep.panels, strict=True):
        if options.portrait is not None:
            draw_portrait(sheet, axes, one_run(portraits, sweep.lines(panel)[0][0], runs.axes), sides)
        for point, ink in sweep.lines(panel):
            _orbits(sheet, axes, runs, names, point, ink)
        if runs.has_control and options.control is not False:
            for control, ink in runs.controls(sheet, names, sweep.lines(panel), bool(options.control)):
                for path in zip(*control, strict=True):
                    axes.plot(*path, color=ink or INK, zorder=2.1, gid="control", **CONTROL)
                    sheet.key("control", color=INK, **CONTROL)
    return sheet.finish(x, y)


def _orbits(sheet: Sheet, axes: Axes, runs: Trajectories, names: list[str], point: Point, ink: Colour) -> None:
    colour = ink or nth_colour(0)
    steps = perturbed_steps([mark for mark in runs.marks(point) if not mark.background], runs.time)
    look: dict[str, Any] = {"lw": THIN} if runs.replicates == 1 else REPLICATE
    if model_kind(runs.data) == "map":  # a map is nowhere between its steps
        look = DOTS | {"lw": _JOIN_WIDTH if runs.time.size <= _MOST_JOINED else 0, "mew": 0}
    for x, y, deaths in zip(*runs.read(names, point), runs.extinctions(names, point).T, strict=True):
        axes.plot(x, y, color=colour, gid="orbit", **look)
        highlight(sheet, axes, x, y, steps, ink or HIGHLIGHT)
        sheet.mark(axes, x[:1], y[:1], color=colour, zorder=5, gid="start", **START)
        sheet.key("start", color=MUTED if ink else colour, **START)
        known = np.flatnonzero(np.isfinite(x + y))
        for side in np.flatnonzero(np.isfinite(deaths) & (known.size > 0)):
            nearest = known[np.abs(runs.time[known] - deaths[side]).argmin()]
            where = (0, y[nearest]) if side == 0 else (x[nearest], 0)
            sheet.mark(axes, *where, color=colour, zorder=5, gid="extinction", **EXTINCTION)
            sheet.key("extinction", color=MUTED if ink else colour, **EXTINCTION)
