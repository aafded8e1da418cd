"""Runs a group on its engine, and turns the outcome into the variables of a dataset."""

import dataclasses
import weakref
from collections import Counter
from typing import Any

import numpy as np
import xarray as xr

from presspulse.engines.interface import Batch, Outcome, Status
from presspulse.expressions import TIME, evaluate, symbol
from presspulse.runs.notes import Notes
from presspulse.runs.setup import Setup
from presspulse.runs.snapshots import Snapshots
from presspulse.runs.trials import Group, Trials, distinct

STATUS = np.array([status.name.lower() for status in Status])

# name: (dimensions after `run`, description)
VARIABLES = {
    "state": (("time", "species"), "abundance"),
    "observed": (("time", "observable"), "observed quantity"),
    "forcing": (("time", "parameter"), "value of a perturbed parameter"),
    "fired": (("time", "trigger"), "firings of a triggered pulse so far"),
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
    trials: Trials, groups: list[Group], replicate: np.ndarray, control: bool, notes: Notes | None
) -> xr.Dataset:
    outline = trials.outline
    labels = {
        "species": outline.species,
        "observable": outline.observables,
        "parameter": outline.parameters,
        "trigger": outline.triggers,
    }
    sizes = {"time": len(trials.times)} | {dimension: len(names) for dimension, names in labels.items()}
    arrays: dict[str, np.ndarray] = {}
    snapshots = None if control else Snapshots.blank(trials, len(replicate))
    for group in groups:
        setup = group.setup
        batch = setup.batch(group.values, replicate[group.rows], control)
        outcome = _run_control(setup, batch) if control else setup.engine.run(batch)
        if snapshots and outcome.snapshots is not None:
            snapshots.add(setup.system, group.rows, outcome.snapshots)
        if notes is not None:
            _take_notes(notes, setup, batch, outcome, group.rows, control)
        for name, (names, values) in _variables(setup, batch, outcome, outline.parameters).items():
            dimensions = VARIABLES[name][0]
            if 0 in (sizes[dimension] for dimension in dimensions):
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
    dataset = _dataset(trials, arrays, labels)
    return dataset.assign(snapshot=snapshots.array()) if snapshots else dataset


def _dataset(trials: Trials, arrays: dict[str, np.ndarray], labels: dict[str, tuple[str, ...]]) -> xr.Dataset:
    time_unit = {"units": unit} if (unit := trials.experiment.time.unit) else {}
    state_unit = {"units": unit} if (unit := trials.setups[0].system.unit) else {}
    units = {"state": state_unit, "extinction_time": time_unit}
    variables = {
        name: (("run", *VARIABLES[name][0]), values, {"long_name": VARIABLES[name][1], **units.get(name, {})})
        for name, values in arrays.items()
    }
    coordinates: dict[str, Any] = {dimension: list(names) for dimension, names in labels.items() if names}
    return xr.Dataset(variables, {"time": ("time", trials.times, {"long_name": "time", **time_unit}), **coordinates})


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
    shape = outcome.state.shape[:2]
    values: dict[Any, Any] = {item: value[:, None] for item, value in batch.schedule.values.items()}
    if protocol.parameters and (system.observables or not batch.schedule.control):
        forcing = _forcing(setup, batch, outcome)
        values |= {symbol(name): forcing[..., k] for k, name in enumerate(protocol.parameters)}
    values[TIME] = setup.times
    stopped = np.flatnonzero(outcome.status)

    def table(columns: list[Any]) -> np.ndarray:
        array = np.empty((*shape, len(columns)))
        for k, column in enumerate(columns):
            array[..., k] = column
        array[stopped] = np.where(np.isnan(outcome.state[stopped, :, :1]), np.nan, array[stopped])
        return array

    if any(map(system.draws_in, system.observables.values())):
        values |= _standard_draws(setup, batch)
    observables = map(system.with_draws, system.observables.values())
    observed = [evaluate(e, values | system.state_values(e, outcome.state)) for e in observables]
    known = tuple(name for name in perturbed if name in system.scope.parameters)
    return {
        "state": (system.species, outcome.state),
        "observed": (tuple(system.observables), table(observed)),
        "forcing": (known, table([values[symbol(name)] for name in known])),
        "fired": (tuple(protocol.entries[k].name for k in protocol.triggers), outcome.fired),
        "status": ((), STATUS[outcome.status]),
        "extinction_time": (system.species, setup.direction * outcome.extinction_time),
    }


def _standard_draws(setup: Setup, batch: Batch) -> dict[Any, np.ndarray]:
    from presspulse.engines.stepped.kernels.chance import standard_draws, stream_keys

    draws = standard_draws(setup.system, stream_keys(setup.problem.seed, batch.replicate), batch.times)
    return {symbol(name): draws[..., k] for k, name in enumerate(setup.system.random)}


def _forcing(setup: Setup, batch: Batch, outcome: Outcome) -> np.ndarray:
    schedule = batch.schedule
    if setup.protocol.triggers:
        return schedule.levels_at(np.tile(batch.times, (len(batch), 1)), outcome.fired).parameters[..., 0]
    columns = [schedule.values[item] for item in setup.protocol_symbols(background_only=schedule.control)]
    first, inverse = distinct(columns, len(batch))
    levels = schedule.subset(first).levels_at(np.tile(batch.times, (len(first), 1)))
    return levels.parameters[..., 0] if len(first) == 1 else levels.parameters[inverse, ..., 0]


def _take_notes(notes: Notes, setup: Setup, batch: Batch, outcome: Outcome, rows: np.ndarray, control: bool) -> None:
    whose = "in the control, " if control else ""
    remarks = outcome.remarks + Counter({text: int((outcome.status == s).sum()) for s, text in _REMARKS.items()})
    notes.remarks += Counter({whose + text: count for text, count in remarks.items()})
    if control:
        return
    notes.engines.update(outcome.engine.tolist())
    for timing in batch.schedule.timings:
        if outside := int(timing.is_outside().sum()):
            notes.remarks[f"{timing.entry.place()} lies outside the time of the run and does nothing"] += outside
    for row, name in notes.to_check.items():
        if row in rows and setup.problem.solver.check:
            if agreement := setup.engine.check(batch, outcome, int(np.searchsorted(rows, row))):
                span, until = setup.span, agreement.until
                agreed = (until - span.begin) / (span.end - span.begin)
                notes.checks.append(
                    dataclasses.asdict(agreement) | {"until": setup.direction * until, "agreed": agreed, "run": name}
                )
