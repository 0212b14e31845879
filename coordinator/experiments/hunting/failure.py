"""What kind of failure a run is, and the sentence that says what failed."""

from typing import Literal

from air_interface.ids import printable
from coordinator.experiments.hunting.results import Result
from coordinator.measures.summary import Summary
from coordinator.results import wording
from coordinator.results.row import one_line

Kind = Literal["protocol", "disconnected", "max_slots"]

_CAUSES: dict[Kind, str] = {
    "protocol": "",
    "disconnected": "the network is cut in two or a rumor died with its holders, and ",
    "max_slots": "the run reached max_slots, and ",
}


def kind_of(result: Result, calm: Result) -> Kind:
    """`disconnected`: an expectation is false, and all that is lacking was out of reach."""
    summary = result.summary
    assert summary
    if summary.violation or not summary.is_result:
        return "protocol"
    is_empty = len(summary.dead) == summary.nodes
    if not summary.reachable_pairs and (summary.unreachable_pairs or is_empty):
        return "disconnected"
    always_lasts = summary.expectations and calm.ended == "max_slots"
    return "max_slots" if summary.ended == "max_slots" and not always_lasts else "protocol"


def reason_of(summary: Summary, kind: Kind) -> str:
    if summary.error:
        has_raised = "Traceback" in summary.error
        return printable(one_line(summary.error) if has_raised else summary.error.split("\n")[0])
    if broken := summary.violation:
        said = f": {printable(broken.message)}" if broken.message else ""
        name = printable(broken.invariant)
        return f"the invariant {name} does not hold in slot {broken.slot:,}{said}"
    if unmet := [wording.expectation(it) for it in summary.expectations if not it.passed]:
        return f"{_CAUSES[kind]}an expectation is not met: {'; '.join(unmet)}"
    return f"{_CAUSES[kind]}{next(iter(who_lacks_what(summary)), 'a rumor could still arrive')}"


def who_lacks_what(summary: Summary) -> list[str]:
    """Without expectations, only what could still have arrived counts."""
    if summary.violation or not summary.is_result:
        return []
    if summary.expectations:
        return list(wording.lacks(summary))
    lacking = {
        node: reachable
        for node, rumors in summary.lacking.items()
        if (reachable := sorted(set(rumors).difference(summary.unreachable.get(node, ()))))
    }
    only_reachable = {"lacking": lacking, "unreachable": {}, "incomplete_nodes": len(lacking)}
    return list(wording.lacks(summary.model_copy(update=only_reachable)))
