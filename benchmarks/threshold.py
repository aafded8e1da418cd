"""The search for Uechi and Akutsu's fatal strength at 200 timings, beside a bisection loop round SciPy's solver."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import presspulse
from benchmarks.clocks import cpu_time

ONSETS = np.linspace(620, 1018, 200)
BETWEEN, TOLERANCE, END, DURATION = (-5000.0, 0.0), 1e-8, 3000.0, 150.0
LOOPED = slice(5, None, 10)  # the loop's time is in proportion to its timings, so it does a tenth of them


def rates(_, state, c1):
    x, y = state
    return [(12 * x - 0.02 * y - 0.022 * x * y - 0.006 * x * x + c1) / 400,
            (0.7 * x - 12 * y + 0.012 * x * y + 0.011 * y * y) / 400]  # fmt: skip


def lowest(_, state, c1):
    return min(state)


lowest.terminal = True


def course(onset, strength, end, rtol, events=None):
    """The last state, and whether an event stopped the run."""
    state = [500.0, 200.0]
    for first, last, c1 in ((0, onset, 0), (onset, onset + DURATION, strength), (onset + DURATION, end, 0)):
        run = solve_ivp(rates, (first, last), state, "DOP853", args=(c1,), rtol=rtol, atol=rtol, events=events)
        state = run.y[:, -1]
        if run.status == 1:
            return state, True
    return state, False


def by_loop(onset):
    fatal, safe = BETWEEN
    while safe - fatal > TOLERANCE * abs(safe + fatal) / 2:
        middle = (fatal + safe) / 2
        fatal, safe = (middle, safe) if course(onset, middle, END, 1e-10, lowest)[1] else (fatal, middle)
    return (fatal + safe) / 2


def exact(onset, near):
    """The strength that leaves the conserved quantity at zero, the level of the saddle at the origin."""

    def psi(strength):
        x, y = course(onset, strength, onset + DURATION, 1e-13)[0]
        return -0.35 * x * x + 12 * x * y - 0.01 * y * y - 0.006 * x * x * y - 0.011 * x * y * y

    return brentq(psi, near - 0.01, near + 0.01, xtol=1e-10)


def measure():
    search = {"kind": "threshold", "vary": "protocol.shock.set", "between": list(BETWEEN), "tolerance": TOLERANCE}
    experiment = presspulse.load(
        {
            "defaults": [{"/model": "uechi"}],
            "protocol": {"shock": {"kind": "window", "target": "c1", "set": -1, "start": 800, "duration": DURATION}},
            "extinction": {"then": "stop"},
            "time": {"end": END, "count": 2},
            "sweep": {"onset": {"vary": "protocol.shock.start", "values": ONSETS.tolist()}},
            "analyses": {"fatal": search},
        }
    )
    first, _ = cpu_time(lambda: presspulse.analyse(experiment, "fatal"))
    ours, found = cpu_time(lambda: presspulse.analyse(experiment, "fatal")["value"].to_numpy())
    part, looped = cpu_time(lambda: np.array([by_loop(onset) for onset in ONSETS[LOOPED]]))
    theirs = part * len(ONSETS) / len(looped)
    truth = np.array([exact(onset, near) for onset, near in zip(ONSETS[LOOPED], looped, strict=True)])
    errors = [np.abs(values / truth - 1).max() for values in (found[LOOPED], looped)]
    return [
        ("threshold at 200 timings", f"{ours:.2f} s, relative error {errors[0]:.0e}"),
        ("the same in a first call, which also imports and compiles", f"{first:.2f} s"),
        (
            f"SciPy bisection loop, scaled from {len(looped)} timings",
            f"{theirs:.1f} s, relative error {errors[1]:.0e}",
        ),
        ("threshold against the loop", f"{theirs / ours:.0f} times as fast"),
    ]
