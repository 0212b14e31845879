"""`rumorcast hosts`: the external hosts on a broker."""

from typing import Annotated

from typer import Option

from rumorcast._cli import flags
from rumorcast._cli.exits import exit_on_error


@exit_on_error()
def hosts(
    broker: Annotated[
        str,
        Option("--broker", metavar="URL", help="mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS."),
    ],
    password_file: flags.PasswordFile = None,
    ca_file: flags.CaFile = None,
    watch: Annotated[
        bool, Option("--watch", help="Go on until Ctrl-C, and show each change.")
    ] = False,
    as_json: Annotated[
        bool, Option("--json", help="Print JSON; with --watch, one line after each change.")
    ] = False,
) -> None:
    """List the hosts on a broker, with their places, builds and runs.

    It logs in as a coordinator would, and reserves nothing.
    """
    import asyncio

    from coordinator.testbed import brokers
    from coordinator.testbed.login import login
    from rumorcast._text.hosts import print_hosts, watch_hosts
    from rumorcast._text.progress import notices

    tried = brokers.probe_topics(login(broker, password_file, ca_file, notices()))
    asyncio.run((watch_hosts if watch else print_hosts)(tried, as_json=as_json))
