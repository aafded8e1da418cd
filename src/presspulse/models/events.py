"""The events of an imported model, parsed."""

from dataclasses import replace
from typing import Any

import sympy as sp

from presspulse.config.model_schema import Imported
from presspulse.errors import InputError
from presspulse.expressions import TIME
from presspulse.expressions.equalities import passing_equalities
from presspulse.expressions.functions import Floor, Kink, Step
from presspulse.models.system import Assignment, Event, System, lags_in
from presspulse.paths import join_path


def with_events(system: System, model: Imported) -> System:
    system.scope.fixed |= model.fixed
    moving = {TIME, *(x for x, rate in zip(system.state, system.equations, strict=True) if rate != 0)}
    events = []
    for name, given in model.events.items():
        place = join_path(["model", "events", name])

        def read(text: str | None, place: str = place) -> sp.Expr | None:
            return None if text is None else system.scope.varying(text, place)

        trigger = read(given.trigger)
        event = Event(
            name=name,
            trigger=trigger,
            assignments=tuple(Assignment(a.target, read(a.value), read(a.factor)) for a in given.assignments),
            delay=read(given.delay),
            priority=read(given.priority),
            fires_at_start=given.fires_at_start,
            persistent=given.persistent,
            reads_when_triggered=given.reads_when_triggered,
            moments=_moments(trigger, moving),
        )
        timed = {step.args[0] for step in event.moments if not _jumps(step.args[0])}
        if any(gap not in timed for gap in passing_equalities(trigger, moving | set(lags_in([trigger])))):
            problem = "its trigger is an equality that lasts no time, which is supported only as time == value."
            raise InputError(f"{problem} Write >= or <= in the file.", place)
        events.append(event)
    return replace(system, events=tuple(events), rates_read=frozenset(model.rates_read))


def _moments(trigger: Any, moving: set[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    moments = {}
    for step in trigger.atoms(Step):
        gap = step.args[0]
        if gap.free_symbols & moving == {TIME} and not lags_in([gap]):
            if (slope := gap.diff(TIME)) != 0 and TIME not in slope.free_symbols:
                moments[step] = TIME - gap / slope if _jumps(gap) else -gap.xreplace({TIME: sp.S.Zero}) / slope
    return moments


def _jumps(gap: sp.Expr) -> bool:
    """As t % 24 does. Its moment is then known only until the next jump, where a run stops anyway."""
    return any(TIME in jump.free_symbols for jump in gap.atoms(Step, Floor, Kink))
