import gc
import os
import signal
import socket
import subprocess
import time
from collections import Counter
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from air_interface.garbage_collection import seldom_collected
from tests.forked import take_environment_as_usual
from tests.hosts import Cluster
from tests.needs import need_tool
from tests.soak.totals import in_words

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure():
    # On a busy machine any command may be slow enough to log its progress.
    os.environ["RUMORCAST_PROGRESS_AFTER"] = "inf"
    # A background job ignores Ctrl-C, and a shell script that inherits this cannot trap it.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    take_environment_as_usual()
    # Modules and collected tests stay to the end, so the collector need not look through them.
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def as_in_the_command():
    with seldom_collected():
        yield


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_terminal_summary(terminalreporter):
    """The soak's totals. With several workers, pytest calls this in no conftest.py further down."""
    totals = Counter()
    for outcome in "passed", "failed":
        for report in terminalreporter.stats.get(outcome, []):
            totals.update(dict(report.user_properties).get("soak"))
    if totals:
        terminalreporter.write_line(f"soak: {in_words(totals)}")


class Mosquitto:
    """A user's own broker, on loopback and otherwise with default settings."""

    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as server:
            self.port = server.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._folder = folder
        self._process = None

    def start(self, access="allow_anonymous true"):
        conf = self._folder / "mosquitto.conf"
        conf.write_text(f"listener {self.port} 127.0.0.1\nuser root\nlog_dest none\n{access}\n")
        self._process = subprocess.Popen([need_tool("mosquitto"), "-c", conf])
        while self._process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.01)
        pytest.fail("Mosquitto did not start")

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()


@pytest.fixture
def mosquitto(tmp_path):
    broker = Mosquitto(tmp_path)
    yield broker
    broker.stop()


@pytest.fixture
def cluster(mosquitto):
    with ExitStack() as stack:
        yield Cluster(mosquitto, stack)
