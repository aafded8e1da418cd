"""Sweeps and a forced run, through presspulse.simulate, beside a SciPy loop and other solvers."""

import tempfile
from functools import partial

import numpy as np

import presspulse
from benchmarks import peers, workloads
from benchmarks.clocks import cpu_time, side_by_side

CHECKED = 8  # runs that are compared with the reference


def compare(workload, stiff, others):
    """`others` gives each peer its number of runs."""
    values, runs = workload.values, len(workload.values)
    checked = values[:: max(runs // CHECKED, 1)]
    exact = workload.script(checked, "Radau" if stiff else "DOP853", rtol=1e-12, atol=1e-15)

    def error(states):
        states = np.reshape(states, (-1, *exact.shape[1:]))
        return f"error {np.abs(states[:: len(states) // len(exact)] - exact).max():.0e}"

    simulate = partial(presspulse.simulate, presspulse.load(workload.experiment))
    works, counts = {"ours": simulate}, {"ours": runs}
    first, data = cpu_time(simulate)
    errors = {"ours": error(data.state.values)}
    for name, (run, count) in ({"a SciPy LSODA loop": (workload.script, min(runs, 32))} | others).items():
        works[name], counts[name] = partial(run, values[:: runs // count]), count
        errors[name] = error(works[name]())
    seconds = side_by_side(works, rounds=3)
    pace = {name: seconds[name] / counts[name] for name in works}
    compiling = f"{max(first - seconds['ours'], 0):.1f} s more at first"
    yield f"{workload.title}, {runs:,} run(s)", f"{pace['ours'] * 1e6:,.0f} µs a run; {errors['ours']}; {compiling}"
    for name in list(works)[1:]:
        yield f"... against {name}", f"{pace[name] / pace['ours']:.1f}x as fast; its {errors[name]}"


def measure():
    sweeps = (workloads.plain(), False, 1024), (workloads.stiff(), True, 128), (workloads.web(), False, 64)
    for workload, stiff, count in sweeps:
        method = ("BDF", "Kvaerno5") if stiff else ("Adams", "Dopri8")
        others = {
            f"libroadrunner ({method[0]})": (peers.roadrunner(workload, stiff), count),
            f"diffrax ({method[1]} under vmap)": (peers.diffrax(workload, stiff), count),
        }
        yield from compare(workload, stiff, others)
    yield from compare(workloads.web_as_family(), False, {})
    yield from compare(workloads.delayed(), False, {})
    with tempfile.TemporaryDirectory() as folder:
        yield from compare(workloads.forced(folder), False, {})
