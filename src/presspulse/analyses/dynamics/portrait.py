"""The backdrop of a phase plane or a cobweb, for the unperturbed model."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import xarray as xr

from presspulse.analyses.base import Points, defined
from presspulse.analyses.dynamics.equilibria import KINDS
from presspulse.analyses.shared.checks import RangeOptions, note_background
from presspulse.analyses.shared.table import Output, Table, state_units
from presspulse.errors import InputError, warn
from presspulse.runs.grid import distinct
from presspulse.runs.group import Group
from presspulse.runs.simulator import Simulator

_CELLS = {1: 1000, 2: 120}  # along each axis, by the number of species
_MOST_POINTS = 2000  # each holds four grids, so this is a gigabyte
_MARGIN, _LOG_MARGIN = 1.2, 2  # the default ranges reach this factor beyond the runs
_LOG_DEPTH = 1e-12  # and on a log scale no further below their highest value
_EMPTY_LOG_RANGE = (1e-3, 1.0)  # for a species that is never present
_SURVEYED = 24  # points of the sweep whose runs set the default ranges

_GROWTH = "rate without its factor of the species' own abundance; its zero contour is the nullcline"
OUTPUTS = {
    "graph": Output("x", "next state", "the map's next state"),
    "rate": Output("species y x", "rate", "dx/dt, or a map's next state less the present one"),
    "growth": Output("species y x", "growth", _GROWTH),
    "equilibrium": Output("point species", "equilibrium", "the feasible equilibria within the ranges"),
    "equilibrium_kind": Output("point", "kind of equilibrium", KINDS, ""),
    "separatrix": Output("branch vertex species", "separatrix", "orbits that end or start in a saddle, from it on"),
    "separatrix_kind": Output("branch", "kind of separatrix", "stable (leads into the saddle) or unstable", ""),
}


class Options(RangeOptions):
    """What does the phase plane of two species look like, or the graph of a map of one?

    `ranges` defaults to what the runs visit. The figures `phase` and `cobweb` draw the result. Equilibria are listed
    for every value of a conserved sum, and `growth` is NaN beside a pole.
    """

    headline = ("equilibrium_kind", "equilibrium")
    ragged = True
    points_a_block = 32

    scale: Literal["linear", "log"] = "linear"
    """The grid is spaced for `linear` or for `log` axes."""

    def check(self, simulator: Simulator) -> None:
        super().check(simulator)
        species = simulator.result_names.species
        if len(species) not in ((1, 2) if simulator.setups[0].system.has_whole_steps else (2,)):
            raise InputError("needs two species, or a map of one. Try equilibria or bifurcation.", "kind")
        if any(setup.system.species != species for setup in simulator.setups):
            raise InputError("needs the same species throughout the sweep. Split the experiment.", "kind")
        if simulator.grid.size > _MOST_POINTS:
            raise InputError(f"is limited to sweeps of {_MOST_POINTS} points. Use a smaller one.", "kind")
        for name, (low, _) in self.ranges.items():
            if self.scale == "log" and low <= 0:
                raise InputError("a log scale needs a range above 0. Raise its lower end.", f"ranges.{name}")

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any] | None:
        drawn = (figure.get("portrait") for figure in (simulator.experiment.figures or {}).values())
        if name in drawn or simulator.experiment.keep != "trajectories":
            return None
        kind = "cobweb" if len(simulator.result_names.species) == 1 else "phase"
        return {"kind": kind, "portrait": name, "x_scale": self.scale, "y_scale": self.scale}


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator = points.simulator
    species = simulator.result_names.species
    grids = [_grid(options, simulator, i) for i in range(len(species))]
    found: list[dict[str, Any]] = [{}] * len(points)
    for group in simulator.groups(points.indices):
        used = {item for rate in group.setup.system.rates for item in rate.free_symbols}
        first, inverse = distinct([column for item, column in group.values.items() if item in used], len(group))
        with np.errstate(all="ignore"):
            portraits = list(_portraits(group.take(first), grids, points))
        for row, number in zip(group.rows, inverse, strict=True):
            found[row] = portraits[number]
    points.coverage.scope = "only those within the portrait are kept"
    note_background(simulator)
    table = Table(points, {name: OUTPUTS[name] for name in found[0]}, least=0)
    for row, each in enumerate(found):
        table.fill(row, **each)
    axes = {
        side: defined(side, grid, name, "the grid", species=name, **state_units(simulator))
        for side, name, grid in zip("xy", species, grids, strict=False)
    }
    return table.dataset(**axes)


def _portraits(group: Group, grids: list[np.ndarray], points: Points) -> Iterator[dict[str, Any]]:
    from presspulse.analyses.dynamics import plane
    from presspulse.analyses.dynamics.finder import find_equilibria

    field, mesh = group.field, np.array(np.meshgrid(*grids))
    ranges = np.transpose([grid[[0, -1]] for grid in grids])
    hints = [plane.crossings(field, p, grids) for p in group.parameters]
    centres = np.tile(ranges.mean(axis=0), (len(hints), 1))  # not the runs' starts, which leave the backdrop alone
    sweep_size, coverage = points.simulator.grid.size, points.coverage
    for k, census in enumerate(find_equilibria(group, centres, sweep_size, coverage, ranges, hints, keep_totals=False)):
        p, equilibria = group.parameters[k], census.equilibria
        for doubt in sorted(census.doubts):
            warn(doubt)
        if not equilibria:
            warn("no feasible equilibrium was found within the portrait where equilibrium_kind is empty. Widen ranges")
        found = {
            "equilibrium": np.reshape([each.state for each in equilibria], (-1, len(grids))),
            "equilibrium_kind": [each.kind for each in equilibria],
        }
        if len(grids) == 1:
            yield found | {"graph": (field.change(mesh, p) + mesh)[0]}
            continue
        saddles = [each for each in equilibria if each.kind == "saddle" and not field.is_map]
        branches = [branch for saddle in saddles for branch in plane.separatrices(group.take([k]), saddle, ranges)]
        yield found | {
            "rate": field.change(mesh, p),
            "growth": plane.growth_between_poles(field, p, mesh),
            "separatrix": np.reshape([path for _, path in branches], (-1, plane.VERTICES, 2)),
            "separatrix_kind": [kind for kind, _ in branches],
        }


def _grid(options: Options, simulator: Simulator, i: int) -> np.ndarray:
    """The same at every point of the sweep. It is even in the coordinate in which the model is smooth."""
    system, cells = simulator.setups[0].system, _CELLS[len(simulator.result_names.species)]
    ends = options.ranges.get(system.species[i]) or _default_range(_survey(simulator)[:, i], options.scale == "log")
    if options.scale == "log":
        return np.geomspace(*ends, cells + 1)
    if system.coordinates == "sqrt" and not system.signed[i]:
        return np.clip(np.linspace(ends[0] ** 0.5, ends[1] ** 0.5, cells + 1) ** 2, *ends)
    return np.linspace(*ends, cells + 1)


def _default_range(seen: np.ndarray, log: bool) -> tuple[float, float]:
    seen = seen[np.isfinite(seen) & ((seen > 0) | (not log))]
    if not seen.any():
        return _EMPTY_LOG_RANGE if log else (0.0, 1.0)
    if log:
        return max(seen.min(), _LOG_DEPTH * seen.max()) / _LOG_MARGIN, seen.max() * _LOG_MARGIN
    return _MARGIN * min(seen.min(), 0), _MARGIN * max(seen.max(), 0)


@lru_cache(maxsize=2)
def _survey(simulator: Simulator) -> np.ndarray:
    """(states, species): what some of the runs pass through. One that diverges counts only with its start."""
    points = np.unique(np.linspace(0, simulator.grid.size - 1, _SURVEYED).round().astype(int))
    seen = []
    for group in simulator.groups(points):
        solution = group.run()
        seen += [solution.state[:, 0], *solution.state[~np.isin(solution.status, ["diverged", "failed"])]]
    return np.vstack(seen)
