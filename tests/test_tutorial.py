"""The commands of the README, the tutorial and the pages on hunts and LoRa meshes, run as written.

- A block after "Save … as `NAME`:" is that file.
- A command must exit with 0, or as its comment `# exit status N` says. With `&` it stays running.
- A run that starts `--paused` is resumed, as a reader would do on its page.
- The test functions of a `python` block are called.
- A `text` block is what the command before it prints. A last line `…` stands for the rest.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.needs import ROOT, need_tool
from tests.pages import blocks
from tests.runs import wait_until

pytestmark = pytest.mark.slow

RUN_ELSEWHERE = {
    "make test": (".ci/run", "\nmake test\n"),
    "pip install .": ("tests/test_install.py", "def test_a_pip_install_is_all_that_a_run_needs("),
    "deploy/run": ("tests/deploy/test_compose.py", "def test_the_demo_runs_twice_for_its_user_"),
}
"""For each, the file with which CI runs it, and the words there that do."""
BIN = Path(sys.executable).parent
ENV = {
    "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
    "MAKEFLAGS": "--silent",
    "PYTHON": "false",  # so that make can never install into the environment of the tests
}


class Reader:
    """Does as a page says, in the working folder."""

    def __init__(self, cluster=None):
        self.ran = []
        self._cluster = cluster
        self._printed = None
        self._names = {}

    def follow(self, page):
        for block in blocks(page):
            if saved := re.search(r"Save [^:]*\sas `([\w.]+)`:\s*$", block.lead):
                Path(saved[1]).write_text(block.text, encoding="utf-8")
            elif block.language == "sh":
                for line in block.text.replace("\\\n", "").splitlines():
                    self._type(line)
            elif block.language == "python":
                exec(block.text, self._names)
                for name in re.findall(r"^def (test_\w+)", block.text, re.MULTILINE):
                    self._names[name]()
                    self.ran.append(name)
            else:
                assert block.language == "text", f"what is to be done with this?\n{block.text}"
                self._compare(block.text)

    def _type(self, line):
        words = shlex.split(line, comments=True)
        if elsewhere := RUN_ELSEWHERE.get(" ".join(words)):
            assert elsewhere[1] in (ROOT / elsewhere[0]).read_text(encoding="utf-8")
            return
        assert words[0] == "rumorcast" or words == ["make", "demo"], f"who runs this?\n{line}"
        assert all(word == "mqtt://lab" for word in words if "://" in word), line
        words = [self._cluster.url if word == "mqtt://lab" else word for word in words]
        self.ran.append(" ".join(words[:2]))
        if words[-1] == "&":
            self._cluster.host(*words[:-1], env=ENV).connected()
            return
        if "--paused" in words:
            self._resume(words)
            return
        done = subprocess.run(words, env=os.environ | ENV, capture_output=True, encoding="utf-8")
        status = re.search(r"# exit status (\d+)", line)
        assert done.returncode == (int(status[1]) if status else 0), f"{line}\n{done.stderr}"
        self._printed = done.stdout

    def _resume(self, words):
        folder = words[words.index("--out") + 1]
        run = subprocess.Popen(words, env=os.environ | ENV)
        try:
            wait_until(lambda: Path(folder, "live.json").exists() or run.poll() is not None)
            resume = ["rumorcast", "control", folder, "resume"]
            subprocess.run(resume, env=os.environ | ENV, check=True)
            assert run.wait() == 0
        finally:
            run.kill()

    def _compare(self, text):
        shown, printed = steady(text), steady(self._printed)
        if shown[-1] == "…":
            printed[len(shown) - 1 :] = ["…"]
        assert printed == shown


def steady(text):
    """Without the time taken, a new folder's date, and the broker that happens to be there."""
    text = re.sub(r"(mosquitto|amqtt) broker", "a broker", text)
    return re.sub(r"[\d.]+ s$|\d{8}-\d{6}", "TIME", text, flags=re.MULTILINE).splitlines()


def test_the_readme(cluster):
    need_tool("make")
    shutil.copytree(ROOT / "examples", "examples")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, name)
    # This environment stands in for the one that make would set up, as it did to get here in CI.
    Path(".venv").mkdir()
    Path(".venv/bin").symlink_to(BIN)
    Path(".venv/.installed").touch()
    cluster.broker.start()
    reader = Reader(cluster)
    reader.follow(ROOT / "README.md")
    assert {"make demo", "rumorcast agent", "rumorcast run"} <= set(reader.ran)


def test_the_tutorial():
    Reader().follow(ROOT / "docs" / "tutorial.md")
    named = ["motes.svg", "first/report.html", "third/report.html", "batches/figure.png"]
    assert [name for name in named if not Path(name).exists()] == []


def test_the_page_on_hunts():
    Path("examples").symlink_to(ROOT / "examples")
    (reader := Reader()).follow(ROOT / "docs" / "hunting.md")
    assert {"rumorcast hunt", "test_three_lost_frames_on_the_bridges"} <= set(reader.ran)


def test_the_page_on_a_lora_mesh():
    Path("examples").symlink_to(ROOT / "examples")
    (reader := Reader()).follow(ROOT / "docs" / "lora-mesh.md")
    assert reader.ran.count("rumorcast sweep") == 3
    named = ["links.png", "routers.kml", "hour/agents.csv", "hour/report.html"]
    assert [name for name in named if not Path(name).exists()] == []
