"""What `--help` says beside each flag's own text: the task that it serves, and examples.

The small agent shows these too, so this file needs no Typer.
"""

from collections.abc import Iterable, Mapping
from typing import TypeVar

_Item = TypeVar("_Item")

COMMANDS_BY_TASK = {
    "Run a protocol": "run control",
    "Look at results": "report diff",
    "Do many runs": "sweep hunt calibrate",
    "Study a network or a site": "topology backbone fit",
    "Use several machines": "agent medium hosts deploy",
}

FLAGS_BY_TASK = {
    "What to measure": "--vary --mac --mu --seeds --metric --over",
    "What to search for": "--verbs --max-faults --runs --before --worst --worse",
    "What the backbone must do": "--candidates --require --survive --margin --bounded-diameter",
    "How to find it": "--algorithm --nodes --search-steps --solver-nodes --time-limit",
    "Reading the file": "--format --column --where --pick --positions --skip-unplaced",
    "The scenario": "--range --radio --obstacles --sources -k -c --protocol --seed --fault --set",
    "Checks": "--expect --invariant",
    "Running": "--engine --jobs --scheduler --agents-per-process --start-method --timeout",
    "The broker": "--broker --alias --password-file --ca-file",
    "Other machines": "--agents --medium --pin --min-hosts --on-loss",
    "What a host offers": (
        "--name --count --nodes-per-container --protocols --accept-code --requirements"
    ),
    "Watching": "--live --paused --live-port --live-listen --slot-ms --watch",
    "Output": "--out --predict --picture --force --keep-traces --trace-bodies --no-report --json",
}

EXAMPLES = {
    "rumorcast": [
        "rumorcast run examples/office.yaml",
        "rumorcast run --help",
    ],
    "rumorcast run": [
        "rumorcast run examples/office.yaml --out first",
        "rumorcast run examples/office.yaml --engine memory --seed 2 -k 4 --out second",
        "rumorcast run examples/office.yaml --live --paused --out lesson",
    ],
    "rumorcast control": [
        "rumorcast control lesson step 5",
        "rumorcast control lesson fault kill:desk-2",
    ],
    "rumorcast report": ["rumorcast report first"],
    "rumorcast diff": ["rumorcast diff first second"],
    "rumorcast sweep": ["rumorcast sweep examples/office.yaml --vary rumors.c=1,2,4 --seeds 5"],
    "rumorcast hunt": ["rumorcast hunt examples/bridges.yaml --verbs drop --out found"],
    "rumorcast calibrate": ["rumorcast calibrate examples/office.yaml --mu 1,2,4 --seeds 3"],
    "rumorcast topology": ["rumorcast topology examples/town.csv --range 5000 --out town.svg"],
    "rumorcast backbone": [
        "rumorcast backbone examples/office.yaml --algorithm exact",
        "rumorcast backbone examples/town.yaml --survive 1 --out routers.kml",
    ],
    "rumorcast fit": [
        "rumorcast fit examples/survey/links.csv --positions examples/survey/nodes.csv",
    ],
    "rumorcast agent": ["rumorcast agent --broker mqtt://localhost --count 24"],
    "rumorcast-agent": ["rumorcast-agent --broker mqtt://localhost --count 24"],
    "rumorcast medium": ["rumorcast medium --broker mqtt://localhost"],
    "rumorcast hosts": ["rumorcast hosts --broker mqtt://localhost"],
    "rumorcast deploy compose": ["rumorcast deploy compose examples/office.yaml --out stack"],
    "rumorcast deploy hosts": ["rumorcast deploy hosts pi1 pi2 --broker pi1.local --out cluster"],
}
"""In this order they can be typed into a checkout, where a broker runs for those that name one."""
EXAMPLES["rumorcast deploy"] = [
    *EXAMPLES["rumorcast deploy compose"],
    *EXAMPLES["rumorcast deploy hosts"],
]


def by_task(
    tasks: Mapping[str, str], named: Iterable[tuple[str, _Item]], rest: str
) -> dict[str, list[_Item]]:
    """The items in the table's order. Those that it does not name come last, titled `rest`."""
    left = dict(named)
    groups = {
        task: [left.pop(name) for name in names.split() if name in left]
        for task, names in tasks.items()
    }
    groups[rest] = list(left.values())
    return {task: items for task, items in groups.items() if items}


def examples_of(command: str) -> str:
    lines = EXAMPLES[command]
    return "\n  ".join(["Examples:" if len(lines) > 1 else "Example:", *lines])
