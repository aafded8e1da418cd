"""Exact stochastic simulation of reactions."""

import dataclasses
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Batch, Outcome, Problem
from presspulse.engines.lanes import Lanes, Trouble
from presspulse.engines.steppers.kernel_stepper import KernelStepper, next_generator
from presspulse.errors import InputError
from presspulse.expressions import TIME, evaluate
from presspulse.expressions.functions import Greater
from presspulse.models.system import Change
from presspulse.protocols.entries import Entry

if TYPE_CHECKING:
    from presspulse.expressions.backends.machine_code import MachineCode

_WHOLE = "reactions count individuals, so this must be a whole number"
_LARGEST = 2.0**53  # beyond, a double cannot count
_COUNT_ROUNDING = 1e-13  # relative: 0.1 * 30 is a hair more than 3
_NEGLIGIBLE_EVENTS = 1e-12  # in a whole run: a negative rate that amounts to less is a rounding error
_SECONDS_A_RUN, _SECONDS_AN_EVENT, _SECONDS_A_RATE, _SECONDS_A_VALUE = 2e-6, 2e-8, 3e-9, 1e-8  # measured
_SOON_REACHED = 10  # individuals: a start below this says little of the rates to come
_SPECIES_NAMED = 8  # in a message


class ReactionStepper(KernelStepper):
    name = "reactions"
    description = "Gillespie's direct method, thinned where a rate changes with time"
    default_max_steps = 10**8

    @cached_property
    def _changes(self) -> list[Change]:
        """A press adds arrivals or births if it is positive, and removals or deaths if it is negative."""
        pressures = [*self.layout.flux.items(), *((i, r * self.system.state[i]) for i, r in self.layout.rate.items())]
        gains = [Change("protocol", (), ((i, 1),), Greater(pressure, 0)) for i, pressure in pressures]
        losses = [Change("protocol", ((i, 1),), (), Greater(-pressure, 0)) for i, pressure in pressures]
        moves = [Change("protocol", ((t.giver, 1),), ((t.taker, 1),), t.wanted) for t in self.layout.transfers]
        return [*self.system.changes, *gains, *losses, *moves]

    @cached_property
    def _expressions(self) -> list[sp.Expr]:
        return [*(change.rate for change in self._changes), *self.triggers]

    @cached_property
    def _rates(self) -> "MachineCode":
        return self.compile(self._expressions)

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return problem.system.kind == cls.name

    def effort(self, duration: float, samples: int) -> float:
        """As if the rates stayed what they are at the start, under the model's own parameters."""
        system = self.system
        values: dict[sp.Symbol, Any] = {TIME: 0.0}
        for name, expression in system.scope.parameters.items():
            values[sp.Symbol(name)] = evaluate(expression, values)
        initial = sum(evaluate(coefficient, values) * vector for coefficient, vector in system.initial.items())
        values |= dict(zip(system.state, np.fmax(initial, _SOON_REACHED), strict=True))
        rate = np.nansum([np.abs(evaluate(change.rate, values)) for change in system.changes])
        events = min(max(rate, 1) * duration, self.max_steps(duration))
        reacting = float(events) * (_SECONDS_AN_EVENT + _SECONDS_A_RATE * len(system.changes))
        return _SECONDS_A_RUN + reacting + _SECONDS_A_VALUE * samples * len(system.species)

    def vet(self, batch: Batch) -> None:
        if (wrong := ~_is_count(batch.initial)).any():
            name = self.system.species[wrong.any(axis=0).argmax()]
            raise InputError(f'"{name}" starts at {batch.initial[wrong][0]:g}, but {_WHOLE}.', "model.initial")
        for k, timing in enumerate(batch.schedule.timings):
            entry = timing.entry
            if entry.species is not None and entry.action in ("add", "set", "hold"):
                is_held = entry.follows and entry.action == "hold"  # a pulse that follows is rounded at random
                amounts = batch.schedule.followed_while_acting(k) if is_held else timing.amount
                timing.require(_is_count(amounts), f"{_WHOLE}.", entry.action)

    def pulse(self, lanes: Lanes, workspace: Any, entry: Entry, rows: np.ndarray, amount: np.ndarray) -> None:
        """Under `multiply: 0.3` each individual survives with probability 0.3; under 2.3 it leaves 2 or 3."""
        if entry.action == "multiply":
            before, (whole, chance) = lanes.mantissa[rows, entry.species], np.divmod(amount, 1)
            draws = zip(rows, np.minimum(before, _LARGEST), chance, strict=True)
            extra = [next_generator(lanes, workspace.pulses, row).binomial(int(n), p) for row, n, p in draws]
            entry, amount = dataclasses.replace(entry, action="set"), whole * before + extra
        elif entry.reading is not None:  # a share of a count is rounded without bias
            amount = np.floor(amount + [next_generator(lanes, workspace.pulses, row).random() for row in rows])
        super().pulse(lanes, workspace, entry, rows, np.round(amount))

    def resume(self, lanes: Lanes, workspace: Any) -> None:
        np.round(lanes.mantissa, out=lanes.mantissa)

    def begin(self, lanes: Lanes, batch: Batch, outcome: Outcome) -> Any:
        from presspulse.engines.steppers.kernels import events

        runs, nets = len(batch), [change.net for change in self._changes]
        return events.Workspace(
            rates=self._rates.address,
            tape=self._rates.tape,
            smooth=self._rates.smooth,
            conditions=self.conditions_address,
            pulses=np.zeros(runs, dtype=np.int64),
            first=np.cumsum([0, *map(len, nets)]),
            species=np.array([position for net in nets for position in net], dtype=np.int64),
            net=np.array([count for net in nets for count in net.values()], dtype=float),
            negligible=_NEGLIGIBLE_EVENTS / batch.schedule.span.duration,
            timed=np.zeros(runs, dtype=bool),
            clock=np.full(runs, np.nan),
            draws=np.zeros(runs, dtype=np.int64),
            horizon=np.ones(runs),
            results=np.zeros(len(self._expressions)),
            ranges=np.zeros((len(self._rates.tape.lines), 2)),
        )

    def advance(self, lanes: Lanes, workspace: Any) -> None:
        from presspulse.engines.steppers.kernels import events

        workspace.timed[:] = self.layout.change_with_time(self._expressions, lanes.forcing)
        events.advance(lanes, workspace)
        for row in np.flatnonzero(lanes.trouble == Trouble.REFUSED):
            culprit = int(np.argmin(workspace.results[: len(self._changes)]))
            counts = zip(self.system.species[:_SPECIES_NAMED], lanes.mantissa[row], strict=False)
            raise InputError(
                f"is negative ({workspace.results[culprit]:.6g}) at t = {lanes.time[row]:.6g} with "
                f"{', '.join(f'{name} = {count:g}' for name, count in counts)}. "
                "Write max(..., 0), or make the negative part a reaction of its own.",
                f"{self._changes[culprit].place}.rate",
            )


def _is_count(values: np.ndarray) -> np.ndarray:
    return (np.abs(values - np.round(values)) <= _COUNT_ROUNDING * np.abs(values)) & (np.abs(values) < _LARGEST)


STEPPER = ReactionStepper
