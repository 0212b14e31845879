"""What a drawing of yEd means: a node's label is its name, and an edge goes where its arrows point.

yEd numbers the nodes itself and calls every graph directed, in GraphML and in GML alike.
"""

from coordinator.formats.readers import numerals
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.xml_tree import Element


def node_fields(node: Element) -> dict[str, str]:
    """Its label and the middle of its shape, if the GraphML has them."""
    fields: dict[str, str] = {}
    for data in node.all("data"):
        for label in data.below("NodeLabel", "Label"):
            if text := label.text or label.text_of("Label.Text") or label.attributes.get("Text"):
                fields.setdefault("label", text)
        if shape := next(data.below("Geometry", "RectD"), None):
            said = {name.lower(): numerals.number(it) for name, it in shape.attributes.items()}
            for axis, size in ("x", "width"), ("y", "height"):
                if (corner := said.get(axis)) is not None:
                    fields[f"graphics/{axis}"] = repr(corner + (said.get(size) or 0) / 2)
    return fields


def edge_fields(edge: Element) -> dict[str, str]:
    """Its ends and direction, if the GraphML has arrows."""
    if not (arrows := next((it for data in edge.all("data") for it in data.below("Arrows")), None)):
        return {}
    ends = {end: edge.attributes.get(end, "") for end in ("source", "target")}
    return by_arrows(ends, *(arrows.attributes.get(end, "none") != "none" for end in ends))


def by_arrows(edge: dict[str, str], at_source: bool, at_target: bool) -> dict[str, str]:
    if at_source and not at_target:
        edge = edge | {"source": edge.get("target", ""), "target": edge.get("source", "")}
    return edge | {"directed": str(at_source != at_target).lower()}


def take_labels(nodes: Records, why: str) -> None:
    """As ids, if each node has one of its own."""
    if nodes.is_named("id") or not {"id", "label"} <= set(nodes.titles):
        return
    ids, labels = (nodes.column(nodes.titles.index(key)) for key in ("id", "label"))
    if labels != ids and all(labels) and len(set(labels)) == nodes.count:
        nodes.taken["id"] = nodes.titles.index("label")
        nodes.source.notice(f"nodes go by their labels, as in {why}; or pass --column id=id")
