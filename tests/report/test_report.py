import json
from html.parser import HTMLParser
from urllib.parse import unquote

import pytest

from presspulse import InputError, ResultWarning
from presspulse.config.library import names_in_group, search_path
from presspulse.config.study import read_studies
from presspulse.pipeline.checked import load_checked
from presspulse.pipeline.direct import run_directly
from presspulse.pipeline.report_file import SHOWN, UNFINISHED, ReportFile

HOSTILE = "<script>$a_b$</script>"
DECAY = {
    "title": HOSTILE,
    "description": HOSTILE,
    "model": {"parameters": {"k": 1}, "equations": {HOSTILE: f"-k*`{HOSTILE}`"}, "initial": 1},
    "protocol": {HOSTILE: {"kind": "pulse", "target": HOSTILE, "add": 1, "at": 0.5}},
    "time": {"end": 1},
    "sweep": {"k": [1, 2]},
    "analyses": {"effect": {"kind": "response"}},
    "claims": {
        "c": {"says": HOSTILE, "read": "status", "expect": "ok", "verdict": "corrected"},
        "own": {
            "says": "It decays.",
            "read": "control",
            "at": {"time": 1},
            "expect": [[0.367879441], [0.135335283]],
            "within": 1e-4,
            "verdict": "computed",
        },
    },
}
PLAIN = {"model": {"equations": {"x": "-x"}, "initial": 1}, "time": {"end": 1}, "figures": {}}
STUDIES = {"mine": {"title": HOSTILE, "finding": "All fades.", "order": ["last"], "cover": "decay"}}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.ids, self.text = set(), [], [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.text += [data.strip()] * bool(data.strip())


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("results")
    experiments = {"mine/decay": DECAY, "mine/fig10": PLAIN, "mine/fig2": PLAIN, "mine/last": PLAIN, "alone": PLAIN}
    ReportFile(root).write(dict.fromkeys(experiments, UNFINISHED), STUDIES)
    for name, experiment in experiments.items():
        run_directly(load_checked(experiment), root / name, cores=1)
    return root


def test_every_link_leads_to_a_local_file_and_user_text_stays_text(root):
    due, seen = [root / "index.html"], set()
    while due:
        seen.add(path := due.pop())
        page = Page(path)
        assert "script" not in page.tags
        for link in page.links:
            file, _, place = unquote(link).partition("#")
            target = (path.parent / file).resolve() if file else path
            assert target.is_file(), link
            assert not place or place in Page(target).ids, link
            due += [target] * (target.suffix == ".html" and target not in seen)
    assert seen == set(root.rglob("*.html"))
    assert len(seen) == 6


def test_the_index_leads_with_the_finding_and_keeps_the_order_of_the_study(root):
    page = Page(root / "index.html")
    assert page.ids[:5] == ["study:mine", "mine/last", "mine/decay", "mine/fig2", "mine/fig10"]
    assert page.text.index("All fades.") < page.text.index("mine/last")
    assert {"1 corrected", "1 computed", HOSTILE} <= set(page.text)


def test_a_page_has_figures_and_then_answers_and_labelled_claims(root):
    text = Page(root / "mine" / "decay" / "summary.html").text
    places = [text.index(words) for words in ("PDF", "Answers", "long-term effect", "Claims", "Model", "Downloads")]
    assert places == sorted(places)
    assert "k value expected 1 0.36788 0.36788 2 0.13534 0.13534 Expected: each within 0.0001" in " ".join(text)


def test_a_summary_from_the_first_release_is_shown_without_a_page(root, tmp_path):
    summary = json.loads((root / "mine" / "decay" / "summary.json").read_text("utf-8"))
    for claim in summary["claims"]:
        del claim["evidence"]
    del summary["answers"], summary["gist"]
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "summary.json").write_text(json.dumps(summary))
    ReportFile(tmp_path).write({"old": SHOWN}, {})
    assert set(Page(tmp_path / "index.html").links) == {"old/timeseries.png", "old/effect.png"}


def test_a_slip_in_a_study_file_is_pointed_out(study):
    study("conf/experiment/mine/decay.yaml", "{}")
    study("conf/experiment/mine/_study.yaml", "order: [decya]")
    with pytest.warns(ResultWarning, match='Did you mean "decay"'):
        read_studies(["mine/decay"])
    study("conf/experiment/mine/_study.yaml", "findings: All fades.")
    with pytest.raises(InputError, match=r'mine/_study\.yaml.*Did you mean "finding"'):
        read_studies(["mine/decay"])


def test_each_shipped_study_places_all_its_experiments():
    names = names_in_group("experiment", search_path())
    studies = read_studies(names)
    assert len(studies) == 5
    for folder, study in studies.items():
        assert {f"{folder}/{stem}" for stem in study["order"]} == {n for n in names if n.startswith(f"{folder}/")}
