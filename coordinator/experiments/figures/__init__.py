"""A sweep's figure, and the plotting code that all experiments share."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from coordinator.experiments.sweeps.sweeping import Presenter


def sweep_presenter() -> "Presenter":
    from coordinator.experiments.figures.sweep_figure import present  # slow to import

    return present
