import itertools
import json
import os
import shlex
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest


@dataclass
class Command:
    pid: int
    exit_code: int | None  # None while it is paused
    log: Path

    @property
    def output(self):
        return self.log.read_text()


class WarmShell:
    """Runs commands without the seconds that each spends on imports. test_snakemake.py runs them as they are."""

    def __init__(self, server, logs):
        self.server = server
        self.logs = (logs / f"{number}.log" for number in itertools.count())

    def __call__(self, line, folder=".", **interruptions):
        words, log = shlex.split(line), next(self.logs)
        words += ["--cores", "1", "--scheduler", "greedy"] * (words[0] == "snakemake")
        return self.ask(log, {"words": words, "folder": str(Path(folder).resolve()), "log": str(log)} | interruptions)

    def resume(self, command):
        return command if command.exit_code is not None else self.ask(command.log, {"resume": command.pid})

    def ask(self, log, request):
        print(json.dumps(request), file=self.server.stdin, flush=True)
        command = Command(*json.loads(self.server.stdout.readline()), log)
        assert command.exit_code is None or "Traceback" not in command.output, command.output
        return command


@pytest.fixture(scope="session")
def shell(tmp_path_factory):
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    command = [sys.executable, Path(__file__).with_name("warm_commands.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}, start_new_session=True, **pipes
    ) as server:
        yield WarmShell(server, tmp_path_factory.mktemp("logs"))
        os.killpg(server.pid, signal.SIGKILL)  # and a build that a failed test left paused
