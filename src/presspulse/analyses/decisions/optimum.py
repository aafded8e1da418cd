"""The best values of some unknowns under constraints, from several starts, and the doubts that remain."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from presspulse.analyses.decisions.trials import Trials
from presspulse.analyses.shared.unknowns import Unknowns
from presspulse.errors import InputError, warn
from presspulse.numerics.evolution import Evolution, evolve
from presspulse.numerics.lockstep import Ask, in_lockstep

_SCREENED, _POOLED_SCREENED = 1024, 128  # trials of one start that look for a first feasible one
_MARGIN = 1e-7  # of a range: an answer keeps this far from a constraint, beyond the error of a run
_TOLERANCES_A_MARGIN = 100  # the same for a looser solver
_NEAR_BOUND = 1e-3  # of a range; a population closes in on a bound and never reaches it
_AGREEING = 1e-3  # of the best cost or of a typical difference, whichever is less
_RUN_ERROR = 1e-8  # of a cost
_APART = 0.1  # of a range: two equally good answers this far apart are different answers


@dataclass
class Problem:
    """The first quantity of `trials` is the objective, and the others are held between `least` and `most`."""

    trials: Trials
    unknowns: Unknowns
    whole: np.ndarray  # of each unknown
    sign: int  # -1 to maximise
    least: np.ndarray
    most: np.ndarray
    refusal: InputError | None = None  # why the experiment last turned down a trial

    def __post_init__(self) -> None:
        self._known: dict[bytes, np.ndarray] = {}

    def values(self, positions: np.ndarray) -> np.ndarray:
        values = self.unknowns.values(positions)
        values = np.select([positions <= 0, positions >= 1], [self.unknowns.low, self.unknowns.high], values)
        return np.where(self.whole, values.round(), values)

    def read(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """(trials, quantities); NaN for numbers that cannot be run. Whole numbers recur, so each is run once."""
        if not self.whole.all():
            return self._read(points, values)
        keys = [row.tobytes() for row in np.column_stack([points, values])]
        if new := {key: row for row, key in enumerate(keys) if key not in self._known}:
            rows = list(new.values())
            self._known |= zip(new, self._read(points[rows], values[rows]), strict=True)
        return np.array([self._known[key] for key in keys])

    def _read(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        try:
            return self.trials.read(points, values)
        except InputError:
            if not (refusals := self.trials.refusals(points, values)):
                raise
        self.refusal = refusals[min(refusals)]
        rows = np.setdiff1d(np.arange(len(points)), list(refusals))
        found = np.full((len(points), 1 + len(self.least)), np.nan)
        found[rows] = self.trials.read(points[rows], values[rows])
        return found

    def judge(self, readings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Costs and shortfalls, as `evolve` takes them."""
        held = readings[:, 1:]
        nearest = np.clip(held, self.least, self.most)
        with np.errstate(invalid="ignore"):
            gaps = np.where(held == nearest, 0, np.abs(held - nearest) / np.where(nearest == 0, 1, np.abs(nearest)))
        return self.sign * readings[:, 0], np.where(np.isfinite(readings[:, 0]), gaps.sum(axis=1), np.nan)

    def assess(self, points: np.ndarray | int, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.judge(self.read(np.broadcast_to(points, len(positions)), self.values(positions)))


@dataclass(frozen=True)
class Optimum:
    values: np.ndarray
    at_bound: np.ndarray
    agreeing: int  # starts
    cost: float
    gap: float  # within which another cost is as good


class _Search(NamedTuple):
    """What became of one point of the sweep."""

    optimum: Optimum | None
    doubts: list[str]


def search(problem: Problem, finer: Problem, points: np.ndarray, starts: int, tolerance: float) -> list[Optimum | None]:
    """For each point; None if no trial met the constraints. Doubts are told as warnings.

    `finer` spreads the ranges from 0 over decades. It is tried where even steps may have been too coarse.
    """
    found = _searches(problem, points, starts, tolerance)
    if rows := [row for row, each in enumerate(found) if _may_be_tiny(problem.unknowns, each.optimum)]:
        for row, second in zip(rows, _searches(finer, points[rows], starts, tolerance), strict=True):
            if _improves(second.optimum, found[row].optimum, problem.unknowns):
                found[row] = second
    for doubt in (doubt for each in found for doubt in each.doubts):
        warn(doubt)
    return [each.optimum for each in found]


def _may_be_tiny(unknowns: Unknowns, optimum: Optimum | None) -> bool:
    if optimum is None:
        return bool(unknowns.from_zero.any())
    return bool((unknowns.from_zero & (np.abs(optimum.values) < _NEAR_BOUND * (unknowns.high - unknowns.low))).any())


def _improves(second: Optimum | None, first: Optimum | None, unknowns: Unknowns) -> bool:
    """An answer of exactly 0 yields only to a better one, and any other also to one that is as good."""
    if second is None or first is None:
        return second is not None
    if (first.values[unknowns.from_zero] == 0).any():
        return second.cost < first.cost - second.gap
    return second.cost <= first.cost + second.gap


def _searches(problem: Problem, points: np.ndarray, starts: int, tolerance: float) -> list[_Search]:
    unknowns, simulator = problem.unknowns, problem.trials.simulator
    own, seeds = unknowns.own_starts(simulator, points), simulator.seeds(points)
    screened = _POOLED_SCREENED if problem.trials.pooled else _SCREENED

    def task(row: int, start: int, ask: Ask) -> Evolution:
        random = np.random.default_rng([int(seeds[row]), start])
        given = own[row] if start == 0 else own[row, :0]
        return evolve(lambda positions: ask((points[row], positions)), given, random, tolerance, screened)

    def answer(questions: list[tuple[int, np.ndarray]]) -> list[tuple[np.ndarray, np.ndarray]]:
        sizes = [len(positions) for _, positions in questions]
        where = np.repeat([point for point, _ in questions], sizes)
        found = problem.assess(where, np.vstack([positions for _, positions in questions]))
        return list(zip(*(np.split(part, np.cumsum(sizes)[:-1]) for part in found), strict=True))

    found = in_lockstep([partial(task, row, start) for row in range(len(points)) for start in range(starts)], answer)
    return [_optimum(problem, point, found[k * starts : (k + 1) * starts], tolerance) for k, point in enumerate(points)]


def _optimum(problem: Problem, point: int, starts: Sequence[Evolution], tolerance: float) -> _Search:
    feasible = sorted((start for start in starts if start.is_feasible), key=lambda start: start.costs[0])
    if not feasible:
        return _Search(None, [_failure(problem, point, starts)])
    best, names = feasible[0], np.array(problem.unknowns.names)
    doubts, safe = [], _answer(problem, point, best, tolerance)
    if safe is None:
        doubts.append(
            "the answer only just meets its constraints: a slight change of it, or another solver, may miss them"
        )
    answer = best.positions[0] if safe is None else safe
    values, cost = problem.values(answer), problem.assess(point, answer[None])[0][0]
    position = problem.unknowns.positions(values)
    at_bound = np.minimum(position, 1 - position) < _NEAR_BOUND
    gap = max(_AGREEING * min(abs(best.costs[0]), best.scale), 10 * tolerance * best.scale)
    agreeing = [start for start in feasible if start.costs[0] <= best.costs[0] + gap]
    ends = problem.unknowns.positions(problem.values(np.array([start.positions[0] for start in agreeing])))
    loose = np.ptp(ends, axis=0) > _APART
    for name, value in zip(names[at_bound], values[at_bound], strict=True):
        doubts.append(
            f"{name} is on its bound, {value:.6g}, so a better answer may lie beyond. Widen `between` if it can be"
        )
    if 2 * len(agreeing) <= len(starts):
        doubts.append(
            f"the starts disagree: only {len(agreeing)} of {len(starts)} reached the best value, "
            "so a better one may exist. Raise starts, or narrow the bounds"
        )
    if loose.any():
        doubts.append(
            f"the starts found equally good answers with different {', '.join(names[loose])}, and this is one of them"
        )
    if not best.settled:
        doubts.append(
            "the search was still improving when it ended. Narrow the bounds around its estimates, and search again"
        )
    return _Search(Optimum(values, at_bound, len(agreeing), cost, max(gap, _RUN_ERROR * abs(cost))), doubts)


def _answer(problem: Problem, point: int, start: Evolution, tolerance: float) -> np.ndarray | None:
    """The best position that meets the constraints with room to spare, so that it does so in any run of it; if any."""
    count, size = int((start.shortfalls == 0).sum()), len(problem.unknowns)
    candidates = start.positions[np.unique(np.geomspace(1, count, count.bit_length() + 1).astype(int)) - 1]
    on_bounds = np.where(np.minimum(candidates, 1 - candidates) < _NEAR_BOUND, candidates.round(), candidates)
    margin = max(_MARGIN, _TOLERANCES_A_MARGIN * (problem.trials.simulator.experiment.solver.tolerance or 0))
    steps = np.vstack([np.zeros(size), *(sign * margin * np.eye(size)[~problem.whole] for sign in (1, -1))])
    steps = steps if len(problem.least) else steps[:1]
    aside = np.clip(on_bounds[0] + 2 * steps, 0, 1)  # one of these is safe, unless two constraints meet here
    candidates = np.array(list(dict.fromkeys(map(tuple, np.vstack([on_bounds, aside, candidates])))))
    around = np.clip(candidates[:, None] + steps, 0, 1)
    costs, shortfalls = (part.reshape(len(candidates), -1) for part in problem.assess(point, around.reshape(-1, size)))
    is_safe = (shortfalls == 0).all(axis=1)
    safe_costs = np.where(is_safe, costs[:, 0], np.inf)
    if safe_costs.min() > start.costs[0] + max(_AGREEING, tolerance) * start.scale:
        return None
    return candidates[safe_costs.argmin()]


def _failure(problem: Problem, point: int, starts: Sequence[Evolution]) -> str:
    trials = f"none of {sum(len(start.costs) for start in starts):,} trials"
    nearest = min(starts, key=lambda start: np.nan_to_num(start.shortfalls[0], nan=np.inf))
    if np.isnan(nearest.shortfalls[0]):
        cause = problem.refusal or "Check whether the runs stop, or fail, before the quantities are read"
        return f"no trial meets the constraints: {trials} has a value for every quantity, so results are NaN. {cause}"
    values = problem.values(nearest.positions[:1])
    settings = ", ".join(f"{name} = {value:.6g}" for name, value in zip(problem.unknowns.names, values[0], strict=True))
    readings = ", ".join(f"{value:.6g}" for value in problem.read(np.array([point]), values)[0, 1:])
    return (
        f"no trial meets the constraints, so results are NaN: {trials} did. One of the nearest, with {settings}, "
        f"gives {readings}. Widen the bounds, or give a guess that meets them"
    )
