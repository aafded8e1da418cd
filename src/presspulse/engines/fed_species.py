"""Remarks on a stage or a patch that extinction.below ends, although the rest of the model would refill it."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import sympy as sp

from presspulse.engines.interface import Outcome, Problem
from presspulse.expressions import evaluate
from presspulse.paths import split_label

_ELEMENTS_TRIED = 20  # of one indexed name; its elements are much alike, and there may be thousands
_PROBES = np.logspace(-3, 6, 64)[:, None]  # typical values of whatever varies during a run


def remark_on_fed_species(
    problem: Problem, values: Mapping[sp.Symbol, np.ndarray], below: np.ndarray, outcome: Outcome
) -> None:
    system = problem.system
    if system.web is not None:  # all its rates vanish with their species
        return
    fell = ~np.isnan(outcome.extinction_time) & (below > 0)[:, None]
    tried: Counter[str] = Counter()
    fed: dict[str, np.ndarray] = {}
    for i in np.flatnonzero(fell.any(axis=0)).tolist():
        name = split_label(system.species[i])[0] if system.scope.indexing else system.species[i]
        tried[name] += 1
        if tried[name] <= _ELEMENTS_TRIED:
            fed[name] = fed.get(name, False) | (fell[:, i] & _is_fed(problem, i, values))
    effect = "the run stopped" if problem.stop_at_extinction else "it was removed for good"
    for name, runs in fed.items():
        outcome.remark(
            f'"{name}" fell to extinction.below and {effect}, although the model feeds it when it is absent, as it '
            "would a stage or a patch. To judge a whole population, remove `below`, and ask `risk` about an observed "
            "total",
            runs,
        )


def _is_fed(problem: Problem, i: int, values: Mapping[sp.Symbol, np.ndarray]) -> np.ndarray:
    """By run: whether its rate without it is positive at some state, some time and some perturbed value."""
    rate, x, rng = problem.system.rates[i], problem.system.state[i], np.random.default_rng(0)
    known: dict[sp.Symbol, np.ndarray] = {x: np.zeros(1)}
    for item in sorted(rate.free_symbols - {x}, key=str):
        if item not in values:
            known[item] = _PROBES * rng.uniform(0.5, 1, _PROBES.shape)
        elif item.name in problem.protocol.forced:
            known[item] = np.where(rng.random(_PROBES.shape) < 0.5, values[item], rng.random(_PROBES.shape))
        else:
            known[item] = values[item]
    return np.asarray((np.atleast_2d(evaluate(rate, known)) > 0).any(axis=0))
