"""Resonance of two weakly coupled stars: the amplitude equations and their growth rate, beside the simulated run.

After Kozlov, Vakulenko and Wennergren (2016), section VIII, corrected. About the equilibrium (x*, mu), each hub obeys

    q_k'' + 2 damping_k q_k' + frequency_k^2 q_k = coupling_k q_other

and with q_k = Re(u_k exp(i w t)), w the mean frequency, the slow complex amplitudes obey

    u_k' = (i (frequency_k - w) - damping_k) u_k - i coupling_k u_other / (2 w)
"""

from typing import Any

import numpy as np
import xarray as xr

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.shared.checks import require_samples
from presspulse.analyses.shared.default_figure import reading, stored_name
from presspulse.analyses.shared.table import Output, Table
from presspulse.analyses.stars.shape import links_of, refuse_links_among, states
from presspulse.analyses.webs.lotka_volterra import arrays, each_run
from presspulse.errors import InputError, suggest, warn
from presspulse.expressions import TIME
from presspulse.models.system import System
from presspulse.runs.simulator import Simulator
from presspulse.runs.traits import Trait
from presspulse.settings import Name, Real

_WEAK = 0.2  # of the frequency: the coupling and damping up to which the amplitude equations hold
_LEAST_SWING, _MOST_SWING = 1e-11, 0.3  # of the abundance: above the solver's errors, and still about linear
_TOLERANCE, _BALANCED = 1e-13, 1e-9  # what the search for the equilibrium aims at, and what is accepted
_ROUNDING = 1e-12  # of the frequency
_RESONANT = 1e-6  # the relative gap within which two frequencies are one
_TINY = 1e-150  # lets sinh(s t)/s be t at s = 0

OUTPUTS = {
    "equilibrium": Output("species", "equilibrium", "the rest point about which the run oscillates"),
    "frequency": Output("hub", "angular frequency", "sqrt(mu sum gain loss x*) over the hub's own specialists"),
    "damping": Output("hub", "damping", "the rate at which self-limitation alone would shrink the amplitude"),
    "coupling": Output(
        "hub", "coupling", "-mu sum loss x* gain, with the loss of this hub and the gain from the other"
    ),
    "growth_rate": Output("", "predicted rate", "the largest real part of an eigenvalue of the amplitude equations"),
    "linear_rate": Output("", "rate by eigenvalues", "the same for the oscillating modes of the linearised community"),
    "measured_rate": Output(
        "", "measured rate", "the slope of the log of the root sum of squared amplitudes, from `after`"
    ),
    "printed_rate": Output("", "printed rate", "by equations 87 to 92 as the source prints them; NaN off resonance"),
    "transfer_time": Output(
        "", "transfer time", "half the period of the beats between the two stars; NaN without beats"
    ),
    "amplitude": Output("time hub", "amplitude, simulated", "|z|, with z = v - mu - i v'/w"),
    "phase": Output("time hub", "phase, simulated", "arg z - w t, unwrapped"),
    "predicted_amplitude": Output(
        "time hub", "amplitude, predicted", "|u| by the amplitude equations, from z at the start"
    ),
    "predicted_phase": Output("time hub", "phase, predicted", "arg u, unwrapped"),
}


class Options(AnalysisOptions):
    """Do two weakly coupled stars drive each other's oscillations up?

    The community must be constant, and every link must join a specialist to one of two hubs. `measured_rate` is NaN if
    an amplitude is over 0.3 of its hub, or is lost in rounding.
    """

    headline = ("growth_rate", "measured_rate", "transfer_time")
    missing = {"transfer_time": "where the two stars do not beat"}
    allows_for = Trait.TIME_DEPENDENCE
    reads_data = True

    hubs: tuple[Name, Name] | None = None
    """These two species are the hubs. By default they are the two most linked."""
    after: Real | None = None
    """The growth rate is measured from this time on, by default from the middle of the run."""

    def check(self, simulator: Simulator) -> None:
        if len({_hub_names(setup.system, self.hubs) for setup in simulator.setups}) > 1:
            raise InputError("the models in this sweep have different hubs. Give them the same two names.", "hubs")
        for setup in simulator.setups:
            if setup.protocol.entries or any(TIME in item.free_symbols for item in setup.system.expressions()):
                raise InputError("resonance is about a constant community. Remove the protocol, and any t.", "kind")
        require_samples(self.window(simulator.times))

    def window(self, times: np.ndarray) -> np.ndarray:
        return times >= ((times[0] + times[-1]) / 2 if self.after is None else self.after)

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        curves = [
            {"read": reading(name, "amplitude", simulator), "label": "simulated"},
            {"read": reading(name, "predicted_amplitude", simulator), "label": "amplitude equations"},
        ]
        return {
            "kind": "curve",
            "x": "time",
            "y": curves,
            "colour": stored_name("hub", simulator),
            "y_label": "amplitude",
            "shared_limits": False,
        }


def _hub_names(system: System, given: tuple[str, str] | None) -> tuple[str, ...]:
    """As given, or else two species that between them touch every link."""
    names, links = system.species, links_of(system)[1]
    for name in given or ():
        if name not in names:
            raise InputError(f'there is no species "{name}". {suggest(name, names)}', "hubs")
    if len(names) < 4 or (given and given[0] == given[1]):
        raise InputError("two stars need two different hubs, and a specialist for each.", "hubs")
    if given:
        hubs = [names.index(name) for name in given]
    else:
        first = len(names) - 1 - int(links.sum(axis=1)[::-1].argmax())
        neighbours = links[[first]].toarray()[0]
        left = np.where((neighbours > 0) | (np.arange(len(names)) == first), -1, links.sum(axis=1))
        hubs = sorted([first, len(names) - 1 - int(left[::-1].argmax())])
    rule = f'every link must join a specialist to one of the hubs "{names[hubs[0]]}" and "{names[hubs[1]]}"'
    for side in (np.delete(np.arange(len(names)), hubs), np.array(hubs)):
        refuse_links_among(side, system, rule)
    return tuple(names[hub] for hub in hubs)


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator = points.simulator
    table, everything = Table(points, OUTPUTS), states(points.data)
    names = _hub_names(simulator.setups[0].system, options.hubs)
    for row, setup, values in each_run(simulator, points.indices):
        hubs = np.array([setup.system.species.index(name) for name in names])
        course = everything[row, 0][:, table.columns(setup)]
        members = np.append(np.setdiff1d(np.flatnonzero(course[0] > 0), hubs), hubs)
        growth, interactions = arrays(setup.system, values)
        growth, matrix, course = growth[members], interactions[members][:, members].toarray(), course[:, members]
        rest = _equilibrium(growth, matrix, course[0])
        found = None if rest is None else _predict(matrix, rest)
        if rest is None or found is None:
            warn("where there is no positive equilibrium about which both stars oscillate, the results are NaN")
            continue
        table.fill(row, equilibrium=table.by_species(setup, members, rest), **found)
        mean = found["frequency"].mean()
        if max(np.abs(found["coupling"]).max() / mean, *np.abs(found["damping"])) > _WEAK * mean:
            warn("the coupling or the damping is not weak, so trust linear_rate and not the amplitude equations")
        hub = course[:, -2:]
        z = hub - rest[-2:] - 1j * hub * (growth[-2:] + course @ matrix[-2:].T) / mean
        _follow(table, row, found, z, simulator.times - simulator.times[0])
        relative = np.abs(z[options.window(simulator.times)]) / rest[-2:]
        if not _LEAST_SWING < relative.max(axis=1).min() <= relative.max() < _MOST_SWING:
            warn("where the oscillation is large, or lost in rounding, measured_rate is NaN: change its start")
        else:
            times = simulator.times[options.window(simulator.times)]
            size = np.linalg.norm(relative * rest[-2:], axis=1)
            table.fill(row, measured_rate=np.polyfit(times - times[0], np.log(size), 1)[0])
    return table.dataset(hub=list(names))


def _equilibrium(growth: np.ndarray, matrix: np.ndarray, start: np.ndarray) -> np.ndarray | None:
    """The two hubs are last. Specialists without self-limitation keep x = x(0) exp(gain q), which picks one point."""
    from scipy.optimize import root

    if len(start) < 4 or not (start > 0).all():
        return None
    gain = matrix[:-2, -2:]
    if matrix.diagonal()[:-2].any():
        rest, _, rank, _ = np.linalg.lstsq(matrix, -growth)
        if rank < len(start):
            return None
    else:
        hubs = np.linalg.lstsq(gain, -growth[:-2])[0]

        def state(q: np.ndarray) -> np.ndarray:
            return np.append(start[:-2] * np.exp(gain @ q), hubs)

        with np.errstate(all="ignore"):
            rest = state(
                root(
                    lambda q: growth[-2:] + matrix[-2:] @ state(q),
                    np.zeros(2),
                    jac=lambda q: matrix[-2:, :-2] * state(q)[:-2] @ gain,
                    tol=_TOLERANCE,
                ).x
            )
    balanced = np.abs(growth + matrix @ rest) <= _BALANCED * (np.abs(growth) + np.abs(matrix) @ np.abs(rest))
    return rest if balanced.all() and (rest > 0).all() else None


def _predict(matrix: np.ndarray, rest: np.ndarray) -> dict[str, Any] | None:
    x, mu, gain, loss = rest[:-2], rest[-2:], matrix[:-2, -2:], -matrix[-2:, :-2]
    limitation = -matrix.diagonal()
    own = (
        np.abs(gain * mu).argmax(axis=1) == np.arange(2)[:, None]
    )  # a specialist belongs to the hub that moves it most
    springs = mu[:, None] * own * loss * x * gain.T
    if not (springs.sum(axis=1) > 0).all():
        return None
    frequency = np.sqrt(springs.sum(axis=1))
    found = {
        "frequency": frequency,
        "damping": (limitation[-2:] * mu + springs @ (limitation[:-2] * x) / frequency**2) / 2,
        "coupling": -mu * (loss * x * gain.T[::-1]).sum(axis=1),
    }
    slow = np.linalg.eigvals(_amplitude_matrix(found))
    exact = np.linalg.eigvals(rest[:, None] * matrix)
    found |= {"growth_rate": slow.real.max(), "linear_rate": exact[np.argsort(-exact.imag)[:2]].real.max()}
    if (split := np.ptp(slow.imag)) > max(np.ptp(slow.real), _ROUNDING * frequency.mean()):
        found["transfer_time"] = np.pi / split
    if np.isclose(frequency[0], frequency[1], rtol=_RESONANT):
        # The source leaves out mu, and what specialists gain from the other hub.
        links = (~own * loss * x * gain.T[::-1]).sum(axis=1) / (2 * frequency)
        printed = np.array([[-limitation[-2] / 2, links[0]], [-links[1], -limitation[-1] / 2]])
        found["printed_rate"] = np.linalg.eigvals(printed).real.max()
    return found


def _amplitude_matrix(found: dict[str, Any]) -> np.ndarray:
    mean = found["frequency"].mean()
    own = np.diag(1j * (found["frequency"] - mean) - found["damping"])
    return own - 0.5j / mean * np.fliplr(np.diag(found["coupling"]))


def _follow(table: Table, row: int, found: dict[str, Any], z: np.ndarray, elapsed: np.ndarray) -> None:
    """The amplitude equations are linear, so exp(M t) = exp(m t) (cosh(s t) + (M - m) sinh(s t)/s) solves them."""
    matrix = _amplitude_matrix(found)
    middle = np.trace(matrix) / 2
    traceless, t = matrix - middle * np.eye(2), elapsed[:, None]
    split = np.sqrt(-np.linalg.det(traceless)) + _TINY
    with np.errstate(all="ignore"):
        u = np.exp(middle * t) * (np.cosh(split * t) * z[0] + np.sinh(split * t) / split * (traceless @ z[0]))
    turned = z * np.exp(-1j * found["frequency"].mean() * t)
    table.fill(
        row,
        amplitude=np.abs(z),
        phase=np.unwrap(np.angle(turned), axis=0),
        predicted_amplitude=np.abs(u),
        predicted_phase=np.unwrap(np.angle(u), axis=0),
    )
