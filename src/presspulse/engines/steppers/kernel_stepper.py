"""What the steppers for maps, noise, reactions and lattices share: a numba kernel that calls the model's machine code.

A model becomes machine code in milliseconds. The kernel calls it by address, so numba compiles each kernel once for
all models and keeps it on disk.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Outcome, Problem
from presspulse.engines.lanes import Lanes, abundance
from presspulse.engines.stepper import Stepper
from presspulse.errors import InputError
from presspulse.expressions.backends.tape import record
from presspulse.expressions.rarity import without_cancellation, without_cancelling_powers, zero_when_absent

if TYPE_CHECKING:
    from presspulse.expressions.backends.machine_code import MachineCode


class KernelStepper(Stepper[Any]):
    description: str
    doubt = ""  # the remark on the runs that the kernel marks as `doubted` in its workspace
    steps_a_firing = 1000  # a return to Python takes about as long. Random paths depend on it, so it must stay

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.triggers = [self.system.with_draws(condition) for condition in problem.protocol.conditions]

    def describe(self, method: int, reason: str) -> str:
        return f"{self.name}: {self.description}"

    def values(self, lanes: Lanes, workspace: Any) -> np.ndarray:
        from presspulse.engines.steppers.kernels.chance import standard_draws

        if not self.problem.draws:
            return abundance(lanes)
        return np.hstack([abundance(lanes), standard_draws(workspace.sources, lanes.key, lanes.time[:, None])[:, 0]])

    def compile(self, expressions: Iterable[sp.Expr], values: Sequence[sp.Symbol] = ()) -> "MachineCode":
        """A function of time, `values` (by default `symbols`) and the forcing."""
        from presspulse.expressions.backends.machine_code import MachineCode

        presence = {x: x for x, signed in zip(self.system.state, self.system.signed, strict=True) if not signed}
        forced = (without_cancellation(self.layout.forced(expression), presence) for expression in expressions)
        careful = [zero_when_absent(without_cancelling_powers(e, presence), presence) for e in forced]
        return MachineCode(record(careful, values or self.symbols, self.layout.symbols))

    @cached_property
    def _conditions(self) -> "MachineCode":
        return self.compile(self.triggers)

    @property
    def conditions_address(self) -> int:
        return self._conditions.address if self.triggers else 0

    def conditions(self, lanes: Lanes, workspace: Any) -> np.ndarray:
        from presspulse.engines.steppers.kernels.base import conditions_now

        truths = np.zeros(lanes.armed.shape)
        conditions_now(lanes, self.conditions_address, self.values(lanes, workspace), truths)
        return truths > 0

    def finish(self, lanes: Lanes, workspace: Any, outcome: Outcome) -> None:
        if self.doubt:
            outcome.remark(self.doubt, workspace.doubted)

    def require_within_bound(self, steps: float, remedy: str) -> None:
        if steps > (most := Stepper.max_steps(self, 0)):
            problem = f"a run would take {steps:.3g} steps, past the bound on its work ({most:.3g})."
            raise InputError(f"{problem} {remedy}, or raise solver.max_steps.", "time")


def next_generator(lanes: Lanes, drawn: np.ndarray, row: int) -> np.random.Generator:
    """Random numbers for a run's next pulse, apart from those of its dynamics. `drawn` counts them by run."""
    drawn[row] += 1
    return np.random.default_rng([int(lanes.key[row]), drawn[row]])
