"""A network as GraphML. It is directed throughout or not at all, as networkx reads no mixture."""

import json
import re
from collections.abc import Iterator, Mapping
from xml.sax.saxutils import escape, quoteattr

from air_interface.ids import shown
from coordinator.errors import BadInputError
from coordinator.formats.readers.graphml import DERIVED, OWN_DATA, OWN_KEYS
from coordinator.formats.writers.conversion import Conversion

NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NODE_KEYS = ("x", "y", "z", "range")


def as_graphml(conversion: Conversion) -> bytes:
    if unfit := next(filter(NOT_IN_XML.search, conversion.site.network.nodes), None):
        raise BadInputError(f"{conversion.path}: XML cannot hold the id {shown(unfit)}")
    conversion.cannot_hold()
    return "".join(f"{line}\n" for line in _lines(conversion)).encode()


def _lines(conversion: Conversion) -> Iterator[str]:
    topology, edges = conversion.site.topology, conversion.edges()
    directed = any(edge.one_way for edge in edges)
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    keys = [*((key, "node", "double") for key in _NODE_KEYS), ("loss", "edge", "double")]
    for key, owner, kind in [*keys, (OWN_DATA, "graph", "string")]:
        yield f'  <key id="{key}" for="{owner}" attr.name="{key}" attr.type="{kind}"/>'
    yield f'  <graph edgedefault="{"directed" if directed else "undirected"}">'
    own = topology.model_dump(mode="json", include=set(OWN_KEYS), exclude_defaults=True)
    if own := own | ({DERIVED: True} if topology.links is None else {}):
        yield f"    {_data({OWN_DATA: json.dumps(own)})}"
    for node in topology.nodes or []:
        data = _data({key: getattr(node, key) for key in _NODE_KEYS})
        yield f"    <node id={quoteattr(node.id)}>{data}</node>"
    for edge in edges:
        ways = [(edge.start, edge.end), (edge.end, edge.start)]
        for start, end in ways if directed and not edge.one_way else ways[:1]:
            data = _data({"loss": edge.loss})
            yield f"    <edge source={quoteattr(start)} target={quoteattr(end)}>{data}</edge>"
    yield "  </graph>"
    yield "</graphml>"


def _data(values: Mapping[str, object]) -> str:
    given = ((key, value) for key, value in values.items() if value is not None)
    return "".join(f'<data key="{key}">{escape(str(value))}</data>' for key, value in given)
