"""Whether all species of a web can persist, from its coefficients alone.

Kozlov, Vakulenko and Wennergren (Phys. Rev. E 93, 032413), V.1 to V.3. With a positive equilibrium y* and weights
w > 0, V = sum w (y - y* - y* ln(y/y*)) changes at the rate -z' S z, where z = w (y - y*) and S is the symmetric part
of -A diag(1/w). So a definite S makes y* attract every positive start, and a semidefinite one keeps every abundance
between bounds. Without a positive equilibrium no start stays between positive bounds.
"""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
import xarray as xr

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.shared.checks import note_background
from presspulse.analyses.shared.table import Output
from presspulse.analyses.webs.cases import Case, gather, require_webs
from presspulse.errors import InputError, warn
from presspulse.models.vectors import read_vector
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait

OUTPUTS = {
    "verdict": Output("", "verdict", "permanent, persistent, not persistent or undecided", "undecided"),
    "feasible": Output("", "feasible", "whether there is an equilibrium with every species above 0", False),
    "equilibrium": Output("species", "equilibrium", "a positive equilibrium; there may be others"),
    "margin": Output("", "margin", "two levels: the largest t <= 1 with B z = rbar and all z >= t; 0 if there is none"),
    "coercive": Output("", "coercive", "two levels: 1 if the margin is positive and B has full row rank, else 0"),
    "weight": Output("species", "weight", "w"),
    "definiteness": Output("", "definiteness", "the least eigenvalue of the symmetric part of -A diag(1/w)"),
    "lyapunov": Output("time", "Lyapunov function V", "sum of w (y - y* - y* ln(y/y*)) along the run"),
}
_VERDICTS = {1: "permanent", 0: "persistent", -1: "undecided"}


class Options(AnalysisOptions):
    """Can all species of a web persist, judging by its coefficients alone?"""

    headline = ("verdict", "feasible")
    allows_for = Trait.TIME_DEPENDENCE | Trait.BACKWARDS
    reads_data = True
    points_a_block = 256

    weights: Any = None
    """The Lyapunov function takes this vector of weights. By default they are those that balance the links, or come
    nearest to it. If these fail and every species limits itself, others are tried, by a search up to 60 species.
    """

    def check(self, simulator: Simulator) -> None:
        require_webs(simulator)
        for setup in simulator.setups:
            if setup.system.signed.any():
                raise InputError("persistence is about abundances, which cannot be signed. Remove it.", "model.signed")
            self.given_weights(setup, simulator)

    def given_weights(self, setup: Setup, simulator: Simulator) -> np.ndarray | None:
        if self.weights is None:
            return None
        terms = read_vector(self.weights, setup.system.scope, simulator.experiment.tables, "weights")
        if len(terms) > 1 or (terms[sp.S.One] <= 0).any():
            raise InputError("expected a plain number above 0 for every species.", "weights")
        return terms[sp.S.One]


def compute(options: Options, points: Points) -> xr.Dataset:
    note_background(points.simulator)
    return gather(points, OUTPUTS, partial(_describe, options, points))


def _describe(options: Options, points: Points, case: Case) -> dict[str, Any]:
    from presspulse.analyses.webs.feasibility import Equations, UndecidedError
    from presspulse.analyses.webs.weights import dissipating_weights, dissipation

    weights = options.given_weights(case.setup, points.simulator)
    weights = dissipating_weights(case.matrix) if weights is None else weights
    definiteness, sign = dissipation(case.matrix, weights)
    found = {"weight": weights, "definiteness": definiteness}
    try:
        equilibrium = Equations(case.matrix, -case.growth).positive_solution(case.initial, regular=sign > 0)
    except UndecidedError:
        warn("the search for a positive equilibrium ended without an answer, so feasible says nothing")
        return found
    with suppress(UndecidedError):
        found |= _supply(case)
    if equilibrium is not None:
        with np.errstate(all="ignore"):
            excess = case.trajectory(points) / equilibrium
            lyapunov = (excess - 1 - np.log(excess)) @ (weights * equilibrium)
        found |= {"feasible": True, "equilibrium": equilibrium}
        found["lyapunov"] = np.where(np.isfinite(lyapunov), lyapunov, np.nan)
    if case.varies:
        warn("the coefficients change with time, so the verdict is undecided and the rest holds for the start")
        return found
    return found | {"verdict": "not persistent" if equilibrium is None else _VERDICTS[sign]}


def _supply(case: Case) -> dict[str, Any]:
    """Theorem V.1, for two levels with no self-limitation on the hubs: can the others hold the hubs in check?"""
    from presspulse.analyses.webs.feasibility import Equations
    from presspulse.analyses.webs.graph import hub_level, neighbours

    level = hub_level(neighbours(case.matrix))
    if level is None or not level.any() or case.matrix.diagonal()[level].any():
        return {}
    equations = Equations(-case.matrix[np.flatnonzero(level)][:, np.flatnonzero(~level)], case.growth[level])
    if (positive := equations.positive_solution(case.initial[~level])) is None:
        return {"margin": 0, "coercive": 0}
    rank = {"coercive": equations.rank == level.sum()} if equations.is_small else {}
    return {"margin": equations.margin(positive), **rank}
