"""The built-in protocols. Each imports only what `rumorcast` exports to any user's protocol.

Each name in `BUILT_IN` is a file or a folder here with a coroutine of the same name. Its options,
if it has any, are under that name in `coordinator/protocols/`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from node_agent.node import Protocol

BUILT_IN = (
    "cds",
    "planned",
    "distributed",
    "healing",
    "frugal",
    "flood",
    "decay",
    "trickle",
    "mpr",
    "glossy",
    "mixer",
    "meshtastic",
)


def built_in(name: str) -> "Protocol":
    """Importing on demand lets `--help` list the names quickly."""
    protocol: Protocol = getattr(import_module(f"{__name__}.{name}"), name)
    return protocol
