"""What Meshtastic's command line, apps and maps give out: lists of nodes, and measured SNRs."""

from coordinator.formats.readers import tables
from coordinator.formats.readers.meshtastic import node_database, packet_log, printed
from coordinator.formats.readers.sheet import LINK_ROLES, POSITION_ROLES, names_any
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout


def detect(source: Source) -> bool:
    return packet_log.detect(source) or source.is_printed_by_meshtastic


def read(source: Source, options: Topology) -> Layout:
    if source.is_printed_by_meshtastic:
        return printed.read(source, options)
    if packet_log.detect(source):
        is_told_how = names_any(options, POSITION_ROLES + LINK_ROLES) and not options.format
        return tables.read(source, options) if is_told_how else packet_log.read(source, options)
    if source.syntax == "json-yaml" and (layout := node_database.read(source, options)):
        return layout
    raise source.error(
        "is not what `meshtastic` prints for --nodes, --info or --traceroute, and no packet log or "
        "JSON of Meshtastic's nodes. Leave out --format meshtastic"
    )
