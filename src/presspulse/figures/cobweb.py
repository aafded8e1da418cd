"""The cobweb of a one-species map: its graph, the diagonal and the staircase between them."""

import numpy as np
from matplotlib.figure import Figure

from presspulse.errors import InputError
from presspulse.figures.arrangement import arrange, one_run
from presspulse.figures.base import RunOptions, check_analysis
from presspulse.figures.colours import GUIDE, INK, MUTED, START, nth_colour
from presspulse.figures.portrait import colour_axis
from presspulse.figures.protocol import HIGHLIGHT, highlight, perturbed_steps
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.text import with_units
from presspulse.figures.trajectories import Trajectories
from presspulse.runs.quantity import Results
from presspulse.runs.result_names import ResultNames
from presspulse.settings import Name

MOST_STEPS = 200  # more fill the panel with ink
_STAIR_WIDTH = 0.8  # finer than the graph
_JUMP = 20  # times both neighbours; no smooth graph steepens so fast on its grid


class Options(RunOptions):
    """The figure draws the steps of a map of one species on its graph.

    The map must be saved at every step. The first 200 steps are drawn, and `at: {time: {from: 500}}` picks later ones.
    """

    portrait: Name
    """The graph comes from this `portrait` analysis."""

    def check(self, result_names: ResultNames) -> None:
        super().check(result_names)
        if result_names.kind != "map" or len(result_names.species) != 1:
            raise InputError("a cobweb needs a map of one species. Try phase or timeseries.", "kind")
        check_analysis(self.portrait, "portrait", result_names, "portrait")


def draw(options: Options, results: Results) -> Figure:
    runs = Trajectories(results["data"], options.at)
    portrait = results[options.portrait]
    sweep = arrange(runs.axes, options.panels, colour_axis(options, runs.axes, portrait, "graph"))
    sheet = Sheet(options, results, sweep, shape=1)
    if runs.time.size > MOST_STEPS + 1:
        sheet.note(f"Showing the first {MOST_STEPS} of {runs.time.size - 1:,} steps.")
        runs.data = runs.data.isel(time=slice(MOST_STEPS + 1))
    runs.limit(sheet, 1, replicates=1)
    consecutive = np.isclose(np.diff(runs.time), 1)
    if not consecutive.all():
        sheet.note("Steps that were not saved are left out: set time.step to 1.")
    sheet.key("map", color=INK)
    sheet.key("no change", **GUIDE)
    for axes, panel in zip(sheet.axes, sweep.panels, strict=True):
        graph = one_run(portrait, sweep.lines(panel)[0][0], runs.axes)["graph"]
        grid = graph["x"].to_numpy()
        axes.plot(*_broken(grid, graph.to_numpy()), color=INK, zorder=2.2, gid="graph")
        axes.plot(grid, grid, gid="diagonal", **GUIDE)
        for point, ink in sweep.lines(panel):
            colour = ink or nth_colour(0)
            corners = np.repeat(runs.read(runs.species, point)[0, 0], 2)
            x, y = corners[:-1], corners[1:].copy()
            y[1::2][~consecutive] = np.nan
            axes.plot(x, y, color=colour, lw=_STAIR_WIDTH, gid="staircase")
            steps = perturbed_steps([mark for mark in runs.marks(point) if not mark.background], runs.time)
            highlight(sheet, axes, x, y, np.repeat(steps, 2), ink or HIGHLIGHT)
            sheet.mark(axes, x[:1], y[:1], color=colour, zorder=5, gid="start", **START)
            sheet.key("start", color=MUTED if ink else colour, **START)
    name, state = runs.species[0], runs.data["state"]
    return sheet.finish(Ruler(with_units(f"{name} at t", state)), Ruler(with_units(f"{name} at t + 1", state)))


def _broken(grid: np.ndarray, graph: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The graph with a gap at each jump: a step that is far steeper than both of its neighbours."""
    steps = np.abs(np.diff(graph))
    jumps = np.flatnonzero(steps[1:-1] > _JUMP * np.maximum(steps[:-2], steps[2:])) + 2
    return np.insert(grid.astype(float), jumps, np.nan), np.insert(graph.astype(float), jumps, np.nan)
