"""Playing a run that is steered by hand: it holds before a slot, changes pace, and takes faults.

A fault is added only while the run holds, and for the slot that comes next. So the trace is that of
a run that had the fault from the start.
"""

import json

from air_interface.messages import Steer
from air_interface.rules import Rules
from channel_broker.medium import Medium
from channel_broker.slot_loop import Engine, Pacer, play

_HOLD_SECONDS = 0.01


class Steered:
    def __init__(self, medium: Medium, rules: Rules, steer: Steer) -> None:
        self.pacer: Pacer | None = None
        self._medium, self._rules = medium, rules
        self._before: int | None = None
        self._is_between_slots = True
        self._resumes = True
        self._facts: dict[str, dict[str, object]] = {}
        self._changed: dict[str, dict[str, object]] = {}
        medium.watch_facts = self._note_facts
        self.follow(steer)

    @property
    def is_held(self) -> bool:
        has_arrived = self._before is not None and self._medium.slot >= self._before
        return has_arrived and self._is_between_slots and not self._medium.ending

    def follow(self, steer: Steer) -> None:
        if added := steer.added:
            changes = dict(added) | {"faults": [*self._rules.faults, *added.faults]}
            self._rules = self._rules.model_copy(update=changes)
            self._medium.extend(self._rules)
        self._resumes |= self._before is not None
        self._before = steer.before
        if steer.slot_ms != (self.pacer and self.pacer.record.slot_ms):
            self.pacer, self._resumes = Pacer(steer.slot_ms) if steer.slot_ms else None, True

    def take_facts(self) -> dict[str, str]:
        """All facts of each node whose facts have changed. A dead node keeps its last."""
        changed, self._changed = self._changed, {}
        return {node: json.dumps(facts) for node, facts in changed.items()}

    def _note_facts(self, node: str, changes: str | None) -> None:
        if changes is None:
            self._facts.pop(node, None)
        else:
            facts = self._changed[node] = self._facts.setdefault(node, {})
            facts |= json.loads(changes)

    async def play(self, engine: Engine) -> None:
        """The slot loop gets one slot at a time, since the next order may come at any."""
        medium = self._medium
        while True:
            pacer = self.pacer if self._before is None else None
            if pacer and self._resumes:
                pacer.resume(medium.slot)
                self._resumes = False
            pause = _HOLD_SECONDS if self.is_held else pacer.pause(medium.slot) if pacer else 0
            if pause and not medium.ending:
                await engine.wait(pause)
                continue
            # At a pace, idle slots pass one by one too, so that a pause comes where the user is.
            before = (medium.slot if pacer else medium.next_slot() or medium.slot) + 1
            self._is_between_slots = False
            await play(medium, engine, pacer, min(before, self._before or before))
            self._is_between_slots = True
            if medium.ending:
                return
