"""Raft's leader election: terms, one vote in each term, heartbeats and staggered time-outs.

The planted bug: a node keeps its vote only in memory, and votes again straight after a restart. Two
candidates of one term that do not hear each other can then both win.
"""

from typing import Any

from rumorcast import Node, grants

HEARTBEAT = 4


@grants("n", "turn")
async def elect(node: Node) -> None:
    n, turn = node.granted["n"], node.granted["turn"]
    timeout = 14 + 5 * turn
    term, leader = 0, turn == n - 1 and node.slot == 0
    voted: str | None = None
    votes: set[str | None] = set()
    reply_due = False
    deadline = 0 if leader else node.slot + timeout
    while True:
        node.report(leads=term if leader else None)
        if reply_due:
            reply_due = False
            heard = await node.send(kind="vote", body=[term, voted])
        elif node.slot < deadline:
            heard = await node.receive(deadline - node.slot)
        elif leader:
            deadline = node.slot + HEARTBEAT
            heard = await node.send(kind="heartbeat", body=[term, node.id])
        else:
            term, voted, votes, deadline = term + 1, node.id, {node.id}, node.slot + timeout
            heard = await node.send(kind="request", body=[term, node.id])
        for frame in heard:
            their_term, candidate = frame.body
            if frame.kind == "vote" and candidate != node.id:
                continue
            if their_term > term:
                term, leader, voted, votes = their_term, False, None, set()
                deadline = node.slot + timeout
            if their_term < term:
                continue
            if frame.kind == "heartbeat":
                voted, deadline = voted or candidate, node.slot + timeout
            elif frame.kind == "request" and voted is None:
                voted, reply_due, deadline = candidate, True, node.slot + timeout
            elif frame.kind == "vote" and voted == node.id and not leader:
                votes.add(frame.sender)
                if 2 * len(votes) > n:
                    leader, deadline = True, node.slot


def one_leader_a_term(facts: dict[str, dict[str, Any]]) -> None:
    terms = [own["leads"] for own in facts.values() if own.get("leads") is not None]
    assert len(terms) == len(set(terms)), f"two nodes lead term {terms[0]}"
