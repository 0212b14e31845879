"""Run folders that are opened again: by `report` and by `diff`."""

import json
import shutil
from pathlib import Path

import pytest

from coordinator.errors import BadInputError
from coordinator.report.writing import write_report
from coordinator.results.comparison import Change, changes, divergence
from coordinator.results.stored import StoredRun
from coordinator.watcher import Watcher
from tests.runs import OFFICE, command, in_memory, path_of, protocol

PATH = {"topology": path_of("a", "b", "c"), "rumors": {"sources": ["a"]}, "max_slots": 99}


def test_report_writes_the_page_that_the_run_wrote_and_no_report_writes_none():
    for out, flags in ("with", []), ("without", ["--no-report"]):
        done = command("run", OFFICE, "--engine", "memory", "--out", out, *flags)
        assert ("report.html" in done.stdout) == Path(out, "report.html").exists() == (not flags)
    page = Path("with/report.html").read_bytes()
    shutil.move("with", "moved")
    Path("moved/report.html").unlink()
    assert command("report", "moved").stdout == "moved/report.html\n"
    assert Path("moved/report.html").read_bytes() == page


def test_opening_a_run_executes_none_of_its_code():
    folder = in_memory(PATH | {"protocol": {"name": protocol("pass")}}).path
    (folder / "protocol" / "mine.py").write_text("raise SystemExit('it ran')")
    assert write_report(StoredRun(folder)).exists()


def test_line_ends_from_windows_change_nothing():
    folder = in_memory(PATH).path
    page = write_report(StoredRun(folder)).read_bytes()
    for name in "trace.jsonl", "summary.json", "scenario.json":
        text = (folder / name).read_bytes().replace(b"\n", b"\r\n")
        (folder / name).write_bytes(b"\xef\xbb\xbf" + text)
    assert write_report(StoredRun(folder)).read_bytes() == page


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("trace.jsonl", '"slot": 1', '"slot": 2', "trace.jsonl: does not have the digest"),
        ("trace.jsonl", "", None, "has no trace.jsonl. `rumorcast run` on"),
        ("summary.json", "", None, "the run has not finished"),
        ("summary.json", "{", "", r"summary.json, line \d+: is not JSON"),
        ("summary.json", '"format": 1', '"format": 2', "needs a later rumorcast"),
        ("scenario.json", '"c"', '"z"', "scenario.json"),
        ("scenario.json", "", None, "is not a run folder: it has no scenario.json"),
        ("agents.csv", "sent", "spent", "agents.csv: has no column 'sent'"),
        ("agents.csv", "\nb,", "\na,", "agents.csv: has a row too many for node 'a'"),
    ],
)
def test_a_damaged_folder_is_refused_and_keeps_its_report(name, old, new, words):
    folder = in_memory(PATH).path
    page, text = write_report(StoredRun(folder)).read_bytes(), (folder / name).read_text()
    (folder / name).unlink()
    if new is not None:
        assert old in text
        (folder / name).write_text(text.replace(old, new))
    with pytest.raises(BadInputError, match=words):
        write_report(StoredRun(folder))
    assert (folder / "report.html").read_bytes() == page


def test_diff_names_the_first_slot_and_the_changed_key():
    cut = {"slot": 1, "do": "cut", "link": ["b", "c"]}
    calm, again, faulty = (in_memory(PATH | more).path for more in ({}, {}, {"faults": [cut]}))
    same = command("diff", calm, again)
    assert (same.returncode, same.stdout.count("are the same")) == (0, 2)
    other = command("diff", calm, faulty)
    assert other.returncode == 1
    assert "The traces part in slot 1, after 1 equal event." in other.stdout
    assert "only A: b sends data [a] in phase spread; heard by a, c" in other.stdout
    found = json.loads(command("diff", calm, faulty, "--json").stdout)
    assert [event["event"] for event in found["only_b"]] == ["cut", "tx"]
    assert [change["key"] for change in found["scenario"]] == ["faults.0"]


def test_a_trace_that_only_goes_on_longer_parts_where_the_other_ends():
    def sending(frames):
        body = f"for _ in range({frames}):\n  await node.listen(9)\n  await node.send()"
        return StoredRun(in_memory(PATH | {"protocol": {"name": protocol(body)}}).path)

    short, long = sending(1), sending(2)
    diverged = divergence(short, long, Watcher())
    assert (diverged.slot, diverged.shared, len(diverged.a), len(diverged.b)) == (19, 3, 0, 3)
    assert [change.key.split(".")[0] for change in changes(short, long)] == ["code"]


def test_one_more_node_is_one_change_though_it_shifts_the_lists():
    more = PATH | {"topology": path_of("0", "a", "b", "c")}
    node, link = changes(*(StoredRun(in_memory(each).path) for each in (PATH, more)))
    assert (node.key, node.a) == ("topology.nodes.0", None)
    assert link == Change(link.key, None, True)
