"""Motion along a switch that is pushed from both sides, as under a threshold harvest (Filippov's rule)."""

from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Slides
from presspulse.engines.steppers.ode.flow import Flow
from presspulse.engines.steppers.ode.stretch import Stretch

ASIDE = 1e-6  # relative to a guard: surely on one side, even after a long slide along a curved switch
_ON_THE_SWITCH = 1e-9  # relative: well beyond where a solver stops


class Surfaces:
    """The switches of the state. x > 1 and x >= 1 are two on one surface, and the first of them gives it its sides."""

    def __init__(self, flow: Flow) -> None:
        groups: dict[frozenset[sp.Expr], list[int]] = {}
        for k, switch in enumerate(flow.switches):
            if switch.is_step and flow.species_in([switch.guard]):
                groups.setdefault(frozenset([switch.guard, -switch.guard]), []).append(k)
        self.flow, self.switches = flow, list(map(tuple, groups.values()))
        firsts = [flow.switches[k] for k, *_ in self.switches]
        changes, velocity = flow.changes_of([switch.guard for switch in firsts])
        self.approach = flow.compile(changes, more=[velocity])  # each guard's rate at a given velocity
        self.norms = flow.compile([switch.norm * switch.grain for switch in firsts])
        self._distances = flow.compile([switch.guard / (switch.norm * switch.grain) for switch in firsts])

    def distances(self, stretch: Stretch) -> np.ndarray:
        """(surfaces, lanes), relative."""
        return np.abs(stretch.evaluate(self._distances, *stretch.arguments()))

    def near(self, stretch: Stretch) -> np.ndarray:
        return (self.distances(stretch) < _ON_THE_SWITCH) & stretch.lanes.running

    def set_side(self, modes: np.ndarray | list[Any], surface: int, side: Any) -> None:
        """`side` is the weight of the upper one: a number, an array or a line of compiled code."""
        for k in self.switches[surface]:
            modes[k] = side if k == self.switches[surface][0] else 1 - side


@lru_cache(maxsize=8)
def surfaces_of(flow: Flow) -> Surfaces:
    return Surfaces(flow)


def samples_at_stop(stretch: Stretch, lateness: float) -> np.ndarray:
    """By lane, the sample that the driver is about to record, or -1. What was kept of a slide there is outdated."""
    lanes = stretch.lanes
    sample = np.searchsorted(lanes.samples, lanes.time, side="right") - 1
    sample[~lanes.running | (lanes.samples[sample] < lanes.time - lateness * np.abs(lanes.time))] = -1
    for lane in np.flatnonzero(stretch.slides.astype(bool) & (sample >= 0)):
        stretch.slides[lane].weights[sample[lane]] = 0
    return sample


def keep_slides(stretch: Stretch, lane: int, samples: np.ndarray, weights: np.ndarray, sides: np.ndarray) -> None:
    """`weights` is (samples, sides), and `sides` (species, samples, sides) holds a position on each."""
    count, kept = weights.shape[1], stretch.slides[lane]
    if kept is None or kept.weights.shape[1] < count:
        shape = (len(stretch.lanes.samples), count)
        stretch.slides[lane] = wider = Slides(np.zeros(shape), np.zeros((*shape, len(sides))))
        for new, old in zip(wider, kept or (), strict=False):
            new[:, : old.shape[1]] = old
    abundance = stretch.abundance_at(sides.reshape(len(sides), 1, -1), np.array([lane]))
    stretch.slides[lane].weights[samples, :count] = weights
    stretch.slides[lane].sides[samples, :count] = abundance[:, 0].T.reshape(*weights.shape, -1)
