"""What Section 5.2 of the paper expects one frame to cost, with its signs corrected.

δ is the sender's degree and Δ the largest. docs/macs.md gives each formula.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

_LARGEST_EXPONENT = 600
"""A float overflows soon after."""


@dataclass(frozen=True)
class Formula:
    name: str
    title: str
    cost: Callable[[float, float, int], tuple[float, float]]
    """From μ, δ and Δ, the messages and the slots."""


def _send_rumor(attempts_exponent: int) -> Callable[[float, float, int], tuple[float, float]]:
    def cost(mu: float, degree: float, most: int) -> tuple[float, float]:
        attempts = _exp(attempts_exponent * degree / mu)
        return attempts * (1 + degree * (1 - math.exp(-1 / mu))), attempts * mu * most

    return cost


def _ack(mu: float, degree: float, most: int) -> tuple[float, float]:
    rounds = _exp(1 / mu) * degree
    return 2 * rounds, 2 * mu * most * rounds


def _ack_list(mu: float, degree: float, most: int) -> tuple[float, float]:
    rounds = max(1.0, math.log(1 / most) / math.log1p(-1 / _exp(2 / mu)))
    return _exp(2 / mu) * degree + rounds, mu * most * rounds


def _exp(exponent: float) -> float:
    return math.exp(min(exponent, _LARGEST_EXPONENT))


FORMULAS = {
    "collision-detection": (
        Formula("theorem_15", "Theorem 15, corrected", _send_rumor(2)),
        Formula("expected", "the same with e^(δ/μ) attempts", _send_rumor(1)),
    ),
    "ack": (Formula("one_by_one", "the paper's formula for one neighbour at a time", _ack),),
    "ack-list": (Formula("theorem_16", "Theorem 16", _ack_list),),
}
"""By mac."""
