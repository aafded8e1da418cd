"""Keeps a state that rests on a switch exactly there, such as a stock at its carrying capacity under `when: N < K`.

Rounding would let it wander to either side, by as much as the solver's tolerance.
"""

from functools import lru_cache

import numpy as np
import sympy as sp

from presspulse.engines.steppers.ode.flow import Flow
from presspulse.engines.steppers.ode.lane_rates import rates_of
from presspulse.engines.steppers.ode.sliding import surfaces_of
from presspulse.engines.steppers.ode.stretch import Stretch
from presspulse.engines.steppers.ode.switches import TIE
from presspulse.expressions.functions import Floor, Step

_AT_REST = 1e-10  # the relative change that its velocity would make in the whole run


@lru_cache(maxsize=8)
def _analysed(flow: Flow) -> tuple[list[list[int]], list[sp.Expr]]:
    """The species that drive each surface, and the model between its jumps."""
    drivers = []
    for switch in (flow.switches[k] for k, *_ in surfaces_of(flow).switches):
        found: set[int] = set()
        more = set(range(len(flow.system.species)) if flow.web else flow.species_in([switch.guard]))
        while more:
            found |= more
            more = set(flow.species_in(flow.velocity.get(i, sp.S.Zero) for i in more)) - found
        drivers.append(sorted(found) if switch.guard.has(sp.Add) else [])  # a product is exactly 0 or not
    smooth = [e.xreplace(dict.fromkeys(e.atoms(Step, Floor), sp.Dummy())) for e in flow.system.expressions()]
    return drivers, smooth


def hold_resting(stretch: Stretch) -> None:
    flow, lanes = stretch.flow, stretch.lanes
    on_switch = (surfaces_of(flow).distances(stretch) <= TIE) & lanes.running
    if not on_switch.any():
        return
    drivers, model = _analysed(flow)
    on_switch[[not species for species in drivers]] = False
    for lane in np.flatnonzero(on_switch.any(axis=0) & ~flow.layout.change_with_time(model, lanes.forcing)).tolist():
        velocity = rates_of(flow).on(stretch, lane)(lanes.time[lane], stretch.position[:, lane])
        still = np.abs(velocity) * stretch.duration <= _AT_REST * np.where(
            stretch.is_log[:, 0], 1, np.abs(stretch.position[:, lane])
        )
        for k in np.flatnonzero(on_switch[:, lane]):
            stretch.live[drivers[k], lane] &= not still[drivers[k]].all()
