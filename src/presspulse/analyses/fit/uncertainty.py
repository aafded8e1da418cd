"""How well the data pin each unknown down, from the linearised model at the best fit."""

from dataclasses import dataclass

import numpy as np

from presspulse.analyses.fit.search import Misfit

_NO_EFFECT = 1e-13  # a change in the residuals, over one difference step, that rounding alone could make
_SINGULAR = 1e-6  # a singular value of the Jacobian with unit columns that differences cannot tell from 0
_INFLATED = 500  # the variance inflation factor at a correlation of 0.999
_INVOLVED = 1e-3  # an unknown's part in a flat direction that is more than the error of the differences
_NEAR_BOUND = 1e-3  # of the range; a descent slows down this far from a bound that holds it
_BORDER = 10  # difference steps, within which a bad trial may be what stopped the descent
_LARGE_IN_WIDTHS = 10  # an error is large if this many of it span the bounds of an unknown of either sign


@dataclass(frozen=True)
class Uncertainty:
    """How well the data fix each unknown."""

    standard_error: np.ndarray
    at_bound: np.ndarray
    identifiable: np.ndarray
    doubts: list[str]


def assess(misfit: Misfit, point: int, position: np.ndarray) -> Uncertainty:
    """The covariance is s^2 (J'J)^-1, with s^2 the sum of squares over the degrees of freedom."""
    unknowns = misfit.unknowns

    def residuals(positions: np.ndarray) -> np.ndarray:
        return misfit.residuals(np.full(len(positions), point), positions)

    gaps, jacobian, steps = residuals(position[None])[0], misfit.jacobian(residuals, position), misfit.steps(position)
    idle = np.abs(jacobian).max(axis=0) * steps < _NO_EFFECT
    lengths = np.where(idle, np.inf, np.linalg.norm(jacobian, axis=0))
    _, singular, directions = np.linalg.svd(jacobian / lengths, full_matrices=False)
    flat = singular < _SINGULAR
    free = np.linalg.norm(directions[flat], axis=0) > _INVOLVED
    inverse = (directions.T / np.where(flat, np.inf, singular) ** 2) @ directions
    variance = gaps @ gaps / (len(gaps) - (~flat).sum())
    errors = np.where(free, np.inf, np.sqrt(variance * np.diag(inverse)) / lengths * unknowns.slopes(position))

    room = np.minimum(position, 1 - position)
    pushed = position - gaps @ jacobian / lengths**2  # where each would go if it alone could move
    at_bound = ~idle & ((room < steps) | ((room < _NEAR_BOUND) & ((pushed < 0) | (pushed > 1))))

    width = unknowns.high - unknowns.low
    # An unknown of either sign may well be near 0, so its own size is no measure of its error.
    large = errors > np.where(
        unknowns.low * unknowns.high < 0, width / _LARGE_IN_WIDTHS, np.abs(unknowns.values(position)) / 2
    )
    entangled = (np.diag(inverse) > _INFLATED) & large
    vague = errors > width
    at_zero = at_bound & (np.where(position < 1 / 2, unknowns.low, unknowns.high) == 0)
    names = np.array(unknowns.names)
    findings = [
        (at_zero, "on a bound of 0: {}. The data are fitted best without it; the standard errors are a rough guide"),
        (at_bound & ~at_zero, "on a bound: {}. Widen `between`; the standard errors are only a rough guide"),
        (idle, "without effect on the fit, so the estimate means nothing: {}"),
        (~idle & (free | entangled), "cannot be told from other unknowns: {}. Fix one of them, or observe more"),
        (vague & ~(free | entangled), "hardly determined, with a standard error wider than the bounds: {}"),
    ]
    doubts = [text.format(", ".join(names[which])) for which, text in findings if which.any()]
    if np.isnan(residuals(np.clip(position + _BORDER * np.vstack([np.diag(steps), -np.diag(steps)]), 0, 1))).any():
        doubts.append("the best fit borders on values at which the run stops early, so it may be no true minimum")
    return Uncertainty(errors, at_bound, ~(free | entangled | vague), doubts)
