"""Which equilibrium a guess stands for."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import root

from presspulse.analyses.dynamics.finder import COSTLY_FROM
from presspulse.analyses.dynamics.linear import Equilibrium, is_singular
from presspulse.analyses.dynamics.newton import Conditions
from presspulse.models.field import VectorField, scale_of

_TOLERANCE = 1e-14  # as tight as rounding allows
_FAR = 10  # times the guess; out there, a rate such as exp(-x) may be 0 only by rounding


def nearest_equilibrium(
    field: VectorField, p: np.ndarray, guess: np.ndarray, known: Sequence[Equilibrium], may_lack: bool
) -> np.ndarray | None:
    """An equilibrium of the species present in the guess, or else one that lacks some. It may be infeasible.

    It is the one to which a search from the guess leads, and failing that the best of those `known`.
    With `may_lack`, one that lacks some is also preferred if it is closer. Conserved totals keep the guess's values.
    """
    scale = scale_of(guess)
    totals = field.totals(scale, p)
    conditions = Conditions(field, *(array[..., None] for array in (p, scale, totals, totals @ guess)))

    def is_whole(x: np.ndarray) -> bool:
        """Whether it is feasible and has the guess's species. Stages of one population can all vanish together."""
        return bool(field.is_feasible(x) and ((x != 0) | (guess == 0) | field.signed).all())

    def distance(x: np.ndarray) -> float:
        return float(np.linalg.norm((x - guess) / scale.max()))

    def search(*ways: str) -> np.ndarray | None:
        return next((x for way in ways if (x := _solve(conditions, guess, way)) is not None), None)

    with np.errstate(all="ignore"):
        best = search(*["linear"] * field.is_linear, "growth", "log")
        if best is None or not is_whole(best):
            allowed = [each for each in known if not each.state[field.closed & (guess == 0)].any()]
            allowed.sort(key=lambda each: (not may_lack and each.kind != "stable", distance(each.state)))
            whole = [each for each in allowed if is_whole(each.state)]
            # Among very many roots of a large model, the infeasible one that a search ends on says nothing.
            is_stray = best is not None and not (field.is_linear or len(guess) < COSTLY_FROM or field.is_feasible(best))
            if whole or (allowed and (best is None or is_stray)):
                best = (whole or allowed)[0].state
            elif (
                allowed
                and allowed[0].kind == "stable"
                and not may_lack
                and best is not None
                and field.is_feasible(best)
            ):
                best = allowed[0].state  # of two strains one must go, but not both
        if best is None or may_lack:
            other = search("change")
            # Where a rate reads 0/0, as at the origin under ratio dependence, there would be nothing to measure.
            if best is None or (other is not None and not np.isnan(field.growth(other, p)).any()):
                return min((x for x in (best, other) if x is not None), key=distance, default=None)
    return best


def _solve(conditions: Conditions, start: np.ndarray, way: str) -> np.ndarray | None:
    """Powell's search for a root of the `change`, or of the `growth` in plain or `log` abundances.

    The way `linear` solves for that of the growth at once.
    """
    field, p, scale = conditions.field, conditions.parameters[:, 0], conditions.scale[:, 0]
    totals, sums = conditions.totals[..., 0], conditions.sums[:, 0]
    free = ~field.closed | (start != 0)
    logs = (start > 0) & ~field.signed & (way == "log")
    rates, slopes = (field.change, field.jacobian) if way == "change" else (field.growth, field.growth_jacobian)
    sizes = np.abs(slopes(start, p)[:, free]) @ scale[free] + np.abs(rates(start, p))
    sizes = np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1)

    def state(u: np.ndarray) -> np.ndarray:
        x = np.zeros(len(start))
        x[free] = np.where(logs[free], np.exp(u - 1), u) * scale[free]
        return x

    def equations(u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = state(u)
        matrix = np.vstack([(slopes(x, p) / sizes[:, None])[free], totals]) * np.where(logs, x, scale)
        return np.append((rates(x, p) / sizes)[free], totals @ x - sums), matrix[:, free]

    x = start.copy()
    if way == "linear":
        with suppress(np.linalg.LinAlgError):
            x[free] = np.linalg.solve(slopes(x, p)[np.ix_(free, free)], -rates(0 * x, p)[free])
        if is_singular(field, x, p, scale, totals[:0]):
            return None
    elif free.any() and not field.is_at_rest(start, p):
        method = "lm" if len(totals) else "hybr"
        x = state(root(equations, (start / scale)[free], jac=True, method=method, tol=_TOLERANCE).x)
    snapped, found = conditions.snap(x[:, None], in_logs=False)
    x = snapped[:, 0]
    if found[0] and (np.abs(x) > _FAR * scale).any():
        underflows = field.gross_growth(np.where(x == 0, scale, x), p) < np.finfo(float).tiny
        return None if (underflows & (field.gross_growth(start, p) > 0)).any() else x
    return x if found[0] else None
