"""Whether a web conserves an energy, and if so its canonical variables and frequencies.

Kozlov, Vakulenko and Wennergren (Phys. Rev. E 93, 032413), sections III and IV. Their condition (18),
rho_k a_kl = sigma_l b_lk, is w_i A_ij = -w_j A_ji with w = (rho, sigma), and is tested in that form on any web.
"""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from pydantic import Field

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.shared.checks import note_background
from presspulse.analyses.shared.table import Output
from presspulse.analyses.webs.cases import Case, gather, require_webs
from presspulse.errors import warn
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Real

if TYPE_CHECKING:
    from presspulse.analyses.webs.feasibility import Equations
    from presspulse.analyses.webs.weights import Balance

OUTPUTS = {
    "is_hamiltonian": Output("", "Hamiltonian", "balanced, with no self-limitation and an equilibrium", False),
    "reason": Output("", "reason", "why it is not Hamiltonian", ""),
    "balanced": Output("", "links balance", "whether weights w give w_i A_ij = -w_j A_ji on every link", False),
    "mismatch": Output("", "mismatch", "|w_i A_ij + w_j A_ji| over the larger term, on the worst link"),
    "broken_link": Output("", "broken link", "the link with that mismatch, if the links do not balance", ""),
    "weight": Output("species", "weight", "w: rho and sigma. 1 for the first hub of each component"),
    "energy": Output("time", "energy H", "sum of w (y - y* ln y), plus w y* ln y(0) off the hub level"),
    "equilibrium": Output("species", "equilibrium", "the positive equilibrium with the invariants of the start"),
    "frequency": Output("mode", "angular frequency", "of small oscillations round the equilibrium, ascending"),
    "growth_rate": Output("", "growth rate", "of small deviations; 0 unless the weights differ in sign"),
    "star_frequency": Output("species", "frequency of its star alone", "sqrt(-sum_j A_ij A_ji y*_i y*_j)"),
    "main_frequency": Output("species", "frequency of its main mode", "the one that takes most of a kick to it"),
    "main_share": Output("species", "share in its main mode", "the share of a small kick's energy at that frequency"),
}
CANONICAL = {
    "q": Output("time species", "q", "q' = v - mu from q = 0, on the hub level; sigma q is conjugate to p"),
    "p": Output("time species", "p", "ln v, on the hub level"),
    "canonical_gap": Output("", "gap to the run", "the largest difference in a log abundance"),
}


class Options(AnalysisOptions):
    """Does a web conserve an energy, and at which frequencies does it oscillate?

    `broken_link` is the worst link once the weights fit a spanning tree, so any link of the same loop could be blamed
    as well. With more consumers than resources, the equilibrium and the frequencies depend on the start. They are NaN
    if no positive equilibrium is found, and above 1500 species. A hub whose `main_share` is near 1 acts as a star on
    its own.
    """

    headline = ("is_hamiltonian", "reason", "frequency")
    missing = {"frequency": "where the web is not Hamiltonian, or has no such mode of oscillation"}
    allows_for = Trait.TIME_DEPENDENCE | Trait.BACKWARDS
    reads_data = True
    points_a_block = 256

    within: Real = Field(1e-9, gt=0, lt=1)
    """The links count as balanced up to this relative mismatch. Raise it for rounded numbers."""
    canonical: bool = False
    """If true, the canonical equations of a two-level web without a protocol are integrated on their own. That adds
    `q`, `p` and `canonical_gap`, their largest gap to the run in log abundance.
    """

    def check(self, simulator: Simulator) -> None:
        require_webs(simulator)


def compute(options: Options, points: Points) -> xr.Dataset:
    from presspulse.analyses.webs.limits import DENSE_SPECIES

    note_background(points.simulator)
    modes = np.arange(1, max(min(len(points.simulator.result_names.species), DENSE_SPECIES) // 2, 1) + 1)
    outputs = OUTPUTS | CANONICAL if options.canonical else OUTPUTS
    return gather(points, outputs, partial(_describe, options, points), mode=modes)


def _describe(options: Options, points: Points, case: Case) -> dict[str, Any]:
    from presspulse.analyses.webs.feasibility import Equations, UndecidedError
    from presspulse.analyses.webs.weights import balance

    links = balance(case.matrix)
    found: dict[str, Any] = {"mismatch": links.mismatch}
    if links.worst is not None and not links.mismatch <= options.within:
        i, j = links.worst
        name = f"{case.species[i]} - {case.species[j]}"
        fault = (
            "closes a loop that does not balance" if case.matrix[i, j] and case.matrix[j, i] else "acts one way only"
        )
        return found | {"broken_link": name, "reason": f"the link {name} {fault}"}
    found |= {"balanced": True, "weight": links.weights}
    if (selfish := np.flatnonzero(case.matrix.diagonal())).size:
        return found | {"reason": f"{case.species[selfish[0]]} affects its own growth"}
    if case.varies:
        return found | {"reason": "the coefficients change with time"}
    equations = Equations(case.matrix, -case.growth)
    try:
        rest = equations.solution(case.initial)
    except UndecidedError:
        warn("the search for an equilibrium ended without an answer, so is_hamiltonian says nothing")
        return found | {"reason": "it is not known whether there is an equilibrium"}
    if rest is None:
        return found | {"reason": "no abundances, of any sign, balance the growth rates"}
    found["is_hamiltonian"] = True
    run = case.trajectory(points)
    start = run[0] if points.simulator.experiment.time.spinup else case.initial
    if not (start > 0).all():
        warn("a species starts at 0, so there is no energy or frequency. Leave it out of the model")
        return found
    found |= _oscillations(case, equations, links, start)
    rest = found.get("equilibrium", rest)
    with np.errstate(all="ignore"):
        energy = (run - rest * np.log(run)) @ links.weights
    if links.level is not None:
        energy += (links.weights * rest * np.log(start))[~links.level].sum()
    found["energy"] = np.where(np.isfinite(energy), energy, np.nan)
    return found | (_canonical(case, links, rest, run) if options.canonical else {})


def _oscillations(case: Case, equations: "Equations", links: "Balance", start: np.ndarray) -> dict[str, Any]:
    from presspulse.analyses.webs.feasibility import UndecidedError
    from presspulse.analyses.webs.limits import DENSE_SPECIES
    from presspulse.analyses.webs.oscillations import centre, normal_modes, spectrum

    if not equations.is_small:
        warn(f"frequencies are left out for a web of more than {DENSE_SPECIES} species")
        return {}
    try:
        equilibrium = centre(equations, start)
    except UndecidedError:
        warn("the search for a positive equilibrium ended without an answer, so there are no frequencies")
        return {}
    if equilibrium is None:
        warn("where no equilibrium has every species above 0, there are no frequencies")
        return {}
    squares = -equilibrium * (case.matrix.multiply(case.matrix.T) @ equilibrium)
    found = {"equilibrium": equilibrium, "star_frequency": np.sqrt(np.where(squares > 0, squares, np.nan))}
    if (links.weights > 0).all() and case.matrix.nnz:
        modes = normal_modes(case.matrix, equilibrium, links.weights, links.level)
        return found | dict(zip(("frequency", "main_frequency", "main_share"), modes, strict=True), growth_rate=0)
    frequency, growth_rate = spectrum(case.matrix, equilibrium, equations.rank // 2)
    return found | {"frequency": frequency, "growth_rate": growth_rate}


def _canonical(case: Case, links: "Balance", rest: np.ndarray, run: np.ndarray) -> dict[str, Any]:
    from presspulse.analyses.webs.canonical import canonical_run

    if links.level is None or case.setup.protocol.entries:
        warn("the canonical equations need a web of two levels and no protocol, so q and p are left out")
        return {}
    # They know nothing of an extinction, or of the end of a run that diverged.
    known = int(np.append((run > 0).all(axis=1), False).argmin())
    q, p, logs = np.full((3, *run.shape), np.nan)
    q[:known], p[:known], logs[:known] = canonical_run(
        case.growth, case.matrix, links.level, rest, run[0], case.setup.times[:known]
    )
    gap = np.abs(logs[:known] - np.log(run[:known])).max() if known > 1 else np.nan
    return {"q": q, "p": p, "canonical_gap": gap}
