"""Where to draw nodes. Those without a position get one that shows the links well."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from coordinator.topology.wiring import Site

Points = NDArray[np.float64]

_PIVOTS = 30
_MOST_NODES_TO_RELAX = 1_500
_ROUNDS = 80


def has_a_map(site: Site) -> bool:
    """Whether most nodes have a position, so that a drawing is to scale."""
    nodes = site.topology.nodes or []
    return 2 * sum(node.x is not None for node in nodes) > len(nodes)


def places(site: Site) -> Points:
    """In the order of the network's nodes."""
    links = csr_array((site.network.matrix + site.network.matrix.T).sign())
    if not has_a_map(site):
        return _laid_out(links)
    points = np.array([(node.x, node.y) for node in site.topology.nodes or []], dtype=float)
    unplaced = np.isnan(points[:, 0])
    points[unplaced] = points[~unplaced].mean(axis=0)
    degrees = np.diff(links.indptr)[:, None]
    for _ in range(_ROUNDS if unplaced.any() else 0):  # each drifts to amid its neighbours
        points[unplaced] = ((links @ points + points) / (degrees + 1))[unplaced]
    return points


def _laid_out(links: "csr_array[np.float64]") -> Points:
    """Part by part, with a hop as the unit. The parts stand in rows, the largest first."""
    _, labels = connected_components(links)
    order = np.argsort(labels, kind="stable")
    parts = sorted(np.split(order, np.cumsum(np.bincount(labels))[:-1]), key=len, reverse=True)
    shapes = [_shape(links[part][:, part]) if len(part) > 1 else np.zeros((1, 2)) for part in parts]
    sizes = [np.ptp(shape, axis=0) + 1 for shape in shapes]
    width = max(sizes[0][0], 1.2 * math.sqrt(sum(size.prod() for size in sizes)))
    points = np.zeros((len(labels), 2))
    x = y = height = 0.0
    for part, shape, size in zip(parts, shapes, sizes, strict=True):
        if x and x + size[0] > width:
            x, y, height = 0.0, y - height, 0.0
        points[part] = shape - (shape[:, 0].min() - x, shape[:, 1].max() - y)
        x, height = x + size[0], max(height, size[1])
    return points


def _shape(links: "csr_array[np.float64]") -> Points:
    """Brandes and Pich's pivot MDS, and for a small part then stress majorisation."""
    n = links.shape[0]
    hops = [dijkstra(links, indices=[0])[0]]
    nearest = hops[0]
    for _ in range(min(n, _PIVOTS) - 1):
        hops.append(dijkstra(links, indices=[nearest.argmax()])[0])
        nearest = np.minimum(nearest, hops[-1])
    squares = np.array(hops).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, weights, _ = np.linalg.svd(squares, full_matrices=False)
    points: Points = axes[:, :2] * np.sqrt(weights[:2])
    points *= np.max(hops) / np.ptp(points, axis=0).max()
    # Nodes with the same neighbours would otherwise stay in one spot.
    points += np.random.default_rng(1).normal(0, 0.1, points.shape)
    return _relaxed(points, dijkstra(links)) if n <= _MOST_NODES_TO_RELAX else points


def _relaxed(points: Points, hops: Points) -> Points:
    np.fill_diagonal(hops, np.inf)
    weights = hops**-2
    for _ in range(_ROUNDS):
        x, y = points.T
        push = 1 / (hops * np.maximum(np.hypot(x[:, None] - x, y[:, None] - y), 1e-9))
        wanted = (weights - push) @ points + push.sum(axis=1, keepdims=True) * points
        points = (points + 4 * wanted / weights.sum(axis=1, keepdims=True)) / 5
    return points
