"""`rumorcast deploy compose` and `rumorcast deploy hosts`."""

import shlex
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from air_interface.ids import counted
from rumorcast._cli import flags
from rumorcast._cli.exits import exit_on_error, show
from rumorcast._cli.help_pages import Command, Group

deploy = Typer(
    cls=Group,
    help="Write the files for Docker Compose, or for a cluster of hosts.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
_Out = Annotated[Path, Option("--out", metavar="DIR", help="A new or an empty folder.")]
_Requirements = Annotated[
    list[Path] | None,
    Option(
        "--requirements",
        metavar="FILE",
        help="Also install these packages for your protocol: a requirements file, as pip takes it.",
    ),
]


@deploy.command(cls=Command)
@flags.scenario_flags
@exit_on_error()
def compose(
    file: flags.File,
    *,
    given: flags.ScenarioFlags,
    nodes_per_container: Annotated[
        int | None,
        Option(
            metavar="N",
            min=1,
            help="Pack this many nodes into a container. Default: those of one process.",
        ),
    ] = None,
    agents_per_process: flags.AgentsPerProcess = 1,
    requirements: _Requirements = None,
    out: _Out = Path("rumorcast-compose"),
) -> None:
    """Write a Compose stack that runs this scenario, by default with a container for each node."""
    from coordinator.prepare.prepared import prepare
    from coordinator.results.folder import require_free
    from coordinator.testbed.deployment.compose import write_stack
    from coordinator.testbed.deployment.requirements import read_requirements
    from rumorcast._text.progress import watching

    require_free(out)
    with watching() as watcher, redirect_stdout(sys.stderr):
        packages = read_requirements(requirements or (), watcher)
        draft = given.read(file, watcher)
        given.overrides().apply(draft)
        prepared = prepare(draft, watcher)
        places = nodes_per_container or agents_per_process
        containers = write_stack(prepared, places, agents_per_process, packages, out, watcher)
    show(f"Wrote {out}, with {counted(containers, 'agent container')}. Run it:")
    show(f"  {_as_command(out / 'run')}")


@deploy.command(cls=Command)
@exit_on_error()
def hosts(
    names: Annotated[
        list[str], Argument(metavar="HOST...", help="A name for each machine that runs agents.")
    ],
    broker: Annotated[
        str,
        Option(
            "--broker",
            metavar="ADDRESS[:PORT]",
            help="Where the hosts will reach the broker, on port 8883 unless one is named.",
        ),
    ],
    aliases: Annotated[
        list[str] | None,
        Option("--alias", metavar="ADDRESS", help="Another name or address for its certificate."),
    ] = None,
    count: flags.Count = None,
    accept_code: flags.AcceptCode = False,
    protocols: Annotated[
        list[str] | None,
        Option(
            "--protocol",
            metavar="FILE.py",
            help="Give every host this protocol file, and warn of imports that they will lack.",
        ),
    ] = None,
    requirements: _Requirements = None,
    out: _Out = Path("rumorcast-hosts"),
) -> None:
    """Write a cluster's Mosquitto configuration, certificates, accounts, ACLs and systemd units.

    Each HOST gets an account. The names coordinator, medium and anonymous are taken.
    """
    from coordinator.testbed.deployment.hosts import (
        HostSetup,
        read_cluster,
        read_protocols,
        write_hosts,
    )
    from coordinator.testbed.deployment.requirements import read_requirements
    from rumorcast._text.progress import watching

    with watching() as watcher:
        cluster = read_cluster(names, broker, aliases or (), watcher)
        packages = read_requirements(requirements or (), watcher)
        setup = HostSetup(count, accept_code, read_protocols(protocols or ()), packages)
        write_hosts(cluster, setup, out, watcher)
    show(
        f"Wrote {out}, for {counted(len(names), 'host')} and a broker at "
        f"{cluster.broker}.\n"
        "Copy broker/ and each of hosts/ to its machine, and there run: sudo ./install\n"
        f"Then, here: {_as_command(out / 'coordinator' / 'run')} FILE"
    )


def _as_command(script: Path) -> str:
    return shlex.quote(str(script if len(script.parts) > 1 else script.absolute()))
