"""How the equilibria of the unperturbed model, and what it settles on, change with one number."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
import xarray as xr
from pydantic import Field

from presspulse.analyses.base import Points, defined
from presspulse.analyses.coverage import Coverage
from presspulse.analyses.dynamics.guess import NearOptions
from presspulse.analyses.shared.checks import Interval, note_background
from presspulse.analyses.shared.table import Output, Table, state_units, time_units
from presspulse.config.spacing import evenly
from presspulse.errors import InputError, warn
from presspulse.expressions import compile_function, evaluate, symbol
from presspulse.paths import lookup
from presspulse.runs.group import Group
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator
from presspulse.settings import Whole

if TYPE_CHECKING:
    from presspulse.analyses.dynamics.branches import Diagram, Seed
    from presspulse.analyses.dynamics.continuation import Family

_COUNT, _MAP_COUNT = 61, 401  # a map's orbits are cheap, and show fine structure
_SURVEYED = 64  # even values at which all equilibria are sought
_SURVEYED_LOW = 16  # further ones, by equal factors towards 0, where a wide range hides its lower decades
_LOW_UNTIL = 4  # the even value up to which those go; beyond it, even steps are small factors too
_LOWEST = 1e-4  # the share of the range down to which those go
_EFFORT = 16  # continuation makes up for a miss at one value, so each gets this much less effort
_OF_ENDLESS = 8  # the lowest equilibria are followed where there is no end of them, as with a sine
_VANISHED = 1e-6  # an abundance below this share of the guess is no typical size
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
    """How do the equilibria and cycles change with one number?

    Equilibria are sought at 64 values, and at 16 more near the lower end of a range that spans decades. The branch
    through each is followed both ways by pseudo-arclength continuation, and so are the branches that it meets. The
    first is the one through `near`, under the model's own value of `vary`. With more than four species, another is
    added only if it is stable somewhere, or meets one where that loses stability.

    At a `fold`, two equilibria meet and vanish. At a `transcritical` or `pitchfork` point two branches cross, as when a
    species can first invade. At a `hopf` point an oscillation is born, and at a `flip` a map's period doubles. At a
    `border`, stability changes by a jump at a kink of the rates.

    Infeasible stretches are left out. Points on unstable branches are listed too, so two mirror-image branches give one
    value twice.
    """

    headline = ("point_kind", "point_value", "point_period")
    missing = {"point_period": "at a point where no oscillation is born"}
    ragged = True
    points_a_block = 4

    vary: str
    """The diagram is drawn over this parameter or dotted path."""
    between: Interval
    """The number runs through this range, `[low, high]`."""
    count: Whole | None = Field(None, ge=0, le=10_000)
    """Cycles, or the orbit of a map, are simulated at this many even values. By default there are 61 for an ODE and 401
    for a map, and 0 gives none. An orbit is 128 steps from `initial`, after the run's length or 1000 steps if that is
    more.
    """

    def check(self, simulator: Simulator) -> None:
        super().check(simulator)
        opened = self.opened(simulator)
        if next(opened.groups(np.zeros(2, dtype=int), np.array(self.between)[:, None])).rows.size < 2:
            raise InputError("changes the structure of the model, so it cannot vary smoothly.", "vary")
        for group in opened.groups(np.unique([0, simulator.grid.size - 1])):
            written = _written_out(group.setup)
            if not any(_setting(group) in written[item].free_symbols for item in _in_rates(group.setup) & set(written)):
                problem = "does not enter the equations. The protocol is left out here, so vary a parameter."
                raise InputError(problem, "vary")

    def opened(self, simulator: Simulator) -> Simulator:
        return simulator.varying({self.vary: sum(self.between) / 2}, "vary")

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        return {"kind": "bifurcation", "analysis": name}


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator = points.simulator
    is_map = simulator.setups[0].system.has_whole_steps
    count = (_MAP_COUNT if is_map else _COUNT) if options.count is None else options.count
    grid = evenly(*options.between, count) if count > 1 else np.empty(0)
    found = [_diagram(options, points, point, grid) for point in points.indices]
    (low, high), surveyed = options.between, np.sort(_surveyed(*options.between))
    points.coverage.scope = (
        f"{options.vary} took its own value and {len(surveyed)} from {low:g} to {high:g}, "
        f"so an isolated branch narrower than {np.diff(surveyed).max():.2g} can be missed"
    )
    note_background(simulator)
    outputs = {name: OUTPUTS[name]._replace(name=OUTPUTS[name].name or options.vary) for name in found[0][1]}
    table = Table(points, outputs, least=0)
    for row, (setup, each) in enumerate(found):
        table.fill_from(row, setup, each)
    diagram = table.dataset(value=defined("value", grid, options.vary, "the values at which the model is run"))
    for variable in diagram.data_vars.values():
        variable.attrs |= state_units(simulator) if "species" in variable.dims else {}
    diagram["point_period"].attrs |= time_units(simulator)
    return diagram


def _diagram(options: Options, points: Points, point: int, grid: np.ndarray) -> tuple[Setup, dict[str, Any]]:
    from presspulse.analyses.dynamics import attractors

    opened, own = options.opened(points.simulator), _own_value(options, points.simulator, point)
    (group,) = opened.groups(np.array([point]), np.array([[own]]))
    setup, size = group.setup, len(group.setup.system.species)

    def runs_at(settings: np.ndarray) -> Group:
        return next(opened.groups(np.full(len(settings), point), settings[:, None]))

    family, diagram = _branches(options, group, own, runs_at, points.coverage)
    for doubt in sorted(diagram.doubts):
        warn(doubt)
    if not diagram.curves:
        warn("no isolated, feasible equilibrium was found within `between`, so there are no branches")
    vertices = [vertex for curve in diagram.curves for vertex in curve]
    states = np.reshape([v.state for v in (*vertices, *(p.vertex for p in diagram.points))], (-1, size))
    states = np.where(setup.system.signed, states, np.maximum(states, 0))
    found: dict[str, Any] = {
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
        found["orbit"] = attractors.orbits(runs_at(grid))
    elif len(grid):
        extremes = attractors.envelope(runs_at(grid), grid, diagram, family)
        found["cycle_minimum"], found["cycle_maximum"] = extremes
        # With a stable equilibrium throughout and no sign of an oscillation, nobody misses a cycle.
        expected = options.count or "hopf" in found["point_kind"] or (size > 1 and not any(found["branch_stable"]))
        if expected and np.isnan(extremes).all():
            warn("the cycle's range is all NaN: no run reached a cycle from an equilibrium that spirals out")
    return setup, found


def _branches(
    options: Options, group: Group, own: float, runs_at: Callable[[np.ndarray], Group], coverage: Coverage
) -> tuple["Family", "Diagram"]:
    """From the equilibrium at `near` first, and then from all that a survey of the range finds."""
    from presspulse.analyses.dynamics import branches, finder
    from presspulse.analyses.dynamics.continuation import EVEN_BELOW, Family
    from presspulse.analyses.dynamics.linear import is_singular
    from presspulse.analyses.dynamics.nearest import nearest_equilibrium
    from presspulse.models.field import scale_of

    field, parameters, guess = group.field, _parameters(group), options.guesses(group)[0]
    values = np.append(own, _surveyed(*options.between))
    is_small, guesses = len(guess) <= branches.FEW_SPECIES, np.tile(guess, (len(values), 1))
    here, *survey = finder.find_equilibria(
        runs_at(values), guesses, _EFFORT * len(values), coverage, stable_only=not is_small
    )
    seeds: list[Seed] = [
        (each.state, value)
        for value, census in zip(values[1:], survey, strict=True)
        for each in census.equilibria[: _OF_ENDLESS if finder.UNFINISHED in census.doubts else None]
        if not each.in_roots and (each.kind == "stable" or (is_small and each.kind != "degenerate"))
    ]
    scale = scale_of(guess)
    # A total that is conserved only at one value constrains nothing.
    totals = min((field.totals(scale, parameters(value)) for value in (values[1], *options.between)), key=len)
    first = nearest_equilibrium(field, parameters(own), guess, here.equilibria, options.near is not None)
    # A line of equilibria at one value, as with a flow of 0, says nothing about the other values.
    if first is not None and not (
        (seeds or finder.LINE in here.doubts) and is_singular(field, first, parameters(own), scale, totals)
    ):
        is_drawn = field.is_feasible(first) and options.between[0] <= own <= options.between[1]
        seeds = [(first, own), *seeds] if is_drawn or not seeds else seeds
    sizes = np.abs([state for state, _ in seeds]).reshape(-1, len(guess)).T
    present = (size[size > _VANISHED * guessed] for size, guessed in zip(sizes, scale, strict=True))
    typical = [np.median(size) if size.size else guessed for size, guessed in zip(present, scale, strict=True)]
    scale = np.where(field.signed, np.maximum(typical, scale), typical)
    family = Family(field, parameters, options.between, scale / EVEN_BELOW, totals, totals @ guess)
    diagram = branches.explore(family, seeds) if seeds else branches.Diagram()
    for value, census in zip(values[1:], survey, strict=True):
        if census.doubts and not field.has_one_stable_state(parameters(value)):
            diagram.doubts |= census.doubts
    return family, diagram


def _surveyed(low: float, high: float) -> np.ndarray:
    """Values that avoid round numbers, at which a model is apt to be degenerate."""
    shares = (np.arange(_SURVEYED) + 1 / np.e) / _SURVEYED
    if 0 <= low < shares[1] * high:
        shares = np.append(shares, np.geomspace(_LOWEST, shares[_LOW_UNTIL], _SURVEYED_LOW + 1)[:-1])
    return low + shares * (high - low)


def _own_value(options: Options, simulator: Simulator, point: int) -> float:
    """The setting as the experiment has it at this point of the sweep."""
    (keys,) = options.opened(simulator).extra
    (group,) = simulator.groups(np.array([point]))
    if keys[:2] == ("model", "parameters") and keys[-1] in (scope := group.setup.system.scope):
        return float(np.ravel(evaluate(scope[keys[-1]], group.values))[0])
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
