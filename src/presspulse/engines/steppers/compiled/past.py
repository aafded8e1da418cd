"""The stored past of a batch's runs, and the times at which its jumps come back."""

from collections import ChainMap

import numpy as np

from presspulse.engines.delays import delays_of, require_room
from presspulse.engines.lanes import abundance
from presspulse.engines.steppers.compiled.memory import Lane
from presspulse.engines.steppers.compiled.recall import CURVE_SIZE, Form, PastJob, Record
from presspulse.engines.steppers.ode.stretch import Stretch

_LONG_AGO = -1e300  # the start of the first record, which holds the initial state
_WEIGHT_JUMP = 1e-6  # well above the solver's error in a side's weight

# A kink is a derivative smoother each time it comes back. Steps end at so many of its echoes, by the number of
# distinct delays, whose sums soon become too many; the error control sees to the rest.
_KINK_DEPTHS = (6, 4, 3, 2, 2, 2, 1)


class StoredPast:
    """Each run has a record for each step, as far back as its longest delay."""

    room = 400  # for more records, before each call of the solver; so a call takes no more steps

    def __init__(self, stretch: Stretch) -> None:
        flow, batch, runs = stretch.flow, stretch.batch, len(stretch.batch)
        self.lanes, self.layout, self.begin = stretch.lanes, flow.layout, batch.schedule.span.begin
        lags, coordinates = self.layout.lags, flow.coordinates
        size, self.sides = len(flow.system.species), list(flow.kept_sides.values())
        positions = ChainMap({name: size + k for k, name in enumerate(flow.kept_sides)}, flow.system.scope.positions)
        self.kept, self.slots = np.unique([positions[lag.species] for lag in lags], return_inverse=True)
        self.species = self.kept[self.kept < size]
        kinds = [coordinates.is_log, coordinates.is_root, flow.system.signed]
        forms = np.select(kinds, [Form.LOG, Form.ROOT, Form.SIGNED], Form.LINEAR)[self.species]
        self.forms = np.append(forms, [Form.WEIGHT] * len(self.sides)).astype(np.int64)
        self.weights = np.zeros((len(self.sides), runs))  # of the kept sides: set at a stop, and moved by the solver
        self.delays = delays_of(lags, batch)
        self.shortest = np.where(self.delays > 0, self.delays, np.inf).min(axis=1)
        self.distinct = self.delays[:, list({lag.delay: k for k, lag in enumerate(lags)}.values())]
        self.kink_depth = _KINK_DEPTHS[min(self.distinct.shape[1], len(_KINK_DEPTHS)) - 1]
        self.cursors = np.zeros(self.delays.shape, dtype=np.int64)
        self.count = np.ones(runs, dtype=np.int64)
        self.records = np.zeros((runs, 2, len(Record) + CURVE_SIZE * len(self.kept)))
        self.records[:, 0, Record.START] = _LONG_AGO
        initial = np.hstack([batch.initial[:, self.species], self.weights.T])
        self.records[:, 0, len(Record) :: CURVE_SIZE] = np.where(
            self.forms == Form.ROOT, np.sqrt(abs(initial)), initial
        )
        self.records[:, 0, len(Record) + 1 :: CURVE_SIZE] = self.forms != Form.LOG
        self.echoes = np.empty((runs, 0))
        self.reached = np.full((runs, len(self.species)), np.nan)  # by the last stretch, before the protocol acted

    def note_reached(self) -> None:
        self.reached = abundance(self.lanes)[:, self.species]

    def next_echo(self, stretch: Stretch) -> np.ndarray:
        """By lane, when a jump next comes back. The start counts as one."""
        time, weights = self.lanes.time[:, None], stretch.side_weights[self.sides]
        jumped = (abundance(self.lanes)[:, self.species] != self.reached).any(axis=1)
        jumped |= (np.abs(weights - self.weights) > _WEIGHT_JUMP).any(axis=0)
        self.weights = weights
        if jumped.any():
            self.echoes = np.hstack([self.echoes, np.where(jumped[:, None], time + self.distinct, np.inf)])
        self.echoes = np.sort(np.where(self.echoes > time, self.echoes, np.inf), axis=1)
        self.echoes = self.echoes[:, : np.isfinite(self.echoes).sum(axis=1).max()]
        return self.echoes.min(axis=1, initial=np.inf)

    def make_room(self) -> None:
        """Drop the records that no delay reaches any more."""
        runs, capacity, size = self.records.shape
        if self.count.max() + self.room < capacity:
            return
        echoes = self.records[..., Record.START] + self.delays.max(axis=1, keepdims=True)
        first = ((echoes <= self.lanes.time[:, None]) & (np.arange(capacity) < self.count[:, None])).sum(axis=1) - 1
        self.count -= first
        needed = int(self.count.max())
        require_room(runs, (room := 2 * (needed + self.room)) * size)
        kept = self.records[np.arange(runs)[:, None], np.minimum(first[:, None] + np.arange(needed), capacity - 1)]
        self.records = np.zeros((runs, room, size))
        self.records[:, :needed] = kept
        self.cursors[:] = 0

    def job(self, first_scale: int = 0) -> np.ndarray:
        sizes = [self.delays.shape[1], len(self.kept), self.records.shape[1], self.layout.first_lag, first_scale]
        arrays = (self.records, self.delays, self.cursors, self.slots, self.kept, self.forms)
        fields = dict(zip(PastJob, [*sizes, *(array.ctypes.data for array in arrays)], strict=True))
        return np.array(list(fields.values()), dtype=np.int64)

    def recall(self) -> None:
        """Put the delayed values at the stop among the forcing."""
        from presspulse.engines.steppers.compiled.loop import recaller

        lanes, layout, lags = self.lanes, self.layout, self.delays.shape[1]
        block, forcing, job = np.zeros((len(Lane), len(self.count))), np.array(lanes.forcing.T, order="C"), self.job()
        block[Lane.RUN], block[Lane.MOMENT], block[Lane.READABLE] = np.arange(len(self.count)), lanes.time, self.count
        block[[Lane.UNTIL, Lane.ECHO]] = np.inf
        recaller()(job.ctypes.data, block.ctypes.data, len(self.count), forcing.ctypes.data)
        lanes.forcing[:] = forcing.T
        lanes.forcing[:, layout.first_changing - lags : layout.first_changing] = (
            lanes.time[:, None] < self.begin + self.delays
        )
