"""A search of the unit cube by SciPy's differential evolution, which needs no slopes and so allows for jumps.

Any trial that meets the constraints beats any that does not. Of two that do not, the nearer one wins (Deb 2000).
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

# Positions to costs and shortfalls. A shortfall is 0 if the constraints are met, and NaN if the trial has no value.
Assess = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

_MEMBERS_AN_UNKNOWN, _LEAST_MEMBERS, _MOST_MEMBERS = 10, 12, 120  # fewer stall on the edge of a constraint
_SCREENED_A_MEMBER = 4  # the population is the best of this many times as many trials
_MOST_CORNERS = 6  # unknowns; the utmost effort is often the easiest trial that meets the constraints
_GENERATIONS_AN_UNKNOWN = 200  # several times what a smooth problem needs
_MISSED, _VOID = 1e30, 1e100  # merits beyond that of any trial that meets the constraints
_ROUNDING = 1e-13  # merits this alike are equal


@dataclass(frozen=True)
class Evolution:
    """Every trial of one start, the best first."""

    positions: np.ndarray
    costs: np.ndarray
    shortfalls: np.ndarray
    scale: float  # a typical difference between costs in the cube
    settled: bool

    @property
    def is_feasible(self) -> bool:
        return bool(self.shortfalls[0] == 0)


def evolve(
    assess: Assess, own: np.ndarray, random: np.random.Generator, tolerance: float, most_screened: int
) -> Evolution:
    """`own` holds positions to try beside quasi-random ones. Up to `most_screened` look for a first feasible trial."""
    from scipy.optimize import differential_evolution
    from scipy.stats import qmc

    size = own.shape[1]
    members = int(np.clip(_MEMBERS_AN_UNKNOWN * size, _LEAST_MEMBERS, _MOST_MEMBERS))
    tried: list[tuple[np.ndarray, ...]] = []

    def record(positions: np.ndarray) -> tuple[np.ndarray, ...]:
        tried.append((positions.copy(), *assess(positions)))
        return tried[-1][1:]

    def so_far() -> list[np.ndarray]:
        return [np.concatenate(part) for part in zip(*tried, strict=True)]

    sampler = qmc.Sobol(size, seed=random)
    record(np.vstack([own, sampler.random_base2((_SCREENED_A_MEMBER * members - 1).bit_length())]))
    if size <= _MOST_CORNERS and not (tried[-1][2] == 0).any():
        record(np.array(list(itertools.product([0.0, 1.0], repeat=size))))
    while not (tried[-1][2] == 0).any() and sampler.num_generated < most_screened:
        record(sampler.random(sampler.num_generated))
    positions, costs, shortfalls = so_far()
    known = costs[~np.isnan(shortfalls)]
    origin = known.min() if known.size else 0.0
    scale = float(np.median(known[known > origin]) - origin) if (known > origin).any() else abs(origin) or 1.0

    def merits(costs: np.ndarray, shortfalls: np.ndarray) -> np.ndarray:
        met = np.clip((costs - origin) / scale, -_MISSED / 2, _MISSED / 2)
        missed = _MISSED * (1 + np.minimum(shortfalls, _MISSED))
        return np.where(np.isnan(shortfalls), _VOID, np.where(shortfalls == 0, met, missed))

    def has_gathered(intermediate_result: Any) -> bool:
        return bool(np.ptp(intermediate_result.population, axis=0).max() <= tolerance)

    limit = _GENERATIONS_AN_UNKNOWN * size
    found = differential_evolution(
        lambda columns: merits(*record(columns.T)),
        [(0, 1)] * size,
        strategy="randtobest1bin",
        maxiter=limit,
        tol=_ROUNDING,
        atol=tolerance**1.5,  # costs differ as positions do on an edge, and as their squares at a smooth optimum
        recombination=0.9,  # an edge is seldom parallel to an axis
        seed=random,
        callback=has_gathered,
        polish=False,
        init=positions[np.argsort(merits(costs, shortfalls), kind="stable")[:members]],
        updating="deferred",
        vectorized=True,
    )
    positions, costs, shortfalls = so_far()
    order = np.lexsort([costs, shortfalls])
    return Evolution(positions[order], costs[order], shortfalls[order], scale, found.nit < limit)
