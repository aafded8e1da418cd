"""The recovery time under sampling noise, and the reasons that come with a missing one."""

import numpy as np
import pytest

EFFECT = {"kind": "response"}
CULL = {"cull": {"kind": "pulse", "target": "n", "multiply": 0.3, "at": 5}}
LONG = {"end": 100, "step": 0.25}
RELAXING = {"parameters": {"K": 1}, "equations": {"n": "0.1*(K - n)"}, "initial": 1}


def immigration(rate, size):
    """Its mean is size (1 - 0.7 exp(-rate t)) after the cull, exactly, since the rates are linear."""
    reactions = {"in": {"change": "0 -> n", "rate": rate * size}, "out": {"change": "n -> 0", "rate": f"{rate}*n"}}
    return {"kind": "reactions", "reactions": reactions, "initial": {"n": size}}


def true_time(rate):
    return np.log(0.7 / (1 - np.exp(-0.05))) / rate


def test_few_replicates_give_about_the_true_time_and_a_warning(ask):
    found = ask(EFFECT, immigration(1, 50), LONG, protocol=CULL, replicates=10, sweep={"seed": list(range(9))})
    assert float(found.recovery_time.median()) == pytest.approx(true_time(1), abs=1)
    assert "sampling noise cannot be told from a slow recovery" in found.warnings


@pytest.mark.parametrize(("rate", "size", "replicates"), [(1, 50, 200), (0.1, 1000, 40)])
def test_noise_that_can_be_told_from_the_recovery_needs_no_warning(ask, rate, size, replicates):
    found = ask(EFFECT, immigration(rate, size), LONG, protocol=CULL, replicates=replicates)
    assert float(found.recovery_time[0]) == pytest.approx(true_time(rate), rel=0.3)
    assert not found.warnings


def test_a_lasting_shift_within_the_noise_is_no_recovery(ask):
    """A further death rate of 0.1 lowers the mean by ln 1.1, which is twice the band and two standard errors."""
    press = {"more": {"kind": "press", "target": "n", "rate": -0.1, "start": 5}}
    found = ask(EFFECT, immigration(1, 50), LONG, protocol=press, replicates=20)
    assert np.isnan(found.recovery_time[0])


def test_one_noisy_run_is_doubted(ask):
    assert "sampling noise" in ask(EFFECT, immigration(1, 50), LONG, protocol=CULL).warnings


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (CULL["cull"], "n has not recovered by the end"),
        ({"kind": "window", "target": "K", "set": 0, "start": 1, "end": 8}, "n has not recovered by the end"),
        ({"kind": "pulse", "target": "n", "multiply": 0.3, "when": "t > 5"}, "n has not recovered by the end"),
        ({"kind": "press", "target": "K", "set": 0, "start": 1}, ""),
        ({"kind": "window", "target": "K", "set": 0, "start": 1, "end": 20}, ""),
        (CULL["cull"] | {"every": 2}, ""),
    ],
)
def test_no_recovery_is_a_warning_once_the_perturbation_is_over_and_else_a_note(ask, entry, words):
    found = ask(EFFECT, RELAXING, {"end": 10, "step": 0.1}, protocol={"it": entry})
    assert np.isnan(found.recovery_time[0])
    assert words in found.warnings
    assert bool(found.warnings) == bool(words)
    assert "recovery_time is NaN" in found.notes


def test_a_ratio_that_has_no_logarithm_is_explained(ask):
    kick = {"kick": {"kind": "pulse", "target": "n", "add": -2, "at": 5}}
    found = ask(EFFECT, RELAXING | {"signed": ["n"]}, LONG, protocol=kick)
    assert np.isnan(found.resistance[0])
    assert "differ in sign" in found.warnings
