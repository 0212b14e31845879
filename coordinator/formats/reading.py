"""The table of file formats, and how a file's format is detected from its content.

To add a format, write a module in `readers/` and give it a line in `FORMATS`. The module has:

- `read(source: Source, options: Topology) -> Layout`, and
- `detect(source: Source) -> bool`, which is asked only about files of the line's `syntax`.

The help of `--format` is made from the table. So this module imports a reader only when a file
needs it, and `--help` stays quick.
"""

import re
from collections.abc import Container
from dataclasses import dataclass, replace
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from coordinator.errors import BadInputError, SettingError, suggestion

if TYPE_CHECKING:
    from coordinator.formats.readers.source import Source, Syntax
    from coordinator.scenario.topology import Topology
    from coordinator.topology.layout import Layout


@dataclass(frozen=True)
class Format:
    module: str
    title: str
    syntax: "Syntax | None" = None
    """None for a general format, which has no `detect`: it gets the files that no other claims."""

    @property
    def reader(self) -> ModuleType:
        return import_module(f"coordinator.formats.readers.{self.module}")


FORMATS = {
    "table": Format("tables", "table"),
    "positions": Format("tables", "table"),
    "links": Format("tables", "table"),
    "adjacency-list": Format("tables", "table"),
    "adjacency-matrix": Format("tables", "table"),
    "delivery-matrix": Format("tables", "table"),
    "distance-matrix": Format("tables", "table"),
    "cooja-mobility": Format("tables", "table"),
    "json": Format("documents", "JSON or YAML"),
    "node-list": Format("documents", "JSON or YAML"),
    "node-link": Format("documents", "JSON or YAML"),
    "geojson": Format("documents", "JSON or YAML"),
    "netjson": Format("documents", "JSON or YAML"),
    "graphml": Format("graphml", "GraphML", "xml"),
    "cooja": Format("cooja", "a Cooja simulation", "xml"),
    "kml": Format("kml", "KML", "xml"),
    "gpx": Format("gpx", "GPX", "xml"),
    "meshtastic": Format("meshtastic", "Meshtastic's nodes", "text"),
    "dot": Format("dot", "DOT", "text"),
    "gml": Format("gml", "GML", "text"),
    "ns2": Format("ns2", "ns-2 movement file", "text"),
    "matrix-market": Format("matrix_market", "Matrix Market", "text"),
    "k7": Format("k7", "a k7 connectivity trace", "text"),
}
"""By the name that `--format` takes. If two detect a file, the first reads it."""
SCENARIO = "scenario"

_NAMES_A_TOPOLOGY = re.compile(r"""topology["']? *:""")


def read_topology(source: "Source", options: "Topology", fixed: Container[str] = ()) -> "Layout":
    """`fixed` are the keys of `topology` that the user cannot set for this file."""
    from coordinator.formats.readers.advice import RefusalError, with_tried_advice
    from coordinator.formats.readers.spellings import notice_look_alikes

    try:
        layout = _read(source, options)
    except RefusalError as refusal:
        raise with_tried_advice(
            refusal, lambda changed: _read(source.for_trial(), changed), options, fixed
        ) from None
    notice_look_alikes(source, layout.ids)
    return layout


def _read(source: "Source", options: "Topology") -> "Layout":
    from coordinator.formats.readers.signatures import refuse_foreign_text

    name = options.format or _format_of(source)
    if name not in FORMATS:
        if not options.format:
            raise source.error("is a scenario, where a file of nodes or links should be")
        raise SettingError(("topology", "format"), f"is unknown; {suggestion(name, FORMATS)}")
    format = FORMATS[name]
    if source.is_archive and format.module not in ("tables", "kml"):
        raise source.error(f"is a zip file or a workbook, so its format is not {name}")
    if format.module == "tables" and source.syntax == "xml":
        raise source.error(f"is XML, and no table. Leave out --format {name}")
    if name in ("positions", "links") and source.is_printed_by_meshtastic:
        format = FORMATS["meshtastic"]
    if format.module == "tables" and source.is_json:
        format = FORMATS["json"]  # the table may be a list of lists in it
    if format.module == "tables" and not options.where:
        refuse_foreign_text(source)
    layout: Layout = format.reader.read(source, options)
    if unmatched := [title for title in options.where or () if title not in source.matched]:
        cause = f"{source.path} has no rows with columns, so none can be chosen"
        raise SettingError(("topology", "where", unmatched[0]), cause)
    if options.pick is not None and "pick" not in source.used:
        raise SettingError(("topology", "pick"), f"{source.path} holds only one network")
    return replace(layout, understood={"format": format.title, **layout.understood})


def is_scenario(source: "Source", format: str | None) -> bool:
    """A format that the user gives for a scenario is meant for the file that it names."""
    if format and not _NAMES_A_TOPOLOGY.search(source.start):
        return False
    return source.syntax == "json-yaml" and _holds_a_scenario(source)


def _holds_a_scenario(source: "Source") -> bool:
    from coordinator.formats.scenario_or_network import is_meant_as_scenario

    try:
        document = source.document
    except BadInputError:
        from coordinator.formats.readers.signatures import refuse_foreign_text

        refuse_foreign_text(source)  # it only looked like YAML
        raise
    return is_meant_as_scenario(document)


def _format_of(source: "Source") -> str:
    """A key of `FORMATS`, or `scenario`."""
    from coordinator.formats.readers.signatures import refuse_foreign_xml

    if source.syntax == "json-yaml":
        return SCENARIO if _holds_a_scenario(source) else "json"
    if source.syntax == "zip":
        return "kml" if FORMATS["kml"].reader.is_kmz(source) else "table"
    candidates = {name: each for name, each in FORMATS.items() if each.syntax == source.syntax}
    for name, format in candidates.items():
        if format.reader.detect(source):
            return name
    if source.syntax == "xml":
        refuse_foreign_xml(source, ", ".join(format.title for format in candidates.values()))
    return "table"
