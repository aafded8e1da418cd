"""What the unperturbed model settles on at each value of a setting: the range of a cycle, or a map's orbit."""

from itertools import pairwise

import numpy as np

from presspulse.analyses.dynamics.branches import Diagram
from presspulse.analyses.dynamics.continuation import EVEN_BELOW, Family
from presspulse.analyses.dynamics.waveform import waveforms
from presspulse.errors import warn
from presspulse.runs.group import Group

ITERATES = 128  # enough to fill a chaotic band in a figure
_LEAST_TRANSIENT = 1000  # steps of a map
_TURNS = (24, 60, 200, 800)  # of the linear oscillation, in each attempt to reach the cycle
_WATCHED, _WATCHED_SHARE = 16, 1 / 8  # the least turns, and the least of the run, over which a cycle must repeat
_PACE = 4  # runs share their length if their oscillations are within this factor in speed
_ROUNDING, _AT_HOPF = 1e-9, 1e-6  # shares of the range of the setting
_PUSH = 0.05  # off the equilibrium: far enough to leave it soon, and near enough to stay inside a small cycle
_GOLDEN_ANGLE = 2.4  # radians; it gives a push that no symmetry of the model preserves


def orbits(group: Group) -> np.ndarray:
    """(value, iterate, species): a map's last steps, from its initial state."""
    transient = max(group.setup.span.duration, _LEAST_TRANSIENT)
    solution = group.undisturbed().run(transient + np.arange(1.0, ITERATES + 1))
    if (solution.status != "ok").any():
        warn("the orbit is NaN at values where the map diverges or is undefined")
    return solution.state


def envelope(group: Group, grid: np.ndarray, diagram: Diagram, family: Family) -> np.ndarray:
    """(2, value, species): the lowest and highest abundance on what a run reaches from an oscillating equilibrium."""
    extremes = np.full((2, len(grid), len(family.scale)), np.nan)
    state, periods = _starts(grid, diagram, family)
    pending = np.flatnonzero(np.isfinite(periods))
    if not pending.size:
        return extremes
    paces = np.round(np.log(periods / np.nanmedian(periods)) / np.log(_PACE)) * np.log(_PACE)
    unsure = False
    for pace in np.unique(paces[pending]):
        rows, period = pending[paces[pending] == pace], np.nanmedian(periods) * np.exp(pace)
        for attempt, turns in enumerate(_TURNS):
            runs = group.take(rows).undisturbed().starting_from(state[rows])
            watched = max(_WATCHED, turns * _WATCHED_SHARE) * period
            waves = list(waveforms(runs, turns * period - watched, turns * period))
            for row, wave in zip(rows, waves, strict=True):
                state[row] = wave.final
                last = attempt == len(_TURNS) - 1
                if wave.regime == "cycle" or (last and wave.regime == "unsettled"):
                    extremes[:, row] = wave.minimum, wave.maximum
                unsure |= last and wave.regime == "unsettled"
            rows = rows[[wave.regime == "unsettled" for wave in waves]]
            if not rows.size:
                break
    if np.isnan(extremes[0, pending]).any():
        warn("the cycle's range is NaN at values where a run from the unstable equilibrium comes to rest or diverges")
    if unsure:
        warn("at some values the run does not repeat itself (chaos, or a slow approach); the envelope is its range")
    return extremes


def _starts(grid: np.ndarray, diagram: Diagram, family: Family) -> tuple[np.ndarray, np.ndarray]:
    """At each value, a state beside an unstable equilibrium of a branch that spirals out, and that spiral's period.

    Of several such equilibria, it is the one with the most species.
    """
    scale = family.scale
    state, periods = np.full((len(grid), len(scale)), np.nan), np.full(len(grid), np.nan)
    most, shares = np.full(len(grid), -1), np.array([family.share(value) for value in grid])
    for point in diagram.points:  # at a Hopf point itself, a run would never settle
        most[(np.abs(shares - family.share(point.vertex.value)) < _AT_HOPF) & (point.kind == "hopf")] = len(scale)
    for curve in diagram.curves:
        speeds = np.array(
            [np.abs(v.eigenvalues[(v.rates > v.margins) & (v.eigenvalues.imag != 0)]).sum() for v in curve]
        )
        spiralling = np.flatnonzero(speeds)
        for k, ends in enumerate(pairwise(curve) if spiralling.size else ()):
            vertex = max(ends, key=lambda end: end.rates[0])
            if (vertex.excess > 0).sum() < 2:
                continue
            low, high = sorted(family.share(end.value) for end in ends)
            rows = (shares >= low - _ROUNDING) & (shares <= high + _ROUNDING) & (most < np.count_nonzero(vertex.state))
            most[rows] = np.count_nonzero(vertex.state)
            state[rows] = _beside(vertex.state, family)
            periods[rows] = 4 * np.pi / speeds[spiralling[np.abs(spiralling - k).argmin()]]
    return state, periods


def _beside(state: np.ndarray, family: Family) -> np.ndarray:
    """A few percent away, with absent species still absent and conserved totals kept."""
    sizes = np.where(
        family.field.closed & (state == 0), 0, np.hypot(state, family.scale * family.field.signed * EVEN_BELOW)
    )
    push = _PUSH * np.cos(_GOLDEN_ANGLE * np.arange(len(state)))
    if len(family.totals):
        push -= np.linalg.pinv(family.totals * sizes) @ (family.totals @ (sizes * push))
    return state + sizes * push
