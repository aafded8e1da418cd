import numpy as np
import pytest
import sympy as sp

import presspulse
from presspulse.pipeline.checked import check_experiment


def system(pairs):
    model = {"family": "conserved", "pairs": pairs, "initial": 1}
    return check_experiment(presspulse.load({"model": model, "time": {"end": 1}})).simulator.setups[0].system


def test_one_pair_is_the_printed_system():
    x1, x2, c1, c2, *a = sp.symbols("x1 x2 c1 c2 a0:9")
    prey = ((a[4] + a[5]) * x1 + 2 * a[6] * x2 + 2 * a[8] * x1 * x2 + a[7] * x1**2 + c1) / (a[2] - a[1])
    predator = -(2 * a[3] * x1 + (a[4] + a[5]) * x2 + 2 * a[7] * x1 * x2 + a[8] * x2**2 + c2) / (a[2] - a[1])
    assert [sp.simplify(ours - theirs) for ours, theirs in zip(system(1).rates, (prey, predator), strict=True)] == [
        0,
        0,
    ]


@pytest.mark.parametrize("pairs", [2, 3])
def test_any_number_of_pairs_conserves_psi(pairs):
    built = system(pairs)
    assert len(built.parameters) == 6 * pairs**2 + 4 * pairs
    symbols = [*built.state, *built.parameters]
    values = dict(zip(symbols, map(sp.Integer, np.random.default_rng(0).permutation(len(symbols)) + 1), strict=True))
    terms = [
        (built.observables["psi"].diff(x) * rate).xreplace(values)
        for x, rate in zip(built.state, built.rates, strict=True)
    ]
    assert all(terms)
    assert sum(terms) == 0
