"""A process that makes the imports of a build's jobs once, and then forks a copy of itself for each job.

Snakemake still decides what runs and when: each job asks through `launcher.py`. A job is stopped if its launcher hangs
up, and all are if Snakemake ends, in whatever way. No job sees anything that another has left in memory.
"""

import atexit
import ctypes
import gc
import os
import secrets
import selectors
import signal
import socket
import subprocess
import sys
from contextlib import suppress

from presspulse.pipeline.launcher import LONGEST_MESSAGE, SERVER, STARTED, is_same_user

_THREAD_COUNTS = [f"{library}_NUM_THREADS" for library in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")]
_PR_SET_PDEATHSIG = 1  # from linux/prctl.h


def start_server() -> None:
    """For the jobs that this process starts from now on. macOS has fork, but its system libraries do not survive it."""
    if sys.platform != "linux":
        return
    name = f"presspulse-{secrets.token_hex(16)}"
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(f"\0{name}")  # no file, so a kill leaves nothing behind
        listener.listen(socket.SOMAXCONN)  # already, so that the first jobs wait for the imports
        command = [sys.executable, "-m", __name__, str(listener.fileno())]
        environment = os.environ | dict.fromkeys(
            _THREAD_COUNTS, "1"
        )  # as Snakemake gives a job; and threads bar a fork
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], env=environment)
        atexit.register(server.communicate)  # closes its input, and waits
        os.environ[SERVER] = name


class Server:
    def __init__(self, listener: socket.socket) -> None:
        self._listener = listener
        self._jobs: dict[int, socket.socket] = {}  # by process, the connection to its launcher
        self._signals, self._signal_sink = socket.socketpair()
        self._signal_sink.setblocking(False)
        signal.set_wakeup_fd(self._signal_sink.fileno())
        signal.signal(signal.SIGCHLD, lambda *_: None)
        self._events = selectors.PollSelector()
        for source in (sys.stdin, self._signals, listener):
            self._events.register(source, selectors.EVENT_READ)

    def serve(self) -> list[str] | None:
        """Returns in each fork, with the words of its job; and here with None, once Snakemake has ended."""
        while True:
            event, _ = self._events.select()[0]
            if event.fileobj is sys.stdin:
                for job in self._jobs:
                    os.kill(job, signal.SIGTERM)
                for job in self._jobs:
                    os.waitpid(job, 0)
                return None
            if event.fileobj is self._signals:
                self._signals.recv(LONGEST_MESSAGE)
                self._report_ended_jobs()
            elif event.fileobj is not self._listener:  # a launcher has hung up
                self._events.unregister(event.fileobj)
                os.kill(event.data, signal.SIGTERM)
            elif words := self._accept():
                return words

    def _accept(self) -> list[str] | None:
        connection, _ = self._listener.accept()
        outputs: list[int] = []
        try:
            if not is_same_user(connection):
                raise PermissionError
            message, outputs, flags, _ = socket.recv_fds(connection, LONGEST_MESSAGE, 1)
            if not outputs or flags & socket.MSG_TRUNC:
                raise ConnectionError
            server, job = os.getpid(), os.fork()
        except OSError:  # the launcher, if it is still there, then runs the job without us
            connection.close()
        else:
            if not job:
                connection.close()
                self._become_job(server, outputs[0])
                return os.fsdecode(message).split("\0")
            self._jobs[job] = connection
            self._events.register(connection, selectors.EVENT_READ, job)
            with suppress(OSError):
                connection.send(STARTED)
        for output in outputs:
            os.close(output)
        return None

    def _become_job(self, server: int, output: int) -> None:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != server:  # it died before that could be asked for
            os._exit(1)
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for inherited in (self._listener, self._signals, self._signal_sink, *self._jobs.values()):
            inherited.close()
        for stream in (sys.stdout, sys.stderr):
            os.dup2(output, stream.fileno())
        os.close(output)
        # The old streams remember whether they could seek, which a file can and the job's pipe cannot.
        sys.stdout, sys.stderr = (
            os.fdopen(stream.fileno(), "w", 1, closefd=False) for stream in (sys.stdout, sys.stderr)
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it clears away its temporary files

    def _report_ended_jobs(self) -> None:
        for job in list(self._jobs):
            ended, status = os.waitpid(job, os.WNOHANG)
            if ended:
                with self._jobs.pop(job) as connection, suppress(OSError):
                    with suppress(KeyError):
                        self._events.unregister(connection)
                    connection.send(str(os.waitstatus_to_exitcode(status)).encode())


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a job hears of Ctrl-C through its launcher, and so only once
    gc.disable()
    from presspulse.pipeline import jobs
    from presspulse.pipeline.messages import run_as_process
    from presspulse.pipeline.warm_up import warm_up

    warm_up()
    gc.freeze()  # or every fork would walk, and so copy, all that was imported
    gc.enable()
    code = 0
    if words := Server(socket.socket(fileno=int(sys.argv[1]))).serve():
        sys.argv[1:] = words
        try:
            run_as_process(jobs.main)
        except SystemExit as stop:
            code = int(stop.code or 0)
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)  # taking the modules apart would copy them, too


if __name__ == "__main__":
    main()
