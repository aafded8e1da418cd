"""How the equilibria of the unperturbed model, and what it settles on, change with one number."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
import xarray as xr
from pydantic import Field

from presspulse.analyses.base import Points, defined
from presspulse.analyses.dynamics.guess import NearOptions
from presspulse.analyses.shared.checks import Interval, note_background
from presspulse.analyses.shared.table import Output, Table, state_units, time_units
from presspulse.config.spacing import evenly
from presspulse.errors import InputError, warn
from presspulse.expressions import compile_function, evaluate, symbol
from presspulse.paths import lookup
from presspulse.runs.setup import Setup, Values
from presspulse.runs.trials import Group, Trials
from presspulse.settings import Whole

_KINDS = "fold, hopf, transcritical, pitchfork, flip (a map's period doubling) or border (a jump of an eigenvalue)"
_SETTLED = "abundance on the cycle that a run reaches from beside the unstable equilibrium; NaN where there is none"
OUTPUTS = {
    "branch_value": Output("vertex", "", "the setting at each vertex of the branches of feasible equilibria"),
    "branch_state": Output("vertex species", "equilibrium", "the equilibrium at each vertex"),
    "branch_stable": Output("vertex", "stable", "whether every small displacement decays", False),
    "branch_number": Output("vertex", "branch", "vertices with one number are consecutive points of one curve"),
    "point_value": Output("point", "", "the setting at each bifurcation, ascending"),
    "point_kind": Output("point", "bifurcation", _KINDS, ""),
    "point_state": Output("point species", "equilibrium", "the equilibrium at each bifurcation"),
    "point_period": Output("point", "period at onset", "period of the oscillation at a hopf or flip point"),
    "cycle_minimum": Output("value species", "minimum", f"lowest {_SETTLED}"),
    "cycle_maximum": Output("value species", "maximum", f"highest {_SETTLED}"),
    "orbit": Output("value iterate species", "abundance", "consecutive states of the map after its transient"),
}


class Options(NearOptions):
    ragged = True
    points_a_block = 4

    vary: str
    between: Interval
    count: Whole | None = Field(None, ge=0, le=10_000)

    def check(self, trials: Trials) -> None:
        super().check(trials)
        opened = self.opened(trials)
        if next(opened.groups(np.zeros(2, dtype=int), np.array(self.between)[:, None])).rows.size < 2:
            raise InputError("changes the structure of the model, so it cannot vary smoothly.", "vary")
        for group in opened.groups(np.unique([0, trials.grid.size - 1])):
            written = _written_out(group.setup)
            if not any(_setting(group) in written[item].free_symbols for item in _in_rates(group.setup) & set(written)):
                problem = "does not enter the equations. The protocol is left out here, so vary a parameter."
                raise InputError(problem, "vary")

    def opened(self, trials: Trials) -> Trials:
        return trials.varying({self.vary: sum(self.between) / 2}, "vary")

    def figure(self, name: str, trials: Trials) -> dict[str, Any]:
        return {"kind": "bifurcation", "analysis": name}


def compute(options: Options, points: Points) -> xr.Dataset:
    trials = points.trials
    is_map = trials.outline.kind == "map"
    count = (401 if is_map else 61) if options.count is None else options.count
    grid = evenly(*options.between, count) if count > 1 else np.empty(0)
    found = [_diagram(options, trials, point, grid) for point in points.indices]
    note_background(trials)
    outputs = {name: OUTPUTS[name]._replace(name=OUTPUTS[name].name or options.vary) for name in found[0][1]}
    table = Table(points, outputs, least=0)
    for row, (setup, each) in enumerate(found):
        table.fill_from(row, setup, each)
    diagram = table.dataset(value=defined("value", grid, options.vary, "the values at which the model is run"))
    for variable in diagram.data_vars.values():
        variable.attrs |= state_units(trials) if "species" in variable.dims else {}
    diagram["point_period"].attrs |= time_units(trials)
    return diagram


def _diagram(options: Options, trials: Trials, point: int, grid: np.ndarray) -> tuple[Setup, dict[str, Any]]:
    from presspulse.analyses.dynamics import attractors, branches

    opened, own = options.opened(trials), _own_value(options, trials, point)
    (group,) = opened.groups(np.array([point]), np.array([[own]]))
    setup, size = group.setup, len(group.setup.system.species)

    def values_at(settings: np.ndarray) -> Values:
        return next(opened.groups(np.full(len(settings), point), settings[:, None])).values

    start, diagram = None, branches.Diagram()
    for start in _starts(options, group, own):
        diagram = branches.explore(*start)
        # A line of equilibria at one value, as with a flow of 0, says nothing about the other values.
        shares = [vertex.u[-1] for curve in diagram.curves for vertex in curve]
        if not shares or np.ptp(shares) > 1e-6:
            break
    if start is None:
        warn("no equilibrium was found, so there are no branches. Give a better guess in near")
    for doubt in sorted(diagram.doubts):
        warn(doubt)
    if start is not None and not diagram.curves:
        warn("the branch through the equilibrium that was found has no feasible state within `between`")
    vertices = [vertex for curve in diagram.curves for vertex in curve]
    states = np.reshape([v.state for v in (*vertices, *(p.vertex for p in diagram.points))], (-1, size))
    states = np.where(setup.system.signed, states, np.maximum(states, 0))
    found = {
        "branch_value": np.clip([vertex.value for vertex in vertices], *options.between),
        "branch_state": states[: len(vertices)],
        "branch_stable": [vertex.is_stable for vertex in vertices],
        "branch_number": [number for number, curve in enumerate(diagram.curves) for _ in curve],
        "point_value": [point.vertex.value for point in diagram.points],
        "point_kind": [point.kind for point in diagram.points],
        "point_state": states[len(vertices) :],
        "point_period": [point.period for point in diagram.points],
    }
    if len(grid) and setup.system.has_whole_steps:
        found["orbit"] = attractors.orbits(setup, values_at(grid), len(grid))
    elif len(grid):
        blank = np.full((2, len(grid), size), np.nan)
        extremes = blank if start is None else attractors.envelope(setup, values_at, grid, diagram, start[0])
        found["cycle_minimum"], found["cycle_maximum"] = extremes
    return setup, found


def _starts(options: Options, group: Group, own: float) -> Iterator[tuple[Any, np.ndarray, float]]:
    """The family of models, with an equilibrium and its value. The model's own value is tried first."""
    from presspulse.analyses.dynamics.continuation import Family
    from presspulse.analyses.dynamics.equilibria import field_of, find_equilibrium, is_feasible, scale_of

    system, parameters = group.setup.system, _parameters(group)
    field, guess = field_of(system), options.guesses(group)[0]
    infeasible = []
    for value in (own, *np.interp([0.5, 0.25, 0.75, 0.1, 0.9, 0.01, 0.99], [0, 1], options.between)):
        state = find_equilibrium(field, parameters(value), guess, options.near is not None)
        if state is not None:
            scale = np.where(np.abs(state) > 1e-6 * scale_of(guess), np.abs(state), scale_of(guess))
            scale = np.where(system.signed, np.maximum(scale, scale_of(guess)), scale)
            # A total that is conserved only at this one value constrains nothing.
            totals = min((field.totals(scale, parameters(v)) for v in (value, *options.between)), key=len)
            is_map = system.has_whole_steps
            family = Family(field, parameters, options.between, is_map, scale / 50, totals, totals @ state)
            if is_feasible(field, state):
                yield family, state, float(value)
            else:
                infeasible.append((family, state, float(value)))
    yield from infeasible


def _own_value(options: Options, trials: Trials, point: int) -> float:
    """The setting as the experiment has it at this point of the sweep."""
    (keys,) = options.opened(trials).extra
    (group,) = trials.groups(np.array([point]))
    if keys[:2] == ("model", "parameters") and symbol(keys[-1]) in group.values:
        return float(group.values[symbol(keys[-1])][0])
    written = lookup(group.setup.model.model_dump(warnings=False), keys[1:])
    if not isinstance(written, int | float | str):
        return sum(options.between) / 2
    return float(np.ravel(evaluate(group.setup.system.scope.constant(written, "vary"), group.values))[0])


def _setting(group: Group) -> sp.Symbol | None:
    """The hidden parameter that stands for the varied number, which is opened last."""
    hidden = [item for item in group.values if item.name[0] == "#" and item.name[1:].isdecimal()]
    return max(hidden, key=lambda item: int(item.name[1:]), default=None)


def _in_rates(setup: Setup) -> set[sp.Symbol]:
    system = setup.system
    expressions = [*system.web.growth, *system.web.interactions] if system.web else system.rates
    return {item for expression in expressions for item in expression.free_symbols}


@lru_cache(maxsize=4)
def _written_out(setup: Setup) -> dict[sp.Symbol, sp.Expr]:
    """Each parameter in terms of the opened numbers alone."""
    written: dict[sp.Symbol, sp.Expr] = {}
    for name, expression in setup.system.scope.parameters.items():
        is_open = name[0] == "#" and name[1:].isdecimal()
        written[symbol(name)] = symbol(name) if is_open else expression.xreplace(written)
    return written


def _parameters(group: Group) -> Callable[[float], np.ndarray]:
    """All parameter values as a function of the setting."""
    setting, items = _setting(group), group.setup.system.parameters
    function = compile_function([_written_out(group.setup)[item] for item in items], [items])
    own, position = np.array([group.values[item][0] for item in items]), items.index(setting)

    def parameters(value: float) -> np.ndarray:
        own[position] = value
        with np.errstate(all="ignore"):
            return np.array(function(own), dtype=float)

    return lru_cache(maxsize=8)(parameters)
