"""Observations with the curves of one or more fits, and their residuals."""

import dataclasses
import json
import shlex
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field

from presspulse.errors import InputError
from presspulse.figures.arrangement import Point, arrange, narrow, one_run, sweep_axes
from presspulse.figures.base import FigureOptions, check_analysis, check_names
from presspulse.figures.colours import GUIDE, INK, nth_colour
from presspulse.figures.protocol import shade
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.text import MINUS, label_of
from presspulse.runs.marks import Mark, protocol_marks
from presspulse.runs.provenance import restore
from presspulse.runs.quantity import Results
from presspulse.runs.result_names import ResultNames
from presspulse.settings import Names

MOST_SERIES = 6  # each takes a row of panels
_LEAST_HEIGHT = 1.7  # inches, for a label with units
_DOTS: dict[str, Any] = {"ls": "", "marker": "o", "ms": 3, "mew": 0}


class Options(FigureOptions):
    """The figure draws the data of a fit, its curves and its residuals.

    At most six series are drawn. Choose them with `at: {species: [...]}`.
    """

    analysis: Names = Field(min_length=1, max_length=6)
    """This `fit` analysis is drawn, or each of a list side by side."""
    show: Names = Field((), max_length=6)
    """Each of these species gets a further panel, whether it was observed or not."""
    residuals: bool = True
    """If true, the residuals are drawn too."""

    def check(self, result_names: ResultNames) -> None:
        for name in self.analysis:
            check_analysis(name, "fit", result_names, "analysis")
        check_names(self.show, result_names.species, "species", "show")
        check_names(self.at, [*result_names.axes, "species", "time"], "dimension", "at")
        check_names(self.panels, [*result_names.axes, "species"], "dimension", "panels")


def draw(options: Options, results: Results) -> Figure:
    fits = {name: narrow(results[name], options.at) for name in options.analysis}
    first = fits[options.analysis[0]]
    for name, fit in fits.items():
        if not set(first["species"].values) <= set(fit["species"].values):
            problem = f'"{name}" does not observe all that "{options.analysis[0]}" does. Draw them apart.'
            raise InputError(problem, "analysis")
    axes = sweep_axes(results)
    series = arrange({name: first[name] for name in [*axes, "species"]}, options.panels, most=MOST_SERIES)
    parts = ("fitted", "residual") if options.residuals else ("fitted",)
    # A panel is a point of the sweep, the variable to draw and the series or species to draw it for.
    places = [{axis: point[axis] for axis in axes} for point in series.panels]
    panels = [
        (place, part, point["species"]) for place, point in zip(places, series.panels, strict=True) for part in parts
    ]
    runs = {tuple(place.values()): place for place in places}
    panels += [(place, "state", name) for place in runs.values() for name in options.show]
    captions = arrange({name: first[name] for name in axes}, most=1).notes if len(runs) == 1 else []
    titles = [_title(point, axes if len(runs) > 1 else []) for point, *_ in panels]
    notes = [note for note in series.notes if not note.startswith("At ")] + [n for n in captions if n.startswith("At ")]
    layout = dataclasses.replace(series, titles=titles, columns=len(parts), notes=notes)
    sheet = Sheet(options, results, layout, least=(0, _LEAST_HEIGHT))
    span = float(first["time"].min()), float(first["time"].max())
    rulers = []
    for panel, (point, part, name) in zip(sheet.axes, panels, strict=True):
        dimension = "model_species" if part == "state" else "species"
        own = {key: one_run(fit, point, axes).sel({dimension: name}) for key, fit in fits.items()}
        rulers.append(_panel(sheet, panel, own, part, name, span, alone=len(series.panels) == 1))
    if not first.attrs["control"]:
        marks = {run: _marks(results["data"], one_run(first, point, axes), point) for run, point in runs.items()}
        shaded = [marks[tuple(point.values())] for point, *_ in panels]
        shade(sheet, list(zip(sheet.axes, shaded, strict=True)), span)
    return sheet.finish(Ruler(label_of(first["time"])), rulers)


def _title(point: Point, axes: list[str]) -> str:
    return ", ".join(point[axis] if isinstance(point[axis], str) else f"{axis} = {point[axis]:g}" for axis in axes)


def _panel(
    sheet: Sheet,
    axes: Axes,
    fits: dict[str, xr.Dataset],
    part: str,
    species: str,
    span: tuple[float, float],
    alone: bool,
) -> Ruler:
    def dots(fit: xr.Dataset, variable: str, **look: Any) -> None:
        times, values = fit["observation_time"].to_numpy(), fit[variable].to_numpy()
        shown = (times >= span[0]) & (times <= span[1])
        axes.plot(times[shown], values[shown], gid=variable, **_DOTS, **look)

    first = next(iter(fits.values()))
    for k, (name, fit) in enumerate(fits.items()):
        if part == "residual":
            dots(fit, part, color=nth_colour(k))
            continue
        axes.plot(fit["time"], fit[part], color=nth_colour(k), gid=part)
        if part == "fitted":
            label = name if len(fits) > 1 else "fitted" if "estimate" in fit else "model"
            r = float(fit["correlation"])
            score = f", r = {r:.3f}".replace("-", MINUS) if alone and np.isfinite(r) else ""
            sheet.key(label + score, color=nth_colour(k))
            if np.isnan(fit["sum_of_squares"]):
                sheet.note(f"A run of {name} has no usable value at some observations.")
    if part == "residual":
        axes.plot(span, [0, 0], zorder=1, **GUIDE)
        return Ruler(f"{first['residual'].attrs['long_name']} of {species}")
    scale = first.attrs["scale"]
    if part == "state":
        return Ruler(f"{species} (model)", scale)
    dots(first, "observation", color=INK, zorder=3)
    sheet.key("observed", data=True, color=INK, **_DOTS)
    return Ruler(species, scale)


def _marks(data: xr.Dataset, fit: xr.Dataset, point: Point) -> list[Mark]:
    """The protocol with the fit applied, since its times may be among the unknowns."""
    overrides = shlex.split(fit["overrides"].item()) if "overrides" in fit else []
    if not overrides:
        return protocol_marks(data, point)
    config = json.dumps(restore(data.attrs, "data.nc", tuple(overrides)).document)
    return protocol_marks(data.drop_vars("fired", errors="ignore").assign_attrs(config=config), point)
