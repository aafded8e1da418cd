"""The contract between the driver and a method of simulation."""

import abc
from typing import ClassVar, Generic, TypeVar

import numpy as np
import sympy as sp

from presspulse import limits
from presspulse.engines.forcing import ForcingLayout
from presspulse.engines.interface import Batch, Outcome, Problem
from presspulse.engines.lanes import Lanes, Trouble, abundance
from presspulse.engines.pulses import apply_pulse
from presspulse.expressions import symbol
from presspulse.protocols.entries import Entry

Workspace = TypeVar("Workspace")


class Stepper(abc.ABC, Generic[Workspace]):
    """Moves lanes on while only the model acts. Edges, pulses, extinctions and triggers are the driver's.

    One stepper serves all batches of a Problem, so it holds what is compiled. What belongs to one batch goes in its
    workspace. A run's result must not depend on the other runs in its batch.
    """

    name: ClassVar[str]
    methods: tuple[str, ...] = ("",)  # if it has several, it sets `lanes.method`
    hands_over: tuple[Trouble, ...] = ()  # after these a run is repeated by the next stepper, if there is one
    keeps_past = False  # whether it fills in the lags among the forcing, which a model with delays needs
    default_max_steps = 10**7
    steps_a_firing = 0  # what a trigger's firing counts as, in the bound on work
    lateness = 0.0  # how long after an event it may stop, as a share of the time
    most_runs = limits.RUNS  # in one batch

    def __init__(self, problem: Problem) -> None:
        """Cheap: it is also called to validate an experiment. Compile on first use."""
        self.problem = problem
        self.system = problem.system
        self.layout = ForcingLayout(problem)

    @classmethod
    @abc.abstractmethod
    def accepts(cls, problem: Problem) -> bool:
        """Whether it is a method for this sort of model."""

    @classmethod
    def objection(cls, problem: Problem) -> str:
        """Why it stands back although it accepts the model, or nothing. The next stepper gives this as its reason."""
        return ""

    @abc.abstractmethod
    def describe(self, method: int, reason: str) -> str:
        """For the dataset's `engine_reason`. `reason` is why the stepper before it did not give the run, if any."""

    @abc.abstractmethod
    def effort(self, duration: float, samples: int) -> float:
        """Seconds a run, very roughly and without compiling. It sizes batches and jobs."""

    @abc.abstractmethod
    def begin(self, lanes: Lanes, batch: Batch, outcome: Outcome) -> Workspace:
        """Its own memory for a batch, which the driver passes back below."""

    @abc.abstractmethod
    def advance(self, lanes: Lanes, workspace: Workspace) -> None:
        """Move the running lanes on under `forcing` and `hold`, and record each sample before their new `time`.

        A lane must stop at `until`, where a species falls (set `fell`), where an armed condition turns true, and
        where it cannot go on (set `trouble`). It may stop sooner, and need not say why: the driver looks at
        everything afresh at each stop, so simultaneous events are no special case. It may cross the edges up
        to `last_plain` by itself, if it moves `edge`, `until` and `forcing` on.
        """

    @abc.abstractmethod
    def conditions(self, lanes: Lanes, workspace: Workspace) -> np.ndarray:
        """(runs, protocol.conditions): whether each holds now, judged as `advance` judges it."""

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """What `values` holds."""
        return (*self.system.state, *map(symbol, self.system.random if self.problem.draws else ()))

    def values(self, lanes: Lanes, workspace: Workspace) -> np.ndarray:
        """(runs, symbols) at the stop, for what a pulse reads. Any lags among the forcing must be up to date."""
        return abundance(lanes)

    def slides(self, lanes: Lanes, workspace: Workspace) -> dict[sp.Expr, np.ndarray]:
        """For each Step that pulses read: by run, the share of the time for which it is 1, or NaN without a slide."""
        return {}

    def vet(self, batch: Batch) -> None:
        """Raise InputError for numbers that it cannot run, without simulating."""

    def pulse(self, lanes: Lanes, workspace: Workspace, entry: Entry, rows: np.ndarray, amount: np.ndarray) -> None:
        """Apply a pulse on a species once, in some lanes. A stepper that counts individuals draws them here."""
        apply_pulse(lanes, entry, rows, amount)

    def resume(self, lanes: Lanes, workspace: Workspace) -> None:
        """Called at each stop, the last one too, once the protocol has acted and before the state is recorded."""

    def finish(self, lanes: Lanes, workspace: Workspace, outcome: Outcome) -> None:
        """Called when all lanes have ended, to add remarks."""

    def failure(self, trouble: Trouble) -> str:
        """The remark on runs that end in a trouble."""
        if trouble == Trouble.OVERWORKED:
            return "the run reached the bound on its work; solver.max_steps raises it"
        return "the model gave an undefined value, such as 0/0 or the root of a negative number"

    def max_steps(self, duration: float) -> int:
        return min(self.problem.solver.max_steps or self.default_max_steps, np.iinfo(np.int64).max // 2)

    def resolution(self, duration: float) -> float:
        """A trigger that keeps firing within this time fires without end. 0 if the model itself moves in jumps."""
        return 0.0
