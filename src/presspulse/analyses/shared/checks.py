"""Settings, refusals and warnings that several analyses have."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from presspulse.analyses.base import AnalysisOptions
from presspulse.errors import InputError, suggest, warn
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Name, Real

MOST_SEARCHED = 300  # species; each step of each search for an equilibrium solves a dense system
_LEAST_SAMPLES = 3  # fewer cannot show a peak


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("write [low, high], with low below high.")
    return ends


Interval = Annotated[tuple[Real, Real], AfterValidator(_ascending)]


class LateOptions(AnalysisOptions):
    """For analyses of what a run does once its transient is over."""

    allows_for = Trait.WHOLE_STEPS | Trait.TIME_DEPENDENCE

    after: Real | None = None
    """The analysis looks at the run from this time on, by default from its middle."""

    def check(self, simulator: Simulator) -> None:
        for setup in simulator.setups:
            span = setup.span
            if not span.start <= self.begins(setup) < span.end:
                problem = f"must lie in the run, from {span.start:g} to before {span.end:g}. Change it, or time.end."
                raise InputError(problem, "after")

    def begins(self, setup: Setup) -> float:
        span = setup.span
        after = (span.start + span.end) / 2 if self.after is None else self.after
        return span.start + np.floor(after - span.start) if setup.system.has_whole_steps else after


class RangeOptions(AnalysisOptions):
    """For analyses of the unperturbed model within a box of states."""

    allows_for = Trait.WHOLE_STEPS | Trait.BACKWARDS

    ranges: dict[Name, Interval] = {}
    """The analysis keeps to these ranges of the species, such as `{grass: [0, 5]}`."""

    def check(self, simulator: Simulator) -> None:
        species = simulator.result_names.species
        signed = {name for s in simulator.setups for name in np.array(s.system.species)[s.system.signed]}
        for name, (low, _) in self.ranges.items():
            if name not in species:
                raise InputError(f'no species "{name}". {suggest(name, species)}', "ranges")
            if low < 0 and name not in signed:
                raise InputError("starts below 0. Raise it, or list the species in model.signed.", f"ranges.{name}")


def require_samples(window: np.ndarray) -> None:
    if window.sum() < _LEAST_SAMPLES:
        raise InputError("leaves under three samples. Make it earlier, or shorten time.step.", "after")


def note_background(simulator: Simulator) -> None:
    if any(setup.system.events for setup in simulator.setups):
        warn("this describes the model's equations alone, without its events")
    if any(entry.background and not entry.event for setup in simulator.setups for entry in setup.protocol.entries):
        warn("this describes the model under its own parameter values, without the protocol's background entries")


def tell(messages: Mapping[str, str], outcomes: Iterable[Any]) -> None:
    """One warning for each outcome that occurs and has a message."""
    for outcome in sorted(set(outcomes) & set(messages)):
        warn(messages[outcome])
