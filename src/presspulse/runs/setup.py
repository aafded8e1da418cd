"""One structure of model and protocol, ready to run with any numbers."""

import dataclasses
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
import sympy as sp

from presspulse.config.experiment import Experiment
from presspulse.engines.engine import Engine
from presspulse.engines.interface import Batch, Problem
from presspulse.errors import InputError
from presspulse.expressions import evaluate
from presspulse.models.build import build_system, written_out
from presspulse.models.chance import check_spreads, refuse_draws
from presspulse.models.lattice import check_lattice
from presspulse.protocols.entries import Entry, bind_protocol
from presspulse.protocols.instants import instant_remarks
from presspulse.protocols.schedule import Schedule
from presspulse.protocols.timing import Span
from presspulse.tables import Tables

Values = Mapping[sp.Symbol, np.ndarray]  # every parameter, with one value a run


class Setup:
    def __init__(self, experiment: Experiment, tables: Tables, samples: np.ndarray | None = None) -> None:
        time = experiment.time
        self.model = written_out(experiment.model, tables)
        self.system = build_system(self.model, tables)
        if self.system.space and samples is not None:  # an analysis's own runs, which may end before a snapshot
            self.system = dataclasses.replace(self.system, space=dataclasses.replace(self.system.space, snapshots=()))
        self.protocol = bind_protocol(experiment.protocol, self.system, tables, time.unit)
        if self.system.space:
            self.protocol = dataclasses.replace(self.protocol, entries=tuple(map(self._filling, self.protocol.entries)))
        self.below = self.system.scope.constant(experiment.extinction.below, "extinction.below")
        self.times = time.samples(self.system.has_whole_steps) if samples is None else samples
        self.direction = -1 if time.backwards else 1
        conditions = list(self.protocol.conditions)
        refuse_draws(self.system, conditions)
        self.is_random = self.system.is_random or any(map(self.system.draws_in, conditions))
        deterministic_flow = self.system.kind == "ode" and not self.system.is_random
        if time.backwards and (self.protocol.entries or not deterministic_flow):
            raise InputError("only an ODE with no protocol and no noise can run backwards. End after start.", "time")
        start = self.direction * time.first
        self.span = Span(start - time.spinup, start, self.direction * float(self.times[-1]))
        self.problem = Problem(
            system=self.system,
            protocol=self.protocol,
            solver=experiment.solver,
            has_threshold=self.below != 0,
            stop_at_extinction=experiment.extinction.then == "stop",
            backwards=time.backwards,
            seed=experiment.seed,
        )
        self.engine = Engine(self.problem)

    def _filling(self, entry: Entry) -> Entry:
        """A lattice stays full, so a pulse on a species trades sites with another."""
        if entry.kind != "pulse" or entry.species is None or entry.into is not None:
            return entry
        empty = self.system.scope.positions.get("empty")
        if empty in (None, entry.species):
            problem = 'every site of a lattice holds a species. Say which one takes these sites, or call one "empty".'
            raise InputError(problem, entry.place("into"))
        return dataclasses.replace(entry, into=empty)

    def initial(self, values: Values, runs: int) -> np.ndarray:
        initial = np.zeros((runs, len(self.system.species)))
        for coefficient, vector in self.system.initial.items():
            used = np.flatnonzero(vector)
            initial[:, used] += np.reshape(evaluate(coefficient, values), (-1, 1)) * vector[used]
        return initial

    def batch(self, values: Values, replicate: np.ndarray, control: bool = False) -> Batch:
        """The arrays that an engine runs. Numbers that make no sense are refused here."""
        system, runs = self.system, len(replicate)
        initial = self.initial(values, runs)
        wrong = ~np.isfinite(initial) | ((initial < 0) & ~system.signed)
        if wrong.any():
            name = system.species[wrong.any(axis=0).argmax()]
            problem = f'"{name}" starts at {initial[wrong][0]:g}. Start at 0 or above, or list it in model.signed.'
            raise InputError(problem, "model.initial")
        check_spreads(system, values)
        if system.space:
            check_lattice(system, initial, values)
        below = np.broadcast_to(evaluate(self.below, values), runs)
        if not np.all((below >= 0) & np.isfinite(below)):
            raise InputError("must be 0 or more.", "extinction.below")
        schedule = Schedule(self.protocol, values, runs, self.span, self.direction * self.times, control)
        for timing in schedule.timings:
            entry = timing.entry
            unsigned = entry.species is not None and not system.signed[entry.species]
            if unsigned and entry.action in ("multiply", "set", "hold"):
                problem = f'would make "{entry.target}" negative. Use 0 or more, or list it in model.signed.'
                timing.require(timing.amount >= 0, problem, entry.action)
        parameters = np.array([values[item] for item in system.parameters]).reshape(-1, runs).T
        batch = Batch(parameters, initial, below, replicate, schedule)
        self.engine.vet(batch)
        return batch

    def protocol_symbols(self, background_only: bool) -> set[sp.Symbol]:
        """The parameters that the protocol's numbers and targets depend on."""
        entries = [entry for entry in self.protocol.entries if entry.background or not background_only]
        numbers = [n for e in entries for n in (e.amount, *e.starts, e.end, e.duration, e.every, e.condition)]
        targets = {sp.Symbol(entry.target) for entry in entries}
        return (_symbols(number for number in numbers if number is not None) | targets) & set(self.system.parameters)

    @cached_property
    def instants(self) -> list[str]:
        """Remarks on equalities that last no time."""
        return instant_remarks(self.system, self.protocol)

    @cached_property
    def control_symbols(self) -> set[sp.Symbol]:
        """The parameters that a control run depends on."""
        used = _symbols([*self.system.expressions(), self.below]) & set(self.system.parameters)
        return used | self.protocol_symbols(background_only=True)


def _symbols(expressions: Iterable[sp.Expr]) -> set[sp.Symbol]:
    return {item for expression in expressions for item in expression.free_symbols}
