"""The formats of a topology file. What a file holds, not its name, tells which it is."""

import re
from collections.abc import Callable
from dataclasses import replace
from difflib import get_close_matches
from itertools import islice

from coordinator.errors import SettingError, suggestion
from coordinator.formats.readers.cooja import read_cooja
from coordinator.formats.readers.geojson import is_geojson, read_points
from coordinator.formats.readers.gml import read_gml
from coordinator.formats.readers.graphml import read_graphml
from coordinator.formats.readers.netjson import is_netjson, read_netjson
from coordinator.formats.readers.node_link import is_node_link, read_node_link
from coordinator.formats.readers.node_list import read_node_list
from coordinator.formats.readers.ns2 import NODE, read_ns2
from coordinator.formats.readers.source import Source
from coordinator.formats.readers.tables import read_table
from coordinator.scenario.model import Scenario
from coordinator.scenario.topology import Topology
from coordinator.topology.layout import Layout

FORMATS: dict[str, tuple[Callable[[Source, Topology], Layout], str]] = {
    "table": (read_table, "table"),
    "positions": (read_table, "table"),
    "links": (read_table, "table"),
    "node-list": (read_node_list, "list of nodes, in JSON or YAML"),
    "geojson": (read_points, "GeoJSON points"),
    "node-link": (read_node_link, "node-link JSON"),
    "netjson": (read_netjson, "NetJSON"),
    "graphml": (read_graphml, "GraphML"),
    "gml": (read_gml, "GML"),
    "cooja": (read_cooja, "Cooja simulation"),
    "ns2": (read_ns2, "ns-2 movement file"),
}
SCENARIO = "scenario"

_START = 1_000_000
"""The format shows within this many characters."""
_XML = re.compile(
    r"\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?(?:graphml|simconf|gexf|kml|html|osm)\b)", re.I
)
_XML_FORMATS = {"graphml": re.compile(r"<(?:\w+:)?graphml\b"), "cooja": re.compile(r"<simconf\b")}
_NS2 = re.compile(rf"{NODE}[ \t]{{1,40}}(?:set[ \t]{{1,40}}[XYZ]_|setdest)[ \t]")
_GML = re.compile(r'(?:\A|[\r\n"])[ \t]{0,40}graph\s{0,40}\[', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]+")
_FLOW = re.compile(r'\{|\[\s*(?:[\[{"\]]|-?[0-9.]+\s*[,\]]|$)')
_BLOCK = re.compile(r"-(?:\s|$)|[^,;\t:]+:(?: |$)")
_NAMES_A_TOPOLOGY = re.compile(r"""topology["']? *:""")
_SCENARIO = re.compile(r"""(?:\A|[\r\n]) {0,20}["']?topology["']? *:(?:\s*[#{&\r\n]|\s*\Z)""")


def read_topology(source: Source, options: Topology) -> Layout:
    name = options.format or _format_of(source)
    if name not in FORMATS:
        if not options.format:
            raise source.error("is a scenario, where a file of nodes or links should be")
        raise SettingError(("topology", "format"), f"is unknown; {suggestion(name, FORMATS)}")
    read, called = FORMATS[name]
    if source.is_archive and read is not read_table:
        raise source.error(f"is a zip file or a workbook, so its format is not {name}")
    layout = read(source, options)
    return replace(layout, understood={"format": called, **layout.understood})


def is_scenario(source: Source, format: str | None) -> bool:
    """A format that the user gives for a scenario is meant for the file that it names."""
    if format and not _NAMES_A_TOPOLOGY.search(source.text[:_START]):
        return False
    return _is_document(source) and _kind_of_document(source) == SCENARIO


def _format_of(source: Source) -> str:
    """A key of `FORMATS`, or `scenario`."""
    start = source.text[:_START]
    if _XML.match(start):
        for name, root in _XML_FORMATS.items():
            if root.search(start):
                return name
        raise source.error("is XML, but neither GraphML nor a Cooja simulation")
    if _is_document(source):
        return _kind_of_document(source)
    if _GML.search(start):
        return "gml"
    return "ns2" if _NS2.search(start) else "table"


def _is_document(source: Source) -> bool:
    """Whether it is JSON or YAML. A table's title may look like that too, but not its rows."""
    start = source.text[:_START]
    lines = (found[0].strip()[:200] for found in _LINE.finditer(start))
    sample = list(
        islice((line for line in lines if line and not line.startswith(("#", "%", "---"))), 50)
    )
    if not sample or _XML.match(start):
        return False
    if _FLOW.match(sample[0]) or _SCENARIO.search(start):
        return True
    blocks = [bool(_BLOCK.match(line)) for line in sample]
    return blocks[0] and (2 * sum(blocks) > len(blocks) or source.path.suffix in (".yaml", ".yml"))


def _kind_of_document(source: Source) -> str:
    document = source.document
    keys = document.keys() if isinstance(document, dict) else set()
    if "topology" in keys:
        return SCENARIO
    for name, fits in ("netjson", is_netjson), ("geojson", is_geojson):
        if fits(document):
            return name
    # Without its topology, a scenario is still one, and gets a scenario's errors.
    if keys & Scenario.model_fields.keys() - {"protocol", "seed"}:
        return SCENARIO
    if is_node_link(document):
        return "node-link"
    if any(get_close_matches(key.lower(), ["topology"], cutoff=0.75) for key in islice(keys, 20)):
        return SCENARIO
    return (
        SCENARIO
        if keys <= Scenario.model_fields.keys() and not isinstance(document, list)
        else "node-list"
    )
