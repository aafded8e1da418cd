"""Drives the real Snakemake in a small study, with a private copy of the package that a test may edit."""

import os
import re
import resource
import shutil
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import psutil
import pytest
import xarray as xr

from presspulse.files import bundled

DECAY = """
model: {parameters: {k: 1}, equations: {x: -k*x}, initial: 1}
protocol: {dose: {kind: pulse, target: x, add: 1, at: 1}}
time: {end: 2, step: 0.5}
solver: {check: false}
figures: {series: {kind: timeseries}}
claims: {start: {says: It starts at one., read: x, at: {time: 0}, expect: 1, within: 0}}
"""
TABLE = """
model: {equations: {x: -x}, initial: {file: start.csv, column: n}}
time: {end: 2, step: 0.5}
solver: {check: false}
figures: {}
"""
SWEEP = """
model: {parameters: {k: 1}, equations: {x: -k*x}, initial: 1}
time: {end: 2, count: 2000}
sweep: {k: {from: 0, to: 1, count: 60}}
solver: {check: false}
figures: {}
"""


class Study:
    def __init__(self, folder, experiments, tool=None):
        tool = tool or bundled()
        self.folder = folder / "my study"
        self.package = folder / "tool" / "src" / "presspulse"
        shutil.copytree(tool / "src" / "presspulse", self.package)
        for name in ("conf", "workflow"):
            shutil.copytree(tool / name, folder / "tool" / name)
        (self.folder / "conf" / "experiment").mkdir(parents=True)
        shutil.copy(bundled() / "Snakefile", self.folder)
        for name, text in experiments.items():
            (self.folder / "conf" / "experiment" / name).write_text(text)
        self.environment = os.environ | {"PYTHONPATH": str(self.package.parent), "PYTHONDONTWRITEBYTECODE": ""}

    def start(self, *words, **options):
        command = [sys.executable, "-m", "snakemake", "--cores", "8", *words]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, **pipes, **options)

    def build(self, *words, exit_code=0, **options):
        """Return how many jobs of each rule were started, or with -n would be."""
        process = self.start(*words, **options)
        self.output = process.communicate(timeout=250)[0]
        assert process.returncode == exit_code, self.output
        return Counter(
            name[:-5] if "figures_" in name else name for name in re.findall(r"rule (\w+):\n +input", self.output)
        )

    def edit(self, name, old, new):
        path = self.folder / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def data(self, name):
        return xr.load_dataset(self.folder / "results" / name / "data.nc")

    def ages(self):
        files = (path for path in (self.folder / "results").rglob("*.*") if path.is_file())
        return {path: path.stat().st_mtime_ns for path in files if "/_" not in str(path.relative_to(self.folder))}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    files = {"decay.yaml": DECAY, "table.yaml": TABLE, "start.csv": "name,n\nx,3\n"}
    study = Study(tmp_path_factory.mktemp("built"), files)
    assert study.build()["simulate"] == 2
    return study


@pytest.fixture
def copy(built, tmp_path):
    """Results as a colleague receives them: without Snakemake's own records."""
    study = Study(tmp_path, {}, built.package.parents[1])
    shutil.copytree(built.folder, study.folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".snakemake"))
    return study


def test_a_second_build_does_nothing(built):
    for name in ("decay/data.nc", "decay/series.png", "decay/series.pdf", "table/data.nc", "index.html"):
        assert (built.folder / "results" / name).stat().st_size > 0
    before = built.ages()
    assert not built.build()
    assert "Nothing to be done" in built.output
    assert built.ages() == before


def test_a_value_reruns_its_experiment_and_reverting_it_simulates_nothing(copy):
    copy.edit("conf/experiment/decay.yaml", "add: 1", "add: 5")
    jobs = copy.build()
    assert (jobs["simulate"], jobs["figures_decay"], jobs["figures_table"]) == (1, 1, 0)
    assert copy.data("decay").state.sel(time=1) > 5
    copy.edit("conf/experiment/decay.yaml", "add: 5", "add: 1")
    assert copy.build()["simulate"] == 0
    assert copy.data("decay").state.sel(time=1) < 2


def test_a_figure_a_style_or_a_new_analysis_leaves_the_data_alone(copy):
    copy.edit("conf/experiment/decay.yaml", "{kind: timeseries}}", "{kind: timeseries, y_scale: log}}")
    assert set(copy.build("-n")) == {"figures_decay", "report", "check_claims", "all"}
    (copy.folder / "conf" / "style.mplstyle").write_text("font.size: 14\n")
    assert set(copy.build("-n")) == {"figures_decay", "figures_table", "report", "check_claims", "all"}
    copy.edit("conf/experiment/decay.yaml", "figures:", "analyses: {effect: {kind: response}}\nfigures:")
    jobs = copy.build()
    assert (jobs["simulate"], jobs["analyse"], jobs["publish"]) == (0, 1, 1)


def test_a_changed_table_reruns_its_experiment_even_with_an_old_date(copy):
    copy.edit("conf/experiment/start.csv", "3", "4")
    os.utime(copy.folder / "conf/experiment/start.csv", (0, 0))
    jobs = copy.build()
    assert (jobs["simulate"], jobs["figures_decay"]) == (1, 0)
    assert copy.data("table").state[0] == 4


def test_changed_code_reruns_what_depends_on_it(copy):
    for module, simulations in (("figures/timeseries.py", 0), ("engines/driver.py", 2)):
        with (copy.package / module).open("a") as file:
            file.write("# changed\n")
        jobs = copy.build("-n")
        assert (jobs["simulate"], jobs["figures_decay"]) == (simulations, 1)


def test_an_upgraded_library_reruns_what_depends_on_it(copy):
    for library, simulations in (("matplotlib", 0), ("pandas", 2)):
        record = copy.package.parent / f"{library}-99.0.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Name: {library}\nVersion: 99.0\n")
        jobs = copy.build("-n")
        assert (jobs["simulate"], jobs["figures_decay"]) == (simulations, 1)


def test_overrides_have_their_own_folder_and_their_claims_do_not_fail(copy):
    before = copy.ages()
    copy.build("--config", "only=dec*", "set=model.initial=2 protocol.dose.at=[1, 1.5] model.equations.x=-k*x^2")
    folder = re.search(r"The results are in results/(\S+);", copy.output)[1]
    assert copy.data(folder).state.sel(time=0.5) == pytest.approx(1)
    assert "MISSED" in copy.output
    assert copy.ages() == before


def test_a_missed_claim_fails_the_build_last_and_leaves_the_results(copy):
    copy.edit("conf/experiment/decay.yaml", "expect: 1,", "expect: 1.5,")
    for _ in range(2):
        copy.build(exit_code=1)
        assert "decay: claim start MISSED: computed 1, expected 1.5" in copy.output
    assert "missed" in (copy.folder / "results" / "index.html").read_text()
    assert copy.data("decay").state.size == 5


@pytest.mark.parametrize(
    ("setting", "words"),
    [("set=time.ned=3", '"end"'), ("only=decya", '"decay"'), ("N0=3", "set="), ("set=-m seed=1,2", "sweep:")],
)
def test_bad_input_is_told_without_a_traceback(built, setting, words):
    built.build("--config", setting, exit_code=2)
    assert words in built.output
    assert "Traceback" not in built.output


def test_ctrl_c_ends_a_build_and_its_server_and_leaves_no_half_written_file(tmp_path):
    study = Study(tmp_path, {"sweep.yaml": SWEEP})
    process = study.start("--cores", "1", "--config", "parts=20", start_new_session=True)
    while "Finished jobid" not in process.stdout.readline():
        assert process.poll() is None
    oldest_child = min(psutil.Process(process.pid).children(), key=lambda child: child.pid)
    assert sys.platform != "linux" or "presspulse.pipeline.fork_server" in oldest_child.cmdline()
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[0]
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert 1 <= len(list((study.folder / "results" / "_store").glob("*.nc"))) < 20
    assert not list(study.folder.glob("results/**/.*.tmp"))


def test_after_a_kill_and_a_full_disk_only_the_missing_parts_are_redone(tmp_path):
    study, split = Study(tmp_path, {"sweep.yaml": SWEEP}), ("--config", "parts=3")
    store = study.folder / "results" / "_store"
    process = study.start("--cores", "1", *split, start_new_session=True)
    while "Finished jobid" not in process.stdout.readline():
        assert process.poll() is None
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    finished = len(list(store.glob("*.nc")))
    assert 1 <= finished < 3

    def room_for_the_parts_only():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (700_000, 700_000))

    assert study.build(*split, exit_code=1, preexec_fn=room_for_the_parts_only)["simulate_part"] == 3 - finished
    assert "the disk may be full" in study.output
    assert len(list(store.glob("*.nc"))) == len(list(store.glob("*.part-*.nc"))) == 3
    assert not list(Path(store).glob(".*.tmp"))

    jobs = study.build(*split)
    assert (jobs["simulate_part"], jobs["simulate"]) == (0, 1)
    data = study.data("sweep")
    assert abs(data.state * (2.718281828459045 ** (data.k * data.time)) - 1).max() < 1e-10
