"""When the protocol acted in one run of a dataset: what a figure shades and marks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mark:
    name: str
    kind: str  # press, window, pulse, ramp or series
    target: str
    start: float
    end: float  # equal to start for a pulse
    background: bool
