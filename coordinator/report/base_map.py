"""The nodes, links and walls as they are at the start, as data for page/map.js."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from coordinator.report import size_limits
from coordinator.report.link_table import LinkTable
from coordinator.topology.network import Network
from coordinator.topology.placing import Points, has_a_map, places
from coordinator.topology.wiring import Site


def map_data(site: Site, backbone: list[str], left_out: list[str]) -> dict[str, Any]:
    if len(site.network.nodes) > size_limits.NODES:
        return {"baseMap": None, "links": None}
    if not site.quality.varies:
        return {"baseMap": _base_map(site, site.network, backbone, left_out), "links": None}
    table = LinkTable(site)
    drawn = _base_map(site, table.good_links(), backbone, left_out)
    return {"baseMap": drawn, "links": table.data(left_out)}


def _base_map(
    site: Site, network: Network, backbone: list[str], left_out: list[str]
) -> dict[str, Any]:
    """A node is its rank, and the links of `network` are flat lists of pairs."""
    nodes, to_scale = site.topology.nodes or [], has_a_map(site)
    points = places(site) if to_scale else places(site).round(3)
    mutual, one_way = network.pairs()
    every = 1 + (len(mutual) + len(one_way)) // (size_limits.LINKS + 1)
    if every > 1:
        left_out.append(f"The map draws 1 link in {every}.")
    walls = [[*a, *b] for line in site.topology.walls for a, b in pairwise(line)] * to_scale
    if len(walls) > size_limits.WALLS:
        left_out.append(f"The map draws the first {size_limits.WALLS:,} of {len(walls):,} walls.")
    heights = [node.z or 0 for node in nodes]
    return {
        "toScale": to_scale,
        "unit": "m" if site.is_in_metres else "",
        "originLatitude": origin.lat if to_scale and (origin := site.topology.origin) else None,
        "places": np.column_stack((points, heights)).tolist(),
        "nearest": _nearest(points),
        "unplaced": [rank for rank, node in enumerate(nodes) if to_scale and node.x is None],
        "twoWay": mutual[::every].ravel().tolist(),
        "oneWay": one_way[::every].ravel().tolist(),
        "walls": walls[: size_limits.WALLS],
        "allThere": every == 1,
        "backbone": [network.rank[node] for node in backbone],
    }


def _nearest(points: Points) -> float | None:
    """How far a node typically is from the next, which decides how large it can be drawn."""
    spots = np.asarray(shapely.points(np.unique(points, axis=0)))
    if len(spots) < 2:
        return None
    _, apart = shapely.STRtree(spots).query_nearest(
        spots, return_distance=True, exclusive=True, all_matches=False
    )
    return float(np.median(apart))
