"""`--worst`."""

from pathlib import Path

import pytest

import rumorcast
from tests.coordinator.experiments.hunting.scenes import GRID, hunt_command, line
from tests.coordinator.experiments.tables import table
from tests.runs import Folder, protocol


@pytest.mark.slow
def test_the_worst_single_death_on_the_grid_is_that_of_all_nodes_and_slots():
    done, found = hunt_command(GRID, "--worst", "coverage", "--max-faults", 1, "--out", "worst")
    calm, worst = rumorcast.Simulation(GRID), {}
    for node in calm.nodes:
        slots = range(calm.finish().run_slots + 1) if node in ("9", "14", "24") else [0]
        kills = (calm.again(faults=[f"{slot}:kill:{node}"]).finish().coverage for slot in slots)
        worst[node] = min(kills)
    ranked = {row["faults"][0]["node"]: row["value"] for row in reversed(found["ranking"])}
    assert (done.returncode, found["found"], found["exhausted"]) == (0, False, 1)
    assert ranked == worst
    assert (
        Folder("worst").summary["coverage"] == found["ranking"][0]["value"] == min(worst.values())
    )


def test_the_folder_has_the_worst_run_the_table_and_the_map():
    ids = ["a", "=b", "$c$", "d"]
    hunt = rumorcast.hunt(line(*ids), worst="slots", worse="lower", max_faults=1, out="worst")
    values = [row["value"] for row in hunt.ranking]
    assert values == sorted(values) == [int(row["value"]) for row in table("worst", "ranking.csv")]
    assert hunt.faults == hunt.ranking[0]["faults"]
    assert hunt.run.slots == values[0] == 0
    assert Path("worst/harm.png").read_bytes().startswith(b"\x89PNG")


def test_a_function_ranks_too_and_runs_without_a_value_are_counted():
    def frames_of_c(run):
        return None if "c" in run.summary.dead else run.agents[2]["received"]

    hunt = rumorcast.hunt(line("a", "b", "c"), worst=frames_of_c, max_faults=1, before=3)
    assert [row["value"] for row in hunt.ranking] == [1, 1, 1, 0, 0, 0]
    assert "no value   in 3 runs" in repr(hunt)


def test_several_faults_are_worse_than_one():
    ring = line(*"abcdefgh", "a")
    hunt = rumorcast.hunt(ring, worst="reachable_pairs", verbs="drop", runs=200)
    assert (hunt.ranking[0]["value"], len(hunt.faults)) == (7, 2)


def test_a_protocol_that_raises_is_a_finding_here_too():
    name = protocol("await node.send(kind='x') or await node.listen(1) or 1 / 0")
    hunt = rumorcast.hunt(line("a", "b", protocol=name), worst="messages")
    assert (hunt.found, len(hunt.faults)) == (True, 1)
    assert "ZeroDivisionError" in hunt.reason


@pytest.mark.parametrize(("metric", "senders"), [("delivery", "a"), ("collisions", "ac")])
def test_a_silent_node_s_death_is_tried_before_and_after_a_frame_reaches_it(metric, senders):
    late = f"if node.id in {senders!r}:\n  await node.listen(3)\n  await node.send(node.rumors)"
    scenario = line("a", "b", "c", protocol=protocol(late), radio={})
    hunt = rumorcast.hunt(scenario, worst=metric, max_faults=1)
    of_b = {row["value"] > 0 for row in hunt.ranking if row["faults"][0]["node"] == "b"}
    assert (of_b, hunt.exhausted) == ({False, True}, 1)
