"""The rules of time and radio, written the slow and obvious way: every node in every slot.

A script is a node's list of actions: ("send", c), ("listen", slots) or ("receive", timeout). A
sender sends the c highest rumors that it holds.
"""


def play(rules, scripts):
    """The trace; and for each node, the slot of each wake-up and what it had heard by then."""
    nodes = sorted(rules.reach, key=int)
    holds = {node: {node} & set(rules.sources) for node in nodes}
    scripts = {node: list(script) for node, script in scripts.items()}
    doing = dict.fromkeys(nodes, ("listen", 0))
    unread = {node: [] for node in nodes}
    wakes = {node: [] for node in nodes}
    trace = []

    def complete():
        return rules.until == "complete" and all(holds[v] == set(rules.sources) for v in nodes)

    for slot in range(rules.max_slots):
        frames = {}
        for node in nodes:
            verb, until = doing[node]
            if until == slot or (verb == "receive" and unread[node]):
                wakes[node].append((slot, unread[node]))
                unread[node] = []
                verb, amount = scripts[node].pop(0) if scripts[node] else ("done", None)
                if verb == "send":
                    frames[node], amount = sorted(holds[node], key=int)[-amount:], 1
                doing[node] = (verb, None if amount is None else slot + amount)
        if complete():
            break
        outcomes = {(u, v): outcome(rules, frames, v) for u in frames for v in rules.reach[u]}
        for u, rumors in frames.items():
            mine = {v: outcomes[u, v] for v in nodes if (u, v) in outcomes}
            heard = [v for v in mine if mine[v] == "heard"]
            missed = {v: mine[v] for v in mine if mine[v] != "heard"}
            trace.append((slot, u, rumors, heard, missed))
            for v in heard:
                holds[v] |= set(rumors)
                unread[v].append((slot, u, rumors))
        for v in nodes:
            if rules.collision_detection and any(
                outcomes.get((u, v)) == "collision" for u in nodes
            ):
                unread[v].append((slot, None, []))
        if complete():
            break
    return trace, wakes, holds


def outcome(rules, senders, v):
    if rules.interference == "none":
        return "heard"
    if rules.duplex == "half" and v in senders:
        return "busy"
    return "heard" if sum(v in rules.reach[u] for u in senders) == 1 else "collision"
