"""The equilibria of a model: a table of who is present in each, or their abundances along a sweep."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from presspulse.errors import InputError
from presspulse.figures.arrangement import arrange, longest, narrow, one_run, sweep_axes
from presspulse.figures.base import FigureOptions, check_analysis, check_names
from presspulse.figures.colours import INK, MUTED, OUTLINE, nth_colour
from presspulse.figures.layout import POINTS_AN_INCH
from presspulse.figures.portrait import EQUILIBRIA
from presspulse.figures.sheet import Ruler, Sheet, ruler_of
from presspulse.figures.text import with_units
from presspulse.runs.quantity import Results
from presspulse.runs.result_names import ResultNames
from presspulse.settings import Name, Names

_MOST_ROWS = 24  # equilibria in a table; more do not fit a page
_MOST_NUMBERED = 10  # species beside whose discs there is room for a number
_ROW, _COLUMN, _WIDEST = 0.3, 0.95, 9.5  # inches
_DISC = 12  # points across the largest, where the columns are wide enough
_MARKER, _CROWDED = 4.5, 100  # points across, and the values of an axis from which half of that fits
_DISC_LEFT, _NUMBER_LEFT = 0.25, 0.12  # in columns, so that a disc and its number are centred together
_CLEAR = 0.6  # rows above and below the table, to hold the discs


class Options(FigureOptions):
    """The figure is a table with a row for each equilibrium, the stable ones first.

    With a sweep, it marks them along the longest axis that is not in `panels`.
    """

    analysis: Name
    """This `equilibria` analysis is drawn."""
    show: Names = ()
    """These species are drawn."""

    def check(self, result_names: ResultNames) -> None:
        check_analysis(self.analysis, "equilibria", result_names, "analysis")
        if result_names.uncertain and result_names.replicates:
            raise InputError("cannot show the equilibria of many draws of `uncertain`. Draw a curve.", "kind")
        check_names(self.show, result_names.species, "species", "show")
        check_names(self.at, result_names.axes, "sweep axis", "at")
        check_names(self.panels, result_names.axes, "sweep axis", "panels")


def draw(options: Options, results: Results) -> Figure:
    found = narrow(results[options.analysis], options.at | ({"species": list(options.show)} if options.show else {}))
    axes = {name: found[name] for name in sweep_axes(results)}
    along = longest(axes, options.panels)
    if along is not None:
        return _along(options, results, found, along)
    sweep, species = arrange(axes, options.panels), tuple(found["species"].to_numpy().tolist())
    runs = [one_run(found, panel, axes) for panel in sweep.panels]
    rows = min(runs[0].sizes["point"], _MOST_ROWS)
    size = min(_COLUMN * max(len(species), 2), _WIDEST), _ROW * (rows + 1)
    sheet = Sheet(options.model_copy(update={"panel_size": options.panel_size or size}), results, sweep)
    sheet.note("A disc's area is the abundance, as a share of that species' largest. Stable states are coloured.")
    rulers = [_table(sheet, panel, run, rows) for panel, run in zip(sheet.axes, runs, strict=True)]
    return sheet.finish(Ruler("species", limits=(-0.5, len(species) - 0.5), names=species), rulers)


def _table(sheet: Sheet, axes: Axes, run: xr.Dataset, rows: int) -> Ruler:
    """One row for each equilibrium, the stable ones on top."""
    states, kinds = run["equilibrium"].to_numpy(), run["equilibrium_kind"].to_numpy()
    order = [k for kind in EQUILIBRIA for k in np.flatnonzero(kinds == kind)]
    if len(order) > rows:
        sheet.note(f"Showing {rows} of {len(order):,} equilibria.")
    shown, columns = order[:rows], np.arange(states.shape[1])
    largest = np.fmax.reduce(np.abs(states[shown]), initial=np.finfo(float).tiny)
    is_numbered = len(columns) <= _MOST_NUMBERED
    across = min(_DISC, POINTS_AN_INCH * sheet.size[0] / len(columns))
    for row, k in enumerate(shown):
        y, colour = rows - 1 - row, nth_colour(0) if kinds[k] == "stable" else "0.7"
        x, areas = columns - _DISC_LEFT * is_numbered, across**2 * np.abs(states[k]) / largest
        axes.scatter(x, np.full(len(x), y), areas, color=colour, lw=0, gid=f"equilibrium.{kinds[k]}")
        for column in np.flatnonzero(np.isfinite(states[k]) & is_numbered):
            value = states[k, column]
            axes.text(
                column - _NUMBER_LEFT, y, f"{value:.4g}", va="center", size="small", color=INK if value else MUTED
            )
    names = [*[""] * (rows - len(shown)), *(f"{k}: {kinds[k]}" for k in shown[::-1])]
    return Ruler("equilibrium", limits=(-_CLEAR, rows - 1 + _CLEAR), names=tuple(names))


def _along(options: Options, results: Results, found: xr.Dataset, along: str) -> Figure:
    """A panel for each species, with a mark for each equilibrium."""
    others = [name for name in sweep_axes(results) if name != along]
    sweep = arrange({name: found[name] for name in (*others, "species")}, options.panels)
    sweep = dataclasses.replace(sweep, notes=[note for note in sweep.notes if not note.startswith("At species")])
    sheet, ruler = Sheet(options, results, sweep), ruler_of(found[along])
    places = np.arange(found.sizes[along]) if ruler.names else found[along].to_numpy()
    for axes, panel in zip(sheet.axes, sweep.panels, strict=True):
        part = one_run(found.rename({along: "along the axis"}), panel, others).sel(species=panel["species"])
        states, kinds = part["equilibrium"].to_numpy(), part["equilibrium_kind"].to_numpy()
        for kind, marker in EQUILIBRIA.items():
            look: dict[str, Any] = {"ls": "", "mec": MUTED, "mew": OUTLINE, **marker}
            look |= {"ms": _MARKER / 2 if len(places) > _CROWDED else _MARKER}
            look |= {"mfc": nth_colour(0), "mec": nth_colour(0), "zorder": 3} if kind == "stable" else {}
            if (chosen := kinds == kind).any():
                axes.plot(places[np.nonzero(chosen)[0]], states[chosen], gid=f"equilibrium.{kind}", **look)
                look["ms"] = _MARKER
                sheet.key(kind, **look)
    return sheet.finish(ruler, [Ruler(with_units(panel["species"], part["equilibrium"])) for panel in sweep.panels])
