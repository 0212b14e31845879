"""The command `rumorcast` in a real process of its own, without a second of imports.

The process is forked from `fork_server.py`. It has its own streams, folder, environment, process
group and exit status. But /proc shows the server's arguments and environment for it, and it has
every module loaded. A test of those, or of the start itself, asks for `FRESH`.
"""

import atexit
import io
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from functools import cache
from multiprocessing.connection import Connection, wait
from pathlib import Path

FRESH = {"RUMORCAST_TESTS_FRESH": "1"}
"""With this in its environment a command starts a new Python. Export it, and all of them do."""

_READ_AFTER_IMPORTS = ("TMPDIR", "RUMORCAST_PROGRESS_AFTER", "PYTEST_CURRENT_TEST")
_usual_environment = {}


def _read_at_start(environment):
    return {name: text for name, text in environment.items() if name not in _READ_AFTER_IMPORTS}


def can_fork(environment):
    """Not with a variable that Python or a library might have read while the server loaded."""
    if sys.platform != "linux" or FRESH.items() <= environment.items():
        return False  # macOS's own libraries do not survive a fork
    return _read_at_start(environment) == _read_at_start(_usual_environment)


def take_environment_as_usual():
    """Before the first test, which may change it."""
    _usual_environment.update(os.environ)


class _Server:
    def __init__(self):
        self._carrier, theirs = socket.socketpair()
        with theirs:
            program = Path(__file__).with_name("fork_server.py")
            self._process = subprocess.Popen(
                [sys.executable, "-P", program, str(theirs.fileno())],
                env=_usual_environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                process_group=0,
            )
        self._connection = Connection(os.dup(self._carrier.fileno()))
        self._turn = threading.Lock()
        atexit.register(self._end)

    def ask(self, *request, streams=()):
        with self._turn:
            self._connection.send(request)
            if streams:
                socket.send_fds(self._carrier, [b"."], streams)
            return self._connection.recv()

    def _end(self):
        self._process.kill()
        self._process.wait()


_server = cache(_Server)


class Forked:
    """What tests use of `subprocess.Popen`. Its output goes to `log`, or else into two pipes."""

    def __init__(self, arguments, environment, folder=".", log=None):
        self.args, self.returncode = arguments, None
        self.stdout = self.stderr = None
        if log:
            streams = [os.dup(log.fileno()) for _ in range(2)]
        else:
            ours, streams = zip(os.pipe(), os.pipe(), strict=True)
            self.stdout, self.stderr = (os.fdopen(end, encoding="utf-8") for end in ours)
            self._said = {self.stdout: io.BytesIO(), self.stderr: io.BytesIO()}
        try:
            request = "start", arguments, os.path.abspath(folder), environment
            self.pid = _server().ask(*request, streams=streams)
        finally:
            for stream in streams:
                os.close(stream)

    def poll(self):
        if self.returncode is None:
            self.returncode = _server().ask("poll", self.pid)
        return self.returncode

    def wait(self, timeout=None):
        since = time.monotonic()
        while self.poll() is None:
            self._require_time(since, timeout)
            time.sleep(0.005)
        return self.returncode

    def communicate(self, timeout=None):
        since = time.monotonic()
        while pipes := [pipe for pipe in self._said if not pipe.closed]:
            self._require_time(since, timeout)
            for pipe in wait(pipes, 0.1):
                if not self._said[pipe].write(pipe.buffer.read1()):
                    pipe.close()
        self.wait(timeout)
        return tuple(said.getvalue().decode() for said in self._said.values())

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for pipe in filter(None, (self.stdout, self.stderr)):
            pipe.close()
        self.wait()

    def _require_time(self, since, timeout):
        if timeout is not None and time.monotonic() - since > timeout:
            raise subprocess.TimeoutExpired(self.args, timeout)
