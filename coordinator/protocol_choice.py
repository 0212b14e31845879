"""From a scenario's `protocol` to loaded code and checked options."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from coordinator.errors import BadInputError, SettingError, suggestion
from coordinator.planning.grants import PLANS
from coordinator.scenario.complaints import checking
from coordinator.scenario.model import ProtocolChoice
from coordinator.scenario.plan_options import BackboneOptions
from coordinator.topology.building import Site
from coordinator.watcher import Watcher
from node_agent.loading import Code, LoadError
from node_agent.node import Protocol, grants_of
from node_agent.protocols import BUILT_IN


@dataclass(frozen=True)
class ChosenProtocol:
    code: Code
    run: Protocol
    options: dict[str, Any]
    plans: dict[str, BackboneOptions]
    """For each plan among its grants, the options that it follows."""

    @property
    def name(self) -> str:
        """A built-in name or FILE.py:FUNCTION, without the folder."""
        return f"{self.code.file.name}:{self.code.name}" if self.code.file else self.code.name


def choose(choice: ProtocolChoice) -> ChosenProtocol:
    code, run = _load(choice.name)
    plans: dict[str, BackboneOptions] = {}
    for grant in grants_of(run):
        if grant in PLANS:
            model = PLANS[grant].options
            with checking("protocol"):
                plans[grant] = model.model_validate(choice.as_typed(model.model_fields))
    checked = {key: value for plan in plans.values() for key, value in plan.model_dump().items()}
    if code.file:
        return ChosenProtocol(
            code, run, {k: checked.get(k, v) for k, v in choice.options.items()}, plans
        )
    for key in choice.options:
        if key not in checked:
            advice = suggestion(key, ["name", *checked])
            raise SettingError(("protocol", key), f"{choice.name} has no such option; {advice}")
    return ChosenProtocol(code, run, checked, plans)


def settled(protocol: ChosenProtocol, site: Site, seed: int, watcher: Watcher) -> ChosenProtocol:
    """With the options resolved that depend on the network or on the solver."""
    options, plans = dict(protocol.options), {}
    for grant, plan in protocol.plans.items():
        changes = PLANS[grant].settle(site, plan, seed, watcher)
        options |= changes
        plans[grant] = plan.model_copy(update=changes)
    return replace(protocol, options=options, plans=plans)


def _load(name: str) -> tuple[Code, Protocol]:
    if name in BUILT_IN:
        return Code(name), BUILT_IN[name]
    file, _, function = name.rpartition(":")
    if not file or not function or "\0" in file:
        cause = f"{name!r} is not FILE.py:FUNCTION, nor a built-in protocol"
        raise SettingError(("protocol", "name"), f"{cause}; {suggestion(name, BUILT_IN)}")
    try:
        code = Code.read(Path(file), function)
        return code, code.load()
    except LoadError as error:
        raise BadInputError(str(error)) from None
