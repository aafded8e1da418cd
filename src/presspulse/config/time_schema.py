"""The `time` section."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from presspulse import limits
from presspulse.config.spacing import decimal, evenly, stepped
from presspulse.settings import Real, Settings, Whole

_DEFAULT_SAMPLES = 501  # smooth in a figure, with round steps
_ROUNDING = 1e-9  # of a step; a last sample this close to the one before is the same


class Time(Settings):
    """The `time` section says how long a run lasts and when it is sampled.

    Sample times are the decimals that a person would type, so `sel(time=0.3)` works at a step of 0.1.
    """

    start: Real | None = None
    """The run begins at this time. By default it begins at 0, or at the first of `points` if that is negative."""
    end: Real | None = None
    """The run ends at this time, which is always a sample. An ODE without a protocol may run backwards."""
    step: Real | None = Field(None, gt=0)
    """The samples are this far apart. Without `step` or `count` there are 501 samples, or one for every step of a
    map.
    """
    count: Whole | None = Field(None, ge=2)
    """The run is sampled this many times, at even intervals."""
    points: tuple[Real, ...] | None = Field(None, min_length=1)
    """The run is sampled at these times, and ends at the last. They take the place of `end`."""
    unit: str | None = None
    """Figures show this unit, and the dates of a table are converted to it."""
    spinup: Real = Field(0, ge=0)
    """The model runs for this long before `start`, without being recorded."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        self.one_of("end", "points")
        self.one_of("step", "count", "points", required=False)
        if self.first == self.last:
            raise ValueError("the run has no length. Make it end after it starts.")
        if self.points and not (np.all(np.diff(self.points) > 0) and self.points[0] >= self.first):
            raise ValueError("points must increase, from start on. Sort them and drop repeats.")
        self.size(whole_steps=False)
        if self.unit and "since" in self.unit.split():
            raise ValueError('a unit with "since" would be read as dates. Write the bare unit, such as day.')
        return self

    @property
    def first(self) -> float:
        if self.start is not None:
            return self.start
        return min(self.points[0], 0.0) if self.points else 0.0

    @property
    def last(self) -> float:
        return self.points[-1] if self.points else float(self.end or 0)

    @property
    def backwards(self) -> bool:
        return self.last < self.first

    def size(self, whole_steps: bool) -> int:
        """The number of samples, without making them."""
        if self.points:
            return len(self.points)
        if self.step is None and (self.count or not whole_steps):
            size = self.count or _DEFAULT_SAMPLES
        else:
            size = 1 - (-abs(decimal(self.last) - decimal(self.first)) // decimal(self.step or 1))
        if size > limits.SAMPLES:
            raise ValueError(f"past the limit on output size ({limits.SAMPLES} samples a run). Use a longer step.")
        return int(size)

    def samples(self, whole_steps: bool) -> np.ndarray:
        """The output times. The end is always one of them, also when the step does not reach it evenly."""
        if self.points:
            return np.array(self.points, dtype=float)
        size = self.size(whole_steps)
        if self.step is None and (self.count or not whole_steps):
            return evenly(self.first, self.last, size)
        step = decimal(self.step or 1) * (-1 if self.backwards else 1)
        times = stepped(decimal(self.first), step, size)
        if size > 2 and abs(self.last - times[-2]) < _ROUNDING * abs(step):
            times = times[:-1]
        times[-1] = self.last
        return times
