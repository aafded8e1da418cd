"""A star's coefficients, read from any community or ode of that shape."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
import xarray as xr

from presspulse.analyses.webs.lotka_volterra import web_of
from presspulse.errors import InputError, suggest
from presspulse.expressions import TIME, evaluate, symbol
from presspulse.models.system import System
from presspulse.protocols.schedule import Schedule
from presspulse.runs.group import Group
from presspulse.runs.setup import Setup
from presspulse.runs.simulator import Simulator

if TYPE_CHECKING:
    from presspulse.analyses.stars.potential import Potential

_ROUNDING = 1e-10  # coefficients that agree this closely were meant to be equal


@dataclass(frozen=True)
class Star:
    """x' = x (gain v - mortality - limitation x) and v' = v (hub_growth - loss @ x - hub_limitation v).

    The specialists are the last axis. Any axes before it are times.
    """

    gain: np.ndarray
    loss: np.ndarray
    mortality: np.ndarray
    limitation: np.ndarray
    hub_growth: np.ndarray
    hub_limitation: np.ndarray

    @property
    def balance(self) -> np.ndarray:
        """The hub's abundance at which the specialists break even, by least squares if they differ."""
        return (self.gain * self.mortality).sum(axis=-1) / (self.gain**2).sum(axis=-1)

    @property
    def is_balanced(self) -> bool:
        return bool(np.allclose(self.mortality, self.gain * self.balance, rtol=_ROUNDING, atol=0))

    def position(self, specialists: np.ndarray) -> np.ndarray:
        """The q in x = C exp(gain q), measured from the point where sum gain ln C = 0."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return (self.gain * np.log(specialists)).sum(axis=-1) / (self.gain**2).sum(axis=-1)

    def potential(self, scale: np.ndarray, less: float = 0.0) -> "Potential":
        """For the given C, with `less` taken from the hub's growth."""
        from presspulse.analyses.stars.potential import Potential

        return Potential(self.gain, self.loss / self.gain * scale, float(self.hub_growth - less))

    def potential_through(self, specialists: np.ndarray, less: float = 0.0) -> "Potential":
        """The hub's self-limitation counts at its balance, so that the wells and barriers are true equilibria."""
        scale = specialists * np.exp(-self.gain * self.position(specialists))
        return self.potential(scale, less + float(self.hub_limitation * self.balance))


class Shape:
    """Which species is the hub, and where each coefficient stands in the web."""

    def __init__(self, system: System, hub: str | None) -> None:
        names, web = system.species, web_of(system)
        acts, links = links_of(system)
        if hub is not None and hub not in names:
            raise InputError(f'there is no species "{hub}". {suggest(hub, names)}', "hub")
        self.hub = len(names) - 1 - int(links.sum(axis=1)[::-1].argmax()) if hub is None else names.index(hub)
        self.specialists = others = np.delete(np.arange(len(names)), self.hub)
        if not others.size:
            raise InputError("a star needs a hub and at least one other species.", "kind")
        refuse_links_among(others, system, f'every link must touch the hub "{names[self.hub]}"')
        if (deaf := others[acts[:, [self.hub]].toarray()[others, 0] == 0]).size:
            problem = f'this is no star: the hub "{names[self.hub]}" has no effect on "{names[deaf[0]]}".'
            raise InputError(f"{problem} Link the two, or leave that species out.", "kind")
        # One row a coefficient: gain, loss, mortality, limitation, hub_growth, hub_limitation.
        self._coefficients = [*web.growth, *web.interactions]
        self._table = np.zeros((len(self._coefficients), 4 * others.size + 2))
        blank = np.zeros(others.size)
        for k, growth in enumerate(web.growth.values()):
            self._table[k] = [*blank, *blank, *-growth[others], *blank, growth[self.hub], 0]
        for k, given in enumerate(web.interactions.values(), len(web.growth)):
            matrix = given.tocsr()
            gain, loss, own = matrix[:, [self.hub]].toarray()[:, 0], -matrix[[self.hub]].toarray()[0], matrix.diagonal()
            self._table[k] = [*gain[others], *loss[others], *blank, *-own[others], 0, -own[self.hub]]
        self.depends_on_time = any(TIME in item.free_symbols for item in self._coefficients)

    def star(self, known: Mapping[sp.Symbol, Any], present: np.ndarray) -> Star:
        factors = np.broadcast_arrays(known[TIME], *(evaluate(item, known) for item in self._coefficients))[1:]
        packed = np.stack(factors, axis=-1) @ self._table
        gain, loss, mortality, limitation = (part[..., present] for part in np.split(packed[..., :-2], 4, axis=-1))
        return Star(gain, loss, mortality, limitation, packed[..., -2], packed[..., -1])


def links_of(system: System) -> tuple[Any, Any]:
    """Sparse patterns without the diagonal: whether j can act on i, and whether either can act on the other."""
    from scipy import sparse

    size = sum(abs(matrix) for matrix in web_of(system).interactions.values())
    acts = sparse.csr_array((sparse.triu(size, 1) + sparse.tril(size, -1)) != 0, dtype=int)
    return acts, (acts + acts.T).sign()


def refuse_links_among(species: np.ndarray, system: System, rule: str) -> None:
    rows, columns = links_of(system)[1][species][:, species].nonzero()
    if rows.size:
        first, second = (system.species[species[k[0]]] for k in (rows, columns))
        problem = f'{rule}, but "{first}" and "{second}" interact. Remove that link, or use an analysis for any web.'
        raise InputError(problem, "kind")


@dataclass(frozen=True)
class Run:
    """One point of a sweep."""

    group: Group  # of this one run
    shape: Shape

    @property
    def row(self) -> int:
        return int(self.group.rows[0])

    @property
    def setup(self) -> Setup:
        return self.group.setup

    @cached_property
    def _schedule(self) -> Schedule:
        return self.group.schedule()

    def known(self, time: np.ndarray | float) -> dict[sp.Symbol, Any]:
        """The time, and the parameters as the protocol has them then."""
        known: dict[sp.Symbol, Any] = {name: value[0] for name, value in self.group.values.items()} | {TIME: time}
        if changed := self.setup.protocol.forced:
            forcing = self._schedule.parameters_at(np.reshape(time, (1, -1)))[0]
            known |= {symbol(name): forcing[:, k].reshape(np.shape(time)) for k, name in enumerate(changed)}
        return known

    def star(self, time: np.ndarray | float, state: np.ndarray) -> Star:
        """Of the specialists that are present in `state`."""
        return self.shape.star(self.known(time), state[self.shape.specialists] > 0)

    def present(self, state: np.ndarray) -> np.ndarray:
        return self.shape.specialists[state[self.shape.specialists] > 0]

    def obstacle(self, time: float, state: np.ndarray) -> str | None:
        """Why this run has no potential, if so."""
        if not (np.isfinite(state).all() and state[self.shape.hub] > 0 and self.present(state).size):
            return "the hub or all its specialists are absent at the start"
        star = self.star(time, state)
        if not (np.isfinite(star.gain).all() and star.gain.all()):
            return "a specialist does not respond to the hub"
        return None


def each_star(simulator: Simulator, points: np.ndarray, hub: str | None) -> Iterator[Run]:
    for group in simulator.groups(points):
        shape = Shape(group.setup.system, hub)
        yield from (Run(group.take([k]), shape) for k in range(len(group)))


def states(data: xr.Dataset) -> np.ndarray:
    """(run, replicate, time, species), with one replicate if none were asked for."""
    state = data["state"] if "replicate" in data["state"].dims else data["state"].expand_dims("replicate")
    return state.transpose("run", "replicate", "time", "species").to_numpy()
