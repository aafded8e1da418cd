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
from presspulse.figures.arrangement import Point, arrange, narrow, pick
from presspulse.figures.base import FigureOptions, check_analysis, check_names
from presspulse.figures.colours import INK, MUTED, nth_colour
from presspulse.figures.protocol import shade
from presspulse.figures.sheet import Ruler, Sheet
from presspulse.figures.text import MINUS, label_of
from presspulse.runs.marks import Mark, protocol_marks
from presspulse.runs.outline import Outline
from presspulse.runs.provenance import restore
from presspulse.runs.quantity import Results
from presspulse.settings import Names

MOST_SERIES = 6
_DOTS: dict[str, Any] = {"ls": "", "marker": "o", "ms": 3, "mew": 0}


class Options(FigureOptions):
    analysis: Names = Field(min_length=1, max_length=6)
    show: Names = Field((), max_length=6)
    residuals: bool = True

    def check(self, outline: Outline) -> None:
        for name in self.analysis:
            check_analysis(name, "fit", outline, "analysis")
        check_names(self.show, outline.species, "species", "show")
        check_names(self.at, [*outline.axes, "species", "time"], "dimension", "at")
        check_names(self.panels, [*outline.axes, "species"], "dimension", "panels")


def draw(options: Options, results: Results) -> Figure:
    fits = {name: narrow(results[name], options.at) for name in options.analysis}
    first = fits[options.analysis[0]]
    for name, fit in fits.items():
        if not set(first["species"].values) <= set(fit["species"].values):
            problem = f'"{name}" does not observe all that "{options.analysis[0]}" does. Draw them apart.'
            raise InputError(problem, "analysis")
    axes = [str(name) for name in first["sum_of_squares"].dims]
    series = arrange({name: first[name] for name in [*axes, "species"]}, options.panels, most=MOST_SERIES)
    parts = ("fitted", "residual") if options.residuals else ("fitted",)
    panels = [(point, part) for point in series.panels for part in parts]
    runs = dict.fromkeys(tuple(point[axis] for axis in axes) for point in series.panels)
    panels += [
        ({**dict(zip(axes, run, strict=True)), "model_species": name}, "state") for run in runs for name in options.show
    ]
    captions = arrange({name: first[name] for name in axes}, most=1).notes if len(runs) == 1 else []
    titles = [_title(point, axes if len(runs) > 1 else []) for point, _ in panels]
    notes = [note for note in series.notes if not note.startswith("At ")] + [n for n in captions if n.startswith("At ")]
    layout = dataclasses.replace(series, titles=titles, columns=len(parts), notes=notes)
    sheet = Sheet(options, results, layout, least=(0, 1.7))
    span = float(first["time"].min()), float(first["time"].max())
    rulers = []
    for panel, (point, part) in zip(sheet.axes, panels, strict=True):
        rulers.append(_panel(sheet, panel, fits, point, part, span, alone=len(series.panels) == 1))
    if not first.attrs["control"]:
        marks = {run: _marks(results["data"], first, dict(zip(axes, run, strict=True))) for run in runs}
        shaded = [marks[tuple(point[axis] for axis in axes)] for point, _ in panels]
        shade(sheet, list(zip(sheet.axes, shaded, strict=True)), span)
    return sheet.finish(Ruler(label_of(first["time"])), rulers)


def _title(point: Point, axes: list[str]) -> str:
    return ", ".join(point[axis] if isinstance(point[axis], str) else f"{axis} = {point[axis]:g}" for axis in axes)


def _panel(
    sheet: Sheet,
    axes: Axes,
    fits: dict[str, xr.Dataset],
    point: Point,
    part: str,
    span: tuple[float, float],
    alone: bool,
) -> Ruler:
    def dots(fit: xr.Dataset, variable: str, **look: Any) -> None:
        times, values = pick(fit["observation_time"], point).to_numpy(), pick(fit[variable], point).to_numpy()
        shown = (times >= span[0]) & (times <= span[1])
        axes.plot(times[shown], values[shown], gid=variable, **_DOTS, **look)

    first = next(iter(fits.values()))
    for k, (name, fit) in enumerate(fits.items()):
        if part == "residual":
            dots(fit, part, color=nth_colour(k))
            continue
        axes.plot(fit["time"], pick(fit[part], point), color=nth_colour(k), gid=part)
        if part == "fitted":
            label = name if len(fits) > 1 else "fitted" if "estimate" in fit else "model"
            r = float(pick(fit["correlation"], point))
            score = f", r = {r:.3f}".replace("-", MINUS) if alone and np.isfinite(r) else ""
            sheet.key(label + score, color=nth_colour(k))
            if np.isnan(pick(fit["sum_of_squares"], point)):
                sheet.note(f"A run of {name} has no usable value at some observations.")
    if part == "residual":
        axes.plot(span, [0, 0], color=MUTED, lw=0.7, zorder=1)
        return Ruler(f"{first['residual'].attrs['long_name']} of {point['species']}")
    scale = first.attrs["scale"]
    if part == "state":
        return Ruler(f"{point['model_species']} (model)", scale)
    dots(first, "observation", color=INK, zorder=3)
    sheet.key("observed", data=True, color=INK, **_DOTS)
    return Ruler(point["species"], scale)


def _marks(data: xr.Dataset, fit: xr.Dataset, point: Point) -> list[Mark]:
    """The protocol with the fit applied, since its times may be among the unknowns."""
    overrides = shlex.split(pick(fit["overrides"], point).item()) if "overrides" in fit else []
    if not overrides:
        return protocol_marks(data, point)
    config = json.dumps(restore(data.attrs, "data.nc", tuple(overrides)).document)
    return protocol_marks(data.drop_vars("fired", errors="ignore").assign_attrs(config=config), point)
