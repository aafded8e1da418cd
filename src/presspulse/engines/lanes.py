"""The runs of a batch while they are simulated: what the driver and a stepper share."""

import enum
from typing import Any, NamedTuple

import numpy as np

from presspulse.expressions.wide_numbers import plain


class Trouble(enum.IntEnum):
    """Why a stepper gave a lane up."""

    NONE = 0
    DIVERGED = 1
    UNDEFINED = 2
    STIFF = 3
    CHATTERING = 4
    OVERWORKED = 5
    REFUSED = 6  # the model broke a rule of its kind; the stepper raises an error that says which

    @property
    def text(self) -> str:
        return {
            Trouble.UNDEFINED: "a rate is undefined or not analytic",
            Trouble.STIFF: "the equations are stiff",
            Trouble.CHATTERING: "a switch flips without end",
            Trouble.OVERWORKED: "the work is past solver.max_steps",
        }[self]


class Lanes(NamedTuple):
    """Each array has one row, a lane, for each run, unless it says otherwise. Compiled code can take the whole."""

    # A stepper moves these on.
    time: np.ndarray
    mantissa: np.ndarray  # (runs, species); the abundance itself where the exponent is 0
    exponent: np.ndarray  # of 2, so that no species underflows
    fell: np.ndarray  # (runs, species): it has just come down to 0, or to extinction.below
    was_true: np.ndarray  # (runs, conditions); a stepper may clear it where a condition turns false
    state: np.ndarray  # (runs, samples, species)
    cursor: np.ndarray  # the next sample to record
    steps: np.ndarray
    trouble: np.ndarray
    method: np.ndarray  # a position in the stepper's `methods`

    # The driver sets these at each stop.
    running: np.ndarray
    edge: np.ndarray  # the last one crossed, as a position among the schedule's
    until: np.ndarray  # the time of the next, or of an action that is due sooner
    last_plain: np.ndarray  # edges up to this one only change `forcing`
    forcing: np.ndarray  # (runs, ForcingLayout.symbols)
    hold: np.ndarray  # (runs, species): the value that a held or removed species keeps; NaN where it is free
    floor: np.ndarray  # (runs, species): extinction.below; NaN if a fall would change nothing
    armed: np.ndarray  # (runs, conditions): whether it matters if one turns true
    fired: np.ndarray  # (runs, triggers)

    # These never change.
    key: np.ndarray  # of the run's random numbers
    samples: np.ndarray  # the output times, for all runs
    signed: np.ndarray  # by species
    ceiling: float  # solver.diverge_above
    max_steps: int


def abundance(lanes: Lanes, where: Any = ...) -> np.ndarray:
    return plain(lanes.mantissa[where], lanes.exponent[where])


def assign(lanes: Lanes, where: Any, value: np.ndarray | float) -> None:
    lanes.mantissa[where] = value
    lanes.exponent[where] = 0
