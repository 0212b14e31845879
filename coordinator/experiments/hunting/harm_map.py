"""The network's map, with each node drawn by the harm that its loss does."""

import io
import math

import numpy as np
from matplotlib import rc_context
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from air_interface.ids import clipped, printable
from coordinator.experiments.figures.fonts import all_letters
from coordinator.experiments.hunting.ranking import Ranking
from coordinator.formats.writers.picture import STYLE, draw_links_and_walls, frame_axes
from coordinator.topology.placing import places
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher

_MOST_LABELS = 60


def harm_map(ranking: Ranking, site: Site, watcher: Watcher) -> bytes:
    """A worse node is both darker and larger."""
    worst, rank, points = ranking.by_node(), site.network.rank, places(site)
    nodes = list(reversed(worst))  # the worst are drawn last, on top
    values = np.array([worst[node][1] for node in nodes], dtype=float)
    ends = [*values, *([] if ranking.calm is None else [ranking.calm])]
    spread = (max(ends) - min(ends)) or 1
    is_rising = ranking.worse == "higher"
    low = min(ends) if is_rising else max(ends) - spread
    harm = (values - low) / spread if is_rising else 1 - (values - low) / spread
    size = min(22, max(2.5, 130 / math.sqrt(len(points)))) ** 2
    title = printable(ranking.metric.title, 60)
    calm = "no value" if ranking.calm is None else f"{ranking.calm:.4g}"
    verbs = " or ".join(sorted({schedule[0].verb for schedule, _ in worst.values()}))
    with rc_context(STYLE):
        figure = Figure(figsize=(9, 7), layout="constrained")
        axes = figure.add_subplot()
        draw_links_and_walls(axes, site, points)
        if untried := [rank[node] for node in rank if node not in worst]:
            x, y = points[untried].T
            axes.scatter(x, y, size / 4, "#777777", marker="x", zorder=3, label="no value")
            axes.legend(frameon=False)
        x, y = points[[rank[node] for node in nodes]].T
        dots = axes.scatter(x, y, size * (0.3 + 0.7 * harm), values, edgecolors="#333333", zorder=3)
        dots.set(cmap="YlOrRd" if is_rising else "YlOrRd_r", norm=Normalize(low, low + spread))
        figure.colorbar(dots, label=title, shrink=0.7)
        for node in nodes[-_MOST_LABELS:]:
            offset = (1 + math.sqrt(size) / 3,) * 2
            label = f"{clipped(node, 24)}\n{worst[node][1]:.3g}"
            axes.annotate(label, points[rank[node]], offset, textcoords="offset points", fontsize=7)
        axes.margins(0.08)
        frame_axes(axes, site, f"{title} after each node's worst {verbs}; without faults {calm}")
        file = io.BytesIO()
        with all_letters(figure, watcher):
            figure.savefig(file, format="png", dpi=130)
    return file.getvalue()
