"""A live run as a command of its own, and requests to its server."""

import json
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

from coordinator.live.client import ask
from tests.runs import Folder, finish, start, wait_until, write

ENDLESS = {
    "topology": {"generate": {"kind": "field", "n": 8, "degree": 4}},
    "protocol": {"name": "trickle"},
    "until": "quiet",
    "max_slots": 10**9,
}


class Live(Folder):
    def __init__(self, process, path):
        super().__init__(path)
        self.process = process
        file = self.path / "live.json"
        wait_until(lambda: file.exists() or process.poll() is not None)
        assert file.exists(), finish(process).stderr
        self.url = urlsplit(json.loads(file.read_bytes())["url"])

    def order(self, do, **fields):
        return ask(self.path, {"do": do, **fields})

    @property
    def state(self):
        return ask(self.path, None)

    def request(self, path, body=None, query=None, **headers):
        connection = HTTPConnection(self.url.hostname, self.url.port)
        try:
            target = f"{path}?{self.url.query if query is None else query}"
            connection.request("POST" if body else "GET", target, body, headers)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()


@contextmanager
def live(scenario, *flags, engine="memory", out="live"):
    file = write("given.json", scenario)
    process = start("run", file, "--engine", engine, "--live", *flags, "--no-report", "--out", out)
    with process:
        try:
            yield Live(process, Path(out))
        finally:
            process.kill()
