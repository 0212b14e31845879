"""The links of a matrix, whose row is the sender.

Its cells say whether there is a link, which share of frames it delivers, or how far apart two nodes
are. Where the values do not tell which, the file is refused.
"""

import math
from collections import Counter

from coordinator.files import limits
from coordinator.formats.readers import numerals
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.matrix import ADJACENCY, DELIVERY, DISTANCE, FORMATS, Matrix
from coordinator.formats.readers.records import quoted
from coordinator.scenario.topology import LinkSpec, NodeSpec, Topology
from coordinator.topology.layout import Layout

_FOR_POWERS = ". For powers in dBm, write a table with the header from,to,rssi"


def read_matrix(matrix: Matrix, options: Topology) -> Layout:
    source, n = matrix.sheet.source, len(matrix.rows)
    found = matrix.off_diagonal()
    kind = options.format if options.format in FORMATS else _kind(matrix, found, options)
    losses = _losses(matrix, found, kind, options)
    limits.LISTED_LINKS.require(sum(found[value] for value in losses), source.path)
    if matrix.ids is None:
        source.notice("gives no ids, so its nodes are numbered from 1, in order")
    ids = matrix.ids or [str(number) for number in range(1, n + 1)]
    linked = {cell: losses[value] for cell, value in matrix.values.items() if value in losses}
    ways = [
        (a, b, linked[cell])
        for a, row in enumerate(matrix.cells)
        for b, cell in enumerate(row)
        if cell in linked and a != b
    ]
    is_half = len(ways) > 1 and len({a < b for a, b, _ in ways}) == 1
    if is_half and "directed" not in options.model_fields_set:
        source.notice(
            "fills only one half of the matrix, so its links are taken as two-way; if they are "
            "not, pass --set topology.directed=true"
        )
    return Layout(
        list(map(NodeSpec, ids)),
        [LinkSpec(ids[a], ids[b], loss) for a, b, loss in ways],
        directed=not is_half and not matrix.is_symmetric,
        measured=kind == DELIVERY,
        uses_range=kind == DISTANCE,
        understood={"format": f"{kind.replace('-', ' ')}, as {matrix.sheet.kind}"},
    )


def _kind(matrix: Matrix, found: Counter[float | None], options: Topology) -> str:
    source, numbers = matrix.sheet.source, {value for value in found if value}
    if numbers <= {1}:
        return ADJACENCY
    most, empty = max(numbers), found[None] + found[0]
    is_full = 10 * empty <= found.total() and matrix.is_symmetric
    if min(numbers) > 0 and not (is_full and options.range):
        if most <= 1 or most == 100 or matrix.has_per_cent:
            source.notice(
                "its values are taken for the share of frames that each link delivers; if they "
                f"are weights, pass --format {ADJACENCY}, or if distances, --format {DISTANCE}"
            )
            return DELIVERY
        if 10 * empty > found.total() and not options.range:
            source.left_out(
                f"the weights; for per cent delivered, pass --format {DELIVERY}"
                if most < 100
                else "the weights"
            )
            return ADJACENCY
    elif min(numbers) > 0 and most > 1:
        source.notice("its values are taken for distances, and --range decides the links")
        return DISTANCE
    advice = [
        Advice(f"If they are the shares delivered, pass --format {DELIVERY}", {"format": DELIVERY}),
        Advice(
            f"If they are distances, pass --format {DISTANCE} --range R",
            {"format": DISTANCE, "range": most},
        ),
        Advice(f"If each but 0 is a link, pass --format {ADJACENCY}", {"format": ADJACENCY}),
    ]
    raise source.error(
        f"is a matrix of {len(matrix.rows):,} nodes, whose values from {min(numbers):g} to "
        f"{most:g} do not tell which pairs are links" + _FOR_POWERS * (min(numbers) < 0),
        "",
        *advice[: 2 if 10 * empty <= found.total() else 3],
    )


def _losses(
    matrix: Matrix, found: Counter[float | None], kind: str, options: Topology
) -> dict[float, float | None]:
    """By each value that makes a link."""
    numbers = {value for value in found if value is not None}
    in_per_cent = max(numbers, default=0) > 1 or matrix.has_per_cent
    most = (100 if in_per_cent else 1) if kind == DELIVERY else math.inf
    if wrong := {value for value in numbers if not 0 <= value <= most}:
        row, cell = next(
            (row, cell)
            for row, own in zip(matrix.rows, matrix.cells, strict=True)
            for cell in own
            if matrix.values[cell] in wrong
        )
        wanted = "from 0 to 1, or to 100 in per cent" if kind == DELIVERY else "0 or more"
        raise matrix.sheet.error(row, f"{quoted(cell)} should be {wanted}")
    if kind == ADJACENCY:
        return dict.fromkeys(numbers - {0})
    if kind == DELIVERY:
        return {value: numerals.complement(value / most) for value in numbers if value}
    if not options.range:
        raise matrix.sheet.source.error("has distances, which need a range. Pass --range R")
    # Where many cells are 0, that stands for no link, and not for two nodes in one place.
    is_sparse = 10 * found[0] > found.total()
    return {value: None for value in numbers if value < options.range and (value or not is_sparse)}
