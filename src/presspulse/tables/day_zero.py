"""The date of time 0, which the points of a sweep share."""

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
    is_shared: bool  # not if some point would then begin after the run: such years or batches lie over each other

    def __str__(self) -> str:
        return date_text(self.date) if self.is_shared else "the first date of each point of the sweep"

    def of_point(self, period: Period | None) -> np.datetime64:
        return self.date if self.is_shared or period is None else period[0]

    def describe(self) -> str:
        if not self.is_shared:
            return f"day zero (t = 0) is {self}, from {date_text(self.date)} to {date_text(self.latest_start)}"
        if self.latest_start == self.date:
            return f"day zero (t = 0) is {self}"
        late = f"{date_text(self.latest_start)} (t = {self.latest_start_time:.8g})"
        return f"day zero (t = 0) is {self} at every point of the sweep, and the dates of one begin on {late}"

    def doubts(self) -> list[str]:
        remedy = "take time from a column of numbers, such as the days since its start"
        if not self.is_shared:
            return [
                f"{self.describe()}, since on one calendar some would begin after the run. For one calendar, end the "
                f"run after t = {self.latest_start_time:.8g}. To keep this without a warning, {remedy}"
            ]
        if self.apart:
            return [f"{self.describe()}, when those of another have ended. To start each point at t = 0, {remedy}"]
        return []


def find_day_zero(periods: Iterable[Period | None], unit: str | None, end: float) -> DayZero | None:
    """None if no point has dates, or if they are not counted from a day zero in this unit. `end` is the run's."""
    dated = [period for period in periods if period is not None]
    if not dated or not counts_from_day_zero(unit):
        return None
    starts, ends = zip(*dated, strict=True)
    delay = float(in_unit(np.array([max(starts)]), unit, "a table", min(starts))[0])
    apart = bool(max(starts) > min(ends))
    return DayZero(min(starts), max(starts), delay, apart, is_shared=delay == 0 or delay < end)
