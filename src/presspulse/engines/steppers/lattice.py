"""Random sequential updates of a lattice."""

from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from presspulse.engines.interface import Batch, Outcome, Problem
from presspulse.engines.lanes import Lanes, Trouble
from presspulse.engines.steppers.kernel_stepper import KernelStepper, next_generator
from presspulse.errors import InputError
from presspulse.expressions import evaluate, symbol
from presspulse.models.lattice import check_probabilities, orders
from presspulse.protocols.entries import Entry

if TYPE_CHECKING:
    from presspulse.expressions.backends.machine_code import MachineCode

_SITES_AT_ONCE = 32_000_000  # bounds the memory of a batch
_SECONDS_A_RUN, _SECONDS_A_SITE, _SECONDS_A_ROUND = 1e-4, 2e-8, 6e-9  # measured
_MOST_ROUNDS = 2**62  # that an integer counts with room to spare
_NEIGHBOURS = {
    "moore": [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)],
    "von_neumann": [(-1, 0), (0, -1), (0, 1), (1, 0)] * 2,
}


class LatticeStepper(KernelStepper):
    name = "lattice"
    description = "random sequential updates"
    default_max_steps = 10**11

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert self.system.space
        self.space = self.system.space
        self.area = self.space.size**2
        self.most_runs = max(_SITES_AT_ONCE // self.area, 1)
        self.probabilities = [rule.rate for rule in self.system.changes]
        for entry in problem.protocol.entries:
            if entry.species is not None and entry.kind != "pulse":
                raise InputError(
                    f"every site of a lattice holds a species, so a {entry.kind} cannot add or take without saying "
                    f"what is replaced. Write a rule, and {entry.kind} its probability.",
                    entry.place(entry.action),
                )
        if problem.has_threshold and not problem.stop_at_extinction:
            problem_text = "on a lattice nothing says what takes the sites of a removed species."
            raise InputError(f"{problem_text} Use below: 0, or then: stop.", "extinction.below")

    @cached_property
    def _chances(self) -> "MachineCode":
        return self.compile(self.probabilities)

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return problem.system.kind == cls.name

    def effort(self, duration: float, samples: int) -> float:
        return _SECONDS_A_RUN + self.area * (_SECONDS_A_SITE + _SECONDS_A_ROUND * duration)

    def vet(self, batch: Batch) -> None:
        schedule, system, protocol = batch.schedule, self.system, self.problem.protocol
        if (lost := (batch.initial > 0) & (self._counts(batch.initial) == 0)).any():
            name = system.species[lost.any(axis=0).argmax()]
            raise InputError(f'the share of "{name}" is less than a site. Raise it or model.size.', "model.initial")
        if not all(schedule.span.start <= time <= schedule.span.end for time in self.space.snapshots):
            raise InputError("a time lies outside the run. Move or remove it.", "model.snapshots")
        if schedule.span.duration * self.area > _MOST_ROUNDS:
            raise InputError("the run has more rounds than can be counted. End it sooner.", "time")
        if protocol.parameters:
            values = {item: value[:, None] for item, value in schedule.values.items()}
            values |= {symbol(name): schedule.forcing.parameters[..., k, 0] for k, name in enumerate(protocol.forced)}
            known = [rule for rule in system.changes if rule.rate.free_symbols <= values.keys()]
            check_probabilities(system, {rule: evaluate(rule.rate, values) for rule in known})

    def _counts(self, shares: np.ndarray) -> np.ndarray:
        """Whole numbers of sites that fill the lattice: the largest remainders are rounded up."""
        counts, remainders = np.divmod(shares / shares.sum(axis=1, keepdims=True) * self.area, 1)
        rank = np.argsort(np.argsort(-remainders, axis=1, kind="stable"), axis=1)
        return (counts + (rank < self.area - counts.sum(axis=1, keepdims=True))).astype(np.int64)

    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """For each pair and then each single site: the rules that apply (-1 pads), and what each makes of it."""
        species = len(self.system.species)
        draws = [*np.ndindex(species, species), *np.ndindex(species)]
        options = defaultdict(list)
        for number, rule in enumerate(self.system.changes):
            for before, after in orders(rule, self.space):
                options[before].append((number, after))
        width = 1 + max(map(len, options.values()))
        rows = [options[draw] + [(-1, draw)] * (width - len(options[draw])) for draw in draws]
        rules = np.array([[number for number, _ in row] for row in rows])
        return rules, np.array([[after[0] + 256 * after[-1] for _, after in row] for row in rows], dtype=np.uint16)

    def begin(self, lanes: Lanes, batch: Batch, outcome: Outcome) -> Any:
        from presspulse.engines.steppers.kernels import sites

        runs, size = len(batch), self.space.size
        counts = self._counts(batch.initial)
        lanes.mantissa[:] = counts / self.area
        lattices, pulses = np.empty((runs, self.area), dtype=np.uint8), np.zeros(runs, dtype=np.int64)
        for row, lattice in enumerate(lattices):
            lattice[:] = np.repeat(np.arange(counts.shape[1], dtype=np.uint8), counts[row])
            next_generator(lanes, pulses, row).shuffle(lattice)
        rules, outcomes = self._table()
        return sites.Workspace(
            chances=self._chances.address,
            conditions=self.conditions_address,
            size=size,
            pulses=pulses,
            snapshots=outcome.snapshots,
            begin=float(batch.schedule.span.begin),
            neighbours=np.array(_NEIGHBOURS[self.space.neighbourhood]),
            rules=rules,
            outcomes=outcomes.ravel(),
            limits=np.zeros(rules.size, dtype=np.int64),
            follows_state=any(p.free_symbols & set(self.symbols) for p in self.probabilities),
            lattices=lattices,
            counts=counts,
            rounds=np.zeros(runs, dtype=np.int64),
            timed=np.zeros(runs, dtype=bool),
            pause=np.zeros(runs),
            draws=np.zeros((5, sites.AHEAD), dtype=np.uint32),
            results=np.zeros(len(self.probabilities) + len(self.triggers)),
        )

    def pulse(self, lanes: Lanes, workspace: Any, entry: Entry, rows: np.ndarray, amount: np.ndarray) -> None:
        """Sites chosen at random pass to `into`; for a gain they come from it, as far as it has any."""
        before = workspace.counts[rows, entry.species]
        wanted = {"multiply": before * amount, "add": before + amount * self.area, "set": amount * self.area}
        for row, change in zip(rows, wanted[entry.action] - before, strict=True):
            generator = next_generator(lanes, workspace.pulses, row)
            giver, taker = (entry.species, entry.into) if change < 0 else (entry.into, entry.species)
            moved = int(min(abs(change) + generator.random(), workspace.counts[row, giver]))  # rounded without bias
            workspace.lattices[
                row, generator.choice(np.flatnonzero(workspace.lattices[row] == giver), moved, False)
            ] = taker
            workspace.counts[row, [giver, taker]] += -moved, moved
        lanes.mantissa[rows] = workspace.counts[rows] / self.area

    def resume(self, lanes: Lanes, workspace: Any) -> None:
        snapshots = workspace.snapshots
        times = np.array([*self.space.snapshots[: snapshots.shape[1]], np.inf])
        for row, k in zip(*np.nonzero(lanes.running[:, None] & (lanes.time[:, None] == times)), strict=True):
            snapshots[row, k] = workspace.lattices[row].reshape(snapshots.shape[2:])
        workspace.pause[:] = np.minimum(times[np.searchsorted(times, lanes.time, side="right")], lanes.until)

    def advance(self, lanes: Lanes, workspace: Any) -> None:
        from presspulse.engines.steppers.kernels import sites

        workspace.timed[:] = self.layout.change_with_time([*self.probabilities, *self.triggers], lanes.forcing)
        sites.advance(lanes, workspace)
        if (lanes.trouble == Trouble.REFUSED).any():
            check_probabilities(self.system, dict(zip(self.system.changes, workspace.results, strict=False)))


STEPPER = LatticeStepper
