import re
import subprocess
import sys
from pathlib import Path

import pytest

from presspulse.config.yaml_reader import parse_yaml
from presspulse.errors import InputError
from presspulse.figures import FIGURES
from presspulse.settings import validate


@pytest.mark.parametrize(
    ("given", "place", "hint"),
    [
        ({"kind": "timeseries", "show": "prye"}, "show", 'Did you mean "prey"?'),
        ({"kind": "timeseries", "at": {"k": 1}}, "at", 'Did you mean "K"?'),
        ({"kind": "timeseries", "colour": "K", "panels": "K"}, "colour", "Keep one"),
        ({"kind": "timeseries", "y_scale": "log", "y_limits": [0, 1]}, "y_limits", "above 0"),
        ({"kind": "timeseries", "x_limits": [2, 1]}, "x_limits", "low below high"),
        ({"kind": "phase", "y": "totl"}, "y", '"total"'),
        ({"kind": "phase", "portrait": "effect"}, "portrait", "plane"),
        ({"kind": "cobweb", "portrait": "plane"}, "kind", "map of one species"),
        ({"kind": "curve", "y": ["prey", {"read": "prey", "error": "prye"}]}, "y.1.error", '"prey"'),
        ({"kind": "curve", "y": "prey", "x": "k"}, "x", '"K"'),
        ({"kind": "heatmap", "value": {"read": "prey", "reduce": {"tim": "max"}}}, "value.reduce", '"time"'),
        ({"kind": "heatmap", "value": "efect.resistance"}, "value", "efect"),
    ],
)
def test_a_slip_is_refused_before_simulating(check, given, place, hint):
    with pytest.raises(InputError) as caught:
        check(given)
    assert caught.value.place == place
    assert hint in caught.value.problem


@pytest.mark.parametrize(
    "given",
    [
        {"kind": "timeseries", "show": ["prey", "total", "r"], "at": {"K": 1, "time": {"from": 3}}},
        {"kind": "phase", "portrait": "plane"},
        {"kind": "curve", "y": "effect.long_term", "x": "source", "colour": "branch"},
        {"kind": "heatmap", "value": {"read": "control.prey - a", "let": {"a": "total"}}, "x": "K"},
    ],
)
def test_sound_options_pass(check, given):
    check(given)


def test_the_manual_describes_each_kind_and_its_examples_are_valid():
    pages = "".join(page.read_text("utf-8") for page in (Path(__file__).parents[2] / "docs").glob("*.md"))
    blocks = [parse_yaml(block) for block in re.findall(r"```yaml\n(.*?)```", pages, re.S)]
    examples = [given for block in blocks for given in block.get("figures", {}).values() if given]
    assert [validate(FIGURES[given["kind"]].Options, given) for given in examples]
    assert set(re.findall(r"\(#figure-(\w+)\)", pages)) == set(FIGURES)


def test_the_registry_is_light():
    code = "import sys, presspulse.figures; sys.exit(bool({'matplotlib', 'xarray'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)
