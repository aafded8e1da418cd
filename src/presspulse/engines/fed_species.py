"""Remarks on a stage or a patch that extinction.below ends, although the rest of the model would refill it."""

from collections import Counter

import numpy as np
import sympy as sp

from presspulse.engines.interface import Outcome, Problem
from presspulse.expressions import TIME, evaluate
from presspulse.paths import split_label
from presspulse.protocols.schedule import Schedule

_ELEMENTS_TRIED = 20  # of one indexed name; its elements are much alike, and there may be thousands
_ABUNDANCES = np.logspace(-3, 6, 200)[:, None]  # one for each trial state; enough to meet a good year in twenty
_RARE_DRAW = 4  # standard deviations


def remark_on_fed_species(problem: Problem, schedule: Schedule, below: np.ndarray, outcome: Outcome) -> None:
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
            fed[name] = fed.get(name, False) | (fell[:, i] & _is_fed(problem, i, schedule))
    effect = "the run stopped" if problem.stop_at_extinction else "it was removed for good"
    for name, runs in fed.items():
        outcome.remark(
            f'"{name}" fell to extinction.below and {effect}, although the model feeds it when it is absent, as it '
            "would a stage or a patch. To judge a whole population, remove `below`, and ask `risk` about an observed "
            "total",
            runs,
        )


def _is_fed(problem: Problem, i: int, schedule: Schedule) -> np.ndarray:
    """By run: whether its rate without it is positive at some state, time, random value and perturbed value."""
    system, protocol, values = problem.system, problem.protocol, schedule.values
    rate, x, rng = system.drawn_rates[i], system.state[i], np.random.default_rng(0)
    changed = {entry.target for entry, acts in zip(protocol.entries, schedule.acting, strict=True) if acts}
    known: dict[sp.Symbol, np.ndarray] = {x: np.zeros(1)}
    for item in sorted(rate.free_symbols - {x}, key=str):
        share, other = rng.random((2, *_ABUNDANCES.shape))
        if item == TIME:
            time = schedule.span.begin + share * schedule.span.duration
            known[item] = np.floor(time) if system.has_whole_steps else time
        elif draw := system.random.get(item.name):
            known[item] = _RARE_DRAW * (2 * share - 1) if draw.is_normal else share
        elif item not in values:
            known[item] = _ABUNDANCES * (1 + share) / 2
        elif protocol.present(item.name) in changed:
            known[item] = np.where(share < 0.5, values[item], other)
        else:
            known[item] = values[item]
    return np.asarray((np.atleast_2d(evaluate(rate, known)) > 0).any(axis=0))
