"""`rumorcast agent` and `rumorcast medium`: services on an external host, for run after run.

The small agent runs this file too, so it imports only what agent/pyproject.toml lists.
"""

import re
import socket
import sys
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from air_interface.ids import counted
from coordinator.errors import BadInputError
from coordinator.watcher import Watcher
from rumorcast._cli import host_flags as flags
from rumorcast._cli.exits import exit_on_error

if TYPE_CHECKING:
    from air_interface.hosting.admission import HostFactory


@exit_on_error()
def agent(
    broker: Annotated[str, flags.BROKER],
    count: Annotated[int | None, flags.COUNT] = None,
    name: Annotated[str | None, flags.NAME] = None,
    protocols: Annotated[list[Path] | None, flags.PROTOCOLS] = None,
    accept_code: Annotated[bool, flags.ACCEPT_CODE] = False,
    password_file: Annotated[Path | None, flags.PASSWORD_FILE] = None,
    ca_file: Annotated[Path | None, flags.CA_FILE] = None,
    start_method: Annotated[flags.StartMethod | None, flags.START_METHOD] = None,
) -> None:
    """Offer this host to runs with --agents external.

    It serves until Ctrl-C or SIGTERM. It waits for a broker that is away, but exits with status 2
    if its login or the certificate is refused at the start.
    """
    from node_agent.host import capacity
    from node_agent.host.protocol_store import ProtocolStore
    from node_agent.host.supervisor import Supervisor

    for folder in protocols or ():
        if not folder.is_dir():
            raise BadInputError(f"--protocols {folder}: is not a folder")
    capacity.raise_descriptor_limit()
    places = count or capacity.places(start_method)
    store = ProtocolStore(protocols or (), accept_code)
    make_host = partial(Supervisor, places=places, store=store, start_method=start_method)
    offer = counted(places, "place")
    if accept_code:
        offer += ", and runs the code of whoever may call on this broker"
    _serve(make_host, offer, name, broker, password_file, ca_file)


@exit_on_error()
def medium(
    broker: Annotated[str, flags.BROKER],
    name: Annotated[str | None, flags.NAME] = None,
    password_file: Annotated[Path | None, flags.PASSWORD_FILE] = None,
    ca_file: Annotated[Path | None, flags.CA_FILE] = None,
) -> None:
    """Be the medium of runs with --medium external."""
    from channel_broker.service import MediumHost

    _serve(MediumHost, "a medium", name, broker, password_file, ca_file)


def _serve(
    make_host: "HostFactory",
    offer: str,
    name: str | None,
    url: str,
    password_file: Path | None,
    ca_file: Path | None,
) -> None:
    import asyncio

    from air_interface.hosting.admission import AuthenticationError, serve_forever
    from air_interface.messages import HOST_NAME, HOST_NAME_RULE
    from coordinator.testbed.broker_advice import unusable
    from coordinator.testbed.login import login

    if name is None:
        name = re.sub(r"[^\w.-]", "-", socket.gethostname(), flags=re.ASCII).strip("_.-")[:64]
        name = name or "host"
    if not re.fullmatch(HOST_NAME, name):
        raise BadInputError(f"--name {name!r}: {HOST_NAME_RULE}")
    log = _Log()
    broker = login(url, password_file, ca_file, log)
    log.notice(f"host {name} offers {offer}")
    try:
        asyncio.run(serve_forever(broker, make_host, name, log.notice))
    except AuthenticationError as error:
        raise unusable(broker, error.problem) from None


class _Log(Watcher):
    def notice(self, text: str) -> None:
        print(f"{time.strftime('%H:%M:%S')} {text}", file=sys.stderr, flush=True)
