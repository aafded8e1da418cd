"""What the pulses on parameters have done so far, in the order of their times.

Entries apply in the order written, so each pulse has its place among windows and ramps. There it turns a value v into
factor * v + offset, and then acts `count` times. A pulse that must follow one written after it goes into the factor
and offset of that one.

Further slots follow for the windows and presses with conditions. Their count is 1 while they are open.
In a reactive protocol all slots then stand again for each of its `delays`, as they were that long ago.
"""

import numpy as np

from presspulse.protocols.entries import Protocol

_UNTOUCHED = (1.0, 0.0, 0.0)  # factor, offset, count


def blank_history(protocol: Protocol, *shape: int) -> np.ndarray:
    """(*shape, slots, 3)"""
    copies = 1 + len(protocol.delays) if protocol.is_reactive else 1
    return np.full((*shape, copies * protocol.slots, 3), _UNTOUCHED)


def earlier_slots(protocol: Protocol, delay: int) -> slice:
    """`delay` is a position among the protocol's."""
    return slice((delay + 1) * protocol.slots, (delay + 2) * protocol.slots)


def add_pulse(history: np.ndarray, protocol: Protocol, k: int, rows: np.ndarray, amounts: np.ndarray) -> None:
    """Let entry k act once in some runs. `history` and `amounts` have a row for every run."""
    entry = protocol.entries[k]
    siblings = [
        (slot, j) for slot, j in enumerate(protocol.parameter_pulses) if protocol.entries[j].target == entry.target
    ]
    for slot, j in reversed(siblings):
        if entry.action == "set":
            history[rows, slot] = _UNTOUCHED
        elif j > k:
            factor, offset = net_effect(history[rows, slot], protocol.entries[j].action, amounts[rows, j])
            order_matters = factor != 1 if entry.action == "add" else offset != 0
            both = net_effect(np.column_stack([factor, offset, np.ones(len(rows))]), entry.action, amounts[rows, k])
            history[rows[order_matters], slot] = np.column_stack([*both, np.zeros(len(rows))])[order_matters]
            rows = rows[~order_matters]
    own = protocol.parameter_pulses.index(k)
    history[rows, own, -1] += 1
    if entry.reading is not None:  # its next amount will be another, so this one cannot be kept as a count
        history[rows, own] = np.column_stack(
            [*net_effect(history[rows, own], entry.action, amounts[rows, k]), 0 * rows]
        )


def net_effect(slot: np.ndarray, action: str, amount: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The factor and the offset of one pulse's place, with its own firings."""
    factor, offset, count = np.moveaxis(slot, -1, 0)
    if action == "add":
        return factor, offset + count * amount
    if action == "set":
        return np.where(count > 0, 0, factor), np.where(count > 0, amount, offset)
    with np.errstate(over="ignore", invalid="ignore"):
        return factor * amount**count, np.where(offset == 0, 0, offset * amount**count)
