"""What Meshtastic's command line, apps and maps give out: lists of nodes, and measured SNRs.

Every text file is shown to `detect`, so the readers are imported only when one is needed.
"""

from coordinator.formats.readers.sheet import LINK_ROLES, POSITION_ROLES, names_any
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

_LOG_TITLES = ("from", "sender name", "sender lat", "sender long", "rx snr")
_START = 2_000


def detect(source: Source) -> bool:
    return _is_a_log(source) or source.is_printed_by_meshtastic


def _is_a_log(source: Source) -> bool:
    lines = source.text[:_START].lower().splitlines()
    return any(all(title in line for title in _LOG_TITLES) for line in lines)


def read(source: Source, options: Topology) -> Layout:
    from coordinator.formats.readers import tables
    from coordinator.formats.readers.meshtastic import node_database, packet_log, printed

    if source.is_printed_by_meshtastic:
        return printed.read(source, options)
    if _is_a_log(source):
        if names_any(options, POSITION_ROLES + LINK_ROLES) and not options.format:
            return tables.read(source, options)
        return packet_log.read(source, options, _LOG_TITLES)
    if source.syntax == "json-yaml" and (layout := node_database.read(source, options)):
        return layout
    raise source.error(
        "is not what `meshtastic` prints for --nodes, --info or --traceroute, and no packet log or "
        "JSON of Meshtastic's nodes. Leave out --format meshtastic"
    )
