"""A map as KML 2.2, with a folder for each kind of node and link.

A balloon is HTML, and by default it shows the fields as they are. So each style has it show the
description instead, in which the fields are escaped.
"""

import html
from collections.abc import Iterator
from xml.sax.saxutils import escape, quoteattr

from air_interface.ids import shown
from coordinator.errors import BadInputError
from coordinator.files.scalars import spelling
from coordinator.formats.writers.graphml import NOT_IN_XML
from coordinator.formats.writers.maps.features import STYLES, Feature, Map, Style

_WHITE_DOT = "https://maps.google.com/mapfiles/kml/shapes/placemark_circle.png"
"""One of Google Earth's own icons. A style's colour tints it."""


def as_kml(drawn: Map) -> bytes:
    for node in drawn.nodes:
        for text in map(str, (*node.fields, *node.fields.values())):
            if NOT_IN_XML.search(text):
                raise BadInputError(f"{drawn.path}: XML cannot hold {shown(text)}; .geojson can")
    return "".join(f"{line}\n" for line in _lines(drawn)).encode()


def _lines(drawn: Map) -> Iterator[str]:
    folders: dict[Style, list[Feature]] = {}
    for feature in (*drawn.nodes, *drawn.links):
        folders.setdefault(feature.style, []).append(feature)
    styles = [style for style in STYLES if style in folders]
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<kml xmlns="http://www.opengis.net/kml/2.2">'
    yield f"<Document><name>{_text(drawn.title)}</name>"
    yield from map(_style, styles)
    for style in styles:
        yield f"<Folder><name>{style.title}</name>"
        yield from map(_placemark, folders[style])
        yield "</Folder>"
    yield "</Document>"
    yield "</kml>"


def _style(style: Style) -> str:
    red, green, blue = (style.colour[at : at + 2] for at in (1, 3, 5))
    colour = f"<color>ff{blue}{green}{red}</color>"
    return (
        f'<Style id="{style.name}"><IconStyle>{colour}<scale>{0.4 + 0.4 * style.size:.1f}</scale>'
        f"<Icon><href>{_WHITE_DOT}</href></Icon></IconStyle>"
        f"<LineStyle>{colour}<width>{1.5 * style.size}</width></LineStyle>"
        "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
    )


def _placemark(feature: Feature) -> str:
    """It lies on the ground. The altitude is only a field, since a GPS's is often underground."""
    fields = feature.fields | ({} if feature.altitude is None else {"altitude": feature.altitude})
    texts = {title: it if isinstance(it, str) else spelling(it) for title, it in fields.items()}
    balloon = "<br>".join(html.escape(f"{title}: {text}") for title, text in texts.items())
    data = (f"<Data name={quoteattr(k)}><value>{_text(v)}</value></Data>" for k, v in texts.items())
    places = " ".join(f"{lon:.8f},{lat:.8f}" for lon, lat in feature.places)
    geometry = f"<Point><coordinates>{places}</coordinates></Point>"
    if len(feature.places) > 1:
        geometry = f"<LineString><tessellate>1</tessellate><coordinates>{places}</coordinates>"
        geometry += "</LineString>"
    return (
        f"<Placemark><name>{_text(feature.label)}</name>"
        f"<description>{_text(balloon.replace('$', '&#36;'))}</description>"
        f"<styleUrl>#{feature.style.name}</styleUrl>"
        f"<ExtendedData>{''.join(data)}</ExtendedData>{geometry}</Placemark>"
    )


def _text(text: str) -> str:
    return escape(text, {"\r": "&#13;"})
