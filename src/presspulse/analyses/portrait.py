"""The backdrop of a phase plane or a cobweb, for the unperturbed model."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np
import xarray as xr

from presspulse.analyses.base import AnalysisOptions, Points, defined
from presspulse.analyses.shared.checks import Interval, note_background, require_autonomous
from presspulse.analyses.shared.reruns import parameter_rows
from presspulse.analyses.shared.table import Output, Table, state_units
from presspulse.errors import InputError, suggest
from presspulse.models.system import System
from presspulse.runs.trials import Trials
from presspulse.settings import Name

_CELLS = {1: 1000, 2: 120}  # along each axis, by the number of species
_MOST_POINTS = 2000
_SURVEYED = 24  # points of the sweep whose runs set the default ranges

_GROWTH = "rate without its factor of the species' own abundance; its zero contour is the nullcline"
OUTPUTS = {
    "graph": Output("x", "next state", "the map's next state"),
    "rate": Output("species y x", "rate", "dx/dt, or a map's next state less the present one"),
    "growth": Output("species y x", "growth", _GROWTH),
    "equilibrium": Output("point species", "equilibrium", "the feasible equilibria within the ranges"),
    "equilibrium_kind": Output("point", "kind of equilibrium", "stable, unstable, saddle, centre or degenerate", ""),
    "separatrix": Output("branch vertex species", "separatrix", "orbits that end or start in a saddle, from it on"),
    "separatrix_kind": Output("branch", "kind of separatrix", "stable (leads into the saddle) or unstable", ""),
}


class Options(AnalysisOptions):
    ragged = True
    points_a_block = 32

    ranges: dict[Name, Interval] = {}
    scale: Literal["linear", "log"] = "linear"

    def check(self, trials: Trials) -> None:
        require_autonomous(trials)
        species = trials.outline.species
        if len(species) not in ((1, 2) if trials.outline.kind == "map" else (2,)):
            raise InputError("needs two species, or a map of one. Try stability or bifurcation.", "kind")
        if any(setup.system.species != species for setup in trials.setups):
            raise InputError("needs the same species throughout the sweep. Split the experiment.", "kind")
        if trials.grid.size > _MOST_POINTS:
            raise InputError(f"is limited to sweeps of {_MOST_POINTS} points. Use a smaller one.", "kind")
        for name, (low, _) in self.ranges.items():
            if name not in species:
                raise InputError(f'no species "{name}". {suggest(name, species)}', "ranges")
            if self.scale == "log" and low <= 0:
                raise InputError("a log scale needs a range above 0. Raise its lower end.", f"ranges.{name}")
            if low < 0 and not trials.setups[0].system.signed[species.index(name)]:
                raise InputError("starts below 0. Raise it, or list the species in model.signed.", f"ranges.{name}")

    def figure(self, name: str, trials: Trials) -> dict[str, Any] | None:
        drawn = (figure.get("portrait") for figure in (trials.experiment.figures or {}).values())
        if name in drawn or trials.experiment.keep != "trajectories":
            return None
        kind = "cobweb" if len(trials.outline.species) == 1 else "phase"
        return {"kind": kind, "portrait": name, "x_scale": self.scale, "y_scale": self.scale}


def compute(options: Options, points: Points) -> xr.Dataset:
    trials = points.trials
    species = trials.outline.species
    grids = [_grid(options, trials, i) for i in range(len(species))]
    found: list[dict[str, Any]] = [{}] * len(points)
    for group in trials.groups(points.indices):
        system, known = group.setup.system, {}
        used = {item for rate in system.rates for item in rate.free_symbols}
        matters = np.array([item in used for item in system.parameters], dtype=bool)
        for row, p in zip(group.rows, parameter_rows(group.setup, group.values, len(group.rows)), strict=True):
            key = p[matters].tobytes()
            if key not in known:
                known[key] = _portrait(system, p, grids)
            found[row] = known[key]
    note_background(trials)
    table = Table(points, {name: OUTPUTS[name] for name in found[0]}, least=0)
    for row, each in enumerate(found):
        table.fill(row, **each)
    axes = {
        side: defined(side, grid, name, "the grid", species=name, **state_units(trials))
        for side, name, grid in zip("xy", species, grids, strict=False)
    }
    return table.dataset(**axes)


def _portrait(system: System, p: np.ndarray, grids: list[np.ndarray]) -> dict[str, Any]:
    from presspulse.analyses.dynamics import plane
    from presspulse.analyses.dynamics.equilibria import field_of

    field, mesh = field_of(system), np.array(np.meshgrid(*grids))
    with np.errstate(all="ignore"):
        rests = plane.rests(system, p, grids)
        saddles = [] if system.has_whole_steps else [rest for rest in rests if rest.kind == "saddle"]
        branches = [branch for saddle in saddles for branch in plane.separatrices(system, p, saddle, grids)]
    found = {
        "equilibrium": np.reshape([rest.state for rest in rests], (-1, len(grids))),
        "equilibrium_kind": [rest.kind for rest in rests],
    }
    if len(grids) == 1:
        return found | {"graph": (field.change(mesh, p) + mesh)[0]}
    return found | {
        "rate": field.change(mesh, p),
        "growth": field.growth(mesh, p),
        "separatrix": np.reshape([path for _, path in branches], (-1, plane.VERTICES, 2)),
        "separatrix_kind": [kind for kind, _ in branches],
    }


def _grid(options: Options, trials: Trials, i: int) -> np.ndarray:
    """The same at every point of the sweep. It is even in the coordinate in which the model is smooth."""
    system, cells = trials.setups[0].system, _CELLS[len(trials.outline.species)]
    ends = options.ranges.get(system.species[i]) or _default_range(_survey(trials)[:, i], options.scale == "log")
    if options.scale == "log":
        return np.geomspace(*ends, cells + 1)
    if system.coordinates == "sqrt" and not system.signed[i]:
        return np.clip(np.linspace(ends[0] ** 0.5, ends[1] ** 0.5, cells + 1) ** 2, *ends)
    return np.linspace(*ends, cells + 1)


def _default_range(seen: np.ndarray, log: bool) -> tuple[float, float]:
    seen = seen[np.isfinite(seen) & ((seen > 0) | (not log))]
    if not seen.any():
        return (1e-3, 1.0) if log else (0.0, 1.0)
    if log:
        return max(seen.min(), 1e-12 * seen.max()) / 2, seen.max() * 2
    return 1.2 * min(seen.min(), 0), 1.2 * max(seen.max(), 0)


@lru_cache(maxsize=2)
def _survey(trials: Trials) -> np.ndarray:
    """(states, species): what some of the runs pass through. One that diverges counts only with its start."""
    points = np.unique(np.linspace(0, trials.grid.size - 1, _SURVEYED).round().astype(int))
    data = trials.run(points)
    state = data["state"].to_numpy()
    lasting = ~np.isin(data["status"], ["diverged", "failed"])
    return np.vstack([state[:, 0], *state[lasting]])
