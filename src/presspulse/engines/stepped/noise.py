"""Ito equations: dx = f dt + g dW, with one Wiener process a species."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Batch, Problem
from presspulse.engines.stepped.engine import SteppedEngine
from presspulse.engines.stepped.lanes import abundance, assign
from presspulse.expressions.algebra import factor_out
from presspulse.expressions.functions import Where

if TYPE_CHECKING:
    from presspulse.engines.stepped.course import Course
    from presspulse.expressions.backends.machine_code import MachineCode


class NoiseEngine(SteppedEngine):
    doubt = (
        "noise that does not vanish at 0 took a species there, and was cut off; "
        "make it shrink with the species, or list the species in model.signed"
    )
    default_max_steps = 10**9

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.step = float(problem.solver.step)
        self.description = f"noise: Strang splitting with a Runge-Kutta drift, in steps of at most {self.step:g}"

    def _per_capita(self, expression: sp.Expr, i: int) -> sp.Expr | None:
        x = self.system.state[i]
        order, rest = factor_out(expression, x)
        proportional = expression == 0 or (order.is_Number and order >= 1)
        return x ** (order - 1) * rest if proportional and not self.system.signed[i] else None

    @cached_property
    def _noise_per_capita(self) -> list[sp.Expr | None]:
        return [self._per_capita(self.system.noise.get(i, sp.S.Zero), i) for i in range(len(self.system.species))]

    @cached_property
    def _drift_per_capita(self) -> list[sp.Expr | None]:
        """Given for the species whose mantissa can stand in for them, so that they never underflow."""
        pairs = enumerate(zip(self.system.rates, self._noise_per_capita, strict=True))
        return [None if noise is None else self._per_capita(rate, i) for i, (rate, noise) in pairs]

    @cached_property
    def _drift(self) -> "MachineCode":
        """Of the abundances followed by their mantissas."""
        system, rates = self.system, []
        mantissas = sp.symbols(f"`m:{len(system.species)}")
        for i, (m, per_capita) in enumerate(zip(mantissas, self._drift_per_capita, strict=True)):
            own = system.rates[i] if per_capita is None else Where(m, m * per_capita, 0)
            rates.append(own + self.forcing.rate.get(i, 0) * m + self.forcing.flux.get(i, 0))
        return self.forcing.compile(rates, [*system.state, *mantissas])

    @cached_property
    def _noise(self) -> "MachineCode":
        per_capita = self._noise_per_capita
        factors = [g if per_capita[i] is None else per_capita[i] for i, g in sorted(self.system.noise.items())]
        return self.forcing.compile(factors, self.symbols)

    def effort(self, duration: float, samples: int) -> float:
        size = len(self.system.species) + (self.system.web.links / 20 if self.system.web else 0)
        return 2e-6 + (1e-7 + 6e-8 * size) * max(duration / self.step, samples)

    def vet(self, batch: Batch) -> None:
        span = batch.schedule.span
        self.require_within_bound((span.end - span.begin) / self.step, "End it sooner, lengthen solver.step")

    def bound(self, duration: float) -> int:
        """Fast rates shorten the step, but by default only so far."""
        generous = min(self.max_steps, 10**7 + 100 * int(duration / self.step))
        return self.max_steps if self.problem.solver.max_steps else generous

    def observe(self, course: "Course") -> None:
        """What is added to a species is added to its mantissa, so then it cannot have an exponent."""
        lanes = course.lanes
        fed = np.tile(~course.work.scaled, (len(lanes.time), 1))
        for i, level in self.forcing.flux.items():
            fed[:, i] |= lanes.levels[:, self.forcing.symbols.index(level)] != 0
        assign(lanes, fed, abundance(lanes)[fed])

    def prepare(self, course: "Course") -> Any:
        from presspulse.engines.stepped.kernels import diffusion

        (runs, species), noisy = course.batch.initial.shape, sorted(self.system.noise)
        return diffusion.Work(
            drift=self._drift.address,
            noise=self._noise.address,
            begin=float(course.schedule.span.begin),
            step=self.step,
            noisy=np.array(noisy),
            proportional=np.array([self._noise_per_capita[i] is not None for i in noisy]),
            scaled=np.array([per_capita is not None for per_capita in self._drift_per_capita]),
            tick=np.zeros(runs, dtype=np.int64),
            spent=np.zeros(runs),
            longest=np.full(runs, self.step),
            remainder=np.zeros((runs, len(noisy))),
            values=np.zeros(2 * species),
            position=np.zeros(species),
            stages=np.zeros((4, species)),
            results=np.zeros(species + len(self.triggers)),
        )

    def advance(self, course: "Course") -> None:
        from presspulse.engines.stepped.kernels import diffusion

        diffusion.advance(course.lanes, course.work)


def create(problem: Problem) -> NoiseEngine:
    return NoiseEngine(problem)
