"""Every schedule of a tiny network, written without the hunt's code."""

from itertools import combinations

from rumorcast import RunFailedError

UNDOING = {"pause": "resume", "cut": "mend", "partition": "heal", "kill": "restart"}
IN_A_SLOT = ["resume", "mend", "heal", "restart", "pause", "kill", "cut", "partition", "drop"]


def single_faults(nodes, links, verbs, before):
    """Each is a list of one entry, or of an entry and its undoing."""
    targets = {
        "drop": [{"link": pair} for a, b in links for pair in ([a, b], [b, a])],
        "cut": [{"link": list(link)} for link in links],
        "partition": [{"groups": [[node]]} for node in nodes] + [{"groups": [[n] for n in nodes]}],
    }
    for verb in verbs:
        is_undone = verb in UNDOING and (verb != "kill" or "restart" in verbs)
        for target in targets.get(verb, [{"node": node} for node in nodes]):
            for slot in range(before):
                yield [fault := {"slot": slot, "do": verb, **target}]
                for end in range(slot + 1, before) if is_undone else ():
                    yield [fault, {"slot": end, "do": UNDOING[verb], **target}]


def schedules(nodes, links, verbs, before, count):
    for faults in combinations(list(single_faults(nodes, links, verbs, before)), count):
        entries = [entry for fault in faults for entry in fault]
        yield sorted(entries, key=lambda entry: (entry["slot"], IN_A_SLOT.index(entry["do"])))


def summary_of(calm, faults):
    """None if the protocol raised."""
    try:
        return calm.again(faults=faults).finish()
    except RunFailedError:
        return None


def fails(calm, faults):
    summary = summary_of(calm, faults)
    if summary is None or summary.violation:
        return True
    return not summary.passed if summary.expectations else summary.reachable_pairs > 0


def as_faults(entries):
    """The entries, with each undoing joined to its fault."""
    faults = []
    for entry in entries:
        target = {key: entry[key] for key in entry.keys() - {"slot", "do"}}
        for fault in faults:
            is_open = len(fault) == 1 and UNDOING.get(fault[0]["do"]) == entry["do"]
            if is_open and target.items() <= fault[0].items():
                fault.append(entry)
                break
        else:
            faults.append([entry])
    return faults


def assert_needs_each(calm, entries):
    assert fails(calm, entries)
    for fault in as_faults(entries):
        assert not fails(calm, [entry for entry in entries if entry not in fault]), fault
