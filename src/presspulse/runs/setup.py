"""One structure of model and protocol, ready to run with any numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from presspulse.config.experiment import Experiment
from presspulse.config.model_schema import Imported, Model
from presspulse.config.time_schema import Time
from presspulse.engines.engine import Engine
from presspulse.engines.interface import Batch, Problem
from presspulse.errors import InputError
from presspulse.expressions import evaluate
from presspulse.expressions.graph import nodes_in
from presspulse.models.build import build_system, written_out
from presspulse.models.chance import check_draws, refuse_draws
from presspulse.models.delays import check_delays
from presspulse.models.lattice import check_lattice
from presspulse.models.system import System
from presspulse.protocols.binding import bind_protocol, dated_period
from presspulse.protocols.entries import Entry, Protocol
from presspulse.protocols.instants import instant_remarks
from presspulse.protocols.respelling import respelled
from presspulse.protocols.schedule import Schedule
from presspulse.protocols.surprises import control_remarks
from presspulse.protocols.timing import ROUNDING, Span
from presspulse.tables import DayZero, Tables

Values = Mapping[sp.Symbol, np.ndarray]  # every parameter, with one value a run

_ORDINARY_CLOCK = 100  # durations of the run; a clock that reads more, as Unix seconds do, is late
_LEAST_CLOCK_SHARE = 1e-3  # which leaves a stop a few roundings past its switch


@dataclass(frozen=True, eq=False)
class Setup:
    """A model with its protocol, its times and its engine. Only the values of its parameters are left open."""

    model: Model
    engine: Engine
    below: sp.Expr  # extinction.below
    times: np.ndarray  # of the output
    direction: int  # -1 if time runs backwards
    span: Span  # in times that are multiplied by the direction
    is_uncertain: bool = False  # whether some of its numbers are drawn for each replicate

    @property
    def problem(self) -> Problem:
        return self.engine.problem

    @property
    def system(self) -> System:
        return self.problem.system

    @property
    def protocol(self) -> Protocol:
        return self.problem.protocol

    @property
    def is_random(self) -> bool:
        return self.problem.is_random

    def extended(
        self, entries: Iterable[Entry], equations: Mapping[str, sp.Expr] | None = None, through_extinction: bool = False
    ) -> "Setup":
        """With these entries as its whole protocol, and further signed variables after the species.

        With `through_extinction`, no run stops at one. The result is compiled anew, so keep it for `Group.on`.
        """
        problem = replace(
            self.problem,
            system=self.system.extended(equations) if equations else self.system,
            protocol=replace(self.protocol, entries=tuple(entries)),
            stop_at_extinction=self.problem.stop_at_extinction and not through_extinction,
        )
        return replace(self, engine=Engine(problem))

    def undisturbed(self, backwards: bool) -> "Setup":
        """The model alone, from the time 0 for as long as its runs last."""
        return _undisturbed(self, backwards)

    def parameters(self, values: Values, runs: int) -> np.ndarray:
        return np.array([values[item] for item in self.system.parameters]).reshape(-1, runs).T

    def initial(self, values: Values, runs: int) -> np.ndarray:
        initial = np.zeros((runs, len(self.system.species)))
        for coefficient, vector in self.system.initial.items():
            used = np.flatnonzero(vector)
            initial[:, used] += np.reshape(evaluate(coefficient, values), (-1, 1)) * vector[used]
        return initial

    def batch(
        self,
        values: Values,
        replicate: np.ndarray,
        control: bool = False,
        times: np.ndarray | None = None,
        start: np.ndarray | None = None,
    ) -> Batch:
        """The arrays that an engine runs. Senseless numbers are refused, unless an analysis gives its own `start`."""
        runs, samples = len(replicate), self.direction * (self.times if times is None else times)
        initial = self.initial(values, runs) if start is None else start
        if start is None:
            self._check_model(values, initial)
        below = np.broadcast_to(evaluate(self.below, values), runs)
        if not np.all((below >= 0) & np.isfinite(below)):
            raise InputError("must be 0 or more.", "extinction.below")
        schedule = Schedule(self.protocol, values, runs, replace(self.span, end=float(samples[-1])), samples, control)
        batch = Batch(self.parameters(values, runs), initial, below, replicate, schedule)
        if start is None:
            self._check_protocol(schedule)
            self.engine.vet(batch)
        return batch

    def _check_model(self, values: Values, initial: np.ndarray) -> None:
        system = self.system
        wrong = ~np.isfinite(initial) | ((initial < 0) & ~system.signed)
        if wrong.any():
            name = system.species[wrong.any(axis=0).argmax()]
            problem = f'"{name}" starts at {initial[wrong][0]:g}. Start at 0 or above, or list it in model.signed.'
            raise InputError(problem, "model.initial")
        check_draws(system, self.problem.draws, values)
        check_delays(system, [*self.problem.lags, *system.observed_lags], values, self.span.begin)
        if system.space:
            check_lattice(system, initial, values)

    def _check_protocol(self, schedule: Schedule) -> None:
        for k, timing in enumerate(schedule.timings):
            entry = timing.entry
            unsigned = entry.species is not None and not self.system.signed[entry.species]
            if unsigned and entry.action in ("multiply", "set", "hold"):
                problem = f'would make "{entry.target}" negative. Use 0 or more, or list it in model.signed.'
                timing.require(timing.amount >= 0, problem, entry.action)
                if entry.follows:  # a line that ends at 0 may do so by a rounding error beyond
                    amounts = np.nan_to_num(schedule.followed_while_acting(k))
                    timing.require(amounts >= -ROUNDING * np.abs(amounts).max(initial=0), problem, entry.action)

    def protocol_symbols(self, background_only: bool) -> set[sp.Symbol]:
        """The parameters that the protocol's numbers and targets depend on."""
        entries = [entry for entry in self.protocol.entries if entry.background or not background_only]
        numbers = [n for e in entries for n in (e.amount, e.reading, *e.starts, e.end, e.duration, e.every, e.after)]
        numbers += [condition for entry in entries for condition in entry.conditions.values()]
        numbers += self.protocol.delays
        numbers += [part for event in self.system.events for part in event.readings]
        targets = {sp.Symbol(entry.target) for entry in entries}
        return (_symbols(number for number in numbers if number is not None) | targets) & set(self.system.parameters)

    @cached_property
    def instants(self) -> list[str]:
        """Remarks on equalities that last no time."""
        return instant_remarks(self.system, self.protocol)

    @cached_property
    def lacking_in_control(self) -> list[str]:
        """Remarks on series that may have been meant as background."""
        return control_remarks(self.system, self.protocol)

    @cached_property
    def control_symbols(self) -> set[sp.Symbol]:
        """The parameters that a control run depends on."""
        used = _symbols([*self.system.expressions(), self.below]) & set(self.system.parameters)
        return used | self.protocol_symbols(background_only=True)


def build_setup(experiment: Experiment, tables: Tables, samples: np.ndarray | None, day_zero: DayZero | None) -> Setup:
    time, model = experiment.time, written_out(experiment.model, tables)
    system = build_system(model, tables, experiment.protocol)
    if system.space and samples is not None:  # an analysis's own runs, which may end before a snapshot
        system = replace(system, space=replace(system.space, snapshots=()))
    origin = day_zero.of_point(dated_period(experiment.protocol, tables)) if day_zero else None
    protocol = bind_protocol(experiment.protocol, system, tables, time.unit, origin)
    if system.space:
        protocol = replace(protocol, entries=tuple(_filling(entry, system) for entry in protocol.entries))
    system, protocol = respelled(system, protocol)
    below = system.scope.constant(experiment.extinction.below, "extinction.below")
    if isinstance(model, Imported) and system.signed.all() and (below != 0 or experiment.extinction.then == "stop"):
        reason = "SBML lets every value turn negative, so none dies out. List in model.signed those that may, or []."
        raise InputError(reason, "extinction")
    times = time.samples(system.has_whole_steps) if samples is None else samples
    refuse_draws(system, system.draws_in(*protocol.readings))
    if time.backwards and (protocol.entries or system.is_random or system.scope.lag_places or not system.is_flow):
        raise InputError("only an ODE with no protocol, noise or delay can run backwards. End after start.", "time")
    problem = Problem(
        system=system,
        protocol=protocol,
        solver=experiment.solver,
        has_threshold=below != 0,
        stop_at_extinction=experiment.extinction.then == "stop",
        backwards=time.backwards,
        seed=experiment.seed,
        clock_share=_clock_share(time),
    )
    _refuse_delayed_holds(problem)
    direction = -1 if time.backwards else 1
    span = Span(direction * time.first - time.spinup, direction * time.first, direction * float(times[-1]))
    return Setup(model, Engine(problem), below, times, direction, span, bool(experiment.uncertain))


def _refuse_delayed_holds(problem: Problem) -> None:
    """A stepper keeps a held species still between stops, and so would its stored past."""
    for entry in (problem.protocol.entries[k] for k in problem.protocol.moving_holds):
        if any(lag.species == entry.target for lag in problem.lags):
            reason = f'a delay cannot read "{entry.target}" while its hold follows a line.'
            raise InputError(f"{reason} Read the parameter at the earlier time instead.", entry.place("hold"))


def _clock_share(time: Time) -> float:
    duration = abs(time.last - time.first) + time.spinup
    share = duration / max(abs(time.first), abs(time.last))
    return 1.0 if share * _ORDINARY_CLOCK >= 1 else max(share, _LEAST_CLOCK_SHARE)


def _filling(entry: Entry, system: System) -> Entry:
    """A lattice stays full, so a pulse on a species trades sites with another."""
    if entry.kind != "pulse" or entry.species is None or entry.into is not None:
        return entry
    empty = system.scope.positions.get("empty")
    if empty in (None, entry.species):
        problem = 'every site of a lattice holds a species. Say which one takes these sites, or call one "empty".'
        raise InputError(problem, entry.place("into"))
    return replace(entry, into=empty)


@lru_cache(maxsize=4)
def _undisturbed(setup: Setup, backwards: bool) -> Setup:
    old, end = setup.problem, setup.span.duration
    engine = setup.engine
    if old.protocol.entries or old.has_threshold or old.stop_at_extinction or old.backwards != backwards:
        bare = replace(old, protocol=Protocol(()), has_threshold=False, stop_at_extinction=False, backwards=backwards)
        engine = Engine(bare)
    return Setup(setup.model, engine, sp.S.Zero, np.array([0, end]), 1, Span(0.0, 0.0, end))


def _symbols(expressions: Iterable[sp.Expr]) -> set[sp.Symbol]:
    return {node for node in nodes_in(expressions) if node.is_Symbol}
