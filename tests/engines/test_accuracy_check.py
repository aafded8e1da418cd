"""The accuracy check keeps to a bounded memory, and its failure does not cost the run."""

import tracemalloc

import numpy as np
import pytest

from presspulse import ResultWarning, load, simulate
from presspulse.engines import accuracy
from presspulse.runs import outputs


@pytest.fixture
def peaks(monkeypatch):
    """The bytes that each check took at most."""
    found = []

    def measured(*arguments):
        tracemalloc.start()
        try:
            return accuracy.check_accuracy(*arguments)
        finally:
            found.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()

    monkeypatch.setattr(outputs, "check_accuracy", measured)
    return found


def test_a_long_record_is_compared_at_fewer_samples(peaks, monkeypatch):
    model = {"equations": {"x": "-x", "y": "x - y"}, "initial": 1}
    simulate(load({"model": model, "time": {"end": 1}}))  # which compiles the solvers
    monkeypatch.setattr(accuracy, "_MOST_COMPARED", 1000)
    data = simulate(load({"model": model, "time": {"end": 2, "count": 200_001}}))
    assert peaks[-1] < data.state.nbytes / 2
    assert data.accuracy_agree_until == 2
    assert 0 < data.accuracy_error < 1e-8


def test_a_shared_sum_does_not_make_the_check_form_a_dense_jacobian(peaks):
    """At rest the steps are held by stability. Those of the check are shorter, so it alone would turn implicit."""
    model = {"indices": {"i": 500, "j": "i"}, "initial": 1}
    model["equations"] = {"N[i]": "N[i]*(1 - N[i]/(10 + 5*sin(i))) + 0.1*(sum(N[j] for j)/500 - N[i])"}
    data = simulate(load({"model": model, "time": {"end": 1000, "step": 100}}))
    assert "DOP853" in data.engine_reason
    assert "with DOPRI5;" in data.accuracy_check
    assert data.accuracy_agree_until == 1000
    assert peaks[0] < 20e6


@pytest.mark.parametrize(("error", "words"), [(MemoryError(), "not enough memory"), (KeyError("x"), "KeyError")])
def test_a_check_that_fails_is_stated(monkeypatch, error, words):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(accuracy, "Driver", fail)
    with pytest.warns(ResultWarning, match=words):
        data = simulate(load({"model": {"equations": {"x": "-x"}, "initial": 1}, "time": {"end": 1}}))
    assert data.state[-1, 0] == pytest.approx(np.exp(-1))
    assert words in data.accuracy_check
    assert words in data.warnings
