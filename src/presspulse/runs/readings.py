"""Reads expressions of the state, the parameters and time at the samples of finished runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Batch, Outcome
from presspulse.engines.seeds import stream_keys
from presspulse.expressions import TIME, evaluate, symbol
from presspulse.expressions.functions import Floor, Step
from presspulse.runs.grid import distinct
from presspulse.runs.setup import Setup


def read(setup: Setup, batch: Batch, outcome: Outcome, expressions: Sequence[sp.Expr]) -> np.ndarray:
    """(runs, times, expressions), with the parameters as the protocol had them. NaN after a stop."""
    system, forced = setup.system, list(map(symbol, setup.protocol.parameters))
    values: dict[Any, Any] = {item: value[:, None] for item, value in batch.schedule.values.items()}
    values[TIME] = setup.direction * batch.times
    values |= dict(zip(system.observed_lags, np.moveaxis(outcome.earlier, -1, 0), strict=True))
    if system.draws_in(*expressions):
        values |= _standard_draws(setup, batch)
    expressions = list(map(system.with_draws, expressions))
    if any(expression.free_symbols.intersection(forced) for expression in expressions):
        values |= dict(zip(forced, np.moveaxis(_forcing(setup, batch, outcome), -1, 0), strict=True))
    readings = np.empty((*outcome.state.shape[:2], len(expressions)))
    for k, expression in enumerate(expressions):
        known = values | system.state_values(expression, outcome.state)
        readings[..., k] = evaluate(expression, known)
        if expression.has(Step, Floor) and outcome.slides.astype(bool).any():
            _blend(readings[..., k], expression, known, setup, outcome)
    stopped = np.flatnonzero(outcome.status)
    readings[stopped] = np.where(np.isnan(outcome.state[stopped, :, :1]), np.nan, readings[stopped])
    return readings


def read_condition(setup: Setup, batch: Batch, outcome: Outcome, condition: sp.Expr) -> np.ndarray:
    """(runs, times): 1 where it holds of what `read` gives for the quantities that it compares."""
    steps = {node: sp.Symbol(f"`gap{k}") for k, node in enumerate(sp.ordered(condition.atoms(Step)))}
    gaps = np.moveaxis(read(setup, batch, outcome, [node.args[0] for node in steps]), -1, 0)
    compared = condition.xreplace({node: Step(gap) for node, gap in steps.items()})
    return np.minimum(np.abs(evaluate(compared, dict(zip(steps.values(), gaps, strict=True)))), 1)


def _blend(readings: np.ndarray, expression: sp.Expr, known: dict[Any, Any], setup: Setup, outcome: Outcome) -> None:
    """Where the state slides along a switch, take each side's value for its share of the time."""
    parts = []
    for run in np.flatnonzero(outcome.slides):
        sample, side = np.nonzero((slides := outcome.slides[run]).weights)
        parts.append((np.full_like(sample, run), sample, slides.weights[sample, side], slides.sides[sample, side]))
    runs, samples, weights, sides = map(np.concatenate, zip(*parts, strict=True))
    where = (runs, samples)
    here = {item: np.broadcast_to(known[item], readings.shape)[where] for item in expression.free_symbols}
    aside = here | setup.system.state_values(expression, sides)
    jumps = {node: sp.Symbol(f"`jump{k}") for k, node in enumerate(sp.ordered(expression.atoms(Step, Floor)))}
    values = evaluate(expression.xreplace(jumps), here | {name: evaluate(node, aside) for node, name in jumps.items()})
    readings[where] = 0
    np.add.at(readings, where, weights * values)


def _standard_draws(setup: Setup, batch: Batch) -> dict[Any, np.ndarray]:
    from presspulse.engines.steppers.kernels.chance import sources_of, standard_draws

    draws = standard_draws(
        sources_of(setup.system.random, batch), stream_keys(setup.problem.seed, batch.replicate), batch.times
    )
    return {symbol(name): draws[..., k] for k, name in enumerate(setup.system.random)}


def _forcing(setup: Setup, batch: Batch, outcome: Outcome) -> np.ndarray:
    schedule = batch.schedule
    if setup.protocol.is_reactive:
        return schedule.forcing_at(np.tile(batch.times, (len(batch), 1)), outcome.history).parameters[..., 0]
    columns = [schedule.values[item] for item in setup.protocol_symbols(background_only=schedule.control)]
    first, inverse = distinct(columns, len(batch))
    parameters = schedule.subset(first).forcing_at(np.tile(batch.times, (len(first), 1))).parameters[..., 0]
    return parameters if len(first) == 1 else parameters[inverse]
