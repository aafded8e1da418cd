"""Two ways in which a file or an object could say one thing while the run did another."""

import copy
import pickle

import pytest
from numpy.testing import assert_allclose

import presspulse

pytestmark = pytest.mark.filterwarnings("error::presspulse.ResultWarning")

STUDY = {
    "model": {"parameters": {"K": 10, "day": 1}, "equations": {"x": "K - x"}, "initial": [0]},
    "protocol": {"cull": {"kind": "pulse", "target": "x", "multiply": 0.5, "at": 2000}},
    "time": {"end": 3000, "step": 1000},
    "sweep": {"day": [1, 2]},
    "analyses": {"local": {"kind": "stability"}},
}
DATES = ["2018-05-15", "2018-10-15", "2018-5-15", "2018/10/15", "15/10/2018", "10/15/2018", "15-10-2018", "2018-05"]


@pytest.mark.parametrize("date", [*DATES, "01/05/18", "15.10.2018", "2018-10-15T12:00"])
@pytest.mark.parametrize(
    "override",
    [
        "protocol.cull.at={}",
        'protocol.cull.at=[1, "{}"]',
        "model.parameters.K={}",
        "model.equations.x=(t > {})*K",
        'sweep.day=["{}"]',
        "protocol.cull.if=t - {} > 0",
    ],
)
def test_a_date_is_never_a_sum(date, override):
    with pytest.raises(presspulse.InputError, match="looks like a date"):
        presspulse.load(STUDY, [override.format(date)])


@pytest.mark.parametrize("date", ["2018-10", "15/10/18", "1/10/2018", "10/2018", "2018/19", "2018-5"])
@pytest.mark.parametrize("override", ["protocol.cull.at={}", "protocol.cull.if=t >= {}"])
def test_what_might_be_a_sum_is_a_date_where_it_gives_a_time(date, override):
    with pytest.raises(presspulse.InputError, match="looks like a date"):
        presspulse.load(STUDY, [override.format(date)])


def test_a_date_in_a_model_with_indices():
    model = {"indices": {"i": 2}, "equations": {"x[i]": "t > 2018-05-15"}, "initial": 0}
    with pytest.raises(presspulse.InputError, match="looks like a date"):
        presspulse.load({"model": model, "time": {"end": 1}})


def level(text):
    return presspulse.simulate(presspulse.load(STUDY, [f"model.parameters.K={text}"])).control.sel(time=1000)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2018 - 05 - 15", 1998),
        ("1000-10-1", 989),
        ("1/24/60", 1 / 1440),
        ("2e-05", 2e-5),
        ("3*1e-05*2", 6e-5),
        ("1/2000", 5e-4),
        ("2000/10", 200),
    ],
)
def test_sums_stay_sums(text, value):
    assert_allclose(level(text), value, rtol=1e-7)


def test_a_sum_that_could_be_a_date_gets_a_warning():
    with pytest.warns(presspulse.ResultWarning, match="not read as a date"):
        assert_allclose(level("2000-10"), 1990, rtol=1e-7)


@pytest.mark.parametrize(
    "edit",
    [
        'e.model.parameters["K"] = 50',
        "e.model.parameters.update(K=50)",
        "e.model.initial[0] = 1",
        "e.model.initial.append(1)",
        'del e.protocol["cull"]',
        'e.protocol["cull"].multiply = 0',
        'e.claims["new"] = {}',
        'e.analyses["local"]["kind"] = "cycle"',
        'e.document["model"]["parameters"]["K"] = 50',
        "e.time.end = 5",
        "e.seed = 5",
        'e.model_copy(update={"seed": 5})',
        'copy.deepcopy(e).model.parameters["K"] = 50',
        'pickle.loads(pickle.dumps(e.model)).parameters["K"] = 50',
    ],
)
def test_a_loaded_experiment_cannot_be_changed(edit):
    with pytest.raises(ValueError, match="Load it again with an override"):
        exec(edit, {"e": presspulse.load(STUDY), "copy": copy, "pickle": pickle})


def test_a_copy_of_its_document_can_be_changed_and_loaded():
    document = copy.deepcopy(presspulse.load(STUDY).document)
    document["model"]["parameters"]["K"] = 50
    assert_allclose(presspulse.simulate(presspulse.load(document)).control.sel(time=1000), 50, rtol=1e-7)


@pytest.mark.parametrize(("time", "half"), [("2020-1990", 30), ("1/2000", 5e-4), ("2000/4", 500)])
def test_a_time_may_still_be_a_sum(time, half):
    study = STUDY | {"model": STUDY["model"] | {"equations": {"x": 1}}, "analyses": {}}
    data = presspulse.simulate(presspulse.load(study, [f"protocol.cull.at={time}"]))
    assert_allclose(data.state.sel(time=1000), 1000 - half / 2, rtol=1e-9)
