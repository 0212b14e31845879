"""`topology.positions`: a second file, which says where the nodes of a list of links are."""

from dataclasses import replace
from pathlib import Path

from air_interface.ids import named
from coordinator.errors import SettingError
from coordinator.formats.readers.meshtastic.nodes import hexadecimal
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.spellings import plain_spelling
from coordinator.formats.reading import read_topology
from coordinator.scenario.topology import LINK_COLUMNS, NodeSpec, Topology
from coordinator.topology.layout import Layout
from coordinator.watcher import Watcher


class _NoticesOnly(Watcher):
    """What a file of positions leaves out may yet be part of the network, by its links."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher

    def notice(self, text: str) -> None:
        self._watcher.notice(text)

    def left_out(self, what: str, place: object = None) -> None:
        pass


def read_both(source: Source, options: Topology, watcher: Watcher) -> tuple[Layout, Layout]:
    """The links and the positions. Each `--column` goes to the file that has such a role."""
    assert options.positions
    columns = (options.columns or {}).items()
    of_links = {role: name for role, name in columns if role in LINK_COLUMNS}
    links = read_topology(source, options.model_copy(update={"columns": of_links}))
    if links.links is None:
        cause = f"is for a file of links, and {source.path} has positions of its own"
        raise SettingError(("topology", "positions"), cause)
    second = source.beside(Path(options.positions), _NoticesOnly(watcher))
    of_nodes = {role: name for role, name in columns if role not in LINK_COLUMNS}
    changes = dict.fromkeys(("format", "where", "sheet", "pick", "replay"))
    own = options.model_copy(update=changes | {"columns": of_nodes, "skip_unplaced": True})
    places = read_topology(second, own, fixed=changes)
    if not (placed := [node for node in places.nodes if node.x is not None]):
        raise second.error("has no positions")
    # The two files may spell one id in two ways.
    ids = links.ids
    spelled = {plain_spelling(node): node for node in sorted(ids)}
    own_spellings = {node.id for node in placed}
    by_number = {hexadecimal(node): node for node in sorted(ids)} if source.for_lora else {}
    for node in [*placed, *_unplaced(places)]:
        other = spelled.get(plain_spelling(node.id)) or by_number.get(hexadecimal(node.id), node.id)
        if node.id not in ids and other not in own_spellings:
            own_spellings.add(other)
            node.id = other
    if not ids.intersection(node.id for node in placed):
        own_ids = named("node", [node.id for node in placed], 3)
        raise second.error(
            f"none of its ids is in {source.path}. It has {own_ids}, and that has "
            f"{named('node', ids, 3)}. Name the column that matches with --column id=NAME"
        )
    return links, replace(places, nodes=placed)


def _unplaced(places: Layout) -> list[NodeSpec]:
    return [node for node in places.columns.nodes if node.x is None] if places.columns else []


def joined(source: Source, options: Topology, watcher: Watcher) -> Layout:
    layout, places = read_both(source, options, watcher)
    ids, links = layout.ids, layout.links or []
    nodes = [node for node in places.nodes if node.id in ids]
    if unlinked := [node.id for node in places.nodes if node.id not in ids]:
        watcher.left_out(f"{named('node', unlinked)}, with a position but in no link")
    unplaced = ids.difference(node.id for node in nodes)
    if unplaced and options.skip_unplaced:
        watcher.left_out(f"{named('node', unplaced)}, without a position")
        links = [link for link in links if link.start not in unplaced and link.end not in unplaced]
    elif unplaced:
        watcher.notice(
            f"{options.positions} has no position for {named('node', unplaced)}; "
            "--skip-unplaced leaves such nodes out"
        )
        # A path loss needs a node's power and gain, and no position.
        known = {node.id: node for node in _unplaced(places)} if source.for_lora else {}
        nodes += (known.get(node) or NodeSpec(node) for node in unplaced)
    settings = {**layout.settings, "origin": places.settings.get("origin")}
    return replace(layout, nodes=nodes, links=links, settings=settings, columns=places.columns)
