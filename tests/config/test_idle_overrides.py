"""Overrides that would do nothing, and Hydra's habits."""

import re
import warnings

import pytest

import presspulse
from presspulse import InputError, ResultWarning

EXPERIMENT = """
    model: {parameters: {r: 1, K: 10}, equations: {N: r*N*(1 - N/K)}, initial: 1}
    protocol: {cull: {kind: pulse, target: N, multiply: 0.5, at: 1}}
    time: {end: 2, step: 1}
    analyses: {effect: {kind: response}}
"""


@pytest.fixture
def path(study):
    return study("a.yaml", EXPERIMENT)


@pytest.mark.parametrize(
    ("override", "meant"),
    [
        ("~protcol.cull", "protocol"),
        ("protocl.cull=null", "protocol"),
        ("~protcol", "protocol"),
        ("protocol={cul: null}", "cull"),
    ],
)
def test_a_misspelt_removal_is_refused(path, override, meant):
    with pytest.raises(InputError, match=f'Did you mean "{meant}"'):
        presspulse.load(path, [override])


@pytest.mark.parametrize(
    "override",
    ["~analyses.efect", "protocol.cul.at=null", "~model.parameters.k", "figures.efect=null", "~time.end.x", "~sweep"],
)
def test_a_removal_of_nothing_warns(path, override):
    with pytest.warns(ResultWarning, match="nothing of that name to remove"):
        presspulse.load(path, [override])


@pytest.mark.parametrize(
    ("overrides", "drawn"),
    [
        ("figures.effect=null", ["timeseries"]),
        ("~figures.timeseries", ["effect"]),
        ("figures.own={kind:timeseries} figures.effect=null", ["own"]),
    ],
)
def test_null_declines_a_default_figure(cli, path, overrides, drawn):
    assert "warning: override" not in cli("run", path, *overrides.split(), "-o", "out").output
    assert [file.stem for file in path.parent.glob("out/*.png")] == drawn


@pytest.mark.parametrize(
    ("sweep", "override", "idle"),
    [
        ("sweep.K=[1,2]", "model.parameters.K=3", True),
        ("sweep.K=[1,2]", "model.parameters={r: 2, K: 3}", True),
        ("sweep.K=[1,2]", "model.parameters.r=3", False),
        ("sweep.a={vary:protocol.cull.at,values:[1,2]}", "protocol.cull.at=[0.5, 1.5]", True),
        ("sweep.a={vary:protocol.cull.at,values:[1,2]}", "protocol.cull.multiply=0.1", False),
        ("sweep.a={vary:model.parameters,values:[{K:1},{K:2}]}", "model.parameters.K=3", True),
        ("sweep.a={vary:model.parameters,values:[{K:1},{K:2}]}", "model.parameters.r=3", False),
    ],
)
def test_an_override_of_a_swept_setting_warns(path, sweep, override, idle):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        presspulse.load(path, [sweep, override])
    assert any("does nothing" in str(warning.message) for warning in caught) == idle


@pytest.mark.parametrize(
    ("override", "values"),
    [
        ("K=1,5", [1, 5]),
        ("model.parameters.K=1,5", [1, 5]),
        ("model.parameters.K=1,2,3", [1, 2, 3]),
        ("model.parameters.K=range(1,4)", [1, 2, 3]),
        ("model.parameters.K=choice(2, 4)", [2, 4]),
        ("protocol.cull.multiply=0.1,0.2", [0.1, 0.2]),
        ("seed=1,2", [1, 2]),
        ("sweep.K=range(1,6,2)", [1, 3, 5]),
    ],
)
def test_a_hydra_sweep_gets_an_override_that_works(path, override, values):
    with pytest.raises(InputError, match=r"sweep[:.]") as caught:
        presspulse.load(path, [override])
    (advised,) = re.findall(r"'(sweep\..*?)'", str(caught.value))
    (axis,) = presspulse.load(path, [advised]).sweep.values()
    assert list(axis.values) == values


def test_a_hydra_sweep_of_a_swept_parameter_is_refused_too(path):
    with pytest.raises(InputError, match=r"already varies it.*'sweep.K=\[3,4,5\]'"):
        presspulse.load(path, ["sweep.K=[1,2]", "model.parameters.K=3,4,5"])


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("run a.yaml -m seed=1,2", "sweep:"),
        ("--multirun run a.yaml", "sweep:"),
        ("run a.yaml --cfg job", "presspulse show"),
        ("check a.yaml --cfg=job", "presspulse show"),
        ("check a.yaml -- -m", "sweep:"),
        ("check a.yaml hydra.mode=MULTIRUN", "sweep:"),
        ("check a.yaml time.end=10,20,30", "once for each value"),
        ("check a.yaml model=gause,ricker", "once for each model"),
    ],
)
def test_hydra_flags_point_to_what_does_their_job(cli, path, words, hint):
    result = cli(*words.split())
    assert (result.exit_code, hint in result.output) == (2, True), result.output
