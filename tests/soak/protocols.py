"""A scenario's `protocol`: which there are, what each can bear, and its options."""

from pathlib import Path

from tests.needs import ROOT

OWN_CODE = Path(__file__).with_name("own_code.py")
CHATTER = f"{ROOT / 'tests' / 'chatter.py'}:chatter"
HOPPER = f"{ROOT / 'tests' / 'hopper.py'}:hopper"
CODER, POLITE, GREETER, LATE_FLOOD = (
    f"{OWN_CODE}:{name}" for name in ("coder", "polite", "greeter", "late_flood")
)

WEIGHTS = {
    **dict.fromkeys(("cds", "planned", "healing", "decay", "mpr", "glossy", "mixer"), 2),
    **dict.fromkeys(("distributed", "frugal", "flood", "trickle", "meshtastic"), 3),
    **dict.fromkeys((CHATTER, CODER, POLITE, GREETER, LATE_FLOOD), 1),
    HOPPER: 2,
}
HAVE_A_BACKBONE = {"cds", "planned", "distributed", "healing"}
NEED_SHORT_FRAMES = HAVE_A_BACKBONE | {"decay", "glossy", "mixer", GREETER}
REFUSE_TRAFFIC = {"cds", "planned", "distributed", "mixer"}
SLOW_WHEN_LARGE = {"planned", GREETER}
RUN_ALONE = {"distributed", CHATTER}
FILL_127_BYTES = {CHATTER, HOPPER}
FALL_SILENT = {"cds", "planned", "flood", "decay", "mpr", "glossy", CHATTER, HOPPER, LATE_FLOOD}
_ALGORITHMS = ("guha-khuller", "ruan", "wu", "search", "exact")


def draw_protocol(dice, name, radio, network):
    options = _OPTIONS.get(name, lambda *_: {})(dice, radio, network)
    return {"name": name} | options if options else name


def _backbone(dice, radio, network):
    everyone = [network.nodes] if network.keys.get("disconnected") != "largest" else []
    return dice.some(0.6, backbone=dice.one(*_ALGORITHMS, *everyone)) | dice.some(
        bounded_diameter=dice.chance(0.8),
        search_steps=dice.one(0, 20, 200),
        solver_nodes=dice.one(1, 50),
    )


def _planned(dice, radio, network):
    options = dice.some(0.9, trials=dice.one(0, 1, 3, 8))
    options |= dice.some(0.6, objective=dice.one("messages", "slots", "lifetime"))
    if options.get("objective") != "lifetime":
        options |= _backbone(dice, radio, network)
    return options | dice.some(completion=dice.one(0.5, 0.9, 0.99))


def _mac(dice, radio, network):
    options = dice.some(0.8, mac=dice.one("ack-list", "ack", "collision-detection", "turns"))
    if options.get("mac") == "collision-detection":
        radio.keys["collision_detection"] = True
        options |= dice.some(as_printed=dice.chance(0.5))
    return options | dice.some(mu=dice.number(2, 5))


def _distributed(dice, radio, network):
    if dice.chance(0.5):
        return dice.some(
            construction="colouring",
            colouring_rounds=dice.randint(1, 6),
            timeout=dice.randint(1, 8),
            attempts=dice.randint(1, 15),
        )
    options = _mac(dice, radio, network) | dice.some(
        0.4,
        backbone=dice.one("das-bharghavan", "wan"),
        bounded_diameter=dice.chance(0.8),
        degree=dice.one("known", "estimated"),
        flush=dice.one("subtree", "timer"),
        copies=dice.randint(1, 3),
    )
    if radio.is_disk and dice.chance(0.3):
        radio.keys |= {"interference": "none", "loss": 0}
        return options | dice.some(0.7, construction="at-once")
    return options | dice.some(0.7, construction="turns")


def _healing(dice, radio, network):
    timers = dice.some(patience=dice.randint(2, 30), doublings=dice.randint(0, 5))
    return timers | _backbone(dice, radio, network)


def _frugal(dice, *_):
    return dice.some(pace=dice.number(0.3, 3), give_up=dice.one(1, 50, 1000))


def _flood(dice, *_):
    return dice.some(0.6, window=dice.one(1, 2, 8, 30))


def _decay(dice, *_):
    return dice.some(0.5, window=dice.randint(1, 8), repeats=dice.randint(1, 4))


def _trickle(dice, *_):
    return dice.some(
        imin=dice.randint(2, 40),
        doublings=dice.randint(0, 6),
        redundancy=dice.randint(1, 3),
        expirations=dice.randint(1, 4),
    )


def _mpr(dice, *_):
    return _flood(dice) | dice.some(hellos=dice.randint(4, 7), relay_strangers=dice.chance(0.5))


def _glossy(dice, *_):
    return dice.some(
        transmissions=dice.randint(1, 4), window=dice.randint(1, 15), rounds=dice.randint(1, 2)
    )


def _mixer(dice, *_):
    return dice.some(
        pace=dice.number(0.1, 4),
        patience=dice.number(0, 3),
        redundancy=dice.randint(1, 4),
        degree=dice.randint(0, 8),
        owned_slots=dice.chance(0.3),
    )


def _meshtastic(dice, radio, network):
    options = dice.some(0.4, hop_limit=dice.randint(0, 7), want_ack=dice.chance(0.8))
    if network.keys.get("disconnected") != "allow" and dice.chance(0.7):
        options |= {"routers": dice.one(*_ALGORITHMS)} | dice.some(muted="others")
        if options["routers"] in ("search", "exact"):
            options |= dice.some(
                candidates=network.nodes,
                require=dice.few(network.nodes),
                survive=dice.one(0, 1),
                margin_db=0 if radio.is_disk else dice.number(0, 1),
            )
        return options
    first, *others = dice.few(network.nodes, 4)
    if dice.chance(0.2):
        return options | {"routers": dice.one("all", "none")}
    return options | dice.some(0.4, routers=[first], muted=others or dice.one("none", "others"))


_OPTIONS = {
    "cds": _backbone,
    "planned": _planned,
    "distributed": _distributed,
    "healing": _healing,
    "frugal": _frugal,
    "flood": _flood,
    "decay": _decay,
    "trickle": _trickle,
    "mpr": _mpr,
    "glossy": _glossy,
    "mixer": _mixer,
    "meshtastic": _meshtastic,
    GREETER: _mac,
    LATE_FLOOD: _flood,
    POLITE: lambda dice, *_: dice.some(nap=dice.randint(0, 30)),
}
