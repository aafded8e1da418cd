"""Sudden changes of abundance, made so that a species too rare for a double keeps its log."""

import numpy as np

from presspulse.engines.ode.lanes import Lanes
from presspulse.protocols.entries import Entry


def set_abundance(lanes: Lanes, where: np.ndarray, value: np.ndarray | float) -> None:
    np.copyto(lanes.abundance, value, where=where)
    np.copyto(lanes.coordinate, lanes.flow.coordinates.of(lanes.abundance), where=where)


def apply_pulse(lanes: Lanes, entry: Entry, amount: np.ndarray, count: np.ndarray) -> None:
    """Apply a pulse `count` times in each lane."""
    i = entry.species
    before, log_before = lanes.abundance[i].copy(), lanes.coordinate[i].copy()
    if entry.action == "multiply":
        _change(lanes, i, count > 0, before * amount**count)
        if lanes.flow.coordinates.is_log[i]:
            np.copyto(lanes.coordinate[i], log_before + count * np.log(amount), where=count > 0)
    elif entry.action == "add":
        _change(lanes, i, count * amount != 0, before + count * amount)
    else:
        _change(lanes, i, count > 0, amount)
    if entry.into is not None:
        taken = before - lanes.abundance[i]
        if not lanes.flow.system.signed[entry.into]:  # a gain is limited to what the other species has
            _change(lanes, i, taken < -lanes.abundance[entry.into], before + lanes.abundance[entry.into])
        _change(lanes, entry.into, taken != 0, lanes.abundance[entry.into] + taken)


def _change(lanes: Lanes, i: int | None, acts: np.ndarray, value: np.ndarray) -> None:
    where = np.zeros(lanes.abundance.shape, dtype=bool)
    where[i] = acts
    set_abundance(lanes, where, value if lanes.flow.system.signed[i] else np.maximum(value, 0))
