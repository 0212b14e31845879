"""A Compose stack for one scenario: the demo's own files, with its scenario and size replaced."""

import io
import math
from collections.abc import Mapping
from pathlib import Path

from ruamel.yaml import YAML

from coordinator.deploying import kit
from coordinator.deploying.files import SCRIPT, File, new_folder, under, write
from coordinator.errors import BadInputError
from coordinator.experiment import Experiment
from coordinator.results.folder import store_scenario

_MOST_CONTAINERS = 1000
"""A Linux bridge, which is what a Compose network is, has 1,023 ports."""
_HEADING = "# Written by `rumorcast deploy compose`. ./run runs it, and removes it afterwards.\n"


def write_stack(
    experiment: Experiment, nodes_per_container: int, agents_per_process: int, out: Path
) -> int:
    """Gives the number of agent containers."""
    nodes = len(experiment.network.nodes)
    containers = math.ceil(nodes / nodes_per_container)
    if containers > _MOST_CONTAINERS:
        raise BadInputError(
            f"{containers:,} containers do not fit on one Docker network. Pack the {nodes:,} nodes "
            f"with --nodes-per-container {math.ceil(nodes / _MOST_CONTAINERS)} or more"
        )
    source = kit.source()
    changes = {
        "${RUMORCAST_IMAGE:-rumorcast:demo}": (
            f"${{RUMORCAST_IMAGE:-rumorcast:{kit.fingerprint(source)}}}"
        ),
        "${RUMORCAST_AGENTS:-12}": str(containers),
    }
    stack = _edited(source["deploy/compose.yaml"], changes, nodes_per_container, agents_per_process)
    tree = {
        "compose.yaml": File(stack),
        "run": File(source["deploy/run"].data, SCRIPT),
        **under("source", source),
    }
    with new_folder(out):
        write(tree, out)
        (out / "scenario").mkdir()
        store_scenario(experiment, out / "scenario")
    return containers


def _edited(demo: File, changes: Mapping[str, str], places: int, agents_per_process: int) -> str:
    _, text = demo.data.decode().split("\n\n", 1)  # the heading is about the demo
    for old, new in changes.items():
        text = text.replace(old, new)
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 1000
    yaml.indent(sequence=4, offset=2)
    stack = yaml.load(text)
    broker, agent, coordinator = (
        stack["services"][name] for name in ("broker", "agent", "coordinator")
    )
    broker["build"]["context"] = "source"
    agent["command"].append(f"--count={places}")
    arguments = coordinator["entrypoint"]
    arguments[arguments.index("scenario/blackout.yaml")] = "scenario/scenario.json"
    arguments.append(f"--agents-per-process={agents_per_process}")
    for mount in coordinator["volumes"]:
        if mount["target"] == "/work/scenario":
            mount["source"] = "./scenario"
    written = io.StringIO()
    yaml.dump(stack, written)
    return f"{_HEADING}\n{written.getvalue()}"
