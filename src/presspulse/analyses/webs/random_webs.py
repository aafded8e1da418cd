"""How likely a web with random coefficients is to have a positive equilibrium, sampled beside the exact value.

Kozlov, Vakulenko and Wennergren (Phys. Rev. E 93, 032413), V.4, V.5 and equation 36. The exact values follow from
the symmetry of the draws, by Wendel's formula.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.shared.default_figure import reading, stored_name
from presspulse.analyses.shared.table import Output, Table
from presspulse.analyses.webs.cases import Case, gather, require_webs
from presspulse.errors import InputError, warn
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Whole, as_list

_MOST_SPECIES = 300  # each draw solves a dense system
_NUMBERS_AT_ONCE = 2_000_000  # 16 MB of drawn matrices
_STEPS_A_SPECIES = 50  # for nnls, whose default of 3 can end before the answer
_IN_CONE = 1e-9  # a smaller residual is rounding

Test = Literal["equilibrium", "supply", "adaptive"]
Count = Annotated[Whole, Field(ge=1)]

OUTPUTS = {
    "sampled": Output("test size", "sampled probability", "the share of draws with a positive solution"),
    "exact": Output("test size", "exact probability", "where it is known"),
    "standard_error": Output("test size", "standard error", "sqrt(p (1 - p) / draws), with the exact p if known"),
}


class Shape(NamedTuple):
    """What the random webs have in common with the model, or with an entry of `sizes`."""

    species: int
    hubs: int | None  # M, if there are two levels
    links: bytes | None = None  # which entries are drawn; default: all


class Options(AnalysisOptions):
    """How often does a web with random coefficients have a positive equilibrium?

    A web has M resources and N consumers, n in all. The test `equilibrium` draws A uniformly from (-1, 1), and passes
    if A y = 1 has a positive solution, which has the probability 2^-n.

    `supply` draws a standard normal B, and a normal rbar with mean 1 and deviation 0.5. It passes if B z = rbar has a
    positive solution, which has the probability 1 - 2^-N sum_{k<M} C(N, k).

    `adaptive` draws a standard normal B, and passes if positive weights and resource abundances can balance the links
    (equation 36 of Kozlov and others). That has the probability 2^(1-n) sum_{k<M} C(n - 1, k).
    """

    headline = ("sampled", "exact")
    missing = {"exact": "where no formula is known"}
    allows_for = Trait.WHOLE_STEPS | Trait.CHANCE | Trait.TIME_DEPENDENCE | Trait.BACKWARDS

    tests: Annotated[tuple[Test, ...], BeforeValidator(as_list)] = Field(
        ("equilibrium", "supply", "adaptive"), min_length=1
    )
    """These tests are made."""
    sizes: tuple[tuple[Count, Count], ...] | None = Field(None, min_length=1)
    """Webs of these sizes `[M, N]` are drawn, with up to 300 species. By default the model's own web is used:
    `equilibrium` then draws only its links and the diagonal, and the other tests need two levels.
    """
    signs: Literal["mixed", "positive"] = "mixed"
    """`mixed` takes the matrices as drawn, and `positive` takes their absolute values. Only `adaptive` then has an
    exact value, which is 1.
    """
    draws: Whole = Field(10_000, ge=1, le=100_000_000)
    """This many webs are drawn, from the experiment's `seed`."""

    def check(self, simulator: Simulator) -> None:
        for key in ("tests", "sizes"):
            if len(set(given := getattr(self, key) or ())) < len(given):
                raise InputError("an entry is there twice. Keep one.", key)
        if self.sizes is None:
            require_webs(simulator)
        sizes = map(sum, self.sizes) if self.sizes else (len(setup.system.species) for setup in simulator.setups)
        if max(sizes) > _MOST_SPECIES:
            raise InputError(f"webs of more than {_MOST_SPECIES} species are not sampled. Give smaller sizes.", "sizes")

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any] | None:
        exact, sampled, error = (reading(name, key, simulator) for key in ("exact", "sampled", "standard_error"))
        y = [
            {"read": exact, "label": "exact", "style": "points"},
            {"read": sampled, "error": f"2*{error}", "label": "sampled, with 2 standard errors", "style": "points"},
        ]
        size, test = stored_name("size", simulator), stored_name("test", simulator)
        along = {"x": size, "panels": test, "x_label": "species on the two levels"} if self.sizes else {"x": test}
        return {"kind": "curve", "y": y, "y_label": "probability", **along}


def compute(options: Options, points: Points) -> xr.Dataset:
    seed, tests = points.simulator.experiment.seed, list(options.tests)
    if options.sizes is None:
        return gather(points, OUTPUTS, partial(_of_case, options, seed), test=tests, size=["own"])
    found = _table(options, seed, [Shape(m + n, m) for m, n in options.sizes])
    table = Table(points, OUTPUTS)
    for row in range(len(points)):
        table.fill(row, **found)
    return table.dataset(test=tests, size=[f"{m}+{n}" for m, n in options.sizes])


def _of_case(options: Options, seed: int, case: Case) -> dict[str, np.ndarray]:
    from presspulse.analyses.webs.graph import hub_level, neighbours

    size, level = len(case.species), hub_level(neighbours(case.matrix))
    links = (case.matrix.toarray() != 0) | np.eye(size, dtype=bool)
    hubs = int(level.sum()) if level is not None and level.any() else None
    return _table(options, seed, [Shape(size, hubs, links.tobytes())])


def _table(options: Options, seed: int, shapes: list[Shape]) -> dict[str, np.ndarray]:
    mixed = options.signs == "mixed"
    sampled = np.array([[_sampled(t, shape, mixed, options.draws, seed) for shape in shapes] for t in options.tests])
    if np.isnan(sampled).any():
        warn("sampled is NaN where a test needs a web of two levels, and the model's is none. Give sizes")
    exact = np.array([[_exact(test, shape, mixed) for shape in shapes] for test in options.tests])
    chance = np.where(np.isnan(exact), sampled, exact)
    return {"sampled": sampled, "exact": exact, "standard_error": np.sqrt(chance * (1 - chance) / options.draws)}


def _exact(test: Test, shape: Shape, mixed: bool) -> float:
    if test == "equilibrium":
        return 2.0**-shape.species if mixed else np.nan
    if shape.hubs is None:
        return np.nan
    if test == "supply":
        return 1 - _in_a_half_space(shape.species - shape.hubs + 1, shape.hubs) if mixed else np.nan
    return _in_a_half_space(shape.species, shape.hubs) if mixed else 1


def _in_a_half_space(vectors: int, dimensions: int) -> float:
    """Wendel's probability."""
    return sum(math.comb(vectors - 1, k) for k in range(dimensions)) / 2 ** (vectors - 1)


@lru_cache(maxsize=256)
def _sampled(test: Test, shape: Shape, mixed: bool, draws: int, seed: int) -> float:
    from scipy.optimize import nnls

    draw = np.random.default_rng([seed, shape.species, shape.hubs or 0, *test.encode()])
    if test == "equilibrium":
        size = (shape.species, shape.species)
        links = 1 if shape.links is None else np.frombuffer(shape.links, dtype=bool).reshape(size)
        blocks = _blocks(partial(draw.uniform, -1, 1), draws, size, mixed)
        return sum(int((np.linalg.solve(a * links, np.ones(shape.species)) > 0).all(-1).sum()) for a in blocks) / draws
    if shape.hubs is None:
        return np.nan
    m, n = shape.hubs, shape.species - shape.hubs
    matrices = (b for block in _blocks(draw.standard_normal, draws, (m, n), mixed) for b in block)

    def in_cone(matrix: np.ndarray, target: np.ndarray) -> bool:
        # A target lies on the cone's edge with probability 0, so z >= 0 serves for z > 0.
        return nnls(matrix, target, maxiter=_STEPS_A_SPECIES * shape.species)[1] < _IN_CONE

    if test == "supply":
        return sum(in_cone(b, draw.normal(1, 0.5, m)) for b in matrices) / draws
    # Gordan's theorem: some u > 0 has B' u > 0 unless 0 is a mean of the columns of B and the unit vectors.
    columns, origin = np.vstack([np.eye(m, m + n), np.ones(m + n)]), np.append(np.zeros(m), 1)
    blocked = 0
    for b in matrices:
        columns[:m, m:] = b
        blocked += in_cone(columns, origin)
    return 1 - blocked / draws


def _blocks(draw: Callable[..., Any], draws: int, shape: tuple[int, int], mixed: bool) -> Iterator[np.ndarray]:
    step = max(_NUMBERS_AT_ONCE // math.prod(shape), 1)
    for first in range(0, draws, step):
        block = draw((min(step, draws - first), *shape))
        yield block if mixed else np.abs(block)
