"""The range of the setting over which branches are followed, on a linear or a log scale."""

from dataclasses import dataclass

import numpy as np

_DIFFERENCE, _LEAST_SETTING = 1e-6, 1e-4  # a relative step in the setting, which counts as at least this share


@dataclass(frozen=True)
class SettingRange:
    """A share is 0 at `low` and 1 at `high`. On a log scale the two have one sign."""

    low: float
    high: float
    is_log: bool = False

    def share(self, value: float) -> float:
        if self.is_log:
            return float(np.log(value / self.low) / np.log(self.high / self.low))
        return (value - self.low) / (self.high - self.low)

    def value(self, share: float) -> float:
        if self.is_log:
            return float(self.low * np.power(self.high / self.low, share))
        return self.low + share * (self.high - self.low)

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def nudge(self, share: float) -> float:
        """The share over which to take a difference quotient."""
        if self.is_log:
            return _DIFFERENCE / max(abs(np.log(self.high / self.low)), 1)
        return _DIFFERENCE * float(np.clip(abs(share - self.share(0)), _LEAST_SETTING, 1))
