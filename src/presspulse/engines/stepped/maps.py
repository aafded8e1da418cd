"""Maps: all species are updated together, once a time unit."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Batch, Problem
from presspulse.engines.stepped.engine import SteppedEngine
from presspulse.engines.stepped.lanes import Lanes, abundance
from presspulse.errors import InputError
from presspulse.expressions import symbol

if TYPE_CHECKING:
    from presspulse.engines.stepped.course import Course
    from presspulse.expressions.backends.machine_code import MachineCode

_WHOLE = "a map moves once a time unit, so this must be a whole number"


class MapEngine(SteppedEngine):
    description = "map: iterated exactly"
    doubt = "an equation gave a negative abundance, which was taken as 0; model.signed allows negative values"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.triggers = [self.system.with_draws(condition) for condition in self.triggers]

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return (*self.system.state, *map(symbol, self.system.random))

    def values(self, lanes: Lanes) -> np.ndarray:
        from presspulse.engines.stepped.kernels.chance import standard_draws

        return np.hstack([abundance(lanes), standard_draws(self.system, lanes.key, lanes.time[:, None])[:, 0]])

    @cached_property
    def _next(self) -> "MachineCode":
        """The next state under the presses, and then without them."""
        own = [self.system.with_draws(equation) for equation in self.system.equations]
        flux, rate = self.forcing.flux, self.forcing.rate
        pressed = [own[i] + rate.get(i, 0) * x + flux.get(i, 0) for i, x in enumerate(self.system.state)]
        return self.forcing.compile([*pressed, *own], self.symbols)

    def effort(self, duration: float, samples: int) -> float:
        return 2e-6 + len(self.symbols) * (3e-8 * duration + 1e-8 * samples)

    def vet(self, batch: Batch) -> None:
        span = batch.schedule.span
        for place, times in (("time.start", span.start), ("time.spinup", span.begin), ("time", batch.times)):
            if not _is_whole(times):
                raise InputError(f"{_WHOLE}." if "." in place else f"{_WHOLE} at every sample. Give a step.", place)
        for timing in batch.schedule.timings:
            entry = timing.entry
            start, end = "at" if entry.kind == "pulse" else "start", "duration" if entry.end is None else "end"
            for key, given in ((start, timing.first), (end, timing.first_end), ("every", timing.every)):
                if given is not None and not _is_whole(given):
                    raise InputError(f"{_WHOLE}.", entry.place(key))
        self.require_within_bound(span.end - span.begin, "End it sooner")

    def prepare(self, course: "Course") -> Any:
        from presspulse.engines.stepped.kernels import iteration
        from presspulse.engines.stepped.kernels.chance import draw_kinds

        tape = self._next.tape
        return iteration.Work(
            self._next.address,
            tape,
            self._next.smooth,
            *draw_kinds(self.system),
            values=np.zeros(len(self.symbols)),
            results=np.zeros(len(tape.results) + len(self.triggers)),
            registers=np.zeros((len(tape.lines), 2)),
        )

    def advance(self, course: "Course") -> None:
        from presspulse.engines.stepped.kernels import iteration

        iteration.advance(course.lanes, course.work)


def _is_whole(times: Any) -> bool:
    return bool(np.all((times == np.round(times)) & (np.abs(times) < 2**53)))


def create(problem: Problem) -> MapEngine:
    return MapEngine(problem)
