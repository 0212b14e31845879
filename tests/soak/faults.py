"""A scenario's `faults`, and the targets that `mix` shares with them."""

from tests.soak.networks import draw_point

_UNDOING = {
    "kill": "restart",
    "pause": "resume",
    "cut": "mend",
    "partition": "heal",
    "jam": "unjam",
}


def draw_faults(dice, radio, network, *, has_backbone):
    last = dice.one(5, 30, 30, 200)
    verbs = ["kill", "kill", "pause", "partition", "jam", "skew", "churn", "restart"]
    if network.links:
        verbs += ["cut", "cut", "drop", "drop"]
    if not network.is_listed:
        verbs += ["move", "move", "roam", "roam"]
    faults = []
    for _ in range(dice.one(1, 1, 2, 3, 6)):
        slot, verb = dice.randint(0, last), dice.choice(verbs)
        keys = _keys(dice, verb, slot, radio, network, has_backbone)
        faults.append({"slot": slot, "do": verb} | keys)
        if verb in _UNDOING and dice.chance(0.6):
            is_for_all = dice.chance(0.4) or (verb == "partition" and "groups" not in keys)
            undoing = {"slot": slot + dice.randint(0, last), "do": _UNDOING[verb]}
            faults.append(undoing if is_for_all else undoing | keys)
    return faults


def draw_target(dice, radio, network, *, has_backbone):
    roles = ["source", "root", "backbone"] if has_backbone else ["source"]
    chosen = [{"node": dice.choice(network.nodes)}, {"nodes": dice.few(network.nodes)}]
    chosen.append({"role": dice.choice(roles)})
    if network.is_placed:
        x, y = draw_point(dice, radio)
        circle = {"x": x, "y": y, "radius": round(radio.hop * dice.uniform(0.5, 2.5), 4)}
        chosen.append({"circle": dice.one(circle, list(circle.values()))})
    amount = dice.one({"count": dice.randint(1, 3)}, {"share": dice.one(0.1, 0.3, 0.5, 1)})
    return dice.one(amount, dice.choice(chosen), dice.choice(chosen), dice.choice(chosen) | amount)


def _keys(dice, verb, slot, radio, network, has_backbone):
    target = draw_target(dice, radio, network, has_backbone=has_backbone)
    speed = round(radio.hop * dice.one(0.02, 0.1, 0.6), 4)
    match verb:
        case "cut" | "drop":
            return {"link": list(dice.choice(network.links))}
        case "partition" if dice.chance(0.6):
            nodes = dice.few(network.nodes, 6)
            return {"groups": [group for group in (nodes[::2], nodes[1::2]) if group]}
        case "jam" if "circle" in target:
            return {"circle": target["circle"]}
        case "skew":
            return target | {"offset": dice.one(-40, -3, -1, 1, 2, 17)}
        case "churn":
            keys = {"rate": dice.one(0.005, 0.03, 0.2), "downtime": dice.one(0, 1, 5, 30)}
            return dice.one({}, target) | keys | {"until": slot + dice.randint(1, 40)}
        case "move":
            point = draw_point(dice, radio) + [radio.hop / 10] * dice.chance(0.2)
            walk = {"waypoints": [point, draw_point(dice, radio)], "speed": speed}
            return target | dice.one({"to": point}, {"to": point, "speed": speed}, walk)
        case "roam":
            return dice.one({}, target) | _roaming(dice, slot, radio, speed)
    return target


def _roaming(dice, slot, radio, speed):
    keys = {"speed": dice.one(speed, speed, [speed / 4, speed], [0, speed], 0)}
    keys |= {"until": slot + dice.randint(1, 80)} | dice.some(
        0.4,
        model=dice.one("random-waypoint", "gauss-markov", "gauss-markov"),
        pause=dice.one(3, [0, 10]),
        area=[draw_point(dice, radio), draw_point(dice, radio)],
    )
    if keys.get("model") == "gauss-markov":
        keys |= dice.some(
            0.5, alpha=dice.one(0, 0.5, 1), interval=dice.randint(2, 15), turn=dice.one(0, 20, 360)
        )
    return keys
