"""Gives each run to the first stepper that takes it, and to the next if that one cannot finish."""

from typing import Any

import numpy as np

from presspulse.engines.driver import Driver
from presspulse.engines.interface import Batch, Method, Outcome, Problem
from presspulse.engines.lanes import Trouble
from presspulse.engines.stepper import Stepper
from presspulse.engines.steppers import STEPPERS


class Engine:
    """Runs batches of one Problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        kinds = [module.STEPPER for module in STEPPERS.values() if module.STEPPER.accepts(problem)]
        self.steppers: list[Stepper[Any]] = [kind(problem) for kind in kinds if not kind.objection(problem)]
        passed_over = kinds[: kinds.index(type(self.steppers[0]))]
        self._reason = passed_over[-1].objection(problem) if passed_over else ""

    def effort(self, duration: float, samples: int) -> float:
        return self.steppers[0].effort(duration, samples)

    def vet(self, batch: Batch) -> None:
        self.steppers[0].vet(batch)

    def run(self, batch: Batch) -> Outcome:
        """A run's result never depends on the other runs in its batch."""
        return _run(self.steppers, batch, self._reason)


def _run(steppers: list[Stepper[Any]], batch: Batch, reason: str) -> Outcome:
    stepper, *others = steppers
    if len(batch) > stepper.most_runs:
        outcome = Outcome.blank(stepper.problem, batch)
        for rows in np.array_split(np.arange(len(batch)), -(-len(batch) // stepper.most_runs)):
            outcome.replace(rows, _run(steppers, batch.subset(rows), reason))
        return outcome
    driver = Driver(stepper, batch)
    outcome, troubles = driver.run(), driver.lanes.trouble
    methods = (Method(stepper.name, name, stepper.describe(k, reason)) for k, name in enumerate(stepper.methods))
    outcome.method = np.fromiter(methods, dtype=object)[driver.lanes.method]
    for trouble in map(Trouble, np.unique(troubles[troubles > Trouble.DIVERGED])):
        if others and trouble in stepper.hands_over:
            rows = np.flatnonzero(troubles == trouble)
            outcome.replace(rows, _run(others, batch.subset(rows), trouble.text))
        else:
            outcome.remark(stepper.failure(trouble), troubles == trouble)
    return outcome
