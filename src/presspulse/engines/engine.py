"""Gives each run to the first stepper that takes it, and to the next if that one cannot finish."""

from functools import partial
from typing import Any

import numpy as np

from presspulse.engines.delays import PastTooLarge, looking_back
from presspulse.engines.driver import Driver
from presspulse.engines.interface import Batch, Method, Outcome, Problem
from presspulse.engines.lanes import Trouble
from presspulse.engines.stepper import Stepper
from presspulse.engines.steppers import STEPPERS
from presspulse.errors import InputError


class Engine:
    """Runs batches of one Problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        kinds = [module.STEPPER for module in STEPPERS.values() if module.STEPPER.accepts(problem)]
        if problem.lags:
            kinds = _with_a_past(problem, kinds)
        self.steppers: list[Stepper[Any]] = [kind(problem) for kind in kinds if not kind.objection(problem)]
        passed_over = kinds[: kinds.index(type(self.steppers[0]))]
        self._reason = passed_over[-1].objection(problem) if passed_over else ""

    def effort(self, duration: float, samples: int) -> float:
        return self.steppers[0].effort(duration, samples)

    def vet(self, batch: Batch) -> None:
        self.steppers[0].vet(batch)

    def run(self, batch: Batch) -> Outcome:
        """A run's result never depends on the other runs in its batch."""
        run = partial(_run, self.steppers, reason=self._reason)
        return looking_back(self.problem, batch, run) if self.problem.system.observed_lags else run(batch)


def _with_a_past(problem: Problem, kinds: list[Any]) -> list[Any]:
    lag, able = problem.lags[0], [kind for kind in kinds if kind.keeps_past]
    if not able:
        remedy = "Only observe can look back in such a model. Add a chain of stages, or write a map."
        message = f"{lag} is a delay, which cannot be simulated with noise, reactions or a lattice. {remedy}"
        raise InputError(message, problem.system.scope.lag_places[lag])
    if all(kind.objection(problem) for kind in able):
        raise InputError(f"{lag} is a delay, which needs the compiled engine. Remove engine and method.", "solver")
    return able


def _run(steppers: list[Stepper[Any]], batch: Batch, reason: str) -> Outcome:
    stepper, *others = steppers
    if len(batch) > stepper.most_runs:
        return _in_parts(steppers, batch, reason, -(-len(batch) // stepper.most_runs))
    try:
        driver = Driver(stepper, batch)
        outcome, troubles = driver.run(), driver.lanes.trouble
    except PastTooLarge:
        if len(batch) == 1:
            raise
        return _in_parts(steppers, batch, reason, 2)
    methods = (Method(stepper.name, name, stepper.describe(k, reason)) for k, name in enumerate(stepper.methods))
    outcome.method = np.fromiter(methods, dtype=object)[driver.lanes.method]
    for trouble in map(Trouble, np.unique(troubles[troubles > Trouble.DIVERGED])):
        if others and trouble in stepper.hands_over:
            rows = np.flatnonzero(troubles == trouble)
            outcome.replace(rows, _run(others, batch.subset(rows), trouble.text))
        else:
            outcome.remark(stepper.failure(trouble), troubles == trouble)
    return outcome


def _in_parts(steppers: list[Stepper[Any]], batch: Batch, reason: str, parts: int) -> Outcome:
    outcome = Outcome.blank(steppers[0].problem, batch)
    for rows in np.array_split(np.arange(len(batch)), parts):
        outcome.replace(rows, _run(steppers, batch.subset(rows), reason))
    return outcome
