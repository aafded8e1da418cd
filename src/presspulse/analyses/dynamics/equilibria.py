"""Every feasible equilibrium of the unperturbed model that can be found, with its stability."""

from typing import Any

import numpy as np
import xarray as xr

from presspulse.analyses.base import Points
from presspulse.analyses.shared.checks import MOST_SEARCHED, RangeOptions, note_background
from presspulse.analyses.shared.table import Output, Table
from presspulse.errors import InputError, warn
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait

KINDS = "stable, unstable, saddle, centre (to first order) or degenerate"
OUTPUTS = {
    "equilibrium": Output(
        "point species", "equilibrium", "the feasible equilibria that were found within the ranges", unit="state"
    ),
    "equilibrium_kind": Output("point", "kind of equilibrium", KINDS, ""),
    "resilience": Output("point", "resilience", "-max Re(eigenvalue), or -ln(spectral radius) for a map", unit="rate"),
}


class Options(RangeOptions):
    """In which states can the system rest, and which of them are stable?

    The equilibria are listed in ascending order, with those that lack some species. A conserved sum of species keeps
    the value that it has in `initial`. Where the Jacobian is infinite, as with `sqrt(x*y)` at the origin, an
    equilibrium is judged in the square roots of the abundances. An infinite rate of invasion, as in Gompertz growth,
    counts by its sign.
    """

    headline = ("equilibrium_kind", "equilibrium", "resilience")
    missing = {"resilience": "where the rates have no finite slope, or a degenerate equilibrium has a delay"}
    allows_for = RangeOptions.allows_for | Trait.DELAYS
    ragged = True
    points_a_block = 256
    for_each_draw = "resilience"

    def check(self, simulator: Simulator) -> None:
        super().check(simulator)
        if len(simulator.result_names.species) > MOST_SEARCHED:
            raise InputError(f"is limited to {MOST_SEARCHED} species. Use stability for a larger web.", "kind")

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        return {"kind": "equilibria", "analysis": name}


def compute(options: Options, points: Points) -> xr.Dataset:
    from presspulse.analyses.dynamics.finder import find_equilibria

    simulator, table = points.simulator, Table(points, OUTPUTS)
    for group in simulator.groups(points.indices):
        species = group.setup.system.species
        ranges = np.transpose([options.ranges.get(name, (-np.inf, np.inf)) for name in species])
        censuses = find_equilibria(group, group.initial, simulator.grid.size, points.coverage, ranges)
        for row, census in zip(group.rows, censuses, strict=True):
            outside = (ranges[0] > 0) | (ranges[1] < 0)
            kept = [each for each in census.equilibria if each.state[outside].all()]
            found = {
                "equilibrium": np.reshape([each.state for each in kept], (-1, len(species))),
                "equilibrium_kind": [each.kind for each in kept],
                "resilience": [each.resilience for each in kept],
            }
            table.fill_from(row, group.setup, found)
            for doubt in sorted(census.doubts):
                warn(doubt)
            if not kept:
                warn("no feasible equilibrium was found where equilibrium_kind is empty")
    if options.ranges:
        within = ", ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in options.ranges.items())
        points.coverage.scope = f"only those with {within} are kept"
    note_background(simulator)
    return table.dataset()
