"""Communities of growing size, beside a plain SciPy script with a matrix product."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

import presspulse
from benchmarks.clocks import cpu_time, side_by_side
from presspulse.models.system import total
from presspulse.pipeline.checked import check_experiment

TIMES = np.arange(101.0)


def experiment_for(size, dense, folder):
    rng = np.random.default_rng(size)
    names = [f"s{i}" for i in range(size)]
    table = folder / f"{size}.csv"
    if dense:
        matrix = rng.normal(0, 0.4 / np.sqrt(size), (size, size)) * (1 - np.eye(size)) - np.eye(size)
        rows = (",".join([name, *(f"{value:.6f}" for value in row)]) for name, row in zip(names, matrix, strict=True))
        table.write_text("\n".join([",".join(["", *names]), *rows]))
        interactions = {"file": str(table)}
    else:
        interactions = {"generator": "random", "size": size, "links": 5, "attack": 0.1, "self_limitation": 1}
    model = {"kind": "community", "interactions": interactions, "growth": 1, "initial": 0.1}
    return {"model": model, "time": {"end": 100, "step": 1}}


def script(matrix, **tolerances):
    start = np.full(matrix.shape[0], 0.1)
    return solve_ivp(lambda t, x: x * (1 + matrix @ x), (0, 100), start, "DOP853", TIMES, **tolerances).y.T


def compare(size, dense, folder):
    given = experiment_for(size, dense, folder)
    checked, unchecked = (presspulse.load(given | {"solver": {"check": check}}) for check in (True, False))
    matrix = total(check_experiment(unchecked).simulator.setups[0].system.web.interactions, {})
    matrix = matrix.toarray() if dense else matrix
    works = {
        "own": lambda: presspulse.simulate(unchecked),
        "checked": lambda: presspulse.simulate(checked),
        "script": lambda: script(matrix, rtol=1e-11, atol=1e-13),
    }
    (first, data), states = cpu_time(works["own"]), works["script"]()
    own, with_check, theirs = side_by_side(works, rounds=7).values()
    reference = script(matrix, rtol=3e-14, atol=1e-17, max_step=0.25)
    errors = " and ".join(f"{np.abs(result - reference).max():.0e}" for result in (data.state.values, states))
    return (
        f"{size:,} species, {'dense' if dense else '5 links each'} ({data.attrs['engine']})",
        f"{own / theirs:.2f}x the script's {theirs * 1e3:.0f} ms, {with_check / theirs:.1f}x with the accuracy check; "
        f"errors {errors}; {max(first - own, 0):.1f} s to compile",
    )


def measure():
    with tempfile.TemporaryDirectory() as folder:
        return [compare(size, size < 10_000, Path(folder)) for size in (10, 50, 200, 1000, 10_000)]
