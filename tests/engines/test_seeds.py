"""A run's random numbers depend on the seed and the replicate alone."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import presspulse

MODELS = {
    "map": {"kind": "map", "random": {"z": {"kind": "normal"}}, "equations": {"x": "x*exp(z/4 + p - x)"}, "initial": 1},
    "noise": {"equations": {"x": "x*(p - x)"}, "noise": {"x": "x/4"}, "initial": 1},
    "reactions": {
        "kind": "reactions",
        "reactions": {"come": {"change": "0 -> x", "rate": "99*p"}, "go": {"change": "x -> 0", "rate": "x"}},
        "initial": 50,
    },
    "lattice": {"family": "cyclic", "n": 3, "size": 60, "rules": {"die": {"change": "x2 -> x1", "probability": "p/4"}}},
}
PROTOCOLS = {
    "window": {"kind": "window", "target": "p", "add": 0.4, "start": 5, "end": 7},
    "ramp": {"kind": "ramp", "target": "p", "to": 0.9, "start": 5, "end": 7},
    "trigger": {"kind": "pulse", "target": "p", "add": 0.4, "when": "t >= 5"},
}


@pytest.fixture(params=MODELS)
def run(request):
    def simulate(**sections):
        model = MODELS[request.param] | {"parameters": {"p": 0.5}}
        return presspulse.simulate(presspulse.load({"model": model, "time": {"end": 10, "step": 1}} | sections))

    return simulate


def test_a_replicate_is_the_same_in_any_company(run):
    few = run(replicates=3).state
    many = run(replicates=20, sweep={"p": [0.3, 0.5]}).state
    np.testing.assert_array_equal(few, many.sel(p=0.5)[:3])
    assert not np.array_equal(few[0], few[1])
    assert not any(np.array_equal(one, other) for one in run(replicates=3, seed=1).state for other in few)


def test_the_output_step_does_not_change_the_path(run):
    np.testing.assert_array_equal(run(time={"end": 10, "step": 5}).state, run().state[::5])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_run_is_its_control_until_it_is_perturbed(run, protocol):
    data = run(protocol={"it": PROTOCOLS[protocol]}, replicates=3)
    np.testing.assert_array_equal(data.state[:, :6], data.control[:, :6])
    assert not np.array_equal(data.state[:, -1], data.control[:, -1])


@pytest.mark.parametrize("name", ["noise", "reactions", "lattice", "map"])
def test_a_seed_gives_the_paths_of_the_first_release(name):
    """That release wrote these files. Never write them again."""
    path = Path(__file__).parents[1] / "fixtures" / "format-1" / "chance" / f"{name}.nc"
    old, new = xr.load_dataset(path), presspulse.simulate(presspulse.load(path))
    xr.testing.assert_allclose(new[list(old)], old, rtol=1e-11, atol=0)
    assert new.attrs["engine_reason"] == old.attrs["engine_reason"]
