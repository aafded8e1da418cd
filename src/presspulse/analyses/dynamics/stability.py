"""An equilibrium of the unperturbed model, and what its Jacobian says about small pulses and presses.

Resilience follows Pimm and Lawton (1977), reactivity and amplification Neubert and Caswell (1997), and the net
effects of a press Bender, Case and Gilpin (1984).
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from presspulse.analyses.base import Points
from presspulse.analyses.dynamics.guess import NearOptions
from presspulse.analyses.shared.checks import note_background, tell
from presspulse.analyses.shared.default_figure import has_panel_a_point, longest_axis, reading
from presspulse.analyses.shared.table import Output, groups_of, variables_of
from presspulse.errors import warn
from presspulse.runs.group import Group
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait

if TYPE_CHECKING:
    from presspulse.models.field import VectorField

_DOUBTS = {
    "infeasible": "the equilibrium is infeasible (a species is negative; see equilibrium_kind), so its measures "
    "are NaN. To leave a species out, give it 0 in near",
    "singular": "the Jacobian is singular (a line of equilibria or a bifurcation; see equilibrium_kind), so the net "
    "effects are NaN",
    "not smooth": "the rates have no derivative at the equilibrium (see equilibrium_kind), so its measures are NaN",
    "not found": "no equilibrium was found (see equilibrium_kind), so all is NaN. Give a better guess in near",
}
_ROUNDING = 1e-15  # of the Jacobian's largest entry: a rate below this is 0
_OTHERS = "Choose with near, or list them all with `kind: equilibria`"
_WITHIN_TOTALS = "; what a press adds to a conserved total is taken back evenly from its species"
_MODES = (
    "of each eigenvalue of the Jacobian J at x*, least stable first; with a delay, the rightmost characteristic roots"
)
_NO_DELAY = "NaN with a delay, where it would depend on the past"
OUTPUTS = {
    "equilibrium": Output(
        "species", "equilibrium", "state x* at which the unperturbed model does not change", unit="state"
    ),
    "stable_states": Output("", "stable states", "how many feasible equilibria were found to be stable"),
    "eigenvalue_real": Output("mode", "real part", _MODES),
    "eigenvalue_imag": Output("mode", "imaginary part", _MODES),
    "resilience": Output(
        "", "resilience", "-max Re(eigenvalue), or for a map -ln(spectral radius of J): positive if stable", unit="rate"
    ),
    "reactivity": Output(
        "",
        "reactivity",
        f"largest eigenvalue of (J + J^T)/2, or for a map ln(largest singular value of J); {_NO_DELAY}",
        unit="rate",
    ),
    "max_amplification": Output(
        "",
        "maximum amplification",
        "max over t >= 0 of the 2-norm of exp(J t), or for a map of J^t; infinite if unstable, NaN if neutral; "
        + _NO_DELAY,
    ),
    "net_effect_flux": Output(
        "species source",
        "net effect of a flux",
        "-J^-1, or for a map (I - J)^-1: shift of the species' equilibrium per unit of flux added to the source"
        + _WITHIN_TOTALS,
    ),
    "net_effect_rate": Output(
        "species source",
        "net effect of a rate",
        "net_effect_flux times diag(x*): shift of the species' equilibrium per unit added to the source's growth rate",
    ),
    "equilibrium_kind": Output(
        "", "kind of equilibrium", "stable, unstable, neutral, singular, infeasible, not smooth or not found", ""
    ),
}


class Options(NearOptions):
    """Where is the equilibrium, and what would a small push do to it?

    The analysis looks for an equilibrium that has every species that is not 0 in the guess. If there is none, it takes
    one that lacks some of them. It also does so if you gave `near` and that one lies closer to it. For a signed
    variable, 0 is an ordinary value.

    A conserved sum of species keeps the value that it has in the guess. It adds an eigenvalue of 0 (1 for a map), which
    is listed, but all else is computed for the displacements that keep the sum. In the net effects, what a press adds
    to the sum is taken back evenly from its species.
    """

    headline = ("equilibrium_kind", "resilience", "reactivity", "equilibrium")
    missing = {
        "reactivity": "with a delay, where it would depend on the past, and without a smooth, feasible equilibrium"
    }
    allows_for = NearOptions.allows_for | Trait.DELAYS
    points_a_block = 256
    for_each_draw = "resilience"

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        if has_panel_a_point(simulator):
            return {"kind": "eigenvalues", "analysis": name}
        shown = ["resilience", *["reactivity"] * (not simulator.setups[0].system.lags)]
        y = [reading(name, variable, simulator) for variable in shown]
        unit = simulator.experiment.time.unit
        label = " and ".join(shown) + f" (1/{unit})" * bool(unit)
        return {"kind": "curve", "x": longest_axis(simulator), "y": y, "y_lines": 0, "y_label": label}


def compute(options: Options, points: Points) -> xr.Dataset:
    from presspulse.numerics.characteristic import ROOTS

    simulator = points.simulator
    species = list(simulator.result_names.species)
    has_delays = any(setup.system.lags for setup in simulator.setups)
    sizes = {"species": len(species), "source": len(species), "mode": max(len(species), ROOTS * has_delays)}
    arrays = {
        name: np.full((len(points), *map(sizes.__getitem__, output.dimensions.split())), np.nan)
        for name, output in OUTPUTS.items()
    }
    kinds = arrays["equilibrium_kind"] = np.empty(len(points), dtype=object)
    for group, columns in groups_of(points):
        guesses = options.guesses(group)
        first, inverse = group.distinct(guesses)
        results = _results(group.take(first), guesses[first], options.near is not None, points)
        for number, (kind, found) in enumerate(results):
            rows = group.rows[inverse == number]
            kinds[rows] = kind
            for name, value in found.items():
                places = [np.arange(len(value)) if d == "mode" else columns for d in OUTPUTS[name].dimensions.split()]
                arrays[name][np.ix_(rows, *places)] = value
    tell(_DOUBTS, kinds)
    note_background(simulator)
    labels = {"species": species, "source": species, "mode": np.arange(sizes["mode"])}
    return xr.Dataset(variables_of(OUTPUTS, arrays, simulator), labels)


def _results(group: Group, guesses: np.ndarray, has_near: bool, points: Points) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each run's kind of equilibrium, and its variables."""
    from presspulse.analyses.dynamics import finder
    from presspulse.analyses.dynamics.nearest import nearest_equilibrium

    field = group.field

    def examine(k: int, known: list[Any]) -> tuple[str, dict[str, Any]]:
        x = nearest_equilibrium(field, parameters[k], guesses[k], known, has_near)
        return ("not found", {}) if x is None else _examine(field, x, parameters[k], guesses[k])

    parameters = group.parameters
    proved = {k: examine(k, []) for k, p in enumerate(parameters) if field.has_one_stable_state(p)}
    rest = [k for k in range(len(guesses)) if k not in proved or proved[k][0] != "stable"]
    points.coverage.solved += len(guesses) - len(rest)
    censuses = {}
    if rest:
        sweep_size, coverage = points.simulator.grid.size, points.coverage
        searched = finder.find_equilibria(group.take(rest), guesses[rest], sweep_size, coverage, stable_only=True)
        censuses = dict(zip(rest, searched, strict=True))
    for k in range(len(guesses)):
        if k not in censuses:
            yield "stable", proved[k][1] | {"stable_states": 1}
            continue
        known = censuses[k].equilibria
        kind, found = proved[k] if k in proved and proved[k][1] else examine(k, known)
        stable = max(sum(each.kind == "stable" for each in known), kind == "stable")
        if stable > 1:
            warn(f"there are several stable states (see stable_states), and this describes one equilibrium. {_OTHERS}")
        elif stable and kind == "unstable" and not has_near:
            warn(f"this equilibrium is unstable, but another is stable (see stable_states). {_OTHERS}")
        elif k not in proved and censuses[k].doubts - {finder.LINE}:
            warn("the search for other stable states could not cover everything, so stable_states may be too low")
        yield kind, found | {"stable_states": stable}


def _examine(field: "VectorField", x: np.ndarray, p: np.ndarray, guess: np.ndarray) -> tuple[str, dict[str, Any]]:
    from scipy.linalg import null_space

    from presspulse.analyses.dynamics import linear
    from presspulse.models.field import scale_of
    from presspulse.numerics import amplification

    found: dict[str, Any] = {"equilibrium": x}
    if not field.is_feasible(x):
        return "infeasible", found
    change, delayed, is_map = field.jacobian(x, p), field.delayed_slopes(x, p), field.is_map
    if not np.isfinite([change, *delayed.values()]).all():
        return "not smooth", found
    values, rates = linear.spectrum(change, is_map, delayed)
    if np.isnan(rates).any():
        return "not found", found
    found |= {"eigenvalue_real": values.real, "eigenvalue_imag": values.imag}
    scale = np.where(x != 0, np.abs(x), scale_of(guess))
    totals = field.totals(scale, p)
    if len(totals):  # from here on, only displacements that keep the totals count
        basis = null_space(totals / np.abs(totals).max(axis=1, keepdims=True))
        change = basis.T @ change @ basis
        values, rates = linear.spectrum(change, is_map, {k: basis.T @ part @ basis for k, part in delayed.items()})
    margins, jacobian = linear.margins(values, is_map), change + is_map * np.eye(len(change))
    found |= {"resilience": -rates[0], "reactivity": np.nan if delayed else amplification.reactivity(jacobian, is_map)}
    rounding = _ROUNDING * np.abs(jacobian).max(initial=0)
    found |= {name: 0.0 for name in ("resilience", "reactivity") if abs(found[name]) <= rounding}
    if linear.is_singular(field, x, p, scale, totals):
        return "singular", found
    effects = -basis @ np.linalg.solve(change, basis.T) if len(totals) else -np.linalg.inv(change)
    found |= {"net_effect_flux": effects, "net_effect_rate": effects * x}
    if (rates > margins).any():
        return "unstable", found | {"max_amplification": np.inf}
    if (rates >= -margins).any():
        return "neutral", found
    if delayed:
        return "stable", found
    found["max_amplification"] = (
        1 if found["reactivity"] <= 0 else amplification.max_amplification(jacobian, values, is_map)
    )
    if np.isnan(found["max_amplification"]):
        warn("max_amplification is NaN where displacements decay too slowly for it to be found")
    return "stable", found
