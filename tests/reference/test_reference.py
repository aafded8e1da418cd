"""The reference page, `presspulse help` and the tooltips come from the settings' own descriptions."""

import json
import re
from pathlib import Path

import pytest

from presspulse.reference.markdown import page
from presspulse.reference.topics import topics
from presspulse.settings import Settings

ROOT = Path(__file__).parents[2]
PARTS = [part for topic in topics() for part in topic.parts()]
NEVER_WRITTEN = {"Family", "_Written", "Imported", "Event", "Assignment"}  # steps in building a model


def descendants(schema):
    return {found for child in schema.__subclasses__() for found in (child, *descendants(child))}


def test_the_page_is_current():
    stored = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert stored == page(), "run: python -m presspulse.reference docs/reference.md"


def test_every_class_of_settings_is_in_the_reference():
    shown = {base for part in PARTS for base in part.schema.__mro__}
    ours = {schema for schema in descendants(Settings) if schema.__module__.startswith("presspulse.")}
    assert {schema.__name__ for schema in ours - shown} == NEVER_WRITTEN


def test_every_class_and_setting_is_described():
    assert not [part.schema for part in PARTS if not part.schema.__doc__]
    settings = [setting for part in PARTS for setting in part.settings]
    assert not [(s.owner, s.key) for s in settings if not re.fullmatch(r"[A-Z`].* .* .*\.", s.description)]


def test_every_setting_has_a_tooltip(cli):
    definitions = json.loads(cli("schema").output)["$defs"]
    properties = [item for definition in definitions.values() for item in definition.get("properties", {}).items()]
    assert not [key for key, value in properties if key not in ("kind", "family") and not value.get("description")]
    assert definitions["Window"]["properties"]["if"]["description"].startswith("A timed entry acts only if")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([], ["protocol press, window, pulse", "threshold"]),
        (["threshold"], ["Analysis `threshold`", "Figure `threshold`", "between (required)", "above The outcome"]),
        (["basins"], ["samples (default: 2048)", "shock_size (over attractor)", "It refuses chance"]),
        (["series"], ["interpolation (default: step)", "presspulse help table"]),
        (["analyses"], ["lyapunov Is the run chaotic?"]),
        (["spinup"], ["Section `time` The model runs for this long"]),
    ],
)
def test_help_describes_a_kind_a_group_or_a_setting(cli, words, expected):
    text = " ".join(cli("help", *words).output.split())
    assert not [phrase for phrase in expected if phrase not in text], text


def test_help_suggests_a_name(cli):
    result = cli("help", "treshold")
    assert result.exit_code == 2
    assert 'Did you mean "threshold"?' in result.output


@pytest.mark.parametrize(
    ("kind", "variable"),
    [
        ("response", "recovery_time (over species)"),
        ("cycle", "lag (over species)"),
        ("threshold", "tried (over side)"),
        ("stability", "net_effect_flux (over species, source)"),
        ("lyapunov", "running_exponent (over share)"),
        ("fit", "estimate (over unknown)"),
    ],
)
def test_help_lists_the_variables_of_an_analysis(cli, kind, variable):
    assert variable in " ".join(cli("help", kind).output.split())
