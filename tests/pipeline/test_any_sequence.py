"""Random edits, runs, dry runs, kills and builds. PRESSPULSE_TEST_SEQUENCES=30 tries that many sequences."""

import html
import itertools
import json
import math
import os
import random
import re
import shutil
import signal
from dataclasses import dataclass, replace

import netCDF4
import pytest
import yaml

from presspulse.files import bundled
from presspulse.pipeline.ledger import read_ledger

SEQUENCES = int(os.environ.get("PRESSPULSE_TEST_SEQUENCES", "2"))
STEPS = 20
NAMES = ("one", "two", "group/three")
STARTS = (3, 4)
OVERRIDE = "model.parameters.k=0.25"


@dataclass(frozen=True)
class Decay:
    """x' = -k x from the value in a table. Its claim holds while k is below 3."""

    k: int = 1
    title: str = "Decay"
    analysis: str | None = "effect"
    figure: str | None = None
    fault: str | None = None

    def text(self):
        figures = dict.fromkeys([self.analysis] if self.analysis else [])
        figures |= {self.figure: {"kind": "timeseries"}} if self.figure else {}
        figures |= {"bad": {"kind": "timeseries", "at": {"time": 99}}} if self.fault == "figure" else {}
        start = {"file": "TABLE", "column": "n"}
        return yaml.safe_dump(
            {
                "title": self.title,
                "model": {"parameters": {"k": self.k}, "equations": {"x": "-k*x"}, "initial": start},
                "protocol": {"dose": {"kind": "pulse", "target": "x", "add": 1, "at": 1.5}},
                "tiem" if self.fault == "typo" else "time": {"end": 2, "step": 1},
                "solver": {"engine": "scipy", "check": False},
                "analyses": {self.analysis: {"kind": "response"}} if self.analysis else {},
                "figures": figures,
                "claims": {
                    "slow": {"says": "Some is left.", "read": "x", "at": {"time": 1}, "expect": 2, "within": 1.7}
                },
            }
        )


class Study:
    def __init__(self, folder, shell, experiments, start):
        self.folder, self.shell, self.results = folder, shell, folder / "results"
        self.experiments, self.own_files = {}, {}
        (folder / "conf").mkdir(parents=True)
        shutil.copy(bundled() / "Snakefile", folder)
        (folder / "conf" / "style.mplstyle").write_text("savefig.dpi: 20\n")
        for value in STARTS:
            (folder / f"start-{value}.csv").write_text(f"name,n\nx,{value}\n")
        self.point_at(start)
        for name, experiment in experiments.items():
            self.write(name, experiment)

    def point_at(self, start):
        self.start, link = start, self.folder / "conf" / "start.csv"
        link.unlink(missing_ok=True)
        link.symlink_to(f"../start-{start}.csv")

    def write(self, name, experiment):
        path = self.folder / "conf" / "experiment" / f"{name}.yaml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(experiment.text().replace("TABLE", "../" * (1 + name.count("/")) + "start.csv"))
        self.experiments[name] = experiment

    def drop(self, name):
        (self.folder / "conf" / "experiment" / f"{name}.yaml").unlink()
        return self.experiments.pop(name)

    def do(self, line, **interruptions):
        print(f"$ {line} {interruptions or ''}")
        return self.shell(line, self.folder, **interruptions)

    def baseline(self):
        """The content of each file that a build is answerable for."""
        paths = (path for path in self.results.rglob("*") if path.is_file() and path not in self.own_files)
        files = {path.relative_to(self.results).as_posix(): path for path in paths}
        return {name: path.read_bytes() for name, path in files.items() if not self.is_apart(name)}

    def is_apart(self, name):
        """Where `run -o` put another experiment's results, they outlive the folder's own experiment."""
        folder = name.rpartition("/")[0]
        dropped = folder in NAMES and folder not in self.experiments
        return name.startswith("_") or (dropped and read_ledger(self.results / folder).experiment != folder)

    def check_that_nothing_misleads(self):
        """Holds at every moment: also after a kill, a failure or a refusal."""
        assert {path: path.read_text() for path in self.own_files} == self.own_files
        for folder in {path.parent for path in self.folder.glob("*/**/*.*") if "_store" not in path.parts}:
            if not any(part.startswith(".") for part in folder.relative_to(self.folder).parts):
                assert len(self.stated_in(folder)) <= 1, folder
        for page in self.results.rglob("index.html"):
            for name, article in re.findall(r'<article id="(.*?)">(.*?)</article>', page.read_text(), re.DOTALL):
                assert all(title in article for title, _ in self.stated_in(page.parent / name))
                present = {path.stem for path in (page.parent / name).glob("[a-z]*") if path not in self.own_files}
                for shown in self.shown_in(page.parent / name):
                    assert present <= {"data", "summary", *shown["analyses"], *shown["figures"]}
                    assert set(re.findall(r'src=".*/(.*).png"', article)) <= {*shown["analyses"], *shown["figures"]}

    def shown_in(self, folder):
        texts = [json.loads(path.read_text("utf-8"))["config"] for path in folder.glob("summary.json")]
        for page in folder.glob("summary.html"):
            texts.append(html.unescape(re.search("<pre>(.*)</pre>", page.read_text("utf-8"), re.DOTALL)[1]))
        return [yaml.safe_load(text) for text in texts]

    def stated_in(self, folder):
        """The title and k that each file states. The numbers in data.nc must be those of its k."""
        configs = self.shown_in(folder)
        for path in set(folder.glob("[a-z]*.nc")) - set(self.own_files):
            with netCDF4.Dataset(path) as file:
                configs.append(json.loads(file.config))
                if path.stem == "data":
                    start, later = file["state"][:2, 0]
                    assert later / start == pytest.approx(math.exp(-configs[-1]["model"]["parameters"]["k"]))
        return {(config["title"], config["model"]["parameters"]["k"]) for config in configs}


class User:
    """Each public method is one thing that a user might do next."""

    def __init__(self, study, seed):
        self.study, self.random, self.earlier = study, random.Random(seed), []

    def _name(self):
        return self.random.choice(sorted(self.study.experiments))

    def edit(self):
        name = self._name()
        choices = {
            "k": (1, 2, 5),
            "title": ("Decay", "Loss"),
            "analysis": ("effect", "other", None),
            "figure": ("series", "plot", None),
            "fault": ("typo", "figure", None),
        }
        field = self.random.choice(["k", *choices])
        old = self.study.experiments[name]
        value = self.random.choice([value for value in choices[field] if value != getattr(old, field)])
        print(f"edit {name}: {field} = {value}")
        self.earlier.append((name, old))
        self.study.write(name, replace(old, **{field: value}))
        return name

    def undo(self):
        if self.earlier:
            self.study.write(*self.earlier.pop())

    def try_an_edit(self):
        self.study.do(f"presspulse run {self.edit()}")
        self.study.check_that_nothing_misleads()
        self.undo()

    def rename_or_drop(self):
        experiment = self.study.drop(name := self._name())
        if not self.study.experiments or self.random.random() < 0.7:
            free = [other for other in NAMES if other != name and other not in self.study.experiments]
            self.study.write(self.random.choice(free or [name]), experiment)

    def repoint_the_table(self):
        self.study.point_at(sum(STARTS) - self.study.start)

    def run(self):
        where = self.random.choice(["", "-o out", f"-o results/{self._name()}", OVERRIDE])
        self.study.do(f"presspulse run {self._name()} {where}", kill_at=self.random.choice([None, *range(1, 12, 2)]))

    def dry_run(self):
        self.edit()
        before = {path: path.stat().st_mtime_ns for path in self.study.results.rglob("*")}
        self.study.do("snakemake -n")
        assert {path: path.stat().st_mtime_ns for path in self.study.results.rglob("*")} == before

    def partial_build(self):
        name = self._name()
        words = [f"--config only={name}", f"--config only={name} set={OVERRIDE}", f"results/{name}/data.nc", "-k"]
        self.study.do(f"snakemake {self.random.choice(words)}")

    def killed_build(self):
        self.edit()
        self.study.do("snakemake -k", kill_at=self.random.randint(1, 16))

    def disturbed_build(self):
        self.edit()
        build = self.study.do("snakemake -k", pause_at=self.random.randint(1, 5))
        self.random.choice([self.dry_run, self.try_an_edit])()
        self.study.shell.resume(build)

    def delete_something(self):
        files = sorted(self.study.results / name for name in self.study.baseline() if "/." not in name)
        path = self.random.choice([self.study.folder / ".snakemake", self.study.results / "_store", *files[::3]])
        print(f"delete {path}")
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)

    def add_a_file(self):
        path = self.study.results / self._name() / self.random.choice(["notes.txt", "mine.nc", "mine.png"])
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(self.study.own_files.setdefault(path, "my own"))


def check_a_build(study, fresh):
    for name, experiment in list(study.experiments.items()):
        study.write(name, replace(experiment, fault=None))
    build = study.do("snakemake")
    assert build.exit_code == any(experiment.k == 5 for experiment in study.experiments.values()), build.output
    from_nothing = Study(fresh, study.shell, study.experiments, study.start)
    from_nothing.do("snakemake")
    found, expected = study.baseline(), from_nothing.baseline()
    assert sorted(found) == sorted(expected)
    assert [name for name in expected if found[name] != expected[name]] == []
    assert not list(study.results.rglob(".partial-*"))
    assert build.exit_code or "Nothing to be done" in study.do("snakemake").output


@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_any_sequence_ends_as_a_build_from_nothing_does(shell, tmp_path, seed):
    study = Study(tmp_path / "study", shell, {"one": Decay(), "two": Decay(2, analysis=None, figure="plot")}, 3)
    assert study.do("snakemake").exit_code == 0
    user = User(study, seed)
    actions = [name for name in vars(User) if not name.startswith("_")]
    for step, action in enumerate(user.random.sample(actions * 2, STEPS), start=1):
        print(f"step {step}: {action}")
        getattr(user, action)()
        study.check_that_nothing_misleads()
        if step % 7 == 0 or step == STEPS:
            check_a_build(study, tmp_path / f"fresh-{step}")


def test_a_run_may_be_killed_between_any_two_changes(shell, tmp_path):
    study = Study(tmp_path / "study", shell, {"one": Decay()}, 3)
    study.do("snakemake")
    shutil.copytree(study.results, tmp_path / "built")
    study.write("one", Decay(k=2, analysis=None))
    for change in itertools.count(1):
        shutil.rmtree(study.results)
        shutil.copytree(tmp_path / "built", study.results)
        killed = study.do("presspulse run one", kill_at=change).exit_code == -signal.SIGKILL
        study.check_that_nothing_misleads()
        if not killed:
            break
    assert study.stated_in(study.results / "one") == {("Decay", 2)}
