"""Newton's method from many starts at once, damped as by Levenberg and Marquardt.

In logs it solves ln(gain/loss) = 0 for the logs of the abundances. That is nearly linear over many decades and has no
units, so a start need not be close. On plain abundances it solves growth = 0, and can reach or cross zero.
"""

from dataclasses import dataclass

import numpy as np

from presspulse.models.field import VectorField

_MOST_STEPS = 60  # enough to cross the range, and then to close in on a double root by halves
_LONGEST_STEP = 4.0  # in e-folds, or in multiples of the present size
_RANGE = 1e25  # a search this many times above or below a species' typical size has run off
_DIFFERENCE = 1e-7  # about the root of the rounding error
_DAMPING, _LEAST_DAMPING = 1e-3, 1e-11  # the first is a share of the residual, so it fades near a root
_CONVERGED = 1e-14  # a residual that is all rounding
_STALLED = 1e-5  # a step below this share of the residual is at a minimum that is no root
_NUMBERS_AT_ONCE = 1_000_000  # of Jacobians: 8 MB
_TOTAL_KEPT = 1e-8  # as a share of its terms
# A root at zero is only ever approached, and a multiple one slowly. These shares of the typical size are tried as 0.
_ZEROS = (1e-13, 0, 1e-8, 1e-4)
_RECOVERY = 1.5  # of the reach after a step that went on; below 2, so that going to and fro still shrinks it


@dataclass(frozen=True)
class Conditions:
    """What the equilibria are sought under. The last axis of each array counts the searches."""

    field: VectorField
    parameters: np.ndarray
    scale: np.ndarray  # a typical size for each species
    totals: np.ndarray  # (totals, species, searches): conserved combinations, filled up with zeros
    sums: np.ndarray  # their values

    def take(self, which: np.ndarray | slice) -> "Conditions":
        arrays = (self.parameters, self.scale, self.totals, self.sums)
        return Conditions(self.field, *(array[..., which] for array in arrays))

    def are_met(self, x: np.ndarray) -> np.ndarray:
        terms = self.totals * x
        kept = np.abs(terms.sum(axis=1) - self.sums) <= _TOTAL_KEPT * np.maximum(np.abs(terms).sum(axis=1), 1)
        return kept.all(axis=0) & self.field.is_at_rest(x, self.parameters)

    def snap(self, x: np.ndarray, in_logs: bool) -> tuple[np.ndarray, np.ndarray]:
        """The states with zeros where that makes them equilibria, and which of them are."""
        x, found = x.copy(), np.zeros(x.shape[1], dtype=bool)
        for share in _ZEROS[in_logs:]:
            snapped = np.where(np.abs(x) <= share * self.scale, 0, x)
            fits = ~found & self.are_met(snapped)
            x[:, fits] = snapped[:, fits]
            found |= fits
            if found.all():
                break
        return x, found


def solve(conditions: Conditions, starts: np.ndarray, in_logs: bool) -> tuple[np.ndarray, np.ndarray]:
    """Where each search ends, and whether that is an equilibrium. Species that start at 0 stay there if they can."""
    size = max(_NUMBERS_AT_ONCE // len(starts) ** 2, 1)
    parts = (slice(first, first + size) for first in range(0, starts.shape[1], size))
    ends = [_iterate(conditions.take(part), starts[:, part], in_logs) for part in parts]
    return conditions.snap(np.hstack([starts[:, :0], *ends]), in_logs)


def _iterate(conditions: Conditions, x: np.ndarray, in_logs: bool) -> np.ndarray:
    ends, going = x.copy(), np.arange(x.shape[1])
    free = x != 0 if in_logs else (x != 0) | (conditions.field.change(x, conditions.parameters) != 0)
    least = np.where(x != 0, np.minimum(np.abs(x), conditions.scale), conditions.scale)
    last, reach = np.zeros_like(x), np.full(x.shape[1], _LONGEST_STEP)
    for _ in range(_MOST_STEPS):
        unit = np.maximum(np.abs(x), least)
        residual, slopes = _in_logs(conditions, x) if in_logs else _in_units(conditions, x, unit)
        rows = np.vstack([free, conditions.totals.any(axis=1)])
        residual, slopes = np.where(rows, residual, 0), np.where(rows[:, None] & free, slopes, 0)
        defined = np.isfinite(residual).all(axis=0) & np.isfinite(slopes).all(axis=(0, 1))
        residual[:, ~defined], slopes[..., ~defined] = 0, 0
        misfit = np.abs(residual).max(axis=0)
        step = np.where(defined, _damped_step(slopes, residual, _DAMPING * misfit + _LEAST_DAMPING) * free, -last / 2)
        length = np.abs(step).max(axis=0)
        # A step that turns back has overshot, and Newton's method could go to and fro for ever.
        turned = (step * last).sum(axis=0) < 0
        reach = np.where(turned, reach / 2, np.minimum(_RECOVERY * reach, _LONGEST_STEP))
        step *= reach / np.maximum(length, reach)
        x = x * np.exp(step) if in_logs else x + unit * step
        ends[:, going], last = x, np.where(defined, step, -step)
        size = np.abs(x) / conditions.scale
        lost = ((size > _RANGE) | (in_logs & free & (size < 1 / _RANGE))).any(axis=0)
        moves = ~lost & (length > np.maximum(_STALLED * misfit, _CONVERGED)) & ((misfit > _CONVERGED) | ~defined)
        if not moves.any():
            break
        going, x, free, least, last, reach = (a[..., moves] for a in (going, x, free, least, last, reach))
        conditions = conditions.take(moves)
    return ends


def _in_logs(conditions: Conditions, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    nudged = x[:, None] * np.exp(_DIFFERENCE * np.eye(len(x), len(x) + 1))[..., None]
    gain, loss = conditions.field.gain_and_loss(nudged, conditions.parameters)
    terms, sums = conditions.totals[:, :, None] * nudged, conditions.sums[:, None]
    gain = np.vstack([gain, np.maximum(terms, 0).sum(axis=1) + np.maximum(-sums, 0)])
    loss = np.vstack([loss, np.maximum(-terms, 0).sum(axis=1) + np.maximum(sums, 0)])
    balance = np.where(gain == loss, 0, np.log(gain / loss))
    return balance[:, -1], (balance[:, :-1] - balance[:, -1:]) / _DIFFERENCE


def _in_units(conditions: Conditions, x: np.ndarray, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    field, p, totals = conditions.field, conditions.parameters, conditions.totals
    residual = np.vstack([field.growth(x, p), (totals * x).sum(axis=1) - conditions.sums])
    slopes = np.vstack([field.growth_jacobian(x, p), totals]) * unit
    sizes = np.fmax(np.abs(residual), np.abs(np.where(x != 0, slopes, 0)).max(axis=1))
    sizes = np.where(sizes > 0, sizes, 1)
    return residual / sizes, slopes / sizes[:, None]


def _damped_step(slopes: np.ndarray, residual: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """The d that minimises |J d + r|^2 + |damping d|^2. The normal equations would square J's condition."""
    rows, columns, searches = slopes.shape
    matrix = damping[:, None, None] * np.diag(np.repeat([1.0, -1.0], [rows, columns]))
    matrix[:, :rows, rows:], matrix[:, rows:, :rows] = slopes.transpose(2, 0, 1), slopes.T
    right = np.vstack([-residual, np.zeros((columns, searches))]).T
    try:
        return np.linalg.solve(matrix, right[..., None])[:, rows:, 0].T
    except np.linalg.LinAlgError:  # the damping was lost in rounding
        return (np.linalg.pinv(matrix) @ right[..., None])[:, rows:, 0].T
