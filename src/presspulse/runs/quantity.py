"""A number or an array read from an experiment's results: what claims check and figures draw."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal

import numpy as np
import xarray as xr
from pydantic import model_validator

from presspulse.errors import InputError, suggest
from presspulse.expressions import evaluate, names_in, parse, symbol
from presspulse.paths import split_label
from presspulse.runs.elements import ATTRIBUTE, indexed_names, labels_over, unfolded
from presspulse.settings import Settings

_ROUNDING = 1e-12  # a label this close to a wanted number is that number

Results = Mapping[str, xr.Dataset]  # "data" and each analysis, by name
CONSTANT = "#"  # before a parameter's name, the key of its dataset among the results; and the variable in that

Reduction = Literal[
    "mean", "sd", "se", "min", "max", "range", "sum", "count", "first", "last", "change", "largest_rise",
    "slope", "argmin", "argmax",
]  # fmt: skip

# Variables of data.nc whose labels can be read as names: `prey`, `control.prey`.
_LABELLED = {
    "state": ("species", ""),
    "observed": ("observable", ""),
    "forcing": ("parameter", ""),
    "control": ("species", "control."),
    "control_observed": ("observable", "control."),
}


class Quantity(Settings):
    """A quantity reads numbers from the results, for a claim, a figure or an analysis.

    A bare expression stands for `{read: ...}`.
    """

    read: str
    """This expression is computed from the variables of `data.nc` (`state`, `prey`, `control.prey`), those of the
    analyses (`rhythm.mean`) and the parameters.
    """
    at: dict[str, Any] = {}
    """This narrows each named dimension to a label, a list of labels or a range `{from, to}`. The expression is
    computed over all that is left, so narrow a very large sweep here.
    """
    reduce: dict[str, Reduction] = {}
    """Each named dimension is then reduced to one value, in the order written."""
    let: dict[str, "Quantity"] = {}
    """These named quantities can be used in `read`. Each has its own `at` and `reduce`."""
    skip_missing: bool = False
    """If true, the reductions pass over NaN."""

    @model_validator(mode="before")
    @classmethod
    def _bare_expression(cls, given: Any) -> Any:
        return {"read": given} if isinstance(given, str) else given

    @property
    def words(self) -> str:
        """Such as "mean of prey over time"."""
        return self.reduced(self.read)

    def reduced(self, words: str) -> str:
        for dimension, how in self.reduce.items():
            words = f"{how.replace('_', ' ')} of {words} over {dimension}"
        return words


def read_quantity(
    quantity: Quantity, results: Results, known: Mapping[str, xr.DataArray] = {}, narrowed: Results | None = None
) -> xr.DataArray:
    """`known` holds further names, which come before those of the results.

    With `narrowed`, the values come from that part of the results. Only the datasets that are read are taken from it.
    """
    local = {**known, **{name: read_quantity(inner, results, known, narrowed) for name, inner in quantity.let.items()}}
    expression = parse(quantity.read, _Names(results, local, quantity), time=False)
    symbols = sorted(expression.free_symbols, key=str)
    names = _Names(results if narrowed is None else narrowed, local, quantity)
    try:
        operands = [names.array(item.name) for item in symbols]
    except KeyError as error:
        raise InputError(f'"{error.args[0]}" is left out by the figure\'s `at`. Widen that.') from None
    dimensions = {str(dimension) for operand in operands for dimension in operand.dims}
    for dimension in (*quantity.at, *quantity.reduce):
        if dimension not in dimensions:
            raise InputError(
                f'"{quantity.read}" has no dimension "{dimension}". {suggest(dimension, sorted(dimensions))}'
            )
    operands = [select(operand, quantity.at) for operand in operands]
    if expression.is_Symbol:
        value = operands[0]
    elif any(operand.dtype.kind in "OUT" for operand in operands):
        raise InputError(f'"{quantity.read}" does arithmetic on text. Read a text variable alone.')
    else:
        value = xr.DataArray(
            xr.apply_ufunc(
                lambda *arrays: evaluate(expression, dict(zip(symbols, arrays, strict=True))),
                *operands,
                join="inner",
                keep_attrs=False,
            ),
            name=quantity.read,
        )
    for dimension, how in quantity.reduce.items():
        if dimension not in value.dims or value.dtype.kind in "OUT":
            raise InputError(f'cannot reduce "{dimension}": it holds text, or `at` picks one value of it.')
        value = _reduce(value.astype(float), dimension, how, quantity.skip_missing)
    return value


def select(array: xr.DataArray, at: Mapping[str, Any]) -> xr.DataArray:
    """Pick a label, a list of labels or a closed range `{from, to}` on each dimension that the array has."""
    for dimension, wanted in at.items():
        if dimension not in array.dims:
            continue
        labels = array[dimension].to_numpy()
        if isinstance(wanted, dict):
            array = array.isel({dimension: _positions_within(labels, wanted, dimension)})
        elif isinstance(wanted, list | tuple):
            array = array.isel({dimension: [_position(labels, item, dimension) for item in wanted]})
        else:
            array = array.isel({dimension: _position(labels, wanted, dimension)}, drop=True)
    return array


def _position(labels: np.ndarray, wanted: Any, dimension: str) -> int:
    numeric = labels.dtype.kind in "iuf" and isinstance(wanted, int | float)
    if numeric:
        found = np.isclose(labels, wanted, rtol=_ROUNDING, atol=0)
    else:
        text = str(wanted).lower() if isinstance(wanted, bool) else str(wanted)
        found = np.isin(labels.astype(str), [text, unicodedata.normalize("NFC", text)])
    if not found.any():
        nearest = labels[np.abs(labels - wanted).argmin()] if numeric and labels.size else None
        hint = suggest(wanted, labels) if nearest is None else f"The nearest is {nearest:.12g}."
        raise InputError(f'{dimension} has no value "{wanted}". {hint}')
    return int(found.argmax())


def _positions_within(labels: np.ndarray, bounds: dict[str, Any], dimension: str) -> np.ndarray:
    numbers = all(isinstance(bound, int | float) for bound in bounds.values())
    if set(bounds) - {"from", "to"} or not numbers or labels.dtype.kind not in "iuf":
        raise InputError(f"a range of {dimension} is written {{from: 1, to: 2}}, and needs a numeric axis.")
    found = np.flatnonzero((labels >= bounds.get("from", -np.inf)) & (labels <= bounds.get("to", np.inf)))
    if not found.size:
        raise InputError(f"no value of {dimension} lies in the range {bounds}. Widen it.")
    return found


def _reduce(array: xr.DataArray, dimension: str, how: str, skipna: bool) -> xr.DataArray:
    def plain(method: str, of: xr.DataArray = array, **options: Any) -> xr.DataArray:
        return getattr(of, method)(dimension, skipna=skipna, keep_attrs=True, **options)

    def end(position: int) -> xr.DataArray:
        return array.isel({dimension: position}, drop=True)

    def slope() -> xr.DataArray:
        along = array[dimension].astype(float).where(array.notnull())
        along = along - plain("mean", along)
        return plain("sum", along * array) / plain("sum", along**2)

    special: dict[str, Callable[[], xr.DataArray]] = {
        "sd": lambda: plain("std", ddof=1),
        "se": lambda: plain("std", ddof=1) / array.count(dimension) ** 0.5,
        "range": lambda: plain("max") - plain("min"),
        "count": lambda: array.count(dimension),
        "first": lambda: end(0),
        "last": lambda: end(-1),
        "change": lambda: end(-1) - end(0),
        "largest_rise": lambda: plain("max", array.diff(dimension)),
        "slope": slope,
        "argmin": lambda: array.idxmin(dimension),
        "argmax": lambda: array.idxmax(dimension),
    }
    return special[how]() if how in special else plain(how)


class _Names(Mapping[str, Any]):
    """What an expression can read. A file is opened only when the expression names it."""

    def __init__(self, results: Results, local: dict[str, xr.DataArray], quantity: Quantity) -> None:
        self.results = results
        self.local = local
        self.quantity = quantity

    def array(self, name: str) -> xr.DataArray:
        """A parameter comes last, so that it hides nothing in the results."""
        if name in self.local:
            return self.local[name]
        try:
            return self._stored(name)
        except KeyError:
            whole, subscripts = (name, ()) if CONSTANT + name in self.results else split_label(name)
            array = self._constant(whole)
            if array is None or (subscripts and len(subscripts) != len(array.attrs.get(ATTRIBUTE, ()))):
                raise
            return select(array, dict(zip(array.attrs.get(ATTRIBUTE, ()), subscripts, strict=False))).rename(name)

    def _constant(self, name: str) -> xr.DataArray | None:
        if name in self.local or CONSTANT + name not in self.results:
            return self.local.get(name)
        dataset = self.results[CONSTANT + name]
        array = dataset[CONSTANT]
        named = [axis for axis in dataset.coords if axis in (*self.quantity.at, *self.quantity.reduce)]
        return array.expand_dims({axis: dataset[axis].to_numpy() for axis in named if axis not in array.dims})

    def _stored(self, name: str) -> xr.DataArray:
        file, _, variable = name.partition(".")
        if file in self.results and variable in self.results[file].variables:
            return self.results[file][variable]
        data = self.results["data"]
        for variable, (dimension, prefix) in _LABELLED.items():
            label = name.removeprefix(prefix)
            if variable in data and name.startswith(prefix) and label in data.indexes[dimension]:
                return data[variable].sel({dimension: label}, drop=True).rename(name)
            if variable in data and name.startswith(prefix) and label in indexed_names(data[dimension]):
                return unfolded(data[variable], dimension, label).rename(name)
        if name in data.indexes.get("uncertain", ()) and "drawn" in data.data_vars:
            return data["drawn"].sel(uncertain=name, drop=True).rename(name).assign_attrs(long_name=name)
        for variable, (dimension, _) in _LABELLED.items():
            for indexed, indices in indexed_names(data[dimension]).items() if variable in data else ():
                if name in indices and name not in data.variables:
                    return unfolded(data[variable], dimension, indexed)[name]
        if name not in data.variables:
            raise KeyError(name)
        return data[name]

    def __getitem__(self, name: str) -> Any:
        self.array(name)
        return symbol(name)

    def __iter__(self) -> Iterator[str]:
        yield from self.local
        for file, dataset in self.results.items():
            yield from (str(name) if file == "data" else f"{file}.{name}" for name in dataset.variables)
        data = self.results["data"]
        for variable, (dimension, prefix) in _LABELLED.items():
            labels = [*data.indexes[dimension], *indexed_names(data[dimension])] if variable in data else []
            yield from (prefix + label for label in labels)
        for name in sorted(names_in(self.quantity.read)):
            if (array := self._constant(name)) is not None and ATTRIBUTE in array.attrs:
                yield from labels_over(name, (array[index].to_numpy() for index in array.attrs[ATTRIBUTE]))

    def __len__(self) -> int:
        return sum(1 for _ in self)
