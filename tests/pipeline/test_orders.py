from presspulse.pipeline.orders import write_orders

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
        write_orders("one", changes)["datasets"] for changes in ([], ["analyses.first.after=60", "title=New"])
    )
    assert len({dataset["key"] for dataset in before.values()}) == 4
    assert [name for name in before if before[name]["key"] != after[name]["key"]] == ["first", "second"]
