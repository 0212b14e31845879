"""A cluster of network namespaces on one bridge, set up from the files of `deploy hosts`."""

import os
import re
import secrets
import subprocess
import time
from contextlib import ExitStack

import pytest

from tests.deploy.kits import Kit
from tests.hosts import connected, shares
from tests.needs import assert_fair, need, need_shared, need_tool
from tests.runs import BLACKOUT, assert_same, in_memory, write

pytestmark = [pytest.mark.slow, pytest.mark.timeout(900)]
HOSTS = ["pi1", "pi2", "pi3"]


class Lan(ExitStack):
    """The bridge is in the hub's namespace, so the machine's own network is never touched."""

    def __init__(self):
        super().__init__()
        self._prefix = f"rumorcast-{secrets.token_hex(3)}"
        self.hub = "10.77.0.1"

    def build(self, machines):
        for machine in ["hub", *machines]:
            subprocess.run(["ip", "netns", "add", self._name(machine)], check=True)
            self.callback(subprocess.run, ["ip", "netns", "delete", self._name(machine)])
            self._do(machine, "ip link set lo up")
        self._do("hub", "ip link add lan up type bridge", f"ip addr add {self.hub}/24 dev lan")
        for number, machine in enumerate(machines, start=2):
            peer = f"peer name eth0 netns {self._name(machine)}"
            self._do("hub", f"ip link add {machine} up master lan type veth {peer}")
            self._do(machine, f"ip addr add 10.77.0.{number}/24 dev eth0", "ip link set eth0 up")

    def on(self, machine):
        return ["ip", "netns", "exec", self._name(machine)]

    def drop(self, machine, which):
        """Packets vanish on arrival, so that their sender is told nothing."""
        self._do(
            machine,
            "nft add table ip harm",
            "nft add chain ip harm in { type filter hook prerouting priority 0 ; }",
            f"nft add rule ip harm in {which} counter drop",
        )

    def mend(self, machine):
        """Gives how many packets were dropped."""
        listing = self._do(machine, "nft list table ip harm")
        self._do(machine, "nft delete table ip harm")
        return sum(map(int, re.findall(r"packets (\d+)", listing)))

    def _name(self, machine):
        return f"{self._prefix}-{machine}"

    def _do(self, machine, *commands):
        run = subprocess.check_output
        return "".join(run([*self.on(machine), *each.split()], text=True) for each in commands)


@pytest.fixture
def lan():
    need(os.geteuid() == 0, "network namespaces need root")
    need_tool("ip")
    need_tool("nft")
    with Lan() as lan:
        lan.build(["laptop", *HOSTS])
        yield lan


@pytest.fixture
def kit(lan):
    with Kit("kit", *HOSTS, "--broker", lan.hub, "--count", 20) as kit:
        hosts = [kit.start(f"hosts/{name}", under=lan.on(name)) for name in HOSTS]
        kit.broker(lan.on("hub"))
        connected(*hosts)
        yield kit


def test_three_hosts_run_the_intel_lab_over_tls_also_with_loss_and_a_cut(lan, kit):
    topology = {"file": str(need_shared("data/positions/mote_locs.txt")), "range": 10}
    job = write("lab.json", {"topology": topology, "rumors": {"sources": "all", "c": 4}})
    expected = in_memory(job)

    clean = kit.run(job, under=lan.on("laptop")).result()
    assert_same(clean, expected)
    assert shares(clean) == dict.fromkeys(HOSTS, 18)

    for machine in ["hub", *HOSTS]:
        lan.drop(machine, "numgen random mod 100 < 2")
    rough = kit.run(job, "--slot-ms", 50, under=lan.on("laptop")).under_way()
    lan.mend("pi2")
    lan.drop("pi2", "")
    lan.drop("hub", "ip saddr 10.77.0.4")
    time.sleep(5)
    assert rough.process.poll() is None
    assert lan.mend("pi2") > 0
    lan.mend("hub")
    for machine in ("hub", "pi2"):
        lan.drop(machine, "numgen random mod 100 < 2")
    assert_same(rough.result(), expected)
    assert all(lan.mend(machine) > 0 for machine in ("hub", "pi1", "pi3"))
    assert rough.folder.summary["pacing"]["worst_ms"] > 1000  # the cut did hold the run up
    assert len(list((rough.folder.path / "agents").iterdir())) == 54
    assert_fair(rough.folder.path)


def test_kills_and_restarts_with_the_medium_beside_the_broker(lan, kit):
    kit.start("medium", under=lan.on("hub")).connected()
    folder = kit.run(BLACKOUT, "--medium", "external", under=lan.on("laptop")).result()
    assert_same(folder, in_memory(BLACKOUT))
    assert shares(folder) == dict.fromkeys(HOSTS, 8)
