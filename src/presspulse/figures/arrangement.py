"""Which values of which dimensions become panels and colours. Only coordinates are read here."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from presspulse.analyses.base import own_names
from presspulse.errors import InputError, located
from presspulse.figures.base import AnalysisFigureOptions, check_names
from presspulse.figures.colours import Colour, Colouring, colour_by, palette
from presspulse.figures.text import value_labels
from presspulse.figures.ticks import is_numeric
from presspulse.runs.quantity import Results, select

Point = dict[str, Any]  # a value of each dimension, for `sel`
Coordinates = Mapping[str, xr.DataArray]

MOST_PANELS = 12  # that fit a page
MOST_COLOURS = 16  # more lines in a panel cannot be told apart


@dataclass(frozen=True)
class Arrangement:
    """Which points of a sweep go to which panel, and which to colours."""

    panels: list[Point]
    titles: list[str]
    columns: int | None
    colouring: Colouring | None
    notes: list[str]

    def saying(self, words: Sequence[str]) -> "Arrangement":
        """With something added to each panel's title."""
        return replace(self, titles=[": ".join(filter(None, parts)) for parts in zip(self.titles, words, strict=True)])

    def lines(self, panel: Point) -> list[tuple[Point, Colour | None]]:
        """The point and the colour of each line in a panel; no colour if no dimension sets it."""
        if self.colouring is None:
            return [(panel, None)]
        pairs = zip(self.colouring.values, self.colouring.colours, strict=True)
        return [({**panel, self.colouring.dimension: value}, colour) for value, colour in pairs]


def arrange(
    coordinates: Coordinates, panels: Sequence[str] = (), colour: str | None = None, most: int = MOST_PANELS
) -> Arrangement:
    """Give one dimension to colour and the rest to panels, thinning them evenly to at most `most` panels.

    Dimensions named in `panels` come first and are thinned last.
    """
    check_names(panels, coordinates, "spare dimension", "panels")
    check_names([colour], coordinates, "spare dimension", "colour")
    order = [name for name in dict.fromkeys([*panels, *coordinates]) if name != colour]
    if colour is not None and not panels and math.prod(coordinates[name].size for name in order) > most:
        most = min(most, 4)  # only a sample fits anyway, and a small one is easier to read
    counts = {name: min(coordinates[name].size, most) for name in order}
    while math.prod(counts.values()) > most:
        counts[max(order, key=lambda name: (counts[name] > 1 and name not in panels, counts[name]))] -= 1
    if colour is not None:
        counts[colour] = MOST_COLOURS if is_numeric(coordinates[colour].to_numpy()) else len(palette())
    shown = {name: coordinates[name][spread(coordinates[name].size, n)] for name, n in counts.items()}
    captions = {name: _captions(shown[name]) for name in order}
    varied = [name for name in order if shown[name].size > 1]

    notes = [
        f"Showing {shown[name].size} of {coordinates[name].size:,} values of {name}."
        for name in shown
        if shown[name].size < coordinates[name].size
    ]
    if fixed := [f"{name} = {value_labels(shown[name])[0]}" for name in order if name not in varied]:
        notes.insert(0, f"At {', '.join(fixed)}.")
    values = itertools.product(*(shown[name].to_numpy().tolist() for name in order))
    return Arrangement(
        panels=[dict(zip(order, point, strict=True)) for point in values],
        titles=[", ".join(parts) for parts in itertools.product(*(captions[name] for name in varied))],
        columns=counts[varied[-1]] if len(varied) > 1 else None,
        colouring=None if colour is None else colour_by(shown[colour]),
        notes=notes,
    )


def _captions(coordinate: xr.DataArray) -> list[str]:
    values = coordinate.to_numpy()
    prefix = "" if values.dtype.kind in "OUT" else f"{coordinate.name} = "
    return [prefix + label for label in value_labels(values)]


def spread(size: int, most: int) -> np.ndarray:
    """At most `most` positions out of `size`, evenly spaced from the first to the last."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int)


def longest(coordinates: Coordinates, besides: Iterable[str] = ()) -> str | None:
    """The dimension that would make the most panels, and so is best given to colour."""
    taken = set(besides)
    free = [name for name, values in coordinates.items() if name not in taken and values.size > 1]
    return max(free, key=lambda name: coordinates[name].size, default=None)


def narrow(dataset: xr.Dataset, at: Mapping[str, Any]) -> xr.Dataset:
    """Apply a figure's `at` without loading anything. A single value keeps its dimension."""
    for name, wanted in at.items():
        if name not in dataset.dims:
            continue
        if wanted == []:
            raise InputError(f"the list of {name} is empty. Name a value, or remove it.", "at")
        labels = dataset[name].to_numpy()
        with located("at"):
            found = select(xr.DataArray(np.arange(labels.size), {name: labels}, [name]), {name: wanted})
        positions = list(dict.fromkeys(np.atleast_1d(found).tolist()))
        # A file gives up a slice in one read, and a list in one read for each item.
        unbroken = (np.diff(positions) == 1).all()
        if name not in dataset.coords:
            dataset = dataset.assign_coords({name: labels})
        dataset = dataset.isel({name: slice(positions[0], positions[-1] + 1) if unbroken else positions})
    return dataset


def pick(array: xr.DataArray, point: Point) -> xr.DataArray:
    """The part of an array at a point, which may name dimensions that the array lacks."""
    return array.sel({name: value for name, value in point.items() if name in array.dims}, drop=True)


def sweep_axes(results: Results) -> list[str]:
    return [str(name) for name in results["data"]["status"].dims if name != "replicate"]


def one_run(dataset: xr.Dataset, point: Point, axes: Iterable[str]) -> xr.Dataset:
    """A dataset at one point of the sweep. Read outputs by name only from this: in the file, some yield to axes."""
    return own_names(dataset.sel({name: point[name] for name in axes}, drop=True))


def first_run(dataset: xr.Dataset, axes: Sequence[str]) -> xr.Dataset:
    """For what all points of the sweep have in common."""
    return one_run(dataset, {name: dataset[name].to_numpy()[0] for name in axes}, axes)


def runs_of(options: AnalysisFigureOptions, results: Results, needs: str = "") -> tuple[Arrangement, list[xr.Dataset]]:
    """The panels of a figure of one analysis, and what the analysis found for each."""
    found = narrow(results[options.analysis], options.at)
    axes = sweep_axes(results) + ["replicate"] * ("replicate" in found.dims)
    sweep = arrange({name: found[name] for name in axes}, options.panels)
    runs = [one_run(found, point, axes) for point in sweep.panels]
    if needs and needs not in runs[0]:
        raise InputError(f"has stored no {needs}, as in a large sweep. Draw a curve, or sweep less.", "analysis")
    return sweep, runs
