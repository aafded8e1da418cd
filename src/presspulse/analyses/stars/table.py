"""Gathers what was found for each run into a dataset."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from presspulse.analyses.base import defined
from presspulse.analyses.common import require_forwards
from presspulse.errors import InputError, warn
from presspulse.runs.setup import Setup
from presspulse.runs.trials import Trials

# name: (dimensions after `run`, name for figures, definition)
Variables = Mapping[str, tuple[str, str, str]]


class Table:
    """What a run does not give stays NaN, or what `blanks` says. A dimension without labels grows as needed."""

    def __init__(self, trials: Trials, runs: int, variables: Variables, **blanks: Any) -> None:
        self._trials, self._variables, self._blanks = trials, variables, blanks
        self._rows: list[dict[str, Any]] = [{} for _ in range(runs)]
        self._doubts: dict[str, None] = {}

    def fill(self, row: int, **values: Any) -> None:
        self._rows[row] |= values

    def doubt(self, message: str) -> None:
        self._doubts[message] = None

    def columns(self, setup: Setup) -> np.ndarray:
        """Where a model's species stand among those of the whole sweep."""
        position = {name: k for k, name in enumerate(self._trials.outline.species)}
        return np.array([position[name] for name in setup.system.species])

    def by_species(self, setup: Setup, which: np.ndarray, values: np.ndarray) -> np.ndarray:
        whole = np.full((*values.shape[:-1], len(self._trials.outline.species)), np.nan)
        whole[..., self.columns(setup)[which]] = values
        return whole

    def dataset(self, **labels: Any) -> xr.Dataset:
        trials = self._trials
        unit = {"units": trials.experiment.time.unit} if trials.experiment.time.unit else {}
        labels |= {
            "time": xr.Variable("time", trials.times, {"long_name": "time", **unit}),
            "species": list(trials.outline.species),
            "replicate": np.arange(trials.replicates),
        }
        sizes = {dimension: len(values) for dimension, values in labels.items()}
        for row in self._rows:
            for name, value in row.items():
                for dimension, size in zip(self._variables[name][0].split(), np.shape(value), strict=True):
                    sizes[dimension] = max(sizes.get(dimension, 1), size)
        variables = {}
        for name, (dimensions, title, definition) in self._variables.items():
            blank = self._blanks.get(name, np.nan)
            shape = (len(self._rows), *(sizes.get(dimension, 1) for dimension in dimensions.split()))
            values = np.full(shape, blank, dtype=object if isinstance(blank, str) else None)
            for k, row in enumerate(self._rows):
                if name in row:
                    place(values, k, row[name])
            variables[name] = defined(f"run {dimensions}", values, title, definition)
        for message in self._doubts:
            warn(message)
        used = {dimension for variable in variables.values() for dimension in variable.dims}
        dataset = xr.Dataset(variables, {name: values for name, values in labels.items() if name in used})
        return dataset if trials.outline.replicates or "replicate" not in used else dataset.isel(replicate=0, drop=True)


def place(table: np.ndarray, row: int, values: Any) -> None:
    """Write values into the first part of a row."""
    index: tuple[Any, ...] = (row, *map(slice, np.shape(values)))
    table[index] = values


def require_samples(trials: Trials, window: np.ndarray) -> None:
    require_forwards(trials)
    if window.sum() < 3:
        raise InputError("leaves under three samples. Make it earlier, or shorten time.step.", "after")


def states(data: xr.Dataset) -> np.ndarray:
    """(run, replicate, time, species), with one replicate if none were asked for."""
    state = data["state"] if "replicate" in data["state"].dims else data["state"].expand_dims("replicate")
    return state.transpose("run", "replicate", "time", "species").to_numpy()
