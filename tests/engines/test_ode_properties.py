"""What must hold for any small model under any protocol."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import presspulse

pytestmark = pytest.mark.filterwarnings("ignore::presspulse.ResultWarning")


def tenths(low, high):
    return st.integers(round(10 * low), round(10 * high)).map(lambda n: n / 10)


# Every species limits itself, so nothing diverges; and six time units are too few for chaos to matter.
COUPLINGS = ["0", "{x}*{y}/(1 + {y})", "{x}*k", "min({y}, 1)", "-{x}*{y}", "{x}*sin(t)", "-0.3", "{x}*({y} > 0.77)"]


@st.composite
def experiments(draw):
    species = ["a", "b", "c"][: draw(st.integers(1, 3))]
    equations = {}
    for i, x in enumerate(species):
        coupling = draw(st.sampled_from(COUPLINGS)).format(x=x, y=species[i - 1])
        equations[x] = f"{x}*(k*{draw(tenths(-1, 1))} - {x}) + {coupling}"
    target = st.sampled_from(species)
    sustained = st.one_of(
        st.tuples(st.just("k"), st.sampled_from(["add", "multiply", "set"]), tenths(-1, 2)),
        st.tuples(target, st.sampled_from(["flux", "rate"]), tenths(-1.5, 1)),
        st.tuples(target, st.just("hold"), tenths(0, 2)),
    )
    name, action, amount = draw(sustained)
    start = draw(tenths(0, 3))
    window = {"kind": "window", "target": name, action: amount, "start": start, "end": start + draw(tenths(0.2, 3))}
    pulse = {"kind": "pulse", "target": draw(target), "at": draw(tenths(0, 6))}
    pulse[draw(st.sampled_from(["add", "multiply", "set"]))] = draw(tenths(0, 2))
    return {
        "model": {"parameters": {"k": 1}, "equations": equations, "initial": [draw(tenths(0, 2)) for _ in species]},
        "protocol": {"window": window, "pulse": pulse},
        "extinction": {"below": draw(st.sampled_from([0, 0, 0.0123]))},
        "time": {"end": 6, "step": 0.5},
        "solver": {"check": False},
        "control": False,
    }


def simulate(experiment, *overrides):
    return presspulse.simulate(presspulse.load(experiment, overrides))


def assert_same(one, other):
    assert_allclose(one.state, other.state, rtol=1e-7, atol=1e-10)
    assert_allclose(one.extinction_time, other.extinction_time, atol=1e-7)


@settings(max_examples=30, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(experiments())
def test_what_holds_for_any_experiment(experiment):
    data = simulate(experiment)
    assert data.status.item() == "ok"
    assert (data.state >= 0).all()

    assert_same(data, simulate(experiment, "solver.engine=scipy"))

    assert_same(data, simulate(experiment, "time.step=0.05").sel(time=data.time))

    window = experiment["protocol"]["window"]
    middle = (window["start"] + window["end"]) / 2
    halves = {"first": window | {"end": middle}, "second": window | {"start": middle}}
    assert_same(data, simulate(experiment | {"protocol": halves | {"pulse": experiment["protocol"]["pulse"]}}))

    times = list(np.unique([experiment["protocol"]["pulse"]["at"], 0.05, 2.25, 5.95]))
    sweep = {"k": [0.3, 1, 1.7], "when": {"vary": "protocol.pulse.at", "values": times}}
    inside = simulate(experiment | {"sweep": sweep}).sel(k=1, when=experiment["protocol"]["pulse"]["at"])
    assert_same(data, inside)
    assert_array_equal(data.forcing if "forcing" in data else 0, inside.forcing if "forcing" in inside else 0)
