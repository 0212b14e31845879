"""Time synchronisation: each node follows the numbered beacons of its parent in a fixed tree.

One odd timestamp is not trusted. A node steps its clock after three beacons that disagree with it,
but not straight after a missed beacon. It starts afresh when its parent's numbers do.

The planted bug: the count of disagreements is compared with `==`. If the step is put off at the
third because a beacon was missed, the count passes three and the clock is never corrected.
"""

from dataclasses import dataclass
from itertools import count

from rumorcast import Node

PARENT = {"a": "root", "b": "root", "c": "a", "d": "a", "e": "b", "f": "b", "g": "root"}
PERIOD, PATIENCE = 8, 3


@dataclass
class Servo:
    offset: int = 0
    last: int | None = None
    disagreements: int = 0

    def sample(self, number: int, offset: int) -> None:
        if self.last is None or number <= self.last or offset == self.offset:
            self.offset, self.disagreements = offset, 0
        else:
            self.disagreements += 1
            if self.disagreements == PATIENCE and number == self.last + 1:
                self.offset, self.disagreements = offset, 0
        self.last = number


async def synchronise(node: Node) -> None:
    servo, numbers = Servo(), count()
    while True:
        heard = []
        if node.id == "root" or servo.last is not None:
            heard = await node.send(kind="time", body=[next(numbers), node.slot + servo.offset])
        for frame in heard + await node.listen(PERIOD - 1):
            if frame.sender == PARENT.get(node.id):
                number, time = frame.body
                servo.sample(number, time - frame.slot)
                node.report(error=abs(time - frame.slot - servo.offset))
