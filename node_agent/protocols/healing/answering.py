"""Answering an ask.

The node that it names answers at once, with all that is wanted. If it names nobody, or is
repeated, the other holders draw slots, members first. Each then sends one frame, unless it
overhears another do so.
"""

from node_agent.protocols.healing.rota import Rota
from node_agent.protocols.healing.summary import Ask

_MEMBERS_WINDOW = 3
_MEMBERS_SPREAD_EVERY = 4
"""Tries. Otherwise many members that cannot hear each other would collide for ever."""
_WINDOW = 10
_MOST_WIDENINGS = 10


class Answering:
    def __init__(self, rota: Rota) -> None:
        self._rota = rota
        self._promised = 0
        """To askers that named this node."""
        self._offered = 0
        self._slot = 0

    @property
    def owed(self) -> int:
        return self._promised or self._offered

    @property
    def due(self) -> int | None:
        return self._slot if self.owed else None

    def consider(self, ask: Ask, wanted: int, *, named: bool) -> None:
        rota = self._rota
        if wanted and named:
            self._promised |= wanted
            self._slot = rota.open_slot(rota.now)
        elif wanted and (ask.to is None or ask.tries > 1):
            if not self.owed:
                self._slot = rota.open_slot(rota.now, self._back_off(ask.tries))
            self._offered |= wanted

    def overhear(self, rumors: int) -> None:
        if rumors & self._offered:
            self._offered = 0

    def take(self) -> int:
        """What the frame that is due should carry."""
        owed, rota = self.owed, self._rota
        self._offered = 0
        self._slot = rota.open_slot(rota.now + 1, rota.any_of(2))
        return owed

    def sent(self, batch: int) -> None:
        self._promised &= ~batch
        self.overhear(batch)

    def _back_off(self, tries: int) -> int:
        """Answers that collided look like none, so each further try spreads them more thinly."""
        rota = self._rota
        if rota.member and tries % _MEMBERS_SPREAD_EVERY:
            return 1 + rota.any_of(_MEMBERS_WINDOW)
        return 1 + _MEMBERS_WINDOW + rota.late_in(_WINDOW + 2 * min(tries, _MOST_WIDENINGS))
