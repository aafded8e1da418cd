"""What a reactive protocol did to the parameters, kept until a delay brings it back."""

from collections import deque

import numpy as np

from presspulse.engines.triggers import Triggers
from presspulse.protocols.history import earlier_slots


class DelayedHistory:
    """Fills in the earlier slots of `history`, which has a row for each run."""

    def __init__(self, history: np.ndarray, triggers: Triggers) -> None:
        self.history, self.triggers, self.schedule = history, triggers, triggers.schedule
        self.noted = history[:, : self.schedule.protocol.slots].copy()
        self.due = np.full(self.schedule.delays.shape, np.inf)  # by run and delay: when its queue's first comes back
        self.queues: dict[tuple[int, int], deque[tuple[float, np.ndarray]]] = {}

    def next_due(self) -> np.ndarray:
        return self.due.min(axis=1)

    def update(self, rows: np.ndarray) -> None:
        """Note what has changed in these runs, and bring back what is due."""
        protocol = self.schedule.protocol
        present = self.history[:, : protocol.slots]
        changed = rows[(present[rows] != self.noted[rows]).any(axis=(1, 2))]
        self.noted[changed] = present[changed]
        for k in range(len(protocol.delays)):
            times = self.triggers.later(self.schedule.delays[:, [k]], changed)
            for row, time in zip(changed.tolist(), times.tolist(), strict=True):
                self.queues.setdefault((row, k), deque()).append((time, present[row].copy()))
            self.due[changed, k] = np.minimum(self.due[changed, k], times)
            for row in rows[self.due[rows, k] <= self.triggers.lanes.time[rows]].tolist():
                queue = self.queues[row, k]
                while queue and queue[0][0] <= self.triggers.lanes.time[row]:
                    self.history[row, earlier_slots(protocol, k)] = queue.popleft()[1]
                self.due[row, k] = queue[0][0] if queue else np.inf
