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
from presspulse.runs.netcdf import FORMAT_VERSION, open_dataset, write_blocks
from presspulse.runs.notes import Notes
from presspulse.runs.parallel import map_blocks, pieces
from presspulse.runs.trials import Trials

_FLAT = "flat run"  # the one axis of a part; no user's axis is in its file


def simulate_in_memory(trials: Trials, cores: int = 1) -> xr.Dataset:
    needed = trials.runs * trials.bytes_a_run
    if trials.experiment.keep == "trajectories" and hasattr(os, "sysconf"):
        if needed > os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"):
            remedy = "Use `presspulse run`, which streams to a file, or keep: summaries."
            raise InputError(f"the result needs {needed / 1e9:.0f} GB, more than this machine has. {remedy}", "sweep")
    notes = Notes()
    dataset = Layout.of_runs(trials).assemble(_blocks(trials, range(trials.runs), notes, cores))
    dataset.attrs.update(_attributes(trials, notes))
    return dataset


def simulate_to_file(trials: Trials, path: Path, cores: int = 1) -> None:
    notes = Notes()
    blocks = _blocks(trials, range(trials.runs), notes, cores)
    write_blocks(path, Layout.of_runs(trials), blocks, lambda: _attributes(trials, notes))


def simulate_part(trials: Trials, path: Path, part: int, parts: int) -> None:
    """Part numbers start at 0."""
    notes = Notes()
    runs = range(trials.runs * part // parts, trials.runs * (part + 1) // parts)
    layout = Layout({_FLAT: np.array(runs)})
    blocks = _blocks(trials, runs, notes, cores=1)
    write_blocks(path, layout, blocks, lambda: {"format_version": FORMAT_VERSION, "notes": notes.to_json()})


def join_parts(trials: Trials, parts: Sequence[Path], path: Path) -> None:
    notes = Notes()

    def blocks() -> Iterator[xr.Dataset]:
        for part in parts:
            with open_dataset(part) as dataset:
                notes.add(Notes.from_json(dataset.attrs["notes"]))
                layout = Layout({_FLAT: dataset[_FLAT].values})
                yield from (layout.read(dataset, runs) for runs in pieces(range(layout.size), runs_in_memory(trials)))

    write_blocks(path, Layout.of_runs(trials), blocks(), lambda: _attributes(trials, notes))


def _blocks(trials: Trials, runs: range, notes: Notes, cores: int) -> Iterable[xr.Dataset]:
    for block, found in map_blocks(stored_block, trials, runs, block_sizes(trials), cores, trials.experiment.name):
        notes.add(found)
        yield block


def _attributes(trials: Trials, notes: Notes) -> dict[str, Any]:
    for line in notes.warnings():
        warn(line)
    doubts = trials.experiment.tables.doubts()  # told when the tables were read
    told = {"warnings": "\n".join([*doubts, *notes.warnings()])}
    return trials.provenance | {"model_kind": trials.outline.kind} | notes.attributes() | told
