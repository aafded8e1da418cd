import numpy as np
import pytest
from numpy.testing import assert_allclose

from presspulse.errors import InputError

SUM = {"parameters": {"p": 0, "q": 0, "w": 1}, "equations": {"z": "p + w*q"}, "initial": 0, "signed": "all"}
NORMAL = {"kind": "normal", "mean": 1, "sd": 1}
BOTH = {"uncertain": {"p": NORMAL, "q": NORMAL}, "replicates": 2}
CAUSES = {"kind": "sensitivity", "of": {"read": "z", "at": {"time": 1}}}
TIME = {"end": 1, "step": 1}


def test_the_shares_of_a_sum_over_a_sweep(ask):
    found = ask(CAUSES | {"samples": 1000}, SUM, TIME, sweep={"w": [1, 3]}, **BOTH)
    shares = [[0.5, 0.5], [0.1, 0.9]]
    for name in ("first_order", "total"):
        assert_allclose(found[name], shares, atol=0.02)
        assert ((found[f"{name}_low"] < shares) & (found[f"{name}_high"] > shares)).all()
    assert_allclose(found["mean"], [2, 4], rtol=0.01)
    assert_allclose(found.sd, np.sqrt([2, 10]), rtol=0.01)
    assert (found.chance == 0).all()
    assert found.samples == 1024


def test_the_seed_chooses_the_samples(ask):
    few = CAUSES | {"samples": 16}
    found = ask(few, SUM, TIME, sweep={"seed": [0, 1]}, **BOTH)
    assert (found.total.sel(seed=0) != found.total.sel(seed=1)).all()
    assert (found.total_low.sel(seed=1) == ask(few, SUM, TIME, seed=1, **BOTH).total_low).all()
    assert "Raise samples" in found.warnings


def test_chance_takes_its_share_unless_it_is_averaged(ask):
    model = SUM | {"kind": "map", "random": {"e": {"kind": "normal", "sd": 2}}, "equations": {"z": "p + e"}}
    one = {"uncertain": {"p": NORMAL}, "replicates": 8}
    found = ask(CAUSES | {"samples": 8192}, model, TIME, **one)
    assert_allclose([found.first_order.item(), found.total.item(), found.chance], [0.2, 0.2, 0.8], atol=0.04)
    averaged = ask(CAUSES | {"of": CAUSES["of"] | {"reduce": {"replicate": "mean"}}}, model, TIME, **one)
    assert_allclose(averaged.total, 1, atol=0.02)


@pytest.mark.parametrize(("read", "words"), [("sqrt(z)", "has no value in"), ("w", "does not vary")])
def test_a_quantity_without_indices_is_told(ask, read, words):
    of = {"read": read, "at": {"time": 1}} if "z" in read else read
    found = ask(CAUSES | {"of": of, "samples": 64}, SUM, TIME, **BOTH)
    assert found.total.isnull().all()
    assert words in found.warnings


@pytest.mark.parametrize(
    ("of", "sections", "words"),
    [("z", {}, "no number is uncertain"), ("z", BOTH, "a value for each time"), ("zz", BOTH, 'Did you mean "z"'),
     ("status", BOTH, "holds text"), ({"read": "z", "reduce": {"replicate": "mean"}}, BOTH, "Remove the reduction")],
)  # fmt: skip
def test_refusals(ask, of, sections, words):
    with pytest.raises(InputError, match=words):
        ask(CAUSES | {"of": of}, SUM, TIME, **sections)
