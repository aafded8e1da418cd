import pytest

from presspulse.config import study as study_files
from presspulse.pipeline import recipes
from presspulse.pipeline.caches import PlanCache

EXPERIMENT = """
    defaults: [/model: gause]
    time: {end: 100}
    analyses:
      first: {kind: cycle, after: 50}
      second: {kind: lyapunov, after: "${analyses.first.after}"}
      third: {kind: stability}
"""


def test_a_result_depends_on_what_it_points_at_and_on_nothing_else(study):
    study("conf/experiment/one.yaml", EXPERIMENT)
    before, after = (
        recipes.make_recipe("one", changes)[0]["datasets"] for changes in ([], ["analyses.first.after=60", "title=New"])
    )
    assert len({dataset["key"] for dataset in before.values()}) == 4
    assert [name for name in before if before[name]["key"] != after[name]["key"]] == ["first", "second"]


@pytest.mark.parametrize("saves", [["200"], ["200", "100"]], ids=["once", "and undone"])
def test_a_file_saved_while_it_is_planned_is_read_again(study, monkeypatch, saves):
    """The first save comes just before the file is parsed, or if it is the only one, just after."""
    path, compose, pending = study("conf/experiment/one.yaml", EXPERIMENT), recipes.compose, list(saves)

    def save():
        if pending:
            study(path, EXPERIMENT.replace("100", pending.pop(0)))

    def compose_between_saves(*arguments):
        if len(pending) > 1:
            save()
        composition = compose(*arguments)
        save()
        return composition

    monkeypatch.setattr(recipes, "compose", compose_between_saves)
    for is_new in (True, False):
        recipe, _, found_new = PlanCache([]).recipe("one")
        assert (f'"end": {saves[-1]}' in recipe["whole"]["config"], found_new) == (True, is_new)


def test_a_study_file_saved_while_it_is_read_and_then_undone_leaves_no_trace(study, monkeypatch):
    study("conf/experiment/mine/one.yaml", EXPERIMENT)
    path, read = study("conf/experiment/mine/_study.yaml", "title: Old"), study_files.read_yaml

    def read_after_a_save(file):
        monkeypatch.setattr(study_files, "read_yaml", read)
        study(path, "title: Edited")
        return read(file)

    monkeypatch.setattr(study_files, "read_yaml", read_after_a_save)
    assert PlanCache([]).studies(["mine/one"]).content["mine"]["title"] == "Edited"
    study(path, "title: Old")
    assert PlanCache([]).studies(["mine/one"]).content["mine"]["title"] == "Old"


def test_a_new_file_that_shadows_an_inherited_one_is_noticed(study):
    study("conf/experiment/one.yaml", EXPERIMENT)
    PlanCache([]).recipe("one")
    study("conf/experiment/two.yaml", EXPERIMENT)
    assert not PlanCache([]).recipe("one").is_new
    study("conf/model/gause.yaml", "equations: {mine: -mine}\ninitial: 1")
    assert "mine" in PlanCache([]).recipe("one").content["whole"]["config"]
