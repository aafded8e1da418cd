"""Expected values come from closed forms, or from the method of steps with SciPy."""

import math
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.special import lambertw

import presspulse
from presspulse import limits
from presspulse.errors import InputError


def simulate(equations, initial, end, step=1, model=None, **sections):
    model = {"equations": equations, "initial": initial, **(model or {})}
    sections = {"time": {"end": end, "step": step}, "control": False} | sections
    return presspulse.simulate(presspulse.load({"model": model, **sections}))


def by_steps(rates, history, start, times, piece, jumps=None, method="DOP853"):
    """`rates(t, x, past)`. Delays and the times of `jumps` are multiples of `piece`."""
    pieces, state = [], np.array(start, dtype=float)
    for a, b in pairwise(piece * np.arange(round(times[-1] / piece) + 2)):
        state = (jumps or {}).get(a, lambda x: x)(state)

        def rate(t, x, middle=(a + b) / 2):
            def past(delay):
                return history(t - delay) if middle < delay else pieces[int((middle - delay) / piece)](t - delay)

            return rates(t, x, past, middle)

        run = solve_ivp(rate, (a, b), state, method, rtol=1e-12, atol=1e-14, dense_output=True)
        pieces.append(run.sol)
        state = run.y[:, -1]
    return np.array([pieces[int(t / piece + 1e-9)](t) for t in times])


def linear_decay(times, delay):
    """x' = -x(t - delay) from a past of 1, as its finite series."""
    terms = [[(-1) ** k * max(t - (k - 1) * delay, 0) ** k / math.factorial(k) for k in range(60)] for t in times]
    return [math.fsum(row) for row in terms]


def test_delays_from_zero_through_shorter_than_a_step_to_longer_than_the_run():
    delays = [0, 1e-9, 1e-4, 0.01, 0.3, 1, 50]
    model = {"parameters": {"tau": 1}, "signed": "all"}
    data = simulate({"x": "-x(t - tau)"}, 1, 5, 0.25, model, sweep={"tau": delays}, solver={"max_steps": 500})
    assert_allclose(data.state[..., 0], [linear_decay(data.time.values, delay) for delay in delays], atol=1e-10)
    assert data.attrs["accuracy_error"] < 1e-7


def test_a_history_that_is_a_solution_goes_on():
    rate = float(lambertw(2 * 0.7).real / 0.7)
    model = {"parameters": {"k": rate}, "history": {"x": "exp(k*t)"}, "observe": {"before": "x(t - 2.5)"}}
    data = simulate({"x": "2*x(t - 0.7)"}, 1, 20, 1, model)
    assert_allclose(data.state[:, 0], np.exp(rate * data.time), rtol=1e-10)
    assert_allclose(data.observed[:, 0], np.exp(rate * (data.time - 2.5)), rtol=1e-10)


def test_a_history_may_switch_and_keeps_the_parameters_from_before_the_protocol():
    model = {"parameters": {"a": 3}, "history": {"x": "a*(t > -0.301 and t < -0.3)"}}
    data = simulate({"x": "x(t - 5)"}, 1, 5, 5, model, protocol={"p": {"kind": "press", "target": "a", "set": 7}})
    assert data.state[-1, 0] == pytest.approx(1.003, abs=1e-10)


def test_several_delays_under_every_kind_of_entry():
    equations = {"N": "r*N*(1 - N(t - 1.5)) - N*P", "P": "2*N(t - 0.5)*P(t - 0.5) - P"}
    protocol = {
        "cull": {"kind": "pulse", "target": "N", "multiply": 0.2, "at": [3, 3.5]},
        "warm": {"kind": "ramp", "target": "r", "to": 1.5, "start": 2, "end": 6},
        "stock": {"kind": "window", "target": "P", "flux": 0.3, "start": 7, "end": 8},
        "fence": {"kind": "window", "target": "N", "hold": 0.9, "start": 10, "end": 11},
    }
    data = simulate(equations, [0.5, 0.2], 20, 0.25, {"parameters": {"r": 1}}, protocol=protocol)

    def rates(t, x, past, middle):
        prey = np.interp(t, [2, 6], [1, 1.5]) * x[0] * (1 - past(1.5)[0]) - x[0] * x[1]
        return [prey * (not 10 < middle < 11), 2 * np.prod(past(0.5)) - x[1] + 0.3 * (7 < middle < 8)]

    jumps = dict.fromkeys([3, 3.5], lambda x: x * [0.2, 1]) | {10: lambda x: [0.9, x[1]]}
    assert_allclose(
        data.state, by_steps(rates, lambda t: [0.5, 0.2], [0.5, 0.2], data.time.values, 0.5, jumps), rtol=1e-9
    )


def test_a_stiff_model_with_a_delay():
    data = simulate({"x": "x*(1.8 - y(t - 1))", "y": "1e4*(x - y)"}, [0.5, 0.5], 4, 0.5)

    def rates(t, x, past, middle):
        return [x[0] * (1.8 - past(1)[1]), 1e4 * (x[0] - x[1])]

    exact = by_steps(rates, lambda t: [0.5, 0.5], [0.5, 0.5], data.time.values, 1, method="LSODA")
    assert_allclose(data.state, exact, rtol=1e-7)
    assert "Rodas5P" in data.attrs["engine_reason"]


def test_hutchinsons_deep_trough_keeps_its_digits():
    data = simulate({"N": "5*N*(1 - N(t - 1))"}, 0.5, 30)
    logs = by_steps(
        lambda t, u, past, _: 5 * (1 - np.exp(past(1))), lambda t: np.log([0.5]), np.log([0.5]), np.arange(31), 1
    )
    assert_allclose(np.log(data.state), logs, atol=1e-7)
    assert data.state.min() < 1e-40


def test_a_brief_episode_comes_back_to_a_system_at_rest():
    protocol = {"rain": {"kind": "window", "target": "rain", "set": 1000, "start": 300, "duration": 0.001}}
    model = {"parameters": {"rain": 0}, "signed": "seeds"}
    equations = {"seeds": "rain - 500*seeds", "plants": "500*seeds(t - 400)"}
    data = simulate(equations, 0, 1000, 1, model, protocol=protocol, time={"points": [0, 300.001, 1000]})
    assert data.state[-1, 1] == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize("stages", [2, 9])
def test_a_cohort_passes_through_empty_stages(stages):
    """Each has a delay of its own, so most of the kinks that come back are left to the error control."""
    delays = np.sqrt(np.arange(2, stages + 1))
    equations = {"n0": 0} | {f"n{k + 1}": f"n{k}(t - {delay})" for k, delay in enumerate(delays)}
    data = simulate(
        equations, 0, 1040, 1040, protocol={"eggs": {"kind": "press", "target": "n0", "flux": 1, "start": 1000}}
    )
    ages = 40 - np.cumsum([0, *delays])
    assert_allclose(data.state[-1], [age ** (k + 1) / math.factorial(k + 1) for k, age in enumerate(ages)], rtol=1e-9)


def test_a_relay_on_an_earlier_value_gives_a_sawtooth():
    data = simulate({"x": "1 - 2*(x(t - 1) > 0)"}, -0.5, 20, 0.25, {"signed": "all"})
    assert_allclose(data.state[:, 0], 1 - np.abs((data.time + 0.5) % 4 - 2), atol=1e-9)


def test_a_trigger_may_look_back_and_its_jump_comes_back():
    protocol = {"cut": {"kind": "pulse", "target": "x", "set": 0, "when": "x(t - 1) > 2"}}
    data = simulate({"x": 1, "y": "x(t - 0.5)"}, 0, 7, 0.7, protocol=protocol)
    late = np.maximum(data.time - 0.5, 0)
    assert_allclose(data.state, np.transpose([data.time % 3, 4.5 * (late // 3) + (late % 3) ** 2 / 2]), atol=1e-9)


def test_a_slide_along_a_switch_that_holds_an_earlier_value():
    model = {"observe": {"open": "x > y(t - 1)"}, "history": {"y": "exp(-t/4)"}}
    data = simulate({"x": "-2*(x > y(t - 1))", "y": "-y/4"}, [1.5, 1], 6, 0.5, model).sel(time=slice(0.5, None))
    assert_allclose(data.state[:, 0], np.exp((1 - data.time) / 4), rtol=1e-9)
    assert_allclose(data.observed[:, 0], np.exp((1 - data.time) / 4) / 8, rtol=1e-8)


def test_adults_that_are_wiped_out_return_from_their_young_unless_a_threshold_removes_them():
    protocol = {"spray": {"kind": "pulse", "target": "N", "set": 0, "at": 1}}
    data = simulate({"N": "N(t - 2)"}, 1, 3, 1, protocol=protocol)
    assert_allclose(data.state[:, 0], [1, 0, 1, 2.5], atol=1e-10)
    data = simulate({"N": "-N(t - 1)"}, 1, 3, 1, extinction={"below": 0.25})
    assert data.extinction_time[0] == pytest.approx(0.75)
    assert_array_equal(data.state[1:, 0], 0)


def test_a_run_is_the_same_alone_and_among_others_however_the_past_is_stored(monkeypatch):
    equations, model = {"N": "8*N(t - tau)*exp(-N(t - tau)) - 0.175*N"}, {"parameters": {"tau": 1}}
    delays, unchecked = [0, 0.05, *np.linspace(6, 40, 18).tolist()], {"solver": {"check": False}}
    together = simulate(equations, 1, 900, 5, model, sweep={"tau": delays}, **unchecked)
    monkeypatch.setattr(limits, "PAST_BYTES", 400_000)
    assert_array_equal(simulate(equations, 1, 900, 5, model, sweep={"tau": delays}, **unchecked).state, together.state)
    assert_array_equal(
        simulate(equations, 1, 900, 5, model, sweep={"tau": [40]}, **unchecked).state[0], together.state[-1]
    )
    monkeypatch.setattr(limits, "PAST_BYTES", 10_000)
    with pytest.raises(InputError, match="stored past"):
        simulate(equations, 1, 900, 5, model)


def test_a_map_looks_back_in_whole_steps():
    model = {"kind": "map", "parameters": {"d": 1}, "history": {"N": "0.5 - t/10"}}
    protocol = {"cull": {"kind": "pulse", "target": "N", "multiply": 0.5, "when": "N(t - 1) > 1", "count": 1}}
    data = simulate(
        {"N": "N*exp(0.4*(1 - N(t - d)))"}, 0.3, 30, 1, model, sweep={"d": [0, 1, 4, 90]}, protocol=protocol
    )
    for delay in data.d.values:
        values, culled = {t: 0.5 - t / 10 for t in range(-90, 0)} | {0: 0.3}, False
        for t in range(31):
            if values[t - 1] > 1 and not culled:
                values[t], culled = values[t] / 2, True
            values[t + 1] = values[t] * math.exp(0.4 * (1 - values[t - delay]))
        assert_allclose(data.state.sel(d=delay)[:, 0], [values[t] for t in range(31)], rtol=1e-12)


def test_a_define_may_be_read_at_an_earlier_time():
    model = {"define": {"f": "t*x(t - 1)"}, "observe": {"late": "f(t - 2)", "later": "late(t - 0.5)"}}
    data = simulate({"x": 1}, 0, 6, 6, model)
    assert_allclose(data.observed[-1], [4 * 3, 3.5 * 2.5])


@pytest.mark.parametrize(
    "model",
    [
        {"kind": "reactions", "reactions": {"case": {"change": "0 -> C", "rate": 9}}},
        {"equations": {"C": 9}, "noise": "0.3*abundance"},
        {"kind": "map", "equations": {"C": "C + 9*u"}, "random": {"u": {"kind": "uniform"}}},
    ],
)
def test_any_model_may_observe_its_past(model):
    model = model | {"parameters": {"d": 3}, "observe": {"new": "C - C(t - d)"}, "initial": {"C": 2}}
    coarse, fine = (
        presspulse.simulate(
            presspulse.load({"model": model, "time": {"end": 14, "step": step}, "sweep": {"d": [3, 7]}})
        )
        for step in (7, 1)
    )
    for delay in (3, 7):
        total = fine.state.sel(d=delay, species="C")
        expected = (total - total.shift(time=delay, fill_value=2)).sel(time=[0, 7, 14])
        assert_allclose(coarse.observed.sel(d=delay, observable="new").squeeze(), expected.squeeze(), rtol=1e-9)


@pytest.mark.parametrize(
    ("rate", "model", "sections", "message"),
    [
        ("N(t + 1)", {}, {}, r"model.equations.N: the delay in N\(t - -1\) is -1"),
        ("N(t - a)", {}, {"sweep": {"a": [1, -2]}}, "is -2. A model can only look back"),
        ("N(t - N)", {}, {}, 'parameters only, and "N" is not one'),
        ("N(t/2)", {}, {}, "with a constant delay"),
        ("a(t - 1)", {}, {}, r"To multiply, write a\*"),
        ("N(1 - N)", {}, {}, r"To multiply, write N\*"),
        ("N(t - 1.5)", {"kind": "map"}, {}, "whole steps"),
        ("N(t - 1)", {"history": {"n": 1}}, {}, 'model.history.n: there is no species "n"'),
        ("N(t - 3)", {"history": {"N": "1 + t"}}, {}, "model.history.N: is -2 at t = -3"),
        ("N(t - 1)", {"noise": 0.1}, {}, "cannot be simulated with noise"),
        ("N(t - 1)", {}, {"solver": {"engine": "scipy"}}, "needs the compiled engine"),
        ("N(t - 1)", {}, {"time": {"start": 3, "end": 0}}, "backwards"),
        (
            "N(t - a)",
            {},
            {"protocol": {"p": {"kind": "press", "target": "a", "set": 2}}},
            "protocol.p.target: .* delay",
        ),
        ("N(t - 1e9)", {"kind": "map"}, {"time": {"end": 2e9, "step": 1e9}}, "stored past"),
    ],
)
def test_refusals(rate, model, sections, message):
    with pytest.raises(InputError, match=message):
        simulate({"N": rate}, 1, 3, 1, {"parameters": {"a": 1}} | model, **sections)
