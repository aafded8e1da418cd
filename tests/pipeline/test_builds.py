"""Single sequences of commands that once went wrong. test_any_sequence.py mixes them."""

import math
import re
import shutil
from pathlib import Path

import pytest
import xarray as xr

from presspulse.files import bundled

DECAY = """
    model: {parameters: {k: 1}, equations: {x: -k*x}, initial: 1}
    protocol: {dose: {kind: pulse, target: x, add: 1, at: 1.5}}
    time: {end: 2, step: 1}
    solver: {engine: scipy, check: false}
    analyses: {effect: {kind: response}}
    figures: {effect: null}
    claims: {left: {says: A third is left., read: x, at: {time: 1}, expect: 0.37, within: 0.01}}
"""
STILL = "model: {equations: {x: 0}, initial: 1}\ntime: {end: 1}\nsolver: {engine: scipy}\nfigures: {}"
OWN_RULE = """
rule mine:
    input: "results/decay/data.nc"
    output: "results/mine.nc"
    shell: "cp {input} {output}"
"""


@pytest.fixture(scope="module")
def built(shell, tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    (folder / "conf/experiment").mkdir(parents=True)
    (folder / "conf/experiment/decay.yaml").write_text(DECAY)
    (folder / "conf/experiment/still.yaml").write_text(STILL)
    (folder / "Snakefile").write_text((bundled() / "Snakefile").read_text() + OWN_RULE)
    first = shell("snakemake", folder)
    assert (first.exit_code, "when the DAG was created" in first.output) == (0, False), first.output
    return folder


@pytest.fixture(autouse=True)
def copy(built, study):
    shutil.copytree(built, ".", dirs_exist_ok=True)


def edit(name, old, new):
    path = Path(f"conf/experiment/{name}.yaml")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def rate():
    return pytest.approx(-math.log(xr.load_dataset("results/decay/data.nc").state[1, 0]))


def report():
    """Its first page, and those that it leads to."""
    index = Path("results/index.html").read_text()
    return index + "".join(Path("results", page).read_text() for page in set(re.findall(r'href="([^"]+html)"', index)))


def test_a_run_between_two_builds_is_shown_and_then_replaced(shell):
    edit("decay", "k: 1", "k: 5")
    assert shell("presspulse run decay").exit_code == 1
    assert (rate(), "k = 5" in report(), "1 missed" in report()) == (5, True, True)
    edit("decay", "k: 5", "k: 1")
    assert shell("snakemake").exit_code == 0
    assert (rate(), "k = 1" in report()) == (1, True)


def test_a_new_finding_rewrites_the_index_alone(shell, study):
    before = Path("results/decay/summary.html").stat().st_mtime_ns
    study("conf/experiment/_study.yaml", "finding: All fades.")
    assert shell("snakemake").exit_code == 0
    assert ("All fades." in report(), Path("results/decay/summary.html").stat().st_mtime_ns) == (True, before)
    assert "Nothing to be done" in shell("snakemake").output


def test_a_dry_run_changes_nothing_for_a_build_that_is_under_way(shell):
    edit("decay", "k: 1", "k: 2")
    build = shell("snakemake", pause_at=1)
    edit("decay", "k: 2", "k: 3")
    assert shell("snakemake -n").exit_code == 0
    shell.resume(build)
    assert (rate(), "k = 2" in report()) == (2, True)
    assert '"k": 2' in xr.load_dataset("results/decay/data.nc").config


@pytest.mark.parametrize("words", ["--config only=decay", "results/decay/summary.json"])
def test_a_build_of_one_experiment_keeps_the_report_true(shell, words):
    edit("decay", "k: 1", "k: 2")
    edit("still", "x: 0", "x: 1")
    shell(f"snakemake {words}")
    assert (rate(), "k = 2" in report(), 'id="still"' in report()) == (2, True, True)
    assert xr.load_dataset("results/still/data.nc").state[-1] == 1


def test_a_build_goes_on_after_a_kill_that_came_before_snakemake_recorded_a_result(shell):
    edit("still", "x: 0", "x: 1")
    stored = len(list(Path("results/_store").glob("*.nc")))
    shell("snakemake", kill_at=".data.nc.")  # as it tidies up its temporary name
    assert (len(list(Path("results/_store").glob("*.nc"))), "1 not built" in report()) == (stored + 1, True)
    assert shell("snakemake").exit_code == 0
    assert "not built" not in report()


def test_a_failed_figure_is_marked_in_the_report(shell):
    edit("decay", "effect: null", "effect: null, bad: {kind: timeseries, at: {time: 99}}")
    assert shell("snakemake").exit_code == 1
    assert ("1 not built" in report(), 'id="decay"' in report(), 'id="still"' in report()) == (True, False, True)


def test_a_typo_stops_the_others_only_without_keep_going(shell):
    edit("decay", "time: {end", "tiem: {end")
    edit("still", "x: 0", "x: 1")
    for words, exit_code, final in (("", 2, 1), ("--keep-going", 1, 2)):
        build = shell(f"snakemake {words}")
        assert (build.exit_code, 'Did you mean "time"' in build.output) == (exit_code, True)
        assert xr.load_dataset("results/still/data.nc").state[-1] == pytest.approx(final)
    assert "tiem" in report()


def test_a_removal_must_fit_one_of_the_chosen_experiments(shell):
    fitting = shell("snakemake -n --config 'set=~protocol.dose ~analyses.effect'")
    assert (fitting.exit_code, "to remove" in fitting.output) == (0, False)
    assert shell("snakemake -n --config set=~protocol.dsoe").exit_code == 2
    for _ in range(2):
        assert "nothing of that name to remove" in shell("snakemake -n --config set=~analyses.efect").output


def test_results_from_the_first_release_are_taken_over(shell, study):
    for ledger in Path("results").rglob(".presspulse.json"):
        ledger.unlink()
        study(ledger.with_name(".orders") / "data.json", "{}")
    Path("results/index.html").write_text(re.sub('<meta name="contents".*', "", Path("results/index.html").read_text()))
    for page in Path("results").rglob("summary.html"):
        page.unlink()
    Path("conf/experiment/still.yaml").unlink()
    edit("decay", "{effect: {kind: response}}", "{}")
    assert shell("snakemake").exit_code == 0
    files = {path.as_posix() for path in Path("results").glob("[a-z]*/*")}
    assert files == {
        f"results/decay/{name}" for name in (".presspulse.json", "data.nc", "summary.json", "summary.html")
    }


def test_the_users_files_and_copies_are_left_alone(shell, study):
    shutil.copytree("results/still", "results/still-saved")
    Path("conf/experiment/still.yaml").unlink()
    for name in ("decay/data.nc", "index.html"):
        mine = study(f"results/{name}", "mine")
        assert (shell("snakemake --forceall").exit_code, mine.read_text()) == (2, "mine")
        mine.unlink()
    assert shell("snakemake").exit_code == 0
    assert (rate(), Path("results/still").exists(), Path("results/still-saved/data.nc").exists()) == (1, False, True)


def test_snakemakes_own_commands_and_a_rule_of_the_users(shell):
    assert "No rule to produce results/decay/dta.nc" in shell("snakemake results/decay/dta.nc").output
    assert shell("snakemake --summary").output.count("results/decay/data.nc") == 1
    shell("presspulse run decay model.parameters.k=5 -o results/decay")
    assert shell("snakemake mine").exit_code == 0
    assert '"k": 1' in xr.load_dataset("results/mine.nc").config


@pytest.mark.parametrize(("words", "limited"), [("", False), ("--max-jobs-per-timespan 50/1s", True)])
def test_the_scheduler_polls_only_for_a_rate_that_the_user_has_asked_for(shell, study, words, limited):
    scheduler = "workflow.scheduler.job_rate_limiter is not None"
    study("Snakefile", Path("Snakefile").read_text() + f"\nonsuccess:\n    print('limited:', {scheduler})\n")
    assert f"limited: {limited}" in shell(f"snakemake --forcerun report {words}").output
