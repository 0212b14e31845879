"""What gets from a protocol to its author: facts, prints, and advice."""

from contextlib import suppress

import pytest

import rumorcast
from rumorcast import Simulation
from tests.runs import command, path_of, protocol, write

PAIR = {"topology": path_of("a", "b")}


@pytest.mark.parametrize("engine", ["memory", "mqtt"])
def test_a_finally_block_reports_at_the_end_and_at_a_kill(engine):
    name = protocol("""
        sent = 0
        try:
            while True:
                await node.send()
                sent += 1
        finally:
            node.report(sent=sent, slot=node.slot)
    """)
    run = rumorcast.run(
        PAIR | {"max_slots": 9}, name, faults=["4:kill:b"], engine=engine, report=False
    )
    assert [row["facts"] for row in run.agents] == [{"sent": 8, "slot": 9}, {"sent": 3, "slot": 4}]
    assert run.agents[0]["report"] == '{"sent": 8, "slot": 9}'


@pytest.mark.parametrize(
    ("last", "words"), [("node.report(x=y)", "NameError"), ("await node.send()", "GeneratorExit")]
)
def test_a_finally_block_that_fails_draws_a_notice(last, words, capsys):
    name = protocol(f"try:\n await node.receive()\nfinally:\n {last}")
    assert Simulation(PAIR, name).finish().ended == "quiet"
    notice = capsys.readouterr().err
    assert "the protocol of nodes a and b raised" in notice
    assert words in notice


@pytest.mark.parametrize(("max_slots", "slots"), [(500, 500), (2000, 1000)])
def test_in_a_finally_block_the_slot_is_the_length_of_the_run(max_slots, slots):
    wait = "node.listen(1000) if node.id == 'a' else node.receive()"
    name = protocol(f"try:\n await ({wait})\nfinally:\n node.report(slot=node.slot)")
    sim = Simulation(PAIR | {"max_slots": max_slots}, name)
    assert [sim.finish().run_slots, *(it.facts["slot"] for it in sim.nodes.values())] == [slots] * 3


def test_numpys_numbers_are_taken_in_a_body_and_in_a_report():
    name = protocol("""
        import numpy as np
        value = [np.int64(3), np.float32(0.5), np.bool_(True), np.arange(2)]
        value.append({np.uint8(1): np.longdouble(2)})
        if node.id == "a":
            await node.send(body=value)
        else:
            node.report(heard=(await node.receive())[0].body, own=value)
            node.report(bad=np.float32("nan"))
    """)
    sim = Simulation(PAIR, name)
    with pytest.raises(rumorcast.RunFailedError, match="a reported fact must be a JSON value"):
        sim.finish()
    plain = "[3, 0.5, True, [0, 1], {'1': 2.0}]"
    assert [repr(value) for value in sim.nodes["b"].facts.values()] == [plain, plain]


@pytest.mark.parametrize(("levels", "ended"), [(900, "quiet"), (901, "failed")])
def test_a_fact_may_be_nested_only_so_deep(levels, ended):
    name = protocol(f"x = 0\nfor _ in range({levels}): x = [x]\nnode.report(x=x)")
    run = Simulation(PAIR, name, trace_bodies=True)
    with suppress(rumorcast.RunFailedError):
        run.finish()
    assert (run.ended, bool(run.save("out").agents[0]["facts"])) == (ended, ended == "quiet")


def test_a_breakpoint_on_processes_points_to_the_memory_engine():
    done = command(
        "run", write("s.json", PAIR), "--protocol", protocol("breakpoint()\nawait node.send()")
    )
    assert (done.returncode, "--engine memory" in done.stderr) == (3, True)


@pytest.mark.parametrize("key", ["node", "nodes"])
def test_a_faults_node_can_be_set_however_the_fault_was_given(key):
    given = {"slot": 0, "do": "kill", "node": "a"} if key == "nodes" else "0:kill:a"
    settings = {f"faults.0.{key}": "b" if key == "node" else ["b"]}
    assert Simulation(PAIR, faults=[given], settings=settings).finish().dead == ["b"]


@pytest.mark.slow
def test_what_a_protocol_prints_on_an_external_host_comes_home(cluster):
    name = protocol(r"""
        import sys
        print("hello from", node.id, "\x1b[2J")
        for line in range(3000 * (node.id == "b")):
            print("x" * 50, line, file=sys.stderr)
        try:
            await node.receive()
        finally:
            print("last words of", node.id)
    """)
    cluster.broker.start()
    host = cluster.supervisor("far", 2, "--accept-code")
    run = cluster.run(write("s.json", PAIR), "--protocol", name, "--fault", "5:kill:a").exits(1)
    for node in "ab":
        assert f"[far] hello from {node} \\x1b[2J\n" in run.said
        assert f"[far] last words of {node}\n" in run.said
    assert run.said.count("[far] xxx") == 3000
    assert "hello from a" in host.said
