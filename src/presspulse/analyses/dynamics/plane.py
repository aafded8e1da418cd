"""Where the nullclines of a model of one or two species cross within a box, and the separatrices of its saddles."""

from collections.abc import Callable, Iterator

import numpy as np

from presspulse.analyses.dynamics.linear import Equilibrium, bounded
from presspulse.errors import warn
from presspulse.models.field import VectorField
from presspulse.runs.group import Group

VERTICES = 1000  # of a separatrix: smooth at any size of figure
_MOST_SEEDS = 200  # on each face; nullclines that coincide cross in every cell
_NUDGE = 1e-8  # from a saddle, as a share of the box
_ROUNDING = 1e-12  # a smaller part of an eigenvector is 0, so that an orbit along an axis stays on it
_DURATIONS = (24, 60, 200, 1000)  # e-folds of the saddle's rates; leaving it takes 18
_SAMPLES = 400  # of the first look at an orbit
_GAP = 0.01  # the longest chord between two samples, in widths of the box
_PIECES, _REFINEMENTS = 16, 6  # a longer one is cut up, as often as it takes to close in on a blow-up
_LONGEST = 20  # widths of the box, after which an orbit has wound round enough
_OUTSIDE = 100  # widths of the box, from where an orbit is not expected back
_SLOW_WEIGHT = 50  # a slow stretch gets up to this many times more vertices, since there an orbit bends sharply


def crossings(field: VectorField, p: np.ndarray, grids: list[np.ndarray]) -> np.ndarray:
    """(species, any number): the centres of the cells that all nullclines pass through, inside and along the axes."""
    found = []
    for flags in np.ndindex(*[2] * len(grids)):
        present = np.array(flags, dtype=bool)
        if not (present | field.closed).all():
            continue
        # One more cell at each end catches an equilibrium on the edge.
        wider = [np.concatenate([[2 * g[0] - g[1]], g, [2 * g[-1] - g[-2]]]) for g in grids]
        axes = [grid if here else np.zeros(2) for grid, here in zip(wider, present, strict=True)]
        mesh = np.array(np.meshgrid(*axes, indexing="ij"))
        growth = field.growth(mesh, p)[present]
        corners = [tuple(slice(k, k - 1 or None) for k in corner) for corner in np.ndindex(*[2] * len(grids))]
        values = np.array([growth[(slice(None), *corner)] for corner in corners])
        lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
        crossed = ((lowest <= 0) & (highest >= 0)).all(axis=0)
        centres = np.mean([mesh[(slice(None), *corner)] for corner in corners], axis=0)[:, crossed]
        found.append(centres[:, :: centres.shape[1] // _MOST_SEEDS + 1])
    return np.hstack(found)


def growth_between_poles(field: VectorField, p: np.ndarray, mesh: np.ndarray) -> np.ndarray:
    """The growth on a mesh, with NaN where it changes sign through infinity, which a contour would take for a zero."""
    growth = field.growth(mesh, p)
    blank = np.isinf(growth)
    for axis in (1, 2):
        x, values, marks = (np.moveaxis(array, axis, 1) for array in (mesh, growth, blank))
        before, after, middle = values[:, :-1], values[:, 1:], field.growth((x[:, :-1] + x[:, 1:]) / 2, p)
        same_side = np.where(middle * before > 0, before, after)
        marks[:, 1:] |= (before * after < 0) & (np.abs(middle) > 2 * np.abs(same_side))  # halfway to a pole it doubles
    return np.where(blank, np.nan, growth)


def separatrices(run: Group, saddle: Equilibrium, ranges: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """The branches of a saddle's stable and unstable manifolds that start among the feasible states."""
    field = run.field
    smooth = field.in_roots if saddle.in_roots else field
    straighten = field.roots_of if saddle.in_roots else np.asarray
    origin, (low, high) = straighten(saddle.state), straighten(ranges)
    size = high - low
    jacobian = smooth.jacobian(origin, run.parameters[0])
    values, vectors = np.linalg.eig(bounded(jacobian, origin) * size / size[:, None])
    for value, vector in zip(values.real, vectors.real.T, strict=True):
        for sign in (1, -1):
            start = origin + sign * _NUDGE * size * np.where(np.abs(vector) > _ROUNDING, vector, 0)
            if field.is_feasible(start):
                start = np.where(field.signed | (not saddle.in_roots), start, start**2)
                durations = np.divide(_DURATIONS, [abs(value), *[np.abs(values).min()] * (len(_DURATIONS) - 1)])
                path = _trace(run, start, value < 0, durations, lambda x: (straighten(x) - low) / size - 0.5)
                yield "unstable" if value > 0 else "stable", np.vstack([saddle.state, path[1:]])


def _trace(
    run: Group, start: np.ndarray, backwards: bool, durations: np.ndarray, in_box: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """An orbit until it rests, reaches an axis, is far outside the box or has wound round for long.

    `in_box` takes states to coordinates in which the box runs from -1/2 to 1/2.
    """
    run = run.undisturbed(backwards).starting_from(start[None])

    def look(times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The times up to the first that is past the orbit's end, the states at them, and the chords between."""
        solution = run.run(times)
        on_axis = np.fmin.reduce(solution.extinction_time[0, start > 0], initial=np.inf)
        path = solution.state[0]
        chords = np.linalg.norm(np.diff(np.arcsinh(3 * in_box(path)) / 3, axis=0), axis=1)  # the outside counts less
        within = (np.abs(in_box(path[1:])) < _OUTSIDE).all(axis=1) & (np.cumsum(chords) < _LONGEST)
        steps = np.argmin(np.append(within & (times[1:] < on_axis), False)) + 1
        return np.minimum(times[: steps + 1], on_axis), path[: steps + 1], chords[:steps]

    for duration in durations:
        times, path, chords = look(np.linspace(0, duration, _SAMPLES))
        if times[-1] < duration or chords[-1] < _NUDGE < _GAP < chords.sum():
            break
    for _ in range(_REFINEMENTS):
        coarse = np.flatnonzero(~(chords < _GAP))
        if not coarse.size:
            break
        times, path, chords = look(np.union1d(times, np.linspace(times[coarse], times[coarse + 1], _PIECES + 1)))
    if np.isnan(chords[-1]):
        times, chords = times[:-1], chords[:-1]
        if (np.abs(in_box(path[-2])) < 0.5 - _GAP).all():
            warn("a separatrix ends early, where the solver cannot follow it")
    if not chords.any():
        return np.tile(start, (VERTICES, 1))
    distance = np.append(0, np.cumsum(chords + np.minimum(chords * _SLOW_WEIGHT, chords.mean())))
    times, order = np.unique(np.interp(np.linspace(0, distance[-1], VERTICES), distance, times), return_inverse=True)
    return run.run(times).state[0, order]
