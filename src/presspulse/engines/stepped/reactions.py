"""Exact stochastic simulation of reactions."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Batch, Problem
from presspulse.engines.stepped.engine import SteppedEngine
from presspulse.engines.stepped.lanes import Trouble
from presspulse.errors import InputError
from presspulse.expressions import TIME, evaluate
from presspulse.expressions.functions import Greater
from presspulse.models.system import Change
from presspulse.protocols.entries import Entry

if TYPE_CHECKING:
    from presspulse.engines.stepped.course import Course
    from presspulse.expressions.backends.machine_code import MachineCode

_WHOLE = "reactions count individuals, so this must be a whole number"
_LARGEST = 2.0**53  # beyond, a double cannot count


class ReactionEngine(SteppedEngine):
    description = "reactions: Gillespie's direct method, thinned where a rate changes with time"
    default_max_steps = 10**8

    @cached_property
    def _changes(self) -> list[Change]:
        """A press adds arrivals or births if it is positive, and removals or deaths if it is negative."""
        pressures = [*self.forcing.flux.items(), *((i, r * self.system.state[i]) for i, r in self.forcing.rate.items())]
        gains = [Change("protocol", (), ((i, 1),), Greater(pressure, 0)) for i, pressure in pressures]
        losses = [Change("protocol", ((i, 1),), (), Greater(-pressure, 0)) for i, pressure in pressures]
        return [*self.system.changes, *gains, *losses]

    @cached_property
    def _expressions(self) -> list[sp.Expr]:
        return [*(change.rate for change in self._changes), *self.triggers]

    @cached_property
    def _rates(self) -> "MachineCode":
        return self.forcing.compile(self._expressions, self.symbols)

    def effort(self, duration: float, samples: int) -> float:
        """As if the rates stayed what they are at the start, under the model's own parameters."""
        system = self.system
        values: dict[sp.Symbol, Any] = {TIME: 0.0}
        for name, expression in system.scope.parameters.items():
            values[sp.Symbol(name)] = evaluate(expression, values)
        initial = sum(evaluate(coefficient, values) * vector for coefficient, vector in system.initial.items())
        values |= dict(zip(system.state, np.fmax(initial, 10), strict=True))
        rate = np.nansum([np.abs(evaluate(change.rate, values)) for change in system.changes])
        events = min(max(rate, 1) * duration, self.max_steps)
        return 2e-6 + float(events) * (2e-8 + 3e-9 * len(system.changes)) + 1e-8 * samples * len(system.species)

    def vet(self, batch: Batch) -> None:
        if (wrong := ~_is_count(batch.initial)).any():
            name = self.system.species[wrong.any(axis=0).argmax()]
            raise InputError(f'"{name}" starts at {batch.initial[wrong][0]:g}, but {_WHOLE}.', "model.initial")
        for timing in batch.schedule.timings:
            if timing.entry.species is not None and timing.entry.action in ("add", "set", "hold"):
                timing.require(_is_count(timing.amount), f"{_WHOLE}.", timing.entry.action)

    def pulse(self, course: "Course", entry: Entry, rows: np.ndarray, amount: np.ndarray) -> None:
        """Under `multiply: 0.3` each individual survives with probability 0.3; under 2.3 it leaves 2 or 3."""
        counts = course.lanes.mantissa
        before = counts[rows, entry.species]
        if entry.action == "multiply":
            whole, chance = np.divmod(amount, 1)
            draws = zip(rows, np.minimum(before, _LARGEST), chance, strict=True)
            after = whole * before + [course.generator(row).binomial(int(n), p) for row, n, p in draws]
        else:
            after = np.maximum(np.round(amount) + before * (entry.action == "add"), 0)
        if entry.into is not None:
            after = np.minimum(after, before + counts[rows, entry.into])
            counts[rows, entry.into] += before - after
        counts[rows, entry.species] = after

    def observe(self, course: "Course") -> None:
        np.round(course.lanes.mantissa, out=course.lanes.mantissa)  # 0.1 * 30 is a hair more than 3

    def prepare(self, course: "Course") -> Any:
        from presspulse.engines.stepped.kernels import events

        runs, nets = len(course.batch), [change.net for change in self._changes]
        return events.Work(
            rates=self._rates.address,
            tape=self._rates.tape,
            smooth=self._rates.smooth,
            first=np.cumsum([0, *map(len, nets)]),
            species=np.array([position for net in nets for position in net], dtype=np.int64),
            net=np.array([count for net in nets for count in net.values()], dtype=float),
            negligible=1e-12 / (course.schedule.span.end - course.schedule.span.begin),
            timed=np.zeros(runs, dtype=bool),
            clock=np.full(runs, np.nan),
            draws=np.zeros(runs, dtype=np.int64),
            horizon=np.ones(runs),
            results=np.zeros(len(self._expressions)),
            ranges=np.zeros((len(self._rates.tape.lines), 2)),
        )

    def advance(self, course: "Course") -> None:
        from presspulse.engines.stepped.kernels import events

        lanes, work = course.lanes, course.work
        work.timed[:] = self.forcing.change_with_time(self._expressions, lanes.levels)
        events.advance(lanes, work)
        for row in np.flatnonzero(lanes.trouble == Trouble.REFUSED):
            culprit = int(np.argmin(work.results[: len(self._changes)]))
            counts = zip(self.system.species[:8], lanes.mantissa[row], strict=False)
            raise InputError(
                f"is negative ({work.results[culprit]:.6g}) at t = {lanes.time[row]:.6g} with "
                f"{', '.join(f'{name} = {count:g}' for name, count in counts)}. "
                "Write max(..., 0), or make the negative part a reaction of its own.",
                f"{self._changes[culprit].place}.rate",
            )


def _is_count(values: np.ndarray) -> np.ndarray:
    return (np.abs(values - np.round(values)) <= 1e-13 * np.abs(values)) & (np.abs(values) < _LARGEST)


def create(problem: Problem) -> ReactionEngine:
    return ReactionEngine(problem)
