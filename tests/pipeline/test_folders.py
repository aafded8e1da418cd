"""What `presspulse run` may replace or remove."""

import errno
import json
import os
import shutil
import sys
from pathlib import Path

import pytest
import xarray as xr
from matplotlib.figure import Figure

from presspulse.pipeline import folder
from presspulse.pipeline.folder import ResultFolder

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"
EXPERIMENT = """
    model: {equations: {x: -x}, initial: 1}
    protocol: {dose: {kind: pulse, target: x, add: 1, at: 1}}
    time: {end: 2, step: 1}
    solver: {engine: scipy, check: false}
    analyses: {effect: {kind: response}}
    figures: {series: {kind: timeseries}, effect: null}
"""
BARE = ("~analyses.effect", "~figures.series")


@pytest.fixture
def run(cli, study):
    study("conf/style.mplstyle", "savefig.dpi: 20")
    path = study("a.yaml", EXPERIMENT)
    return lambda *overrides: cli("run", path, *overrides, "-o", "out")


def copy_released_folder():
    shutil.copytree(FORMAT_1, "out", ignore=lambda _, names: [name for name in names if "." not in name])


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.mark.parametrize("name", ["data.nc", "effect.nc", "series.png", "series.pdf"])
@pytest.mark.parametrize("after_a_run", [False, True])
def test_a_file_of_the_users_is_never_replaced(run, study, name, after_a_run):
    if after_a_run:
        run()
    study(f"out/{name}", "mine")
    before, result = contents(), run()
    assert (result.exit_code, f"will not replace {name}" in result.output) == (2, True)
    assert contents() == before


@pytest.mark.parametrize("ledger", ["kept", "lost", "damaged"])
def test_a_second_run_removes_what_it_dropped_and_nothing_else(run, study, ledger):
    run()
    for name in ("data.nc", "effect.nc", "series.png", "series.pdf"):
        shutil.copy(f"out/{name}", f"out/saved-{name}")
    study("out/summary.json", "{}")
    if ledger != "kept":
        Path("out/.presspulse.json").unlink() if ledger == "lost" else study("out/.presspulse.json", "{")
    before = set(contents())
    assert "removed effect.nc, series.pdf, series.png" in run(*BARE).output
    assert before - set(contents()) == {"effect.nc", "series.pdf", "series.png"}


def test_a_figure_that_the_user_retouched_outlives_its_config(run, study):
    run()
    study("out/series.png", "retouched")
    assert run(*BARE).exit_code == 0
    assert contents()["series.png"] == b"retouched"


def test_a_folder_from_the_first_release_is_known_as_ours(run):
    copy_released_folder()
    assert run(*BARE).exit_code == 0
    assert set(contents()) == {".presspulse.json", "data.nc", "experiment.yaml", "species.csv"}


def test_without_a_ledger_lookalikes_are_still_the_users(run):
    copy_released_folder()
    (stem,) = json.loads(xr.load_dataset("out/data.nc").config)["analyses"]
    for form in ("png", "pdf"):
        Figure().savefig(f"out/{stem}.{form}")
    assert run(*BARE).exit_code == 0
    assert {f"{stem}.png", f"{stem}.pdf"} <= set(contents())
    xr.load_dataset(FORMAT_1 / "data.nc").isel(time=[0]).to_netcdf("out/data.nc")
    Path("out/.presspulse.json").unlink()
    assert "will not replace data.nc" in run(*BARE).output


def test_a_ledger_cannot_name_a_file_elsewhere(run, study):
    run()
    shutil.copy("out/effect.nc", "elsewhere.nc")
    ledger = Path("out/.presspulse.json")
    ledger.write_text(ledger.read_text().replace("effect.nc", "../elsewhere.nc"))
    assert run(*BARE).exit_code == 0
    assert Path("elsewhere.nc").exists()


def test_what_a_killed_run_left_goes_and_a_live_run_keeps_its_files(run, study):
    study("out/.partial-abcd1234/data.nc", "half")
    with ResultFolder(Path("out")).staging() as live:
        run(*BARE)
        assert [path.name for path in Path("out").glob(".partial-*")] == [live.name]


def test_it_works_without_the_locks_of_posix(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    assert [run().exit_code, run(*BARE).exit_code] == [0, 0]
    assert set(contents()) == {".presspulse.json", "data.nc"}


@pytest.mark.parametrize("moment", ["set_aside", "move_if_free"])
@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_saved_at_the_last_moment_stays(run, study, monkeypatch, moment, has_links):
    def refuse_link(source, target):
        raise OSError(errno.EPERM, "this disk has no links")

    def after_a_save(path, other):
        if path.name == "data.nc":
            study("out/data.nc", "mine")
        return change(path, other)

    run(*BARE)
    change = getattr(folder, moment)
    monkeypatch.setattr(folder, moment, after_a_save)
    monkeypatch.setattr(os, "link", os.link if has_links else refuse_link)
    assert "will not replace data.nc" in run(*BARE).output
    assert contents()["data.nc"] == b"mine"
