"""When a node asks for the rumors that it lacks, and whom.

If a neighbour was heard to offer one, the node soon asks that neighbour. Otherwise it waits until
the rumor is overdue, and asks around at doubling intervals. Others depend on a member, so it is the
less patient; the rest mostly get what they lack by overhearing.
"""

from typing import Any

from node_agent.protocols.healing.rota import Rota
from node_agent.protocols.healing.summary import Ask, Summary

_WINDOW = 12
_RETRY_SLOTS = 8
_TRIES_BY_NAME = 6
_MOST_DEFERRALS = 8
_OUTSIDERS_PATIENCE = 3
_OUTSIDERS_ROUNDS = 3
"""Without news, before it asks by name: another member may yet push the same rumor."""


class Asking:
    def __init__(self, rota: Rota, options: dict[str, Any]) -> None:
        self.due: int | None = None
        self.has_asked_around = False
        """Whether its latest ask, since its latest news, named nobody."""
        self._rota = rota
        self._patience: int = options["patience"]
        self._doublings: int = options["doublings"]
        self._offers: dict[str, Summary] = {}
        """Of the neighbours that have something for it, the latest heard last."""
        self._tries = self._deferrals = 0

    def start_over(self, lacks: int) -> None:
        self._tries, self.has_asked_around = 0, False
        self.due = self._next() if lacks else None

    def ask(self, lacks: int) -> Ask:
        def promise(neighbour: str) -> tuple[int, bool]:
            theirs = self._offers[neighbour]
            return (theirs.offers & lacks).bit_count(), theirs.member

        self._tries, self._deferrals = self._tries + 1, 0
        ask = Ask(max(reversed(self._offers), key=promise, default=None), self._tries)
        self.has_asked_around = ask.to is None
        if self._offers and self._tries >= _TRIES_BY_NAME:  # they are dead, gone, or cannot hear it
            self._offers, self._tries = {}, 0
        self.due = self._next()
        return ask

    def hear(self, sender: str, theirs: Summary, lacks: int, *, news: bool) -> None:
        if self.due is None:
            return
        had_offers = bool(self._offers)
        self._offers.pop(sender, None)
        self._offers[sender] = theirs
        self._offers = {other: it for other, it in self._offers.items() if it.offers & lacks}
        if news:
            self.start_over(lacks)
        elif self._offers and not had_offers:
            self._tries = 0
            self.due = min(self.due, self._next())
        elif self._deferrals < _MOST_DEFERRALS and self._asks_for_both(theirs, lacks):
            self._deferrals += 1
            self.due = max(self.due, self._next())

    def _asks_for_both(self, theirs: Summary, lacks: int) -> bool:
        """It wants all that this node does, and knows no less about whom to ask."""
        if theirs.ask is None or theirs.holds & lacks:
            return False
        return theirs.ask.to is not None or not self._offers

    def _next(self) -> int:
        rota, tries = self._rota, self._tries
        if self._offers:
            wait = _RETRY_SLOTS if tries else 0 if rota.member else _OUTSIDERS_ROUNDS * rota.round
            return rota.open_slot(rota.now + wait, rota.any_of(_WINDOW))
        interval = self._patience << min(tries, self._doublings)
        if not rota.member:
            interval *= _OUTSIDERS_PATIENCE
        return max(rota.now + 1 + interval // 2, rota.overdue) + rota.any_of(interval)
