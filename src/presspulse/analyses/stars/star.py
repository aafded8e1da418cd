"""A star as a particle in a potential: its wells and barriers, the kind of orbit, and its period by quadrature.

After Kozlov, Vakulenko and Wennergren (2016), section VI, with three corrections: the period takes both branches of
the hub, condition PII needs a hub that declines alone, and the Lyapunov function has the weights loss/gain.
"""

from typing import Any

import numpy as np
import xarray as xr

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.shared.default_figure import reading, stored_name
from presspulse.analyses.shared.table import Output, Table
from presspulse.analyses.stars.shape import Run, Shape, Star, each_star, states
from presspulse.errors import warn
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Name

_DRAWN = 201  # positions at which the potential is given: enough for a smooth curve
_MARGINS = (0.05, 0.25)  # of the drawn range, beyond a turning point and on a side where the orbit escapes
_LONE_WIDTHS = 10  # of the potential, as the range round a lone point

OUTPUTS = {
    "balance": Output("", "balance of the hub", "mu: the hub's abundance at which the specialists break even"),
    "conservative": Output(
        "", "conservative", "whether all specialists break even at mu, and nothing limits itself", False
    ),
    "condition": Output("", "condition", "PI if every gain is positive, PII if every gain is negative, else PIII", ""),
    "confining": Output("", "confining", "whether the potential rises without bound on both sides", False),
    "position": Output("sample", "position q", "q in x = C exp(gain q), from the point where sum gain ln C = 0"),
    "potential": Output("sample", "potential", "Phi = sum (loss/gain) x - (hub_growth - hub_limitation mu) q"),
    "well_position": Output("well", "position of the well", "the minima of Phi, ascending"),
    "well_level": Output("well", "level of the well", "Phi at its minimum"),
    "well_period": Output("well", "period of small oscillations", "2 pi / sqrt(mu Phi'')"),
    "barrier_position": Output("barrier", "position of the barrier", "the maxima of Phi, ascending"),
    "barrier_level": Output("barrier", "level of the barrier", "Phi at its maximum"),
    "barrier_rate": Output("barrier", "rate of departure from the barrier", "sqrt(-mu Phi'')"),
    "level": Output("", "level", "e = v - mu - mu ln(v/mu) + Phi(q) at the start"),
    "orbit": Output(
        "", "kind of orbit", "equilibrium, periodic, soliton, kink or unbounded; none if not conservative", "none"
    ),
    "lowest": Output("", "lowest position", "the lower end of the interval of Phi <= e that holds the start"),
    "highest": Output("", "highest position", "the upper end of that interval"),
    "period": Output("", "period by quadrature", "the integral of dq/|v - mu| over both branches of the hub"),
    "rise_time": Output("", "rise time", "the part of the period in which the hub is above mu"),
    "integral": Output("replicate time", "level", "e along the run, with the coefficients of the start"),
    "equilibrium": Output("species", "equilibrium", "the one rest point with self-limitation, feasible or not"),
    "feasible": Output("", "feasible", "whether there is one such rest point, and all of it is positive", False),
    "lyapunov": Output(
        "replicate time",
        "Lyapunov function",
        "sum w (y - y* - y* ln(y/y*)), w = loss/gain and 1 for the hub; NaN unless it is certain never to rise",
    ),
}


class Options(AnalysisOptions):
    """What is a star's potential, and which kind of orbit does it follow?

    The potential is `confining`, and a conservative star bounded at every level, in three cases. If all gains are
    positive (`PI`), the loss at the largest gain and `hub_growth` must be positive. If all are negative (`PII`), the
    loss at the most negative gain and `hub_growth` must be negative. With both signs (`PIII`), both of those losses
    must have those signs. Specialists of equal gain count as one, with the sum of loss times abundance.

    A `soliton` has one end on a barrier and a `kink` has both, for which the level must be right to about 13 digits.
    `equilibrium` is given where at most one specialist lacks self-limitation. The coefficients are those at the first
    sample, and a warning says so if they change later.
    """

    headline = ("orbit", "level", "period")
    missing = {
        "level": "where there is no potential",
        "period": "unless the star is conservative and its orbit is periodic",
    }
    allows_for = Trait.CHANCE | Trait.TIME_DEPENDENCE | Trait.BACKWARDS
    reads_data = True
    ragged = True

    hub: Name | None = None
    """This species is the hub. By default it is the most linked one, or the last of several."""

    def check(self, simulator: Simulator) -> None:
        for setup in simulator.setups:
            Shape(setup.system, self.hub)

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        curves = [
            {"read": reading(name, "potential", simulator)},
            {"read": reading(name, "level", simulator), "style": "dashed"},
        ]
        return {
            "kind": "curve",
            "x": reading(name, "position", simulator),
            "along": stored_name("sample", simulator),
            "y": curves,
            "y_label": "potential",
        }


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator = points.simulator
    table = Table(points, OUTPUTS)
    time, everything = float(simulator.times[0]), states(points.data)
    for run in each_star(simulator, points.indices, options.hub):
        course = everything[run.row][..., table.columns(run.setup)]
        start = course[0, 0]
        if obstacle := run.obstacle(time, start):
            warn(f"where {obstacle}, there is no potential and the results are NaN")
            continue
        if run.shape.depends_on_time or run.setup.protocol.entries or run.setup.system.is_random:
            warn("the results describe the star as it is at the start, without later change or noise")
        star, members = run.star(time, start), np.append(run.present(start), run.shape.hub)
        with np.errstate(divide="ignore", invalid="ignore"):
            _limited(table, run, star, members, course[..., members])
            _oscillating(table, run.row, star, course[..., members])
    return table.dataset(sample=np.arange(_DRAWN))


def _oscillating(table: Table, row: int, star: Star, course: np.ndarray) -> None:
    from presspulse.analyses.stars.potential import Orbit, kinetic

    x, v, balance = course[..., :-1], course[..., -1], float(star.balance)
    limited = bool(star.limitation.any() or star.hub_limitation)
    conservative = star.is_balanced and not limited and balance > 0
    table.fill(
        row, balance=balance, condition="PI" if star.gain.min() > 0 else "PII" if star.gain.max() < 0 else "PIII"
    )
    if not star.is_balanced and not star.limitation.any():
        warn("where mortality/gain differs between specialists, the potential drifts and no orbit is given")
    if balance <= 0:
        if not limited:
            warn("where the specialists break even at no positive abundance of the hub, there is no potential")
        return
    potential, q = star.potential_through(x[0, 0]), star.position(x)
    integral = kinetic(v, balance) + x @ (star.loss / star.gain) - potential.tilt * q
    level, wells, barriers = integral[0, 0], potential.wells, potential.barriers
    orbit = Orbit(potential, balance, level, q[0, 0])
    marks = np.array([*potential.extrema, q[0, 0], *filter(np.isfinite, orbit.span)])
    margins = np.where(np.isfinite(orbit.span), *_MARGINS) * (np.ptp(marks) or _LONE_WIDTHS * potential.width)
    drawn = np.linspace(marks.min() - margins[0], marks.max() + margins[1], _DRAWN)
    table.fill(
        row,
        conservative=conservative,
        confining=potential.limit(-1) == potential.limit(1) == np.inf,
        position=drawn,
        potential=potential(drawn),
        well_position=wells,
        well_level=potential(wells),
        well_period=2 * np.pi / np.sqrt(balance * potential.curvature(wells)),
        barrier_position=barriers,
        barrier_level=potential(barriers),
        barrier_rate=np.sqrt(-balance * potential.curvature(barriers)),
        level=level,
        integral=integral,
    )
    if conservative:
        table.fill(row, orbit=orbit.kind, lowest=orbit.span[0], highest=orbit.span[1])
        if orbit.kind == "periodic":
            table.fill(row, period=orbit.average.period, rise_time=orbit.average.duration[0].sum())


def _limited(table: Table, run: Run, star: Star, members: np.ndarray, course: np.ndarray) -> None:
    """The equilibrium with self-limitation. Two specialists without any would leave a line of them, or none."""
    from presspulse.analyses.stars.potential import kinetic

    a, b, r, g = star.gain, star.loss, star.mortality, star.limitation
    free = np.flatnonzero(g == 0)
    if free.size > 1:
        return
    hub = (r / a)[free[0]] if free.size else (star.hub_growth + b @ (r / g)) / (star.hub_limitation + b @ (a / g))
    x = np.where(g == 0, 0, (a * hub - r) / g)
    x[free] = (star.hub_growth - star.hub_limitation * hub - b @ x) / b[free]
    rest, weights = np.append(x, hub), np.append(b / a, 1)
    if not np.isfinite(rest).all():
        return
    table.fill(run.row, equilibrium=table.by_species(run.setup, members, rest), feasible=rest.min() > 0)
    if rest.min() > 0 and weights.min() > 0 and min(g.min(), star.hub_limitation) >= 0:
        table.fill(run.row, lyapunov=kinetic(course, rest) @ weights)
