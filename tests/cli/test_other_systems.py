"""What Windows and macOS do differently, imitated. Neither system is really run."""

import io
import os
import shutil
import subprocess
import sys
import unicodedata
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import pytest
import xarray as xr
from click.testing import CliRunner

import presspulse
from presspulse.cli import main
from presspulse.cli.export import export_csv
from presspulse.pipeline import build, messages
from presspulse.runs import netcdf

DECAY = """
model: {parameters: {\u03bc: 1}, equations: {\u03b1: -\u03bc*\u03b1}, initial: 1}
protocol: {cull: {kind: pulse, target: \u03b1, multiply: 0.5, at: 1}}
time: {end: 2, step: 1}
analyses: {effect: {kind: response}}
figures: {effect: null}
"""


def command(*words, code=0):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def test_netcdf_is_never_given_a_path_with_an_accent(study, monkeypatch):
    def narrow(path, *arguments, **options):
        assert str(path).isascii()
        return netCDF4.Dataset(path, *arguments, **options)

    monkeypatch.setattr(netcdf, "netCDF4", SimpleNamespace(Dataset=narrow))
    folder = Path.cwd() / "José"
    folder.mkdir()
    monkeypatch.chdir(folder)
    command("run", study("decay.yaml", DECAY), "-o", "résultats")
    shutil.copyfile("résultats/data.nc", "données.nc")
    assert "the numbers match" in command("run", "données.nc", "-o", "again")
    assert Path.cwd() == folder


def test_an_open_file_leaves_the_folder_as_it_was(study, monkeypatch):
    command("run", path := study("decay.yaml", DECAY), "-o", "out")
    before, replace = {file.name: file.read_bytes() for file in Path("out").iterdir()}, os.replace

    def unless_open(source, target):
        if Path("out/effect.nc") in (Path(source), Path(target)):
            raise PermissionError(13, "used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", unless_open)
    assert "Close the program" in command("run", path, "time.end=3", "-o", "out", code=2)
    assert {file.name: file.read_bytes() for file in Path("out").iterdir()} == before


def test_redirected_output_keeps_greek_letters(study):
    show = [sys.executable, "-c", "from presspulse.cli import start; start()", "show", study("decay.yaml", DECAY)]
    done = subprocess.run(show, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert "\u03bc" in done.stdout.decode("utf-8")


def test_exported_lines_end_once(study, monkeypatch):
    command("run", study("decay.yaml", DECAY), "-o", "out")
    monkeypatch.setattr(os, "linesep", "\r\n")
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(raw := io.BytesIO(), "utf-8", newline="\r\n"))
    export_csv(Path("out/data.nc"), (), None)
    stream.flush()
    assert raw.getvalue().count(b"\r") == raw.getvalue().count(b"\r\n") == 4


def test_a_tilde_is_no_home_folder(monkeypatch):
    given = {}
    monkeypatch.setattr(messages, "collect_garbage_rarely", lambda: None)
    messages.run_as_process(lambda **options: given.update(options))
    assert given == {"windows_expand_args": False}


def test_decomposed_accents_are_the_same_letters_except_in_the_name_of_a_file(study):
    table = unicodedata.normalize("NFD", "début.csv")
    study(table, "name,n\nlièvre,2\n")
    text = f"""
        model: {{parameters: {{été: 1}}, equations: {{lièvre: été}}, initial: {{file: {table}, column: n}}}}
        time: {{end: 1, step: 1}}
        sweep: {{été: [1, 2]}}
        figures: {{}}
    """
    path = study("hare.yaml", unicodedata.normalize("NFD", text))
    command("run", path, unicodedata.normalize("NFD", "sweep.été=[3, 4]"), "-o", "out")
    assert xr.load_dataset("out/data.nc").state.sel(été=4, species="lièvre", time=1) == pytest.approx(6)


def test_the_name_of_a_device_is_refused_on_windows_only(study, monkeypatch):
    path = study("decay.yaml", DECAY.replace("effect", "aux"))
    presspulse.load(path)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(presspulse.InputError, match="for a device"):
        presspulse.load(path)


def test_a_rule_needs_nothing_that_cmd_lacks(monkeypatch):
    with monkeypatch.context() as windows:
        windows.setattr(os, "name", "nt")
        text = build.job_command("report")
    assert text.startswith('"%PRESSPULSE_PYTHON%" ')
    assert not set(text) & set("$|;&'<>")
