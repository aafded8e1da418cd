"""The period and shape of a run's late course, from samples that are refined until they resolve it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from presspulse.runs.group import Group

_SURVEY = 8193  # samples of the first look
_EARLIER = 64  # samples before it, which show how large each species has been
_BEND = 2e-4  # how far a sample may lie off its neighbours' chord, as a share of the range
_PIECES = 12  # an interval that is too coarse is cut into these
_REFINEMENTS = 6  # which narrow a jump to a millionth of its interval
_MOST_SAMPLES = 600_000  # of one run; a spline through more takes seconds
_FADED, _FADING = 1e-6, 0.5  # of a species' largest value, and of its value earlier in the watch
_NOISE = 1e-12  # of its largest value, where a signed variable ends in the solver's errors
_IN_PHASE = 1e-6  # a lag this close to a whole period is 0
_ROUGH, _ROUGH_SHARE = 50 * _BEND, 1e-2  # a run that is this bent for over this share of its time is unresolved
_NEIGHBOURS, _PEAK_SAMPLES = 4, 2001  # either side of a peak for its own spline, and where that is read
_SECTION = 0.47  # of the range; off centre, where a symmetric wave may have a shoulder
_OVERDUE = 1.01  # periods since the last turn, after which the cycle has ended
_HALVINGS = 36  # of an interval between samples, which leaves only rounding
_PROBES = np.sort(np.arange(1, 1001) * (5**0.5 - 1) / 2 % 1)  # irrational, to keep off a regular protocol's jumps
_FLAT = 1e-7  # a range below this share of the value is no movement
_CLOSED = 1e-3  # the mismatch between two turns of a cycle, as a share of the mean deviation
_CLOSED_MAP = 1e-5  # of the range; a map has no error of interpolation
_MOST_LOOPS = 32  # peaks in one period
_MOST_STEPS = 1024  # in a map's period

Curve = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Waveform:
    """What one run settles on. The arrays are over the species."""

    regime: str  # cycle, steady, unsettled, unresolved or stopped
    period: float
    minimum: np.ndarray
    maximum: np.ndarray
    mean: np.ndarray
    lag: np.ndarray
    final: np.ndarray
    watched: tuple[np.ndarray, np.ndarray] | None = None  # times and states: of the last whole cycle, or else all


def waveforms(group: Group, after: float, end: float) -> Iterator[Waveform]:
    """One for each run, between these times."""
    system, start = group.setup.system, group.setup.span.start
    whole_steps = system.has_whole_steps
    times = np.arange(after, end + 0.5) if whole_steps else np.linspace(after, end, _SURVEY)
    earlier = np.linspace(start, after, _EARLIER, endpoint=False)
    earlier = np.unique(start + np.floor(earlier - start) if whole_steps else earlier) if start < after else earlier[:0]
    for part in map(group.take, group.pieces(len(times))):
        solution, initial = part.run(np.append(earlier, times)), part.initial
        for row, course in enumerate(solution.state):
            before, state = np.split(course, [len(earlier)])
            if solution.status[row] != "ok" or not np.isfinite(state).all():
                yield _blank("stopped", len(system.species))
                continue
            moving = _moving(state, np.abs([initial[row], *before]).max(axis=0))
            if whole_steps:
                yield _of_steps(times, state, moving)
            else:
                yield _of_flow(*_refined(part.take([row]), times, state, moving), moving)


def _blank(regime: str, species: int) -> Waveform:
    blank = np.full(species, np.nan)
    return Waveform(regime, np.nan, blank, blank, blank, blank, blank)


def _moving(state: np.ndarray, largest: np.ndarray) -> np.ndarray:
    """The species that have neither come to rest nor are fading away to nothing."""
    quarter = max(len(state) // 4, 2)
    early, late = np.abs(state[:quarter]).max(axis=0), np.abs(state[-quarter:]).max(axis=0)
    fading = (late < _FADED * np.maximum(largest, early)) & (late < _FADING * early)
    fading |= (late < _NOISE * largest) & (state < 0).any(axis=0)
    return (np.ptp(state[(len(state) - 1) // 2 :], axis=0) > _FLAT * late) & ~fading


def _without_cycle(
    times: np.ndarray, state: np.ndarray, mean: np.ndarray, moving: np.ndarray, ends: np.ndarray
) -> Waveform:
    regime = "unsettled" if moving.any() else "steady"
    return Waveform(regime, np.nan, ends[0], ends[1], mean, np.full(len(mean), np.nan), state[-1], (times, state))


def _lags(peaks: np.ndarray, period: float, moving: np.ndarray) -> np.ndarray:
    lag = (peaks - peaks[moving][0]) % period
    return np.where(moving, np.where(lag > period * (1 - _IN_PHASE), 0, lag), np.nan)


def _of_steps(times: np.ndarray, state: np.ndarray, moving: np.ndarray) -> Waveform:
    late = state[:, moving]
    allowed = _CLOSED_MAP * np.ptp(late[len(late) // 2 :], axis=0)
    longest = min(len(state) // 2, _MOST_STEPS) if moving.any() else 0
    returns = (np.abs(late[-2 : -2 - longest : -1] - late[-1]) <= allowed).all(axis=1)
    for period in (np.flatnonzero(returns) + 1).tolist():
        turns = max(len(state) // 2 // period, 2)
        repeats = late[-turns * period :].reshape(turns, period, -1)
        if period > 1 and (np.ptp(repeats, axis=0) <= allowed).all():
            turn = state[-period:]
            lag = _lags(turn.argmax(axis=0), period, moving)
            low, high, mean = turn.min(axis=0), turn.max(axis=0), turn.mean(axis=0)
            return Waveform("cycle", period, low, high, mean, lag, state[-1], (times[-period:], turn))
    return _without_cycle(times, state, state.mean(axis=0), moving, np.array([state.min(axis=0), state.max(axis=0)]))


def _bends(times: np.ndarray, state: np.ndarray) -> np.ndarray:
    """For each interval, how far the samples at its ends lie off their chords. Troughs are judged in logs."""
    if not state.size:
        return np.zeros(len(times) - 1)
    columns = np.ascontiguousarray(state.T)
    columns = np.vstack([columns, np.log(columns[(columns > 0).all(axis=1)])])
    share = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])
    off = np.abs(columns[:, 1:-1] - columns[:, :-2] - share * (columns[:, 2:] - columns[:, :-2]))
    worst = np.pad((off / np.ptp(columns, axis=1, keepdims=True)).max(axis=0), 1)
    return np.maximum(worst[:-1], worst[1:])


def _refined(
    run: Group, times: np.ndarray, state: np.ndarray, moving: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, states and bends. A jump never straightens, but ends up inside a very short interval."""
    bends = _bends(times, state[:, moving])
    for _ in range(_REFINEMENTS):
        coarse = np.flatnonzero(bends > _BEND)
        if not coarse.size or len(times) + coarse.size * _PIECES > _MOST_SAMPLES:
            break
        inner = times[coarse, None] + np.diff(times)[coarse, None] * np.arange(1, _PIECES) / _PIECES
        times = np.union1d(times, inner)
        state = run.run(times).state[0]
        bends = _bends(times, state[:, moving])
    return times, state, bends


def _of_flow(times: np.ndarray, state: np.ndarray, bends: np.ndarray, moving: np.ndarray) -> Waveform:
    if not np.isfinite(state).all() or np.diff(times)[bends > _ROUGH].sum() > _ROUGH_SHARE * np.ptp(times):
        return _blank("unresolved", len(moving))
    # A spline would ring at a jump.
    interpolant = CubicSpline if bends.max() <= _BEND else PchipInterpolator
    with np.errstate(all="ignore"):
        curve = interpolant(times, state)
    found = _last_turn(times, state, curve, moving) if moving.any() else None
    first, last = (times[0], times[-1]) if found is None else (found[1] - found[0], found[1])
    mean = curve.integrate(first, last) / (last - first)
    inside = slice(max(int(np.searchsorted(times, first)) - 1, 0), int(np.searchsorted(times, last)) + 1)
    (_, lowest), (peaks, highest) = (_extreme(times, state, inside, sign, interpolant) for sign in (-1, 1))
    if found is None:
        return _without_cycle(times, state, mean, moving, np.array([lowest, highest]))
    lag, turn = _lags(peaks, found[0], moving), (times >= first) & (times < last)
    return Waveform("cycle", found[0], lowest, highest, mean, lag, state[-1], (times[turn], state[turn]))


def _extreme(times: np.ndarray, state: np.ndarray, inside: slice, sign: int, interpolant: type) -> np.ndarray:
    """The time and the value of each species' highest point (sign 1) or lowest (-1)."""
    found = np.empty((2, state.shape[1]))
    for i, best in enumerate(inside.start + (sign * state[inside]).argmax(axis=0)):
        found[:, i] = times[best], state[best, i]
        near = slice(max(best - _NEIGHBOURS, 0), best + _NEIGHBOURS + 1)
        values = state[near, i]
        if interpolant is CubicSpline and 0 < best < len(times) - 1 and np.ptp(values) > 0:
            forward, back = (np.log, np.exp) if (values > 0).all() else (np.asarray, np.asarray)
            fine = np.linspace(times[best - 1], times[best + 1], _PEAK_SAMPLES)
            course = back(CubicSpline(times[near], forward(values))(fine))
            course = np.maximum(course, 0) if (values >= 0).all() else course
            top = (sign * course).argmax()
            found[:, i] = fine[top], course[top]
    return found


def _last_turn(times: np.ndarray, state: np.ndarray, curve: Curve, moving: np.ndarray) -> tuple[float, float] | None:
    """The shortest period with which the later half repeats, and the time at which the last whole turn ends."""
    i = int(moving.argmax())
    middle = (times[0] + times[-1]) / 2
    late = state[times >= middle, i]
    section = late.min() + _SECTION * np.ptp(late)
    for sign in (1, -1):
        passes = _passes(times, sign * (state[:, i] - section), lambda t, s=sign: s * (curve(t)[:, i] - section))  # type: ignore[misc]
        for loops in range(1, min(len(passes), _MOST_LOOPS + 1)):
            marks = passes[::-1][::loops]
            turns = max(int((marks >= middle).sum()) - 1, 1)
            period = marks[0] - marks[1]
            shifts = (period, marks[0] - marks[turns])
            is_recent = times[-1] - marks[0] < _OVERDUE * period
            if is_recent and all(_repeats(curve, times, s, period, moving) for s in shifts):
                return period, marks[0]
    return None


def _passes(times: np.ndarray, excess: np.ndarray, excess_at: Curve) -> np.ndarray:
    """The times at which the excess rises through zero."""
    before = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    low, high = times[before], times[before + 1]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        below = excess_at(middle) < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return high


def _repeats(curve: Curve, times: np.ndarray, shift: float, period: float, moving: np.ndarray) -> bool:
    first = max(times[-1] - period, times[0] + shift)
    probes = first + (times[-1] - first) * _PROBES
    now, then = curve(probes)[:, moving], curve(probes - shift)[:, moving]
    deviation = np.abs(now - now.mean(axis=0)).mean(axis=0)
    return bool((np.abs(now - then).mean(axis=0) <= _CLOSED * deviation).all())
