"""The date of time 0, which all points of a sweep share."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from presspulse.tables.dates import counts_from_day_zero, date_text, in_unit

Period = tuple[np.datetime64, np.datetime64]  # the earliest and the latest date that one point of a sweep reads


@dataclass(frozen=True)
class DayZero:
    """The earliest date of all points, and how much later the last of them begins."""

    date: np.datetime64
    latest_start: np.datetime64
    latest_start_time: float
    apart: bool  # whether some point begins after another has ended

    def __str__(self) -> str:
        return date_text(self.date)

    def describe(self) -> str:
        if self.latest_start == self.date:
            return f"day zero (t = 0) is {self}"
        late = f"{date_text(self.latest_start)} (t = {self.latest_start_time:.8g})"
        return f"day zero (t = 0) is {self} at every point of the sweep, and the dates of one begin on {late}"

    def doubts(self, end: float) -> list[str]:
        """A sweep over years or batches may be meant to lay them over each other. `end` is that of the run."""
        if self.latest_start == self.date or not (self.apart or self.latest_start_time >= end):
            return []
        after = "the run has ended" if self.latest_start_time >= end else "those of another have ended"
        return [
            f"{self.describe()}, when {after}. To start each point at t = 0, "
            "take time from a column of numbers, such as the days since its start"
        ]


def find_day_zero(periods: Iterable[Period | None], unit: str | None) -> DayZero | None:
    """None if no point has dates, or if they are not counted from a day zero in this unit."""
    dated = [period for period in periods if period is not None]
    if not dated or not counts_from_day_zero(unit):
        return None
    starts, ends = zip(*dated, strict=True)
    delay = in_unit(np.array([max(starts)]), unit, "a table", min(starts))
    return DayZero(min(starts), max(starts), float(delay[0]), apart=bool(max(starts) > min(ends)))
