import shutil
from pathlib import Path

import pytest

from coordinator import running
from coordinator.errors import BadInputError
from coordinator.prepare.draft import Draft
from tests.runs import Folder, Notices, command, in_memory, path_of, write


def run_into(out):
    return running.run(Draft({"topology": path_of(1, 2)}, "test"), None, out, "a/../b", Notices())


def test_out_is_created_if_missing_and_may_be_empty():
    Path("empty").mkdir()
    for out in Path("empty"), Path("new/deep"):
        run_into(out)
        names = ["agents.csv", "scenario.json", "summary.json", "trace.jsonl"]
        assert sorted(path.name for path in out.iterdir()) == names


@pytest.mark.parametrize("out", ["full", "full/notes.txt", "full/notes.txt/below", "dangling"])
def test_out_never_overwrites(out):
    notes = write("full/notes.txt", "mine")
    Path("dangling").symlink_to("nowhere")
    with pytest.raises(BadInputError, match=out):
        run_into(Path(out))
    assert list(Path("full").iterdir()) == [notes]
    assert notes.read_text() == "mine"


def test_without_out_each_run_gets_a_new_folder():
    folders = {run_into(None).folder for _ in range(3)}
    assert len(folders) == 3
    assert {folder.parent for folder in folders} == {Path("runs")}


def test_the_stored_scenario_is_resolved_and_stays_so():
    first = in_memory({"topology": {"generate": {"kind": "field", "n": 9}}, "rumors": {"k": 3}})
    stored = first.scenario
    assert all(node["range"] == 10 for node in stored["topology"]["nodes"])
    assert not {"generate", "file", "links"} & stored["topology"].keys()
    assert len(stored["rumors"]["sources"]) == 3
    assert stored["max_slots"] >= 100_000
    assert in_memory(first.path / "scenario.json").scenario == stored


def test_a_folder_repeats_its_run_when_the_protocols_files_are_gone():
    write("work/pause.py", "from tools.numbers import SLOTS")
    write("work/tools/numbers.py", "SLOTS = 7")
    write("work/unrelated.py", "")
    write(
        "work/mine.py",
        """
        async def mine(node):
            import pause
            assert node.params == {"nothing": None}
            await node.listen(pause.SLOTS)
            await node.send(node.rumors)
        """,
    )
    scenario = {"topology": path_of(1, 2), "radio": {"duplex": "full"}}
    file = write("work/s.json", scenario | {"protocol": {"name": "mine.py:mine", "nothing": None}})
    assert command("run", file, "--engine", "memory", "--out", "first").returncode == 0
    shutil.rmtree("work")
    shutil.move("first", "moved")
    assert command("run", "moved/scenario.json", "--out", "again").returncode == 0
    assert Folder("again").trace == Folder("moved").trace
    assert not Path("moved/protocol/unrelated.py").exists()


def test_ids_stay_text_in_a_spreadsheet():
    done = in_memory({"topology": path_of("=1+1", "-2", "@a", "'b", "\tc", "plain")})
    lines = (done.path / "agents.csv").read_text().splitlines()
    cells = {line.split(",")[0] for line in lines[1:]}
    assert cells == {"'=1+1", "'-2", "'@a", "''b", "'\tc", "plain"}
