"""Finds the faults that only show once a whole sweep is laid out, without simulating anything."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from presspulse import limits
from presspulse.config.interpolation import references
from presspulse.errors import InputError, suggest, warn
from presspulse.expressions import names_in
from presspulse.paths import by_name, join_path, leaves, split_label
from presspulse.protocols.timing import ROUNDING
from presspulse.runs.simulator import Simulator
from presspulse.runs.uncertain import blaming_draws

_POINTS_TRIED = 200_000  # beyond, a fault at another point is still refused when its turn comes
_VALUES_AT_ONCE = 500_000  # points times species; keeps the check within a few megabytes
_BLURRED = 1e-6  # of the run: a rounding of the clock that begins to show in results
_SUMMARY_BYTES = 64  # a species: four statistics of a run and of its control


def check_sweep(simulator: Simulator) -> None:
    experiment, time = simulator.experiment, simulator.experiment.time
    if simulator.bytes_a_run > limits.RUN_BYTES:
        samples = len(simulator.times)
        raise InputError(
            f"one run of {samples} samples takes {simulator.bytes_a_run / 1e9:.1f} GB, which is past the limit "
            f"on the output size of a run ({limits.RUN_BYTES // 10**9} GB). Use a longer time.step, or fewer samples.",
            "time",
        )
    stored = (
        simulator.bytes_a_run
        if experiment.keep == "trajectories"
        else _SUMMARY_BYTES * len(simulator.result_names.species)
    )
    if stored * simulator.runs > limits.OUTPUT_BYTES:
        raise InputError(
            f"{simulator.runs} run(s) of {len(simulator.times)} samples are past the limit on output size "
            f"({limits.OUTPUT_BYTES // 10**9} GB). Use a longer time.step, fewer runs, or keep: summaries.",
            "sweep" if experiment.sweep else "time",
        )
    _refuse_unused_parameters(simulator)
    for keys, place in simulator.grid.places.items():
        # A stored config, which has no files, may leave out the analyses that its numbers do not depend on.
        if keys[0] == "analyses" and keys[1] not in experiment.analyses and experiment.composition.library.tables:
            raise InputError(f'there is no analysis "{keys[1]}". {suggest(keys[1], experiment.analyses)}', place)
    points = np.unique(np.linspace(0, simulator.grid.size - 1, min(simulator.grid.size, _POINTS_TRIED)).astype(int))
    pieces = 1 + len(points) * len(simulator.result_names.species) // _VALUES_AT_ONCE
    for piece in np.array_split(points, min(pieces, len(points))):
        for group in () if experiment.uncertain else simulator.groups(piece):
            group.schedule()
    if experiment.uncertain:
        _check_draws(simulator)
    if (blur := ROUNDING * max(abs(time.first), abs(time.last))) > _BLURRED * abs(time.last - time.first):
        warn(f"the clock reads so much that times are only right to about {blur:.1g}. Count time from a nearer zero")
    if time.points and time.start is None and time.points[0] > 0:
        warn(f"the run starts at t = 0, before the first of time.points ({time.points[0]:g}); time.start moves it")


def _check_draws(simulator: Simulator) -> None:
    most = min(simulator.runs, _POINTS_TRIED)
    runs = np.unique(np.linspace(0, simulator.runs - 1, most).astype(int))
    for piece in np.array_split(runs, min(1 + most * len(simulator.result_names.species) // _VALUES_AT_ONCE, most)):
        for group in simulator.groups_of_runs(*np.divmod(piece, simulator.replicates)):
            with blaming_draws():
                group.schedule()
    if not simulator.result_names.replicates:
        warn("without replicates, the runs have a single draw of the uncertain numbers. Add replicates: 100")


def _refuse_unused_parameters(simulator: Simulator) -> None:
    """A parameter added on top of a model that never uses it is a mistyped name."""
    experiment = simulator.experiment
    suspects = experiment.composition.added_parameters
    if simulator.setups[0].model.indices:
        suspects = {split_label(name)[0] for name in suspects}
    suspects = suspects | {name for name in getattr(simulator.setups[0].model, "added", ()) if name[0] != "#"}
    if not suspects:
        return
    used = {keys[2] for keys in references(experiment.document) if keys[:2] == ("model", "parameters") and keys[2:]}
    models = [setup.model.model_dump() for setup in simulator.setups]
    for text in _expressions([*models, experiment.document]):
        used |= names_in(text)
    used |= {name for model in models for name in model.get("drivers", ())}
    for name in sorted(suspects - used):
        known = [other for other in by_name(simulator.setups[0].model.parameters) if other in used]
        raise InputError(
            f'nothing uses the parameter "{name}". {suggest(name, known)}',
            join_path(["model", "parameters", name]),
        )


def _expressions(trees: list[Any]) -> Iterator[str]:
    prose = {
        "title",
        "description",
        "citation",
        "says",
        "note",
        "target",
        "vary",
        "kind",
        "sbml",
        "added",
        "unit",
        "figures",
        "claims",
    }
    for tree in trees:
        for keys, value in leaves(tree):
            declared = len(keys) > 1 and keys[-2] in (
                "equations",
                "define",
                "observe",
                "initial",
                "parameters",
            )
            if isinstance(value, str) and (declared or not prose & {keys[0], keys[-1]}):
                yield value
            if keys[0] == "analyses":  # a fit's columns are keyed by expressions
                yield from keys[4:]
