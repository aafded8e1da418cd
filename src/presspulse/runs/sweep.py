"""Simulates a whole sweep, into memory or into a file; or in parts, which are joined later."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from presspulse.errors import InputError, warn
from presspulse.runs.blocks import block_sizes, runs_in_memory, stored_block
from presspulse.runs.layout import Layout
from presspulse.runs.netcdf import open_dataset, write_blocks
from presspulse.runs.notes import Notes
from presspulse.runs.parallel import map_blocks, pieces
from presspulse.runs.simulator import Simulator
from presspulse.versions import FORMAT_VERSION

_FLAT = "flat run"  # the one axis of a part; no user's axis is in its file


def simulate_in_memory(simulator: Simulator, cores: int = 1) -> xr.Dataset:
    needed = simulator.runs * simulator.bytes_a_run
    if simulator.experiment.keep == "trajectories" and hasattr(os, "sysconf"):
        if needed > os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"):
            remedy = "Use `presspulse run`, which streams to a file, or keep: summaries."
            raise InputError(f"the result needs {needed / 1e9:.0f} GB, more than this machine has. {remedy}", "sweep")
    notes = Notes()
    dataset = Layout.of_runs(simulator).assemble(_blocks(simulator, range(simulator.runs), notes, cores))
    dataset.attrs.update(_attributes(simulator, notes))
    return dataset


def simulate_to_file(simulator: Simulator, path: Path, cores: int = 1) -> None:
    notes = Notes()
    blocks = _blocks(simulator, range(simulator.runs), notes, cores)
    write_blocks(path, Layout.of_runs(simulator), blocks, lambda: _attributes(simulator, notes))


def simulate_part(simulator: Simulator, path: Path, part: int, parts: int) -> None:
    """Part numbers start at 0."""
    notes = Notes()
    runs = range(simulator.runs * part // parts, simulator.runs * (part + 1) // parts)
    layout = Layout({_FLAT: np.array(runs)})
    blocks = _blocks(simulator, runs, notes, cores=1)
    write_blocks(path, layout, blocks, lambda: {"format_version": FORMAT_VERSION, "notes": notes.to_json()})


def join_parts(simulator: Simulator, parts: Sequence[Path], path: Path) -> None:
    notes = Notes()

    def blocks() -> Iterator[xr.Dataset]:
        for part in parts:
            with open_dataset(part) as dataset:
                notes.add(Notes.from_json(dataset.attrs["notes"]))
                layout = Layout({_FLAT: dataset[_FLAT].values})
                yield from (
                    layout.read(dataset, runs) for runs in pieces(range(layout.size), runs_in_memory(simulator))
                )

    write_blocks(path, Layout.of_runs(simulator), blocks(), lambda: _attributes(simulator, notes))


def _blocks(simulator: Simulator, runs: range, notes: Notes, cores: int) -> Iterable[xr.Dataset]:
    for block, found in map_blocks(
        stored_block, simulator, runs, block_sizes(simulator), cores, simulator.experiment.name
    ):
        notes.add(found)
        yield block


def _attributes(simulator: Simulator, notes: Notes) -> dict[str, Any]:
    zero = simulator.day_zero
    lines = [*(zero.doubts() if zero else ()), *notes.warnings()]
    for line in lines:
        warn(line)
    doubts = simulator.experiment.tables.doubts()  # told when the tables were read
    told = {"warnings": "\n".join([*doubts, *lines])}
    if zero:
        told["day_zero"] = str(zero)
    return simulator.provenance | {"model_kind": simulator.result_names.kind} | notes.attributes() | told
