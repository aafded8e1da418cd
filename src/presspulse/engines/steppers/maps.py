"""Maps: all species are updated together, once a time unit."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from presspulse.engines.delays import delays_of, require_room
from presspulse.engines.interface import Batch, Outcome, Problem
from presspulse.engines.lanes import Lanes
from presspulse.engines.steppers.kernel_stepper import KernelStepper
from presspulse.errors import InputError

if TYPE_CHECKING:
    from presspulse.expressions.backends.machine_code import MachineCode

_WHOLE = "a map moves once a time unit, so this must be a whole number"
_SECONDS_A_RUN, _SECONDS_A_STEP, _SECONDS_A_SAMPLE = 2e-6, 3e-8, 1e-8  # measured; the last two for each species


class MapStepper(KernelStepper):
    name = "map"
    description = "iterated exactly"
    keeps_past = True
    default_max_steps = 10**10
    doubt = "an equation gave a negative abundance, which was taken as 0; model.signed allows negative values"

    @cached_property
    def _next(self) -> "MachineCode":
        """The next state under the presses, and then without them."""
        own = self.system.drawn_rates
        return self.compile([*self.layout.pressed(own), *own])

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return problem.system.kind == cls.name

    def effort(self, duration: float, samples: int) -> float:
        return _SECONDS_A_RUN + len(self.symbols) * (_SECONDS_A_STEP * duration + _SECONDS_A_SAMPLE * samples)

    def vet(self, batch: Batch) -> None:
        span = batch.schedule.span
        for place, value in (("time.start", span.start), ("time.spinup", span.begin), ("time", batch.times)):
            if not _is_whole(value):
                raise InputError(f"{_WHOLE}." if "." in place else f"{_WHOLE} at every sample. Give a step.", place)
        for timing in batch.schedule.timings:
            entry = timing.entry
            start, end = "at" if entry.kind == "pulse" else "start", "duration" if entry.end is None else "end"
            times = {start: timing.first, end: timing.first_end, "every": timing.every, "after": timing.after}
            for key, given in times.items():
                if given is not None and not _is_whole(given):
                    raise InputError(f"{_WHOLE}.", entry.place(key))
        self.require_within_bound(span.duration, "End it sooner")
        require_room(1, self._steps_kept(batch) * len(self.layout.lags))

    def _steps_kept(self, batch: Batch) -> int:
        delays = delays_of(self.layout.lags, batch)
        return int(delays[delays <= batch.schedule.span.duration].max(initial=1))

    def begin(self, lanes: Lanes, batch: Batch, outcome: Outcome) -> Any:
        from presspulse.engines.steppers.kernels import iteration
        from presspulse.engines.steppers.kernels.chance import sources_of

        tape, lags, first = self._next.tape, self.layout.lags, self.layout.first_lag
        lagged = np.array([self.system.scope.positions[lag.species] for lag in lags], dtype=np.int64)
        require_room(len(batch), (steps := self._steps_kept(batch)) * len(lags))
        lanes.forcing[:, first : self.layout.first_changing] = 1
        lanes.forcing[:, first : first + len(lags)] = batch.initial[:, lagged]
        return iteration.Workspace(
            self._next.address,
            tape,
            self._next.smooth,
            sources_of(self.system.random, batch),
            conditions=self.conditions_address,
            doubted=np.zeros(len(batch), dtype=bool),
            values=np.zeros(len(self.system.species) + len(self.system.random)),
            results=np.zeros(len(tape.results) + len(self.triggers)),
            registers=np.zeros((len(tape.lines), 2)),
            past=np.zeros((len(batch), steps, len(lags))),
            lagged=lagged,
            delays=delays_of(lags, batch),
            first_lag=first,
            begin=float(batch.schedule.span.begin),
        )

    def advance(self, lanes: Lanes, workspace: Any) -> None:
        from presspulse.engines.steppers.kernels import iteration

        iteration.advance(lanes, workspace)


def _is_whole(times: Any) -> bool:
    return bool(np.all((times == np.round(times)) & (np.abs(times) < 2**53)))


STEPPER = MapStepper
