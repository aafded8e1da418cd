"""An equilibrium of the unperturbed model, and what its Jacobian says about small pulses and presses.

Resilience follows Pimm and Lawton (1977), reactivity and amplification Neubert and Caswell (1997), and the net
effects of a press Bender, Case and Gilpin (1984).
"""

from typing import Any

import numpy as np
import xarray as xr

from presspulse.analyses.base import Points, defined
from presspulse.analyses.dynamics.guess import NearOptions
from presspulse.analyses.shared.checks import note_background, tell
from presspulse.analyses.shared.default_figure import longest_axis, reading
from presspulse.analyses.shared.reruns import parameter_rows
from presspulse.analyses.shared.table import groups_of, state_units, time_units
from presspulse.errors import warn
from presspulse.models.system import System
from presspulse.runs.trials import Trials, distinct

_DOUBTS = {
    "infeasible": "the equilibrium is infeasible (a species is negative; see equilibrium_kind), so its measures "
    "are NaN. To leave a species out, give it 0 in near",
    "singular": "the Jacobian is singular (a conserved total, a line of equilibria or a bifurcation; see "
    "equilibrium_kind), so the net effects are NaN",
    "not smooth": "the rates have no derivative at the equilibrium (see equilibrium_kind), so its measures are NaN",
    "not found": "no equilibrium was found (see equilibrium_kind), so all is NaN. Give a better guess in near",
}
# name: (dimensions after `run`, label, definition, definition for a map)
_VARIABLES = {
    "equilibrium": ("species", "equilibrium", "state x* at which the unperturbed model does not change", ""),
    "eigenvalue_real": ("mode", "real part", "of each eigenvalue of the Jacobian J at x*, least stable first", ""),
    "eigenvalue_imag": ("mode", "imaginary part", "of each eigenvalue of the Jacobian J at x*, least stable first", ""),
    "resilience": ("", "resilience", "-max Re(eigenvalue): positive if stable", "-ln(spectral radius of J)"),
    "reactivity": ("", "reactivity", "largest eigenvalue of (J + J^T)/2", "ln(largest singular value of J)"),
    "max_amplification": (
        "",
        "maximum amplification",
        "max over t >= 0 of the 2-norm of exp(J t); infinite if unstable, NaN if neutral",
        "max over k >= 0 of the 2-norm of J^k; infinite if unstable, NaN if neutral",
    ),
    "net_effect_flux": (
        "species source",
        "net effect of a flux",
        "-J^-1: shift of the species' equilibrium per unit of flux added to the source",
        "(I - J)^-1: shift of the species' equilibrium per unit of flux added to the source",
    ),
    "net_effect_rate": (
        "species source",
        "net effect of a rate",
        "-J^-1 diag(x*): shift of the species' equilibrium per unit added to the source's growth rate",
        "(I - J)^-1 diag(x*): shift of the species' equilibrium per unit added to the source's growth rate",
    ),
}


class Options(NearOptions):
    points_a_block = 256

    def figure(self, name: str, trials: Trials) -> dict[str, Any]:
        if axis := longest_axis(trials):
            y = [reading(name, variable, trials) for variable in ("resilience", "reactivity")]
            return {"kind": "curve", "x": axis, "y": y, "y_lines": 0, "y_label": "rate"}
        x, y_part = (reading(name, f"eigenvalue_{part}", trials) for part in ("real", "imag"))
        axes = {"x_lines": [-1, 1] if trials.outline.kind == "map" else 0, "y_lines": 0}
        labels = {"x_label": "real part of the eigenvalue", "y_label": "imaginary part"}
        return {"kind": "curve", "x": x, "y": y_part, "style": "points", **axes, **labels}


def compute(options: Options, points: Points) -> xr.Dataset:
    trials = points.trials
    species = list(trials.outline.species)
    arrays = {
        name: np.full((len(points), *[len(species)] * len(dimensions.split())), np.nan)
        for name, (dimensions, *_) in _VARIABLES.items()
    }
    kinds = np.empty(len(points), dtype=object)
    for group, columns in groups_of(points):
        system, runs = group.setup.system, len(group.rows)
        parameters, guesses = parameter_rows(group.setup, group.values, runs), options.guesses(group)
        used = {item for expression in system.expressions() for item in expression.free_symbols}
        first, inverse = distinct([*(group.values[s] for s in system.parameters if s in used), *guesses.T], runs)
        places = {"species": columns, "source": columns, "mode": np.arange(len(columns))}
        for number, row in enumerate(first):
            rows = group.rows[inverse == number]
            kinds[rows], found = _examine(system, parameters[row], guesses[row], options.near is not None)
            for name, value in found.items():
                arrays[name][np.ix_(rows, *(places[d] for d in _VARIABLES[name][0].split()))] = value
    tell(_DOUBTS, kinds)
    note_background(trials)
    is_map, rate = trials.outline.kind == "map", time_units(trials, "1/{}")
    units = {"equilibrium": state_units(trials), "resilience": rate, "reactivity": rate}
    variables = {
        name: defined(f"run {dimensions}", arrays[name], label, (is_map and of_map) or meaning, **units.get(name, {}))
        for name, (dimensions, label, meaning, of_map) in _VARIABLES.items()
    }
    meaning = "stable, unstable, neutral, singular, infeasible, not smooth or not found"
    variables["equilibrium_kind"] = defined("run", kinds, "kind of equilibrium", meaning)
    return xr.Dataset(variables, {"species": species, "source": species, "mode": np.arange(len(species))})


def _examine(system: System, p: np.ndarray, guess: np.ndarray, nearest: bool) -> tuple[str, dict[str, Any]]:
    from presspulse.analyses.dynamics import amplification, equilibria

    field, is_map = equilibria.field_of(system), system.has_whole_steps
    x = equilibria.find_equilibrium(field, p, guess, nearest)
    if x is None:
        return "not found", {}
    found: dict[str, Any] = {"equilibrium": x}
    if not equilibria.is_feasible(field, x):
        return "infeasible", found
    change = field.jacobian(x, p)
    if not np.isfinite(change).all():
        return "not smooth", found
    values, rates = equilibria.spectrum(change, is_map)
    margins = equilibria.margins(values, is_map)
    jacobian = change + is_map * np.eye(len(x))
    found |= {"eigenvalue_real": values.real, "eigenvalue_imag": values.imag, "resilience": -rates[0]}
    found["reactivity"] = amplification.reactivity(jacobian, is_map)
    if equilibria.is_singular(field, x, p, equilibria.scale_of(guess)):
        return "singular", found
    effects = -np.linalg.inv(change)
    found |= {"net_effect_flux": effects, "net_effect_rate": effects * x}
    if (rates > margins).any():
        return "unstable", found | {"max_amplification": np.inf}
    if (rates >= -margins).any():
        return "neutral", found
    found["max_amplification"] = (
        1 if found["reactivity"] <= 0 else amplification.max_amplification(jacobian, values, is_map)
    )
    if np.isnan(found["max_amplification"]):
        warn("max_amplification is NaN where displacements decay too slowly for it to be found")
    return "stable", found
