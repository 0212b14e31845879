"""`rumorcast control`: the live view's buttons, for a terminal or a script."""

import json
import math
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from coordinator.errors import BadInputError
from rumorcast._cli.exits import exit_on_error, show

_FIELDS = ("slot", "paused", "slot_ms", "coverage", "ended", "error", "waiting")


@exit_on_error()
def control(
    folder: Annotated[Path, Argument(metavar="RUN_DIR", help="The folder of a run with --live.")],
    order: Annotated[
        Literal["status", "pause", "resume", "step", "pace", "fault", "stop"],
        Argument(metavar="ORDER", help="status, pause, resume, step, pace, fault or stop."),
    ],
    value: Annotated[
        str | None,
        Argument(
            metavar="[VALUE]",
            help="For step, how many slots. For pace, the milliseconds a slot, or max. "
            "For fault, one without its slot, such as kill:b.",
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the run's state as JSON.")] = False,
) -> None:
    """Steer a live run. It returns once the order has taken effect."""
    from coordinator.live.client import ask

    state = ask(folder, _order(order, value))
    if as_json:
        show(json.dumps({field: state[field] for field in _FIELDS}))
    else:
        show(_describe(state))


def _order(order: str, value: str | None) -> dict[str, object] | None:
    match order, value:
        case "step", _:
            if value is not None and not (value.isdecimal() and len(value) < 16 and int(value)):
                raise BadInputError(f"step {value}: should be a whole number of slots above 0")
            return {"do": order, "slots": int(value or 1)}
        case "pace", _:
            return {"do": order, "slot_ms": None if value == "max" else _milliseconds(value)}
        case "fault", None:
            raise BadInputError("fault: say which, such as kill:b or '{do: kill, role: root}'")
        case "fault", _:
            return {"do": order, "fault": value}
        case _, None:
            return None if order == "status" else {"do": order}
    raise BadInputError(f"{order} {value}: {order} takes no value")


def _milliseconds(value: str | None) -> float:
    try:
        if 0 < (number := float(value or 0)) < math.inf:
            return number
    except ValueError:
        pass
    raise BadInputError("pace: give the milliseconds of a slot, above 0, or max for full speed")


def _describe(state: dict[str, Any]) -> str:
    if state["ended"]:
        doing = f"Ended ({state['ended']})"
    elif state["paused"]:
        doing = "Paused"
    else:
        doing = f"Playing, {state['slot_ms']:g} ms a slot," if state["slot_ms"] else "Playing"
    lines = [f"{doing} at slot {state['slot']:,}, with {int(state['coverage'] * 100)}% coverage."]
    if due := [it["do"] for it in state.get("by_hand", ()) if it["slot"] == state["slot"]]:
        lines.append(f"When that slot is played: {', '.join(due)}.")
    return "\n".join(filter(None, [*lines, state["waiting"], state["error"]]))
