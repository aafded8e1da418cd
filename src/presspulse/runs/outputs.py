"""Runs a group on its engine, and turns the outcome into the variables of a dataset."""

import dataclasses
import weakref
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from presspulse.engines.accuracy import check_accuracy
from presspulse.engines.interface import Batch, Outcome, Status
from presspulse.expressions import symbol
from presspulse.protocols.surprises import surprises
from presspulse.runs.elements import attributes
from presspulse.runs.grid import distinct
from presspulse.runs.group import STATUS, Group
from presspulse.runs.notes import Notes
from presspulse.runs.readings import read
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator
from presspulse.runs.snapshots import Snapshots

# name: (dimensions after `run`, description)
VARIABLES = {
    "state": (("time", "species"), "abundance"),
    "observed": (("time", "observable"), "observed quantity"),
    "forcing": (("time", "parameter"), "value of a perturbed parameter"),
    "fired": (("time", "trigger"), "how often an entry with conditions has acted"),
    "open_time": (("time", "trigger"), "time for which a window or press with conditions has been open"),
    "status": ((), "how the run ended: ok, extinct, diverged or failed"),
    "extinction_time": (("species",), "time of the first extinction"),
}

_REMARKS = {
    Status.DIVERGED: "the solution grew without bound (status diverged); later samples are NaN",
    Status.FAILED: "there is no answer to the end (status failed); later samples are NaN",
}

# A Setup's last control, since the next block of a sweep often has the same one.
_last_control: weakref.WeakKeyDictionary[Setup, tuple[bytes, Outcome]] = weakref.WeakKeyDictionary()


def run_groups(
    simulator: Simulator, groups: Sequence[Group], replicate: np.ndarray, control: bool, notes: Notes
) -> xr.Dataset:
    """The variables of data.nc along one dimension `run`, with one entry for each of `replicate`."""
    result_names, labels = simulator.result_names, _labels(simulator)
    sizes = {"time": len(simulator.times)} | {dimension: len(names) for dimension, names in labels.items()}
    arrays: dict[str, np.ndarray] = {}
    snapshots = None if control else Snapshots.blank(simulator, len(replicate))
    for group in groups:
        setup = group.setup
        batch = setup.batch(group.values, replicate[group.rows], control)
        outcome = _run_control(setup, batch) if control else setup.engine.run(batch)
        if snapshots and outcome.snapshots.size:
            snapshots.add(setup.system, group.rows, outcome.snapshots)
        _take_notes(notes, setup, batch, outcome, group.rows, control)
        for name, (names, values) in _variables(
            setup, batch, outcome, () if control else result_names.parameters
        ).items():
            dimensions = VARIABLES[name][0]
            if 0 in (sizes[dimension] for dimension in dimensions) or (control and name == "forcing"):
                continue
            if len(groups) == 1 and (not dimensions or names == labels[dimensions[-1]]):
                arrays[name] = values
                continue
            shape = (len(replicate), *(sizes[dimension] for dimension in dimensions))
            if name not in arrays:
                arrays[name] = np.full(shape, np.nan if values.dtype.kind == "f" else 0, dtype=values.dtype)
            whole = np.array(arrays[name][group.rows])
            position = {label: i for i, label in enumerate(labels[dimensions[-1]])} if dimensions else {}
            whole[(..., [position[label] for label in names]) if dimensions else ...] = values
            arrays[name][group.rows] = whole
    dataset = _dataset(simulator, arrays, labels)
    return dataset.assign(snapshot=snapshots.array()) if snapshots else dataset


def blank_runs(simulator: Simulator, runs: int) -> xr.Dataset:
    """The layout of `run_groups` without any run: for checking names, and for runs that cannot be made."""
    labels = _labels(simulator)
    sizes = {"time": len(simulator.times)} | {dimension: len(names) for dimension, names in labels.items()}
    shapes = {name: (runs, *(sizes[d] for d in dimensions)) for name, (dimensions, _) in VARIABLES.items()}
    blanks = {"status": np.array("", dtype=STATUS.dtype), "fired": np.int32(0)}
    arrays = {name: np.full(shape, blanks.get(name, np.nan)) for name, shape in shapes.items() if 0 not in shape}
    return _dataset(simulator, arrays, labels)


def _labels(simulator: Simulator) -> dict[str, tuple[str, ...]]:
    result_names = simulator.result_names
    return {
        "species": result_names.species,
        "observable": result_names.observables,
        "parameter": result_names.parameters,
        "trigger": result_names.triggers,
    }


def _dataset(simulator: Simulator, arrays: dict[str, np.ndarray], labels: dict[str, tuple[str, ...]]) -> xr.Dataset:
    time_unit = {"units": unit} if (unit := simulator.experiment.time.unit) else {}
    state_unit = {"units": unit} if (unit := simulator.setups[0].system.unit) else {}
    units = {"state": state_unit, "extinction_time": time_unit, "open_time": time_unit}
    variables = {
        name: (("run", *VARIABLES[name][0]), values, {"long_name": VARIABLES[name][1], **units.get(name, {})})
        for name, values in arrays.items()
    }
    coordinates: dict[str, Any] = {
        dimension: (dimension, list(names), attributes(simulator.result_names.indexed, names))
        for dimension, names in labels.items()
        if names
    }
    return xr.Dataset(variables, {"time": ("time", simulator.times, {"long_name": "time", **time_unit}), **coordinates})


def _run_control(setup: Setup, batch: Batch) -> Outcome:
    """Runs that differ only in their perturbation share one control."""
    columns = [batch.schedule.values[item] for item in sorted(setup.control_symbols, key=str)]
    columns += [batch.replicate] if setup.is_random else []
    first, inverse = distinct(columns, len(batch))
    key = b"".join(column[first].tobytes() for column in columns)
    if setup not in _last_control or _last_control[setup][0] != key:
        _last_control[setup] = key, setup.engine.run(batch.subset(first))
    return _last_control[setup][1].take(inverse)


def _variables(
    setup: Setup, batch: Batch, outcome: Outcome, perturbed: tuple[str, ...]
) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    """Each variable, with the labels of its last axis."""
    system, protocol = setup.system, setup.protocol
    triggers = tuple(rule.first.name for rule in protocol.triggers)
    known = tuple(name for name in perturbed if name in system.scope.parameters)
    readings = read(setup, batch, outcome, [*system.observables.values(), *map(symbol, known)])
    observed, forcing = np.split(readings, [len(system.observables)], axis=-1)
    return {
        "state": (system.species, outcome.state),
        "observed": (tuple(system.observables), observed),
        "forcing": (known, forcing),
        "fired": (triggers, outcome.fired),
        **({"open_time": (triggers, outcome.open_time)} if protocol.gates else {}),
        "status": ((), STATUS[outcome.status]),
        "extinction_time": (system.species, setup.direction * outcome.extinction_time),
    }


def _take_notes(notes: Notes, setup: Setup, batch: Batch, outcome: Outcome, rows: np.ndarray, control: bool) -> None:
    whose = "in the control, " if control else ""
    remarks = outcome.remarks + Counter({text: int((outcome.status == s).sum()) for s, text in _REMARKS.items()})
    notes.remarks += Counter({whose + text: count for text, count in remarks.items()})
    if control:
        notes.remarks += Counter(dict.fromkeys(setup.lacking_in_control, len(batch)))
        return
    notes.methods.update(outcome.method.tolist())
    notes.remarks += Counter(dict.fromkeys(setup.instants, len(batch)))
    surprised: dict[str, np.ndarray] = {}
    for text, runs in surprises(batch.schedule):
        surprised[text] = surprised.get(text, False) | runs
    notes.remarks += Counter({text: int(runs.sum()) for text, runs in surprised.items()})
    for row, name in notes.to_check.items():
        if row in rows and setup.problem.solver.check:
            agreement = check_accuracy(setup.problem, batch, outcome, int(np.searchsorted(rows, row)))
            if isinstance(agreement, str):
                notes.failed_checks.append(agreement)
            elif agreement:
                span, until = setup.span, agreement.until
                agreed = (until - span.begin) / span.duration
                notes.checks.append(
                    dataclasses.asdict(agreement) | {"until": setup.direction * until, "agreed": agreed, "run": name}
                )
