"""What the engines for maps, noise, reactions and lattices have in common."""

import abc
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Agreement, Batch, Outcome, Problem
from presspulse.engines.stepped.forcing import Forcing
from presspulse.engines.stepped.lanes import Lanes, abundance, assign, multiply
from presspulse.errors import InputError
from presspulse.protocols.entries import Entry

if TYPE_CHECKING:
    from presspulse.engines.stepped.course import Course
    from presspulse.expressions.backends.machine_code import MachineCode


class SteppedEngine(abc.ABC):
    description: str
    doubt = ""  # the remark on the runs that the kernel marks as doubted
    default_max_steps = 10**10

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.system = problem.system
        self.max_steps = min(problem.solver.max_steps or self.default_max_steps, 2**62)
        self.triggers: list[Any] = [problem.protocol.entries[k].condition for k in problem.protocol.triggers]

    @abc.abstractmethod
    def prepare(self, course: "Course") -> Any:
        """The kernel's own arrays for a batch, which the course keeps as `work`."""

    @abc.abstractmethod
    def advance(self, course: "Course") -> None:
        """Move running lanes on, at most to their next edge, fall or trigger, and record the samples passed."""

    @cached_property
    def forcing(self) -> Forcing:
        return Forcing(self.problem)

    @cached_property
    def conditions(self) -> "MachineCode":
        return self.forcing.compile(self.triggers, self.symbols)

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """What `values` holds."""
        return self.system.state

    def values(self, lanes: Lanes) -> np.ndarray:
        return abundance(lanes)

    def observe(self, course: "Course") -> None:  # noqa: B027
        """Called at each stop, once the protocol has acted."""

    def pulse(self, course: "Course", entry: Entry, rows: np.ndarray, amount: np.ndarray) -> None:
        lanes = course.lanes
        where: Any = (rows, entry.species)

        def change(where: Any, value: np.ndarray, acts: np.ndarray) -> None:
            value = value if lanes.signed[where[1]] else np.maximum(value, 0)
            assign(lanes, (rows[acts], where[1]), value[acts])

        before = abundance(lanes)
        if entry.action == "multiply":
            multiply(lanes, where, amount)
        elif entry.action == "add":
            change(where, before[where] + amount, amount != 0)
        else:
            assign(lanes, where, amount)
        if entry.into is not None:
            taken = before[where] - abundance(lanes)[where]
            other = before[rows, entry.into]
            change((rows, entry.into), other + taken, taken != 0)
            if not lanes.signed[entry.into]:  # a gain is limited to what the other species has
                change(where, before[where] + other, taken < -other)

    def run(self, batch: Batch) -> Outcome:
        from presspulse.engines.stepped.course import Course

        return Course(self, batch).run()

    def check(self, batch: Batch, outcome: Outcome, row: int) -> Agreement | None:
        return None

    def bound(self, duration: float) -> int:
        return self.max_steps

    def require_within_bound(self, steps: float, remedy: str) -> None:
        if steps > self.max_steps:
            problem = f"a run would take {steps:.3g} steps, past the bound on its work ({self.max_steps:.3g})."
            raise InputError(f"{problem} {remedy}, or raise solver.max_steps.", "time")
