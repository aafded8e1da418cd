"""From a state that a run has reached to the attractor that it is on, if it is on one."""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from presspulse.analyses.decisions.basins.attractor import Attractor, Chart, trapping_radius
from presspulse.analyses.decisions.basins.space import PATIENCE, Space
from presspulse.analyses.dynamics.waveform import Waveform, waveforms

_SURVEY = np.sort(np.arange(1, 2049) * (5**0.5 - 1) / 2 % 1)  # of a stretch of time; in step with no cycle
_RARE, _FALLING, _GONE = 1e-2, 0.9, 1e-13  # of the typical size; of the quarter before; of the typical size
_STILL, _JITTER = 1e-7, 100  # a smaller relative swing is no movement; nor is one of this many solver tolerances
_FINEST = 1e-9  # the resolution of an equilibrium, or of a map's cycle
_SAMPLES_A_TURN, _ZOOM, _MOST_ZOOMS = 16, 8, 8  # for counting turns, in ever shorter stretches
_TURNS, _STEPS = 80, 4096  # of a flow and of a map, in which to look for a period
_CHORD, _SPACING, _REFINEMENTS = 4e-3, 4e-4, 4  # between the computed states of a cycle, and between all of them
_MOST_NUMBERS = 1_000_000  # in a cycle's cloud
_CLOUD, _CLOUD_NUMBERS, _CLOUD_STEP = 2**16, 2**19, 0.0618  # an irregular cloud's most states and numbers; in turns
_BLOCKS, _CHECKED, _DRIFT = 16, 1024, 2.5  # for telling recurrence from drift
_COVERED, _LEAST_RADIUS = 0.999, 5e-3  # the share of its own states that half of an irregular cloud's radius covers
_PUSH, _PUSHES = 10, (0.02, 0.3)  # off an irregular cloud: in its mean gaps, and the least and the most
_RETURNED, _MOST_LINGERING, _LEAST_RETURNING = 2.5, 0.2, 0.25  # in mean gaps; shares of the probes
_VOLUMES, _CONSERVED = 64, 1e-9  # states at which the change of volume is read, and one that is only rounding


def recognise(space: Space, state: np.ndarray, absent: np.ndarray) -> Attractor | None:
    """The `absent` species are gone for good, so it does not matter here that they could invade."""
    length = PATIENCE[-1] * space.duration
    times = length * (1 + _SURVEY) / 2
    course = space.course(state, times)
    if np.isfinite(course).all() and (fading := _fading(course, space)).any():
        course = space.course(space.confine(course[-1], without=fading), times)
        course[:, _fading(course, space)] = 0
    if not np.isfinite(course).all():
        return None
    late = course[len(course) // 2 :]
    still = max(_STILL, _JITTER * (space.run.setup.problem.solver.tolerance or 0))
    moving = np.ptp(late, axis=0) > still * np.abs(late).max(axis=0)
    found = _in_motion(space, course[-1], moving, length) if moving.any() else _at_rest(space, late)
    if found is None:
        return None
    radius = partial(_cloud_radius if found.kind == "irregular" else trapping_radius, found, space)
    found.radius = radius(np.zeros_like(absent))
    if not found.radius and absent.any():
        found.radius, found.invaders = radius(absent), absent
    return found if found.radius else None


def _fading(course: np.ndarray, space: Space) -> np.ndarray:
    """The species that are on their way to 0. If one is not, the probes show it."""
    peaks = np.abs(course).reshape(4, -1, course.shape[1]).max(axis=1) / space.typical
    falling = (peaks[1:] <= _FALLING * peaks[:-1]).all(axis=0) & (peaks[-1] < _RARE)
    return (falling | (peaks[-1] < _GONE)) & course[-1].astype(bool)


def _at_rest(space: Space, late: np.ndarray) -> Attractor:
    chart = Chart.around(late[-1:], space, np.zeros(late.shape[1], dtype=bool))
    jitter = np.linalg.norm(np.ptp(chart.place(late), axis=0))
    return Attractor("steady", late[-1:], late[-1], chart, max(_FINEST, 4 * float(jitter)))


def _in_motion(space: Space, state: np.ndarray, moving: np.ndarray, length: float) -> Attractor | None:
    turn = 1.0 if space.is_map else _time_of_a_turn(space, state, moving, length)
    if turn is None:
        return None
    wave = next(waveforms(space.run.starting_from(state[None]), 0, _STEPS if space.is_map else _TURNS * turn))
    if wave.regime == "cycle":
        return _cycle(space, wave, moving)
    return _irregular(space, state, moving, 1 if space.is_map else _CLOUD_STEP * turn)


def _time_of_a_turn(space: Space, state: np.ndarray, moving: np.ndarray, length: float) -> float | None:
    """Of the species that swings most slowly. None if one of them only drifts."""
    for _ in range(_MOST_ZOOMS):
        course = space.course(state, length * _SURVEY)[:, moving]
        above = course > course.mean(axis=0)
        turns = (above[1:] & ~above[:-1]).sum(axis=0).min()
        if turns * _SAMPLES_A_TURN <= len(course):
            break
        length /= _ZOOM
    return length / turns if turns > 1 else None


def _cycle(space: Space, wave: Waveform, moving: np.ndarray) -> Attractor:
    times = np.arange(1, wave.period + 1) if space.is_map else wave.period * np.linspace(0, 1, len(_SURVEY))
    states = space.course(wave.final, times)
    chart = Chart.around(states, space, moving)
    if space.is_map:
        gap = np.linalg.norm(chart.place(states[-1]) - chart.place(wave.final))
        return Attractor("cycle", states, wave.mean, chart, max(_FINEST, 4 * float(gap)), wave.period)

    def arc() -> np.ndarray:
        return np.append(0, np.linalg.norm(np.diff(chart.place(states), axis=0), axis=1).cumsum())

    for _ in range(_REFINEMENTS):  # even in length rather than in time, so that a fast jump is covered
        along = arc()
        if np.diff(along).max() > _CHORD:
            count = min(int(2 * along[-1] / _CHORD), _MOST_NUMBERS // len(moving))
            times = np.union1d(times, np.interp(np.linspace(0, along[-1], count), along, times))
            states = space.course(wave.final, times)
    along = arc()
    even = np.linspace(0, along[-1], min(int(along[-1] / _SPACING) + 2, _MOST_NUMBERS // len(moving)))
    states = np.transpose([np.interp(even, along, column) for column in states.T])
    return Attractor("cycle", states, wave.mean, chart, max(even[1], _SPACING), wave.period)


def _irregular(space: Space, state: np.ndarray, moving: np.ndarray, step: float) -> Attractor | None:
    """A long run's states, if its second half goes where its first half went."""
    count = min(_CLOUD, max(_CLOUD_NUMBERS // len(state) // _CHECKED, 4) * _CHECKED)
    states = space.course(state, step * np.arange(1, count + 1))
    if not np.isfinite(states).all() or ((states[0] > 0) & ~states[count // 2 :].any(axis=0)).any():
        return None
    chart = Chart.around(states, space, moving)
    places, block = chart.place(states), np.arange(count) * _BLOCKS // count

    def gaps(part: np.ndarray) -> np.ndarray:
        pairs = ((places[part], places[~part]), (places[~part], places[part]))
        return np.concatenate([KDTree(a).query(space.random.choice(b, _CHECKED))[0] for a, b in pairs])

    mixed, apart = gaps(block % 2 == 0), gaps(block < _BLOCKS / 2)
    if apart.mean() > _DRIFT * mixed.mean() + _FINEST or _keeps_volume(space, states, chart):
        return None
    radius = max(2 * float(np.quantile(mixed, _COVERED)), _LEAST_RADIUS)
    return Attractor("irregular", states, states.mean(axis=0), chart, max(mixed.mean(), _SPACING), radius=radius)


def _keeps_volume(space: Space, states: np.ndarray, chart: Chart) -> bool:
    """Whether the species that are present move without friction, as in a conservative web. Then nothing attracts."""
    field, p, present = space.run.field, space.run.parameters[0], states.any(axis=0)
    for x in states[:: len(states) // _VOLUMES]:
        with np.errstate(all="ignore"):
            slopes = field.jacobian(x, p)[np.ix_(present, present)]
            growth = (field.change(x, p) / x)[chart.in_logs]
            if space.is_map:
                terms = [np.linalg.slogdet(slopes + np.eye(len(slopes)))[1], -np.log1p(growth).sum()]
            else:
                terms = [np.trace(slopes), -growth.sum()]
        size = 1 if space.is_map else np.abs(np.diag(slopes)).sum()
        if not min(abs(terms[0]), abs(sum(terms))) <= _CONSERVED * size:
            return False
    return True


def _cloud_radius(found: Attractor, space: Space, without: np.ndarray) -> float:
    """Its radius, or 0 if probes linger beside it or invade it. Some may leave, as chaos can touch its edge."""
    push = float(np.clip(_PUSH * found.resolution, *_PUSHES))
    probes = found.probes(space, np.array([push]), without)[0]
    times = PATIENCE[-1] * space.duration * (1 + _SURVEY[:: len(_SURVEY) // _BLOCKS]) / 2
    states = space.follow(probes, times).states
    distances = np.minimum(found.distance(states, 4 * push), 4 * push).mean(axis=1)
    absent = ~found.states.any(axis=0)
    invaded = (np.abs(states[:, -1, absent]) > _RARE * push * space.typical[absent]).any(axis=1)
    returned = (distances <= _RETURNED * found.resolution) & ~invaded
    lingering = ~returned & (distances < 2 * push)
    attracts = returned.mean() >= _LEAST_RETURNING and max(lingering.mean(), invaded.mean()) <= _MOST_LINGERING
    return found.radius * attracts
