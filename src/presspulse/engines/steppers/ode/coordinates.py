"""The coordinate in which each species is integrated: its log, its square root or itself."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from presspulse.errors import InputError
from presspulse.expressions import symbol, wide_numbers
from presspulse.expressions.algebra import factor_out, is_positive_order
from presspulse.expressions.functions import Step, Where, Whole
from presspulse.expressions.graph import Rewriter, parts_in, symbols_in
from presspulse.models.system import System


def position(i: int) -> sp.Symbol:
    """What the solver sees: log x, or x or sqrt x in units of the scale."""
    return symbol(f"`u{i}")


def scale(i: int) -> sp.Symbol:
    """For a log coordinate, 1 if the species is present and 0 if not."""
    return symbol(f"`s{i}")


@dataclass(frozen=True)
class Coordinates:
    """Masks over the species. Arrays of states have the species first."""

    is_log: np.ndarray
    is_root: np.ndarray

    @cached_property
    def all_log(self) -> bool:
        return bool(self.is_log.all())

    def of(self, abundance: np.ndarray) -> np.ndarray:
        coordinate = abundance.copy()
        with np.errstate(divide="ignore"):
            coordinate[self.is_log] = np.log(abundance[self.is_log])
        coordinate[self.is_root] = np.sqrt(abundance[self.is_root])
        return coordinate

    def abundance(self, coordinate: np.ndarray) -> np.ndarray:
        if self.all_log:
            return np.exp(coordinate)
        abundance = coordinate.copy()
        abundance[self.is_log] = np.exp(coordinate[self.is_log])
        abundance[self.is_root] *= np.abs(coordinate[self.is_root])
        return abundance

    def of_wide(self, mantissa: np.ndarray, exponent: np.ndarray) -> np.ndarray:
        coordinate = self.of(mantissa)
        if exponent.any():
            log, rare = wide_numbers.logarithm(mantissa, exponent), exponent != 0
            np.copyto(coordinate, wide_numbers.plain(mantissa, exponent), where=rare)
            np.copyto(coordinate, log, where=rare & self.is_log[:, None])
            np.copyto(coordinate, np.exp(log / 2), where=rare & self.is_root[:, None])
        return coordinate

    def wide_abundance(self, coordinate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mantissa, exponent = self.abundance(coordinate), np.zeros(coordinate.shape)
        if (rare := (mantissa < wide_numbers.TINY) & (self.is_log | self.is_root)[:, None]).any():
            log = np.where(self.is_log[:, None], coordinate, 2 * np.log(np.abs(coordinate)))
            mantissa[rare], exponent[rare] = wide_numbers.exponential(log[rare])
        return mantissa, exponent

    def velocity(self, i: int, x: sp.Symbol, rate: sp.Expr) -> sp.Expr:
        """The rate of the unscaled coordinate, with x cancelled so that it is defined at x = 0."""
        if not (self.is_log[i] or self.is_root[i]):
            return (
                sp.Add(*(_cancelled(term, x) for term in sp.Add.make_args(rate)))
                if 1 / x in parts_in(rate, sp.Pow)
                else rate
            )
        order, rest = factor_out(rate, x)
        return x ** (order - 1) * rest if self.is_log[i] else x ** (order - sp.S.Half) * rest / 2

    def substitution(self, positions: dict[str, int]) -> Rewriter:
        """Writes expressions of abundances in positions and scales."""

        def replace(node: sp.Expr) -> sp.Expr | None:
            if isinstance(node, Step):  # x > 0 stays true when exp(u) underflows
                species = ((x, positions[x.name]) for x in symbols_in(node) if x.name in positions)
                logs = {x: scale(i) for x, i in species if self.is_log[i]}
                return node.xreplace(logs) if _tests_presence(node.args[0], logs) else None
            x = node.args[0] if isinstance(node, sp.Pow | sp.log) else node
            if not (x.is_Symbol and x.name in positions):
                return None
            i = positions[x.name]
            u, s = position(i), scale(i)
            if node.is_Symbol:
                return Whole(s * sp.exp(u)) if self.is_log[i] else (s * u) ** (2 if self.is_root[i] else 1)
            if self.is_log[i] and not node.is_Pow:
                return Where(s, u, -sp.oo)
            if self.is_log[i] and not (node.exp.is_Integer and node.exp > 0):
                power = substitute(node.exp)
                return Where(s, sp.exp(power * u), Where(Step(power), Step(-power), sp.oo))
            return (s * u) ** (2 * substitute(node.exp)) if self.is_root[i] and node.is_Pow else None

        substitute = Rewriter(whole=replace)
        return substitute


def _cancelled(term: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """x (m/x - d) as m - d x."""
    order, rest = factor_out(term, x)
    return rest if order == 0 else term


def _tests_presence(guard: sp.Expr, species: dict[sp.Expr, sp.Expr]) -> bool:
    """Whether a guard is a sum of products of species, all of one sign."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(guard)]
    products = all(factor in species for _, rest in terms for factor in sp.Mul.make_args(rest))
    return products and len({coefficient > 0 for coefficient, _ in terms}) == 1


def choose_coordinates(
    system: System, rates: dict[int, sp.Expr], flux: dict[int, sp.Expr], firsts: Any = ...
) -> Coordinates:
    """Logs or roots for each species whose rate vanishes with it. A missing rate is a web's, and does.

    `firsts` gives for each species the one whose rate stands for it.
    """
    roots = system.coordinates == "sqrt" and system.web is None
    changed = ~system.signed & (system.coordinates != "linear")
    for i, rate in rates.items():
        order, _ = factor_out(rate, system.state[i])
        changed[i] &= rate == 0 or (is_positive_order(order) and not (roots and (2 * order - 1).is_negative))
        if i in flux and changed[i]:
            changed[i] = False
            if roots and order == sp.S.Half:
                raise InputError(
                    f'a flux on "{system.species[i]}" has no finite rate in sqrt coordinates at zero. '
                    "Use rate or a pulse instead, or remove coordinates: sqrt.",
                    "model.coordinates",
                )
    changed = changed[firsts]
    return Coordinates(is_log=changed & (not roots), is_root=changed & roots)
