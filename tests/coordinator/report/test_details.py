"""Bodies and facts, of a run with --trace-bodies."""

import json
from pathlib import Path

import pytest

import rumorcast
from coordinator.errors import BadInputError
from coordinator.report import size_limits
from coordinator.report.writing import write_report
from coordinator.results.stored import StoredRun
from tests.runs import Folder, command, path_of, protocol, write

COUNTING = """
    try:
        node.report(role="new", start=node.slot)
        await node.listen(2)
        await (node.send(kind="hello", body={"from": "a"}) if node.id == "a" else node.listen(1))
        await (node.send(kind="bare") if node.id == "b" else node.listen(1))
        await node.listen(3)
        node.report(role="old", age=7)
        await node.receive()
    finally:
        node.report(closed=True)
"""


def traced(body, **more):
    scenario = {"topology": path_of("a", "b", "c"), "protocol": {"name": protocol(body)}} | more
    run = rumorcast.run(scenario, engine="memory", out="out", trace_bodies=True, report=False)
    return Folder(run.folder)


def facts(reader, rows="tr"):
    names, values = (reader.texts(f"#facts {rows} {cell}") for cell in ("th", "code"))
    return dict(zip(names, values, strict=True))


@pytest.mark.slow
def test_a_node_has_its_facts_and_frames_as_of_each_slot(reader):
    faults = [{"slot": slot, "do": do, "node": "b"} for slot, do in ((8, "kill"), (9, "restart"))]
    page = reader.open(traced(COUNTING, faults=faults))
    page.select_option("#node", label="b")
    assert facts(reader) == {"role": '"old"', "start": "9", "age": "7", "closed": "true"}
    assert facts(reader, ".changed") == {"closed": "true"}

    reader.step_to(2)
    assert (facts(reader), facts(reader, ".changed")) == ({"role": '"new"', "start": "0"}, {})
    hello = 'Slot 2: heard hello from a. {"from": "a"}'
    assert reader.texts("#bodies li") == reader.texts("#bodies .changed") == [hello]
    page.click("#facts p button")
    assert reader.text("#clock") == "slot 7"
    assert reader.texts("#slot li")[0] == "b reports role and age."
    assert facts(reader, ".changed") == {"role": '"old"', "age": "7"}
    assert 'changed from "new"' in reader.text("#facts")
    assert reader.texts("#bodies li") == ["Slot 3: sent bare, with no body.", hello]

    reader.step_to(9)
    assert facts(reader) == facts(reader, ".changed") == {"role": '"new"', "start": "9"}
    reader.step_to(16)  # after the trace's last event
    page.select_option("#node", label="c")
    assert "hello" not in reader.text("#bodies")


def test_hostile_values_stay_text_and_are_clipped(reader):
    body = r"""
        if node.id != "a":
            return
        nested = [[]]
        for _ in range(1000):
            nested.append([nested[-1]])
        node.report(deep=nested[899])
        node.report(**{"<b>x</b>": "</script>", "__proto__": 2**64 + 1, "odd": "\ud800\u202e"})
        node.report(**{f"{'n' * 50}{middle}{'n' * 50}": middle for middle in (1, 2)})
        await node.send(body=["</script><img src=x onerror=alert(1)>", 2**64 + 1])
        await node.send(body="y" * 1_000_000)
        for body in reversed(nested):  # the deepest that it can send
            try:
                return await node.send(body=body)
            except RecursionError:
                pass
    """
    scenario = {"topology": path_of("a", "b"), "protocol": {"name": protocol(body)}}
    flags = "--engine", "memory", "--trace-bodies", "--out", "out"
    done = command("run", write("s.json", scenario), *flags)
    assert Path("out/report.html").exists(), done.stderr
    assert Path("out/report.html").stat().st_size < 200_000
    page = reader.open(Folder("out"))
    page.select_option("#node", label="a")
    *plain, one, two = facts(reader).items()
    assert plain[0][1].startswith("[" * 900)
    assert plain[1:] == [
        ("<b>x</b>", '"</script>"'),
        ("__proto__", "18446744073709551617"),
        ("odd", r'"\ud800\u202e"'),
    ]
    assert (one[1], two[1]) == ("1", "2")
    deep, long, markup = reader.texts("#bodies code")
    assert deep.startswith("[" * 900)
    assert long == '"' + "y" * 1999 + "… (1,000,002 characters in all)"
    assert markup == '["</script><img src=x onerror=alert(1)>", 18446744073709551617]'
    assert page.locator("img, b:text-is('x')").count() == 0


@pytest.mark.slow
def test_past_their_limit_bodies_and_facts_are_unknown_and_not_stale(reader, monkeypatch):
    monkeypatch.setattr(size_limits, "DETAIL_CHARACTERS", 30)
    body = """
        for slot in range(6 if node.id == "a" else 0):
            node.report(n=slot)
            await node.send(body=slot * 11111)
    """
    page = reader.open(traced(body))
    assert "bodies stop before slot 3. The nodes' facts stop before slot 3" in reader.text(
        "#left-out"
    )
    page.select_option("#node", label="a")
    assert (facts(reader), facts(reader, ".changed")) == ({"n": "5"}, {})
    reader.step_to(2)
    assert facts(reader) == {"n": "2"}
    page.keyboard.press("ArrowRight")
    assert reader.text("#facts").endswith("This page has no room for them.")
    assert reader.texts("#bodies li")[:2] == [
        "Slot 3: sent data. This page has no room for a body.",
        "Slot 2: sent data. 22222",
    ]


@pytest.mark.parametrize(
    ("name", "line", "words"),
    [
        ("bodies.jsonl", {"slot": 9, "node": "a", "body": 1}, "does not have the digest"),
        ("facts.jsonl", {"slot": 9, "node": "z", "facts": {}}, "node 'z' in slot 9 is not one"),
        ("facts.jsonl", {"slot": 1, "node": "a", "facts": {}}, "node 'a' in slot 1 is not one"),
    ],
)
def test_lines_of_another_run_are_refused(name, line, words):
    folder = traced(COUNTING).path
    with (folder / name).open("a") as file:
        file.write(json.dumps(line) + "\n")
    with pytest.raises(BadInputError, match=words):
        write_report(StoredRun(folder))
