"""What the nodes' reports show that a protocol's author should know, though the run stands."""

from air_interface.ids import in_order, named, printable
from air_interface.limits import shortened
from coordinator.errors import suggestion
from coordinator.prepare.prepared import Prepared
from coordinator.results.outcome import Outcome
from coordinator.watcher import Watcher


def give_notices(prepared: Prepared, outcome: Outcome, watcher: Watcher) -> None:
    if outcome.is_result:
        _unread_options(prepared, outcome, watcher)
        _closing_errors(outcome, watcher)
        if prepared.checks.invariants and not outcome.invariants_asked:
            watcher.notice("the invariants were never asked, since no node called node.report")


def _unread_options(prepared: Prepared, outcome: Outcome, watcher: Watcher) -> None:
    for assignment in prepared.assignments:
        protocol = assignment.protocol
        unchecked = [name for name in protocol.choice.options if name not in protocol.known]
        nodes = assignment.granted if unchecked else ()
        lists = [life.params_read for node in nodes for life in outcome.lives.get(node, ())]
        if not lists or None in lists:  # an agent that is not ours does not tell
            continue
        read = {name for names in lists for name in names or ()}
        absent = sorted(read - protocol.options.keys())
        for name in (name for name in unchecked if name not in read):
            advice = f"; {suggestion(name, absent)}" if absent else "."
            watcher.notice(
                printable(f"no node of {protocol.name} read the option {name}{advice}")
                + "\nWith @options, a protocol refuses an option that it does not have."
            )


def _closing_errors(outcome: Outcome, watcher: Watcher) -> None:
    lives = outcome.lives.items()
    errors = {node: life.closing_error for node, own in lives for life in own if life.closing_error}
    if errors:
        lines = "\n".join(map(printable, shortened(errors[in_order(errors)[0]]).splitlines()))
        watcher.notice(
            f"as it was closed, the protocol of {named('node', errors)} raised an exception or "
            f"awaited an action, so its last report may be missing.\n{lines}"
        )
