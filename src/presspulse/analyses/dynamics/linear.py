"""What the Jacobian says about an equilibrium."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from presspulse.models.field import VectorField
from presspulse.numerics.characteristic import ROOTS, Slopes, characteristic_roots

_NEUTRAL = 1e-10  # a real part below this share of the eigenvalue is zero
_BALANCED = 1e-9  # a rate below this share of its terms is zero
_SINGULAR = 1e-8  # a singular value of the scaled Jacobian that the equilibrium's own error could make
_RARE = 1e-7  # a column is scaled up by no more than this, since a rare species' is small without being zero
_STEEP = 1e3  # times the largest finite slope stands for an infinite one


@dataclass(frozen=True)
class Equilibrium:
    state: np.ndarray
    kind: str  # stable, unstable, saddle, centre or degenerate
    resilience: float = np.nan
    in_roots: bool = False  # whether it is regular only in the square roots of the abundances


def classify(field: VectorField, x: np.ndarray, p: np.ndarray, scale: np.ndarray, totals: np.ndarray) -> Equilibrium:
    """Displacements that would change one of the conserved `totals` are set aside."""
    jacobian = field.jacobian(x, p)
    is_smooth, delayed = np.isfinite(jacobian).all(), field.delayed_slopes(x, p)
    if delayed and (not np.isfinite([*delayed.values()]).all() or is_singular(field, x, p, scale, totals)):
        return Equilibrium(x, "degenerate")
    if not (is_smooth or field.is_map or len(totals)):
        roots, at, size = field.in_roots, field.roots_of(x), field.roots_of(scale)
        if (np.abs(roots.change(at, p)) > _BALANCED * np.abs(roots.change(size, p))).any():
            return Equilibrium(x, "degenerate")  # a species can take off from nothing
        if np.isfinite(roots.jacobian(at, p)).all():
            return Equilibrium(x, classify(roots, at, p, size, totals).kind, in_roots=True)
    jacobian = bounded(jacobian, x)
    if not np.isfinite(jacobian).all():
        return Equilibrium(x, "degenerate")
    delayed = {delay: within_totals(part, totals, scale) for delay, part in delayed.items()}
    values, rates = spectrum(within_totals(jacobian, totals, scale), field.is_map, delayed)
    is_neutral = (np.abs(rates) <= margins(values, field.is_map)).any()
    if is_singular(field, x, p, scale, totals):
        kind = "degenerate"
    elif is_neutral:
        kind = "centre" if values.imag.any() else "degenerate"
    else:
        kind = "stable" if (rates < 0).all() else "unstable" if delayed or (rates > 0).all() else "saddle"
    return Equilibrium(x, kind, 0 - rates.max(initial=-np.inf) if is_smooth else np.nan)


def bounded(jacobian: np.ndarray, x: np.ndarray) -> np.ndarray:
    """An absent species that no other feeds is a mode of its own. If its rate is infinite, only the sign matters."""
    own, finite = np.diag(jacobian), np.isfinite(jacobian)
    alone = (x == 0) & ~finite.all(axis=0) & ((jacobian != 0).sum(axis=1) == (own != 0))
    steepest = _STEEP * (np.abs(jacobian[finite]).max(initial=0) or 1)
    return np.where(alone & ~finite, np.diag(np.sign(own) * steepest), jacobian)


def within_totals(jacobian: np.ndarray, totals: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """The Jacobian for the displacements that keep the totals, in a basis that is orthonormal in units of `scale`."""
    if not len(totals):
        return jacobian
    basis = null_space(totals * scale)
    return basis.T @ (jacobian * scale / scale[:, None]) @ basis


def is_singular(field: VectorField, x: np.ndarray, p: np.ndarray, scale: np.ndarray, totals: np.ndarray) -> bool:
    """Whether the Jacobian has no inverse within the totals, judged so that neither units nor time scales matter."""
    absent, gross = field.closed & (x == 0), field.gross_growth(x, p)
    if absent.any():
        invasion = np.diag(field.jacobian(x, p))
        if (np.isfinite(invasion) & (np.abs(invasion) <= _BALANCED * gross))[absent].any():
            return True
    if absent.all():
        return False
    slopes = np.vstack([field.growth_jacobian(x, p)[~absent], totals]) * np.where(x != 0, np.abs(x), scale)
    slopes = slopes[:, ~absent]
    if not np.isfinite(slopes).all():
        return False
    sizes = np.fmax(np.abs(slopes).max(axis=1), np.append(gross[~absent], np.zeros(len(totals))))
    slopes = slopes / np.where(sizes > 0, sizes, 1)[:, None]
    slopes /= np.maximum(np.abs(slopes).max(axis=0), _RARE if len(slopes) > 1 else 1)
    return bool(np.linalg.svd(slopes, compute_uv=False)[-1] < _SINGULAR)


def spectrum(jacobian: np.ndarray, is_map: bool, delayed: Slopes | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues and the rate at which each mode grows, fastest first. `jacobian` is that of the change.

    With its `delayed` parts, they are the rightmost characteristic roots.
    """
    values = characteristic_roots(delayed, is_map) if delayed else np.linalg.eigvals(jacobian).astype(complex) + is_map
    with np.errstate(divide="ignore"):
        rates = np.log(np.abs(values)) if is_map else values.real
    order = np.lexsort((-values.imag, -rates))[: ROOTS if delayed else None]
    return values[order], rates[order]


def margins(values: np.ndarray, is_map: bool) -> np.ndarray:
    """For each eigenvalue, the rate of growth that cannot be told from zero."""
    return np.full(len(values), _NEUTRAL) if is_map else _NEUTRAL * np.abs(values)
