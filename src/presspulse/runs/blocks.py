"""A sweep as a stream of blocks of runs, so that memory does not grow with its size."""

from functools import lru_cache

import numpy as np
import xarray as xr

from presspulse.runs.notes import Notes
from presspulse.runs.outputs import run_groups
from presspulse.runs.result_names import STATISTICS, SUMMARISED
from presspulse.runs.simulator import Simulator

_BLOCK_BYTES = 24_000_000  # a few such blocks are alive at once
_BLOCK_RUNS = 4096  # more gain no speed
_FIRST_RUNS = 32  # before the pace is known

_CONTROL_NAMES = {
    "state": "control",
    "observed": "control_observed",
    "status": "control_status",
    "extinction_time": "control_extinction_time",
}


@lru_cache(maxsize=4)
def runs_in_memory(simulator: Simulator) -> int:
    """How many runs to hold at once."""
    ends = np.unique([0, simulator.grid.size - 1])
    schedules = (group.schedule() for group in simulator.groups(ends))
    schedule_bytes = max(8 * schedule.edges.shape[1] * (4 + len(schedule.timings)) for schedule in schedules)
    return max(min(_BLOCK_RUNS, _BLOCK_BYTES // max(simulator.bytes_a_run, schedule_bytes)), 1)


def block_sizes(simulator: Simulator) -> tuple[int, int]:
    """The least and the largest. The effort is only a guess, and far too low for runs that turn out to be stiff."""
    largest = runs_in_memory(simulator)
    return max(min(largest, _FIRST_RUNS, int(1 / simulator.effort)), 1), largest


def simulate_block(simulator: Simulator, runs: range) -> tuple[xr.Dataset, Notes]:
    """Runs are numbered by sweep point, then by replicate."""
    points, replicate = np.divmod(np.arange(runs.start, runs.stop), simulator.replicates)
    checked = {point * simulator.replicates for point in (0, simulator.grid.size // 2, simulator.grid.size - 1)}
    named = {
        run - runs.start: simulator.grid.describe(run // simulator.replicates) for run in sorted(checked) if run in runs
    }
    notes = Notes(to_check=named)
    drawn = simulator.drawn(points, simulator.shares(points, replicate))
    groups = list(simulator.groups(points, drawn=drawn))
    block = run_groups(simulator, groups, replicate, control=False, notes=notes)
    if simulator.result_names.control:
        block = with_control(block, run_groups(simulator, groups, replicate, control=True, notes=notes))
    return with_draws(block, simulator, drawn), notes


def with_control(block: xr.Dataset, control: xr.Dataset) -> xr.Dataset:
    twins = {twin: control[name].variable.copy(deep=False) for name, twin in _CONTROL_NAMES.items() if name in control}
    for twin in twins.values():
        twin.attrs["long_name"] += ", without the perturbation"
    return block.assign(twins)


def with_draws(block: xr.Dataset, simulator: Simulator, drawn: np.ndarray) -> xr.Dataset:
    if not (names := list(simulator.result_names.uncertain)):
        return block
    return block.assign(drawn=(("run", "uncertain"), drawn, {"long_name": "drawn value"})).assign_coords(
        uncertain=names
    )


def stored_block(simulator: Simulator, runs: range) -> tuple[xr.Dataset, Notes]:
    """The block as data.nc keeps it."""
    block, notes = simulate_block(simulator, runs)
    return (block if simulator.experiment.keep == "trajectories" else summarised(block)), notes


def summarised(block: xr.Dataset) -> xr.Dataset:
    summaries = block.drop_dims("time")
    for name, prefix in SUMMARISED.items():
        if name not in block:
            continue
        series = block[name].variable
        values = np.ascontiguousarray(np.moveaxis(series.values, 1, -1))
        statistics = (values[..., -1].copy(), values.min(-1), values.max(-1), values.mean(-1))
        for statistic, array in zip(STATISTICS, statistics, strict=True):
            description = f"{statistic} over the samples: {series.attrs['long_name']}"
            summaries[prefix + statistic] = (
                ("run", series.dims[-1]),
                array,
                series.attrs | {"long_name": description},
            )
    return summaries
