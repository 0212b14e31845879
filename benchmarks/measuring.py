"""Running a scenario in memory, through the public Python interface."""

from typing import Any

from rumorcast import Simulation, Summary

MAX_SLOTS = 200_000
"""A run that has not completed by this slot counts as incomplete, whatever its protocol."""


def measure(scenario: dict[str, Any]) -> Summary:
    return Simulation({"max_slots": MAX_SLOTS} | scenario).finish()
