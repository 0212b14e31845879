"""The recipes of docs/architecture.md, each followed in a copy of the source."""

import ast
import json
import re
import shutil
from pathlib import Path

import pytest

import rumorcast
from tests.needs import ROOT
from tests.runs import Folder, command, write

PACKAGES = ("rumorcast", "coordinator", "channel_broker", "node_agent", "air_interface")
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")


@pytest.fixture
def add():
    for package in PACKAGES:
        shutil.copytree(ROOT / package, Path("source", package))

    def add(file, table, line, changed):
        """The file is as the page gives it."""
        write(f"source/{file}", re.search(rf"```python\n# {file}\n(.*?)```", PAGE, re.S)[1])
        text = (table := Path("source", table)).read_text(encoding="utf-8")
        assert text.count(line) == 1
        table.write_text(text.replace(line, changed), encoding="utf-8")

    return add


def run(*arguments):
    write("star.csv", "id,x,y\na,-1,0\nb,0,0\nc,2,0")
    copy = {"PYTHONPATH": str(Path("source").resolve())}
    done = command("run", "star.csv", "--range", 2.5, "--out", "run", *arguments, env=copy)
    assert done.returncode in (0, 1), done.stderr
    return Folder("run")


MODEL = "channel_broker/radio/interference/nearest.py"


@pytest.fixture
def nearest(add):
    add(MODEL, Path(MODEL).with_name("__init__.py"), "MODELS = (", 'MODELS = ("nearest", ')
    write("mine.py", "async def send(node):\n while node.id != 'b': await node.send()")
    return "--protocol", "mine.py:send", "--set", "radio.interference=nearest"


def test_a_radio_model(nearest):
    near, far = run(*nearest, "--set", "max_slots=1").trace
    assert (near["heard"], far["missed"]) == (["b"], {"b": "collision"})


@pytest.mark.slow
def test_a_radio_model_can_lose_a_lone_frame(nearest):
    alone = "--fault", "0:kill:a", "--set", "max_slots=4000", "--engine", "memory"
    assert run(*nearest, *alone).summary["losses"] == pytest.approx(4000 * 0.02, rel=0.3)


def test_a_radio_model_that_forgets_needs_positions_is_told_so(nearest):
    write(f"source/{MODEL}", Path("source", MODEL).read_text().replace("= True", "= False"))
    with pytest.raises(AssertionError, match="sets needs_positions = True"):
        run(*nearest, "--engine", "memory")


@pytest.mark.slow
def test_a_protocol(add):
    table = "node_agent/protocols/__init__.py"
    add("node_agent/protocols/relay.py", table, "BUILT_IN = (", 'BUILT_IN = ("relay", ')
    assert run("--protocol", "relay", "--sources", "a").summary["complete"]


@pytest.mark.slow
def test_a_fault(add):
    folder, line = "channel_broker/faults", '"churn": "churn",'
    add(f"{folder}/blink.py", f"{folder}/__init__.py", line, f'{line} "blink": "blink",')
    faults = run("--protocol", "trickle", "--fault", "2:blink:b").faults
    assert [(it["slot"], it["event"]) for it in faults] == [(2, "pause"), (7, "resume")]
    assert json.loads(Path("run/scenario.json").read_bytes())["faults"][0]["do"] == "blink"


def test_built_in_protocols_import_only_what_a_users_protocol_can():
    private = []
    for file in (ROOT / "node_agent" / "protocols").rglob("*.py"):
        for line in ast.walk(ast.parse(file.read_bytes())):
            is_ours = isinstance(line, ast.ImportFrom) and line.module.startswith(PACKAGES)
            if is_ours and not line.module.startswith("node_agent.protocols"):
                private += [it.name for it in line.names if it.name not in rumorcast.__all__]
    assert set(private) == {"Protocol"}  # a type, in the table of protocols
