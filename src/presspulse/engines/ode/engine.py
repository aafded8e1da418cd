"""Chooses how each run of an ODE is integrated, and checks it by another method."""

import importlib.util
from functools import cached_property
from typing import Any

import numpy as np

from presspulse.engines.interface import Agreement, Batch, Outcome, Problem, Status
from presspulse.engines.ode.accuracy import compare
from presspulse.engines.ode.course import Course
from presspulse.engines.ode.flow import Flow
from presspulse.engines.ode.lanes import Trouble
from presspulse.errors import InputError

_TAYLOR_LINKS = 400  # beyond, compiling takes longer than SciPy's matrix products do
_TAYLOR_SPECIES = 200
_CHECK_STEPS = 6000
_CHECK_VALUES = 10_000_000  # steps times species


class OdeEngine:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.against_taylor = _reason_against_taylor(problem)

    @cached_property
    def _flow(self) -> Flow:
        return Flow(self.problem, symbolic=self.problem.system.web is None)

    @cached_property
    def _taylor(self) -> Any:
        from presspulse.engines.ode.taylor import TaylorStepper

        return TaylorStepper(Flow(self.problem, symbolic=True) if self.problem.system.web else self._flow)

    @cached_property
    def _scipy(self) -> Any:
        from presspulse.engines.ode.scipy_stepper import ScipyStepper, ladder

        solver = self.problem.solver
        methods = (solver.method,) if solver.method else ladder(self._flow)
        return ScipyStepper(self._flow, methods, solver.tolerance, solver.max_steps)

    def effort(self, duration: float, samples: int) -> float:
        system = self.problem.system
        size = len(system.species) + (system.web.links / 10 if system.web else 0)
        return 0.05 + 3e-5 * size if self.against_taylor else size * (2e-5 + 4e-8 * samples)

    def run(self, batch: Batch) -> Outcome:
        if self.against_taylor:
            return self._run_scipy(batch, self.against_taylor)
        forced = self.problem.solver.engine == "taylor"
        reason = "solver.engine asks for it" if forced else "the equations are smooth between stops"
        course = Course(self._taylor.flow, batch, self._taylor, f"taylor: {reason}")
        outcome = course.run()
        for trouble, rows in _troubled(course).items():
            if forced or trouble == Trouble.OVERWORKED:
                outcome.remarks[f"the Taylor method gave up because {trouble.text}"] += len(rows)
            else:
                outcome.replace(rows, self._run_scipy(batch.subset(rows), trouble.text))
        return outcome

    def _run_scipy(self, batch: Batch, reason: str) -> Outcome:
        course = Course(self._flow, batch, self._scipy, "")
        outcome = course.run()
        for rung, method in enumerate(self._scipy.methods):
            stiff = "" if rung == 0 or reason == Trouble.STIFF.text else f", and {Trouble.STIFF.text}"
            outcome.engine[course.lanes.method == rung] = f"scipy {method}: {reason}{stiff}"
        for trouble, rows in _troubled(course).items():
            outcome.remarks[f"the solver gave up because {trouble.text}"] += len(rows)
        return outcome

    def check(self, batch: Batch, outcome: Outcome, row: int) -> Agreement | None:
        from presspulse.engines.ode.scipy_stepper import ScipyStepper, ladder

        if outcome.status[row] == Status.FAILED:
            return None
        used = outcome.engine[row].partition(":")[0].removeprefix("scipy ")
        methods = tuple(method for method in ladder(self._flow) if method != used)
        # LSODA is the cheaper check, but crawls on large systems and on species that start from zero.
        if used == "DOP853" and not ("LSODA" in methods and self._flow.coordinates.all_log):
            methods = ("RK45", *methods)
        tolerance = {"LSODA": 1e-13, "RK45": 1e-10}.get(methods[0], 1e-11)
        steps = _CHECK_STEPS * (1 if methods[0] == "DOP853" else 5)
        stepper = ScipyStepper(
            self._flow, methods, tolerance, min(steps, 500 + _CHECK_VALUES // outcome.state.shape[2])
        )
        course = Course(self._flow, batch.subset(np.array([row])), stepper, "")
        repeat = course.run()
        ours, theirs = outcome.state[row], repeat.state[0]
        compared = len(ours)
        if repeat.status[0] == Status.FAILED:
            compared = int((~np.isnan(theirs[:, 0])).sum())
        if compared < min(2, len(ours)):
            return None
        crosses = self.problem.system.signed | ~np.isnan(outcome.extinction_time[row]) & (batch.below[row] == 0)
        method = methods[course.lanes.method[0]]
        return compare(method, batch.times[:compared], ours[:compared], theirs[:compared], crosses)


def _troubled(course: Course) -> dict[Trouble, np.ndarray]:
    troubles = course.lanes.trouble
    return {Trouble(code): np.flatnonzero(troubles == code) for code in np.unique(troubles) if code}


def _reason_against_taylor(problem: Problem) -> str:
    solver, system = problem.solver, problem.system
    installed = importlib.util.find_spec("heyoka") is not None
    if solver.engine == "taylor":
        if not installed:
            raise InputError("needs heyoka, which is not installed here. Use auto or scipy.", "solver.engine")
        return ""
    if solver.engine == "scipy" or solver.method:
        return "the solver section asks for it"
    if not installed:
        return "heyoka is not installed"
    if len(system.species) > _TAYLOR_SPECIES or (system.web and system.web.links > _TAYLOR_LINKS):
        return "the system is too large to be worth compiling"
    return ""


def create(problem: Problem) -> OdeEngine:
    return OdeEngine(problem)
