"""The smallest sudden change of the state after which a run does not come back to its attractor.

It is the shortest way from the attractor to the edge of its basin. Rays in many directions find the edge. The best
then turns towards the edge's normal until it meets it squarely (Hasofer and Lind's iteration, with a line search).
Last, shocks that are a little smaller are tried all round, and the search goes on from any that tips.
"""

from dataclasses import dataclass

import numpy as np

from presspulse.analyses.decisions.basins.atlas import DIVERGED, UNSETTLED, Atlas

REACH = 2  # of the rays, in typical sizes of the species
_RAYS, _AXES, _TARGETS = 32, 64, 12  # random rays, species with rays of their own, and the nearest known ways out
_ANCHORS = 8  # states of a moving attractor from which each axis is tried
_LADDER = np.append(0, 2.0 ** np.arange(-9, 1))  # shares of a ray in the first look
_SHORTLIST, _SECTIONS = 12, 6  # rays that are narrowed down, and the parts into which each round cuts a bracket
_NARROW, _ROUGH, _FINE = 0.1, 1e-2, 2e-6  # relative widths of a bracket
_MOST_CUTS = 24  # rounds, which only an edge that touches the attractor needs
_NUDGE, _AROUND = 2e-3, np.array([0.8, 0.99, 1, 1.01, 1.25])  # for the normal: the offset, and where the edge is sought
_STRIDES, _ALONG = np.array([2, 1, 0.5, 0.2, 0.05]), np.array([0, 0.5, 0.9, 0.99, 1.01, 1.1, 1.5, 3])  # line search
_MOST_TURNS, _GAIN = 12, 2e-5  # of the ray; a smaller relative gain ends them
_CHECKS, _CHECKED, _SMALLER = 4, 192, 0.99  # rounds, random shocks in each, and their share of the best size
_REMNANT = 1e-9  # of a species, which a ray leaves. Wiping it out is tried apart, as the outcome jumps there
_TRACE = 1e-4  # of the shock, which makes it no larger to speak of
_BEYOND = 1.01  # times the shock, where a run should settle elsewhere in good time

INVADED = "the shock is 0 where an absent species could invade: it died out in the run, or has no range"
WIPES_OUT = "where no shock was found that leads to another attractor, the one given wipes out a species"
WIPE_OUT_IS_SMALLER = "the shock is the smallest that leads elsewhere; to wipe out a species exactly would take less"
LEADS_NOWHERE = "after some shock the run reached no attractor. It may only be slow to return: make the run longer"
LEADS_TO_A_GAP = "after some shock the run stays away only for as long as an absent species does not invade"
RAGGED = "the edge of some basin looks fractal, so its shock is only the smallest of those that were tried"


@dataclass(frozen=True)
class Shock:
    origin: np.ndarray  # the state on the attractor at which it strikes
    state: np.ndarray  # just after it
    fate: int = UNSETTLED
    doubts: tuple[str, ...] = ()

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.state - self.origin))


def smallest_shock(atlas: Atlas, which: int, outside: np.ndarray) -> Shock | None:
    """`outside` holds states that are known or likely to lie outside the basin."""
    attractor = atlas.attractors[which]
    if attractor.invaders is not None:
        return Shock(attractor.states[0], attractor.states[0], doubts=(INVADED,))
    search = _Search(atlas, which)
    best, wipe_outs = search.best_of(*search.rays(outside), _LADDER), search.wipe_outs()
    if best is None and wipe_outs:
        best = search.smaller_than(wipe_outs[0].size)
    for _ in range(_CHECKS):
        best = best and search.squared_up(best)
        if not (better := best and search.smaller_than(best.size)):
            break
        best = better
    wipe_outs = [shock for shock in wipe_outs if best is None or shock.size < (1 - _GAIN) * best.size]
    if takeover := search.takeover(wipe_outs[:_TARGETS]):
        return takeover
    if best is None:
        return wipe_outs[0] if wipe_outs else None
    further = search.on_rays(best.origin[None], best.state[None], np.array([[1, _BEYOND]]))[0]
    fates = [fate for fate in atlas.final_fates(further).tolist() if fate not in (UNSETTLED, which)]
    is_smaller = any(shock.size < (1 - _ROUGH) * best.size for shock in wipe_outs)
    fate = next((fate for fate in fates if search.is_lasting(fate)), (*fates, UNSETTLED)[0])
    doubts = {
        LEADS_NOWHERE: not fates,
        LEADS_TO_A_GAP: bool(fates) and not search.is_lasting(fate),
        RAGGED: search.is_ragged,
        WIPE_OUT_IS_SMALLER: is_smaller,
    }
    return Shock(best.origin, best.state, fate, tuple(text for text in doubts if doubts[text]))


class _Search:
    """A ray goes from an origin to a target, and on. It slides along the states' bounds where it meets them."""

    def __init__(self, atlas: Atlas, which: int) -> None:
        self.atlas, self.which, self.space = atlas, which, atlas.space
        self.states = atlas.attractors[which].states
        self.mortal = self.space.run.field.closed & ~self.space.signed & (self.states > 0).all(axis=0)
        self.floor = _REMNANT * self.states.min(axis=0) * self.mortal
        self.sizes = np.maximum(self.space.typical, np.abs(self.states).max(axis=0))
        self.is_ragged = False  # whether the edge has proved fractal, so that it has no normal and no exact place

    def nearest(self, state: np.ndarray) -> np.ndarray:
        return self.states[((self.states - state) ** 2).sum(axis=1).argmin()]

    def anchors(self, count: int) -> np.ndarray:
        return self.states[self.space.random.integers(len(self.states), size=count)]

    def wipe_outs(self) -> list[Shock]:
        """For each species that cannot come back, the least that removes it. The smallest is first."""
        shocks = []
        for i in np.flatnonzero(self.mortal):
            origin = self.states[self.states[:, i].argmin()]
            state = self.space.confine(origin, without=np.arange(len(origin)) == i)
            shocks.append(Shock(origin, state, doubts=(WIPES_OUT,)))
        return sorted(shocks, key=lambda shock: shock.size)

    def is_lasting(self, fate: int) -> bool:
        """Whether this is another end, which no absent species would undo."""
        return fate == DIVERGED or (
            fate not in (UNSETTLED, self.which) and self.atlas.attractors[fate].invaders is None
        )

    def takeover(self, wipe_outs: list[Shock]) -> Shock | None:
        """The first that leads to another attractor, once a trace of the absent species is let in."""
        for shock in wipe_outs:
            trace = _TRACE * np.minimum(shock.size, self.sizes) * (shock.origin == 0)
            state = self.space.confine(shock.state + trace, without=(shock.state == 0) & self.mortal)
            fate = int(self.atlas.final_fates(state[None])[0])
            if self.is_lasting(fate):
                return Shock(shock.origin, state, fate)
        return None

    def rays(self, outside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        steps = np.vstack([self.space.directions(_RAYS // n, _AXES) for n in [1, *[4] * self._repeats]])
        origins = self.anchors(len(steps))
        some = self.states[:: max(len(self.states) // _RAYS, 1)]
        gaps = np.min([((outside - state) ** 2).sum(axis=1) for state in some], axis=0)
        targets = outside[np.argsort(gaps)[:_TARGETS]]
        return np.vstack([origins, *map(self.nearest, targets)]), np.vstack(
            [origins + REACH * self.sizes * steps, targets]
        )

    @property
    def _repeats(self) -> int:
        return min(len(self.states), _ANCHORS, max(_AXES // len(self.sizes), 1)) - 1

    def on_rays(self, origins: np.ndarray, targets: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """(rays, shares, species)"""
        return self.space.confine(origins[:, None] + shares[..., None] * (targets - origins)[:, None], self.floor)

    def tips(self, states: np.ndarray) -> np.ndarray:
        fates = self.atlas.final_fates(states.reshape(-1, states.shape[-1]))
        return (fates != self.which).reshape(states.shape[:-1])

    def bracket(self, origins: np.ndarray, targets: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """(2, rays): the shares on either side of the first that tips. The very first is taken not to. NaN if none."""
        shares = np.broadcast_to(shares, (len(origins), shares.shape[-1]))
        tipped, rows = self.tips(self.on_rays(origins, targets, shares[:, 1:])), np.arange(len(origins))
        first, is_narrow = tipped.argmax(axis=1), shares[:, 0] > (1 - _NARROW) * shares[:, -1]
        self.is_ragged |= bool((is_narrow & (tipped[:, :-1] & ~tipped[:, 1:]).any(axis=1)).any())
        return np.where(tipped.any(axis=1), [shares[rows, first], shares[rows, first + 1]], np.nan)

    def cut(self, origins: np.ndarray, targets: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Narrower brackets."""
        shares = np.linspace(ends[0], ends[1], _SECTIONS + 1, axis=1)
        inner = self.bracket(origins, targets, shares[:, :-1])
        return np.where(np.isnan(inner), shares[:, -2:].T, inner)

    def best_of(self, origins: np.ndarray, targets: np.ndarray, shares: np.ndarray) -> Shock | None:
        """The smallest shock along these rays. Those that can no longer win are dropped on the way."""
        ends = self.bracket(origins, targets, shares)
        if not (found := np.isfinite(ends[0])).any():
            return None
        origins, targets, ends = origins[found], targets[found], ends[:, found]
        for cuts in range(_MOST_CUTS + 1):
            states = self.on_rays(origins, targets, ends.T)
            low, high = np.linalg.norm(states - origins[:, None], axis=-1).T
            best = int(high.argmin())
            if high[best] - low[best] <= (_ROUGH if self.is_ragged else _FINE) * high[best] or cuts == _MOST_CUTS:
                break
            rivals = np.argsort(high)[:_SHORTLIST]
            rivals = rivals[low[rivals] <= high[best]][: _SHORTLIST if low[best] < (1 - _ROUGH) * high[best] else 3]
            origins, targets = origins[rivals], targets[rivals]
            ends = self.cut(origins, targets, ends[:, rivals])
        return Shock(self.nearest(states[best, 1]), states[best, 1])

    def squared_up(self, shock: Shock) -> Shock:
        for _ in range(_MOST_TURNS if len(self.sizes) - len(self.space.totals) > 1 else 0):
            if self.is_ragged or (normal := self._normal(shock)) is None:
                break
            targets = shock.state + _STRIDES[:, None] * (self._foot(shock, normal) - shock.state)
            if np.linalg.norm(targets[0] - shock.state) < _GAIN**0.5 * shock.size and len(self.states) == 1:
                break
            turned = self.best_of(np.array([self.nearest(target) for target in targets]), targets, _ALONG)
            gain = 1 - turned.size / shock.size if turned else 0
            shock = turned if turned and gain > 0 else shock
            if gain < _GAIN:
                break
        return shock

    def _normal(self, shock: Shock) -> np.ndarray | None:
        """Out of the basin, from how much sooner the ray meets the edge when it is moved along each species' axis."""
        nudges = _NUDGE * np.minimum(shock.size, self.sizes)
        offsets = np.vstack([np.zeros(len(nudges)), np.diag(nudges)])
        # Species that the shock has brought to their bound are held there.
        origins, targets = (
            np.where(shock.state == self.floor, shock.state, shock.origin) + offsets,
            shock.state + offsets,
        )
        ends = self.bracket(origins, targets, _AROUND)
        ends = np.where(np.isnan(ends), _AROUND[-1], ends)
        while (wide := ends[1] - ends[0] > _FINE).any():
            if self.is_ragged:
                return None
            ends[:, wide] = self.cut(origins[wide], targets[wide], ends[:, wide])
        normal = (ends[1, 0] - ends[1, 1:]) / nudges
        return normal if normal @ (shock.state - shock.origin) > 0 else None

    def _foot(self, shock: Shock, normal: np.ndarray) -> np.ndarray:
        """Where the smallest shock would end if the edge were flat."""
        height = normal @ (shock.state - shock.origin)
        lengths = height / (normal @ normal) * np.append(0, np.geomspace(1, 1e18, 256))
        states = self.space.confine(shock.origin + lengths[:, None] * normal, self.floor)
        heights = np.maximum.accumulate((states - shock.origin) @ normal)
        return np.array([np.interp(height, heights, column) for column in states.T])

    def smaller_than(self, size: float) -> Shock | None:
        steps = np.vstack([self.space.directions(_CHECKED // (1 + self._repeats), _AXES)] * (1 + self._repeats))
        steps[1::2] *= np.minimum(size, self.sizes)  # half of them spare the species that are small
        origins = self.anchors(len(steps))
        targets = origins + _SMALLER * size * steps / np.linalg.norm(steps, axis=1, keepdims=True)
        tipped = self.tips(self.space.confine(targets, self.floor))
        return self.best_of(origins[tipped], targets[tipped], np.linspace(0, 1, _SECTIONS)) if tipped.any() else None
