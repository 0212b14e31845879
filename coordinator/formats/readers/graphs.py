"""Turning records of links, and perhaps of nodes, into a network.

Every format that lists links ends here.
"""

from dataclasses import replace
from itertools import chain

from air_interface.ids import counted, shown
from coordinator.files import limits
from coordinator.formats.readers import link_notices, listed_pairs, signals
from coordinator.formats.readers.coordinates import Coordinates, read_coordinates, take_coordinates
from coordinator.formats.readers.losses import Losses, averaged, read_losses
from coordinator.formats.readers.placed_nodes import distinct, placed_nodes, usual_ids
from coordinator.formats.readers.records import Records
from coordinator.formats.readers.spellings import respelled
from coordinator.scenario.topology import LinkSpec, NodeSpec
from coordinator.topology.layout import Layout

_ONE_WAY = {"true": True, "directed": True, "false": False, "undirected": False}
_BOTH_WAYS = ("bidirect", "bidirectional")


def graph(
    nodes: Records,
    links: Records,
    *,
    directed: bool | None = None,
    losses: Losses | None = None,
    by_place: bool = False,
) -> Layout:
    """`directed` holds for links that do not say. `losses` are those that the format defines. With
    `by_place`, the format lets a link's ends be places in the list of nodes."""
    limits.NODES.require(nodes.count, nodes.source.path)
    limits.LISTED_LINKS.require(links.count, links.source.path)
    has_positions = bool(nodes.count) and take_coordinates(nodes, optional=True)
    if has_positions and not links.count and nodes.options.range:
        return placed_nodes(nodes)
    by_links = [
        title for title in nodes.options.where or () if links.has(title) or not nodes.has(title)
    ]
    if by_links and links.count:
        kept = links.matches(by_links)
        links, losses = links.only(kept), losses and [losses[at] for at in kept]
    is_bare_list = not nodes.count or nodes.taken is links.taken
    listed: list[LinkSpec] = []
    unlinked: list[str] = []
    if links.count:
        id_columns = _id_columns(nodes) if nodes.count else []
        ends = _ends(links, [node for at in id_columns for node in nodes.column(at)])
        if is_bare_list and len(kept := listed_pairs.linked_rows(links)) < links.count:
            unlinked = list(dict.fromkeys(chain(*ends)))
            links, losses = links.only(kept), losses and [losses[at] for at in kept]
            ends = [[column[at] for at in kept] for column in ends]
        listed, directed = _links(links, ends, directed, losses, is_bare_list)
        if is_bare_list and not unlinked and len(listed) < links.count:
            unlinked = list(dict.fromkeys(chain(*ends)))  # a row without a signal gives no link
        listed_pairs.notice_a_full_list(links)
    where = read_coordinates(nodes, optional=True) if has_positions else Coordinates({})
    every = where.nodes(_ids(nodes, listed, by_place)) if nodes.count else []
    declared = distinct(nodes, every, beside_links=bool(listed)) if nodes.count else []
    if by_nodes := [title for title in nodes.options.where or () if title not in by_links]:
        dropped = {node.id for node in every} - {every[at].id for at in nodes.matches(by_nodes)}
        declared = [node for node in declared if node.id not in dropped]
        listed = [link for link in listed if not dropped.intersection((link.start, link.end))]
    declared = declared or list(map(NodeSpec, unlinked))
    if not declared and not listed:
        raise links.source.error("has no nodes and no links")
    accounts = [each.account() for each in _apart(nodes, links) if each.count]
    return Layout(
        declared,
        listed,
        directed=bool(directed and listed),
        uses_range="distance" in links.taken,
        settings={"origin": where.origin},
        understood={"columns": ", ".join(filter(None, accounts))},
        columns=nodes.kept_for(every) if every else None,
    )


def are_lone_ways_one_way(links: Records) -> bool:
    """For a format that does not say. Where most links are listed both ways, the others are."""
    if not links.take_ends() or signals.take_signals(links):
        return False
    if lone := link_notices.lone_ways(links.cells("from"), links.cells("to")):
        links.source.notice(
            f"lists most links both ways, so the {lone:,} others are taken as one-way; "
            "if they are not, pass --set topology.directed=false"
        )
    return bool(lone)


def _apart(nodes: Records, links: Records) -> list[Records]:
    """Nodes and links that are rows of one table have one set of columns."""
    return [links if links.count else nodes] if nodes.taken is links.taken else [nodes, links]


def _ends(records: Records, declared: list[str]) -> list[list[str]]:
    records.take_named(("from", "to", "loss", "quality", "snr_db", "path_loss_db"))
    if not records.take_ends():
        raise records.error(
            0, "a link needs a source and a target; or pass --column from=NAME --column to=NAME"
        )
    starts, ends = records.ids("from"), records.ids("to")
    for cells in (starts, ends):
        if "" in cells:
            raise records.error(cells.index(""), "lacks an id; a link is two ids")
    limits.NODES.require(len({*starts, *ends}), records.source.path)
    return respelled(records.source, [starts, ends], declared)


def _means(records: Records, ends: list[list[str]], losses: Losses) -> Losses:
    if losses.count(None) == len(losses):
        return losses
    pairs = list(zip(*ends, strict=True))
    if (means := averaged(losses, pairs)) != losses:
        links = counted(len(set(pairs)), "link")
        records.source.notice(f"the losses of {records.count:,} samples are averaged for {links}")
    return means


def _links(
    records: Records,
    both_ends: list[list[str]],
    directed: bool | None,
    losses: Losses | None,
    is_bare_list: bool,
) -> tuple[list[LinkSpec], bool]:
    """The links, and whether each is one-way. In a mixed network, a two-way link is there twice.

    Repeats in a bare list, or with a time or a channel, are samples of one link. Those of a graph
    are parallel links, as between nodes with two radios.
    """
    starts, ends = both_ends
    ahead, back = read_losses(records, losses)
    has_losses = any(each.count(None) < len(each) for each in (ahead, back))
    if has_signals := signals.take_signals(records, has_losses=has_losses):
        if signals.names_who_was_heard(records):
            starts, ends = ends, starts
    else:
        signals.notice_unused_signals(records)
    if is_bare_list or records.has("channel") or records.titled("time"):
        means = _means(records, both_ends, ahead)
        ahead, back = means, means if back is ahead else _means(records, both_ends, back)
    one_way = _one_way(records, bool(directed))
    if directed is None and "one-way" not in records.taken and not has_signals:
        link_notices.notice_lone_ways(records, starts, ends)
    link_notices.notice_tunnels(records)
    directed = any(one_way)
    links = list(map(LinkSpec, starts, ends, ahead))
    for link, loss, alone in zip(links[:], back, one_way, strict=True):
        if loss != link.loss:  # without a loss of its own, one way would take the other's
            link.loss, loss = link.loss or 0.0, loss or 0.0
        if not alone and (directed or loss != link.loss):
            links.append(LinkSpec(link.end, link.start, loss))
    if has_signals:
        links = signals.with_signals(records, list(zip(starts, ends, strict=True)), links)
        if not directed:
            signals.notice_lone_snrs(records, links)
    return links, directed


def _one_way(records: Records, directed: bool) -> list[bool]:
    """GraphML has `directed` for each link, Gephi's tables have `Type`, and ffmap `bidirect`."""
    for at in records.free():
        if directed and records.titles[at].lower() in _BOTH_WAYS:
            records.taken["one-way"] = at
            return [cell.lower() not in ("true", "1") for cell in records.column(at)]
        if records.titles[at].lower() in ("directed", "type"):
            cells = [cell.lower() for cell in records.column(at)]
            if any(cells) and set(cells) <= {"", *_ONE_WAY}:
                records.taken["one-way"] = at
                return [_ONE_WAY.get(cell, directed) for cell in cells]
    return [directed] * records.count


def _id_columns(nodes: Records) -> list[int]:
    """Those by which links may refer to the nodes."""
    named = nodes.taken.get("id")
    usual = usual_ids(replace(nodes, taken={k: at for k, at in nodes.taken.items() if k != "id"}))
    return usual + ([] if named is None else [named])


def _ids(nodes: Records, links: list[LinkSpec], may_count: bool) -> list[str]:
    """The nodes' ids. Links that refer to nodes in another way are changed to use them."""
    ends = set(chain.from_iterable((link.start, link.end) for link in links))
    columns, named = _id_columns(nodes), nodes.taken.pop("id", None)
    matches = {at: len(ends.intersection(nodes.column(at))) for at in columns}
    key = max(columns, key=matches.__getitem__, default=None)
    places = [str(place) for place in range(nodes.count)]
    matched = 0 if key is None else matches[key]
    by_place = bool(ends) and matched < (len(ends) if may_count else 1) and ends <= set(places)
    if ends and not matched and not by_place and may_count:
        key = next((at for at in nodes.free() if ends.issubset(nodes.column(at))), key)
    if key is None and not by_place:
        raise nodes.error(0, f"a node needs an id; or name its {nodes.noun} with --column id=NAME")
    if by_place:
        nodes.source.notice("its links count the nodes from 0, in the order of their list")
    keys = places if by_place or key is None else nodes.column(key)
    if (column := key if named is None else named) is None:
        return places
    nodes.taken["id"] = column
    ids = nodes.ids("id")
    if ids != keys:
        _rename(nodes, links, dict(zip(keys, ids, strict=True)), ends)
    return ids


def _rename(nodes: Records, links: list[LinkSpec], names: dict[str, str], ends: set[str]) -> None:
    seen = ends - names.keys()
    for at, node in enumerate(nodes.cells("id")):
        if node in seen:
            raise nodes.error(
                at, f"two nodes would be called {shown(node)}; pass another --column id"
            )
        seen.add(node)
    for link in links:
        link.start, link.end = names.get(link.start, link.start), names.get(link.end, link.end)
