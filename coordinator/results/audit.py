"""Two witnesses must agree: each agent's own account of the run, and the medium's trace."""

from collections.abc import Mapping

from air_interface.ids import named, shown
from air_interface.messages import NodeReport
from coordinator.results.tally import Tally


def discrepancy(
    reports: Mapping[str, NodeReport], tally: Tally, payloads: Mapping[str, str]
) -> str | None:
    """The first point on which an agent differs from the trace, or a payload from its source's."""
    for node, held in tally.holds.items():
        if (report := reports.get(node)) is None:
            return f"node {shown(node)} gave no report"
        for what, counted, traced in (
            ("frames sent", report.sent, tally.sent[node]),
            ("frames received", report.received, tally.received[node]),
            ("slot of its last new rumor", report.gained_slot, tally.gained_slot.get(node)),
        ):
            if counted != traced:
                return f"node {shown(node)} gives {counted} as the {what}; the trace gives {traced}"
        if disputed := held ^ report.rumors.keys():
            return f"node {shown(node)} and the trace disagree on {named('rumor', disputed)}"
        if damaged := [rumor for rumor, text in report.rumors.items() if text != payloads[rumor]]:
            return f"node {shown(node)} holds a wrong payload for {named('rumor', damaged)}"
    return None
