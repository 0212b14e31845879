"""The benchmark's protocols: each finding is minimal, and has one digest on both engines."""

import json

import pytest
import yaml

import rumorcast
from tests.coordinator.experiments.hunting.brute_force import assert_needs_each, fails
from tests.needs import ROOT
from tests.runs import command

FOLDER = ROOT / "benchmarks" / "planted"
CASES = yaml.safe_load((FOLDER / "hunts.yaml").read_text())
QUICKLY_FOUND = [
    "upload_session",
    "lease_lock",
    "reboot_hello",
    "token_ring",
    "link_repair",
    "leader_vote",
]


@pytest.mark.parametrize("name", CASES)
def test_each_planted_fault_is_there(name):
    file, case = FOLDER / f"{name}.yaml", CASES[name]
    calm = rumorcast.Simulation(file)
    assert not fails(calm, [])
    assert_needs_each(calm, case["faults"])


@pytest.mark.slow
@pytest.mark.parametrize("name", QUICKLY_FOUND)
def test_a_finding_repeats_on_real_processes(name):
    file, case = FOLDER / f"{name}.yaml", CASES[name]
    hunt = rumorcast.hunt(file, verbs=case["verbs"], before=case["before"], out="found")
    assert_needs_each(rumorcast.Simulation(file), hunt.faults)
    assert max(fault["slot"] for fault in hunt.faults) < case["before"]
    assert_repeats(hunt)


@pytest.mark.slow
@pytest.mark.parametrize("verb", ["kill", "cut", "partition"])
def test_so_does_one_in_a_built_in_protocol(verb):
    ring = {"topology": {"generate": {"kind": "ring", "n": 6}}}
    hunt = rumorcast.hunt(ring, "cds", verbs=verb, out="found")
    assert hunt.faults[0]["do"] == verb
    assert_repeats(hunt)


def assert_repeats(hunt):
    summary = json.loads(command("run", hunt.run.folder, "--json").stdout)
    assert (summary["engine"], summary["digest"]) == ("mqtt", hunt.run.digest)
