import json
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from tests.forked import FRESH
from tests.needs import ROOT, assert_fair, need_shared, need_tool
from tests.runs import OFFICE, Folder, command, path_of, protocol, read_lines, start, write
from tests.series import slow


@pytest.mark.parametrize("broker", ["mosquitto", slow("amqtt")])
def test_the_intel_lab_on_54_processes(broker):
    path = str(Path(need_tool(broker)).parent) if broker == "mosquitto" else ""
    table = need_shared("data/positions/mote_locs.txt")
    flags = ["--range", "10", "--sources", "all", "-c", "4"]
    done = command("run", table, *flags, env={"PATH": path})
    assert (done.returncode, done.stderr) == (0, "")
    [folder] = map(Folder, Path("runs").iterdir())
    summary, backbone = folder.summary, folder.summary["backbone"]
    assert (summary["broker"], summary["links"], summary["collisions"]) == (broker, 438, 0)
    assert len({row["pid"] for row in folder.agents.values()}) == 54
    graph = nx.Graph(json.loads(command("topology", table, *flags[:2], "--json").stdout)["links"])
    assert len(backbone) <= 12
    assert nx.is_dominating_set(graph, backbone)
    assert nx.is_connected(graph.subgraph(backbone))
    assert summary["messages"] <= 54 + 28 * len(backbone)
    assert summary["slots"] <= 400
    assert_fair(folder.path)


def test_the_readme_shows_what_the_demo_prints_and_each_agent_logs_its_own_part():
    def steady(text):
        return [line for line in text.splitlines() if not re.match(r"  (ran|folder|report) ", line)]

    done = command("run", OFFICE, "--out", "out", env=FRESH)
    shown = re.search(r"```text\n(Complete.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    assert done.returncode == 0
    assert steady(done.stdout) == steady(shown[1])
    folder = Folder("out")
    for node, row in folder.agents.items():
        log = read_lines(folder.path / row["log"])
        sent = [(e["slot"], e["rumors"]) for e in log if e["event"] == "sent"]
        heard = [(e["slot"], e["sender"]) for e in log if e["event"] == "heard"]
        assert sent == [(f["slot"], f["rumors"]) for f in folder.trace if f["node"] == node]
        assert heard == [(f["slot"], f["node"]) for f in folder.trace if node in f["heard"]]
        times = [float(row["started_at"]) - 1e-3, float(row["finished_at"]) + 1e-3]
        assert all(times[0] <= entry["time"] <= times[1] for entry in log)


@pytest.mark.parametrize(("name", "status"), [("shout", 1), ("take_turns", 0)])
def test_the_example_protocols(name, status):
    chosen = f"{ROOT / 'examples' / 'protocols.py'}:{name}"
    assert command("run", OFFICE, "--protocol", chosen, "--engine", "memory").returncode == status


def test_an_incomplete_run_exits_1_and_says_who_lacks_what():
    topology = {"links": [["a", "b"], ["b", "[red]c"], ["d", "e"]], "disconnected": "allow"}
    file = write("s.json", {"topology": topology})
    done = command("run", file, "--sources", "[red]c,e", "--engine", "memory")
    assert done.returncode == 1
    assert done.stdout.splitlines()[:3] == [
        "Incomplete: the network went quiet at 50% coverage.",
        "  nodes [red]c, a and b lack rumor e, which no live holder can bring",
        "  nodes d and e lack rumor [red]c, which no live holder can bring",
    ]


@pytest.mark.parametrize("engine", ["mqtt", "memory"])
def test_json_prints_the_summary_alone_whatever_the_protocol_prints(engine):
    name = protocol("print('hello from', node.id)")
    write("coordinator.py", "raise SystemExit('a file of the user was imported')")
    file = write("s.json", {"topology": path_of(1, 2), "protocol": name})
    done = command("run", file, "--json", "--engine", engine, "--out", "out", env=FRESH)
    assert json.loads(done.stdout) == Folder("out").summary
    assert "hello from 2" in done.stderr


def test_lines_that_agents_print_at_once_stay_whole():
    name = protocol("for _ in range(500): print('hello from', node.id)")
    done = command("run", write("s.json", {"topology": path_of(*"abcdef"), "protocol": name}))
    printed = [line for line in done.stderr.splitlines() if "hello" in line]
    assert sorted(printed) == [f"hello from {node}" for node in "abcdef" for _ in range(500)]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["gone.txt"], "error: gone.txt: cannot be read"),
        (["examples/office.yaml"], "Copy the folder examples from rumorcast's repository"),
        (["net.txt"], "error: net.txt: node a has no range. Pass --range"),
        (["net.txt", "--range", "2"], "node b is cut off.\nA range above 3 connects it"),
        (["net.txt", "--range", "4", "--out", "."], "error: --out .: is not empty"),
        (["net.txt", "--range", "4", "--timeout", "nan"], "error: --timeout"),
        (["net.txt", "--range", "4", "--engine", "fast"], "--engine"),
    ],
)
def test_bad_input_exits_2_and_starts_nothing(arguments, complaint):
    table = write("net.txt", "a 0 0\nb 3 0")
    done = command("run", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr
    assert "Traceback" not in done.stderr
    assert list(Path().iterdir()) == [table]


def test_topology_describes_a_network_connected_or_not():
    table = write("net.csv", "id,x,y\n10,0,0\n2,3,0\n1,9,0")
    listing = command("topology", table, "--range", "4", "--json")
    assert json.loads(listing.stdout) == {
        "nodes": ["1", "2", "10"],
        "links": [["2", "10"], ["10", "2"]],
        "delivery": [["2", "10", 1], ["10", "2", 1]],
    }
    described = command("topology", table, "--range", "4")
    assert described.returncode == 0
    assert "no: 2 parts (2 and 1 nodes)" in described.stdout
    assert "A range above 6 connects it" in described.stdout


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import rumorcast._cli.app", {"numpy", "networkx", "pydantic"}),
        ("from rumorcast import Node; import node_agent.host.supervisor", {"numpy", "networkx"}),
    ],
)
def test_imports_stay_light(code, unwanted):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True
    )
    assert not unwanted & set(loaded.split())


def test_naming_the_default_protocol_keeps_the_scenarios_options():
    file = write("s.json", {"topology": path_of(*"abc"), "protocol": {"backbone": [*"abc"]}})
    done = command("run", file, "--protocol", "cds", "--engine", "memory", "--json")
    assert json.loads(done.stdout)["backbone"] == [*"abc"]


def test_a_reader_that_leaves_early_does_not_fail_the_run():
    running = start("run", OFFICE, "--engine", "memory")
    running.stdout.close()
    assert (running.wait(), running.stderr.read()) == (0, "")
