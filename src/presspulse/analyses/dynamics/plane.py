"""The equilibria of a model of one or two species within a box, and the separatrices of its saddles."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp
from scipy.integrate import LSODA, DenseOutput, OdeSolution
from scipy.optimize import brentq

from presspulse.analyses.dynamics.equilibria import Field, field_of, is_feasible, is_singular, margins, solve, spectrum
from presspulse.errors import warn
from presspulse.expressions.algebra import factor_out, split_powers
from presspulse.models.system import System

VERTICES = 1000
_MOST_SEEDS = 200
_MOST_STEPS = 4000
_NUDGE = 1e-8  # from a saddle, as a share of the box


@dataclass(frozen=True)
class Rest:
    state: np.ndarray
    kind: str
    in_roots: bool  # whether it is regular only in the square roots of the abundances


def rests(system: System, p: np.ndarray, grids: list[np.ndarray]) -> list[Rest]:
    """Sought wherever the nullclines pass through one cell of the grid, inside it and along the axes."""
    field = field_of(system)
    low, high = (np.array([grid[end] for grid in grids]) for end in (0, -1))
    found: list[np.ndarray] = []
    for seed in _seeds(field, p, grids):
        tries = (solve(field, p, seed, way, np.empty((0, len(seed))), np.empty(0)) for way in ("growth", "log"))
        x = next((x for x in tries if x is not None), None)
        if x is None or not is_feasible(field, x):
            continue
        # A log grid cannot reach zero, but a saddle there still has separatrices inside it.
        inside = ((x >= low - 1e-9 * (high - low)) | (x == 0)) & (x <= high + 1e-9 * (high - low))
        if inside.all() and not any(
            np.allclose(x, other, rtol=1e-6, atol=1e-9 * (high - low).min()) for other in found
        ):
            found.append(x)
    return [_classified(system, p, x, high - low) for x in sorted(found, key=tuple)]


def _seeds(field: Field, p: np.ndarray, grids: list[np.ndarray]) -> Iterator[np.ndarray]:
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
        centres = np.mean([mesh[(slice(None), *corner)] for corner in corners], axis=0)[:, crossed].T
        yield from centres[:: len(centres) // _MOST_SEEDS + 1]


def _classified(system: System, p: np.ndarray, x: np.ndarray, size: np.ndarray) -> Rest:
    field, at, in_roots = field_of(system), x, False
    if not np.isfinite(field.jacobian(x, p)).all() and not system.has_whole_steps:
        field, in_roots = _root_field(system.rates, system.state, system.parameters, tuple(system.signed)), True
        at, size = _to_roots(x, system.signed), _to_roots(size, system.signed)
    jacobian = field.jacobian(at, p)
    # In roots, a state at which a species can take off from nothing is no rest at all.
    takes_off = in_roots and (np.abs(field.change(at, p)) > 1e-9 * np.abs(field.change(size, p))).any()
    if takes_off or not np.isfinite(jacobian).all() or is_singular(field, at, p, size):
        return Rest(x, "degenerate", in_roots)
    values, rates = spectrum(jacobian, system.has_whole_steps)
    if (np.abs(rates) <= margins(values, system.has_whole_steps)).any():
        return Rest(x, "centre" if values.imag.any() else "degenerate", in_roots)
    return Rest(x, "stable" if rates[0] < 0 else "unstable" if rates[-1] > 0 else "saddle", in_roots)


def _to_roots(x: np.ndarray, signed: np.ndarray) -> np.ndarray:
    return np.where(signed, x, np.sqrt(np.abs(x)))


@lru_cache(maxsize=4)
def _root_field(
    rates: tuple[sp.Expr, ...],
    state: tuple[sp.Symbol, ...],
    parameters: tuple[sp.Symbol, ...],
    signed: tuple[bool, ...],
) -> Field:
    """The rates of the square roots of the unsigned species."""
    roots = {x: sp.Dummy(positive=True) for x, free in zip(state, signed, strict=True) if not free}
    changes = []
    for x, rate in zip(state, rates, strict=True):
        change = split_powers(rate, roots).xreplace({item: root**2 for item, root in roots.items()})
        if x in roots:
            order, rest = factor_out(change, roots[x])
            change = roots[x] ** (order - 1) * rest / 2
        changes.append(change)
    return Field(changes, [roots.get(x, x) for x in state], parameters, np.array(signed))


def separatrices(
    system: System, p: np.ndarray, saddle: Rest, grids: list[np.ndarray]
) -> Iterator[tuple[str, np.ndarray]]:
    """The branches of a saddle's stable and unstable manifolds that start among the feasible states."""
    signed, field = system.signed, field_of(system)
    origin, low, high = saddle.state, *(np.array([grid[end] for grid in grids]) for end in (0, -1))
    if saddle.in_roots:
        field = _root_field(system.rates, system.state, system.parameters, tuple(signed))
        origin, low, high = (_to_roots(x, signed) for x in (origin, low, high))
    size = high - low
    values, vectors = np.linalg.eig(field.jacobian(origin, p) * size / size[:, None])
    for value, vector in zip(values.real, vectors.real.T, strict=True):
        for sign in (1, -1):
            start = origin + sign * _NUDGE * size * np.where(np.abs(vector) > 1e-12, vector, 0)
            if is_feasible(field, start):
                path = _trace(field, p, start, np.sign(value) * 1e3 / np.abs(values).min(), low, size)
                path = np.where(signed | (not saddle.in_roots), path, path**2)
                yield "unstable" if value > 0 else "stable", np.vstack([saddle.state, path[1:]])


def _trace(
    field: Field, p: np.ndarray, start: np.ndarray, until: float, low: np.ndarray, size: np.ndarray
) -> np.ndarray:
    """An orbit until it rests, reaches an axis, is far outside the box or has wound round for long."""

    def rates(_: float, x: np.ndarray) -> np.ndarray:
        return field.change(np.where(field.signed, x, np.maximum(x, 0)), p)

    def on_page(x: np.ndarray) -> np.ndarray:
        return np.arcsinh(((x.T - low) / size - 0.5) * 3).T / 3

    solver = LSODA(rates, 0.0, start, until, rtol=1e-10, atol=1e-15 * size)
    times, length = [0.0], 0.0
    pieces: list[DenseOutput] = []
    while solver.status == "running" and len(pieces) < _MOST_STEPS and length < 20:
        before = solver.y.copy()
        solver.step()
        if solver.status == "failed" or not np.isfinite(solver.y).all():
            warn("a separatrix ends early, where the solver cannot follow it")
            break
        pieces.append(piece := solver.dense_output())
        crossed = np.flatnonzero(~field.signed & (solver.y < -1e-13 * size) & (before >= 0))
        ends = [
            brentq(lambda t, i=i: piece(t)[i], solver.t_old, solver.t, xtol=1e-300, disp=False)
            for i in crossed
            if piece(solver.t_old)[i] > 0
        ]
        times.append(min(ends, key=abs, default=solver.t))
        length += float(np.linalg.norm(on_page(solver.y) - on_page(before)))
        if crossed.size or (np.abs(solver.y - low) > 100 * size).any():
            break
    if not pieces:
        return np.tile(start, (VERTICES, 1))
    orbit = OdeSolution(times, pieces)
    fine = np.interp(np.arange(4 * len(pieces) + 1) / 4, np.arange(len(times)), times)
    steps = np.linalg.norm(np.diff(on_page(orbit(fine))), axis=0)
    # The solver's own steps also count, since they crowd where the orbit bends on a scale far below the box's.
    distance = np.append(0, np.cumsum(steps + np.minimum(steps * 50, steps.mean())))
    path = orbit(np.interp(np.linspace(0, distance[-1], VERTICES), distance, fine)).T
    return np.where(field.signed, path, np.maximum(path, 0))
