import pytest

from presspulse.pipeline import recipes
from presspulse.pipeline.caches import RecipeCache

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
        recipe, found_new = RecipeCache([]).recipe("one")
        assert (f'"end": {saves[-1]}' in recipe["whole"]["config"], found_new) == (True, is_new)


def test_a_new_file_that_shadows_an_inherited_one_is_noticed(study):
    study("conf/experiment/one.yaml", EXPERIMENT)
    RecipeCache([]).recipe("one")
    study("conf/experiment/two.yaml", EXPERIMENT)
    assert not RecipeCache([]).recipe("one")[1]
    study("conf/model/gause.yaml", "equations: {mine: -mine}\ninitial: 1")
    assert "mine" in RecipeCache([]).recipe("one")[0]["whole"]["config"]
