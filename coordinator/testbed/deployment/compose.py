"""A Compose stack for one scenario: the demo's own files, with its scenario and size replaced."""

import math
from pathlib import Path

from coordinator.errors import BadInputError
from coordinator.prepare.prepared import Prepared
from coordinator.results.folder import store_scenario
from coordinator.testbed.deployment.files import (
    SCRIPT,
    File,
    Tree,
    claimed,
    fingerprint,
    own_source,
    under,
    write,
)
from coordinator.testbed.deployment.imports import warn_of_imports
from coordinator.testbed.deployment.requirements import Requirements
from coordinator.watcher import Watcher

_MOST_CONTAINERS = 1000
"""A Linux bridge, which is what a Compose network is, has 1,023 ports."""
_HEADING = "# Written by `rumorcast deploy compose`. ./run runs it, and removes it afterwards."


def write_stack(
    prepared: Prepared,
    nodes_per_container: int,
    agents_per_process: int,
    requirements: Requirements,
    out: Path,
    watcher: Watcher,
) -> int:
    """Gives the number of agent containers."""
    nodes = len(prepared.network.nodes)
    containers = math.ceil(nodes / nodes_per_container)
    if containers > _MOST_CONTAINERS:
        raise BadInputError(
            f"{containers:,} containers do not fit on one Docker network. Pack the {nodes:,} nodes "
            f"with --nodes-per-container {math.ceil(nodes / _MOST_CONTAINERS)} or more"
        )
    source = own_source() | under("deploy/requirements", requirements.files)
    protocols = [each.code for each in prepared.protocols]
    warn_of_imports(protocols, "hosts", source, requirements, watcher)
    warn_of_imports(prepared.checks.own_code, "coordinator", source, requirements, watcher)
    tree = {
        "compose.yaml": File(_stack(source, containers, nodes_per_container, agents_per_process)),
        "live.yaml": source["deploy/live.yaml"],
        "run": File(source["deploy/run"].data, SCRIPT),
        **under("source", source),
    }
    with claimed(out):
        write(tree, out)
        (out / "scenario").mkdir()
        store_scenario(prepared, out / "scenario")
    return containers


def _stack(source: Tree, containers: int, places: int, agents_per_process: int) -> str:
    """No text of the user's enters it, so Compose can take none for a variable."""
    item = "\n      - "
    changes = {
        "rumorcast:demo": f"rumorcast:{fingerprint(source)}",
        "context: ..": "context: source",
        "source: ../examples": "source: ./scenario",
        "scenario/blackout.yaml": "scenario/scenario.json",
        "${RUMORCAST_AGENTS:-12}": str(containers),
        "--accept-code": f"--accept-code{item}--count={places}",
        "--agents=external": f"--agents=external{item}--agents-per-process={agents_per_process}",
    }
    _demos_heading, text = source["deploy/compose.yaml"].data.decode().split("\n\n", 1)
    for old, new in changes.items():
        text = text.replace(old, new)
    return f"{_HEADING}\n\n{text}"
