"""The motes and the radio of a simulation of Cooja, the simulator of Contiki and Contiki-NG."""

import math
import re
from dataclasses import replace
from functools import partial

from coordinator.files import limits
from coordinator.formats.readers import numerals
from coordinator.formats.readers.graphs import graph
from coordinator.formats.readers.link_notices import notice_channels
from coordinator.formats.readers.placed_nodes import flat_if_level, placed_nodes
from coordinator.formats.readers.records import Records, quoted
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.xml_tree import Element, parse_xml
from coordinator.scenario.topology import Topology
from coordinator.scenario.values import LARGEST_LENGTH
from coordinator.topology.layout import Layout

_ANY_CHANNEL = ("", "-1")


def detect(source: Source) -> bool:
    return bool(re.search(r"<simconf\b", source.start))


def read(source: Source, options: Topology) -> Layout:
    limits.NODES.require(source.text.count("interfaces.Position") // 2, source.path)
    limits.LISTED_LINKS.require(source.text.count("<edge>"), source.path)
    root = parse_xml(source, "simconf")
    if not (simulation := root.first("simulation")):
        raise source.error("has no <simulation>", root.line)
    motes = _motes(source, options, simulation)
    medium = simulation.first("radiomedium") or Element("radiomedium", {}, simulation.line)
    kind = medium.text.rpartition(".")[2]
    if any(plugin.text.endswith("Mobility") for plugin in root.all("plugin")):
        source.left_out("the moves of the Mobility plugin, whose own file can be read instead")
    if kind == "DirectedGraphMedium":
        layout = _directed_graph(source, options, motes, medium)
    elif kind in ("UDGM", "UDGMConstantLoss"):
        layout = _unit_disk(source, options, placed_nodes(motes), medium, kind == "UDGM")
    else:
        source.left_out(f"the radio medium {quoted(kind)}, so the links follow from --range")
        layout = placed_nodes(motes)
    radio = quoted(kind)[1:-1] or "no radio"
    return replace(layout, understood={"format": f"Cooja simulation, with {radio}"})


def _motes(source: Source, options: Topology, simulation: Element) -> Records:
    """They are in the simulation, or in newer files in their type. Plugins only refer to them."""
    parents = [simulation, *simulation.all("motetype")]
    motes = [mote for parent in parents for mote in parent.all("mote")]
    if not motes:
        raise source.error("has no motes", simulation.line)
    fields = []
    for mote in motes:
        values = {"id": "", "x": "", "y": "", "z": "0"}
        for config in mote.all("interface_config"):
            if config.text.endswith("Position"):
                said = {child.tag: child.text for child in config.children}
                said |= pos.attributes if (pos := config.first("pos")) else {}
                values |= {axis: said[axis] for axis in "xyz" if axis in said}
            elif config.text.endswith("ID") and (own := config.first("id")):
                values["id"] = own.text
        fields.append(values)
    return Records.of(flat_if_level(fields), source, options, lambda at: f"line {motes[at].line}")


def _number(source: Source, parent: Element, tag: str, default: float, most: float) -> float:
    if not (element := parent.first(tag)):
        return default
    if (value := numerals.number(element.text)) is None or not 0 <= value <= most:
        cause = f"{tag} should be a number from 0 to {most:g}, not {quoted(element.text)}"
        raise source.error(cause, element.line)
    return value


def _directed_graph(source: Source, options: Topology, motes: Records, medium: Element) -> Layout:
    edges = list(medium.all("edge"))
    fields, losses = [], []
    for edge in edges:
        start, destination = edge.first("source"), edge.first("dest")
        if not (start and destination and (end := destination.first("radio"))):
            raise source.error(
                "an <edge> needs a <source> and a <dest> with a <radio>. If the file is very old, "
                "save it again in Cooja",
                edge.line,
            )
        fields.append(
            {"from": start.text, "to": end.text, "channel": destination.text_of("channel")}
        )
        losses.append(numerals.complement(_number(source, destination, "ratio", 1, 1)))
    _settle_channels(fields, options)
    links = Records.of(fields, source, options, lambda at: f"line {edges[at].line}")
    notice_channels(links, set(links.cells_under("channel")) - set(_ANY_CHANNEL))
    return graph(motes, links, directed=True, losses=[*losses] if any(losses) else None)


def _settle_channels(edges: list[dict[str, str]], options: Topology) -> None:
    """An edge without a channel holds on each, so also on the one that the user keeps."""
    kept = {title.lower(): values for title, values in (options.where or {}).items()}.get("channel")
    is_one = all(edge["channel"] in _ANY_CHANNEL for edge in edges)
    for edge in edges:
        if kept and edge["channel"] in _ANY_CHANNEL:
            edge["channel"] = kept[0]
        elif is_one:
            del edge["channel"]


def _unit_disk(
    source: Source, options: Topology, layout: Layout, medium: Element, fades: bool
) -> Layout:
    """The defaults are Cooja's. `success_ratio` is the old name of the sender's."""
    longest = LARGEST_LENGTH / 2
    reach = _number(source, medium, "transmitting_range", 50, longest)
    interference = _number(source, medium, "interference_range", 100, longest)
    old_ratio = _number(source, medium, "success_ratio", 1, 1)
    sent = _number(source, medium, "success_ratio_tx", old_ratio, 1)
    received = _number(source, medium, "success_ratio_rx", 1, 1)
    if options.range:
        source.notice(f"its range of {reach:g} gives way to topology.range (--range)")
    elif not reach:
        raise source.error("its transmitting_range is 0; give one with --range R", medium.line)
    settings = {}
    if not options.range:
        settings["range"] = _with_its_edge(layout, reach) if interference > reach else reach
    if interference > (options.range or reach):
        settings["interference_range"] = interference
    loss_at = partial(_loss, sent, received, fades) if min(sent, received) < 1 else None
    return replace(layout, settings=settings, loss_at=loss_at)


def _with_its_edge(layout: Layout, reach: float) -> float:
    """Cooja keeps the pairs that are nearer than the larger of its two ranges, and of those reaches
    one at exactly the transmitting range. Our ranges exclude their edge."""
    from coordinator.topology.wiring import has_pair_at  # slow to import, and mostly not needed

    return math.nextafter(reach, math.inf) if has_pair_at(layout.nodes, reach) else reach


def _loss(sent: float, received: float, fades: bool, squared_share: float) -> float:
    success = sent * (1 - squared_share * (1 - received) if fades else received)
    return min(1.0, max(0.0, numerals.complement(success)))
