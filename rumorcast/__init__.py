"""rumorcast emulates a wireless ad-hoc network on real processes.

The names in `__all__` are the whole Python interface. Each is imported on first use, so that a
protocol file that imports from here costs its agent nothing.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from air_interface.version import RELEASE
from node_agent.exports import ON_EVERY_HOST

if TYPE_CHECKING:
    from air_interface.ids import in_order, natural_key
    from coordinator.errors import BadInputError
    from coordinator.measures.summary import Summary
    from coordinator.protocols.declarations import NetworkView
    from coordinator.results.agents_table import AgentRow
    from coordinator.results.run import Run
    from coordinator.scenario.model import Scenario
    from node_agent.heard import Heard
    from node_agent.macs import open_mac
    from node_agent.macs.mac import Mac
    from node_agent.node import Node, grants, random_below
    from node_agent.options import options
    from rumorcast import protocols
    from rumorcast._api.calls import load, run
    from rumorcast._api.hunts import Hunt, hunt
    from rumorcast._api.results import RunFailedError, Sweep
    from rumorcast._api.simulation import SimulatedNode, Simulation
    from rumorcast._api.sweeps import sweep

__all__ = [
    "AgentRow",
    "BadInputError",
    "Heard",
    "Hunt",
    "Mac",
    "NetworkView",
    "Node",
    "Run",
    "RunFailedError",
    "Scenario",
    "SimulatedNode",
    "Simulation",
    "Summary",
    "Sweep",
    "__version__",
    "grants",
    "hunt",
    "in_order",
    "load",
    "natural_key",
    "open_mac",
    "options",
    "protocols",
    "random_below",
    "run",
    "sweep",
]
__version__ = RELEASE

_HOMES = {
    "Heard": "node_agent.heard",
    "Node": "node_agent.node",
    "grants": "node_agent.node",
    "random_below": "node_agent.node",
    "options": "node_agent.options",
    "NetworkView": "coordinator.protocols.declarations",
    "in_order": "air_interface.ids",
    "natural_key": "air_interface.ids",
    "Mac": "node_agent.macs.mac",
    "open_mac": "node_agent.macs",
    "BadInputError": "coordinator.errors",
    "AgentRow": "coordinator.results.agents_table",
    "Summary": "coordinator.measures.summary",
    "Scenario": "coordinator.scenario.model",
    "load": "rumorcast._api.calls",
    "run": "rumorcast._api.calls",
    "sweep": "rumorcast._api.sweeps",
    "hunt": "rumorcast._api.hunts",
    "Hunt": "rumorcast._api.hunts",
    "Run": "coordinator.results.run",
    "RunFailedError": "rumorcast._api.results",
    "Sweep": "rumorcast._api.results",
    "SimulatedNode": "rumorcast._api.simulation",
    "Simulation": "rumorcast._api.simulation",
}
_IS_SMALL = not Path(__file__).with_name("_api").exists()
"""Whether this is the part of the package that `rumorcast-agent` installs."""
if _IS_SMALL:
    __all__[:] = [name for name in __all__ if name in ON_EVERY_HOST]  # for `import *`


def __getattr__(name: str) -> object:
    if name == "protocols":
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if _IS_SMALL and name not in ON_EVERY_HOST:
        raise ImportError(
            f"rumorcast.{name} is not part of rumorcast-agent, which this host runs. Import it "
            "only in the function that uses it, or install all of rumorcast there and start "
            "`rumorcast agent`"
        )
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
