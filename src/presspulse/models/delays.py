"""A model's `history`, and the checks of its delays."""

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from presspulse.config.model_schema import Model
from presspulse.errors import InputError, suggest
from presspulse.expressions import TIME, evaluate
from presspulse.expressions.functions import Lag
from presspulse.models.scope import Scope
from presspulse.models.system import System
from presspulse.paths import join_path

_HISTORY_PROBES = np.linspace(1, 0, 32, endpoint=False)  # shares of a delay at which a history is vetted


def read_history(model: Model, scope: Scope) -> dict[int, sp.Expr]:
    """By the position of a species."""
    if not isinstance(model.history, dict):
        return dict.fromkeys(range(len(scope.species)), scope.constant(model.history, "model.history", time=True))
    history = {}
    for name, text in model.history.items():
        place = join_path(["model", "history", name])
        if name not in scope.positions:
            raise InputError(f'there is no species "{name}". {suggest(name, scope.species)}', place)
        history[scope.positions[name]] = scope.constant(text, place, time=True)
    return history


def _checked_delay(system: System, lag: Lag, values: Mapping[sp.Symbol, np.ndarray], place: str) -> np.ndarray:
    delay = np.atleast_1d(evaluate(lag.delay, values))
    if (wrong := delay[~((delay >= 0) & np.isfinite(delay))]).size:
        raise InputError(f"the delay in {lag} is {wrong[0]:g}. A model can only look back: use 0 or more.", place)
    if system.has_whole_steps and (wrong := delay[delay != np.round(delay)]).size:
        raise InputError(f"the delay in {lag} is {wrong[0]:g}, but a map looks back in whole steps.", place)
    return delay


def check_delays(system: System, lags: Sequence[Lag], values: Mapping[sp.Symbol, np.ndarray], begin: float) -> None:
    for parameter, formula, place in system.scope.delayed.values():
        _checked_delay(system, Lag(parameter, formula), values, place)
    for lag in lags:
        delay = _checked_delay(system, lag, values, system.scope.lag_places[lag])
        if (i := system.scope.positions[lag.species]) in system.history and delay.any():
            back = _HISTORY_PROBES[:, None] * np.where(delay > 0, delay, delay.max())
            times = begin - (np.ceil(back) if system.has_whole_steps else back)
            times, past = np.broadcast_arrays(times, evaluate(system.history[i], {**values, TIME: times}))
            if (bad := ~np.isfinite(past) | ((past < 0) & ~system.signed[i])).any():
                problem = f"is {past[bad][0]:g} at t = {times[bad][0]:g}."
                remedy = "Keep it finite and at 0 or above, or list the species in model.signed."
                raise InputError(f"{problem} {remedy}", join_path(["model", "history", lag.species]))
