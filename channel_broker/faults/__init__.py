"""From the scenario's faults to the trace's events: when each strikes, whom, and with what effect.

A verb is a function that yields `FaultEvent`s. Each event is applied before the next is made. A
verb that goes on in a later slot also yields a `Later`.
"""

from collections.abc import Callable

from channel_broker.faults import churn, verbs
from channel_broker.faults.targets import Aim, Effects

VERBS: dict[str, Callable[[Aim], Effects]] = {
    "kill": verbs.kill,
    "restart": verbs.restart,
    "pause": verbs.pause,
    "resume": verbs.resume,
    "cut": verbs.cut,
    "mend": verbs.mend,
    "partition": verbs.partition,
    "heal": verbs.heal,
    "jam": verbs.jam,
    "unjam": verbs.unjam,
    "move": verbs.move,
    "skew": verbs.skew,
    "churn": churn.churn,
}
