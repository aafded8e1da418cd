import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

from presspulse import load
from presspulse.analyses import ANALYSES
from presspulse.cli import main
from presspulse.config.yaml_writer import to_yaml
from presspulse.report.answers import answer
from presspulse.runs.wording import readable, setting_words

LOGISTIC = {
    "model": {"parameters": {"r": 0.5, "K": 8}, "equations": {"x": "r*x*(1 - x/K)"}, "initial": 1},
    "protocol": {
        "drought": {"kind": "window", "target": "K", "set": 2, "start": 1, "duration": 1},
        "cull": {"kind": "pulse", "target": "x", "multiply": 0.5, "at": 3},
    },
    "time": {"end": 5, "unit": "day"},
}


def lines(dataset, headline=(), axes=()):
    return [" ".join(line.split()) for listing in answer(dataset, headline, axes) for line in listing.lines()]


def test_a_run_prints_the_answer_with_names_and_units(tmp_path):
    path = tmp_path / "logistic.yaml"
    path.write_text(to_yaml(LOGISTIC | {"analyses": {"local": {"kind": "stability"}}, "figures": {"local": None}}))
    output = CliRunner().invoke(main, ["run", str(path), "-o", str(tmp_path / "out")]).output
    assert "local (stability)\n  kind of equilibrium: stable\n  resilience (1/day): 0.5\n" in output
    assert "\n  x        8\n" in output


def test_a_short_sweep_is_listed_and_a_long_one_is_given_by_its_range():
    rate = np.arange(20) / 4
    long = xr.Dataset({"K_": ("K", np.where(rate > 0, rate, np.nan)), "grows": ("K", rate > 1)}, {"K": np.arange(20)})
    long["K_"].attrs = {"long_name": "rate", "units": "1/day"}
    assert lines(long, ["K", "grows"], ["K"]) == [
        "over 20 values of K:",
        "rate (1/day): 0.25 to 4.75 (none at 1)",
        "grows: yes (15), no (5)",
    ]
    assert lines(long.isel(K=[0, 6]), axes=["K"]) == ["K rate (1/day) grows", "0 none no", "6 1.5 yes"]


def test_errors_go_with_their_values_and_padding_is_left_out():
    numbers = {"a": 1.23456, "a_se": 0.0123, "b": 2.0, "b_low": 1.5, "b_high": np.nan}
    states = {"state": (("point", "species"), [[1.0, 2.0], [np.nan, np.nan]]), "kind": ("point", ["stable", ""])}
    found = lines(xr.Dataset(numbers | states, {"species": ["x", "y"]}), ["a", "b", "kind", "state"])
    assert found == ["a: 1.235 (se 0.012)", "b: 2 (95%: 1.5 to ?)", "kind x y", "stable 1 2"]


def test_two_outputs_over_two_dimensions_keep_their_names():
    both = {name: (("test", "size"), [[value]]) for name, value in (("sampled", 0.4), ("exact", 0.5))}
    found = lines(xr.Dataset(both, {"test": ["supply"], "size": ["2+3"]}), ["sampled", "exact"])
    assert found == ["test size sampled exact", "supply 2+3 0.4 0.5"]


def test_every_kind_names_its_answer():
    assert [kind for kind, module in ANALYSES.items() if not module.Options.headline] == []


def test_numbers_keep_their_whole_digits_and_text_cannot_steer_the_terminal():
    assert [readable(value, 4) for value in (19234.6, 1.23456e9, -0.0, "a\x1b[2J")] == [
        "19235",
        "1.235e+09",
        "0",
        "a [2J",
    ]


@pytest.mark.parametrize(
    ("vary", "words", "units"),
    [
        ("K", "K", {}),
        ("model.initial.x", "initial x", {}),
        ("protocol.drought.set", "K during drought", {}),
        ("protocol.cull.multiply", "factor on x at cull", {}),
        ("protocol.drought.duration", "duration of drought", {"units": "day"}),
    ],
)
def test_a_setting_is_named_in_words(vary, words, units):
    model = LOGISTIC["model"] | {"initial": {"x": 1}}
    assert setting_words(vary, load(LOGISTIC | {"model": model})) == (words, units)
