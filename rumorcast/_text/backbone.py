"""What `rumorcast backbone` prints."""

from collections.abc import Sequence
from pathlib import Path

from air_interface.ids import counted, listed, shown
from coordinator.experiments.backbones.margins import MarginRow
from coordinator.experiments.backbones.survey import Survey
from coordinator.results.text_tables import grid, table

_MOST_NAMED = 6


def described(found: Survey, written: Sequence[Path]) -> str:
    bound = "proven smallest" if found.optimal else f"lower bound {found.lower_bound:,}"
    facts = {
        "algorithm": found.algorithm + (", then Algorithm 3" if found.bounded_diameter else ""),
        "candidates": counted(len(found.candidates), "node") if found.candidates else "",
        "required": _some(found.required) if found.required else "",
        "survives": "the loss of any one node" if found.survive else "",
        "margin": "" if found.margin_db is None else _margin(found),
        "size": f"{found.size:,} ({bound})",
        "diameter": f"{found.diameter:,}",
        "guarantee": f"at most {found.guarantee:g} times the smallest" if found.guarantee else "",
        "backbone": ", ".join(map(shown, found.backbone)),
        "wrote": "\n".join(map(str, written)),
    }
    text = table({label: fact for label, fact in facts.items() if fact})
    if not found.margins:
        return text
    titles = ["margin", "links", "this backbone", "smallest found", "change"]
    return f"{text}\n\n{grid([titles, *map(_row, found.margins)])}"


def _margin(found: Survey) -> str:
    stated = f"{found.margin_db:g} dB"
    if found.holds_to_db is None:
        return stated
    if found.possible_to_db == found.holds_to_db:
        return f"{stated}; this backbone holds up to {found.holds_to_db:g} dB, and no other further"
    other = (
        "" if found.possible_to_db is None else f", some other up to {found.possible_to_db:g} dB"
    )
    return f"{stated}; this backbone holds up to {found.holds_to_db:g} dB{other}"


def _row(row: MarginRow) -> list[str]:
    size = "-" if row.size is None else f"{row.size:,}"
    return [
        f"{row.margin_db:g} dB",
        f"{row.links:,}",
        "holds" if row.holds else "fails",
        size,
        _change(row),
    ]


def _change(row: MarginRow) -> str:
    if row.obstacle == "disconnected":
        return f"the network falls apart, which cuts off {_some(row.cut_off)}"
    if row.obstacle == "candidates":
        return f"no chain of candidates leads to {_some(row.cut_off)}"
    if row.obstacle == "survive":
        return (
            f"no set survives the loss of {'any one of ' * (len(row.fatal) > 1)}{_some(row.fatal)}"
        )
    if not row.added and not row.dropped:
        return "none"
    kept, is_short = (row.size or 0) - len(row.added), len(row.added + row.dropped) <= _MOST_NAMED
    changes = [f"keeps {kept:,} of {kept + len(row.dropped):,}"]
    for verb, nodes in ("adds", row.added), ("drops", row.dropped):
        if nodes:
            changes.append(f"{verb} {_some(nodes) if is_short else counted(len(nodes), 'relay')}")
    return "; ".join(changes)


def _some(nodes: Sequence[str]) -> str:
    return listed(nodes, _MOST_NAMED + (len(nodes) == _MOST_NAMED + 1), shown)
