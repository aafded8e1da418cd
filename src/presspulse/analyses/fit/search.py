"""Bounded least squares from several starts, by SciPy's trust-region reflective method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from presspulse.analyses.fit.observations import Observations
from presspulse.analyses.fit.prediction import Predictor
from presspulse.analyses.shared.unknowns import Unknowns
from presspulse.numerics.lockstep import Ask, in_lockstep

Residuals = Callable[[np.ndarray], np.ndarray]  # (trials, unknowns) to (trials, observations)

_DRAWS_A_START = 32  # a draw costs one run, and a descent hundreds
_FIRST_STEP = 0.01  # of the range; a longer one would leap out of a narrow valley
_DIFFERENCE = 1e-6  # the least relative step of a central difference: about the cube root of the rounding error
_INSIDE = 1e-9  # SciPy needs a start strictly within the bounds
_EARLY_SHARES = (1 / 8, 1 / 4, 1 / 2)  # of the observations, in the stages of a gradual descent
_TOLERANCES = {"ftol": 1e-10, "xtol": 1e-12, "gtol": 1e-15}  # near the runs' own accuracy, as valleys are flat
_EVALUATIONS = 200  # of one descent; one that needs more is seldom the best
_LAST_EVALUATIONS = 1000  # more for the best, if it has not settled
_EARLY_EVALUATIONS = 20  # for a stage of a gradual descent, which only has to reach the right valley
_HUGE = 1e30  # a residual beyond this is as bad as none, and its square is still safe


class Misfit:
    """Observed minus predicted, on the fit's scale and in units of `unit`. NaN marks a bad trial."""

    def __init__(self, predictor: Predictor, unknowns: Unknowns, observations: Observations, log: bool) -> None:
        self.predictor = predictor
        self.unknowns = unknowns
        self.observations = observations
        self.log = log
        # The optimiser's tolerances then mean the same for cells a litre as for tonnes.
        self.unit = 1.0 if log else float(np.abs(observations.value).max()) or 1.0
        self._step = max(_DIFFERENCE, (predictor.simulator.experiment.solver.tolerance or 0) ** 0.5)
        self.target = self._scaled(observations.value)

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return np.log(values) if self.log else values / self.unit

    def predicted(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        curves = self.predictor.predict(points, values)
        return curves[:, self.observations.sample, self.observations.series]

    def residuals(self, points: np.ndarray, positions: np.ndarray) -> np.ndarray:
        return self.gaps(self.predicted(points, self.unknowns.values(positions)))

    def gaps(self, predicted: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            gaps = self.target - self._scaled(predicted)
        return np.where(np.abs(gaps) < _HUGE, gaps, np.nan)

    def steps(self, position: np.ndarray) -> np.ndarray:
        return self._step * self.unknowns.sizes(position)

    def jacobian(self, residuals: Residuals, position: np.ndarray) -> np.ndarray:
        """Central differences; one-sided at a bound or beside a bad trial."""
        steps = np.diag(self.steps(position))
        simulator = np.clip(np.vstack([position, position + steps, position - steps]), 0, 1)
        found = residuals(simulator)
        bad = np.isnan(found).any(axis=1)
        simulator[bad], found[bad] = position, found[0]
        above, below = np.split(found[1:], 2)
        widths = np.diag(np.subtract(*np.split(simulator[1:], 2)))
        return (above - below).T / np.where(widths > 0, widths, np.inf)


@dataclass(frozen=True)
class Descent:
    """Where the minimisation from one start ended."""

    position: np.ndarray
    cost: float  # the sum of squares; infinite if the start could not be run
    settled: bool = True


def search(misfit: Misfit, points: np.ndarray, own: np.ndarray, starts: int, seed: int) -> list[list[Descent]]:
    """Each point's descents, the best first. `own` is (points, any number, unknowns): starts to try first."""

    def answer(questions: list[tuple[int, np.ndarray]]) -> list[np.ndarray]:
        sizes = [len(positions) for _, positions in questions]
        runs = np.repeat([point for point, _ in questions], sizes)
        found = misfit.residuals(runs, np.vstack([positions for _, positions in questions]))
        return np.split(found, np.cumsum(sizes)[:-1])

    tasks = [
        partial(_descend, misfit, point, start, gradual=k >= len(first) and k % 2 == 1)
        for point, first in zip(points, own, strict=True)
        for k, start in enumerate(_starts(misfit, point, first, starts, seed))
    ]
    found = in_lockstep(tasks, answer)
    ranked = [sorted(found[k : k + starts], key=lambda descent: descent.cost) for k in range(0, len(found), starts)]
    slow = [k for k, descents in enumerate(ranked) if not descents[0].settled]
    more = [partial(_descend, misfit, points[k], ranked[k][0].position, evaluations=_LAST_EVALUATIONS) for k in slow]
    for k, descent in zip(slow, in_lockstep(more, answer), strict=True):
        ranked[k][0] = descent
    return ranked


def _starts(misfit: Misfit, point: int, own: np.ndarray, count: int, seed: int) -> np.ndarray:
    """The experiment's own starts that can be run, and then the best of many random draws.

    Half are the closest to the data. That favours a flat line through a cycle, so half are the most alike in shape.
    """
    own = own[np.isfinite(misfit.residuals(np.full(len(own), point), own)).all(axis=1)][:count]
    wanted = count - len(own)
    draws = misfit.unknowns.draws(np.random.default_rng(seed), _DRAWS_A_START * wanted)
    gaps = misfit.residuals(np.full(len(draws), point), draws)
    closest = np.argsort((gaps**2).sum(axis=1), kind="stable")
    likeness = np.nan_to_num(misfit.observations.correlation(misfit.target - gaps, misfit.target)).sum(axis=1)
    alike = np.argsort(np.where(np.isnan(gaps).any(axis=1), np.inf, -likeness), kind="stable")
    chosen = list(dict.fromkeys([*closest[: (wanted + 1) // 2], *alike]))[:wanted]
    return np.vstack([own, draws[chosen]])


def _descend(
    misfit: Misfit, point: int, start: np.ndarray, ask: Ask, gradual: bool = False, evaluations: int = _EVALUATIONS
) -> Descent:
    """A gradual descent fits the early observations first, which keeps a cycle from slipping by a whole turn."""
    order = misfit.observations.sample
    position = start

    def among(used: np.ndarray) -> Residuals:
        return lambda positions: ask((point, positions))[:, used]

    for share in _EARLY_SHARES if gradual else ():
        early = order <= np.quantile(order, share)
        if early.sum() > len(start):
            position = _minimise(misfit, among(early), position, _EARLY_EVALUATIONS).position
    everything = among(order >= 0)
    descent = _minimise(misfit, everything, position, evaluations)
    return _minimise(misfit, everything, start, evaluations) if gradual and np.isinf(descent.cost) else descent


def _minimise(misfit: Misfit, residuals: Residuals, start: np.ndarray, evaluations: int) -> Descent:
    from scipy.optimize import least_squares

    start = np.clip(start, _INSIDE, 1 - _INSIDE)
    if np.isnan(residuals(start[None])).any():
        return Descent(start, np.inf)
    # SciPy's first step is as long as its start is far from 0.
    shift = start - _FIRST_STEP
    with np.errstate(all="ignore"):
        found = least_squares(
            lambda x: residuals(start + (x[None] - _FIRST_STEP))[0],
            np.full(len(start), _FIRST_STEP),
            lambda x: misfit.jacobian(residuals, start + (x - _FIRST_STEP)),
            bounds=(-shift, 1 - shift),
            max_nfev=evaluations,
            **_TOLERANCES,
        )
    return Descent(start + (found.x - _FIRST_STEP), 2 * found.cost, found.status > 0)
