"""The folders of `deploy hosts`, started by their own scripts."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path

from tests.hosts import Host, Run
from tests.needs import need_tool
from tests.runs import command

_PATH = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


class Kit(ExitStack):
    """`under` is a command that runs its arguments on some other machine."""

    def __init__(self, folder, *arguments):
        super().__init__()
        self.folder, self._count = Path(folder).resolve(), 0
        done = command("deploy", "hosts", *arguments, "--out", self.folder)
        assert done.returncode == 0, done.stderr

    def start(self, part, *flags, under=()):
        script = self.folder / part / "start"
        return self._kept(Host([*under, script, *flags], self._path(), _PATH))

    def broker(self, under=()):
        need_tool("mosquitto")
        return self.start("broker", under=under).says("running")

    def run(self, *arguments, under=()):
        script = self.folder / "coordinator" / "run"
        return self._kept(Run([*under, script, *arguments], self._path(), _PATH))

    def password(self, part):
        return (self.folder / part / "password").read_text().strip()

    def _path(self):
        self._count += 1
        return self.folder.with_name(f"{self.folder.name}-{self._count}")

    def _kept(self, started):
        self.callback(started.end)
        return started
