"""The arguments and flags that commands share.

The help of every flag is also its row in docs/command-line.md.
`python -m rumorcast._reference docs` writes that anew.
"""

import math
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import partial, wraps
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from coordinator.errors import BadInputError
from coordinator.formats.reading import FORMATS, SCENARIO
from coordinator.watcher import Watcher
from node_agent.protocols import BUILT_IN
from rumorcast._cli import host_flags
from rumorcast._cli.host_flags import Flag

if TYPE_CHECKING:
    from coordinator.prepare.draft import Draft
    from coordinator.prepare.overrides import Overrides


def as_option(flag: Flag) -> Any:
    return Option(flag.name, metavar=flag.metavar, help=flag.help, min=flag.least)


File = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="A scenario, a run folder, or a network: a table (text or xlsx), or any other format "
        "of --format.",
    ),
]
Engine = Annotated[
    Literal["mqtt", "memory"], Option(help="Real processes and a broker, or one process.")
]
Broker = Annotated[
    str | None,
    Option(
        metavar="URL",
        help="Use this broker, and start none: mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS.",
    ),
]
Location = Literal["local", "external"]
Agents = Annotated[
    Location, Option(help="Start the agents here, or on the hosts that run `rumorcast agent`.")
]
Timeout = Annotated[
    float,
    Option(
        metavar="SECONDS",
        help="Fail when a host, a process, a protocol or the broker is silent this long.",
    ),
]
AgentsPerProcess = Annotated[
    int, Option(metavar="N", min=1, help="Pack this many nodes into a process.")
]
Count = Annotated[int | None, as_option(host_flags.COUNT)]
AcceptCode = Annotated[bool, as_option(host_flags.ACCEPT_CODE)]
StartMethod = Annotated[host_flags.StartMethod | None, as_option(host_flags.START_METHOD)]
PasswordFile = Annotated[Path | None, as_option(host_flags.PASSWORD_FILE)]
CaFile = Annotated[Path | None, as_option(host_flags.CA_FILE)]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
TraceBodies = Annotated[
    bool,
    Option(
        "--trace-bodies",
        help="Also record the frames' bodies and the reported facts, slot by slot.",
    ),
]


@dataclass(frozen=True)
class ScenarioFlags:
    """The flags that say how to read FILE, and those that change the scenario in it."""

    range_: Annotated[
        float | None, Option("--range", metavar="R", help="The range of nodes that give none.")
    ] = None
    radio: Annotated[
        str | None,
        Option(
            "--radio",
            metavar="NAME",
            help="A physical radio in place of ranges: cc2420 or nrf52840. Or disk, for ranges.",
        ),
    ] = None
    format_: Annotated[
        str | None,
        Option(
            "--format",
            metavar="NAME",
            help=f"Overrule what the content suggests: {', '.join(FORMATS)} or {SCENARIO}.",
        ),
    ] = None
    columns: Annotated[
        list[str] | None,
        Option(
            "--column",
            metavar="ROLE=NAME",
            help="Take the column of this title or number, or none, for id, x, y, z, lat, lon, "
            "range, power, tx_dbm, gain_dbi, height_m, battery_j, from, to, loss, quality, pdr, "
            "rssi, snr_db, path_loss_db or time.",
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        Option("--where", metavar="NAME=VALUE", help="Read only the rows with this value."),
    ] = None
    pick: Annotated[
        str | None,
        Option("--pick", metavar="NAME", help="Of several networks in FILE, the one to read."),
    ] = None
    positions: Annotated[
        Path | None,
        Option("--positions", metavar="FILE", help="Where the nodes of a list of links are."),
    ] = None
    skip_unplaced: Annotated[
        bool, Option("--skip-unplaced", help="Leave out nodes that have no position.")
    ] = False
    obstacles: Annotated[
        Path | None,
        Option("--obstacles", metavar="FILE", help="Walls: GeoJSON, or a list of polylines."),
    ] = None
    sources: Annotated[
        str | None,
        Option("--sources", metavar="all|ID,ID", help="The nodes that make rumors."),
    ] = None
    k: Annotated[
        int | None,
        Option(
            "-k", metavar="N", help="That many random sources, from all nodes or from --sources."
        ),
    ] = None
    c: Annotated[int | None, Option("-c", metavar="N", help="The most rumors in a frame.")] = None
    protocol: Annotated[
        str | None,
        Option(
            "--protocol",
            metavar="NAME|FILE.py:FUNCTION",
            help=f"{', '.join(BUILT_IN)}, or your own.",
        ),
    ] = None
    seed: Annotated[
        int | None, Option("--seed", metavar="N", help="The seed of every random choice.")
    ] = None
    faults: Annotated[
        list[str] | None,
        Option(
            "--fault",
            metavar="FAULT",
            help="Add a fault: 20:kill:b, 50:cut:a,b or '{slot: 20, do: kill, role: root}'.",
        ),
    ] = None
    settings: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="KEY=VALUE", help="Set any scenario key, such as radio.duplex=full."
        ),
    ] = None

    expect: Annotated[
        list[str] | None,
        Option(
            "--expect",
            metavar="CHECK",
            help="Have status 0 mean this, not completeness: 'coverage >= 0.95', or a "
            "FILE.py:FUNCTION of the run.",
        ),
    ] = None
    invariants: Annotated[
        list[str] | None,
        Option(
            "--invariant",
            metavar="FILE.py:FUNCTION",
            help="End the run in the first slot in which the nodes' reported facts break this.",
        ),
    ] = None

    def read(self, file: Path, watcher: Watcher) -> "Draft":
        from coordinator.prepare.overrides import Reading

        reading = Reading(
            self.format_,
            self.columns or (),
            self.skip_unplaced,
            self.obstacles,
            self.where or (),
            self.positions,
            self.pick,
        )
        return reading.draft(file, watcher)

    def overrides(self) -> "Overrides":
        from coordinator.prepare.overrides import Overrides

        lists = self.settings or (), self.faults or ()
        checks = self.expect or (), self.invariants or ()
        return Overrides(
            self.range_,
            self.sources,
            self.k,
            self.c,
            self.protocol,
            self.seed,
            *lists,
            self.radio,
            *checks,
        )


def scenario_flags(command: Callable[..., None], omit: Container[str] = ()) -> Callable[..., None]:
    """Have Typer see the fields of `ScenarioFlags` in place of the command's parameter `given`."""
    shared = {n: p for n, p in signature(ScenarioFlags).parameters.items() if n not in omit}
    parameters = [
        each.replace(kind=each.KEYWORD_ONLY)
        for name, own in signature(command).parameters.items()
        for each in (shared.values() if name == "given" else [own])
    ]

    @wraps(command)
    def expanded(**values: Any) -> None:
        given = ScenarioFlags(**{name: values.pop(name) for name in shared})
        command(given=given, **values)

    expanded.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded


network_flags = partial(
    scenario_flags, omit=("sources", "k", "c", "protocol", "faults", "expect", "invariants")
)
"""For a command that runs no protocol."""


def require_seconds(flag: str, seconds: float | None, unit: str = "seconds") -> None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise BadInputError(f"{flag}: should be a number of {unit} above 0, not {seconds}")
