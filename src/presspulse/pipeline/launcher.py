"""What every rule starts: `launcher.py LOG JOB...` runs a job, and copies its output to the terminal and the log.

The job is forked from the build's server if there is one, and is a new Python process otherwise. This file is run by
its path and imports next to nothing, so that it starts in a hundredth of a second.
"""

import os
import signal
import socket
import sys

SERVER = "PRESSPULSE_FORK_SERVER"  # in the environment: the name of its socket
LAUNCHER = "PRESSPULSE_LAUNCHER"  # and the path of this file
LONGEST_MESSAGE = 1 << 17  # bytes; enough to name the 1000 parts of a sweep
STARTED = b"started"

_CHUNK_BYTES = 1 << 16


def is_same_user(connection: socket.socket) -> bool:
    """A socket without a file has no permissions, so each end asks the system who the other is."""
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)  # three ints: process, user, group
    return int.from_bytes(credentials[4:8], sys.byteorder) == os.geteuid()


def _ask_server(words: list[str], output: int) -> socket.socket | None:
    """The connection on which the exit code will come, or None if no server has started the job."""
    # The server's libraries have one thread each, which cannot be changed once they are imported.
    if SERVER not in os.environ or os.environ.get("OMP_NUM_THREADS", "1") != "1":
        return None
    connection = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    try:
        connection.connect(f"\0{os.environ[SERVER]}")
        if is_same_user(connection):
            socket.send_fds(connection, [os.fsencode("\0".join(words))], [output])
            if connection.recv(LONGEST_MESSAGE) == STARTED:
                return connection
    except OSError:
        pass
    connection.close()
    return None


def _copy(source: int, log: str) -> None:
    with open(log, "wb", buffering=0) as file:  # noqa: PTH123 (pathlib would double the time to start)
        while chunk := os.read(source, _CHUNK_BYTES):
            file.write(chunk)
            sys.stdout.buffer.write(chunk)
            sys.stdout.buffer.flush()


def launch(log: str, words: list[str]) -> int:
    """Return the job's exit code, which is negative if a signal ended it. After Ctrl-C, too, it waits for the job."""
    source, sink = os.pipe()
    if connection := _ask_server(words, sink):
        signal.signal(signal.SIGINT, lambda *_: connection.shutdown(socket.SHUT_WR))  # the server then stops the job
        os.close(sink)
        _copy(source, log)
        return int(connection.recv(LONGEST_MESSAGE) or sys.exit("The job was stopped, since its server has ended."))
    import subprocess

    command = [sys.executable, "-m", "presspulse.pipeline.jobs", *words]
    with subprocess.Popen(command, stdout=sink, stderr=sink, env=os.environ | {"PYTHONIOENCODING": "utf-8"}) as job:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the job hears it itself
        os.close(sink)
        _copy(source, log)
    return job.returncode


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback for Ctrl-C before the job has started
    code = launch(sys.argv[1], sys.argv[2:])
    sys.exit(code if code >= 0 else f"The job was ended by signal {-code}. It may have run out of memory.")
