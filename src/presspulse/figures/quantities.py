"""Quantities for figures: vetted by name beforehand, then read under the figure's `at`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from presspulse.errors import InputError, located
from presspulse.expressions import names_in, parse, symbol
from presspulse.figures.arrangement import narrow
from presspulse.figures.base import check_names
from presspulse.figures.text import with_units
from presspulse.runs.elements import indexed_names, labels_over
from presspulse.runs.quantity import Quantity, Results, read_quantity
from presspulse.runs.result_names import STATISTICS, SUMMARISED, ResultNames


def read(quantity: Quantity, results: Results, at: Mapping[str, Any], place: str) -> xr.DataArray:
    """A quantity with labels on every dimension. A bare variable is not loaded yet."""
    with located(place):
        array = read_quantity(quantity, results, narrowed=_Narrowed(results, at))
        if indices := _indices(results):
            array = narrow(array.to_dataset(name="_"), {k: at[k] for k in indices if k in at})["_"].rename(array.name)
    if not array.size:
        raise InputError(f'"{quantity.read}" holds no values, so there is nothing to draw.', place)
    return array.assign_coords({d: np.arange(array.sizes[d]) for d in array.dims if d not in array.coords})


def coordinates_of(arrays: Iterable[xr.DataArray]) -> dict[str, xr.DataArray]:
    """Each dimension of any of the arrays, with every label that any of them has on it."""
    found: dict[str, xr.DataArray] = {}
    for array in arrays:
        for name in map(str, array.dims):
            known = found.setdefault(name, array[name].reset_coords(drop=True))
            if not array.indexes[name].isin(known.to_numpy()).all():
                labels = known.to_index().union(array.indexes[name], sort=False).to_numpy()
                found[name] = xr.DataArray(labels, {name: labels}, [name], name, known.attrs)
    return found


def describe(quantity: Quantity, array: xr.DataArray) -> str:
    """A label such as "mean of prey over time (kg)"."""
    stored = array.name in (quantity.read.partition(".")[2], "state", "status", "extinction_time")
    words = quantity.reduced(str(array.attrs.get("long_name", quantity.read)) if stored else quantity.read)
    same_units = not {"count", "slope", "argmin", "argmax"} & set(quantity.reduce.values())
    return with_units(words, array) if same_units else words


def _indices(results: Results) -> set[str]:
    return {
        index for labels in results["data"].coords.values() for each in indexed_names(labels).values() for index in each
    }


def check_at(at: Mapping[str, Any], results: Results) -> None:
    """Refuse a key of `at` that no dataset has, since it would silently narrow nothing."""
    if unknown := [name for name in at if name not in (*results["data"].dims, *_indices(results))]:
        check_names(unknown, sorted({str(d) for file in results.values() for d in file.dims}), "dimension", "at")


def check_quantities(
    result_names: ResultNames, quantities: Mapping[str, Quantity], dimensions: Mapping[str, Iterable[str | None]]
) -> None:
    """Vet quantities and names of dimensions, both by place. What an analysis holds is known only later."""
    if not reads_analysis(result_names, quantities):
        for place, given in dimensions.items():
            check_names(given, _Expected(result_names).dimensions, "dimension", place)


def reads_analysis(result_names: ResultNames, quantities: Mapping[str, Quantity]) -> bool:
    """Vet quantities, given by place, and tell whether any of them reads an analysis."""
    names = _Expected(result_names)
    for place, quantity in quantities.items():
        names.check(quantity, place)
    return names.reads_analysis


class _Narrowed(Mapping[str, xr.Dataset]):
    """The results, cut down to a figure's `at`."""

    def __init__(self, results: Results, at: Mapping[str, Any]) -> None:
        self._results = results
        self._at = at

    def __getitem__(self, name: str) -> xr.Dataset:
        return narrow(self._results[name], self._at)

    def __contains__(self, name: object) -> bool:
        return name in self._results

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)


class _Expected(Mapping[str, Any]):
    """The names that an expression will be able to read."""

    def __init__(self, result_names: ResultNames) -> None:
        self.reads_analysis = False
        self.dimensions = [*result_names.axes, "time", "species", "observable", "parameter"]
        self.dimensions += ["replicate"] if result_names.replicates else []
        self.dimensions += dict.fromkeys(index for each in result_names.indexed.values() for index in each)
        self.dimensions += {index for each in result_names.constants.values() for index in each} - {*self.dimensions}
        twinned = ["observed", "status", "extinction_time"]
        variables = [*self.dimensions, "state", "forcing", *twinned]
        labels = [*result_names.species, *result_names.observables, *result_names.indexed]
        if result_names.control:
            variables += ["control", *(f"control_{name}" for name in twinned)]
            labels += [f"control.{name}" for name in labels]
        if result_names.triggers:
            self.dimensions.append("trigger")
            variables += ["trigger", "fired", *["open_time"] * result_names.gates]
        if result_names.uncertain:
            self.dimensions.append("uncertain")
            variables += ["uncertain", "drawn", *result_names.uncertain]
        if result_names.summaries:
            summaries = [prefix + statistic for prefix in SUMMARISED.values() for statistic in STATISTICS]
            labels, variables = [], [name for name in variables if name not in SUMMARISED] + summaries
        self._known = dict.fromkeys([*labels, *result_names.parameters, *variables, *(f"data.{v}" for v in variables)])
        self._analyses, self._constants = result_names.analyses, result_names.constants
        self._known |= dict.fromkeys(self._constants)
        self._local: Mapping[str, Quantity] = {}

    def check(self, quantity: Quantity, place: str) -> None:
        for name, inner in quantity.let.items():
            self.check(inner, f"{place}.let.{name}")
        self._local = quantity.let
        for name in names_in(quantity.read) & self._constants.keys():
            self._known |= dict.fromkeys(labels_over(name, self._constants[name].values()))
        with located(place):
            parse(quantity.read, self, time=False)
        if not self.reads_analysis:
            check_names(quantity.at, self.dimensions, "dimension", f"{place}.at")
            check_names(quantity.reduce, self.dimensions, "dimension", f"{place}.reduce")

    def __getitem__(self, name: str) -> Any:
        file, _, variable = name.partition(".")
        if variable and file in self._analyses:
            self.reads_analysis = True
        elif name not in self._known and name not in self._local:
            raise KeyError(name)
        return symbol(name)

    def __iter__(self) -> Iterator[str]:
        return iter([*self._local, *self._known, *(f"{name}.<variable>" for name in self._analyses)])

    def __len__(self) -> int:
        return len(self._local) + len(self._known) + len(self._analyses)
