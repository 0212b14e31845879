"""What a node sends unasked: a source its own rumor, and a member every rumor, once."""

from node_agent.protocols.healing.rota import Rota

_RECRUITS_WINDOW = 6


class Pushing:
    def __init__(self, rota: Rota, c: int, own: int) -> None:
        self.pending = self._own = own
        self._rota, self._c = rota, c
        self._announcement = rota.announcement
        self._since = self._drawn = rota.now

    @property
    def first(self) -> int:
        """What the frame that is due should carry before all else."""
        return self.pending if self._announcement is None else self._own

    def add(self, rumors: int) -> None:
        if rumors and not self.pending:
            self._wait_anew()
        self.pending |= rumors

    def sent(self, batch: int) -> None:
        self.pending &= ~batch
        self._announcement = None
        self._wait_anew()

    def due(self, *, more_to_come: bool) -> int | None:
        """A short batch waits for a round, in which it may fill up."""
        rota = self._rota
        if not self.pending:
            return None
        if self._announcement is not None:
            return self._announcement
        is_short = more_to_come and self.pending.bit_count() < self._c
        turn = rota.own_turn(max(rota.now, self._since + is_short * rota.round))
        return self._drawn if turn is None else turn

    def _wait_anew(self) -> None:
        rota = self._rota
        self._since = rota.now
        self._drawn = rota.open_slot(rota.now + 1, rota.any_of(_RECRUITS_WINDOW))
