"""Real launchers and a real fork server, whose jobs are lines of Python. test_snakemake.py builds with them."""

import os
import secrets
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from presspulse.pipeline import launcher, sources
from presspulse.pipeline.build import job_command

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the server is for Linux")

SERVER = """
import os, signal, socket, sys, time
from presspulse.pipeline.fork_server import Server
signal.signal(signal.SIGINT, signal.SIG_IGN)
if words := Server(socket.socket(fileno=int(sys.argv[1]))).serve():
    exec(words[0])
"""
LONG_JOB = """
try:
    print(os.getpid(), flush=True)
    time.sleep(60)
finally:
    open("tidied", "w").close()
"""


@pytest.fixture
def server(study, monkeypatch):
    name = secrets.token_hex(8)
    monkeypatch.setenv(launcher.SERVER, name)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(f"\0{name}")
        listener.listen()
        command = [sys.executable, "-c", SERVER, str(listener.fileno())]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
    with process:
        yield process


def start(*words):
    command = [sys.executable, "-I", "-S", launcher.__file__, "job.log", *words]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def outcome(*words):
    job = start(*words)
    return job.communicate(timeout=30)[0], job.returncode


def test_a_job_can_set_its_encoding_when_the_build_is_logged_to_a_file(capfd, server):
    assert outcome("sys.stdout.reconfigure(encoding='utf-8'); print('done')") == ("done\n", 0)


def test_a_job_has_its_own_memory_output_and_exit_code(server):
    job = "print(hasattr(sys, 'mark'), flush=True); sys.mark = 1; os.write(2, b'doubt'); sys.exit(3)"
    for _ in range(2):
        assert outcome(job) == ("False\ndoubt", 3)
        assert Path("job.log").read_text() == "False\ndoubt"


def test_a_crash_fails_its_job_alone(server):
    output, code = outcome("os.kill(os.getpid(), 9)")
    assert ("signal 9" in output, code) == (True, 1)
    assert outcome("pass") == ("", 0)


@pytest.mark.parametrize("end", ["ctrl-c", "launcher killed", "snakemake gone", "server killed"])
def test_no_job_outlives_its_build(server, end):
    waiting = start(LONG_JOB)
    job = psutil.Process(int(waiting.stdout.readline()))
    {
        "ctrl-c": lambda: waiting.send_signal(signal.SIGINT),
        "launcher killed": waiting.kill,
        "snakemake gone": server.stdin.close,
        "server killed": server.kill,
    }[end]()
    waiting.communicate(timeout=30)  # which ends when the job has closed its output
    assert waiting.returncode != 0
    if end != "server killed":
        job.wait(timeout=30)
        assert Path("tidied").exists()


def test_without_the_server_or_with_more_threads_a_job_is_a_new_process(server, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    assert "Usage: python -m presspulse.pipeline.jobs" in outcome("--help")[0]
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    server.communicate()
    assert outcome("nonsense")[1] == 2
    assert "No such command" in Path("job.log").read_text()


def test_the_command_survives_an_awkward_path(study, monkeypatch):
    python = Path("it's $HOME (x)").resolve() / "python"
    python.parent.mkdir()
    python.symlink_to(sys.executable)
    for name in ("PRESSPULSE_PYTHON", "PRESSPULSE_LAUNCHER"):
        monkeypatch.setenv(name, "")
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setattr(launcher, "__file__", str(study("a b/say.py", "print('here')")))
    assert subprocess.check_output(job_command(""), shell=True, text=True) == "here\n"


def test_a_fork_knows_that_its_code_is_not_the_code_on_disk(study, monkeypatch, request):
    request.addfinalizer(sources.code_fingerprints.cache_clear)
    monkeypatch.setattr(sources, "PACKAGE", study("package/runs/sweep.py", "old").parents[1])
    study("package/analyses/runner.py", "")
    sources.code_fingerprints.cache_clear()
    old = sources.code_fingerprints().simulator
    assert sources.is_running(old)
    study("package/runs/sweep.py", "new")
    assert not sources.is_running(old)
    assert not sources.is_running(sources.code_fingerprints.__wrapped__().simulator)


def test_the_server_has_one_thread_when_it_forks():
    script = (
        "import os; from presspulse.pipeline.warm_up import warm_up; warm_up(); print(os.listdir('/proc/self/task'))"
    )
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    assert "," not in subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
