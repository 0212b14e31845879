"""A network as SVG or PNG. Kinds of things differ in shape too, not in colour alone."""

import io
import math
import warnings
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker

from air_interface.ids import clipped, counted, printable
from coordinator.formats.writers.conversion import Conversion
from coordinator.formats.writers.delivery_panel import draw_delivery, pairs_of
from coordinator.topology.placing import Points, has_a_map, places
from coordinator.topology.wiring import Site

_BLUE, _ORANGE, _PURPLE, _GREY, _DARK = "#0072b2", "#d55e00", "#a0509a", "#9aa5ad", "#333333"
STYLE: dict[Any, object] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "rumorcast",
    "text.parse_math": False,
    "text.usetex": False,
}
"""Ids stay text, and one network gives one file."""
_ARROW: dict[str, Any] = {
    "angles": "xy",
    "scale_units": "xy",
    "scale": 1.05,
    "color": _PURPLE,
    "headwidth": 6,
    "headlength": 9,
    "headaxislength": 8,
}
_MOST_LABELS = 120
_MOST_LINKS = 300_000
_MOST_SHAPES = 20_000
"""More links or nodes than this become a bitmap inside an SVG."""


def as_picture(conversion: Conversion) -> bytes:
    site, kind = conversion.site, conversion.path.suffix.lower()[1:]
    # A warning would be about a letter that the font lacks.
    with rc_context(STYLE), warnings.catch_warnings(action="ignore"):
        pairs = pairs_of(site)
        figure = Figure(figsize=(9, 12 if pairs else 8), layout="constrained")
        top: Figure | SubFigure = figure
        if pairs:
            grid = figure.add_gridspec(2, height_ratios=(2, 1))
            top = figure.add_subfigure(grid[0])
            draw_delivery(figure.add_subfigure(grid[1]).add_subplot(), site, pairs)
        axes, points = top.add_subplot(), places(site)
        key = [*_nodes(axes, site, points), *draw_links_and_walls(axes, site, points)]
        frame_axes(axes, site, conversion.title)
        if len(key) > 1:
            top.legend(handles=key, loc="outside lower center", ncols=3, frameon=False)
        file = io.BytesIO()
        undated = {"Date": None} if kind == "svg" else {}
        figure.savefig(file, format=kind, dpi=150, metadata=undated)
    return file.getvalue()


def draw_links_and_walls(axes: Axes, site: Site, points: Points) -> list[Line2D]:
    """Gives the entries of the legend."""
    return [*_links(axes, site, points), *_walls(axes, site)]


def _nodes(axes: Axes, site: Site, points: Points) -> list[Line2D]:
    network = site.network
    size = min(7, max(0.7, 70 / math.sqrt(len(points))))
    outside = np.isin(np.arange(len(points)), [network.rank[node] for node in network.cut_off])
    guessed = np.array([node.x is None for node in site.topology.nodes or []]) & has_a_map(site)
    key = []
    for chosen, label, marker, colour, fill in (
        (~outside & ~guessed, "node", "o", _BLUE, _BLUE),
        (~outside & guessed, "node without a position", "o", _BLUE, "white"),
        (outside, "node outside the largest part", "s", _ORANGE, _ORANGE),
    ):
        if chosen.any():
            x, y = points[chosen].T
            [dots] = axes.plot(x, y, marker, markersize=size, color=colour, markerfacecolor=fill)
            dots.set(zorder=3, markeredgewidth=size / 7, rasterized=len(x) > _MOST_SHAPES)
            key.append(Line2D([], [], marker=marker, ls="", color=colour, mfc=fill, label=label))
    if len(points) <= _MOST_LABELS:
        for node, (x, y) in zip(network.nodes, points, strict=True):
            label = clipped(node, 24)
            axes.annotate(label, (x, y), (4, 4), textcoords="offset points", fontsize=7, zorder=4)
    return key


def _links(axes: Axes, site: Site, points: Points) -> list[Line2D]:
    pairs, one_way = site.network.pairs()
    every = 1 + (len(pairs) + len(one_way)) // _MOST_LINKS
    drawn = f" (1 in {every} is drawn)" if every > 1 else ""
    pairs, one_way = pairs[::every], one_way[::every]
    width = min(1, max(0.15, 20 / math.sqrt(1 + len(pairs) + len(one_way))))
    key = []
    if len(pairs):
        lines = LineCollection(list(points[pairs]), colors=_GREY, linewidths=width, zorder=1)
        lines.set_rasterized(len(pairs) > _MOST_SHAPES)
        axes.add_collection(lines)
        key.append(Line2D([], [], color=_GREY, label=f"two-way link{drawn}"))
    if len(one_way):
        starts, steps = points[one_way[:, 0]], points[one_way[:, 1]] - points[one_way[:, 0]]
        arrows = axes.quiver(*starts.T, *steps.T, width=width / 600, **_ARROW)
        arrows.set(zorder=2, rasterized=len(one_way) > _MOST_SHAPES)
        key.append(Line2D([], [], color=_PURPLE, marker=">", label=f"one-way link{drawn}"))
    return key


def _walls(axes: Axes, site: Site) -> list[Line2D]:
    walls = site.topology.walls
    if not walls or not has_a_map(site):
        return []
    lines = LineCollection(walls, colors=_DARK, linewidths=2 if len(walls) < 50 else 0.6, zorder=2)
    lines.set_rasterized(len(walls) > _MOST_SHAPES)
    axes.add_collection(lines, autolim=len(walls) < 50)  # a town's would dwarf one street's nodes
    return [Line2D([], [], color=_DARK, linewidth=2, label="wall")]


def frame_axes(axes: Axes, site: Site, title: str) -> None:
    network = site.network
    counts = f"{counted(len(network.nodes), 'node')}, {counted(network.link_count, 'link')}"
    axes.set_aspect("equal", adjustable="datalim")
    if not has_a_map(site):
        counts += "; laid out by hops, not to scale"
        axes.set_axis_off()
    elif site.topology.origin:
        axes.set(xlabel="metres east", ylabel="metres north")
        _scale_and_north(axes)
    else:
        axes.set(xlabel="x", ylabel="y")
    axes.set_title(f"{printable(title, 80)}\n{counts}")


def _scale_and_north(axes: Axes) -> None:
    """The bar is the longest of 1, 2 and 5 times a power of ten within a quarter of the map."""
    if most := max(axes.dataLim.width, axes.dataLim.height) / 4:
        power = 10.0 ** int(f"{most:e}".partition("e")[2])
        metres = max((it * power for it in (2, 5) if it * power <= most), default=power)
        label = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
        bar = AuxTransformBox(axes.transData)
        bar.add_artist(Line2D([0, metres], [0, 0], color=_DARK, lw=3, solid_capstyle="butt"))
        both = VPacker(sep=3, align="center", children=[bar, TextArea(label)])
        axes.add_artist(AnchoredOffsetbox("lower left", child=both, frameon=False))
    axes.annotate(
        "N",
        (0.965, 0.98),
        (0, -34),
        "axes fraction",
        "offset points",
        {"arrowstyle": "-|>", "color": _DARK, "linewidth": 1.5},
        ha="center",
        color=_DARK,
        weight="bold",
    )
