"""Management rules on ODEs, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import presspulse
from presspulse.errors import InputError
from presspulse.runs.marks import protocol_marks

FISH = {"parameters": {"h": 2}, "equations": {"N": "N - h*N"}, "initial": 100}
CLOSURE = {"kind": "window", "target": "h", "set": 0, "when": "N < 20", "until": "N > 60"}


def experiment(model, end, step=1, **sections):
    return presspulse.load({"model": model, "time": {"end": end, "step": step}} | sections)


def simulate(*arguments, **sections):
    return presspulse.simulate(experiment(*arguments, **sections))


def test_a_fishery_closes_and_reopens_and_figures_know_when():
    data = simulate(FISH, 8, 0.5, protocol={"closure": CLOSURE})
    first, half = np.log(5), np.log(3)
    later = data.time.values[4:] - first
    assert_allclose(data.state[4:, 0], 60 * np.exp(-np.abs(later % (2 * half) - half)), rtol=1e-9)
    opened = first + 2 * half * np.arange(3)
    assert_allclose([(m.start, m.end) for m in protocol_marks(data, {})], np.transpose([opened, opened + half]))


def test_the_wait_and_the_levels_can_be_swept_and_each_run_is_as_if_alone():
    protocol = {"closure": CLOSURE | {"after": 0}}
    sweep = {"wait": {"vary": "protocol.closure.after", "values": [0, 0.25, 0.7, 1.5]}}
    data = simulate(FISH, 20, 0.01, protocol=protocol, sweep=sweep)
    assert_allclose(data.state.min("time")[:, 0], 20 * np.exp(-data.wait), rtol=0.01)
    assert_array_equal(simulate(FISH, 20, 0.01, protocol={"closure": CLOSURE | {"after": 0.7}}).state, data.state[2])


def test_a_response_ends_with_the_last_closing():
    analysis = {"effect": {"kind": "response"}}
    model = {"parameters": {"K": 1}, "equations": {"x": "K - x"}, "initial": 1}
    timed = {"kind": "window", "target": "K", "set": 0.5, "duration": 3}
    found = [
        presspulse.analyse(experiment(model, 20, 0.5, protocol={"dry": timed | how}, analyses=analysis), "effect")
        for how in ({"start": 2}, {"when": "t >= 2"})
    ]
    assert_allclose(found[1].recovery_time, found[0].recovery_time)
    assert np.isfinite(found[0].recovery_time).all()


def test_quotas_on_an_empty_stock_share_what_it_recruits():
    model = {"equations": {"fish": "3 - fish", "boats": 0, "nets": 0, "shops": 0}, "initial": [0, 0, 0, 0]}
    press = {"kind": "press", "target": "fish"}
    protocol = {
        "trawl": press | {"flux": -8, "into": "boats"},
        "net": press | {"flux": -4, "into": "nets"},
        "sell": press | {"target": "nets", "flux": -5, "into": "shops"},
    }
    assert_allclose(simulate(model, 5, protocol=protocol).state[-1], [0, 10, 0, 5], atol=1e-9)


def test_a_rate_into_another_species_in_a_community_keeps_the_total():
    model = {"kind": "community", "species": ["a", "b", "pen"], "growth": 0, "interactions": np.zeros((3, 3))}
    protocol = {"trap": {"kind": "press", "target": "all", "rate": -0.5, "into": "pen", "start": 1}}
    data = simulate(model | {"initial": [1, 2, 0]}, 3, protocol=protocol)
    assert_allclose(data.state[-1], [1 / np.e, 2 / np.e, 3 - 3 / np.e], rtol=1e-9)


def test_half_of_an_odd_count_is_taken_without_bias():
    model = {"kind": "reactions", "reactions": {"none": {"change": "n -> 0", "rate": 0}}, "initial": {"n": 5}}
    data = simulate(
        model, 1, protocol={"take": {"kind": "pulse", "target": "n", "add": "-n/2", "at": 1}}, replicates=900
    )
    assert data.state[:, -1].mean() == pytest.approx(2.5, abs=4 * 0.5 / 30)


def test_a_quota_may_rest_on_last_years_survey():
    protocol = {"take": {"kind": "pulse", "target": "N", "add": "-N(t - 1.5)/4", "at": [2, 4]}}
    data = simulate({"equations": {"N": 4}, "initial": 2}, 4, protocol=protocol)
    assert_allclose(data.state[:, 0], [2, 6, 9, 13, 17 - 11 / 4])


def test_an_undefined_amount_fails_the_run():
    with pytest.warns(Warning):
        data = simulate(FISH, 3, protocol={"p": {"kind": "pulse", "target": "N", "add": "log(50 - N)", "at": [0.1]}})
    assert data.status == "failed"


@pytest.mark.parametrize(("interpolation", "yearly"), [("step", 2 * 1 + 2 * 5), ("linear", 12)])
def test_a_year_of_weather_repeats_also_through_the_spin_up(tmp_path, interpolation, yearly):
    (tmp_path / "year.csv").write_text("month,rain\n1,1\n3,5\n")
    series = {"kind": "series", "target": "rain", "file": str(tmp_path / "year.csv"), "time": "month", "column": "rain"}
    protocol = {"weather": series | {"every": 4, "interpolation": interpolation, "background": True}}
    model = {"parameters": {"rain": 0}, "equations": {"water": "rain"}, "initial": 0}
    data = simulate(model, 0, protocol=protocol, time={"end": 12, "step": 4, "spinup": 8})
    assert_allclose(data.state[:, 0], yearly * np.arange(2, 6))
    with pytest.raises(InputError, match="would overlap itself"):
        simulate(model, 5, protocol={"weather": series | {"every": 2}})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"until": None}, "needs one of: end, duration, until"),
        ({"start": 1}, "start and when are alternatives"),
        ({"end": 3}, "Remove end"),
        ({"if": "N > 3"}, "join the two conditions"),
        ({"after": -1}, "protocol.closure.after: must be 0 or more"),
        ({"when": None, "start": 1, "after": 1}, "Add when"),
        ({"until": "N"}, "protocol.closure.until: .* is not a condition"),
        ({"until": "N > 20"}, "protocol.closure.when: fires without end .* gap between when and until"),
        ({"target": ["h", "h"]}, "protocol.closure.target: a name is there twice"),
        ({"target": ["h", "N"]}, '"N" is a species, so a window takes'),
        ({"target": []}, "protocol.closure.target"),
        ({"into": "N"}, "protocol.closure.into"),
        ({"set": "N/2"}, "only parameters can be used here"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        simulate(FISH, 8, protocol={"closure": {k: v for k, v in (CLOSURE | change).items() if v is not None}})


def test_each_patch_has_its_own_closure_and_all_are_diluted_at_once():
    model = {
        "indices": {"i": ["east", "west"]},
        "parameters": {"h[i]": 2},
        "equations": {"N[i]": "N[i] - h[i]*N[i]", "P[i]": 0},
        "initial": {"N": [100, 50], "P": 8},
    }
    closure = {"kind": "window", "target": "h[i]", "set": 0, "when": "N[i] < 20", "until": "N[i] > 60"}
    flush = {"kind": "pulse", "target": "all", "multiply": 0.5, "at": 2, "if": "sum(P[i] for i) > 10"}
    data = simulate(model, 2, protocol={"closure": closure, "flush": flush}).isel(time=-1)
    assert data.trigger.values.tolist() == ["closure[east]", "closure[west]", "flush"]
    assert_allclose(data.open_time, [2 - np.log(5), 2 - np.log(2.5), 0])
    assert_allclose(data.state, [2 * np.exp(2), 4 * np.exp(2), 4, 4], rtol=1e-9)
