"""A build among the user's own rules, files and other Snakemakes, and under a Snakemake that has changed."""

import os
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest

from presspulse.files import bundled

ROOT = Path(__file__).parents[2]
DECAY = """
model: {parameters: {k: 1}, equations: {x: -k*x}, initial: 1}
time: {end: 2, step: 1}
solver: {engine: scipy, check: false}
figures: {}
claims: {left: {says: Some is left., read: x, at: {time: 1}, expect: 0.25, within: 0.2}}
"""
IMPORT = "from presspulse.pipeline import RULES\n"
INCLUDE = IMPORT + "include: RULES\n"
MODULE = IMPORT + "module study:\n    snakefile: RULES\n    config: config\nuse rule * from study as study_*\n"
ALL = "rule all:\n    input: TARGETS\n"
HANDLERS = "".join(
    f"{name}:\n    print('my {name}', 'not built' in open('results/index.html').read())\n"
    for name in ("onstart", "onsuccess", "onerror")
)
COPY = (
    "rule copy:\n    input: 'results/{key}/data.nc'\n    output: 'tables/{key}.csv'\n    shell: 'cp {input} {output}'\n"
)
OTHER = "rule other:\n    input: 'Snakefile'\n    output: 'other.txt'\n    shell: 'touch {output}'\n"
LACKING = """
class Lacking:
    def __init__(self, real, path):
        vars(self).update(real=real, path=path)
    def __getattr__(self, name):
        if self.path == [name]:
            raise AttributeError(name)
        value = getattr(self.real, name)
        return Lacking(value, self.path[1:]) if name == self.path[0] else value
    def __setattr__(self, name, value):
        assert self.path != [name], "set, although it is not there"
        setattr(self.real, name, value)
workflow = Lacking(workflow, "{}".split("."))
"""


@pytest.fixture(scope="module")
def built(shell, tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    (folder / "conf/experiment").mkdir(parents=True)
    (folder / "conf/experiment/decay.yaml").write_text(DECAY)
    shutil.copy(bundled() / "Snakefile", folder)
    assert shell("snakemake", folder).exit_code == 0
    return folder


@pytest.fixture(autouse=True)
def copy(built, study):
    shutil.copytree(built, ".", dirs_exist_ok=True)


def set_rate(rate):
    Path("conf/experiment/decay.yaml").write_text(DECAY.replace("k: 1", f"k: {rate}"))


def shows_rate(rate):
    page, index = (Path("results", name).read_text() for name in ("decay/summary.html", "index.html"))
    return f"k = {rate}" in page and "not built" not in index


def locks():
    return {path.name: path.read_text() for path in Path(".snakemake/locks").glob("*")}


def test_the_snakefiles_in_the_manual_work(shell, study):
    included, as_module = re.findall(r"```snakemake\n(.*?)```", (ROOT / "docs/workflow.md").read_text(), re.DOTALL)
    study("config.yaml", "tables: [decay]")
    study("Snakefile", included.replace('"presspulse ', f'"{Path(sys.executable).with_name("presspulse")} '))
    set_rate(0.9)
    build = shell("snakemake")
    assert (build.exit_code, "warning" in build.output, "tables are ready" in build.output) == (0, False, True)
    assert "0.40656" in Path("tables/decay.csv").read_text()  # exp(-0.9)
    study("Snakefile", as_module)
    set_rate(2)
    assert (shell("snakemake").exit_code, shows_rate(2)) == (0, True)


@pytest.mark.parametrize(
    "snakefile",
    [HANDLERS + INCLUDE + ALL, INCLUDE + ALL + HANDLERS, MODULE + ALL.replace("TAR", "study.TAR") + HANDLERS],
    ids=["before", "after", "module"],
)
def test_the_users_handlers_run_after_ours(shell, study, snakefile):
    study("Snakefile", snakefile)
    for rate, handler in ((2, "onsuccess"), (9, "onerror")):
        set_rate(rate)
        output = shell("snakemake --config only=decay").output
        assert (re.findall("my on.*", output), shows_rate(rate)) == (["my onstart True", f"my {handler} False"], True)
    assert "claim left MISSED" in output


def test_no_hooks_leaves_out_only_the_users(shell, study):
    study("Snakefile", INCLUDE + ALL + HANDLERS)
    set_rate(2)
    assert ("my on" in shell("snakemake --no-hooks --config only=decay").output, shows_rate(2)) == (False, True)


def test_wildcards_and_variables_do_not_clash(shell, study):
    names = ("LOGS", "STORE", "BUILD", "experiment")
    before = f"{' = '.join(names)} = 'mine'\nwildcard_constraints: part='[A-Z]', dataset='[A-Z]'\n"
    after = f"assert {' == '.join(names)} == 'mine'\nwildcard_constraints: parts='[A-Z]'\n"
    study("Snakefile", before + INCLUDE + after + COPY)
    study("conf/experiment/decay.yaml", DECAY + "sweep: {k: [1, 2]}")
    assert shell("snakemake tables/decay.csv --config parts=2").exit_code == 0
    study("Snakefile", INCLUDE + "wildcard_constraints: key='[g-z]+'\n" + ALL)
    assert shell("snakemake -n --forceall").exit_code == 0


def test_the_old_results_of_a_faulty_experiment_are_not_read(shell, study):
    study("Snakefile", INCLUDE + COPY + OTHER)
    study("conf/experiment/sound.yaml", DECAY)
    study("conf/experiment/decay.yaml", DECAY.replace("time: {end", "tiem: {end"))
    assert (shell("snakemake tables/decay.csv").exit_code, Path("tables").exists()) == (2, False)
    assert shell("snakemake other").exit_code == 0


def test_a_rule_with_run_sees_the_targets(shell, study):
    rule = "rule names:\n    input: TARGETS\n    output: 'names'\n    run: Path(output[0]).write_text(str(input))\n"
    study("Snakefile", INCLUDE + rule)
    assert shell("snakemake names").exit_code == 0
    assert "results/decay/data.nc" in Path("names").read_text()


@pytest.mark.parametrize(
    ("snakefile", "words", "exit_code", "said"),
    [
        ("configfile: 'mine.yaml'\n" + INCLUDE + ALL, "", 0, None),
        (INCLUDE + ALL + "configfile: 'mine.yaml'\n", "", 0, None),
        (INCLUDE + ALL + OTHER.replace("touch", "{config[part]}"), "--config part=1", 0, None),
        (INCLUDE + ALL + "rule own:\n    script: 'own.py'\n", "--config width=1", 0, None),
        (INCLUDE + ALL + OTHER, "--configfile mine.yaml", 0, None),
        (INCLUDE + ALL + OTHER, "--config part=2", 0, 'Did you mean "parts"'),
        (INCLUDE + ALL + OTHER, "--config N0=3", 0, "set="),
        ("configfile: 'typo.yaml'\n" + INCLUDE + ALL, "", 0, 'Did you mean "only"'),
        (INCLUDE + ALL, "--configfile typo.yaml", 2, 'Did you mean "only"'),
        (INCLUDE + ALL + "configfile: 'ours.yaml'\n", "", 0, "above the `include:`"),
        (MODULE.replace("    config: config\n", "") + OTHER, "--config only=decay", 0, "`config: config`"),
        (MODULE.replace(": config", ": {'onyl': 'decay'}") + OTHER, "", 2, 'Did you mean "only"'),
        (MODULE + "use rule report from study as study_report with:\n    priority: 9\n" + OTHER, "", 0, None),
        (MODULE.replace("config: config", "prefix: 'sub'"), "", 2, "cannot be moved"),
        (MODULE + MODULE.replace("study", "two").replace(": config", ": {'parts': 2}"), "", 2, "one config only"),
        (INCLUDE + ALL + "workdir: 'conf'\n", "", 2, "Move it above"),
    ],
    ids=lambda value: "" if "\n" in str(value) else None,
)
def test_the_users_settings_pass_and_a_slip_is_told(shell, study, snakefile, words, exit_code, said):
    for name, text in {"mine": "colour: red", "typo": "onyl: decay", "ours": "only: decay"}.items():
        study(f"{name}.yaml", text)
    study("own.py", "print(snakemake.config['width'])")
    study("Snakefile", snakefile)
    run = shell(f"snakemake -n {words}")
    assert run.exit_code == exit_code, run.output
    assert said in run.output if said else "warning" not in run.output


def test_the_locks_of_another_snakemake_stay_and_those_of_a_killed_build_go(shell, study):
    study("other.smk", OTHER)
    other = shell("snakemake -s other.smk", pause_at=1)
    theirs = locks()
    set_rate(2)
    assert shell("snakemake", kill_at=".data.nc.").exit_code == -signal.SIGKILL
    assert len(locks()) == 2 * len(theirs) > 0
    for words in ("-n", "--list-rules", "--lint", "--dag", "--summary", "", ""):
        shell(f"snakemake {words}")
        assert locks() == theirs, words
    assert (shows_rate(2), shell.resume(other).exit_code) == (True, 0)


def test_a_live_build_keeps_out_a_second(shell):
    set_rate(2)
    first = shell("snakemake", pause_at=1)
    assert "Directory cannot be locked" in shell("snakemake").output
    assert (len(locks()), shell.resume(first).exit_code, locks()) == (2, 0, {})


@pytest.mark.parametrize(
    ("name", "job"), [("decay/data.nc", 1), ("decay/data.nc", 2), ("decay/summary.html", 3), ("index.html", 1)]
)
def test_a_file_saved_under_a_results_name_during_a_build_stays(shell, study, name, job):
    """Job 1 simulates, 2 publishes and 3 summarises. Snakemake removes outputs before a job and after a failed one."""
    set_rate(2)
    build = shell("snakemake", pause_at=job)
    mine = study(f"results/{name}", "mine")
    build = shell.resume(build)
    assert (build.exit_code, mine.read_text()) == (1, "mine")
    assert "Move" in build.output.rpartition("Exiting because")[2]
    mine.unlink()
    assert (shell("snakemake").exit_code, shows_rate(2)) == (0, True)


def test_an_older_dataset_copied_into_a_new_folder_during_a_build_stays(shell, study):
    study("conf/experiment/new.yaml", DECAY.replace("k: 1", "k: 2"))
    build = shell("snakemake", pause_at=1)
    Path("results/new").mkdir(exist_ok=True)
    shutil.copy("results/decay/data.nc", "results/new")
    assert shell.resume(build).exit_code == 1
    assert Path("results/new/data.nc").read_bytes() == Path("results/decay/data.nc").read_bytes()


def test_snakemake_can_still_delete_our_results(shell):
    assert shell("snakemake --delete-all-output").exit_code == 0
    assert not [*Path("results").glob("*.html"), *Path("results/decay").glob("[a-z]*")]


def test_dates_count_for_the_users_rules_and_not_for_ours(shell, study):
    """Snakemake compares checksums only below a size, and goes by dates above it."""
    study("Snakefile", INCLUDE + ALL + COPY)
    build = "snakemake all tables/decay.csv --max-checksum-file-size 1"
    assert shell(build).exit_code == 0
    for hours, path in enumerate([*Path("results").glob("*/summary.*"), *Path("results").glob("*/*.nc")], start=1):
        os.utime(path, (path.stat().st_mtime + 3600 * hours,) * 2)
    assert re.findall(r"rule (\w+):", shell(f"{build} -n").output) == ["copy"]
    forced = shell("snakemake --forcerun publish")  # with inputs from the future
    assert (forced.exit_code, "rule report:" in forced.output) == (0, True)


@pytest.mark.parametrize(
    ("internal", "is_essential"),
    [
        ("_build_dag", True),
        ("dag.forcefiles", True),
        ("dag.needrun_jobs", True),
        ("_onsuccess", True),
        ("from snakemake.io import _IOFile; del _IOFile.remove", True),
        ("from snakemake.io import _IOFile; del _IOFile.is_newer", False),
        ("dag.check_output_mtime", False),
        ("dag_settings.force_incomplete", False),
        ("execution_settings.no_hooks", False),
        ("persistence._lockdir", False),
        ("scheduler.job_rate_limiter", False),
        ("scheduler._job_selector", False),
    ],
)
def test_a_snakemake_that_lacks_an_internal_builds_or_is_refused(shell, study, internal, is_essential):
    study("Snakefile", (f"{internal}\n" if " " in internal else LACKING.format(internal)) + INCLUDE + ALL)
    build = shell("snakemake --forceall results/decay/data.nc")
    assert (build.exit_code, 'pip install "snakemake==' in build.output) == (2 * is_essential, is_essential)
    assert Path("results/decay/data.nc").exists()


def test_a_snakemake_that_no_longer_calls_back_is_refused(shell, study):
    study("Snakefile", INCLUDE + ALL + "del workflow._build_dag\n")
    build = shell("snakemake")
    assert (build.exit_code, "has changed inside" in build.output) == (2, True)
