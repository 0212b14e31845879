import subprocess
import sys
from pathlib import Path

import pytest

from tests.runs import RUMORCAST, path_of, write

OFFICE = Path(__file__).parents[2] / "examples" / "office.yaml"
HEAVY = (
    "aiomqtt",
    "asyncio",
    "matplotlib",
    "networkx",
    "numpy.f2py.rules",
    "openpyxl",
    "paho",
    "pyproj",
    "rich",
    "scipy.optimize",
    "scipy.spatial",
    "scipy.special",
    "ssl",
    "starlette",
)


def test_the_demo_in_memory_loads_no_heavy_library_that_it_does_not_need():
    command = [sys.executable, "-X", "importtime", "-m", "rumorcast", "run", OFFICE]
    done = subprocess.run([*command, "--engine", "memory"], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.stdout.startswith("Complete")
    assert {"numpy", "jinja2"} <= loaded
    assert not loaded.intersection(HEAVY)


@pytest.mark.slow
def test_a_file_that_a_protocol_left_open_is_written_at_the_exit():
    write("mine.py", "log = open('log.txt', 'w')\nasync def mine(node):\n    log.write(node.id)\n")
    job = write("net.json", {"topology": path_of("a", "b"), "protocol": "mine.py:mine"})
    subprocess.run([*RUMORCAST, "run", job, "--engine", "memory", "--no-report"])
    assert Path("log.txt").read_text() == "ab"
