"""Reads expressions of the state, the parameters and time at the samples of finished runs."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp

from presspulse.engines.interface import Batch, Outcome
from presspulse.engines.seeds import stream_keys
from presspulse.expressions import TIME, evaluate, symbol
from presspulse.expressions.functions import Floor, Lag, Step
from presspulse.models.system import System
from presspulse.runs.grid import distinct
from presspulse.runs.setup import Setup

Positions = dict[sp.Symbol, int]  # of the species that each symbol reads


def read(setup: Setup, batch: Batch, outcome: Outcome, expressions: Sequence[sp.Expr]) -> np.ndarray:
    """(runs, times, expressions), with the parameters as the protocol had them. NaN after a stop."""
    system, forced = setup.system, list(map(symbol, setup.protocol.forced))
    values: dict[Any, Any] = {item: value[:, None] for item, value in batch.schedule.values.items()}
    values[TIME] = setup.direction * batch.times
    values |= dict(zip(system.observed_lags, np.moveaxis(outcome.earlier, -1, 0), strict=True))
    if system.draws_in(*expressions):
        values |= _standard_draws(setup, batch)
    expressions = list(map(system.with_draws, expressions))
    if any(expression.free_symbols.intersection(forced) for expression in expressions):
        values |= dict(zip(forced, np.moveaxis(_forcing(setup, batch, outcome), -1, 0), strict=True))
    readings = np.empty((*outcome.state.shape[:2], len(expressions)))
    has_slid = outcome.slides.astype(bool).any()
    for k, expression in enumerate(expressions):
        known = values | system.state_values(expression, outcome.state)
        if has_slid and expression.has(Step, Floor):
            readings[..., k] = sum(_blended(term, known, system, outcome) for term in sp.Add.make_args(expression))
        else:
            readings[..., k] = evaluate(expression, known)
    stopped = np.flatnonzero(outcome.status)
    readings[stopped] = np.where(np.isnan(outcome.state[stopped, :, :1]), np.nan, readings[stopped])
    return readings


def read_condition(setup: Setup, batch: Batch, outcome: Outcome, condition: sp.Expr) -> np.ndarray:
    """(runs, times): 1 where it holds of what `read` gives for the quantities that it compares."""
    steps = {node: sp.Symbol(f"`gap{k}") for k, node in enumerate(sp.ordered(condition.atoms(Step)))}
    gaps = np.moveaxis(read(setup, batch, outcome, [node.args[0] for node in steps]), -1, 0)
    compared = condition.xreplace({node: Step(gap) for node, gap in steps.items()})
    return np.minimum(np.abs(evaluate(compared, dict(zip(steps.values(), gaps, strict=True)))), 1)


def _blended(term: sp.Expr, known: dict[Any, Any], system: System, outcome: Outcome) -> np.ndarray:
    """Where the state slides along a switch, now or a delay ago, take each side's value for its share of the time."""
    shape = outcome.state.shape[:2]
    values = np.array(np.broadcast_to(evaluate(term, known), shape))
    jumps = {node: sp.Symbol(f"`jump{k}") for k, node in enumerate(sp.ordered(term.atoms(Step, Floor)))}
    moments = list(_moments({item for node in jumps for item in node.free_symbols}, system, outcome))
    slid = np.zeros(shape, dtype=bool)
    for slides, _ in moments:
        for run in np.flatnonzero(slides):
            slid[run] |= slides[run].weights.any(axis=1)
    if not slid.any():
        return values
    here = {item: np.broadcast_to(known[item], shape)[slid] for item in term.free_symbols}
    values[slid] = 0
    for sides in itertools.product(*(_sides(slides, species, slid, here) for slides, species in moments)):
        weight = np.prod([weight for weight, _ in sides], axis=0)
        aside = here | {item: value for _, moved in sides for item, value in moved.items()}
        value = evaluate(term.xreplace(jumps), here | {name: evaluate(node, aside) for node, name in jumps.items()})
        values[slid] += weight * np.where(weight != 0, value, 0)
    return values


def _moments(read: set[sp.Symbol], system: System, outcome: Outcome) -> Iterator[tuple[np.ndarray, Positions]]:
    """For the present and for each delay at which species are read: the runs' slides, and those species."""
    positions = system.scope.positions
    if present := {item: positions[item.name] for item in read if item.name in positions}:
        yield outcome.slides, present
    for delay, j in {lag.delay: j for j, lag in enumerate(system.observed_lags) if lag in read}.items():
        lags = (item for item in read if isinstance(item, Lag) and item.delay == delay)
        yield outcome.earlier_slides[:, j], {lag: positions[lag.species] for lag in lags}


def _sides(
    slides: np.ndarray, species: Positions, chosen: np.ndarray, here: dict[sp.Symbol, np.ndarray]
) -> list[tuple[np.ndarray, dict[sp.Symbol, np.ndarray]]]:
    """At the chosen samples, each side's weight and abundances. Where nothing slides, the first is the state itself."""
    count = max((slides[run].weights.shape[1] for run in np.flatnonzero(slides)), default=1)
    weights = np.zeros((int(chosen.sum()), count))
    abundances = np.zeros((*weights.shape, len(species)))
    ends = np.cumsum(chosen.sum(axis=1))
    for run in np.flatnonzero(slides):
        own_weights, own_sides = (part[chosen[run]] for part in slides[run])
        where = slice(ends[run] - len(own_weights), ends[run]), slice(own_weights.shape[1])
        weights[where], abundances[where] = own_weights, own_sides[..., list(species.values())]
    still = ~weights.any(axis=1)
    weights[still, 0], abundances[still, 0] = 1, np.column_stack([here[item][still] for item in species])
    return [(weights[:, k], dict(zip(species, abundances[:, k].T, strict=True))) for k in range(count)]


def _standard_draws(setup: Setup, batch: Batch) -> dict[Any, np.ndarray]:
    from presspulse.engines.steppers.kernels.chance import sources_of, standard_draws

    draws = standard_draws(
        sources_of(setup.system.random, batch), stream_keys(setup.problem.seed, batch.replicate), batch.times
    )
    return {symbol(name): draws[..., k] for k, name in enumerate(setup.system.random)}


def _forcing(setup: Setup, batch: Batch, outcome: Outcome) -> np.ndarray:
    schedule = batch.schedule
    if setup.protocol.is_reactive:
        return schedule.parameters_at(np.tile(batch.times, (len(batch), 1)), outcome.history)
    columns = [schedule.values[item] for item in setup.protocol_symbols(background_only=schedule.control)]
    first, inverse = distinct(columns, len(batch))
    parameters = schedule.subset(first).parameters_at(np.tile(batch.times, (len(first), 1)))
    return parameters if len(first) == 1 else parameters[inverse]
