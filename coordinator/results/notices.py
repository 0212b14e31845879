"""What a run shows that its user should know, though its result stands."""

from air_interface.ids import counted, in_order, named, printable, shown
from air_interface.limits import shortened
from coordinator.errors import suggestion
from coordinator.prepare.prepared import Prepared
from coordinator.results.air_use import HOUR_SECONDS
from coordinator.results.costs import Costs
from coordinator.results.outcome import Outcome
from coordinator.results.tally import Tally
from coordinator.results.wording import duration, share_of_time
from coordinator.watcher import Watcher

_MOST_NAMED = 8


def give_notices(prepared: Prepared, outcome: Outcome, tally: Tally, watcher: Watcher) -> None:
    if outcome.is_result:
        if (radio := prepared.scenario.radio.physical) and radio.duty_cycle:
            _above_the_duty_cycle(radio.duty_cycle, Costs(prepared, outcome, tally), watcher)
        _unread_options(prepared, outcome, watcher)
        _closing_errors(outcome, watcher)
        if prepared.checks.invariants and not outcome.invariants_asked:
            watcher.notice("the invariants were never asked, since no node called node.report")


def _above_the_duty_cycle(limit: float, costs: Costs, watcher: Watcher) -> None:
    shares = costs.duty_cycles()
    above = in_order(node for node, share in shares.items() if share > limit)
    above.sort(key=shares.__getitem__, reverse=True)
    if not above:
        return
    worst = [f"{shown(node)} ({share_of_time(shares[node])})" for node in above[:_MOST_NAMED]]
    worst += [f"{len(above) - _MOST_NAMED:,} more"] * (len(above) > _MOST_NAMED)
    window = "Each share is that of the node's worst hour"
    if costs.run_seconds <= HOUR_SECONDS:
        window = f"Each share is of the run's {duration(costs.run_seconds)}"
    if costs.run_seconds < HOUR_SECONDS - 1:
        window += ". Regulations count a whole hour, so this matters if the traffic goes on"
    watcher.notice(
        f"{counted(len(above), 'node')} sent for more than the duty_cycle of "
        f"{share_of_time(limit)}: {', '.join(worst)}.\n{window}."
    )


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
