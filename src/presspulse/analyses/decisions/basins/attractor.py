"""An attractor as a cloud of states, and the trial that shows whether it attracts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from presspulse.analyses.decisions.basins.space import PATIENCE, Space

_RUNGS = 2 * 10.0 ** np.arange(-8, -1)  # distances of the probes; a run has settled within half of the last that holds
_RESOLVED = 4  # times the cloud's resolution is the least distance worth a probe
_PROBES, _PROBED_AXES = 16, 12  # at each distance: random directions, and axes
_BACK, _CLOSING, _ARRIVED = 1 / 4, 3 / 4, 1e-3  # of a probe's first distance, of its distance midway, of the first
_STAYED = 3  # times its first distance, which allows for a slanted approach
_WATCHED = np.array([0.43, 0.457, 0.479, 0.5, 0.86, 0.914, 0.958, 1])  # of a probe's run: midway, and at the end
_LEAST_SPAN = 1e-3  # of a species' size; a smaller swing is not magnified further
_FAR = 1e12  # stands for any larger coordinate, and for none


@dataclass(frozen=True)
class Chart:
    """Coordinates in which an attractor's species all count alike, however rare.

    A species that is present is measured in logs, and any other by its typical size. One that moves is measured by
    its swing.
    """

    in_logs: np.ndarray
    units: np.ndarray

    @classmethod
    def around(cls, states: np.ndarray, space: Space, moving: np.ndarray) -> "Chart":
        in_logs = ~space.signed & (states > 0).all(axis=0)
        units = np.where(in_logs, 1, space.typical)
        swing = np.ptp(cls(in_logs, units).place(states), axis=0)
        return cls(in_logs, units * np.where(moving, np.maximum(swing, _LEAST_SPAN), 1))

    def place(self, states: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            places = np.where(self.in_logs, np.log(states), states) / self.units
        return np.where(np.abs(places) < _FAR, places, _FAR)

    def displace(self, states: np.ndarray, steps: np.ndarray, space: Space) -> np.ndarray:
        """A step that would take an absent species below 0 brings it in instead."""
        moved = np.where(self.in_logs, states * np.exp(steps * self.units * self.in_logs), states + steps * self.units)
        units = np.where(self.in_logs, states, 1) * self.units
        return space.confine(np.where(space.signed, moved, np.abs(moved)), units=units)


@dataclass
class Attractor:
    kind: str  # steady, cycle or irregular
    states: np.ndarray  # (many, species); those of a flow's cycle are in order
    mean: np.ndarray
    chart: Chart
    resolution: float  # how far from `states` a run on the attractor may be
    period: float = np.nan
    radius: float = 0  # within which a run has settled on it
    invaders: np.ndarray | None = None  # if it attracts only while these species are absent

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.chart.place(self.states), balanced_tree=False)

    def distance(self, states: np.ndarray, within: float = np.inf) -> np.ndarray:
        """In its chart. Any beyond `within` may be given as infinite."""
        places = self.chart.place(states)
        if len(self.states) == 1:
            return np.linalg.norm(places - self.chart.place(self.states[0]), axis=-1)
        return self._tree.query(places, distance_upper_bound=within)[0]

    def holds(self, ends: np.ndarray) -> np.ndarray:
        """Which runs have settled here, by their late states: (runs, times, species)."""
        held = self.distance(ends[:, -1], self.radius) <= self.radius
        if self.invaders is not None:
            held &= ~ends[:, -1, self.invaders].any(axis=1)
        if self.kind == "irregular":  # other runs may pass through the gaps of its cloud
            held[held] = (self.distance(ends[held], self.radius) <= self.radius).all(axis=1)
        return held

    def probes(self, space: Space, distances: np.ndarray, without: np.ndarray) -> np.ndarray:
        """(distances, probes, species): states all round it. The species `without` stay absent."""
        steps = space.directions(_PROBES, _PROBED_AXES) * ~without
        steps = np.tile(steps, (1 if len(self.states) == 1 else -(-2 * _PROBES // len(steps)), 1))
        anchors = self.states[space.random.integers(len(self.states), size=len(steps))]
        return np.array([self.chart.displace(anchors, distance * steps, space) for distance in distances])


def trapping_radius(found: Attractor, space: Space, without: np.ndarray) -> float:
    """How near to an equilibrium or a cycle all probes come back to it. It is 0 if it does not attract.

    That rules out saddles, ghosts, neutral cycles and lines of equilibria alike, and needs no Jacobian.
    """
    rungs = _RUNGS[min(_RESOLVED * found.resolution, _RUNGS[-1]) <= _RUNGS]
    probes, first = found.probes(space, rungs, without), rungs[:, None]
    for length in PATIENCE:
        states = space.follow(np.vstack(list(probes)), length * space.duration * _WATCHED).states
        distances = found.distance(states, 2 * _STAYED * rungs[-1]).reshape(*probes.shape[:2], 2, -1)
        midway, last = distances.max(axis=-1).transpose(2, 0, 1)
        arrived = last <= np.maximum(_ARRIVED * first, found.resolution)
        if arrived.all():
            break
    back = (arrived | ((last <= _BACK * first) & (last <= _CLOSING * midway))).all(axis=1)
    # Where the approach is slower than exponential, the nearest probes hardly move.
    stayed = ((last <= _STAYED * first) & (last <= midway + found.resolution)).all(axis=1)
    lowest = int(back.argmax())
    if not (back.any() and stayed[:lowest].all()):
        return 0
    return float(rungs[lowest + np.append(back[lowest:], False).argmin() - 1] / 2)
