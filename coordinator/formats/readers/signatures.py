"""Formats that rumorcast knows by their look, and does not read. A refusal names them.

The rows of several would pass for links or positions, so they are looked for before any table is.
"""

import re
from dataclasses import dataclass
from itertools import islice, pairwise

from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.sheet import LINK_ROLES, POSITION_ROLES, Sheet
from coordinator.formats.readers.source import Source

_CONVERT = "Convert it to a table with the header id,x,y or from,to"
_NETWORKX = "networkx or Gephi can convert it to GraphML"
_TO_NS2 = "can convert it to an ns-2 movement file"


@dataclass(frozen=True)
class _Foreign:
    name: str
    way_out: str = _CONVERT
    advice: Advice | None = None

    def refuse(self, source: Source) -> None:
        cause = f"looks like {self.name}, which rumorcast does not read as it is. {self.way_out}"
        raise source.error(cause, "", *filter(None, [self.advice]))


_EDGES = Advice(
    "To read just its links, pass --where 1=e --column from=2 --column to=3",
    {"where": {"1": ["e"]}, "columns": {"from": "2", "to": "3"}},
)
_GAINS = Advice(
    "To take the gains for the powers received at 0 dBm, pass --where 1=gain --column from=2 "
    "--column to=3 --column rssi=4 --radio cc2420",
    {"where": {"1": ["gain"]}, "columns": {"from": "2", "to": "3", "rssi": "4"}},
)


_LINES = {
    r"[0-9.]+ +nem:[0-9]+ +[a-z]": _Foreign("an EMANE event log, with path losses or locations"),
    r"Table: (Links|Neighbou?rs|Topology)\b": _Foreign(
        "an OLSR text dump (txtinfo)", "Use the output of jsoninfo, netjson or dot_draw"
    ),
    r"\[B\.A\.T\.M\.A\.N\. adv": _Foreign("a table of batctl", "Use Meshviewer's JSON or NetJSON"),
    r"(?i:\*(vertices +[0-9]+|network ))": _Foreign("a Pajek network", _NETWORKX),
    r"(NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION": _Foreign("a TSPLIB file"),
    r"(gain[ \t]+[0-9]+|noise)[ \t]+[0-9]+[ \t]+-[0-9]": _Foreign(
        "a TOSSIM file of gains", advice=_GAINS
    ),
    r"p +(edge|edges|col) +[0-9]+ +[0-9]+ *$": _Foreign("a DIMACS graph", advice=_EDGES),
    r"p +(sp|tw|td|ds|max|min) +[0-9]+ +[0-9]+ *$": _Foreign("a DIMACS graph"),
    r"Topology: \( *[0-9]+ Nodes": _Foreign("a BRITE topology"),
    r"(?i:nodedef>)": _Foreign("a GDF graph", _NETWORKX),
    r"(?i:dl[ \t\r\n,]+n *= *[0-9])": _Foreign("a UCINET DL graph", _NETWORKX),
    r"% ?bip\b": _Foreign("a bipartite graph of KONECT, whose two columns number other nodes"),
    r"Connected to radio *$": _Foreign(
        "output of Meshtastic's command line without nodes or routes",
        "Save what it prints for --nodes, --info or --traceroute",
    ),
    r'"?POINT Z? ?\(-?[0-9]': _Foreign("a table of WKT points", "Export it as KML or GeoJSON"),
    r"\[\[ *[0-9.]+ +[0-9]": _Foreign("an array as NumPy prints it", "Write it with numpy.savetxt"),
    r"LEDA\.GRAPH": _Foreign("a LEDA graph", _NETWORKX),
    r"\(tlp ": _Foreign("a Tulip graph", _NETWORKX),
    r">>(graph6|sparse6)<<": _Foreign("a graph6 file", _NETWORKX),
    r"[0-9.]+ +CONN +\S+ +\S+ +(up|down)": _Foreign("a contact trace of the ONE simulator"),
    r"[0-9]+ +[0-9.]+[A-Z]* +\( *-?[0-9.]+ *,": _Foreign("a QualNet file of nodes"),
    r"[0-9]+ @\S+ .*-> *(<|\{|=)": _Foreign("a Rocketfuel map"),
    r"[sr+dD-] +[0-9.]+ +(_[0-9]+_ +(AGT|RTR|MAC)|[0-9]+ [0-9]+ (cbr|tcp|ack) )": _Foreign(
        "a packet trace of ns-2", "Use the movement file that it was made with"
    ),
    r"\$G[PN](GGA|RMC),": _Foreign("an NMEA log of one receiver"),
    r"(network|simple|module) [\w ]+\s*\{\s*(parameters|submodules|types):": _Foreign(
        "an OMNeT++ NED file"
    ),
    r"\[(General|Config \w+)\] *$": _Foreign("an OMNeT++ configuration"),
    r"node n[0-9]+ \{": _Foreign("a CORE or IMUNES session"),
    r"(?i:@relation )": _Foreign("an ARFF data set"),
    r"(graph|flowchart) +(TD|TB|LR|RL|BT);? *$": _Foreign("a Mermaid diagram"),
    r"(from [\w.]+ import |import [\w.]+ *$|#include [<\"]|#!/)": _Foreign("a program"),
}
"""By how one of its lines begins."""
_LINE = re.compile(
    r"^[ \t]{0,20}+(?:" + "|".join(f"(?P<_{at}>{it})" for at, it in enumerate(_LINES)) + ")", re.M
)
_ROOTS = {
    "scenario": _Foreign("a CORE session"),
    "fcd-export": _Foreign("SUMO floating car data", f"SUMO's traceExporter.py {_TO_NS2}"),
    "net": _Foreign("a SUMO road network", "Export the vehicles as an ns-2 movement file"),
    "gexf": _Foreign("a GEXF graph", _NETWORKX),
    "osm": _Foreign("an OpenStreetMap extract", "Export it as GeoJSON"),
    "anim": _Foreign("a NetAnim trace of ns-3"),
    "network": _Foreign("an SNDlib network"),
    "platform": _Foreign("an EMANE or SimGrid platform"),
    "mxfile": _Foreign("a draw.io diagram"),
    "svg": _Foreign("an SVG drawing"),
    "html": _Foreign("a web page", "Download the raw file"),
}
"""By the tag of the XML's root."""
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]{0,60})")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_BATADV = _Foreign("a batadv-vis dump", "Use the output of `batadv-vis -f dot`, or NetJSON")
_KEYS = {
    ("algorithm", "vis"): _BATADV,
    ("primary",): _BATADV,
    ("features", "spatialReference"): _Foreign("Esri's JSON", "Ask the server for f=geojson"),
    ("arcs", "objects"): _Foreign("TopoJSON", "Convert it to GeoJSON"),
    ("adjacency", "nodes"): _Foreign("networkx's adjacency data", "Write it with node_link_data"),
    ("cells", "nbformat"): _Foreign("a Jupyter notebook"),
}
"""By keys of the JSON or YAML document."""
_HEAD = 20_000


def xml_root(source: Source) -> str:
    return found[1] if (found := _ROOT.search(_COMMENT.sub("", source.start))) else ""


def refuse_foreign_xml(source: Source, known: str) -> None:
    if foreign := _ROOTS.get((root := xml_root(source)).lower()):
        foreign.refuse(source)
    raise source.error(f"is XML with the root <{root}>, and none of {known}. {_CONVERT}")


def refuse_foreign_document(source: Source) -> None:
    document = source.document
    first = document[0] if isinstance(document, list) and document else document
    for keys, foreign in _KEYS.items():
        is_whole = len(keys) > 1 or len(first) == 1 if isinstance(first, dict) else False
        if is_whole and all(key in first for key in keys):
            foreign.refuse(source)


def refuse_foreign_text(source: Source) -> None:
    head = source.text[:_HEAD].replace("\r", "\n")
    roles = titles.roles(re.split(r"[,;\t|]", head.lstrip().partition("\n")[0]))
    has_a_header = any(pair <= roles for pair in POSITION_ROLES + LINK_ROLES)
    if not has_a_header and (found := _LINE.search(head)):
        assert found.lastgroup
        list(_LINES.values())[int(found.lastgroup[1:])].refuse(source)


def refuse_foreign_rows(sheet: Sheet) -> None:
    """Formats without a word of their own, which show only in how their rows are laid out."""
    for fits, foreign in _LAYOUTS:
        if len(sheet.plain_head) > 1 and fits(sheet):
            foreign.refuse(sheet.source)


def _counts(sheet: Sheet) -> list[int]:
    cells = sheet.plain_head[0].cells
    return list(map(int, cells)) if all(it.isdecimal() and len(it) < 10 for it in cells) else []


def _is_inet(sheet: Sheet) -> bool:
    """`n m`, and then n rows of `id x y` with the ids in order, before the links."""
    if len(counts := _counts(sheet)) != 2 or counts[0] < 2:
        return False
    ids = [row.cells[0] for row in sheet.plain_head[1 : 1 + counts[0]] if len(row.cells) == 3]
    if len(ids) < 2 or ids != [str(at + (ids[0] == "1")) for at in range(len(ids))]:
        return False
    return sum(not row.is_remark for row in sheet.rows()) == 1 + sum(counts)


def _is_metis(sheet: Sheet) -> bool:
    """`n m`, and then each node's neighbours, without the node."""
    if len(counts := _counts(sheet)) not in (2, 3):
        return False
    if len({len(row.cells) for row in sheet.plain_head[1:]}) < 2:
        return False
    rows = list(islice((row for row in sheet.rows() if not row.is_remark), 1, counts[0] + 2))
    return len(rows) <= counts[0] and sum(len(row.cells) for row in rows) == 2 * counts[1]


def _is_bonnmotion(sheet: Sheet) -> bool:
    """A row for each node, of `time x y` again and again."""
    rows = [row.cells for row in sheet.plain_head]
    if not sheet.spaced or any(len(row) % 3 for row in rows):
        return False
    if max(map(len, rows)) == 3:
        return all(row[0] == "0.0" for row in rows)
    times = [[numerals.number(cell) for cell in row[:30:3]] for row in rows]
    return all(
        own[0] == 0 and all(a is not None and b is not None and a < b for a, b in pairwise(own))
        for own in times
    )


def _is_tgf(sheet: Sheet) -> bool:
    """Nodes with their labels, a line with just `#`, and the links."""
    if not re.search(r"#[\r\n]", sheet.source.start):
        return False
    before: list[str] = []
    rows = sheet.rows()
    for row in islice(rows, 100_000):
        if row.is_remark:
            links = [each.cells[:2] for each in islice(rows, 100)]
            ids = set(before)
            are_links = bool(links) and all(len(it) == 2 and ids.issuperset(it) for it in links)
            return row.cells == ["#"] and len(ids) == len(before) and are_links
        before.append(row.cells[0])
    return False


_LAYOUTS = (
    (_is_inet, _Foreign("an Inet topology, with the nodes' rows above the links'")),
    (_is_metis, _Foreign("a METIS graph", _NETWORKX)),
    (_is_bonnmotion, _Foreign("BonnMotion's own format", f"BonnMotion's NSFile {_TO_NS2}")),
    (_is_tgf, _Foreign("a graph in the Trivial Graph Format", "Save it as GraphML")),
)
