"""What the analyses of dynamics share: checks, species in the sweep's order, and default figures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from presspulse.analyses.base import AnalysisOptions, Points, require_kinds
from presspulse.errors import InputError, warn
from presspulse.expressions import TIME
from presspulse.runs.setup import Setup
from presspulse.runs.trials import Group, Trials
from presspulse.settings import Real


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("write [low, high], with low below high.")
    return ends


Interval = Annotated[tuple[Real, Real], AfterValidator(_ascending)]


class LateOptions(AnalysisOptions):
    """For analyses of what a run does once its transient is over."""

    after: Real | None = None

    def check(self, trials: Trials) -> None:
        require_kinds(trials, "ode", "map")
        require_forwards(trials)
        for setup in trials.setups:
            span = setup.span
            if not span.start <= self.begins(setup) < span.end:
                problem = f"must lie in the run, from {span.start:g} to before {span.end:g}. Change it, or time.end."
                raise InputError(problem, "after")

    def begins(self, setup: Setup) -> float:
        span = setup.span
        after = (span.start + span.end) / 2 if self.after is None else self.after
        return span.start + np.floor(after - span.start) if setup.system.has_whole_steps else after


def require_forwards(trials: Trials) -> None:
    if trials.experiment.time.backwards:
        raise InputError("this analysis needs a run that goes forwards. Make time.end the later time.", "kind")


def require_autonomous(trials: Trials) -> None:
    """Refuse a model that can have no equilibria."""
    require_kinds(trials, "ode", "map")
    for setup in trials.setups:
        if any(TIME in expression.free_symbols for expression in setup.system.expressions()):
            problem = "the equations depend on t, so they have no equilibria. Use cycle, or a parameter in place of t."
            raise InputError(problem, "kind")


def note_background(trials: Trials) -> None:
    if any(entry.background for setup in trials.setups for entry in setup.protocol.entries):
        warn("this describes the model under its own parameter values, without the protocol's background entries")


def groups_of(points: Points) -> Iterator[tuple[Group, list[int]]]:
    """Each group, and where its species stand among those of the whole sweep."""
    positions = {name: i for i, name in enumerate(points.trials.outline.species)}
    for group in points.trials.groups(points.indices):
        yield group, [positions[name] for name in group.setup.system.species]


def stacked(parts: Sequence[Any], blank: Any) -> np.ndarray:
    """One array of parts that differ in their first length, filled up with `blank`."""
    arrays = [np.asarray(part, dtype=object if blank == "" else type(blank)) for part in parts]
    whole = np.full((len(arrays), max(map(len, arrays)), *arrays[0].shape[1:]), blank, dtype=arrays[0].dtype)
    for row, array in zip(whole, arrays, strict=True):
        row[: len(array)] = array
    return whole


def tell(messages: Mapping[str, str], outcomes: Iterable[Any]) -> None:
    """One warning for each outcome that occurs and has a message."""
    for outcome in sorted(set(outcomes) & set(messages)):
        warn(messages[outcome])


def time_units(trials: Trials, pattern: str = "{}") -> dict[str, str]:
    return {"units": pattern.format(unit)} if (unit := trials.experiment.time.unit) else {}


def state_units(trials: Trials) -> dict[str, str]:
    return {"units": unit} if (unit := trials.setups[0].system.unit) else {}


def longest_axis(trials: Trials) -> str | None:
    """The sweep axis to draw along, as an expression."""
    sizes = {name: len(labels) for name, labels in trials.grid.coordinates.items()}
    return f"`{max(sizes, key=sizes.__getitem__)}`" if sizes else None


def reading(analysis: str, variable: str, trials: Trials) -> str:
    """The expression that reads a variable of an analysis, which yields its name to a sweep axis."""
    while variable in trials.grid.coordinates:
        variable += "_"
    return f"{analysis}.{variable}" if analysis.isidentifier() else f"`{analysis}.{variable}`"
