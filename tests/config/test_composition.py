import json

import pydantic
import pytest

import presspulse
from presspulse import InputError

LOGISTIC = "parameters: {r: 1, K: 10}\nequations: {N: r*N*(1 - N/K)}\ninitial: {N: 1}\n"
EXPERIMENT = """
    defaults:
      - /model: logistic
      - /protocol: dry
    model:
      parameters: {K: 3}
    protocol:
      cull: {kind: pulse, target: N, multiply: 0.5, at: 2}
    time: {end: 5, step: 1}
"""


@pytest.fixture(params=["named", "file"])
def source(request, study):
    study("conf/model/logistic.yaml", LOGISTIC)
    study("conf/model/gompertz.yaml", LOGISTIC.replace("(1 - N/K)", "log(K/N)"))
    study("conf/protocol/dry.yaml", "drought: {kind: window, target: K, set: 1, start: 1, end: 2}")
    study("conf/protocol/wet.yaml", "flood: {kind: press, target: K, add: 1}")
    study("conf/experiment/mine/one.yaml", EXPERIMENT)
    return "mine/one" if request.param == "named" else study("one.yaml", EXPERIMENT)


def test_groups_compose_and_inherited_entries_come_first(source):
    experiment = presspulse.load(source)
    assert experiment.model.parameters == {"r": 1, "K": 3}
    assert list(experiment.protocol) == ["drought", "cull"]
    with pytest.raises(pydantic.ValidationError):
        experiment.seed = 3


def test_choosing_other_configs(source):
    experiment = presspulse.load(source, ["model=gompertz", "protocol=wet"])
    assert experiment.model.equations == {"N": "r*N*log(K/N)"}
    assert experiment.model.parameters["K"] == 3
    assert list(experiment.protocol) == ["flood", "cull"]
    assert list(presspulse.load(source, ["+protocol=wet"]).protocol) == ["drought", "cull", "flood"]
    assert list(presspulse.load(source, ["protocol=[wet,dry]"]).protocol) == ["flood", "drought", "cull"]


def test_a_chosen_config_replaces_an_inline_section(study):
    path = study("own.yaml", "model: {equations: {N: -N}, initial: 1}\ntime: {end: 1}")
    assert list(presspulse.load(path, ["model=gause"]).model.equations) == ["x", "y"]


@pytest.mark.parametrize(
    ("override", "keys", "value"),
    [
        ("model.equations.N=r*N*max(0, 1-N/K)", ("model", "equations", "N"), "r*N*max(0, 1-N/K)"),
        ("model.equations.N='-r*N'", ("model", "equations", "N"), "-r*N"),
        ("model.parameters.r=-1e-3", ("model", "parameters", "r"), -1e-3),
        ("++model.parameters.r=010", ("model", "parameters", "r"), 10),
        ("solver.engine=scipy", ("solver", "engine"), "scipy"),
        ("+seed=3", ("seed",), 3),
        ("title=Größe: 3 µm, or so", ("title",), "Größe: 3 µm, or so"),
        ("protocol.cull.at=[1, 2]", ("protocol", "cull", "at"), [1, 2]),
        ("protocol.cull={at:3,multiply:0.1}", ("protocol", "cull", "target"), "N"),
        ("protocol.cull.at=[${time.end},1]", ("protocol", "cull", "at"), ["${time.end}", 1]),
        ("model.observe.`N. total`=2*N", ("model", "observe", "N. total"), "2*N"),
    ],
)
def test_overrides(source, override, keys, value):
    node = presspulse.load(source, [override]).document
    for key in keys:
        node = node[key]
    assert node == value


@pytest.mark.parametrize("override", ["protocol.drought=null", "~protocol.drought"])
def test_null_removes(source, override):
    assert list(presspulse.load(source, [override]).protocol) == ["cull"]


def test_swapping_an_alternative_needs_null(source):
    with pytest.raises(InputError, match=r"protocol\.drought: add and set are alternatives"):
        presspulse.load(source, ["protocol.drought.add=1"])
    assert presspulse.load(source, ["protocol.drought.add=1", "protocol.drought.set=null"]).protocol["drought"].add == 1


def test_an_added_parameter_that_nothing_uses_is_a_typo(source, study):
    with pytest.raises(InputError, match=r'model\.parameters\.k: nothing uses.*Did you mean "K"'):
        presspulse.load(source, ["model.parameters.k=2"])
    with pytest.raises(InputError, match=r"typo\.yaml: model\.parameters\.KK: nothing uses"):
        presspulse.load(study("typo.yaml", EXPERIMENT.replace("{K: 3}", "{KK: 3}")))
    assert presspulse.load(source, ["model.parameters.when=2", "protocol.cull.at=when"]).model.parameters["when"] == 2


def test_an_error_names_the_file_that_holds_the_fault(source, study):
    study("conf/model/logistic.yaml", LOGISTIC.replace("r*N", "rr*N"))
    with pytest.raises(InputError, match=r"^model/logistic\.yaml: model\.equations\.N"):
        presspulse.load(source)


def test_a_study_extends_and_shadows_shipped_models(study):
    study("conf/model/richer.yaml", "defaults: [gause]\nparameters: {K: 9}")
    study("conf/model/nakajima.yaml", LOGISTIC)
    chosen = {
        name: presspulse.load({"defaults": [{"/model": name}], "time": {"end": 1}}) for name in ("richer", "nakajima")
    }
    assert chosen["richer"].model.parameters["K"] == 9
    assert list(chosen["richer"].model.equations) == ["x", "y"]
    assert list(chosen["nakajima"].model.equations) == ["N"]


def test_an_experiment_inherits_from_others(source, study):
    study("conf/experiment/mine/two.yaml", "defaults: [one, {override /model: gompertz}]\ntime: {end: 7}")
    study("conf/experiment/three.yaml", "defaults: [/experiment/mine/one]\nseed: 4")
    two = presspulse.load("mine/two")
    assert (two.time.end, two.time.step, two.model.equations["N"]) == (7, 1, "r*N*log(K/N)")
    assert presspulse.load("three").model.parameters["K"] == 3
    outside = study("four.yaml", "defaults: [{/experiment: mine/one}]\nseed: 5")
    assert presspulse.load(outside).model.parameters["K"] == 3


def test_paths_are_relative_to_whoever_names_them(study):
    study("conf/model/data/web.csv", "name,growth,start\na,1,2\nb,3,4\n")
    study("other/web.csv", "name,start\na,5\nb,6\n")
    study(
        "conf/model/web.yaml",
        """
        kind: community
        growth: {file: data/web.csv, column: growth}
        interactions: [[-1, 0], [0, -1]]
        initial: {file: data/web.csv, column: start}
        """,
    )
    path = study("deep/run.yaml", "defaults: [/model: web]\ntime: {end: 50, step: 50}")
    data = presspulse.simulate(presspulse.load(path, ["model.initial.file=other/web.csv", "model.initial.b=7"]))
    assert data.state.values.round(9).tolist() == [[5, 7], [1, 3]]
    assert len(json.loads(data.attrs["tables"])) == 2
    assert str(path.parents[1]) not in str(data.attrs)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_as_windows_saves_it(study, encoding):
    text = "title: Daphnia µ\nmodel:\n  equations: {é: -é}\n  initial: 1\ntime: {end: 1}\n"
    saved = study("saved.yaml", text.replace("\n", "\r\n").encode(encoding))
    assert presspulse.load(saved).document == presspulse.load(study("clean.yaml", text)).document


def test_anchors_and_merges(study):
    path = study(
        "anchors.yaml",
        """
        model: {equations: {N: 0}, initial: 1}
        protocol:
          first: &cull {kind: pulse, target: N, multiply: 0.5, at: 1}
          second: {<<: *cull, at: 2}
        time: {end: 2, step: 1}
        """,
    )
    assert presspulse.simulate(presspulse.load(path)).state.values.ravel().tolist() == pytest.approx([1, 0.5, 0.25])


def test_a_reference_inside_an_expression_keeps_its_sign():
    model = {"parameters": {"k": -2}, "equations": {"z": "${model.parameters.k}^2"}, "initial": 0}
    assert presspulse.simulate(presspulse.load({"model": model, "time": {"end": 1}})).state[-1] == pytest.approx(4)


def test_a_file_in_another_code_page_is_not_misread_silently(study):
    text = "title: Заяц\nmodel: {equations: {x: -x}, initial: 1}\ntime: {end: 1}"
    with pytest.warns(presspulse.ResultWarning, match="Save it as UTF-8"):
        presspulse.load(study("hare.yaml", text.encode("cp1251")))
