"""Ito equations: dx = f dt + g dW, and ODEs under red noise."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Batch, Outcome, Problem
from presspulse.engines.lanes import Lanes, abundance, assign
from presspulse.engines.steppers.kernel_stepper import KernelStepper
from presspulse.engines.steppers.noise_terms import NoiseTerms
from presspulse.expressions import evaluate
from presspulse.expressions.algebra import factor_out
from presspulse.expressions.functions import Where

if TYPE_CHECKING:
    from presspulse.expressions.backends.machine_code import MachineCode

_SECONDS_A_RUN, _SECONDS_A_STEP, _SECONDS_A_SPECIES = 2e-6, 1e-7, 6e-8  # measured; the last for each step
_LINKS_A_SPECIES = 20  # that cost as much
_CUTS_A_STEP, _SPARE_STEPS = 100, 10**7  # fast rates shorten the step, but by default only so far
_STEPS_A_MEMORY = 5  # red noise is constant within a step, which then overstates its effect by 0.3 % at most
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
        self.terms = NoiseTerms(self.system)
        self.description = f"Strang splitting with a Runge-Kutta drift, in steps of at most {self.step:g}"

    def _per_capita(self, expression: sp.Expr, i: int) -> sp.Expr | None:
        x = self.system.state[i]
        order, rest = factor_out(expression, x)
        proportional = expression == 0 or (order.is_Number and order >= 1)
        return x ** (order - 1) * rest if proportional and not self.system.signed[i] else None

    @cached_property
    def _proportional(self) -> np.ndarray:
        """By species: whether all of its noise vanishes with it, and is its own affair."""
        proportional = ~self.system.signed
        for (i, source), factor in self.system.noise.items():
            proportional[i] &= (i, source) not in self.terms.transfers and self._per_capita(factor, i) is not None
        return proportional

    @cached_property
    def _rates(self) -> list[sp.Expr]:
        moved = self.layout.transferred(rates := dict(enumerate(self.system.drawn_rates)))
        return [rate + moved.get(i, 0) for i, rate in rates.items()]

    @cached_property
    def _drift_per_capita(self) -> list[sp.Expr | None]:
        """Given for the species whose mantissa can stand in for them, so that they never underflow."""
        rates = enumerate(self._rates)
        return [self._per_capita(rate, i) if self._proportional[i] else None for i, rate in rates]

    @cached_property
    def _drift(self) -> "MachineCode":
        """Of the usual values, followed by the mantissas."""
        system, rates = self.system, []
        mantissas = sp.symbols(f"`m:{len(system.species)}")
        for i, (m, per_capita) in enumerate(zip(mantissas, self._drift_per_capita, strict=True)):
            own = self._rates[i] if per_capita is None else Where(m, m * per_capita, 0)
            rates.append(own + self.layout.rate.get(i, 0) * m + self.layout.flux.get(i, 0))
        return self.compile(rates, [*self.symbols, *mantissas])

    @cached_property
    def _noise(self) -> "MachineCode":
        factors = [(i, self.system.with_draws(self.system.noise[i, source])) for i, source in self.terms.order]
        return self.compile(self._per_capita(factor, i) if self._proportional[i] else factor for i, factor in factors)

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return problem.system.kind == "ode" and problem.is_random

    def effort(self, duration: float, samples: int) -> float:
        size = len(self.system.species) + (self.system.web.links / _LINKS_A_SPECIES if self.system.web else 0)
        return _SECONDS_A_RUN + (_SECONDS_A_STEP + _SECONDS_A_SPECIES * size) * max(duration / self.step, samples)

    def vet(self, batch: Batch) -> None:
        remedy = "lengthen solver.step" + " and the memory of the red noise" * bool(self.problem.draws)
        self.require_within_bound(batch.schedule.span.duration / self._steps(batch).min(), f"End it sooner, {remedy}")

    def _steps(self, batch: Batch) -> np.ndarray:
        """By run: solver.step, or the whole part of it in which red noise changes little."""
        parts = np.ones(len(batch))
        for name in self.problem.draws:
            memory = evaluate(self.system.random[name].memory, batch.schedule.values)
            parts = np.maximum(parts, np.ceil(_STEPS_A_MEMORY * self.step / memory))
        return self.step / parts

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
            fed[:, i] |= i in self.layout.following or lanes.forcing[:, self.layout.symbols.index(flux)] != 0
        assign(lanes, fed, abundance(lanes)[fed])

    def begin(self, lanes: Lanes, batch: Batch, outcome: Outcome) -> Any:
        from presspulse.engines.steppers.kernels import diffusion
        from presspulse.engines.steppers.kernels.chance import sources_of

        (runs, species), terms, steps = batch.initial.shape, self.terms, self._steps(batch)
        sources = sources_of(self.system.random if self.problem.draws else {}, batch)
        return diffusion.Workspace(
            drift=self._drift.address,
            noise=self._noise.address,
            conditions=self.conditions_address,
            doubted=np.zeros(runs, dtype=bool),
            begin=float(batch.schedule.span.begin),
            step=steps,
            sources=sources,
            is_watched=bool(self.system.draws_in(*self.triggers)),
            paths=terms.paths,
            terms=terms.table,
            groups=terms.groups,
            first_transfer=terms.first_transfer,
            proportional=self._proportional,
            scaled=np.array([per_capita is not None for per_capita in self._drift_per_capita]),
            tick=np.zeros(runs, dtype=np.int64),
            spent=np.zeros(runs),
            longest=steps.copy(),
            remainder=np.zeros((runs, len(terms.paths))),
            increments=np.zeros(len(terms.paths)),
            values=np.zeros(len(self.symbols) + species),
            position=np.zeros(species),
            stages=np.zeros((4, species)),
            results=np.zeros(len(terms.order) + len(self.triggers)),
        )

    def advance(self, lanes: Lanes, workspace: Any) -> None:
        from presspulse.engines.steppers.kernels import diffusion

        diffusion.advance(lanes, workspace)


STEPPER = NoiseStepper
