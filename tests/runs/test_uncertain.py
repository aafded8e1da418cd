import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import presspulse
from presspulse import InputError, ResultWarning

GROWTH = {"parameters": {"r": 1, "spread": 0.1}, "equations": {"N": "r*N"}, "initial": {"N": 1}}
RATE = {"r": {"kind": "uniform", "low": 0.5, "high": 1.5}}
CULL = {"cull": {"kind": "pulse", "target": "N", "multiply": 0.5, "at": 0.5}}
SHARE = {"share": {"vary": "protocol.cull.multiply", "kind": "lognormal", "median": 0.5, "log_sd": 0.4}}


def load(uncertain=RATE, overrides=(), **sections):
    given = {"model": GROWTH, "time": {"end": 1, "step": 1}, "uncertain": uncertain, "replicates": 20}
    return presspulse.load(given | sections, overrides)


def simulate(uncertain=RATE, **sections):
    return presspulse.simulate(load(uncertain, **sections))


def test_a_run_and_its_control_have_the_draw_that_is_stored():
    data = simulate(RATE | SHARE, protocol=CULL)
    r, share = data.drawn.transpose("uncertain", "replicate").values
    assert_allclose(data.state.sel(time=1, species="N"), share * np.exp(r), rtol=1e-8)
    assert_allclose(data.control.sel(time=1, species="N"), np.exp(r), rtol=1e-8)


def test_draws_follow_their_distributions_and_are_independent():
    start = {"start": {"vary": "model.initial.N", "kind": "normal", "mean": 10, "sd": "pi/2"}}
    drawn = simulate(RATE | SHARE | start, protocol=CULL, replicates=5000).drawn.values.T
    for values, law in zip(
        drawn, [stats.uniform(0.5, 1), stats.lognorm(0.4, scale=0.5), stats.norm(10, np.pi / 2)], strict=True
    ):
        assert stats.kstest(values, law.cdf).pvalue > 1e-3
    assert_allclose(np.corrcoef(drawn), np.eye(3), atol=4 / 5000**0.5)


def test_a_draw_depends_on_its_seed_replicate_and_name_alone():
    few = simulate().drawn.sel(uncertain="r")
    more = simulate(SHARE | RATE, protocol=CULL, replicates=300, sweep={"seed": [0, 1], "spread": [1, 2]})
    more = more.drawn.sel(uncertain="r", replicate=few.replicate)
    assert (more.sel(seed=0) == few).all()
    assert (more.sel(seed=1) != few).all()
    assert (more.sel(seed=1) == simulate(seed=1).drawn.sel(uncertain="r")).all()


def test_an_uncertain_number_leaves_the_random_paths_alone():
    model = GROWTH | {"noise": "0.3*abundance"}
    idle = {"spread": {"kind": "normal", "mean": 0, "sd": 1}}
    assert_array_equal(simulate(idle, model=model).state, simulate({}, model=model).state)


def test_a_distribution_reads_the_written_and_swept_parameters():
    data = simulate({"r": {"kind": "normal", "mean": "r", "sd": "spread"}}, sweep={"spread": [0, 0.1, 0.2]})
    none, narrow, wide = data.drawn.values - 1
    assert_array_equal(none, 0)
    assert_allclose(wide, 2 * narrow, atol=1e-14)
    assert narrow.std() > 0.05


def test_a_count_is_drawn_in_whole_numbers():
    model = {"kind": "reactions", "parameters": {"r": 1}, "reactions": {"death": {"change": "n -> 0", "rate": "r*n"}}}
    founders = {"founders": {"vary": "model.initial.n", "kind": "uniform", "low": 3, "high": 6}}
    data = simulate(RATE | founders, model=model | {"initial": {"n": 1}}, replicates=2000)
    counts, times = np.unique(data.state.sel(time=0), return_counts=True)
    assert counts.tolist() == [3, 4, 5, 6]
    assert stats.chisquare(times).pvalue > 1e-3
    assert (data.drawn.sel(uncertain="r") % 1 != 0).all()


def test_the_new_outputs_yield_to_axes():
    axes = {"drawn": {"vary": "spread", "values": [1]}, "uncertain": {"vary": "model.initial.N", "values": [1, 2]}}
    assert simulate(sweep=axes).drawn_.dims == ("drawn", "uncertain", "replicate", "uncertain_")


def test_analyses_are_repeated_for_each_draw():
    analyses = {
        "local": {"kind": "stability"},
        "states": {"kind": "equilibria"},
        "fatal": {"kind": "threshold", "vary": "h", "between": [0, 5], "outcome": "N < 0.5"},
    }
    model = {"parameters": {"r": 1, "h": 0, "K": 1}, "equations": {"N": "r*N*(1 - N/K) - h*N"}, "initial": 1}
    experiment = load(model=model, time={"end": 100}, analyses=analyses, sweep={"K": [1, 2]}, replicates=5)
    r = presspulse.simulate(experiment).drawn.sel(uncertain="r")
    local, states, fatal = (presspulse.analyse(experiment, name) for name in analyses)
    assert local.resilience.dims == ("K", "replicate")
    assert_allclose(local.resilience, r, rtol=1e-8)
    assert_allclose(states.resilience.max("point"), r, rtol=1e-8)
    assert_allclose(fatal.value, r * (1 - 0.5 / r["K"]), rtol=1e-5)


def test_a_response_allows_for_an_uncertain_time():
    """The mean over replicates falls by a fortieth at each cull, and the displacement counts from the first."""
    when = {"when": {"vary": "protocol.cull.at", "kind": "uniform", "low": 1, "high": 9}}
    model = GROWTH | {"equations": {"N": "0"}}
    sections = {"protocol": CULL, "time": {"end": 10, "step": 0.002}, "analyses": {"effect": {"kind": "response"}}}
    experiment = load(when, model=model, **sections)
    times = presspulse.simulate(experiment).drawn.values.ravel()
    after = np.diff(np.sort(times), append=10)
    area = -(after * np.log(1 - 0.5 * np.arange(1, 21) / 20)).sum()
    assert_allclose(presspulse.analyse(experiment, "effect").displacement, area, rtol=1e-3)


def test_a_single_draw_and_an_idle_override_are_told():
    with pytest.warns(ResultWarning, match="single draw"):
        load(replicates=None)
    with pytest.warns(ResultWarning, match="uncertain.r draws it"):
        load(overrides=["model.parameters.r=2"])


@pytest.mark.parametrize(
    ("uncertain", "sections", "words"),
    [({"rr": RATE["r"]}, {}, 'uncertain.rr: there is no parameter "rr"'),
     (RATE, {"sweep": {"r": [1, 2]}}, "also varied by sweep.r"),
     ({"r": RATE["r"] | {"low": 2}}, {}, "uncertain.r.high: is below low"),
     ({"r": RATE["r"] | {"low": "N"}}, {}, "only parameters"),
     ({"r": {"kind": "normal", "mean": 1, "sd": -1}}, {}, "uncertain.r.sd"),
     ({"r": {"kind": "lognormal", "median": 0, "log_sd": 1}}, {}, "uncertain.r.median"),
     ({"r": {"kind": "gamma"}}, {}, "uniform, normal, lognormal"),
     ({"r": RATE["r"] | {"low": "${model.parameters.spread}"}}, {"sweep": {"spread": [0, 1]}}, "which is varied"),
     ({"n": {"vary": "model.initial.N", "kind": "normal", "mean": 1, "sd": 5}}, {}, "starts at -.* a draw of"),
     ({"s": RATE["r"] | {"vary": "solver.step"}}, {}, "cannot be drawn"),
     (RATE, {"analyses": {"b": {"kind": "bifurcation", "vary": "spread", "between": [0, 1]}}}, "uncertain=null")],
)  # fmt: skip
def test_refusals(uncertain, sections, words):
    with pytest.raises(InputError, match=words):
        load(uncertain, **sections)
