"""Small scenarios and protocols that the tests of hunts share."""

import json

from tests.needs import ROOT
from tests.runs import command, path_of, protocol, write

BRIDGES = ROOT / "examples" / "bridges.yaml"
GRID = ROOT / "examples" / "grid.yaml"


def line(*nodes, **keys):
    """The first node is the one source, and frames do not collide."""
    scenario = {"topology": path_of(*nodes), "radio": {"interference": "none"}, "protocol": "flood"}
    return scenario | {"rumors": {"sources": [nodes[0]]}} | keys


def on_silence(trouble):
    """Node b does this if it has not heard a in slots 0 and 1."""
    name = protocol(f"""
        if node.id == "a":
            await node.send(rumors=["a"])
            await node.send(rumors=["a"])
        elif not await node.listen(2):
            {trouble}
    """)
    return line("a", "b", protocol=name)


def hunt_command(scenario, *flags):
    """Gives the finished process, and what it printed as JSON."""
    file = write("scenario.json", scenario) if isinstance(scenario, dict) else scenario
    done = command("hunt", file, *flags, "--json")
    assert done.returncode in (0, 1), done.stderr
    return done, json.loads(done.stdout)
