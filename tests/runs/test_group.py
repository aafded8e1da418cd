"""The door through which analyses rerun a model."""

import ast
import re
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from numpy.testing import assert_allclose

import presspulse
from presspulse.analyses import ANALYSES
from presspulse.expressions import symbol
from presspulse.runs.simulator import Simulator

RATES = np.array([1.0, 2.0])


@pytest.fixture(scope="module")
def group():
    """Decay at two rates, doubled at t = 1."""
    experiment = {
        "model": {"parameters": {"r": 1}, "equations": {"x": "-r*x"}, "initial": 1},
        "protocol": {"dose": {"kind": "pulse", "target": "x", "at": 1, "multiply": 2}},
        "time": {"end": 2},
        "sweep": {"r": RATES.tolist()},
    }
    (group,) = Simulator(presspulse.load(experiment)).groups(np.arange(2))
    return group


def test_other_times_and_starts(group):
    runs = group.take([1, 1, 0]).starting_from(np.array([[3.0], [4.0], [5.0]]))
    assert_allclose(runs.run(np.array([0.5, 3])).state[:, 1, 0], 2 * np.array([3, 4, 5]) * np.exp([-6, -6, -3]))
    assert_allclose(runs.take([2]).run(control=True).state[0, -1], 5 * np.exp(-2))


@pytest.mark.parametrize("sign", [1, -1])
def test_without_the_protocol_either_way(group, sign):
    solution = group.undisturbed(backwards=sign < 0).run(np.array([1.5]))
    assert_allclose(solution.state[:, 0, 0], np.exp(-sign * 1.5 * RATES))


def test_a_further_variable(group):
    setup = group.setup.extended([], {"`area": symbol("x")})
    assert_allclose(group.on(setup).run().state[:, -1, 1], (1 - np.exp(-2 * RATES)) / RATES)


def test_rates_and_jacobian(group):
    x, p = np.array([3.0]), group.parameters[1]
    assert_allclose([group.field.change(x, p)[0], group.field.jacobian(x, p)[0, 0]], [-6, -2])


def test_the_manual_s_analysis(monkeypatch):
    page, module = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8"), ModuleType("recovery")
    exec(re.search(r"```python\n(# recovery.py\n.*?)```", page, re.DOTALL)[1], vars(module))
    monkeypatch.setitem(sys.modules, "presspulse.analyses.recovery", module)
    monkeypatch.setitem(ANALYSES._modules, "recovery", "recovery")
    model = {"parameters": {"r": 1}, "equations": {"x": "-r*x"}, "initial": 1}
    given = {"model": model, "time": {"end": 2}, "sweep": {"r": [1, 2]}, "analyses": {"a": {"kind": "recovery"}}}
    assert_allclose(presspulse.analyse(presspulse.load(given), "a").shortfall[:, 0], np.exp(-2 * RATES) / 2)
    with pytest.raises(presspulse.InputError, match="without chance"):
        presspulse.load(given | {"model": model | {"noise": {"x": "0.1*x"}}})


def test_no_analysis_goes_round_the_door():
    """import-linter sees imports, but an engine can also be reached as an attribute."""
    files = list((Path(presspulse.__file__).parent / "analyses").rglob("*.py"))
    assert files
    for file in files:
        used = {node.attr for node in ast.walk(ast.parse(file.read_text("utf-8"))) if isinstance(node, ast.Attribute)}
        assert not used & {"engine", "batch"}, file
