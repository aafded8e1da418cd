"""When one entry acts, and how strongly, in each run of a batch."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp

from presspulse import limits
from presspulse.errors import InputError
from presspulse.expressions import evaluate
from presspulse.protocols.entries import Entry

# Times that differ by less than this share of their size are one time.
ROUNDING = 16 * np.finfo(float).eps  # two times this close, as a share of their size, are one
_DISTINCT = 4  # roundings: two edges this far apart are never merged
_JUST_BEFORE = 1e-200  # at t = 0, where rounding has no size


@dataclass(frozen=True)
class Span:
    """The time that a run covers."""

    begin: float  # the start of the spin-up
    start: float
    end: float

    @property
    def duration(self) -> float:
        return self.end - self.begin


class Timing:
    """Arrays have one row a run. Times are passed as (runs, any number) arrays."""

    def __init__(
        self, entry: Entry, values: Mapping[sp.Symbol, np.ndarray], runs: int, span: Span, lookback: float = 0
    ) -> None:
        """`lookback` is how far before the run a delay may read a repeating table."""
        self.entry = entry
        self.span = span
        self.opens = span.begin if entry.background else span.start  # it does nothing before this

        def column(expression: sp.Expr, key: str) -> np.ndarray:
            value = np.broadcast_to(evaluate(expression, values), runs)[:, None]
            self.require(np.isfinite(value), "has no finite value. Check what it is computed from.", key)
            return value

        self.amount = column(entry.amount, entry.action)
        starts = [column(start, "at" if entry.kind == "pulse" else "start") for start in entry.starts]
        self.first = np.hstack(starts) if starts else np.full((runs, 1), self.opens)
        self.first_end = None if entry.end is None else column(entry.end, "end")
        self.duration = None if entry.duration is None else column(entry.duration, "duration")
        if self.duration is not None:
            self.first_end = self.first + self.duration
        self.after = None if entry.after is None else column(entry.after, "after")
        self.table = entry.table if entry.period is None else self._repeated_table(entry.period, lookback)
        self.every = None if entry.every is None else column(entry.every, "every")
        # Sums with negative terms cancel, so their rounding error does not shrink with the result.
        self.reach = np.maximum(-np.minimum(self.first.min(axis=1, keepdims=True), span.begin), 0)
        self._check(self.duration)

    def require(self, holds: np.ndarray, problem: str, *keys: str) -> None:
        if not np.all(holds):
            raise InputError(problem, self.entry.place(*keys))

    def _repeated_table(self, period: float, lookback: float) -> tuple[np.ndarray, np.ndarray]:
        assert self.entry.table
        knots, values = self.entry.table
        first, last = (math.floor((time - knots[0]) / period) for time in (self.opens - lookback, self.span.end))
        problem = f"past the limit on repeats ({limits.REPEATS} rows). Repeat less often."
        self.require(np.array((last - first) * len(knots) <= limits.REPEATS), problem, "every")
        shifts = period * np.arange(first - 1, last + 2)
        return np.add.outer(shifts, knots).ravel(), np.tile(values, len(shifts))

    def _check(self, duration: np.ndarray | None) -> None:
        if self.after is not None:
            self.require(self.after >= 0, "must be 0 or more.", "after")
        if self.first_end is not None:
            length = self.first_end - self.first if duration is None else duration
            slack = self.slack(self.first_end)
            self.require(length >= -slack, "ends before it starts. Give it a later end or a positive duration.")
            if duration is not None:
                problem = "is too short to be told from a rounding error of its start. Use a pulse."
                self.require((duration <= 0) | (duration > _DISTINCT * slack), problem, "duration")
        if self.every is None:
            return
        self.require(self.every > 0, "must be positive.", "every")
        repeats = np.minimum((self.span.end - self.opens) / self.every, self.limit) * self.first.shape[1]
        problem = f"past the limit on repeats ({limits.REPEATS}). Repeat less often, or use a press."
        self.require((repeats <= limits.REPEATS) & (self.every > _DISTINCT * self.slack(self.first)), problem, "every")
        if self.first_end is not None and self.limit > 1:
            problem = "is shorter than the window, so the repeats would overlap. Lengthen it."
            self.require(length <= self.every + slack, problem, "every")

    @property
    def limit(self) -> float:
        return np.inf if self.entry.count is None else self.entry.count

    def slack(self, times: np.ndarray) -> np.ndarray:
        return ROUNDING * (np.abs(times) + self.reach)

    def occurrences(self) -> tuple[np.ndarray, np.ndarray]:
        """The start and end of each repeat that may touch the run; NaN pads the rows."""
        runs = len(self.first)
        if self.entry.condition is not None:
            return np.empty((runs, 0)), np.empty((runs, 0))
        if self.table is not None:
            return np.tile(self.table[0][:1], (runs, 1)), np.full((runs, 1), np.inf)
        last = self.first + (0 if self.entry.kind == "pulse" else np.inf) if self.first_end is None else self.first_end
        if self.every is None:
            return self.first, last
        lowest = np.maximum(np.floor((self.opens - last) / self.every), 0)
        highest = np.minimum(np.ceil((self.span.end - self.first) / self.every), self.limit - 1)
        repeat = lowest[..., None] + np.arange(max((highest - lowest).max() + 1, 0))
        shift = np.where(repeat <= highest[..., None], repeat * self.every[..., None], np.nan)
        return (self.first[..., None] + shift).reshape(runs, -1), (last[..., None] + shift).reshape(runs, -1)

    def changes(self, ever: bool = False) -> np.ndarray:
        """The times at which the entry changes anything. With `ever`, also a table's rows before the run."""
        if self.table is not None:
            knots = self.table[0]
            return np.tile(knots[(ever | (knots > self.opens)) & (knots < self.span.end)], (len(self.first), 1))
        starts, ends = self.occurrences()
        return starts if self.first_end is None else np.hstack([starts, ends])

    def count(self, times: np.ndarray, slack: np.ndarray) -> np.ndarray:
        """How many times a timed pulse has acted by each time; for other kinds, 1 where in force."""
        reached = times + slack
        if self.table is not None:
            count = (reached >= self.table[0][0]).astype(float)
        else:
            count = self._passed(self.first, reached)
        if self.entry.kind == "window" and self.first_end is not None:
            count = np.clip(count - self._passed(self.first_end, reached), 0, 1)
        if self.entry.kind == "pulse":
            opens = np.full((len(times), 1), self.opens)
            count = count - self._passed(self.first, opens - np.maximum(self.slack(opens), _JUST_BEFORE))
        return np.where(reached >= self.opens, count, 0.0)

    def openings(self, times: np.ndarray, slack: np.ndarray) -> np.ndarray:
        """How many times a timed window has opened by each time."""
        return np.where(times + slack >= self.opens, self._passed(self.first, times + slack), 0.0)

    def _passed(self, firsts: np.ndarray, times: np.ndarray) -> np.ndarray:
        count = np.zeros(times.shape)
        for first in firsts.T[..., None]:
            if self.every is None:
                count += times >= first
            else:
                count += np.clip(np.floor((times - first) / self.every) + 1, 0, self.limit)
        return count

    def is_outside(self) -> np.ndarray:
        """The runs in which the entry never acts."""
        if self.entry.condition is not None or self.entry.count == 0:
            return np.zeros(len(self.first), dtype=bool)
        starts, ends = self.occurrences()
        begun = starts - self.slack(starts) <= self.span.end
        if self.entry.kind == "pulse":
            return ~(begun & (starts + self.slack(starts) >= self.opens)).any(axis=1)
        if self.entry.kind == "window":
            begun &= (ends > self.opens) | (starts >= self.opens)
        return ~begun.any(axis=1)
