"""A protocol that is an object reaches its agents with all that it refers to."""

import importlib
import json
import math as maths
import os
import subprocess
import sys
import threading
from dataclasses import dataclass
from functools import partial
from textwrap import dedent

import pytest

import rumorcast
from tests.runs import command, path_of, write

PAIR = {"topology": path_of("a", "b")}
TABLE = {"a": [1, (2.5, "x")]}


def reported(protocol, engine="memory"):
    """What node a reports, and whether the protocol went as source."""
    run = rumorcast.run(PAIR, protocol, engine=engine)
    [file] = (run.folder / "protocol").iterdir()
    return json.loads(run.agents[0]["report"]), "pickle" not in file.read_text()


def doubled(value, times=2):
    return maths.floor(value * times)


@dataclass
class Step:
    size: int

    def after(self, slot):
        return slot + self.size


def test_helpers_globals_closures_and_grants_go_as_source_with_their_values_at_the_call():
    offset = 1

    @rumorcast.grants("n")
    async def mine(node: "Undefined"):  # noqa: F821
        node.report(value=doubled(TABLE["a"][1][0]) + offset + node.granted["n"])
        TABLE["a"].append("changed")

    assert reported(mine) == ({"value": 8}, True)
    offset = 11
    assert reported(mine) == ({"value": 18}, True)
    assert len(TABLE["a"]) == 2


@pytest.mark.parametrize("engine", ["memory", pytest.param("mqtt", marks=pytest.mark.slow)])
def test_classes_and_partials_go_as_a_pickle_and_the_users_class_stays_as_it_was(engine):
    @rumorcast.grants("n")
    async def mine(node, step):
        node.report(value=Step(1).after(step.after(node.granted["n"])))

    method = Step.after
    assert reported(partial(mine, step=Step(10)), engine) == ({"value": 13}, False)
    assert Step.after is method


def test_a_function_without_source_goes_as_a_pickle_and_its_folder_repeats_the_run():
    names = {"__name__": "__main__"}
    body = "await node.listen(node.random.randrange(9)); await node.send()"
    exec(f"async def typed_in(node): {body}", names)
    run = rumorcast.run(PAIR, names["typed_in"], engine="memory")
    again = command("run", run.folder / "scenario.json", "--engine", "memory", "--json")
    assert (run.messages, json.loads(again.stdout)["digest"]) == (2, run.digest)


def test_the_function_that_was_imported_runs_though_its_file_has_been_edited(monkeypatch):
    write("edited.py", "async def mine(node):\n  node.report(value=1)\n")
    monkeypatch.syspath_prepend(".")
    mine = importlib.import_module("edited").mine
    write("edited.py", "async def mine(node):\n  node.report(value=22)\n")
    try:
        assert reported(mine)[0] == {"value": 1}
    finally:
        del sys.modules["edited"]


def test_an_edit_of_a_module_beside_a_protocol_file_reaches_the_next_run():
    write("mine.py", "from beside import VALUE\nasync def mine(node):\n  node.report(value=VALUE)")
    for value in 1, 22:
        write("beside.py", f"VALUE = {value}")
        run = rumorcast.run(PAIR, "mine.py:mine", engine="memory")
        assert json.loads(run.agents[0]["report"]) == {"value": value}


def test_what_cannot_travel_is_bad_input():
    lock = threading.Lock()

    async def mine(node):
        lock.acquire()

    with pytest.raises(rumorcast.BadInputError, match="mine: refers to something that cannot be"):
        reported(mine)


@pytest.mark.slow
def test_a_protocol_with_sets_resumes_its_sweep_under_another_hash_seed():
    script = """
        import rumorcast
        KINDS = ALIAS = {"alpha", "beta", "gamma", ("delta", 1), None}
        async def mine(node):
            if KINDS is ALIAS and node.id in {"a", "x", "y", "z"}:
                for _ in KINDS:
                    await node.send(rumors=["a"])
        pair = {"topology": {"links": [["a", "b"]]}}
        print(rumorcast.sweep(pair, mine, sources=["a"], out="out").rows)
    """
    rows = [
        subprocess.check_output(
            [sys.executable, "-c", dedent(script)], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    ]
    assert b"'messages': 5," in rows[0]
    assert rows[0] == rows[1]  # with wall_seconds, so the run was not made again
