"""The box of states from which runs start, and starts that fill it evenly."""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import qr
from scipy.stats import qmc

from presspulse.analyses.decisions.basins.space import Space
from presspulse.errors import InputError
from presspulse.models.field import scale_of
from presspulse.runs.group import Group

_MARGIN = 2  # times the largest known value of a species is the default range
_RUNAWAY = 1e6  # times the start and the equilibria; a run beyond that says nothing about the range
_PILOT_SAMPLES = 64
_MOST_DRAWS, _LEAST_DRAWN = 256, 4096  # rounds of starts, where some cannot keep a conserved total; and a round's size
_PREFERRED = 1e-6  # weight of a species with a range, so that one without takes up a total first


def ranges_of(run: Group, given: Mapping[str, tuple[float, float]], equilibria: np.ndarray) -> np.ndarray:
    """(2, species), and NaN for a species that starts at `initial`. With none given, each species gets a range."""
    system = run.setup.system
    if given:
        return np.transpose([given.get(name, (np.nan, np.nan)) for name in system.species]).astype(float)
    known = np.abs([run.initial[0], *equilibria]).max(axis=0)
    visited = _visited(run, run.initial[0])
    high = _MARGIN * scale_of(np.fmax(known, visited * (visited < _RUNAWAY * scale_of(known))))
    return np.array([np.where(system.signed, -high, 0), high])


def space_of(run: Group, ranges: np.ndarray) -> Space:
    initial, is_ranged = run.initial[0], np.isfinite(ranges[0])
    corner = np.where(is_ranged, np.abs(ranges).max(axis=0), initial)
    typical = scale_of(np.where(corner != 0, corner, _visited(run, corner)))
    with np.errstate(all="ignore"):
        totals = run.field.totals(typical, run.parameters[0])
    return Space(run, typical, totals, np.random.default_rng(run.setup.problem.seed))


def _visited(run: Group, start: np.ndarray) -> np.ndarray:
    """The largest size of each species in a run."""
    times = np.linspace(0, run.setup.span.duration, _PILOT_SAMPLES)
    times = np.unique(np.ceil(times)) if run.setup.system.has_whole_steps else times
    return np.fmax.reduce(np.abs(run.starting_from(start[None]).run(times).state[0]), initial=0)


def draw_starts(space: Space, ranges: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Scrambled Sobol points, and the species that were drawn. For each conserved total, one makes up the rest."""
    initial, totals, is_ranged = space.run.initial[0], space.totals, np.isfinite(ranges[0])
    weights = space.typical * np.where(is_ranged, _PREFERRED, 1) * np.linspace(1, 2, len(initial))
    rest = qr(totals * weights, pivoting=True)[2][: len(totals)] if len(totals) else np.empty(0, dtype=int)
    drawn = np.setdiff1d(np.flatnonzero(is_ranged), rest)
    low = np.where(is_ranged, ranges[0], np.where(space.signed, -np.inf, 0))
    high = np.where(is_ranged, ranges[1], np.inf)
    sobol, kept = qmc.Sobol(len(drawn), seed=space.random), np.empty((0, len(initial)))
    size = 2 ** int(np.ceil(np.log2(max(count, _LEAST_DRAWN))))
    for _ in range(_MOST_DRAWS if drawn.size else 0):
        starts = np.tile(initial, (size, 1))
        starts[:, drawn] = low[drawn] + sobol.random(size) * (high - low)[drawn]
        if rest.size:
            starts[:, rest] += np.linalg.solve(totals[:, rest], totals @ (initial - starts).T).T
            starts = starts[((starts >= low) & (starts <= high)).all(axis=1)]
        if len(kept := np.vstack([kept, starts])) >= count:
            return kept[:count], drawn
    raise InputError(
        "the model conserves a sum of species, and too few states in these ranges have the sum that `initial` has. "
        "Narrow the ranges, or leave out a species that can make up the rest.",
        "ranges",
    )
