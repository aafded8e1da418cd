"""Names that are almost others: in their spelling, or in the bytes of an accent."""

import pytest

import presspulse
from presspulse import InputError

DECAY = {"model": {"parameters": {"k": 1}, "equations": {"x": "-k*x"}, "initial": 1}, "time": {"end": 1}}
LOOSE, WHOLE = "de\u0301bit", "d\u00e9bit"


def refusal(override):
    with pytest.raises(InputError) as caught:
        presspulse.load(DECAY, [override])
    return str(caught.value)


@pytest.mark.parametrize("section", ["model.random.z", "uncertain.k"])
@pytest.mark.parametrize("kind", ["binomial", "loguniform", "lnormal", "halfnormal", "logitnormal", "uniform_int"])
def test_another_distribution_is_no_misspelling(section, kind):
    assert "Choose from: " in refusal(f"{section}={{kind: {kind}}}")


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("model.random.z={kind: lognormal}", "Choose from: normal, uniform"),
        ("uncertain.k={kind: lognormal, mean: 1, log_sd: 1}", "Choose from: "),
        ("uncertain.k={kind: log-normal}", 'Did you mean "lognormal"'),
        ("model.random.z={kind: unifrom}", 'Did you mean "uniform"'),
        ("model.random.z={kind: normal, std: 1}", 'Did you mean "sd"'),
    ],
)
def test_only_a_slip_is_mended(override, words):
    assert words in refusal(override)


def test_an_axis_with_a_loose_accent_is_saved_and_run_again(study, cli):
    sweep = {LOOSE: {"vary": "k", "values": [1, 2], "labels": [LOOSE, "b"]}}
    claim = {"says": "It starts at 1.", "read": "x", "at": {LOOSE: WHOLE, "time": 0}, "at_least": 1}
    experiment = presspulse.load(DECAY | {"sweep": sweep, "claims": {"it": claim}}, [f"sweep.{LOOSE}.values=[1, 3]"])
    data = presspulse.simulate(experiment)
    assert data[WHOLE].values.tolist() == [WHOLE, "b"]
    data.to_netcdf("saved.nc")
    assert "claim it met" in cli("run", "saved.nc", "figures={}", "-o", "out").output


def test_axes_that_netcdf_could_not_hold_are_refused():
    axis = {"vary": "k", "values": [1, 2]}
    with pytest.raises(InputError, match="duplicate key"):
        presspulse.load(DECAY | {"sweep": {LOOSE: axis, WHOLE: axis}})
    with pytest.raises(InputError, match="cannot hold it"):
        presspulse.load(DECAY | {"sweep": {"\u00e9" * 150: axis}})
