"""What the trace leaves out: bodies.jsonl, facts.jsonl and their digest. And coding."""

import hashlib
import json
from pathlib import Path

import pytest

from rumorcast import RunFailedError, Simulation
from tests.runs import CHATTER, Folder, command, field, path_of, protocol, read_lines, write
from tests.series import slow


def run(out, *flags, engine="memory"):
    command("run", "s.json", "--engine", engine, "--no-report", "--out", out, *flags)
    return Folder(out)


def test_both_engines_write_the_same_bodies_and_facts_and_the_digest_needs_no_file():
    write("s.json", {"topology": field(6), "protocol": CHATTER})
    folders = run("a", "--trace-bodies"), run("b", "--trace-bodies", engine="mqtt")
    Simulation("s.json", trace_bodies=True).save("c", report=False)
    for name in "bodies.jsonl", "facts.jsonl":
        assert (
            Path("a", name).read_bytes()
            == Path("b", name).read_bytes()
            == Path("c", name).read_bytes()
            != b""
        )
    digest = hashlib.sha256(Path("a/bodies.jsonl").read_bytes()).hexdigest()
    folders += run("d"), run("e", engine="mqtt")
    assert {(it.summary["bodies_digest"], it.summary["digest"]) for it in folders} == {
        (digest, folders[0].summary["digest"])
    }
    assert not Path("d/bodies.jsonl").exists()
    frames = [(it["slot"], it["node"]) for it in folders[0].trace if it["kind"] != "data"]
    assert [(it["slot"], it["node"]) for it in read_lines(Path("a/bodies.jsonl"))] == frames


def test_facts_are_recorded_when_they_change():
    name = protocol(
        "for value in 1, 1, True, [1]:\n node.report(x=value, y=0)\n await node.listen(2)"
    )
    write("s.json", {"topology": {"nodes": ["a"], "links": []}, "protocol": name})
    run("a", "--trace-bodies")
    lines = [(it["slot"], json.dumps(it["facts"])) for it in read_lines(Path("a/facts.jsonl"))]
    assert lines == [(0, '{"x": 1, "y": 0}'), (4, '{"x": true}'), (6, '{"x": [1]}')]


@pytest.mark.parametrize(
    ("other", "flags"), [("true", ["--trace-bodies"]), ("null", ["--trace-bodies"]), ("2", [])]
)
def test_diff_tells_runs_apart_by_their_bodies(other, flags):
    name = protocol("""
        await node.send(body=0)
        await node.send(body=node.params["x"] if node.id == "b" else 0)
        await node.send(body=0)
    """)
    write("s.json", {"topology": path_of("a", "b"), "protocol": {"name": name, "x": 1}})
    first, second = run("a", *flags), run("b", *flags, "--set", f"protocol.x={other}")
    assert first.summary["digest"] == second.summary["digest"]
    done, found = command("diff", "a", "b"), json.loads(command("diff", "a", "b", "--json").stdout)
    assert (done.returncode, "bodies differ" in done.stdout, "are the same" in done.stdout) == (
        1,
        True,
        False,
    )
    body = {"slot": 1, "node": "b", "a": 1, "b": json.loads(other)} if flags else None
    assert (found["same_trace"], found["same_bodies"], found["body"]) == (True, False, body)
    assert command("diff", "a", "a").returncode == 0


def decoding(rumor="'a'", payload="frame.body"):
    """a's payload travels in a body. b decodes it, and passes it on to c as a rumor."""
    name = protocol(f"""
        if node.id == "a":
            await node.send(kind="coded", body=node.payload("a"))
        elif node.id == "b":
            [frame] = await node.receive()
            node.decode({rumor}, {payload})
            node.decode({rumor}, {payload})
            await node.send(node.rumors)
    """)
    rumors = {"sources": ["a"], "bytes": 8}
    return write("s.json", {"topology": path_of("a", "b", "c"), "rumors": rumors, "protocol": name})


@pytest.mark.parametrize("engine", ["memory", slow("mqtt")])
def test_a_decoded_rumor_is_gained_once_and_can_leave_at_once(engine):
    decoding()
    folder = run("out", engine=engine)
    assert folder.trace[1] == {"slot": 1, "event": "decoded", "node": "b", "rumor": "a"}
    assert [it["event"] for it in folder.trace] == ["tx", "decoded", "tx"]
    summary = folder.summary
    assert (summary["complete"], summary["slots"], summary["messages_to_complete"]) == (True, 2, 2)
    assert summary["bounds"] == {"messages": None, "slots": None, "busiest": None}


@pytest.mark.parametrize(
    ("rumor", "payload", "words"),
    [
        (
            "'a'",
            "'guess'",
            r"(?s)slot 1, node b broke a radio rule: it decoded rumor a, .*not 'guess'.*line 6",
        ),
        ("'c'", "frame.body", "decoded rumor c, and there is no such rumor"),
        ("'a'", "frame.body.encode()", "payload must be a string"),
    ],
)
def test_a_wrong_decoding_breaks_a_rule(rumor, payload, words):
    sim = Simulation(decoding(rumor, payload))
    with pytest.raises(RunFailedError, match=words):
        sim.finish()
    assert [it["slot"] for it in sim.save("out", report=False).trace()] == [0]


def test_a_wrong_payload_for_a_held_rumor_breaks_the_rule_too():
    with pytest.raises(RunFailedError, match="it decoded rumor a"):
        Simulation({"topology": path_of("a", "b")}, protocol("node.decode(node.id, '')")).finish()
