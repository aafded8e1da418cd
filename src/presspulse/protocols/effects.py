"""What the entries that are in force make of the parameters, and what they do to the species."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
import sympy as sp

from presspulse.expressions import evaluate, symbol
from presspulse.protocols.entries import Protocol
from presspulse.protocols.history import net_effect
from presspulse.protocols.timing import Timing


@dataclass(frozen=True)
class Forcing:
    """What is in force from given times on. The first axes are the run and, if there are several, the time."""

    parameters: np.ndarray  # (..., protocol.forced, power): a polynomial in the time since then
    flux: np.ndarray  # (..., protocol.pressed), without the amounts that follow a parameter
    rate: np.ndarray
    hold: np.ndarray  # NaN where the species is free
    stocked: np.ndarray  # whether a flux or a transfer adds to the species
    transfer: np.ndarray  # (..., protocol.transfers): the flux or rate on the target
    following: np.ndarray  # (..., protocol.following): 1 where the entry acts, else 0

    def at(self, index: tuple[np.ndarray | slice, np.ndarray | int]) -> "Forcing":
        return Forcing(*(getattr(self, field.name)[index] for field in fields(self)))


class Moments(NamedTuple):
    """Times, shaped (runs, any), with what the protocol has done by each."""

    times: np.ndarray
    slack: np.ndarray  # within which another time is the same
    history: np.ndarray | None  # see history.py; None if it is blank
    acts: Sequence[np.ndarray]  # by entry: whether it is in force. A pulse never is


def polynomials(
    protocol: Protocol, timings: Sequence[Timing], values: Mapping[sp.Symbol, np.ndarray], moments: Moments
) -> np.ndarray:
    """(runs, times, protocol.parameters, power)"""
    times, slack, history, acts = moments
    degree = max(map(protocol.degree, protocol.parameters), default=0)
    parameters = np.zeros((*times.shape, len(protocol.parameters), degree + 1))
    for position, name in enumerate(protocol.parameters):
        parameters[..., position, 0] = values[symbol(name)][:, None]
    for k, timing in enumerate(timings):
        entry = timing.entry
        if entry.species is not None:
            continue
        value = parameters[..., protocol.parameters.index(entry.target), :]
        if entry.kind == "pulse" and history is not None:
            factor, offset = net_effect(
                history[..., protocol.parameter_pulses.index(k), :], entry.action, timing.amount
            )
            with np.errstate(over="ignore", invalid="ignore"):
                value *= factor[..., None]
            value[..., 0] += offset
        elif acts[k].any():
            np.copyto(value, _changed(value, timing, times, slack), where=acts[k][..., None])
    return parameters


def forcing_under(
    protocol: Protocol,
    timings: Sequence[Timing],
    values: Mapping[sp.Symbol, np.ndarray],
    acts: Sequence[np.ndarray],
    parameters: np.ndarray,
    lasting: np.ndarray,
) -> Forcing:
    """`lasting` is the time until the next edge, within which an amount that follows a line may change its sign."""
    shape = parameters.shape[:2]
    flux, rate = np.zeros((2, *shape, len(protocol.pressed)))
    hold, stocked = np.full_like(flux, np.nan), np.zeros(flux.shape, dtype=bool)
    transfer, following = (np.zeros((*shape, len(kind))) for kind in (protocol.transfers, protocol.following))
    most_flux = np.zeros_like(flux)
    ends = [values_after(protocol, values, parameters, time) for time in (0 * lasting, lasting) if protocol.following]
    holds_on: dict[int, list[int]] = {}  # by species: the positions in `following` of the holds written so far
    for k, timing in enumerate(timings):
        entry = timing.entry
        if entry.species is None or entry.kind == "pulse":
            continue
        column = protocol.pressed.index(entry.species)
        first, last = (evaluate(entry.reading, known) for known in ends) if entry.follows else [timing.amount] * 2
        if entry.action == "hold":
            np.copyto(hold[..., column], first, where=acts[k])
            for overruled in holds_on.setdefault(entry.species, []):
                following[..., overruled] *= ~acts[k]
            if entry.follows:
                holds_on[entry.species].append(protocol.following.index(k))
        elif entry.into is not None:
            transfer[..., protocol.transfers.index(k)] = acts[k] * timing.amount
            stocked[..., protocol.pressed.index(entry.into)] |= acts[k] & (np.minimum(first, last) < 0)
            stocked[..., column] |= acts[k] & (np.maximum(first, last) > 0) & (entry.action == "flux")
        elif entry.action == "flux":
            flux[..., column] += acts[k] * timing.amount
            most_flux[..., column] += np.where(acts[k], np.maximum(first, last), 0)
        else:
            rate[..., column] += acts[k] * timing.amount
        if entry.follows:
            following[..., protocol.following.index(k)] = acts[k]
    return Forcing(parameters, flux, rate, hold, stocked | (most_flux > 0), transfer, following)


def values_after(
    protocol: Protocol, values: Mapping[sp.Symbol, np.ndarray], parameters: np.ndarray, time: np.ndarray
) -> dict[sp.Symbol, np.ndarray]:
    """Every parameter, this long after the times of these polynomials."""
    reached = (parameters * time[..., None, None] ** np.arange(parameters.shape[-1])).sum(axis=-1)
    forced = {symbol(name): reached[..., k] for k, name in enumerate(protocol.forced)}
    return {item: value[:, None] for item, value in values.items()} | forced


def _changed(value: np.ndarray, timing: Timing, times: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """A parameter's polynomial under one more lasting entry."""
    entry = timing.entry
    one = np.eye(value.shape[-1])[0]
    amount = timing.amount[..., None] * one
    if entry.action == "add":
        return value + amount
    if entry.action == "multiply":
        with np.errstate(over="ignore", invalid="ignore"):
            return value * timing.amount[..., None]
    if timing.table is not None:
        knots, values = timing.table
        row = np.maximum(np.searchsorted(knots, times + slack, side="right") - 1, 0)
        changed = values[row][..., None] * one
        if entry.action == "linear":
            changed[..., 1] = np.append(np.diff(values) / np.diff(knots), 0)[row] * (times + slack >= knots[0])
            changed[..., 0] += changed[..., 1] * (times - knots[row])
        return changed
    if entry.action == "set" or timing.first_end is None:
        return amount
    rising = times + slack < timing.first_end
    slope = rising / np.where(rising, np.maximum(timing.first_end - timing.first, np.finfo(float).tiny), 1)
    gap = amount - value
    changed = value + gap * (slope * np.maximum(times - timing.first, 0))[..., None]
    changed[..., 1:] += gap[..., :-1] * slope[..., None]
    return np.where(rising[..., None], changed, amount)
