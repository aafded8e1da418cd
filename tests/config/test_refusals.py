"""Bad and hostile input: exit 2, nothing written, and a message that says where and what."""

import json
from pathlib import Path

import netCDF4
import pytest

GOOD = """
model:
  parameters: {r: 1, K: 10}
  equations: {prey: r*prey*(1 - prey/K)}
  initial: {prey: 1}
protocol:
  dry: {kind: window, target: K, set: 2, start: 1, end: 3}
time: {end: 10, step: 1}
figures: {}
"""


@pytest.fixture
def refusal(cli, study):
    def run(source, *overrides):
        result = cli("run", source, *overrides, "-o", "out/deep")
        assert result.exit_code == 2, result.output
        assert not Path("out").exists()
        return result.output

    return run


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ("tiem.end=3", ['unknown key "tiem"', '"time"']),
        ("model.equation.prey=1", ["model.equation", '"equations"']),
        ("model.kind=odee", ["model.kind", '"ode"']),
        ("model.initial.prey=-1", ["model.initial", "signed"]),
        ("model.initial.prey=null", ["model.initial", '"prey"']),
        ("model.initial.fox=1", ["model.initial.fox", "no species"]),
        ("model.initial.prey=prey", ["model.initial.prey", "only parameters"]),
        ("model.parameters.prey=1", ["model.parameters.prey", "also"]),
        ("model.parameters.r=true", ["model.parameters.r", "number"]),
        ("model.parameters.r=0,5", ["model.parameters.r", "decimal comma"]),
        ("model.parameters.r=1e999", ["model.parameters.r", "finite"]),
        ("model.parameters.r=K/2", ["protocol.dry.target", "model.define"]),
        ("model.define.a=b model.define.b=a", ["model.define", "circle"]),
        ("model.signed=[pray]", ["model.signed", '"prey"']),
        ("time.end=\u22125", ["time.end", "typographic minus"]),
        ("time.end=-5", ["time", "backwards"]),
        ("time.end=0", ["time", "no length"]),
        ("time.count=5", ["time", "alternatives"]),
        ("time.step=0", ["time.step", "greater than 0"]),
        ("protocol.dry.duration=1", ["protocol.dry", "end and duration"]),
        ("protocol.dry.kind=null", ["protocol.dry.kind", "missing"]),
        ("protocol.dry.strat=1", ["protocol.dry.strat", '"start"']),
        ("protocol.dry.target=prey", ["protocol.dry.set", "flux, rate or hold"]),
        ("protocol.dry.every=1", ["protocol.dry.every", "overlap"]),
        ("protocol.dry.count=2", ["protocol.dry", "needs every"]),
        ("protocol.dyr=null", ["protocol.dyr", '"dry"']),
        ("protocol.p={kind:pulse,target:prey,add:1,at:0,every:1e-9}", ["protocol.p.every", "limit on repeats"]),
        ("protocol.p={kind:pulse,target:prey,multiply:-1,at:0}", ["protocol.p.multiply", "negative"]),
        ("protocol.p={kind:pulse,target:prey,add:1,when:prey}", ["protocol.p.when", "comparison"]),
        ("protocol.p={kind:pulse,target:prey,add:1,when:prey==2}", ["protocol.p.when", ">="]),
        ("sweep.k=[1,2]", ["sweep.k", '"K"']),
        ("sweep.K=[1,1]", ["sweep.K", "twice"]),
        ("sweep.K={from:0,to:1,count:3,scale:log}", ["sweep.K", "log scale"]),
        ("sweep.period={vary:K,values:[1,2]}", ["sweep.period", "vary"]),
        ("sweep.T={vary:time.end,values:[1,2]}", ["sweep.T.vary", "share"]),
        ("sweep.s={vary:protocol.dry.start,values:[1,4]}", ["protocol.dry", "ends before"]),
        ("sweep.s={vary:protocol.dry.strat,values:[1,2]}", ["strat", '"start"']),
        ("sweep.K=[1,2] time.end=${model.parameters.K}", ["time.end", "varied"]),
        ("sweep.K={from:1,to:2,count:100000} sweep.r={from:1,to:2,count:100000}", ["sweep", "limit on output size"]),
        ("sweep.K={from:1,to:2,count:1000000} time.step=1e-4", ["limit on output size"]),
        ("figures.data={kind:timeseries}", ["figures.data", "taken"]),
        ("figures.`../x`={kind:timeseries}", ["names a file"]),
        ("figures.f={kind:timeseries,show:pray}", ["figures.f.show", '"prey"']),
        ("figures.f={kind:curve,y:nothing}", ["figures.f", "nothing"]),
        ("analyses.a={kind:respons}", ["analyses.a.kind", '"response"']),
        ("claims.c={says:x,read:prey}", ["claims.c", "expect"]),
        ("hydra.searchpath=[pkg://os]", ["hydra.searchpath", "cannot be overridden"]),
        ("title=${oc.env:HOME}", ["oc.env"]),
        ("title=${nothing}", ["title", "points at nothing"]),
        ("title=${title}", ["circle"]),
        ("model=nothing", ["no config", "model/nothing"]),
        ("model=../secret", ["model"]),
        ("time.end", ["key=value"]),
        ("time=100", ["time", "{end: 100}"]),
        ("protocol.kind=pulse", ["protocol", "{cull: {kind: pulse"]),
        ("sweep.K=1,2,3", ["sweep.K", "[1, 2, 4]"]),
        ("sweep.K=[]", ["sweep.K", "is empty"]),
        ("sweep.a={vary:[r,K],values:[[1,1e999]]}", ["sweep.a", "finite"]),
        ("seed=2.5", ["seed", "whole number"]),
        ("model.equations.prey=e^prey", ["exp(...)"]),
        ("model.equations.prey=ifelse(prey>1,1,0)", ["where("]),
        ("model.equations.dfox/dt=-fox", ['write "fox" for "dfox/dt"']),
    ],
)
def test_bad_settings(refusal, study, overrides, words):
    message = refusal(study("good.yaml", GOOD), *overrides.split())
    assert all(word in message for word in words), message


def doubling(template, first):
    return "\n".join([first, *(template.format(i + 1, i) for i in range(40))])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("title:\ta\n\tseed: 1", "tab"),
        ("solver: {tolerance: 0,5}", "decimal comma"),
        ("solver: {check:false}", "blank after its colon"),
        ("title: [", "line"),
        ("solver:\xa0\n  check: false", "no-break space"),
        ("```", "Remove the ```"),
        ("---\ntitle: b", "several documents"),
        ("title: !!python/object/apply:os.getcwd []", "tag"),
        ("title: ???", "no value yet"),
        ('title: "\\x24{oc.env:HOME}"', "oc.env"),
        ("seed: oc.env\ntitle: ${${seed}:HOME}", "nested"),
        ("hydra: {searchpath: [pkg://os]}", "hydra"),
        ("defaults: [../outside]", "inside the conf folder"),
        ("defaults: [/model: '${oc.env:HOME}']", "oc.env"),
        ("defaults: [/hydra/launcher: basic]", "cannot inherit"),
        ("defaults: [bad]", "circle"),
        ("title: &a [*a]", "alias"),
        ("title: " + "[" * 5000 + "]" * 5000, "limit on nesting"),
        (doubling("a{0}: &a{0} [*a{1}, *a{1}]", "a0: &a0 [1]"), "limit on aliases"),
        (doubling("a{0}: ${{a{1}}}${{a{1}}}", "a0: text"), "growth of interpolations"),
        ("# padding\n" * 200_000, "limit on file size"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_files(refusal, study, text, words):
    assert words in refusal(study("bad.yaml", GOOD + text))


def test_defines_that_double_without_end(refusal, study):
    defines = ", ".join(f"d{i + 1}: sin(d{i}) + cos(d{i})" for i in range(60))
    text = GOOD.replace("  initial", f"  define: {{d0: prey, {defines}}}\n  initial")
    assert "limit on expression size" in refusal(study("bad.yaml", text))


@pytest.mark.parametrize("source", ["nothing.yaml", "nothing.nc", "uechi/fig2-22", "../x"])
def test_a_missing_source(refusal, source):
    assert "there is no" in refusal(source)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"title": "${oc.env:HOME}"}, "oc.env"),
        ({"defaults": [{"/model": "gause"}]}, "defaults"),
        ({"figures": {"../out": {"kind": "timeseries"}}}, "names a file"),
        ({"model": {"equations": {"a": 1}, "initial": {"file": "secret.csv", "column": "n"}}}, "never reads the disk"),
    ],
)
def test_a_config_inside_a_dataset_is_untrusted(refusal, cli, study, change, words):
    study("secret.csv", "name,n\na,1\n")
    assert cli("run", study("good.yaml", GOOD), "solver.check=false", "-o", "first").exit_code == 0
    with netCDF4.Dataset("first/data.nc", "a") as file:
        file.config = json.dumps(json.loads(file.config) | {"protocol": {}} | change)
    assert words in refusal("first/data.nc")
