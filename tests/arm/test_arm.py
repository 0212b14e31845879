"""ARM's instructions, C library and wheels give the digest of this machine. See `make test-arm`."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.arm.systems import ARM64, ARMHF
from tests.hosts import shares
from tests.needs import ROOT, need
from tests.runs import CHATTER, assert_same, in_memory, write

pytestmark = [pytest.mark.arm, pytest.mark.timeout(1500)]

_YARD = {
    "generate": {"kind": "grid", "rows": 3, "columns": 4, "spacing": 35},
    "obstacles": [{"points": [[50, -10], [50, 40]], "wall_db": 4}],
}
_MOVING = [
    {"slot": 3, "do": "roam", "model": "gauss-markov", "speed": [20, 60], "until": 60},
    {"slot": 8, "do": "kill", "nodes": ["2", "5"]},
    {"slot": 14, "do": "restart", "nodes": ["2", "5"]},
]
# Each is a protocol, its fading and its faults. `chatter` sends floats and large integers, whose
# bytes decide a frame's chance, and `mixer` computes on integers wider than a machine's word.
RUNS = [
    ({"name": CHATTER, "steps": 60}, "rayleigh", _MOVING),
    ("frugal", {"rician_k_db": 6}, []),
    ("mixer", "rayleigh", []),
    ("healing", {"rician_k_db": 10}, _MOVING[1:]),
]


def environment(system, *folders):
    """Without bytecode each emulated process would spend a minute on compiling."""
    path = ":".join(map(str, [*folders, system.libraries]))
    return {"PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": ""}


def test_agents_and_the_medium_on_arm_give_the_native_digest_under_fading(cluster):
    for system in ARM64, ARMHF:
        need(system.qemu and system.libraries.is_dir(), "`make test-arm` has not set ARM up")
        ask = "import platform, struct; print(platform.machine(), struct.calcsize('P') * 8)"
        machine = subprocess.check_output([*system.python, "-c", ask], text=True).split()
        assert machine == [system.machine, "64" if system is ARM64 else "32"]
    small = Path("small").resolve()
    pip = [sys.executable, "-m", "pip", "--quiet", "install", "--no-deps", "--target", small]
    subprocess.run([*pip, ROOT / "agent"], check=True)

    cluster.broker.start()
    medium = [*ARM64.python, "-m", "rumorcast", "medium", "--name", "medium-on-arm64"]
    hosts = [cluster.host(*medium, "--broker", cluster.url, env=environment(ARM64, ROOT))]
    for system in ARM64, ARMHF:
        agent = [*system.python, small / "bin" / "rumorcast-agent", "--accept-code"]
        flags = ["--broker", cluster.url, "--name", system.name]
        hosts.append(cluster.host(*agent, *flags, env=environment(system, small)))
    for host in hosts:
        host.connected()

    for protocol, fading, faults in RUNS:
        physical = {"preset": "cc2420", "shadowing_db": 3, "fading": fading, "battery_j": 50}
        values = {"topology": _YARD, "radio": {"physical": physical}, "protocol": protocol}
        values |= {"faults": faults, "max_slots": 600}
        scenario = write("net.json", values)
        flags = ["--medium", "external", "--min-hosts", 2, "--timeout", 180, "--no-report"]
        folder = cluster.run(scenario, *flags).result()
        expected = in_memory(scenario)
        assert_same(folder, expected)
        assert folder.summary["bodies_digest"] == expected.summary["bodies_digest"]
        assert shares(folder) == {"arm64": 6, "armhf": 6}

        physical["fading"] = "none"  # so fading did decide something
        assert in_memory(values).summary["digest"] != expected.summary["digest"]
