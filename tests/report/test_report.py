import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from presspulse.expressions import parse, symbol
from presspulse.pipeline.checked import load_checked
from presspulse.pipeline.direct import run_directly
from presspulse.pipeline.results import ResultFiles
from presspulse.report.mathml import terms
from presspulse.report.page import render_report
from presspulse.report.summary import summarise

HOSTILE = "<script>$a_b$</script>"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text.append(data.strip())


def test_user_text_stays_text_and_every_link_is_local(tmp_path):
    experiment = {
        "title": HOSTILE,
        "description": HOSTILE,
        "model": {"equations": {HOSTILE: f"-`{HOSTILE}`"}, "initial": 1},
        "protocol": {HOSTILE: {"kind": "pulse", "target": HOSTILE, "add": 1, "at": 0.5}},
        "time": {"end": 1},
        "claims": {"c": {"says": HOSTILE, "read": "status", "expect": "ok", "verdict": "corrected"}},
    }
    work = load_checked(experiment)
    _, findings = run_directly(work, tmp_path / "mine", cores=1)
    with ResultFiles(tmp_path / "mine", []) as results:
        summary = summarise("mine", work.simulator, results, list(work.figures), findings)
    page = Page(render_report([json.loads(json.dumps(summary))]))
    assert "script" not in page.tags
    assert {"math", "table", "img"} <= page.tags
    assert page.text.count(HOSTILE) == 6  # claim, title, description, twice in the equation, and the entry
    assert page.text.index("What it says") < page.text.index("Accuracy check")
    assert all((tmp_path / link).is_file() for link in page.links if not link.startswith("#"))


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("x*(1 - x/K)", "x(1-xK)"),
        ("alpha2*sqrt(x) - 3", "\u03b12x-3"),
        ("(-x)^K", "(-x)K"),
        ("max(x, t)^2", "max(x,t)2"),
    ],
)
def test_equations_read_as_written(text, read):
    markup = "".join(terms(parse(text, {name: symbol(name) for name in ("x", "K", "alpha2")})))
    assert "".join(ElementTree.fromstring(f"<math>{markup.replace('&minus;', '-')}</math>").itertext()) == read
