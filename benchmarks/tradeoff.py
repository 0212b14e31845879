"""Draw messages against slots for every job, from the CSV files of compare.py and faults.py.

python benchmarks/tradeoff.py compare.csv faults.csv
"""

import argparse
import csv
from pathlib import Path

from evaluation import RELIABLE_PERCENT
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from search_space import CONTENDERS

Row = dict[str, str]

STYLES = {
    "cds": ("#000000", "s"),
    "planned": ("#777777", "D"),
    "healing": ("#D55E00", "o"),
    "distributed": ("#CC79A7", "P"),
    "distributed, collision-detection": ("#7B3294", "P"),
    "flood": ("#009E73", "^"),
    "decay": ("#E69F00", "v"),
    "trickle": ("#0072B2", "o"),
    "mpr": ("#56B4E9", "X"),
}


def draw_protocol(axes: Axes, protocol: str, rows: list[Row]) -> None:
    colour, marker = STYLES[protocol]
    curve = []
    for row in rows:
        point = float(row["slots"]), float(row["messages"])
        face = colour if int(row["reliable"]) else "white"
        axes.plot(*point, marker=marker, markersize=6, color=colour, markerfacecolor=face, zorder=3)
        if "default" in row["roles"]:
            axes.plot(*point, marker="o", markersize=13, color=colour, fillstyle="none", mew=0.8)
        if row["roles"] != "default":
            curve.append(point)
    curve.sort(key=lambda point: point[0] / point[1])
    axes.plot([slots for slots, _ in curve], [messages for _, messages in curve], color=colour)


def draw_job(axes: Axes, title: str, rows: list[Row]) -> None:
    absent = []
    for protocol in STYLES:
        if own := [row for row in rows if row["protocol"] == protocol and row["slots"]]:
            draw_protocol(axes, protocol, own)
        else:
            absent.append(protocol)
    if absent:
        note = "\n".join(["No complete run:", *absent])
        axes.text(0.98, 0.97, note, transform=axes.transAxes, ha="right", va="top", fontsize=9)
    axes.set(title=title, xscale="log", yscale="log", xlabel="slots", ylabel="messages to complete")
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_data_interval()
        axis.set_major_locator(LogLocator(subs=(1, 3) if high < 500 * low else (1,)))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axis.set_minor_formatter(NullFormatter())
    axes.margins(0.08)
    axes.grid(color="#e4e4e4")


def draw_legend(figure: Figure) -> None:
    handles = []
    for contender in CONTENDERS:
        colour, marker = STYLES[contender.name]
        label = contender.name + (f" ({contender.granted})" if contender.is_central else "")
        handles.append(Line2D([], [], label=label, color=colour, marker=marker))
    for label, marker, size in (
        ("ring: the default setting", "o", 13),
        (f"hollow: under {RELIABLE_PERCENT}% of runs complete", "^", 6),
    ):
        handles.append(Line2D([], [], label=label, marker=marker, ms=size, mfc="w", c="k", ls=""))
    title = "Lower and further left is better. A line joins a protocol's tuned settings."
    figure.legend(handles=handles, title=title, loc="outside lower center", ncols=3, frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw messages against slots.")
    parser.add_argument("tables", type=Path, nargs="+", help="files that --csv wrote")
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "docs/tradeoff.png")
    arguments = parser.parse_args()
    jobs: dict[str, list[Row]] = {}
    for table in arguments.tables:
        if not table.is_file():
            parser.error(f"there is no file {table}; compare.py and faults.py write one with --csv")
        for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
            jobs.setdefault(row["job"], []).append(row)
    lines = (len(jobs) + 1) // 2
    figure = Figure(figsize=(11, 4.2 * lines + 1.2), layout="constrained")
    for at, (title, rows) in enumerate(jobs.items(), 1):
        draw_job(figure.add_subplot(lines, 2, at), title, rows)
    draw_legend(figure)
    figure.savefig(arguments.out, dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
