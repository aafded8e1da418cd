"""Takes a batch of runs through the protocol. A kernel does the stretches in which only the model acts."""

from typing import TYPE_CHECKING, Any

import numpy as np

from presspulse import limits
from presspulse.engines.interface import Batch, Outcome, Status
from presspulse.engines.stepped.kernels.base import conditions_now
from presspulse.engines.stepped.kernels.chance import stream_keys
from presspulse.engines.stepped.lanes import Lanes, Trouble, abundance, assign
from presspulse.errors import InputError

if TYPE_CHECKING:
    from presspulse.engines.stepped.engine import SteppedEngine

_FIRINGS_AT_ONCE = 200
_STEPS_A_STOP = 1000  # what a return from the kernel counts as, in the bound on work
_FAILURES = {
    Trouble.UNDEFINED: "the model gave an undefined value, such as 0/0 or the root of a negative number",
    Trouble.OVERWORKED: "the run reached the bound on its work; solver.max_steps raises it",
}


class Course:
    def __init__(self, engine: "SteppedEngine", batch: Batch) -> None:
        problem, runs, shape = engine.problem, len(batch), batch.initial.shape
        self.engine = engine
        self.batch = batch
        self.schedule = batch.schedule
        self.protocol = problem.protocol
        self.outcome = Outcome.blank(batch, engine.description)
        self.edge = np.full(runs, -1)
        self.fired = np.zeros((runs, len(self.protocol.triggers)), dtype=int)
        self.hold = np.full(shape, np.nan)
        self.stocked = np.zeros(shape, dtype=bool)
        self.removed = np.zeros(shape, dtype=bool)  # fell to a level above 0: only the protocol revives it
        self.lost = np.zeros(runs, dtype=bool)
        self._pulses_drawn = np.zeros(runs, dtype=int)
        levels = np.zeros((runs, len(engine.forcing.symbols)))
        levels[:, : batch.parameters.shape[1]] = batch.parameters
        self.lanes = Lanes(
            running=np.ones(runs, dtype=bool),
            time=np.full(runs, float(self.schedule.span.begin)),
            until=np.full(runs, float(self.schedule.span.begin)),
            mantissa=np.array(batch.initial, order="C"),
            exponent=np.zeros(shape),
            levels=levels,
            hold=self.hold.copy(),
            floor=self.hold.copy(),
            fell=self.stocked.copy(),
            was_true=np.zeros(self.fired.shape, dtype=bool),
            armed=np.zeros(self.fired.shape, dtype=bool),
            key=stream_keys(problem.seed, batch.replicate),
            steps=np.zeros(runs, dtype=np.int64),
            trouble=np.zeros(runs, dtype=np.int64),
            doubted=np.zeros(runs, dtype=bool),
            cursor=np.zeros(runs, dtype=np.int64),
            state=self.outcome.state,
            samples=np.array(batch.times, dtype=float),
            signed=np.array(problem.system.signed),
            conditions=engine.conditions.address if self.protocol.triggers else 0,
            ceiling=float(problem.solver.diverge_above),
            max_steps=engine.bound(self.schedule.span.end - self.schedule.span.begin),
        )
        self.work: Any = engine.prepare(self)

    def run(self) -> Outcome:
        lanes, outcome = self.lanes, self.outcome
        with np.errstate(all="ignore"):
            self._settle()
            while lanes.running.any():
                self.engine.advance(self)
                self._settle()
        np.cumsum(outcome.fired, axis=1, out=outcome.fired)
        counts = {text: lanes.trouble == trouble for trouble, text in _FAILURES.items()}
        counts[self.engine.doubt] = lanes.doubted
        outcome.remarks.update({text: int(runs.sum()) for text, runs in counts.items() if runs.any()})
        return outcome

    def generator(self, row: int) -> np.random.Generator:
        """Random numbers for a run's next pulse, apart from those of its dynamics."""
        self._pulses_drawn[row] += 1
        return np.random.default_rng([int(self.lanes.key[row]), self._pulses_drawn[row]])

    def _settle(self) -> None:
        lanes, below = self.lanes, self.batch.below[:, None]
        self._end_troubled()
        self._note_falls()
        while (arrived := self._going & (lanes.time >= lanes.until) & (self.edge < self.schedule.last)).any():
            self._cross_edge(np.flatnonzero(arrived))
        if self.protocol.triggers:
            self._fire_all()
        self._end_troubled()
        self.engine.observe(self)
        self._finish(lanes.running & (self.lost | (self.edge == self.schedule.last)))
        lanes.hold[:] = np.where(self.removed & np.isnan(self.hold), 0, self.hold)
        matters = ~lanes.signed & (np.isnan(self.outcome.extinction_time) | (below > 0))
        lanes.floor[:] = np.where(matters, below, np.nan)

    @property
    def _going(self) -> np.ndarray:
        return self.lanes.running & ~self.lost

    def _end_troubled(self) -> None:
        lanes = self.lanes
        lanes.trouble[lanes.running & (np.abs(abundance(lanes)) > lanes.ceiling).any(axis=1)] = Trouble.DIVERGED
        if (troubled := lanes.running & (lanes.trouble != Trouble.NONE)).any():
            diverged = lanes.trouble[troubled] == Trouble.DIVERGED
            self.outcome.status[troubled] = np.where(diverged, Status.DIVERGED, Status.FAILED)
            lanes.running[troubled] = False

    def _finish(self, ending: np.ndarray) -> None:
        lanes = self.lanes
        rows = np.flatnonzero(ending)
        reached = np.searchsorted(lanes.samples, lanes.time, side="right")
        while (rows := rows[lanes.cursor[rows] < reached[rows]]).size:
            lanes.state[rows, lanes.cursor[rows]] = abundance(lanes)[rows]
            lanes.cursor[rows] += 1
        self.outcome.status[ending & self.lost] = Status.EXTINCT
        lanes.running[ending] = False

    def _above(self) -> np.ndarray:
        below = self.batch.below[:, None]
        return np.where(below > 0, abundance(self.lanes) > below, self.lanes.mantissa > 0)

    def _note_falls(self) -> None:
        lanes, times = self.lanes, self.outcome.extinction_time
        fell = lanes.fell & ~lanes.signed & ~(self.hold > 0) & lanes.running[:, None]
        lanes.fell[:] = False
        if fell.any():
            assign(lanes, fell, 0.0)
            np.copyto(times, lanes.time[:, None], where=fell & np.isnan(times))
            self.lost |= fell.any(axis=1) & self.engine.problem.stop_at_extinction
            self.removed |= fell & (self.batch.below[:, None] > 0)
        self.removed &= (lanes.mantissa == 0) & ~self.stocked

    def _after_changes(self, above: np.ndarray, present: np.ndarray) -> None:
        lanes = self.lanes
        held = ~np.isnan(self.hold) & lanes.running[:, None]
        assign(lanes, held, self.hold[held])
        lanes.fell[:] = (above & ~self._above()) | (present & (lanes.mantissa == 0))
        self._note_falls()

    def _cross_edge(self, rows: np.ndarray) -> None:
        schedule, lanes = self.schedule, self.lanes
        self.edge[rows] += 1
        lanes.until[rows] = schedule.edges[rows, np.minimum(self.edge[rows] + 1, schedule.last[rows])]
        if not self.protocol.entries:
            return
        before = self._above(), lanes.mantissa > 0
        self._load_levels(rows)
        counts = schedule.pulses[rows, self.edge[rows]]
        for k in np.flatnonzero(counts.any(axis=0)):
            for repeat in range(int(counts[:, k].max())):
                self._pulse(int(k), rows[counts[:, k] > repeat])
        self._after_changes(*before)

    def _pulse(self, k: int, rows: np.ndarray) -> None:
        self.engine.pulse(self, self.protocol.entries[k], rows, self.schedule.amounts[rows, k])

    def _load_levels(self, rows: np.ndarray) -> None:
        levels, index, since = self.schedule.in_force(rows, self.edge[rows], self.fired[rows])
        self.lanes.levels[rows, self.batch.parameters.shape[1] :] = self.engine.forcing.changing_part(
            levels, index, since
        )
        if self.protocol.pressed:
            pressed = np.ix_(rows, np.array(self.protocol.pressed))
            self.hold[pressed], self.stocked[pressed] = levels.hold[index], levels.flux[index] > 0

    def _fire_all(self) -> None:
        """A pulse may turn another trigger's condition true, so this goes on until none fires."""
        for _ in range(_FIRINGS_AT_ONCE):
            if (place := self._fire()) is None:
                return
        raise _endless(place or "protocol")

    def _fire(self) -> str | None:
        """Fire, in written order, the triggers whose conditions have just turned true; name the last."""
        lanes, place = self.lanes, None
        before = self._above(), lanes.mantissa > 0
        truths = np.zeros(self.fired.shape)
        conditions_now(lanes, self.engine.values(lanes), truths)
        for j, k in enumerate(self.protocol.triggers):
            entry, timing = self.protocol.entries[k], self.schedule.timings[k]
            turned = (truths[:, j] > 0) & ~lanes.was_true[:, j]
            rows = np.flatnonzero(self._going & lanes.armed[:, j] & turned & (lanes.time > timing.opens))
            lanes.was_true[:, j] = truths[:, j] > 0
            self.fired[rows, j] += 1
            lanes.armed[:, j] = (self.fired[:, j] < timing.limit) & self.schedule.acting[k]
            if not rows.size:
                continue
            place = entry.place("when")
            if self.fired[rows, j].max() > limits.REPEATS:
                raise _endless(place)
            lanes.steps[rows] += _STEPS_A_STOP
            self.outcome.fired[rows, np.searchsorted(lanes.samples, lanes.time[rows]), j] += 1
            if entry.species is None:
                self._load_levels(rows)
            else:
                self._pulse(k, rows)
        if place:
            self._after_changes(*before)
        return place


def _endless(place: str) -> InputError:
    remedy = "Make the pulse move the state well away from the condition, or limit it with count."
    return InputError(f"fires without end. {remedy}", place)
