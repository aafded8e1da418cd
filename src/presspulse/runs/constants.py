"""The parameters that stay as they are during a run. No dataset holds them, so a quantity gets them from the model."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from presspulse.errors import InputError
from presspulse.expressions import evaluate, symbol
from presspulse.runs.elements import ATTRIBUTE, attributes, unfolded
from presspulse.runs.group import Group
from presspulse.runs.quantity import CONSTANT, Results
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator

_BUILT_IN = "pi"  # keeps its meaning in a claim or a figure, whatever the model calls by that name


class WithConstants(Mapping[str, xr.Dataset]):
    """The results, and unlisted beside them a dataset for each parameter, which is computed when it is read."""

    def __init__(self, results: Results, simulator: Simulator) -> None:
        self._results = results
        self._simulator = simulator
        self._computed: dict[str, xr.Dataset] = {}

    def _is_constant(self, key: Any) -> bool:
        name = key.removeprefix(CONSTANT)
        return name not in (key, _BUILT_IN) and name in self._simulator.result_names.constants

    def __contains__(self, key: object) -> bool:
        return self._is_constant(key) or key in self._results

    def __getitem__(self, key: str) -> xr.Dataset:
        if not self._is_constant(key):
            return self._results[key]
        if key not in self._computed:
            self._computed[key] = _over_the_sweep(key.removeprefix(CONSTANT), self._simulator)
        return self._computed[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)


def _over_the_sweep(name: str, simulator: Simulator) -> xr.Dataset:
    """The dataset has every axis, and its one variable only those along which it changes."""
    axes = dict(simulator.grid.coordinates)
    if simulator.result_names.replicates:
        axes["replicate"] = np.arange(simulator.replicates)
    drawn = simulator.replicates if simulator.uncertain else 1
    points, replicate = np.divmod(np.arange(simulator.grid.size * drawn), drawn)
    flat = values_of(name, list(simulator.groups_of_runs(points, replicate)), simulator)
    shape = [drawn if axis == "replicate" else len(labels) for axis, labels in axes.items()]
    values = xr.Variable((*axes, *flat.dims[1:]), flat.to_numpy().reshape([*shape, *flat.shape[1:]]), flat.attrs)
    for axis in axes:
        if (values == values.isel({axis: 0})).all():
            values = values.isel({axis: 0})
    return xr.Dataset({CONSTANT: values}, {**axes, **flat.coords})


def values_of(name: str, groups: Sequence[Group], simulator: Simulator) -> xr.DataArray:
    """Over `run`, and the parameter's indices. It is NaN where a model of the sweep lacks it."""
    stored, runs = simulator.result_names, sum(map(len, groups))
    found: dict[str, np.ndarray] = {}
    for group in groups:
        changed = set(group.setup.protocol.parameters)
        for label, formula in _formulas(name, group.setup).items():
            follows = label in changed or not changed.isdisjoint(item.name for item in formula.free_symbols)
            if follows and (stored.summaries or label not in changed):
                raise InputError(f'the protocol changes "{label}". Give it a name in model.observe, and read that.')
            found.setdefault(label, np.full(runs, np.nan))[group.rows] = evaluate(formula, group.values)
    if not (indices := stored.constants[name]):
        return xr.DataArray(found.get(name, np.full(runs, np.nan)), dims="run")
    labels = xr.Variable("element", list(found), attributes({name: tuple(indices)}, found))
    flat = xr.DataArray(np.column_stack(list(found.values())), {"element": labels}, ("run", "element"))
    return unfolded(flat, "element", name).assign_attrs({ATTRIBUTE: tuple(indices)})


def _formulas(name: str, setup: Setup) -> dict[str, Any]:
    """By the label of each element."""
    scope = setup.system.scope
    if name in scope.parameters:
        return {name: symbol(name)}
    if scope.indexing is None or name not in scope.indexing.arrays:
        return {}
    array = scope.indexing.arrays[name]
    return {label: scope.varying(formula, array.place) for label, formula in scope.indexing.formulas(array).items()}
