"""The connected branches of feasible equilibria, and the points where their stability changes."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from presspulse.analyses.dynamics.continuation import Branch, Family, LostBranchError, Vertex
from presspulse.analyses.dynamics.equilibria import is_feasible

_MOST_BRANCHES = 60
_FEW_SPECIES = 4  # with more, a branch is left only where it gains or loses stability
_SAME = 1e-6  # two points closer than this, in a branch's coordinates, are one
_FIRST_STEP = 1e-5  # away from a point where two branches meet

Test = Callable[[Vertex], float]


@dataclass(frozen=True)
class Special:
    kind: str
    vertex: Vertex
    period: float  # of the cycle that is born, if one is


@dataclass
class Diagram:
    curves: list[list[Vertex]] = field(default_factory=list)
    points: list[Special] = field(default_factory=list)
    doubts: set[str] = field(default_factory=set)


def explore(family: Family, state: np.ndarray, value: float) -> Diagram:
    """Follow the branch through one equilibrium both ways, and then those that it meets."""
    with np.errstate(all="ignore"):
        return _Explorer(family, value).run(state, value)


class _Explorer:
    def __init__(self, family: Family, value: float) -> None:
        self.family = family
        self.diagram = Diagram()
        self.low, self.high = min(family.share(value), 0), max(family.share(value), 1)
        self.waiting: deque[tuple[Branch, np.ndarray, np.ndarray]] = deque()  # with a start and a direction
        self.meetings: list[tuple[bytes, np.ndarray, np.ndarray]] = []  # the branches known to pass each one

    def run(self, state: np.ndarray, value: float) -> Diagram:
        branch = Branch(self.family, ~self.family.field.closed | (state != 0))
        u = branch.coordinates(state, value)
        try:
            direction = branch.directions(u)[0]
            # The start may itself be a special point, which only shows when it is passed.
            first = branch.step(u, direction, _FIRST_STEP)
            self._both_ways(branch, first.u, first.tangent, 0)
        except LostBranchError:
            self.diagram.doubts.add(f"no branch can be followed from the equilibrium at {value:.6g}")
        for _ in range(_MOST_BRANCHES):
            if not self.waiting:
                break
            branch, u, direction = self.waiting.popleft()
            if self._is_new(branch, u, direction):
                self._both_ways(branch, u, direction, _FIRST_STEP)
        if self.waiting:
            self.diagram.doubts.add(f"only the first {_MOST_BRANCHES} branches were followed")
        self.diagram.points.sort(key=lambda point: point.vertex.value)
        return self.diagram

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
                # A parameter at 0 often divides by zero, and that is no surprise.
                share = path[-1].u[-1] if path else u[-1]
                if 1e-4 < share < 1 - 1e-4:
                    where = f"{self.family.value(share):.6g}"
                    self.diagram.doubts.add(f"a branch ends at {where}, where it cannot be followed further")
        joined = [*(halves[1][::-1] if len(halves) > 1 else []), *halves[0]]
        self._keep(joined if joined and joined[0].value <= joined[-1].value else joined[::-1])

    def _keep(self, path: list[Vertex]) -> None:
        """Store the stretches that are feasible and in range."""
        curve: list[Vertex] = []
        for vertex in [*path, None]:
            if vertex and -1e-12 <= vertex.u[-1] <= 1 + 1e-12 and self._is_feasible(vertex):
                if not curve or np.linalg.norm(vertex.u - curve[-1].u) > 1e-12:
                    curve.append(vertex)
                continue
            if len(curve) > 1:
                self.diagram.curves.append(curve)
            curve = []

    def _is_feasible(self, vertex: Vertex) -> bool:
        return is_feasible(self.family.field, vertex.state + 1e-9 * self.family.scale)

    def _trace(self, branch: Branch, path: list[Vertex]) -> bool:
        """Extend a path until it leaves the feasible states or is far out of range. True if it closes a loop."""
        start = path[0]
        for here, there in branch.follow(start):
            offset = start.u - here.u
            closes = len(path) > 8 and 0 < offset @ here.tangent <= (there.u - here.u) @ here.tangent
            closes = closes and np.linalg.norm(offset) < 1.05 * np.linalg.norm(there.u - here.u)
            if closes and start.tangent @ here.tangent > 0.9:
                there = start
            for vertex, leaves in self._events(branch, here, there):
                path.append(vertex)
                if leaves:
                    return False
            path.append(there)
            if there is start:
                return True
            # It is followed beyond the range because a fold out there may bring it back.
            if not self.low - 1 < there.u[-1] < self.high + 1 or np.abs(there.state / self.family.scale).max() > 1e12:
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
        moves = np.abs(there.state - here.state) > 1e-12 * self.family.scale
        for i in np.flatnonzero(((here.state < 0) != (there.state < 0)) & moves & ~signed).tolist():
            found.append((branch.locate(here, there, lambda v, i=i: v.state[i]), "zero", i))  # type: ignore[misc]
        counts = [int((vertex.excess > 0).sum()) for vertex in (here, there)]
        for k in range(min(counts), max(counts)):
            found.append((branch.locate(here, there, lambda v, k=k: v.excess[k]), "mode", k))  # type: ignore[misc]
        turns = here.tangent[-1] * there.tangent[-1] < 0 and max(abs(here.tangent[-1]), abs(there.tangent[-1])) > 1e-9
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
        if not self.low - 1e-9 <= vertex.u[-1] <= self.high + 1e-9:
            return
        closed = family.field.closed
        if what == "zero" and not closed[k]:
            return
        k = k if what == "mode" else 0
        eigenvalue, period = vertex.eigenvalues[k], np.nan
        leaving = closed & branch.present & (np.abs(vertex.state) < _SAME * family.scale)
        ends = max(abs(end.eigenvalues[k] - family.is_map) for end in (here, there))
        if what == "mode" and abs(vertex.rates[k]) > 1e-3 * min(abs(here.rates[k]) + abs(there.rates[k]), 1e300):
            kind = "border"
        elif what == "mode" and abs(eigenvalue.imag) > 1e-4 * ends:
            kind, period = "hopf", 2 * np.pi / abs(np.angle(eigenvalue) if family.is_map else eigenvalue.imag)
        elif what == "mode" and family.is_map and eigenvalue.real < 0:
            kind, period = "flip", 2
        elif what == "mode" and turns and not leaving.any():
            kind = "fold"
        else:
            kind = self._meet(branch, vertex, (there.u - here.u) / np.linalg.norm(there.u - here.u), leaving, turns)
        scale = np.append(np.hypot(vertex.state, family.scale) * 100, 1)
        place = np.append(vertex.state, vertex.u[-1])
        known = (np.append(point.vertex.state, point.vertex.u[-1]) for point in self.diagram.points)
        if 1e-8 < vertex.u[-1] < 1 - 1e-8 and all((np.abs(place - other) > _SAME * scale).any() for other in known):
            self.diagram.points.append(Special(kind, vertex, period))

    def _meet(self, branch: Branch, vertex: Vertex, heading: np.ndarray, leaving: np.ndarray, turns: bool) -> str:
        """Note the other branch through a point where two cross, and name the crossing."""
        family = self.family
        self._is_new(branch, vertex.u, heading)
        p = family.parameters(vertex.value)
        spread = np.abs(family.field.growth(vertex.state, family.parameters(family.value(vertex.u[-1] + 1e-6))))
        entering = ~branch.present & (np.abs(family.field.growth(vertex.state, p)) < 0.01 * spread)
        if leaving.any() or entering.any():
            other = Branch(family, branch.present & ~leaving if leaving.any() else branch.present | entering)
            u = other.coordinates(np.where(leaving, 0, vertex.state), vertex.value)
            direction = other.directions(u)[0]
        else:
            other, u = branch, vertex.u
            plane = branch.directions(u)[:2]
            along = plane @ heading
            direction = np.array([-along[1], along[0]]) @ plane / np.linalg.norm(along)
        decides = vertex.rates[0] < 1e-6 * np.abs(vertex.eigenvalues).max()
        if decides or len(branch.present) <= _FEW_SPECIES:
            self.waiting.append((other, u, direction))
        try:
            sides = [other.step(u, direction, length).u[-1] - u[-1] for length in (-1e-4, 1e-4)]
        except LostBranchError:
            sides = [-1, 1]
        return "pitchfork" if turns or sides[0] * sides[1] > 1e-24 else "transcritical"

    def _is_new(self, branch: Branch, u: np.ndarray, direction: np.ndarray) -> bool:
        """Whether a branch has not been followed through this meeting point yet. It now counts as followed."""
        key = branch.present.tobytes()
        known = [d for k, other, d in self.meetings if k == key and np.linalg.norm(u - other) < 100 * _SAME]
        if len(known) > 1 or any(abs(direction @ other) > 0.99 for other in known):
            return False
        self.meetings.append((key, u, direction))
        return True
