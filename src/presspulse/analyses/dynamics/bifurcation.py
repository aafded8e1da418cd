"""How the equilibria of the unperturbed model, and what it settles on, change with one number."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal, Self

import numpy as np
import sympy as sp
import xarray as xr
from pydantic import Field, model_validator

from presspulse.analyses.base import Points, defined
from presspulse.analyses.dynamics.guess import NearOptions
from presspulse.analyses.shared.checks import Interval, note_background
from presspulse.analyses.shared.table import Output, Table
from presspulse.config.spacing import evenly, geometrically
from presspulse.errors import InputError, warn
from presspulse.expressions import compile_function, evaluate, symbol
from presspulse.numerics.setting_range import SettingRange
from presspulse.paths import lookup
from presspulse.runs.group import Group
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator
from presspulse.settings import Whole

_COUNT, _MAP_COUNT = 61, 401  # a map's orbits are cheap, and show fine structure
_KINDS = "fold, hopf, transcritical, pitchfork, flip (a map's period doubling) or border (a jump of an eigenvalue)"
_SETTLED = "abundance on the cycle that a run reaches from beside the unstable equilibrium; NaN where there is none"
OUTPUTS = {
    "branch_value": Output("vertex", "", "the setting at each vertex of the branches of feasible equilibria"),
    "branch_state": Output("vertex species", "equilibrium", "the equilibrium at each vertex", unit="state"),
    "branch_stable": Output("vertex", "stable", "whether every small displacement decays", False),
    "branch_number": Output("vertex", "branch", "vertices with one number are consecutive points of one curve"),
    "point_value": Output("point", "", "the setting at each bifurcation, ascending"),
    "point_kind": Output("point", "bifurcation", _KINDS, ""),
    "point_state": Output("point species", "equilibrium", "the equilibrium at each bifurcation", unit="state"),
    "point_period": Output(
        "point", "period at onset", "period of the oscillation at a hopf or flip point", unit="time"
    ),
    "cycle_minimum": Output("value species", "minimum", f"lowest {_SETTLED}", unit="state"),
    "cycle_maximum": Output("value species", "maximum", f"highest {_SETTLED}", unit="state"),
    "orbit": Output(
        "value iterate species", "abundance", "consecutive states of the map after its transient", unit="state"
    ),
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

    On a linear scale, the equilibria are also compared over 24 further decades towards 0, and followed there if they
    change. A point exactly at an end of the range is not listed. Where several eigenvalues cross together, the point is
    listed once for each kind, and a `hopf` point has the longest of its periods.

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
    scale: Literal["linear", "log"] = "linear"
    """The range is searched, and the figure drawn, on a `linear` or a `log` scale."""
    count: Whole | None = Field(None, ge=0, le=10_000)
    """Cycles, or the orbit of a map, are simulated at this many even values. By default there are 61 for an ODE and 401
    for a map, and 0 gives none. An orbit is 128 steps from `initial`, after the run's length or 1000 steps if that is
    more.
    """

    @model_validator(mode="after")
    def _fits_its_scale(self) -> Self:
        if self.scale == "log" and self.between[0] <= 0 <= self.between[1]:
            raise InputError("a log scale needs ends of one sign, and neither 0. Try [1e-12, 1].", "between")
        return self

    @property
    def setting_range(self) -> SettingRange:
        return SettingRange(*self.between, is_log=self.scale == "log")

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
    from presspulse.analyses.dynamics.survey import surveyed

    simulator, is_log = points.simulator, options.setting_range.is_log
    is_map = simulator.setups[0].system.has_whole_steps
    count = (_MAP_COUNT if is_map else _COUNT) if options.count is None else options.count
    spacing = geometrically if is_log else evenly
    grid = spacing(*options.between, count) if count > 1 else np.empty(0)
    found = [_diagram(options, points, point, grid) for point in points.indices]
    (low, high), values = options.between, np.sort(surveyed(options.setting_range))
    gap = f"a factor of {np.exp(abs(np.log(values[1] / values[0]))):.3g}" if is_log else f"{np.diff(values).max():.2g}"
    points.coverage.scope = (
        f"{options.vary} took its own value and {len(values)} from {low:g} to {high:g}, "
        f"so an isolated branch narrower than {gap} can be missed"
    )
    note_background(simulator)
    outputs = {name: OUTPUTS[name]._replace(name=OUTPUTS[name].name or options.vary) for name in found[0][1]}
    table = Table(points, outputs, least=0)
    for row, (setup, each) in enumerate(found):
        table.fill_from(row, setup, each)
    diagram = table.dataset(value=defined("value", grid, options.vary, "the values at which the model is run"))
    return diagram.assign_attrs(scale=options.scale)


def _diagram(options: Options, points: Points, point: int, grid: np.ndarray) -> tuple[Setup, dict[str, Any]]:
    from presspulse.analyses.dynamics import attractors
    from presspulse.analyses.dynamics.survey import Survey

    opened, own = options.opened(points.simulator), _own_value(options, points.simulator, point)
    (group,) = opened.groups(np.array([point]), np.array([[own]]))
    setup, size = group.setup, len(group.setup.system.species)

    def runs_at(settings: np.ndarray) -> Group:
        return next(opened.groups(np.full(len(settings), point), settings[:, None]))

    survey = Survey(
        runs_at, _parameters(group), own, options.guesses(group)[0], options.near is not None, points.coverage
    )
    family, diagram = survey.diagram(options.setting_range)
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
