"""Between blocks, which have one dimension `run`, and datasets, which have the sweep's axes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from presspulse.runs.simulator import Simulator


@dataclass(frozen=True)
class Layout:
    """Unfolds the dimension `run` into axes, and back."""

    axes: dict[str, np.ndarray]  # what `run` unfolds into

    @classmethod
    def of_points(cls, simulator: Simulator) -> "Layout":
        return cls(simulator.grid.coordinates)

    @classmethod
    def of_runs(cls, simulator: Simulator) -> "Layout":
        replicates = {"replicate": np.arange(simulator.replicates)} if simulator.result_names.replicates else {}
        return cls(simulator.grid.coordinates | replicates)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def parts(self, block: xr.Dataset) -> Iterator[tuple[str, tuple[str, ...], xr.Variable, bool]]:
        """Each variable's final name and dimensions, its values with `run` first, and whether it has `run`."""
        for name, variable in block.variables.items():
            by_run = "run" in variable.dims
            inner = [self.free_name(dimension) for dimension in variable.dims if dimension != "run"]
            if name != "run":
                dimensions = (*self.axes, *inner) if by_run else tuple(inner)
                yield (
                    self.free_name(name),
                    dimensions,
                    variable.transpose("run", ...) if by_run else variable,
                    by_run,
                )

    def free_name(self, name: Any) -> str:
        """An output yields to an axis of the same name."""
        return self.free_name(f"{name}_") if name in self.axes else str(name)

    def slabs(self, first: int, stop: int) -> Iterator[tuple[tuple[slice, ...], slice]]:
        """Cover a range of runs with boxes. Each comes with its place in that range."""
        position, shape = first, self.shape
        if not shape:
            yield (), slice(0, 1)
            return
        strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        while position < stop:
            axis = next(a for a, stride in enumerate(strides) if position % stride == 0 and position + stride <= stop)
            index = [int(i) for i in np.unravel_index(position, shape)]
            count = min((stop - position) // strides[axis], shape[axis] - index[axis])
            sizes = [*[1] * axis, count, *shape[axis + 1 :]]
            box = tuple(slice(i, i + size) for i, size in zip(index, sizes, strict=True))
            yield box, slice(position - first, position - first + count * strides[axis])
            position += count * strides[axis]

    def assemble(self, blocks: Iterable[xr.Dataset]) -> xr.Dataset:
        """Gather blocks in memory."""
        variables: dict[str, tuple[tuple[str, ...], np.ndarray, dict[Any, Any]]] = {}
        position = 0
        for block in blocks:
            count = block.sizes.get("run", 1)
            for name, dimensions, variable, by_run in self.parts(block):
                values = variable.values
                if name not in variables:
                    dtype = object if values.dtype.kind in "OU" else values.dtype
                    whole = np.empty((*self.shape, *values.shape[1:]), dtype) if by_run else values
                    variables[name] = dimensions, whole, variable.attrs
                if by_run:
                    variables[name][1].reshape(self.size, *values.shape[1:])[position : position + count] = values
            position += count
        texts = {name: (d, v.astype(str), a) for name, (d, v, a) in variables.items() if v.dtype.kind == "O"}
        dataset = xr.Dataset(variables | texts, self.axes, block.attrs)
        return dataset.set_coords([self.free_name(name) for name in block.coords if name != "run"])

    def read(self, dataset: xr.Dataset, points: range) -> xr.Dataset:
        """A range of a dataset's points as a block. Only that range is loaded."""
        variables = {}
        for name, array in dataset.data_vars.items():
            variable = array.variable
            if variable.dims[: len(self.axes)] != tuple(self.axes):
                continue
            inner = variable.shape[len(self.axes) :]
            pieces = [variable[box].values.reshape(-1, *inner) for box, _ in self.slabs(points.start, points.stop)]
            variables[name] = (
                ("run", *variable.dims[len(self.axes) :]),
                np.concatenate(pieces),
                variable.attrs,
            )
        coordinates = {name: dataset[name].variable for name in dataset.coords if name not in self.axes}
        return xr.Dataset(variables, coordinates)
