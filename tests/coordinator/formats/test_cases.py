"""Small files of kinds that are easy to misread. `expected.csv` has the right result of each."""

import csv
import json
import shlex

import pytest
from typer.testing import CliRunner

from rumorcast._cli.app import app
from tests.files import Read, refusal
from tests.needs import ROOT
from tests.runs import assert_same, in_memory, on_processes

CASES = ROOT / "tests" / "cases"
with (CASES / "expected.csv").open(newline="") as file:
    ROWS = {row["file"]: row for row in csv.DictReader(file)}
NAMED = {
    "pathloss.eel": "EMANE",
    "olsr-txtinfo.txt": "OLSR",
    "tossim-gain.txt": "TOSSIM",
    "inet.txt": "Inet",
    "batadv-vis.json": "batadv-vis",
    "pajek.net": "Pajek",
    "points.tsp": "TSPLIB",
    "core-session.xml": "CORE",
    "sumo-fcd.xml": "SUMO",
    "walk.movements": "BonnMotion",
}
"""Those that are refused, by what the refusal calls them."""


def topology(name, flags=None):
    flags = shlex.split(ROWS[name]["flags"] if flags is None else flags)
    return CliRunner().invoke(app, ["topology", str(CASES / name), "--json", *flags])


def counts(done):
    assert done.exit_code == 0, done.stderr
    network = json.loads(done.stdout)
    ways = set(map(tuple, network["links"]))
    mutual = sum((b, a) in ways for a, b in ways)
    return len(network["nodes"]), mutual // 2, len(ways) - mutual


@pytest.mark.parametrize("name", [name for name in ROWS if ROWS[name]["nodes"]])
def test_a_file_gives_its_network_or_is_named(name):
    row, done = ROWS[name], topology(name)
    if name in NAMED:
        assert (row["must"], done.exit_code) == ("read or refuse", 2)
        assert NAMED[name] in done.stderr.partition("looks like")[2]
    else:
        assert counts(done) == tuple(int(row[key]) for key in ("nodes", "two_way", "one_way"))


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("flags", ["", "--range 9", "--format links", "--format positions"])
def test_no_flag_makes_a_network_of_a_foreign_file(name, flags):
    assert topology(name, flags).exit_code == 2


def test_the_advice_for_tossim_gives_its_network():
    advice = topology("tossim-gain.txt").stderr.partition("pass ")[2]
    assert counts(topology("tossim-gain.txt", advice)) == (3, 2, 0)


def test_losses_are_means_of_the_samples():
    assert Read(CASES / "trace.k7").losses["0>1"] == 0.4
    samples = Read(CASES / "trace-repeated-samples.k7", format="links", columns=["quality=pdr"])
    assert samples.losses["0>1"] == 0.4
    assert Read(CASES / "packet-loss.gml").losses == {"0>1": 0.2, "1>0": 0.2}


def test_a_notice_counts_the_tunnels():
    said = topology("vpn-links.json", "").stderr
    assert "1 of its 4 links are tunnels or cables (vpn)" in said
    assert "pass --where type=wifi to leave them out" in said


@pytest.mark.slow
def test_no_vehicle_hears_another_outside_its_trip():
    assert counts(topology("sumo-late-vehicles.tcl")) == (3, 0, 0)
    file = {"file": str(CASES / "sumo-late-vehicles.tcl"), "range": 50, "slot_seconds": 0.05}
    done = in_memory({"topology": file, "protocol": "trickle"})
    assert {frame["node"] for frame in done.frames(event="tx")} == {"0", "1", "2"}
    assert not any(frame["heard"] for frame in done.frames(event="tx"))
    assert not done.summary["complete"]
    assert_same(on_processes(done.scenario), done)


@pytest.mark.parametrize("protocol", ["cds", "planned"])
def test_no_plan_counts_on_a_dead_link(protocol):
    scenario = {"topology": {"file": str(CASES / "dead-link.csv")}, "radio": {"loss": "measured"}}
    assert in_memory(scenario | {"protocol": protocol}).summary["complete"]


def test_of_several_sites_one_is_picked():
    said = topology("sites.json").stderr
    assert "the networks lab, north and south" in said
    assert "--pick north" in said
    assert counts(topology("sites.json", "--range 3 --pick north")) == (3, 2, 0)
    assert counts(topology("sites.json", "--range 3 --where location=south")) == (2, 1, 0)


def test_what_cannot_be_a_network_is_refused():
    assert "no from column" in refusal(CASES / "only-to.csv")
    assert "row 2: has a formula that was never calculated" in refusal(
        CASES / "uncalculated.xlsx", range=5
    )


def test_the_edge_of_a_range_follows_from_arithmetic_that_every_python_shares():
    assert (0.15 * 0.15 + 0.36 * 0.36) ** 0.5 < 0.39
    assert Read(CASES / "range-edge.csv", range=0.39).links == "a-b a-c b-c"
