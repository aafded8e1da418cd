"""How a run departs from its control: the short- and long-term effect, resistance and recovery.

The log response ratio is that of Hedges, Gurevitch and Curtis (1999). All measures are read from the output
samples, joined by straight lines.
"""

from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from presspulse.analyses.base import AnalysisOptions, Points
from presspulse.analyses.perturbation.course import Course, changes_of, course_of
from presspulse.analyses.perturbation.recovery import exact_recovery, lone_recovery, sampled_recovery
from presspulse.analyses.shared.checks import Interval
from presspulse.analyses.shared.default_figure import longest_axis, reading
from presspulse.analyses.shared.table import Output, variables_of
from presspulse.errors import InputError, warn
from presspulse.runs.sampling import REMEDY, is_too_coarse
from presspulse.runs.simulator import Simulator, distinct
from presspulse.runs.traits import Trait
from presspulse.settings import Real

_NEGLIGIBLE = 1e-6  # an effect below this share of the control has no sign
_SHORT_PARTS, _LONG_PARTS = 20, 5  # by default the first twentieth after the onset, and the last fifth
_CHECKED_POINTS = 12  # of a sweep, for samples that are too coarse
_MOST_NAMED = 4  # species in one warning
_ROUNDED_AWAY = 1e-9  # a smaller share of an interval is the rounding of an end, and must not let in a NaN

_ERROR = "over the replicates, each paired with its control"
OUTPUTS = {
    "short_term": Output(
        "species", "short-term effect", "time average of state - control over the short-term range", unit="state"
    ),
    "short_term_se": Output("species", "standard error", f"standard error of short_term {_ERROR}", unit="state"),
    "long_term": Output(
        "species", "long-term effect", "time average of state - control over the long-term range", unit="state"
    ),
    "long_term_se": Output("species", "standard error", f"standard error of long_term {_ERROR}", unit="state"),
    "reversed": Output(
        "species",
        "reversed response",
        "short_term and long_term differ in sign, each above 1e-6 of the control and above two standard errors",
    ),
    "resistance": Output("species", "resistance", "log_ratio where its absolute value is largest"),
    "recovery_time": Output(
        "species",
        "recovery time",
        "time from the protocol's last change until |log_ratio| stays within the band; NaN if it never does",
        unit="time",
    ),
    "displacement": Output("species", "displacement", "integral of |log_ratio| over time, from the onset", unit="time"),
    "difference": Output("time species", "difference", "state - control, averaged over replicates", unit="state"),
    "log_ratio": Output("time species", "log response ratio", "ln(mean state / mean control); 0 where they are equal"),
    "difference_se": Output("time species", "standard error", "of the difference", unit="state"),
}


class Options(AnalysisOptions):
    """How far does a run depart from its control, and does it return?

    The onset is the first time at which an entry that is not `background` acts.
    """

    headline = ("short_term", "long_term", "resistance", "recovery_time")
    allows_for = Trait.WHOLE_STEPS | Trait.CHANCE | Trait.TIME_DEPENDENCE | Trait.DELAYS | Trait.UNCERTAINTY
    missing = {"recovery_time": "for a species that is outside the band at the end, as under a press that goes on"}
    reads_data = True

    short: Interval | None = None
    """The short-term effect is the mean over this time range, `[from, to]`. By default that is the first twentieth of
    the time after the onset.
    """
    long: Interval | None = None
    """The long-term effect is the mean over this time range. By default that is the last fifth of the time after the
    onset.
    """
    band: Real = Field(0.05, gt=0)
    """A species has recovered once the absolute value of its `log_ratio` stays within this. With replicates, an
    excursion that sampling noise could have made does not count.
    """

    def check(self, simulator: Simulator) -> None:
        if all(entry.background for setup in simulator.setups for entry in setup.protocol.entries):
            raise InputError("there is nothing to respond to. Add a protocol entry that is not background.", "kind")
        if not simulator.result_names.control:
            raise InputError("a response is measured against the control. Remove control: false.", "kind")
        times = simulator.times
        if len(times) < 2:
            raise InputError("a response needs at least two output times. Add some to time.points.", "kind")
        for place, ends in (("short", self.short), ("long", self.long)):
            if ends and (ends[0] < times[0] or ends[1] > times[-1]):
                raise InputError(f"must lie within the output times, from {times[0]:g} to {times[-1]:g}.", place)

    def figure(self, name: str, simulator: Simulator) -> dict[str, Any]:
        series = []
        for term in ("short", "long"):
            error = {"error": reading(name, f"{term}_term_se", simulator)} if simulator.replicates > 1 else {}
            series.append({"read": reading(name, f"{term}_term", simulator), "label": f"{term} term", **error})
        figure = {"kind": "curve", "y": series, "y_lines": 0, "y_label": "mean difference from the control"}
        axis = longest_axis(simulator)
        return figure | ({"x": axis, "colour": "species"} if axis else {"x": "species", "style": "bars"})


def compute(options: Options, points: Points) -> xr.Dataset:
    simulator, data = points.simulator, points.data
    times, whole_steps = simulator.times, simulator.setups[0].system.has_whole_steps
    # (run, species, replicate, time), so that every reduction over time reads memory in order.
    state, control = (_by_time(data[name]) for name in ("state", "control"))
    difference = state - control
    course = course_of(points)
    onset = course.onset
    left = times[-1] - onset
    ranges = {
        "short": options.short or (onset, onset + left / _SHORT_PARTS),
        "long": options.long or (times[-1] - left / _LONG_PARTS, times[-1]),
    }
    replicates = state.shape[2]
    found, signs = {}, []
    for term, (first, last) in ranges.items():
        weights = _weights(times, np.broadcast_to(first, len(onset)), np.broadcast_to(last, len(onset)), whole_steps)
        if ((weights > 0) & (times > onset[:, None]) & (times <= np.reshape(last, (-1, 1)))).sum(axis=1).min() == 0:
            warn(f"the {term}-term range holds no output time after the onset. Use a smaller time.step, or set {term}")
        with np.errstate(invalid="ignore"):
            weights /= weights.sum(axis=1, keepdims=True)
        effects = _weighted(difference, weights)
        effect, noise = effects.mean(axis=2), _NEGLIGIBLE * np.abs(_weighted(control, weights).mean(axis=2))
        found[f"{term}_term"] = effect
        if simulator.result_names.replicates:
            error = _standard_error(effects)
            noise = np.maximum(noise, 2 * error) if replicates > 1 else noise
            found[f"{term}_term_se"] = error
        signs.append(np.sign(effect) * (np.abs(effect) > noise))
    found["reversed"] = signs[0] * signs[1] < 0

    log_ratio = _log_ratio(_over_replicates(state), _over_replicates(control))
    size = np.abs(log_ratio)
    largest = size.argmax(axis=-1, keepdims=True)  # argmax picks a NaN, if there is one
    found["resistance"] = np.take_along_axis(log_ratio, largest, axis=-1)[..., 0]
    found["recovery_time"] = _recovery_time(points, state, control, log_ratio, course, options.band)
    found["displacement"] = _weighted(size, _weights(times, onset, np.full_like(onset, times[-1])))
    if any((data[name] != "ok").any() for name in ("status", "control_status")):
        warn("some runs or controls stop early (see status); a measure that needs their later samples is NaN")
    _check_sampling(points, state, control)
    coordinates = {"species": data["species"].variable}
    if simulator.experiment.keep == "trajectories":
        coordinates["time"] = data["time"].variable
        courses = {"difference": _over_replicates(difference), "log_ratio": log_ratio}
        if simulator.result_names.replicates:
            courses["difference_se"] = _standard_error(difference)
        found |= {name: values.swapaxes(1, 2) for name, values in courses.items()}
    variables = variables_of(OUTPUTS, found, simulator)
    variables["recovery_time"].attrs["definition"] += f". The band is {options.band:g}"
    return xr.Dataset(variables, coordinates)


def _recovery_time(
    points: Points, state: np.ndarray, control: np.ndarray, log_ratio: np.ndarray, course: Course, band: float
) -> np.ndarray:
    """(run, species), with a warning wherever it is missing or in doubt."""
    simulator = points.simulator
    question = simulator.times, course.last_change, band
    if state.shape[2] > 1:
        with np.errstate(all="ignore"):
            scatter = state / state.mean(axis=2, keepdims=True) - control / control.mean(axis=2, keepdims=True)
        found = sampled_recovery(log_ratio, scatter, *question)
    elif any(setup.is_random for setup in simulator.setups):
        found = lone_recovery(log_ratio, *question)
    else:
        found = exact_recovery(log_ratio, *question)
    is_whole = ~(np.isnan(state) | np.isnan(control)).any(axis=(2, 3))  # a run that stops has its own warning
    undefined = is_whole & np.isnan(log_ratio).any(axis=-1)
    is_missed = np.isnan(found.time) & ~course.goes_on[:, None] & ~undefined
    is_lost = is_missed & np.isinf(log_ratio[..., -1])
    is_late = is_missed & ~is_lost & ~found.is_doubtful
    doubts = {
        "log_ratio is NaN for {} where the run and its control differ in sign, and so are resistance and "
        "displacement. It does not count as recovered there. Read difference instead": undefined,
        "recovery_time is NaN where {} cannot recover, as either it or its control ends at 0": is_lost,
        "recovery_time is NaN where {} has not recovered by the end of the run. It may need a later time.end or a "
        "wider band, or it may never return": is_late,
        "recovery_time may be far off for {}, as sampling noise cannot be told from a slow recovery. Use more "
        "replicates, or a wider band": found.is_doubtful & ~undefined,
    }
    for message, holds in doubts.items():
        if names := [simulator.result_names.species[k] for k in np.flatnonzero((holds & is_whole).any(axis=0))]:
            warn(message.format(", ".join(names) if len(names) <= _MOST_NAMED else "a species"))
    return found.time


def _check_sampling(points: Points, state: np.ndarray, control: np.ndarray) -> None:
    """At a few points of the whole sweep. A map and a run with chance are jagged by nature."""
    simulator = points.simulator
    checked = np.intersect1d(np.linspace(0, simulator.grid.size - 1, _CHECKED_POINTS).round(), points.indices)
    for point in checked.astype(int):
        (group,), row = simulator.groups(np.array([point])), point - points.span.start
        if group.setup.system.has_whole_steps or group.setup.is_random:
            continue
        edges = [changes_of(timing)[0] for timing in group.schedule().rule_timings if not timing.entry.conditions]
        if "fired" in points.data:
            fired = points.data["fired"][row].transpose(..., "time").to_numpy().reshape(-1, len(simulator.times))
            edges.append(simulator.times[1:][np.diff(fired).any(axis=0)])
        runs = np.concatenate([state[row, :, 0], control[row, :, 0]])
        if is_too_coarse(simulator.times, runs, np.concatenate([[], *edges])):
            warn(f"the samples are too far apart to follow the run, so the measures may be far off. {REMEDY}")


def _by_time(array: xr.DataArray) -> np.ndarray:
    values = array.to_numpy() if "replicate" in array.dims else array.to_numpy()[:, None]
    return np.ascontiguousarray(values.transpose(0, 3, 1, 2))


def _over_replicates(values: np.ndarray) -> np.ndarray:
    return values[:, :, 0] if values.shape[2] == 1 else values.mean(axis=2)


def _standard_error(values: np.ndarray) -> np.ndarray:
    count = values.shape[2]
    return values.std(axis=2, ddof=1) / np.sqrt(count) if count > 1 else np.full_like(values[:, :, 0], np.nan)


def _log_ratio(state: np.ndarray, control: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        ratio = np.log(state / control)
    ratio[state == control] = 0
    return ratio


def _weights(times: np.ndarray, first: np.ndarray, last: np.ndarray, whole_steps: bool = False) -> np.ndarray:
    """(run, time): each sample's weight in the integral from first to last. For a map, 1 for each step in it."""
    rows, inverse = distinct([first, last], len(first))
    first, last = first[rows, None], last[rows, None]
    if whole_steps:
        return ((times >= first) & (times <= last)).astype(float)[inverse]
    widths = np.diff(times)
    low, high = (np.clip((end - times[:-1]) / widths, 0, 1) for end in (first, last))
    length = np.where(high - low > _ROUNDED_AWAY, (high - low) * widths, 0)
    weights = np.zeros((len(rows), len(times)))
    weights[:, :-1] = length * (1 - (low + high) / 2)
    weights[:, 1:] += length * (low + high) / 2
    return weights[inverse]


def _weighted(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted sum over time. A sample without weight may be NaN or infinite."""
    with np.errstate(invalid="ignore"):
        total = np.einsum("r...t,rt->r...", values, weights)
        again = np.flatnonzero(np.isnan(total).reshape(len(total), -1).any(axis=1))
        spread = weights[again].reshape(len(again), *[1] * (values.ndim - 2), weights.shape[1])
        total[again] = np.where(spread == 0, 0, values[again] * spread).sum(axis=-1)
    return total
