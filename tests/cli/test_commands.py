import json
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import netCDF4
import pandas as pd
import pytest
import xarray as xr

import presspulse
from presspulse.config.library import names_in_group, search_path
from presspulse.config.yaml_reader import parse_yaml, read_yaml

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"
WEB = """
    model:
      kind: community
      growth: {file: species.csv, column: growth}
      interactions: [[-1, 0], [0, -1]]
      initial: 1
    protocol: {cull: {kind: pulse, target: "=cmd()", multiply: 0.5, at: 1}}
    time: {end: 2, step: 1}
    sweep: {share: {vary: protocol.cull.multiply, values: [0.5, 0.25]}}
    solver: {check: false}
    figures: {}
"""


@pytest.fixture
def stored(cli, study):
    table = study("species.csv", "name,growth,private\n=cmd(),1,secret\nb,2,secret\n")
    result = cli("run", study("web.yaml", WEB))
    assert f"read {table}: " in result.output
    table.unlink()
    return Path("results/web/data.nc")


def test_a_dataset_is_enough(cli, stored):
    assert b"secret" not in stored.read_bytes()
    assert "the numbers match exactly" in cli("run", stored).output
    assert "the numbers differ" in cli("run", stored, "model.initial=2", "-o", "other").output
    assert xr.load_dataset("other/data.nc").state[0, 0, 0] == 2
    assert cli("run", stored, "-o", stored.parent).exit_code == 2


def test_a_run_with_overrides_leaves_the_baseline(cli, study):
    path = study("a.yaml", "model: {equations: {x: 1}, initial: 0}\ntime: {end: 1}\nfigures: {}")
    cli("run", path)
    before = Path("results/a/data.nc").read_bytes()
    assert "results/_overrides/end-2-" in cli("run", path, "time.end=2").output
    assert Path("results/a/data.nc").read_bytes() == before


def test_show_summarises_a_dataset(cli, stored):
    output = cli("show", stored).output
    assert all(
        text in output for text in ("share (2): 0.5, 0.25", "state(share, time, species)", "2 ok", "kind: pulse")
    )


def test_show_prints_a_config_that_loads_again(cli):
    shown = parse_yaml(cli("show", "tutorial/harvest", "title='1e3'").output)
    assert presspulse.load(shown).document == presspulse.load("tutorial/harvest", ["title='1e3'"]).document


def test_export_is_tidy_and_inert(cli, stored):
    assert cli("export", stored, "-o", "tidy.csv").exit_code == 0
    table = pd.read_csv("tidy.csv")
    assert list(table) == ["share", "time", "species", "state", "control"]
    assert set(table.species) == {"'=cmd()", "b"}
    assert table.state.tolist() == pytest.approx(xr.load_dataset(stored).state.values.ravel(), rel=1e-15)
    assert cli("export", stored, "status", "extinction_time").stdout.splitlines()[1] == "0.5,'=cmd(),ok,NA"
    assert cli("export", stored, "stat").exit_code == 2


def test_a_newer_format_is_refused_by_name(cli, stored):
    with netCDF4.Dataset(stored, "a") as file:
        file.format_version = 2
    for command in ("run", "show", "export"):
        result = cli(command, stored)
        assert (result.exit_code, "format version 2" in result.output) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="the message differs")
def test_a_dataset_that_is_open_for_writing_is_not_called_damaged(cli, stored):
    hold = f"import netCDF4; file = netCDF4.Dataset({str(stored)!r}, 'a'); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert "is locked" in cli("show", stored).output
        holder.communicate(b"\n")
    stored.write_bytes(stored.read_bytes()[:500])
    assert "damaged" in cli("show", stored).output


@pytest.mark.parametrize("name", ["data.nc", "effect.nc", "experiment.yaml"])
def test_format_1_opens_and_runs_for_ever(cli, study, name):
    """These files were written by the first release. Never write them again."""
    assert cli("run", FORMAT_1 / name, "figures={}", "-o", "again").exit_code == 0
    for file in ("data.nc", "effect.nc"):
        assert cli("show", FORMAT_1 / file).exit_code == 0
        old = xr.load_dataset(FORMAT_1 / file)
        xr.testing.assert_allclose(xr.load_dataset(f"again/{file}")[list(old)], old, rtol=1e-7, atol=1e-9)


@pytest.mark.skipif(not shutil.which("ncdump"), reason="needs ncdump")
def test_ncdump_reads_a_dataset(stored):
    assert '"ok", "ok"' in subprocess.run(["ncdump", stored], check=True, capture_output=True, text=True).stdout


def test_list_and_check(cli, study):
    study("conf/experiment/mine.yaml", "title: My own\ndefaults: [/model: gause]\ntime: {end: 1, count: 3}")
    assert all(text in cli("list").output for text in ("My own", "uechi/fig2-2", "gause"))
    assert "2 species, 1 run(s) of 3 samples" in cli("check", "mine").output
    assert cli("check", "mine", "time.count=1").exit_code == 2
    assert not Path("results").exists()


def test_init_makes_a_valid_study_and_overwrites_nothing(cli, study, monkeypatch):
    assert cli("init", "new").exit_code == 0
    assert cli("init", "new").exit_code == 2
    monkeypatch.chdir("new")
    assert [cli("check", name).exit_code for name in ("drought", "harvest")] == [0, 0]


def test_the_schema_accepts_every_shipped_experiment_and_spots_typos(cli):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema").output))
    for name, path in names_in_group("experiment", search_path()).items():
        assert validator.is_valid(read_yaml(path)), name
    for typo in ({"tiem": {}}, {"time": {"ned": 1}}, {"figures": {"a": {"kind": "phaze"}}}, {"seed": "x"}):
        assert not validator.is_valid(typo)


def test_help_imports_nothing_heavy():
    code = "import sys, presspulse.cli, presspulse.pipeline.build; print(sorted(sys.modules))"
    modules = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout
    assert not [name for name in ("numpy", "pydantic", "hydra") if f"'{name}'" in modules]
