"""Gathers what was found for each run into a dataset."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from presspulse.analyses.base import Points, defined
from presspulse.runs.group import Group
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator


class Output(NamedTuple):
    """One variable of an analysis's dataset."""

    dimensions: str  # after `run`
    name: str  # in figures
    definition: str
    blank: Any = np.nan  # where there is no answer; it also sets the type
    unit: Literal["state", "time", "rate", ""] = ""
    by_run: bool = True  # if not, it is the same for all runs, and lacks that dimension


def variables_of(
    outputs: Mapping[str, Output], found: Mapping[str, Any], simulator: Simulator
) -> dict[str, xr.Variable]:
    """Those of the outputs that were found, from whole arrays."""
    units = {"state": state_units(simulator), "time": time_units(simulator), "rate": time_units(simulator, "1/{}")}
    variables = {}
    for name, values in found.items():
        output = outputs[name]
        dimensions = f"run {output.dimensions}" if output.by_run else output.dimensions
        variables[name] = defined(dimensions, values, output.name, output.definition, **units.get(output.unit, {}))
    return variables


class Table:
    """What a run does not give stays blank. A dimension without labels grows as needed, from `least`."""

    def __init__(self, points: Points, outputs: Mapping[str, Output], least: int = 1) -> None:
        self._simulator, self._outputs, self._least = points.simulator, outputs, least
        self._rows: list[dict[str, Any]] = [{} for _ in range(len(points))]

    def fill(self, row: int, **values: Any) -> None:
        self._rows[row] |= values

    def fill_from(self, row: int, setup: Setup, found: Mapping[str, Any]) -> None:
        """As `fill`, for values whose last dimension, if it is `species`, holds only those of this model."""
        for name, value in found.items():
            output = self._outputs[name]
            own = output.dimensions.endswith("species")
            self._rows[row][name] = self.by_species(setup, slice(None), value, output.blank) if own else value

    def columns(self, setup: Setup) -> np.ndarray:
        return _columns(self._simulator, setup)

    def by_species(self, setup: Setup, which: np.ndarray | slice, values: Any, blank: Any = np.nan) -> np.ndarray:
        """Values for some of a model's species, set among all those of the sweep."""
        whole = _filled((*np.shape(values)[:-1], len(self._simulator.result_names.species)), blank)
        whole[..., self.columns(setup)[which]] = values
        return whole

    def dataset(self, **labels: Any) -> xr.Dataset:
        simulator = self._simulator
        usual: dict[str, Any] = {
            "time": xr.Variable("time", simulator.times, {"long_name": "time", **time_units(simulator)}),
            "species": list(simulator.result_names.species),
            "replicate": np.arange(simulator.replicates),
        }
        labels = usual | labels
        sizes = {dimension: len(values) for dimension, values in labels.items()}
        for row in self._rows:
            for name, value in row.items():
                for dimension, size in zip(self._outputs[name].dimensions.split(), np.shape(value), strict=True):
                    sizes[dimension] = max(sizes.get(dimension, self._least), size)
        arrays = {}
        for name, output in self._outputs.items():
            shape = (len(self._rows), *(sizes.get(dimension, self._least) for dimension in output.dimensions.split()))
            arrays[name] = _filled(shape, output.blank)
            for k, row in enumerate(self._rows):
                if name in row:
                    place(arrays[name], k, row[name])
        variables = variables_of(self._outputs, arrays, simulator)
        used = {dimension for variable in variables.values() for dimension in variable.dims}
        dataset = xr.Dataset(variables, {name: values for name, values in labels.items() if name in used})
        return (
            dataset
            if simulator.result_names.replicates or "replicate" not in used
            else dataset.isel(replicate=0, drop=True)
        )


def _filled(shape: tuple[int, ...], blank: Any) -> np.ndarray:
    return np.full(shape, blank, dtype=object if isinstance(blank, str) else None)


def place(table: np.ndarray, row: int, values: Any) -> None:
    """Write values into the first part of a row."""
    index: tuple[Any, ...] = (row, *map(slice, np.shape(values)))
    table[index] = values


def _columns(simulator: Simulator, setup: Setup) -> np.ndarray:
    """Where a model's species stand among those of the whole sweep."""
    position = {name: k for k, name in enumerate(simulator.result_names.species)}
    return np.array([position[name] for name in setup.system.species])


def groups_of(points: Points) -> Iterator[tuple[Group, np.ndarray]]:
    """Each group, with the columns of its species."""
    for group in points.simulator.groups(points.indices):
        yield group, _columns(points.simulator, group.setup)


def time_units(simulator: Simulator, pattern: str = "{}") -> dict[str, str]:
    return {"units": pattern.format(unit)} if (unit := simulator.experiment.time.unit) else {}


def state_units(simulator: Simulator) -> dict[str, str]:
    return {"units": unit} if (unit := simulator.setups[0].system.unit) else {}
