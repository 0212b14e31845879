"""The flags of a host's commands, in a form that needs no Typer.

`rumorcast` parses them with Typer. `rumorcast-agent` parses them with argparse, because Typer and
what it installs are larger than all the rest of the small agent.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from inspect import Parameter, signature
from typing import Any, Literal, get_args


@dataclass(frozen=True)
class Flag:
    name: str
    metavar: str | None
    help: str
    least: int | None = None


def flags_of(command: Callable[..., None]) -> Iterator[tuple[Parameter, Any, Flag]]:
    """Each of its parameters is annotated with a type and a flag."""
    for parameter in signature(command).parameters.values():
        kind, flag = get_args(parameter.annotation)
        yield parameter, kind, flag


StartMethod = Literal["fork", "spawn"]

BROKER = Flag("--broker", "URL", "mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS.")
NAME = Flag("--name", "NAME", "What runs call this host. Default: its host name.")
COUNT = Flag(
    "--count", "N", "A host's most nodes, over all runs. Default: what its memory allows.", least=1
)
PROTOCOLS = Flag("--protocols", "DIR", "Also run the protocol files in this folder.")
ACCEPT_CODE = Flag("--accept-code", None, "Have a host run any code that a coordinator sends.")
PASSWORD_FILE = Flag(
    "--password-file",
    "FILE",
    "A file that holds only the broker's password; or set RUMORCAST_BROKER_PASSWORD.",
)
CA_FILE = Flag(
    "--ca-file",
    "FILE",
    "For mqtts://, trust only the authorities in this PEM file, not the system's.",
)
START_METHOD = Flag(
    "--start-method",
    None,
    "How agent processes start; spawn is much slower. Default: fork on Linux, else spawn.",
)
