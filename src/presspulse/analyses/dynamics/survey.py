"""Finds the equilibria from which a diagram's branches are followed, and looks closer where the setting is near 0.

Even steps cannot resolve a rate constant of 1e-9 in a range up to 1. So the equilibria are also compared decade by
decade towards 0, and where they change, that part is followed again on a log scale.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from presspulse.analyses.coverage import Coverage
from presspulse.analyses.dynamics import finder
from presspulse.analyses.dynamics.branches import FEW_SPECIES, Diagram, Seed, explore
from presspulse.analyses.dynamics.continuation import EVEN_BELOW, Family, Vertex
from presspulse.analyses.dynamics.linear import is_singular
from presspulse.analyses.dynamics.nearest import nearest_equilibrium
from presspulse.errors import InputError
from presspulse.models.field import scale_of
from presspulse.numerics.setting_range import SettingRange
from presspulse.runs.group import Group

_SURVEYED = 64  # even values at which all equilibria are sought
_SURVEYED_LOW = 16  # further ones, by equal factors towards 0, where a wide range hides its lower decades
_LOW_UNTIL = 4  # the even value up to which those go; beyond it, even steps are small factors too
_LOWEST = 1e-4  # the share of the range down to which those go
_EFFORT = 16  # continuation makes up for a miss at one value, so each gets this much less effort
_OF_ENDLESS = 8  # the lowest equilibria are followed where there is no end of them, as with a sine
_VANISHED = 1e-6  # an abundance below this share of the guess is no typical size
_ROUNDED = 1e-15  # and below this share, it may be a rounding error of 0
_WIDEST = 1e4  # times the least abundance; with a larger typical size, the least is lost in rounding
_NEAR_ZERO, _DECADES = np.e * 1e-4, 24  # the share of the range from which it is probed towards 0, and how far
_ROOM = 30  # a closer look goes this factor below the lowest change
_BLURRED = 1e-8  # a point that is located within this share of the range from 0 may lie at 0 itself
_LOCATED = 1e-13  # the share of the range within which a point is told from its neighbour


def surveyed(between: SettingRange) -> np.ndarray:
    """Values that avoid round numbers, at which a model is apt to be degenerate."""
    shares = (np.arange(_SURVEYED) + 1 / np.e) / _SURVEYED
    if not between.is_log and 0 <= between.low < shares[1] * between.high:
        shares = np.append(shares, np.geomspace(_LOWEST, shares[_LOW_UNTIL], _SURVEYED_LOW + 1)[:-1])
    return np.array([between.value(share) for share in shares])


@dataclass(frozen=True)
class Survey:
    """One point of a sweep, with the setting open."""

    runs_at: Callable[[np.ndarray], Group]
    parameters: Callable[[float], np.ndarray]
    own: float  # the model's own value of the setting
    guess: np.ndarray
    has_near: bool
    coverage: Coverage

    def diagram(self, between: SettingRange) -> tuple[Family, Diagram]:
        family, diagram, doubts = self._branches(between)
        diagram.doubts |= doubts
        seen = diagram.points
        diagram.points = [point for point in seen if not _is_at_an_end(point.vertex, between)]
        for sign in () if between.is_log else (-1, 1):
            if (close := self._closer_look(between, sign, [point.vertex.value for point in seen])) is not None:
                _add_closer(diagram, self._branches(close)[1], close, between)
        return family, diagram

    def _censuses(self, values: np.ndarray, coverage: Coverage) -> list[finder.Census]:
        guesses, effort = np.tile(self.guess, (len(values), 1)), _EFFORT * max(len(values), _SURVEYED)
        stable_only = len(self.guess) > FEW_SPECIES
        return finder.find_equilibria(self.runs_at(values), guesses, effort, coverage, stable_only=stable_only)

    def _closer_look(self, between: SettingRange, sign: int, points: list[float]) -> SettingRange | None:
        """The part of the range near 0, on one side, in which anything changes."""
        width = between.high - between.low
        nearest, farthest = sorted([sign * between.low, sign * between.high])
        sizes = min(_NEAR_ZERO * width, farthest) * 10.0 ** -np.arange(_DECADES + 1)
        if sizes[0] <= max(nearest, 0):
            return None
        if nearest > 0:
            sizes = np.append(sizes[sizes > nearest], nearest)
        changes = [sign * value for value in points if _LOCATED * width < sign * value < sizes[0]]
        try:
            counts = [_kinds(census) for census in self._censuses(sign * sizes, Coverage())]
        except InputError:  # a parameter that is computed from the setting overflows there
            counts = []
        # An equilibrium that has become degenerate is lost in rounding, which is no change.
        clear = [(size, count) for size, count in zip(sizes, counts, strict=False) if count[None] <= counts[0][None]]
        changes += [size for (_, above), (size, count) in pairwise(clear) if count != above]
        if not changes:
            return None
        low, high = sorted([sign * max(min(changes) / _ROOM, nearest), sign * sizes[0]])
        return SettingRange(low, high, is_log=True)

    def _branches(self, between: SettingRange) -> tuple[Family, Diagram, set[str]]:
        """From the equilibrium at `near` first, and then from all that a survey finds. The set holds its doubts."""
        parameters, own, guess = self.parameters, self.own, self.guess
        values = np.append(own, surveyed(between))
        field, is_small = self.runs_at(values[:1]).field, len(guess) <= FEW_SPECIES
        here, *survey = self._censuses(values, self.coverage)
        seeds: list[Seed] = [
            (each.state, value)
            for value, census in zip(values[1:], survey, strict=True)
            for each in census.equilibria[: _OF_ENDLESS if finder.UNFINISHED in census.doubts else None]
            if not each.in_roots and (each.kind == "stable" or (is_small and each.kind != "degenerate"))
        ]
        scale = scale_of(guess)
        # A total that is conserved only at one value constrains nothing.
        tried = (values[1], between.low, between.high)
        totals = min((field.totals(scale, parameters(value)) for value in tried), key=len)
        first = nearest_equilibrium(field, parameters(own), guess, here.equilibria, self.has_near)
        # A line of equilibria at one value, as with a flow of 0, says nothing about the other values.
        if first is not None and not (
            (seeds or finder.LINE in here.doubts) and is_singular(field, first, parameters(own), scale, totals)
        ):
            is_drawn = field.is_feasible(first) and between.holds(own)
            is_on_scale = not between.is_log or own * between.low > 0
            seeds = [(first, own), *seeds] if is_drawn or (is_on_scale and not seeds) else seeds
        typical = _typical(seeds, scale, field.signed)
        scale = np.where(field.signed, np.maximum(typical, scale), typical)
        family = Family(field, parameters, between, scale / EVEN_BELOW, totals, totals @ guess)
        diagram = explore(family, seeds) if seeds else Diagram()
        doubts: set[str] = set()
        for value, census in zip(values[1:], survey, strict=True):
            if census.doubts and not field.has_one_stable_state(parameters(value)):
                doubts |= census.doubts
        return family, diagram, doubts


def _is_at_an_end(vertex: Vertex, between: SettingRange) -> bool:
    """Such a point is left out: the model is often degenerate there, as with a rate of 0 or a share of 1."""
    share = between.share(vertex.value)
    end, gap = (between.low, share) if share < 1 / 2 else (between.high, 1 - share)
    if end == 0:  # a closer look will find it again
        return gap < _BLURRED
    return gap <= _LOCATED or abs(vertex.value - end) <= vertex.blur


def _typical(seeds: list[Seed], guessed: np.ndarray, signed: np.ndarray) -> np.ndarray:
    """The size of each species. Where it spans decades, the least must still be resolved."""
    typical = guessed.copy()
    for i, sizes in enumerate(np.abs([state for state, _ in seeds]).reshape(-1, len(guessed)).T):
        if (present := sizes[sizes > _VANISHED * guessed[i]]).size:
            typical[i] = np.median(present)
        if not signed[i] and (resolved := sizes[sizes > _ROUNDED * guessed[i]]).size:
            typical[i] = min(typical[i], resolved.min() * _WIDEST)
    return typical


def _kinds(census: finder.Census) -> Counter[tuple[str, bytes] | None]:
    """How many equilibria there are of each kind and set of species. The degenerate ones count under None."""
    return Counter(
        None if each.kind == "degenerate" else (each.kind, (each.state != 0).tobytes()) for each in census.equilibria
    )


def _add_closer(diagram: Diagram, closer: Diagram, close: SettingRange, whole: SettingRange) -> None:
    """Its points replace those that even steps found in the same part of the range."""
    diagram.doubts |= closer.doubts
    points = [point for point in closer.points if not _is_at_an_end(point.vertex, close)]
    # A point at 0 itself may have been located just beside it, and no closer look can confirm that one.
    if not points and (whole.low < 0 < whole.high or closer.doubts or not closer.curves):
        return
    blur = _LOCATED * (whole.high - whole.low)
    values = np.array([point.vertex.value for point in points])
    others = [point for point in diagram.points if not close.holds(point.vertex.value)]
    others = [point for point in others if np.abs(values - point.vertex.value).min(initial=np.inf) > blur]
    diagram.points = sorted([*others, *points], key=lambda point: point.vertex.value)
    if points:
        diagram.curves += closer.curves
