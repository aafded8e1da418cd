"""Finds the lanes that slide along one switch. Those that slide along several at once are left to SciPy."""

import numpy as np

from presspulse.engines.lanes import Trouble
from presspulse.engines.steppers.compiled.exponents import RunKinds
from presspulse.engines.steppers.compiled.model import NO_SURFACE, SIDES, CompiledModel, model_of, parameters_of
from presspulse.engines.steppers.ode.sliding import ASIDE, keep_slides, surfaces_of
from presspulse.engines.steppers.ode.stretch import Stretch


def sliding_surfaces(stretch: Stretch, kinds: RunKinds) -> np.ndarray:
    """By lane."""
    surfaces, found = surfaces_of(stretch.flow), np.full(len(stretch.slides), NO_SURFACE)
    for surface, near in enumerate(surfaces.near(stretch)):
        for exponents, alike in kinds.split(np.flatnonzero(near)):
            if (lanes := _pushed_onto(stretch, model_of(stretch.flow, NO_SURFACE, exponents), surface, alike)).size:
                stretch.lanes.trouble[lanes[found[lanes] != NO_SURFACE]] = Trouble.CHATTERING
                found[lanes] = surface
    return found


def _pushed_onto(stretch: Stretch, model: CompiledModel, surface: int, lanes: np.ndarray) -> np.ndarray:
    """Those of the lanes that both sides push towards the surface."""
    time, position, scale, forcing, modes = (array[..., lanes] for array in stretch.arguments())
    surfaces, parameters, approach = surfaces_of(stretch.flow), parameters_of(stretch, lanes), []
    for side in (0, 1):
        surfaces.set_side(parameters[len(forcing) :], surface, side)
        velocity = model.evaluate("RATES", time, position, parameters)
        approach.append(surfaces.approach(time, position, scale, forcing, modes, velocity)[surface])
    return lanes[(approach[0] > 0) & (approach[1] < 0)]


def keep_samples(stretch: Stretch, model: CompiledModel, lane: int, samples: np.ndarray, positions: np.ndarray) -> None:
    """`positions` has a column for each sample."""
    parameters = parameters_of(stretch, np.array([lane]))
    found = model.evaluate(SIDES, stretch.lanes.samples[samples], positions, parameters)
    sides = positions[..., None] + found[1:, :, None] * np.array([-ASIDE, ASIDE])
    keep_slides(stretch, lane, samples, np.column_stack([1 - found[0], found[0]]), sides)


def keep_passed(stretch: Stretch, model: CompiledModel, lane: int, first: int) -> None:
    """For the samples from `first` on that the solver has just recorded."""
    samples = np.arange(first, stretch.lanes.cursor[lane])
    if samples.size:
        unit = np.where(stretch.is_log, 1, stretch.scale[:, [lane]])
        positions = stretch.flow.coordinates.of(stretch.lanes.state[lane, samples].T) / unit
        positions = np.where(np.isfinite(positions), positions, stretch.position[:, [lane]])  # absent, or as good as
        keep_samples(stretch, model, lane, samples, positions)
