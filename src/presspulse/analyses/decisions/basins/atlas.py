"""The attractors that are known so far, and which of them a run reaches."""

import numpy as np

from presspulse.analyses.decisions.basins.attractor import Attractor
from presspulse.analyses.decisions.basins.recognition import recognise
from presspulse.analyses.decisions.basins.space import PATIENCE, Space

UNSETTLED, DIVERGED = -1, -2  # fates beside the positions of the attractors
MOST_ATTRACTORS = 256  # each costs a search for its shock

_SCOUTS = 16  # unexplained runs that are followed further at once: this many of the first, and of the most unlike
_MOST_CANDIDATES = 4096  # among which the most unlike are chosen
_MOST_FAILURES = 12  # scouts in a row that are on no attractor; a neutral model has no end of them
_ESCAPED = 1e3  # times the typical size; a run out there is followed until it diverges or comes back
_SAME, _COMPARED = 0.9, 256  # two clouds are one if this share of that many states of each lie in the other


class Atlas:
    def __init__(self, space: Space) -> None:
        self.space = space
        self.attractors: list[Attractor] = []
        self.has_failed_runs = False
        self.has_wanderers = False  # scouts that were on no attractor, long after the end time
        self._failures = 0

    def fates(self, starts: np.ndarray, length: float = 1) -> np.ndarray:
        """Where each start has settled after `length` times the experiment's run. New attractors are noted."""
        ends, status, lost = self.space.ends(starts, length)
        self.has_failed_runs |= bool((status == "failed").any())
        fates = np.where(status == "diverged", DIVERGED, self._known(ends))
        size = np.abs(ends[:, -1] / self.space.typical).max(axis=1)
        if (escaped := np.flatnonzero((fates == UNSETTLED) & (size > _ESCAPED))).size:
            fates[escaped[self.space.ends(ends[escaped, -1], PATIENCE[-1]).status == "diverged"]] = DIVERGED
        pending = np.flatnonzero((fates == UNSETTLED) & (status == "ok"))
        while pending.size and self._scout(ends[pending, -1], lost[pending]):
            fates[pending] = self._known(ends[pending])
            pending = pending[fates[pending] == UNSETTLED]
        return fates

    def final_fates(self, starts: np.ndarray) -> np.ndarray:
        """With more time for those that need it, as starts beside the edge of a basin do."""
        fates = np.full(len(starts), UNSETTLED)
        for length in PATIENCE:
            if (pending := np.flatnonzero(fates == UNSETTLED)).size:
                fates[pending] = self._glance(starts[pending], length)
        if (pending := np.flatnonzero(fates == UNSETTLED)).size and self._is_searching:
            fates[pending] = self.fates(starts[pending], PATIENCE[-1])
        return fates

    @property
    def _is_searching(self) -> bool:
        return self._failures < _MOST_FAILURES and len(self.attractors) < MOST_ATTRACTORS

    def _glance(self, starts: np.ndarray, length: float) -> np.ndarray:
        ends, status, _ = self.space.ends(starts, length)
        return np.where(status == "diverged", DIVERGED, self._known(ends))

    def _known(self, ends: np.ndarray) -> np.ndarray:
        fates, pending = np.full(len(ends), UNSETTLED), np.arange(len(ends))
        for k, attractor in sorted(enumerate(self.attractors), key=lambda pair: pair[1].kind == "irregular"):
            held = attractor.holds(ends[pending])
            fates[pending[held]], pending = k, pending[~held]
        return fates

    def _scout(self, states: np.ndarray, lost: np.ndarray) -> bool:
        """Follow some of these further. True if that shows a new attractor."""
        if not self._is_searching:
            return False
        before, chosen = len(self.attractors), self._assorted(states)
        scouts = self.space.ends(states[chosen], PATIENCE[1])
        gone = lost[chosen] | (scouts.lost & (states[chosen] != 0))  # any other 0 is only too small to store
        for end, status, absent in zip(scouts.states, scouts.status, gone, strict=True):
            if status == "ok" and self._is_searching and self._known(end[None])[0] == UNSETTLED:
                found = recognise(self.space, end[-1], absent)
                is_new = found is not None and not any(_are_one(found, known) for known in self.attractors)
                self.attractors += [found] if found and is_new else []
                self.has_wanderers |= found is None
                self._failures = 0 if is_new else self._failures + 1
        return len(self.attractors) > before

    def _assorted(self, states: np.ndarray) -> list[int]:
        """In turn the next one, for the common fates, and the one that is least like all so far, for the rare."""
        places = np.arcsinh(states[:_MOST_CANDIDATES] / self.space.typical)
        gaps, chosen = np.full(len(places), np.inf), []
        for k in range(2 * min(_SCOUTS, len(places))):
            chosen.append(int(gaps.argmax()) if k % 2 else k // 2)
            gaps = np.minimum(gaps, np.abs(places - places[chosen[-1]]).max(axis=1))
        return list(dict.fromkeys(chosen))


def _are_one(first: Attractor, second: Attractor) -> bool:
    def lies_in(a: Attractor, b: Attractor) -> bool:
        states = a.states[:: max(len(a.states) // _COMPARED, 1)]
        return bool((b.distance(states, b.radius) <= b.radius).mean() >= _SAME)

    return lies_in(first, second) and lies_in(second, first)
