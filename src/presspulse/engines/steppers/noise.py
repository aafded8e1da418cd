"""Ito equations: dx = f dt + g dW, with one Wiener process a species."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Batch, Outcome, Problem
from presspulse.engines.lanes import Lanes, abundance, assign
from presspulse.engines.steppers.kernel_stepper import KernelStepper
from presspulse.expressions.algebra import factor_out
from presspulse.expressions.functions import Where

if TYPE_CHECKING:
    from presspulse.expressions.backends.machine_code import MachineCode

_SECONDS_A_RUN, _SECONDS_A_STEP, _SECONDS_A_SPECIES = 2e-6, 1e-7, 6e-8  # measured; the last for each step
_LINKS_A_SPECIES = 20  # that cost as much
_CUTS_A_STEP, _SPARE_STEPS = 100, 10**7  # fast rates shorten the step, but by default only so far
_STEP_ROUNDING = 1e-3  # generous, for the times of a long run


class NoiseStepper(KernelStepper):
    name = "noise"
    doubt = (
        "noise that does not vanish at 0 took a species there, and was cut off; "
        "make it shrink with the species, or list the species in model.signed"
    )
    default_max_steps = 10**9

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.step = float(problem.solver.step)
        self.description = f"Strang splitting with a Runge-Kutta drift, in steps of at most {self.step:g}"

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
            rates.append(own + self.layout.rate.get(i, 0) * m + self.layout.flux.get(i, 0))
        return self.compile(rates, [*system.state, *mantissas])

    @cached_property
    def _noise(self) -> "MachineCode":
        per_capita = self._noise_per_capita
        factors = [g if per_capita[i] is None else per_capita[i] for i, g in sorted(self.system.noise.items())]
        return self.compile(factors)

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return problem.system.kind == "ode" and bool(problem.system.noise)

    def effort(self, duration: float, samples: int) -> float:
        size = len(self.system.species) + (self.system.web.links / _LINKS_A_SPECIES if self.system.web else 0)
        return _SECONDS_A_RUN + (_SECONDS_A_STEP + _SECONDS_A_SPECIES * size) * max(duration / self.step, samples)

    def vet(self, batch: Batch) -> None:
        self.require_within_bound(batch.schedule.span.duration / self.step, "End it sooner, lengthen solver.step")

    def max_steps(self, duration: float) -> int:
        most = super().max_steps(duration)
        generous = _SPARE_STEPS + _CUTS_A_STEP * int(duration / self.step)
        return most if self.problem.solver.max_steps else min(most, generous)

    def resolution(self, duration: float) -> float:
        return self.step * (1 + _STEP_ROUNDING)

    def resume(self, lanes: Lanes, workspace: Any) -> None:
        """What is added to a species is added to its mantissa, so then it cannot have an exponent."""
        fed = np.tile(~workspace.scaled, (len(lanes.time), 1))
        for i, flux in self.layout.flux.items():
            fed[:, i] |= lanes.forcing[:, self.layout.symbols.index(flux)] != 0
        assign(lanes, fed, abundance(lanes)[fed])

    def begin(self, lanes: Lanes, batch: Batch, outcome: Outcome) -> Any:
        from presspulse.engines.steppers.kernels import diffusion

        (runs, species), noisy = batch.initial.shape, sorted(self.system.noise)
        return diffusion.Workspace(
            drift=self._drift.address,
            noise=self._noise.address,
            conditions=self.conditions_address,
            doubted=np.zeros(runs, dtype=bool),
            begin=float(batch.schedule.span.begin),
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

    def advance(self, lanes: Lanes, workspace: Any) -> None:
        from presspulse.engines.steppers.kernels import diffusion

        diffusion.advance(lanes, workspace)


STEPPER = NoiseStepper
