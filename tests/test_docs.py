"""Runs the examples in the README and the docs."""

import re
import runpy
import shlex
import warnings
from pathlib import Path

import pytest

import presspulse
from presspulse import ResultWarning

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_each_picture_of_the_gallery_can_be_redrawn(study):
    redraw = runpy.run_path(str(ROOT / "docs" / "pictures" / "redraw.py"))
    shown = re.findall(r"pictures/(.*)\.png", (ROOT / "docs" / "gallery.md").read_text("utf-8"))
    assert set(shown) == set(redraw["PICTURES"])
    redraw["write_examples"](Path.cwd())
    for experiment, figure in redraw["PICTURES"].values():
        loaded = presspulse.load(experiment)
        assert figure in {*loaded.analyses, *(loaded.figures or ())}, experiment


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, cli, study, monkeypatch):
    """A block that starts with its name in a comment is a file. Experiments, Python and presspulse commands are run."""
    text = page.read_text("utf-8")
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", text)):
        target = page.parent / link if link else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), f"{link}#{anchor}"
    commands = [line for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL) for line in block.splitlines()]
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        named = re.match(r"(?:#|<!--) ([\w/.-]+\.\w+)(?: -->)?\n", block)
        path = study(named[1] if named else "example.yaml", block.encode())
        whole = re.search(r"^(model|defaults):", block, re.MULTILINE) and re.search(r"^time:", block, re.MULTILINE)
        run_below = any(line.startswith("presspulse run") and path.stem in line for line in commands)
        if language == "yaml" and whole and not run_below:
            result = cli("run", path, "-o", "out")
            assert result.exit_code == 0, block + result.output
        elif language == "python" and "import presspulse" in block:
            with warnings.catch_warnings():
                warnings.simplefilter("error", ResultWarning)
                exec(block, {})
        elif language == "sh":
            for words in filter(None, (shlex.split(line, comments=True) for line in block.splitlines())):
                if words[0] == "cd" and Path(words[1]).is_dir():
                    monkeypatch.chdir(words[1])
                elif words[0] == "presspulse":
                    result = cli(*words[1:])
                    assert result.exit_code == 0, f"{words}: {result.output}"
