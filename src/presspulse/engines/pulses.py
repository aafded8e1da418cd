"""Sudden changes of abundance."""

import numpy as np

from presspulse.engines.lanes import Lanes, abundance, assign
from presspulse.expressions.wide_numbers import product
from presspulse.protocols.entries import Entry


def apply_pulse(lanes: Lanes, entry: Entry, rows: np.ndarray, amount: np.ndarray) -> None:
    """What a pulse does not change, or only multiplies, stays exact although it is too rare for a double."""

    def change(species: int | None, value: np.ndarray, acts: np.ndarray) -> None:
        assign(lanes, (rows[acts], species), (value if lanes.signed[species] else np.maximum(value, 0))[acts])

    where = (rows, entry.species)
    before = abundance(lanes, where)
    if entry.action == "multiply":
        lanes.mantissa[where], lanes.exponent[where] = product(lanes.mantissa[where], lanes.exponent[where], amount)
    elif entry.action == "add":
        change(entry.species, before + amount, amount != 0)
    else:
        assign(lanes, where, amount)
    if entry.into is not None:
        taken, other = before - abundance(lanes, where), abundance(lanes, (rows, entry.into))
        change(entry.into, other + taken, taken != 0)
        if not lanes.signed[entry.into]:  # a gain is limited to what the other species has
            change(entry.species, before + other, taken < -other)
