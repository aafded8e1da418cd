"""An answer of "none" comes with its reason: a warning if it could not be found, a note if there is no such thing."""

import pytest

from presspulse.analyses import ANALYSES


def test_the_run_prints_a_note_and_no_warning_for_a_loss_that_most_runs_escape(study, cli):
    text = """
    model: {kind: reactions, reactions: {death: {change: n -> 0, rate: 0.01*n}}, initial: {n: 1}}
    replicates: 20
    time: {end: 1}
    analyses: {danger: {kind: risk}}
    figures: {danger: null, timeseries: null}
    """
    output = cli("run", study("rare.yaml", text), "-o", "out").output
    assert "danger: median_time is NaN where fewer than half" in output
    assert "warning" not in output


def test_a_hamiltonian_web_without_a_positive_equilibrium(ask):
    model = {"kind": "community", "growth": [-1, -1], "interactions": [[0, -1], [1, 0]], "initial": 1}
    found = ask({"kind": "hamiltonian"}, model)
    assert found.frequency.isnull().all()
    assert "no frequencies" in found.warnings


def test_a_portrait_without_an_equilibrium(ask):
    found = ask({"kind": "portrait"}, {"equations": {"x": 1, "y": 1}, "initial": 1})
    assert "no feasible equilibrium" in found.warnings


def test_a_fit_without_a_correlation(ask, study):
    study("seen.csv", "time,x\n1,1\n2,3\n3,2\n")
    found = ask(
        {"kind": "fit", "data": {"file": "seen.csv", "time": "time", "columns": ["x"]}},
        {"equations": {"x": 0}, "initial": 1},
    )
    assert "correlation is NaN for x" in found.warnings


@pytest.mark.parametrize("kind", ANALYSES)
def test_notes_are_about_what_the_run_prints(kind):
    options = ANALYSES[kind].Options
    assert set(options.missing) <= set(options.headline)
