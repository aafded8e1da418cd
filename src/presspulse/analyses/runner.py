"""Runs one analysis over a sweep, block by block."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from presspulse.analyses import ANALYSES
from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.coverage import Coverage
from presspulse.analyses.shared.default_figure import against_draws
from presspulse.errors import ResultWarning, inside, located, warn
from presspulse.paths import replaced
from presspulse.runs.layout import Layout
from presspulse.runs.netcdf import open_dataset, write_blocks
from presspulse.runs.parallel import map_blocks
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait, refuse_all_but
from presspulse.settings import validate
from presspulse.tables import DayZero, find_day_zero

Stored = xr.Dataset | Path | None

_WARNINGS_SHOWN, _WARNINGS_STORED = 5, 1000  # a few lines of the terminal, and an attribute that still opens at once


@dataclass
class _Remarks:
    """What the blocks had to say beside their numbers."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # why outputs that do not apply are NaN
    coverage: Coverage = field(default_factory=Coverage)


def checked_options(name: str, simulator: Simulator) -> AnalysisOptions:
    """Those of the first point. Checking the others reads their rows, so that the datasets store them."""
    points = range(simulator.grid.size if simulator.grid.of_analysis(name, 0) else 1)
    distinct = {repr(simulator.grid.of_analysis(name, point)): point for point in points}
    with inside(f"analyses.{name}"):
        options = _options_at(name, simulator, 0)
        for setup in simulator.setups:
            refuse_all_but(options.allows_for | (Trait.UNCERTAINTY if options.for_each_draw else Trait(0)), setup)
        variants = [_options_at(name, simulator, point) for point in distinct.values()]
        day_zero = simulator.day_zero or _own_day_zero(variants, simulator)
        for variant in variants:
            variant.counting_from(day_zero).check(options.sweep_of(simulator))
        return options.counting_from(day_zero)


def _own_day_zero(variants: list[AnalysisOptions], simulator: Simulator) -> DayZero | None:
    experiment = simulator.experiment
    with located("data"), warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)  # an analysis tells the doubts of its tables when it runs
        periods = (experiment.tables.period(each.clocks()) for each in variants)
        return find_day_zero(periods, experiment.time.unit, experiment.time.last)


def default_figure(name: str, options: AnalysisOptions, simulator: Simulator) -> dict[str, Any] | None:
    if "replicate" in options.sweep_of(simulator).grid.coordinates:
        return against_draws(name, options.for_each_draw, simulator)
    return options.figure(name, simulator)


def _options_at(name: str, simulator: Simulator, point: int) -> AnalysisOptions:
    given = simulator.experiment.analyses[name]
    for keys, value in simulator.grid.of_analysis(name, point).items():
        given = replaced(given, keys, value)
    return validate(ANALYSES.find(given.get("kind"), "kind").Options, given)


def analyse_in_memory(name: str, simulator: Simulator, data: Stored, cores: int = 1) -> xr.Dataset:
    said, options = _Remarks(), checked_options(name, simulator)
    simulator = options.sweep_of(simulator)
    dataset = Layout.of_points(simulator).assemble(_blocks(name, options, simulator, data, cores, said))
    return dataset.assign_attrs(_attributes(name, options, simulator, said))


def analyse_to_file(name: str, simulator: Simulator, data: Stored, path: Path, cores: int = 1) -> None:
    said, options = _Remarks(), checked_options(name, simulator)
    simulator = options.sweep_of(simulator)
    blocks = _blocks(name, options, simulator, data, cores, said)
    write_blocks(path, Layout.of_points(simulator), blocks, lambda: _attributes(name, options, simulator, said))


def _blocks(
    name: str, options: AnalysisOptions, simulator: Simulator, data: Stored, cores: int, said: _Remarks
) -> Iterator[xr.Dataset]:
    swept = bool(simulator.grid.of_analysis(name, 0))
    size = 1 if swept else options.block_size(simulator)
    points = range(simulator.grid.size)
    blocks = []
    for block, new in map_blocks(partial(_compute, name, options, data), simulator, points, (size, size), cores, name):
        said.warnings = list(dict.fromkeys(said.warnings + new.warnings))
        said.notes = list(dict.fromkeys(said.notes + new.notes))
        said.coverage.add(new.coverage)
        if options.ragged or swept:
            blocks.append(block)
        else:
            yield block
    if blocks:
        sizes = {d: max(block.sizes[d] for block in blocks) for d in blocks[0].sizes if d != "run"}
        longest = {
            d: next(b[d] for b in blocks if b.sizes[d] == sizes[d]) for d in sizes if swept and d in blocks[0].coords
        }
        yield from (_padded(block, sizes).assign_coords(longest) for block in blocks)


def _compute(
    name: str, options: AnalysisOptions, data: Stored, simulator: Simulator, span: range
) -> tuple[xr.Dataset, _Remarks]:
    simulator = options.sweep_of(simulator)  # a worker starts from the experiment
    if swept := simulator.grid.of_analysis(name, span.start):
        options = _options_at(name, simulator, span.start).counting_from(options.day_zero)
    stored = open_dataset(data) if isinstance(data, Path) else data
    points = Points(simulator, span, stored)
    try:
        with inside(f"analyses.{name}"), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ResultWarning)
            block = ANALYSES[options.kind].compute(options, points)
    finally:
        if isinstance(data, Path) and stored is not None:
            stored.close()
    if swept:  # the observations then differ from point to point too
        block = block.map(lambda array: array if "run" in array.dims else array.expand_dims("run"), keep_attrs=True)
    told = [str(each.message) for each in caught if each.category is ResultWarning]
    return block, _Remarks(told, _notes(options, block, simulator), points.coverage)


def _notes(options: AnalysisOptions, block: xr.Dataset, simulator: Simulator) -> list[str]:
    notes = [f"{name} is NaN {where}" for name, where in options.missing.items() if block[name].isnull().any()]
    if "species" in block.dims and len({frozenset(setup.system.species) for setup in simulator.setups}) > 1:
        notes.append("a species has NaN at the points of the sweep whose model lacks it")
    return notes


def _padded(block: xr.Dataset, sizes: dict[Any, int]) -> xr.Dataset:
    """Fill up with NaN, or with empty text, False or 0."""
    variables = {}
    for name, variable in block.variables.items():
        shape = [sizes.get(dimension, size) for dimension, size in variable.sizes.items()]
        blank = {"f": np.nan, "O": "", "U": ""}.get(variable.dtype.kind, 0)
        values = np.full(shape, blank, dtype=variable.dtype)
        values[tuple(map(slice, variable.shape))] = variable.values
        variables[name] = xr.Variable(variable.dims, values, variable.attrs)
    return xr.Dataset(variables, attrs=block.attrs).set_coords(list(block.coords))


def _attributes(name: str, options: AnalysisOptions, simulator: Simulator, said: _Remarks) -> dict[str, Any]:
    for message in said.warnings[:_WARNINGS_SHOWN]:
        warn(f"{name}: {message}")
    if more := len(said.warnings[_WARNINGS_SHOWN:]):
        warn(f"{name}: {more} more warning(s) are in the dataset's attributes")
    kind = simulator.experiment.analyses[name]["kind"]
    attributes = simulator.provenance | {"analysis": kind, "warnings": "\n".join(said.warnings[:_WARNINGS_STORED])}
    if options.day_zero:
        attributes["day_zero"] = str(options.day_zero)
    if said.notes:
        attributes["notes"] = "\n".join(said.notes)
    return attributes | ({"search": search} if (search := str(said.coverage)) else {})
