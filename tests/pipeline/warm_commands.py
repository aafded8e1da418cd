"""Runs `presspulse` and the real `snakemake` in forks of one process that has made its imports. See conftest.py.

Each line of input is a request in JSON, and gets one line in answer. A build's jobs run inside its own process.
"""

import gc
import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import traceback
from contextlib import chdir, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import snakemake.cli

import presspulse.cli
import presspulse.pipeline.build
import presspulse.pipeline.jobs
import presspulse.pipeline.recipes
import presspulse.report.page
import presspulse.report.summary

WARM_UP = """
defaults: [/model: gause, /protocol: harvest]
time: {end: 100}
solver: {engine: scipy, check: false}
analyses: {effect: {kind: response}}
"""


def exit_code(function, words):
    try:
        function(words)
    except SystemExit as stop:
        return stop.code or 0
    except BaseException:
        traceback.print_exc()
    return 1


def run(words, folder, log, kill_at=None, pause_at=None):
    """Die before a change under results/, given by number or by part of its path. Or stop before a job."""
    os.chdir(folder)
    for stream in (1, 2):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT), stream)
    counts = {"changes": 0, "jobs": 0}

    def before_change(event, arguments):
        path = str(arguments[event != "os.remove"]) if event in ("os.rename", "os.link", "os.remove") else ""
        if "results/" in path and "/_logs/" not in path and not path.endswith(".turn"):
            counts["changes"] += 1
            if counts["changes"] == kill_at or (isinstance(kill_at, str) and kill_at in path):
                os.kill(os.getpid(), signal.SIGKILL)

    def start_job(command, **options):
        counts["jobs"] += 1
        if counts["jobs"] == pause_at:
            os.kill(os.getpid(), signal.SIGSTOP)
        if job := shlex.split(command.partition('"$PRESSPULSE_LAUNCHER"')[2])[1:]:
            command = f"exit {exit_code(presspulse.pipeline.jobs.main, job)}"
        return subprocess.Popen(command, **options)

    if kill_at:
        sys.addaudithook(before_change)
    sys.modules["snakemake.shell"].sp = SimpleNamespace(**vars(subprocess) | {"Popen": start_job})
    presspulse.pipeline.build.start_server = lambda: None
    sys.argv = words
    code = exit_code({"snakemake": snakemake.cli.main, "presspulse": presspulse.cli.main}[words[0]], words[1:])
    sys.stdout.flush()
    sys.stderr.flush()
    return code


with tempfile.TemporaryDirectory() as scratch, redirect_stdout(sys.stderr):
    Path(scratch, "warm.yaml").write_text(WARM_UP)
    presspulse.cli.main(["run", f"{scratch}/warm.yaml", "-o", scratch], standalone_mode=False)
    Path(scratch, "Snakefile").write_text("rule all:\n    input: []\n")
    parser = snakemake.cli.get_argument_parser()
    snakemake.cli.get_argument_parser = lambda **options: parser
    with chdir(scratch):
        exit_code(snakemake.cli.main, ["--dry-run"])
gc.freeze()  # or every fork would walk, and so copy, all that was imported

for request in map(json.loads, sys.stdin):
    if pid := request.get("resume"):
        os.kill(pid, signal.SIGCONT)
    elif not (pid := os.fork()):
        os._exit(run(**request))
    status = os.waitpid(pid, os.WUNTRACED)[1]
    print(json.dumps([pid, None if os.WIFSTOPPED(status) else os.waitstatus_to_exitcode(status)]), flush=True)
