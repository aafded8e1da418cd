"""The branches of feasible equilibria, and the points where their stability changes."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from presspulse.analyses.dynamics.continuation import Branch, Family, LostBranchError, Vertex

_MOST_BRANCHES = 60  # more cannot be read in a diagram
FEW_SPECIES = 4  # with more, a branch is left only where it gains or loses stability
_SAME = 1e-6  # two points closer than this, in a branch's coordinates, are one
_FIRST_STEP = 1e-5  # away from a point where two branches meet
_BULGE = 3e-3  # how far a curve can leave the chord of one step, as a share of the abundance
_PROBE = 1e-3  # the step to either side of a crossing that shows which way the other branch bends
_UPRIGHT = 1e-7  # a slope of the setting along a branch that is only the error of its difference quotient
_ROUNDING = 1e-12  # in a branch's coordinates
_FEASIBLE = 1e-9  # how far below 0 an abundance may be located, as a share of its scale
_AT_END = 1e-4  # it is no surprise if a branch is lost this close to an end of the range, since a 0 often divides
_FEW_STEPS = 8  # enough to be clear of the start
_ALIGNED, _SAME_WAY = 0.9, 0.99  # cosines: of a loop's two ends, and of two passages of one branch through a point
_CLOSING = 1.05  # a loop's start lies within this many steps, allowing for the bend
_UNBOUNDED = 1e12  # times the largest that was found: an abundance that is on its way to infinity
_JUMP = 1e-3  # a rate that stays above this share of its values at a step's ends does not pass through 0
_COMPLEX = 1e-4  # an imaginary part below this share of the eigenvalue's size is rounding
_TOGETHER = 1e-6  # rates that differ by less than this share of their change over a step cross at one point
_OSCILLATING = {"hopf", "flip"}
_NOISE = 1e-13  # of the fastest rate in the model: the rounding error of an eigenvalue
_WELL_SHORT = 0.75  # of the setting; a rate that is its power p points to a zero at 1 - 1/p of it
_BENT = 0.2  # how far the slope over a step may be from that at a point within it
_INVADING = 0.01  # a growth below this share of its change over a step is 0
_LOOSE = 100  # times _SAME: crossings are located less well than they are told apart
_STUCK = "no branch can be followed from the equilibrium at"

Seed = tuple[np.ndarray, float]  # an equilibrium, and the setting at it
Test = Callable[[Vertex], float]


@dataclass(frozen=True)
class Bifurcation:
    kind: str
    vertex: Vertex
    period: float  # of the cycle that is born, if one is


@dataclass
class Diagram:
    """The branches of equilibria that were followed, and the bifurcations on them."""

    curves: list[list[Vertex]] = field(default_factory=list)
    points: list[Bifurcation] = field(default_factory=list)
    doubts: set[str] = field(default_factory=set)


def explore(family: Family, seeds: Sequence[Seed]) -> Diagram:
    """Follow the branch through each equilibrium both ways, and then those that it meets."""
    with np.errstate(all="ignore"):
        return _Explorer(family, seeds).run(seeds)


def _is_upright(vertex: Vertex) -> bool:
    return bool(abs(vertex.tangent[-1]) < _UPRIGHT)


def _fades_out(family: Family, step: tuple[Vertex, Vertex, Vertex], k: int) -> bool:
    """Whether a rate only becomes too small to tell from 0 as the setting nears 0, and does not change its sign."""
    here, vertex, there = step
    change = there.rates[k] - here.rates[k]
    gross = family.field.gross_growth(vertex.state, family.parameters(vertex.value))[family.field.closed]
    if abs(change) <= _NOISE * max(np.abs(vertex.eigenvalues).max(), gross.max(initial=0)):
        return True
    return _zero_of(step, k) / vertex.value < _WELL_SHORT


def _zero_of(step: tuple[Vertex, Vertex, Vertex], k: int) -> float:
    """The setting at which a mode's rate is 0, if it goes on as it does over the step."""
    here, _, there = step
    return float(here.value - here.rates[k] * (there.value - here.value) / (there.rates[k] - here.rates[k]))


class _Explorer:
    """Builds a Diagram, and keeps track of the branches that are done and those that wait."""

    def __init__(self, family: Family, seeds: Sequence[Seed]) -> None:
        self.family = family
        self.diagram = Diagram()
        first = family.share(seeds[0][1])
        self.low, self.high = min(first, 0), max(first, 1)
        self.unbounded = _UNBOUNDED * max(1, *(np.abs(state / family.scale).max() for state, _ in seeds))
        self.drawn: list[np.ndarray] = []  # the state and the share at each vertex of each curve
        self.waiting: deque[tuple[Branch, np.ndarray, np.ndarray]] = deque()  # with a start and a direction
        self.meetings: list[tuple[bytes, np.ndarray, np.ndarray]] = []  # the branches known to pass each one

    def run(self, seeds: Sequence[Seed]) -> Diagram:
        starts = (seed for seed in seeds if not self._is_drawn(*seed))
        for _ in range(_MOST_BRANCHES):
            if seed := next(starts, None):
                self._start_at(*seed)
            elif meeting := self._next_meeting():
                self._both_ways(*meeting, _FIRST_STEP)
            else:
                break
        else:
            self.diagram.doubts.add(f"only the first {_MOST_BRANCHES} branches were followed")
        self.diagram.points.sort(key=lambda point: point.vertex.value)
        return self.diagram

    def _next_meeting(self) -> tuple[Branch, np.ndarray, np.ndarray] | None:
        while self.waiting:
            if self._is_new(*(meeting := self.waiting.popleft())):
                return meeting
        return None

    def _start_at(self, state: np.ndarray, value: float) -> None:
        family = self.family
        present = (state != 0) | (family.field.signed & ~family.field.closed)
        branch = Branch(family, family.field.faces(present[None], family.scale, family.parameters(value))[0])
        u = branch.coordinates(state, value)
        try:
            # The start may itself be a special point, which only shows when it is passed.
            first = branch.step(u, branch.directions(u)[0], _FIRST_STEP)
            self._both_ways(branch, first.u, first.tangent, 0)
        except LostBranchError:
            if not any(doubt.startswith(_STUCK) for doubt in self.diagram.doubts):
                self.diagram.doubts.add(f"{_STUCK} {value:.6g}")

    def _is_drawn(self, state: np.ndarray, value: float) -> bool:
        """Whether an equilibrium lies in the box between two consecutive vertices, give or take the curve's bulge."""
        place = np.append(state, self.family.share(value))
        slack = np.append(_BULGE * np.abs(state) + _SAME * self.family.scale, _FIRST_STEP)
        for places in self.drawn:
            middles, extents = (places[1:] + places[:-1]) / 2, np.abs(np.diff(places, axis=0))
            if (np.abs(place - middles) <= extents + slack).all(axis=1).any():
                return True
        return False

    def _both_ways(self, branch: Branch, u: np.ndarray, direction: np.ndarray, offset: float) -> None:
        halves: list[list[Vertex]] = []
        for heading in (direction, -direction):
            path: list[Vertex] = []
            halves.append(path)
            try:
                start = branch.step(u, heading, offset)
                if offset and not self._is_feasible(start):
                    continue
                path.append(start)
                if self._trace(branch, path):
                    break
            except LostBranchError:
                share = path[-1].u[-1] if path else u[-1]
                if _AT_END < share < 1 - _AT_END:
                    where = f"{self.family.value(share):.6g}"
                    self.diagram.doubts.add(f"a branch ends at {where}, where it cannot be followed further")
        joined = [*(halves[1][::-1] if len(halves) > 1 else []), *halves[0]]
        self._keep(joined if joined and joined[0].value <= joined[-1].value else joined[::-1])

    def _keep(self, path: list[Vertex]) -> None:
        """Store the stretches that are feasible and in range."""
        curve: list[Vertex] = []
        for vertex in [*path, None]:
            if vertex and -_ROUNDING <= vertex.u[-1] <= 1 + _ROUNDING and self._is_feasible(vertex):
                if not curve or np.linalg.norm(vertex.u - curve[-1].u) > _ROUNDING:
                    curve.append(vertex)
                continue
            if len(curve) > 1 and not all(self._is_drawn(each.state, each.value) for each in curve[::_FEW_STEPS]):
                self.diagram.curves.append(curve)
                self.drawn.append(np.array([[*each.state, each.u[-1]] for each in curve]))
            curve = []

    def _is_feasible(self, vertex: Vertex) -> bool:
        return bool(self.family.field.is_feasible(vertex.state + _FEASIBLE * self.family.scale))

    def _trace(self, branch: Branch, path: list[Vertex]) -> bool:
        """Extend a path until it leaves the feasible states or is far out of range. True if it closes a loop."""
        start = path[0]
        for here, there in branch.follow(start):
            offset = start.u - here.u
            closes = len(path) > _FEW_STEPS and 0 < offset @ here.tangent <= (there.u - here.u) @ here.tangent
            closes = closes and np.linalg.norm(offset) < _CLOSING * np.linalg.norm(there.u - here.u)
            if closes and start.tangent @ here.tangent > _ALIGNED:
                there = start
            for vertex, leaves in self._events(branch, here, there):
                path.append(vertex)
                if leaves:
                    return False
            path.append(there)
            if there is start:
                return True
            if len(path) == 2 * _FEW_STEPS and all(self._is_drawn(v.state, v.value) for v in path[_FEW_STEPS:]):
                path.clear()
                break
            # It is followed beyond the range because a fold out there may bring it back.
            is_near = self.low - 1 < there.u[-1] < self.high + 1
            if not is_near or np.abs(there.state / self.family.scale).max() > self.unbounded:
                break
        return False

    def _events(self, branch: Branch, here: Vertex, there: Vertex) -> Iterator[tuple[Vertex, bool]]:
        """The special vertices within a step, in order, each with whether feasibility ends there."""
        signed = self.family.field.signed
        ends: list[Test] = [lambda v: v.u[-1], lambda v: v.u[-1] - 1]
        found: list[tuple[Vertex, str, int]] = [
            (branch.locate(here, there, test), "range", 0) for test in ends if test(here) * test(there) < 0
        ]
        # On a branch without a species that is not closed, its abundance is a rounding error of either sign.
        moves = np.abs(there.state - here.state) > _ROUNDING * self.family.scale
        for i in np.flatnonzero(((here.state < 0) != (there.state < 0)) & moves & ~signed).tolist():
            found.append((branch.locate(here, there, lambda v, i=i: v.state[i]), "zero", i))  # type: ignore[misc]
        counts = [int((vertex.excess > 0).sum()) for vertex in (here, there)]
        # Along a line of equilibria at one value, an eigenvalue is 0 but for rounding, whose sign means nothing.
        counts = [0, 0] if _is_upright(here) and _is_upright(there) else counts
        for k in range(min(counts), max(counts)):
            found.append((branch.locate(here, there, lambda v, k=k: v.excess[k]), "mode", k))  # type: ignore[misc]
        turns = here.tangent[-1] * there.tangent[-1] < 0 and not (_is_upright(here) and _is_upright(there))
        if turns and counts[0] == counts[1]:
            found.append((branch.locate(here, there, lambda v: v.tangent[-1]), "turn", 0))
        last = None
        for vertex, what, k in sorted(found, key=lambda item: float((item[0].u - here.u) @ here.tangent)):
            # Several species may reach zero together, and only one of them need show that branches meet there.
            if last and np.linalg.norm(vertex.u - last.u) > _SAME:
                break
            if what != "range" and (last or self._is_feasible(vertex)):
                self._classify(branch, (here, vertex, there), what, k, turns)
            if last is None and what == "zero" and self._is_feasible(vertex) and there.state[k] < 0:
                last = vertex
            elif last is None:
                yield vertex, False
        if last:
            yield last, True

    def _classify(self, branch: Branch, step: tuple[Vertex, Vertex, Vertex], what: str, k: int, turns: bool) -> None:
        here, vertex, there = step
        family = self.family
        if not -_ROUNDING < vertex.u[-1] < 1 + _ROUNDING:
            return
        closed = family.field.closed
        if what == "zero" and not closed[k]:
            return
        vanishing = (np.abs(vertex.state) < _SAME * family.scale) & (closed | ~family.field.signed)
        vanishing &= closed | (np.abs(there.state - here.state) > _SAME * family.scale)
        left = family.field.faces((branch.present & ~vanishing)[None], family.scale, family.parameters(vertex.value))
        leaving = branch.present & ~left[0]
        if what != "mode":
            self._list(self._meet(branch, step, leaving, turns), vertex)
            return
        change = np.nan_to_num(abs(here.rates[k]) + abs(there.rates[k]))
        if family.between.is_log and _fades_out(family, step, k):
            return
        if abs(vertex.rates[k]) > _JUMP * change + vertex.margins[k]:
            self._list("border", vertex)
            return
        if not turns and vertex.margins[k] > 0:  # it was located where the rate passes its margin, and not 0
            shift = vertex.rates[k] * (there.value - here.value) / (there.rates[k] - here.rates[k])
            if np.isfinite(shift) and (family.between.is_log or abs(shift) < abs(there.value - here.value)):
                value, blur = float(vertex.value - shift), float(_BENT * abs(shift))
                vertex = replace(vertex, value=value, u=np.append(vertex.u[:-1], family.share(value)), blur=blur)
                step = here, vertex, there
        # Modes that cross together are ordered by rounding alone, so each of them is named.
        is_map, together = family.field.is_map, np.abs(vertex.rates - vertex.rates[k]) <= _TOGETHER * change
        for j in sorted(np.flatnonzero(together), key=lambda j: abs(vertex.eigenvalues[j] - is_map)):
            eigenvalue = vertex.eigenvalues[j]
            ends = max(np.abs(end.eigenvalues - eigenvalue).min() for end in (here, there))
            if abs(eigenvalue.imag) > _COMPLEX * max(ends, abs(eigenvalue - is_map)):
                self._list("hopf", vertex, 2 * np.pi / abs(np.angle(eigenvalue) if is_map else eigenvalue.imag))
            elif is_map and eigenvalue.real < 0:
                self._list("flip", vertex, 2)
            elif turns and not leaving.any():
                self._list("fold", vertex)
            else:
                self._list(self._meet(branch, step, leaving, turns), vertex)

    def _list(self, kind: str, vertex: Vertex, period: float = np.nan) -> None:
        """A point is met from each branch through it, and listed once; and once more for each kind of oscillation."""
        scale = np.append(np.hypot(vertex.state, self.family.scale) * _LOOSE, 1)
        place = np.append(vertex.state, vertex.u[-1])
        for point in self.diagram.points:
            is_alike = (
                kind == point.kind or _OSCILLATING.isdisjoint([kind, point.kind]) or "border" in (kind, point.kind)
            )
            if is_alike and (np.abs(place - [*point.vertex.state, point.vertex.u[-1]]) <= _SAME * scale).all():
                return
        self.diagram.points.append(Bifurcation(kind, vertex, period))

    def _meet(self, branch: Branch, step: tuple[Vertex, Vertex, Vertex], leaving: np.ndarray, turns: bool) -> str:
        """Note the other branch through a point where two cross, and name the crossing."""
        family = self.family
        here, vertex, there = step
        heading = (there.u - here.u) / np.linalg.norm(there.u - here.u)
        self._is_new(branch, vertex.u, heading)
        before, growth, after = (family.field.growth(v.state, family.parameters(v.value)) for v in step)
        entering = ~branch.present & family.field.closed & (np.abs(growth) < _INVADING * np.abs(after - before))
        if leaving.any() or entering.any():
            other = Branch(family, branch.present & ~leaving if leaving.any() else branch.present | entering)
            u = other.coordinates(np.where(leaving, 0, vertex.state), vertex.value)
            direction = other.directions(u)[0]
        else:
            # Stages that invade together have no growth of their own, so the crossing is sought among them all.
            other = Branch(family, branch.present | ~family.field.closed)
            u = other.coordinates(vertex.state, vertex.value)
            if len(plane := other.directions(u)[:2]) < 2:  # only absent species cross, too slowly to tell which
                return "transcritical"
            own = np.zeros(len(u))
            own[np.append(branch.present[other.present], True)] = heading
            self._is_new(other, u, own)
            along = plane @ own
            direction = np.array([-along[1], along[0]]) @ plane / np.linalg.norm(along)
        decides = vertex.rates[0] < _SAME * np.abs(vertex.eigenvalues).max()
        if decides or len(branch.present) <= FEW_SPECIES:
            self.waiting.append((other, u, direction))
        with suppress(LostBranchError):
            first, second = (other.step(u, direction, length) for length in (-_PROBE, _PROBE))
            turns |= first.tangent[-1] * second.tangent[-1] < 0 and not (_is_upright(first) or _is_upright(second))
        return "pitchfork" if turns else "transcritical"

    def _is_new(self, branch: Branch, u: np.ndarray, direction: np.ndarray) -> bool:
        """Whether a branch has not been followed through this meeting point yet. It now counts as followed."""
        key = branch.present.tobytes()
        known = [d for k, other, d in self.meetings if k == key and np.linalg.norm(u - other) < _LOOSE * _SAME]
        if len(known) > 1 or any(abs(direction @ other) > _SAME_WAY for other in known):
            return False
        self.meetings.append((key, u, direction))
        return True
