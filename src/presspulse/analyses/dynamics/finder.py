"""The search for all feasible equilibria, which every analysis of them shares.

Newton's method starts from scattered states on every face and from where the run goes, and then beside and between
its finds, until it finds no more.
Where the faces are too many, it lets the species sort themselves out from scattered states, and goes on by dropping
those that die out and adding those that can invade.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np

from presspulse.analyses.coverage import Coverage
from presspulse.analyses.dynamics.faces import SAMPLED_FACES, scattered, uninvaded_states
from presspulse.analyses.dynamics.linear import Equilibrium, classify
from presspulse.analyses.dynamics.newton import Conditions, solve
from presspulse.analyses.shared.checks import MOST_SEARCHED
from presspulse.models.field import scale_of
from presspulse.runs.grid import distinct
from presspulse.runs.group import Group

_STARTS = (256, 16_384)  # the least and the most for one point of a sweep
_STARTS_A_SWEEP = 250_000  # about ten seconds for a small model
_FACES_A_START = 16  # of a community, solved together in the time of one start
_MOST_FACES = 2**16  # to solve together; their states then take 8 MB
_SORTING_STEPS, _SORTING_MEMORY = 600, 30  # a deficit of 2% dies out in that many; a cycle is averaged over these
_RUN_SAMPLES = 32  # enough for a mean that lies inside a cycle
_ROUNDS, _ASSEMBLY_ROUNDS = 6, 40  # the second allows for invasions one at a time
# Among this many species a start costs a tenth of a second unless the growth is linear, and a scattered one seldom ends
# anywhere. So the search keeps to where a longer run goes, and to a few starts a round from there.
COSTLY_FROM, _COSTLY_RUN, _COSTLY_ROUNDS, _COSTLY_STARTS = 25, 10, 3, 8
_BESIDE = (0.02, 0.2, 1.0, 3.0)  # e-folds from a find; the least meets its twin near a fold
_MOST_PAIRS = 64  # of finds to start between, in one round
_INVADER = 1e-3  # its abundance at the start, as a share of the typical
_DYING = 1e-6  # a search that takes a species below this share of the typical is tried without it
_SAME = 1e-7  # the relative gap between two searches that end on one simple root
_CLOSE = 1e-3  # of the typical size; a multiple root is known no better
_FAR = 10  # times all else; out there, rounding alone can balance two rates
_LINE, _LINE_SAMPLES = 4, 12  # degenerate finds on one face that count as a line, and how many of it to keep

LINE = "some equilibria are not isolated: they fill a line or a region, of which only samples are given"
UNFINISHED = "the search was still finding equilibria when it ended, so there may be more"
PARTIAL = "there are too many sets of species to search them all, so equilibria may be missed, stable ones too"
SWITCH = "the rates switch with the state, and a state that is only held on a switch is not found as an equilibrium"
_NEAR_ORIGIN = 1 / 8  # of two finds on different faces, since a threshold of establishment lies low


@dataclass
class Census:
    """The equilibria that were found under one set of parameter values, in ascending order."""

    equilibria: list[Equilibrium]
    doubts: set[str]


def find_equilibria(
    group: Group,
    guesses: np.ndarray,
    sweep_size: int,
    coverage: Coverage,
    ranges: np.ndarray | None = None,
    hints: Sequence[np.ndarray] = (),
    keep_totals: bool = True,
    stable_only: bool = False,
) -> list[Census]:
    """One census for each run of the group. Conserved totals keep the values that they have in its guess.

    What the search covered is added to `coverage`.
    `sweep_size` says among how many points the effort is shared. `ranges` is (2, species), and infinite where free;
    an abundance of 0 always counts as inside. `hints` holds further starts for each run, as (species, any number).
    With `stable_only`, a community's many equilibria that can be invaded may be left out.
    """
    system = group.setup.system
    if len(system.species) > MOST_SEARCHED:
        coverage.scope = f"none is made among over {MOST_SEARCHED} species"
        return [Census([], {PARTIAL}) for _ in guesses]
    first, inverse = group.distinct(guesses)
    budget = int(np.clip(_STARTS_A_SWEEP // sweep_size, *_STARTS))
    with np.errstate(all="ignore"):
        search = _Search(group.take(first), guesses[first], ranges, keep_totals)
        found = search.run(
            budget, [hints[row] for row in first] if hints else [], stable_only and search.field.is_linear
        )
    coverage.add(search.coverage(system.species))
    for census in found if system.has_switches else ():
        census.doubts.add(SWITCH)
    return [found[k] for k in inverse]


class _Search:
    """The searches of all points go in step. A set of starts is (species, any number) with the point of each."""

    def __init__(self, group: Group, guesses: np.ndarray, ranges: np.ndarray | None, keep_totals: bool) -> None:
        self.field = field = group.field
        points, size = guesses.shape
        ranges = np.outer([-np.inf, np.inf], np.ones(size)) if ranges is None else ranges
        self.low, self.high = ranges[0], ranges[1]
        self.is_costly = size >= COSTLY_FROM and not field.is_linear
        self.visited = _visited(group, guesses, _COSTLY_RUN if self.is_costly else 1)
        bounds = np.where(np.isfinite(self.high), np.maximum(-self.low, self.high), 0)
        scale, p = scale_of(np.fmax(np.fmax.reduce(np.abs(self.visited)), bounds[:, None])), group.parameters.T
        self.totals = [field.totals(scale[:, k], p[:, k]) if keep_totals else guesses[:0] for k in range(points)]
        totals = np.zeros((max(map(len, self.totals)), size, points))
        for k, rows in enumerate(self.totals):
            totals[: len(rows), :, k] = rows
        self.conditions = Conditions(field, p, scale, totals, (totals * guesses.T).sum(axis=1))
        self.found: list[list[Equilibrium]] = [[] for _ in range(points)]
        self.doubts: list[set[str]] = [set() for _ in range(points)]
        self.dropped: set[tuple[int, bytes]] = set()  # the faces that were reached by dropping species
        self.spread: list[list[np.ndarray]] = [[] for _ in range(points)]  # the starts that are scattered
        self.tried = np.zeros(points, dtype=int)  # how many starts of any sort

    def run(self, budget: int, hints: list[np.ndarray], uninvaded: bool) -> list[Census]:
        p, solved = self.conditions.parameters, self._solved(budget) if uninvaded else {}
        rest = np.setdiff1d(range(len(self.found)), list(solved))
        # A parameter at 0 may cut off a species' supply.
        first, inverse = distinct(list(p[:, rest] == 0), len(rest)) if rest.size else (rest, rest)
        for number, row in enumerate(rest[first]):
            factors, is_whole = scattered(self.field, self.conditions.scale[:, row], p[:, row], budget)
            boxed = self._boxed(factors)
            for k in rest[inverse == number].tolist():
                if is_whole or not (uninvaded or self.is_costly):
                    self.spread[k] += [factors * self.conditions.scale[:, k, None], *boxed]
                self.doubts[k] |= set() if is_whole else {PARTIAL}
        if partial := [k for k, doubts in enumerate(self.doubts) if doubts]:
            for k, sorted_out in zip(partial, self._sorted_out(partial), strict=True):
                if self.is_costly:
                    end, scale = self.visited[-2, :, k], self.conditions.scale[:, k]
                    survivors = np.where(self.field.closed & (np.abs(end) < _DYING * scale), 0, end)
                    sorted_out = np.column_stack([survivors, sorted_out])[:, :_COSTLY_STARTS]
                self.spread[k].append(sorted_out)
        starts = ([self.visited[..., k].T, *hints[k : k + 1], *spread] for k, spread in enumerate(self.spread))
        pending = {k: solved[k] if k in solved else np.hstack(parts) for k, parts in enumerate(starts)}
        rounds = _COSTLY_ROUNDS if self.is_costly else _ASSEMBLY_ROUNDS
        for _ in range(rounds if any(self.doubts) else _ROUNDS):
            pending = self._round(pending, budget // 2, uninvaded) if pending else {}
        for k in pending:
            self.doubts[k] |= set() if PARTIAL in self.doubts[k] else {UNFINISHED}
        return [self._census(k) for k in range(len(self.found))]

    def _solved(self, budget: int) -> dict[int, np.ndarray]:
        """A community's equilibria that cannot be invaded, at the points where they can be listed outright."""
        if self.field.signed.any() or 2 ** len(self.low) > min(budget * _FACES_A_START, _MOST_FACES):
            return {}
        listed = enumerate(uninvaded_states(self.field, self.conditions.parameters))
        return {k: states for k, states in listed if states is not None and states.size and not len(self.totals[k])}

    def coverage(self, species: Sequence[str]) -> Coverage:
        searched = [k for k, doubts in enumerate(self.doubts) if doubts or not self.field.is_linear]
        starts = np.hstack([np.empty((len(species), 0)), *(part for k in searched for part in self.spread[k])])
        present = (row[np.isfinite(row) & (row != 0)] for row in starts)
        spans = {name: (row.min(), row.max()) for name, row in zip(species, present, strict=True) if row.size}
        return Coverage(len(searched), len(self.tried) - len(searched), int(self.tried[searched].sum()), spans)

    def _sorted_out(self, points: list[int]) -> list[np.ndarray]:
        """For each point, the states to which scattered ones drift if each species follows the sign of its growth."""
        field, conditions = self.field, self.conditions.take(np.repeat(points, SAMPLED_FACES))
        p, scale = conditions.parameters, conditions.scale
        x = mean = scale * np.tile(field.scatter[:, :SAMPLED_FACES] ** 2, len(points))
        for _ in range(_SORTING_STEPS):
            surplus = np.nan_to_num(field.growth(x, p) / field.gross_growth(x, p))
            x = np.maximum(x * np.exp(surplus), _DYING / 2 * scale)
            mean = mean + (x - mean) / _SORTING_MEMORY
        return np.split(np.where(field.closed[:, None] & (mean < _INVADER * scale), 0, mean), len(points), axis=1)

    def _boxed(self, factors: np.ndarray) -> list[np.ndarray]:
        """The same starts, but even within the ranges."""
        bounded = np.isfinite(self.high)[:, None]
        if not bounded.all():
            return []
        even = np.random.default_rng(0).uniform(self.low[:, None], self.high[:, None], factors.shape)
        return [np.where(factors != 0, even, 0)]

    def _round(self, pending: dict[int, np.ndarray], most: int, uninvaded: bool) -> dict[int, np.ndarray]:
        """Search from these starts, and give those that follow from what is new, where fewer than `most` are found."""
        point = np.repeat(list(pending), [starts.shape[1] for starts in pending.values()])
        starts = np.hstack(list(pending.values()))
        ways = [False] if self.field.is_linear else [False, True]
        ends, met = map(np.hstack, zip(*(solve(self.conditions.take(point), starts, way) for way in ways), strict=True))
        met &= self.field.is_feasible(ends)
        if uninvaded:  # but an assembly goes on from those that can be invaded
            invaded = ((ends == 0) & (self.field.growth(ends, self.conditions.parameters[:, point]) > 0)).any(axis=0)
            met &= ~invaded | np.array([PARTIAL in doubts for doubts in self.doubts])[point]
        order = np.argsort(np.tile(point, len(ways)), kind="stable")
        by_point = np.split(order, np.searchsorted(point, list(pending)[1:]) * len(ways))
        following = {}
        for k, own in zip(pending, by_point, strict=True):
            self.tried[k] += pending[k].shape[1]
            new, is_partial = self._keep(k, ends[:, own[met[own]]].T), PARTIAL in self.doubts[k]
            further = self._assembled(k, new, ends[:, own[~met[own]]].T) if is_partial else []
            if not self.field.is_linear:
                further += self._beside(k, [each for each in new if each.kind == "stable" or not is_partial])
            if further and len(self.found[k]) >= most:
                self.doubts[k] |= set() if is_partial else {UNFINISHED}
            elif further:
                following[k] = np.transpose(further[-_COSTLY_STARTS:] if self.is_costly and is_partial else further)
        return following

    def _keep(self, k: int, states: np.ndarray) -> list[Equilibrium]:
        """Note the states that are new, and give those that are isolated."""
        p, scale, found = self.conditions.parameters[:, k], self.conditions.scale[:, k], self.found[k]
        slack = _SAME * np.where(np.isfinite(self.high), self.high - self.low, 0)
        states = states[(((states >= self.low - slack) | (states == 0)) & (states <= self.high + slack)).all(axis=1)]
        states = states[np.argsort(np.count_nonzero(states, axis=1), kind="stable")] + 0.0  # no -0
        for known in found:
            if not len(states):
                break
            states = states[~self._are_one(states, known.state, p, scale)]
        before = len(found)
        while len(states):
            found.append(classify(self.field, states[0], p, scale, self.totals[k]))
            states = states[1:][~self._are_one(states[1:], states[0], p, scale)]
        return [each for each in found[before:] if each.kind != "degenerate"]

    def _are_one(self, states: np.ndarray, x: np.ndarray, p: np.ndarray, scale: np.ndarray) -> np.ndarray:
        """Which states are x but for rounding. Beside a multiple root, all between the two is at rest as well."""
        gaps = np.abs(states - x)
        same = (gaps <= _SAME * np.abs(x)).all(axis=1)
        close = ~same & (gaps <= _CLOSE * np.maximum(np.abs(x), scale)).all(axis=1)
        if close.any():
            same[close] = self.field.is_at_rest((states[close] + (np.e - 1) * x).T / np.e, p)
        return same

    def _beside(self, k: int, new: list[Equilibrium]) -> list[np.ndarray]:
        """Starts round each new equilibrium, and between it and the others, where a saddle may lie."""
        if not new:
            return []
        pushes = np.random.default_rng(len(self.found[k])).normal(size=(len(_BESIDE), len(self.low)))
        factors = np.exp(np.vstack([pushes, -pushes]) * np.tile(_BESIDE, 2)[:, None])
        isolated = [each.state for each in self.found[k] if each.kind != "degenerate"]
        pairs = islice(combinations(isolated[::-1], 2), _MOST_PAIRS)
        between = [
            x for a, b in pairs for x in ((a + b) / 2, np.where(a * b > 0, a * np.sqrt(b / a), _NEAR_ORIGIN * (a + b)))
        ]
        return [*between, *(x for each in new if each.state.any() for x in each.state * factors)]

    def _assembled(self, k: int, new: list[Equilibrium], failed: np.ndarray) -> list[np.ndarray]:
        """Starts with the fastest invader of each new equilibrium, and without what died out in a failed search."""
        p, scale, closed = self.conditions.parameters[:, k], self.conditions.scale[:, k], self.field.closed
        starts = [np.where(closed & (x < _DYING * scale), 0, np.minimum(np.abs(x), scale)) for x in failed]
        for each in new:
            invasion = np.where(closed & (each.state == 0), self.field.growth(each.state, p), 0)
            if invasion.max() > 0:
                starts.append(each.state + _INVADER * scale * (invasion == invasion.max()))
        faces = {(k, (x != 0).tobytes()): x for x in starts}
        fresh = [x for face, x in faces.items() if face not in self.dropped]
        self.dropped |= faces.keys()
        return fresh

    def _census(self, k: int) -> Census:
        kept = [each for each in self.found[k] if each.kind != "degenerate"]
        reach = _FAR * np.abs([self.conditions.scale[:, k], *(each.state for each in kept)]).max(axis=0)
        faces: dict[bytes, list[Equilibrium]] = {}
        for each in sorted(self.found[k], key=lambda each: tuple(each.state)):
            if each.kind == "degenerate" and (np.abs(each.state) <= reach).all():
                faces.setdefault((each.state != 0).tobytes(), []).append(each)
        for line in faces.values():
            kept += line[:: -(-len(line) // _LINE_SAMPLES)]
            self.doubts[k] |= {LINE} if len(line) >= _LINE else set()
        # Single precision, so that rounding does not decide the order of two that share an abundance.
        return Census(sorted(kept, key=lambda each: tuple(each.state.astype(np.float32))), self.doubts[k])


def _visited(group: Group, guesses: np.ndarray, spans: int) -> np.ndarray:
    """(states, species, runs): the guess, and the middle, end and mean of the undisturbed run from it."""
    setup = group.setup
    times = np.linspace(0, spans * setup.span.duration, _RUN_SAMPLES + 1)
    times = np.unique(np.ceil(times)) if setup.system.has_whole_steps else times
    solution = group.undisturbed().starting_from(np.where(setup.system.signed, guesses, np.abs(guesses))).run(times)
    path = np.where((solution.status == "ok")[:, None, None], solution.state, guesses[:, None])
    return np.array([guesses.T, path[:, len(times) // 2].T, path[:, -1].T, path.mean(axis=1).T])
