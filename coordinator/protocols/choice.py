"""From a scenario's `protocol` to loaded code and checked options."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from coordinator.errors import BadInputError, SettingError, suggestion
from coordinator.planning.instance import Instance
from coordinator.protocols.declarations import built_in_under, defaults_of
from coordinator.protocols.grants import class_of, plan_of
from coordinator.protocols.mac import MAC_GRANTS, MacOptions
from coordinator.protocols.options import GrantOptions, PlanOptions, ProtocolOptions
from coordinator.scenario.model import ProtocolChoice, as_typed
from coordinator.scenario.values import Section, checking
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher
from node_agent.loading import Code, LoadError
from node_agent.node import Protocol, grants_of
from node_agent.options import declared_options
from node_agent.protocols import BUILT_IN, built_in

_Options = TypeVar("_Options", bound=Section)


@dataclass(frozen=True)
class ChosenProtocol:
    code: Code
    run: Protocol
    options: dict[str, Any]
    plans: dict[str, GrantOptions]
    """For each plan among its grants, the options that it follows."""
    own: ProtocolOptions
    """Its options beside those of its plans."""
    choice: ProtocolChoice
    """As the scenario gives it."""
    base: str | None
    """The built-in protocol that it is, or builds on."""
    known: list[str]
    """The options that it declares, or that its plans, its mac or its base have."""
    takes_any: bool
    """Whether it takes further options, for which only a node can have a use."""

    @property
    def name(self) -> str:
        return self.code.title

    @property
    def grants(self) -> list[str]:
        """What its nodes are handed. The name `mac` stands for all that a mac needs."""
        groups = (MAC_GRANTS if name == "mac" else (name,) for name in _grants(self.run, self.base))
        return [name for group in groups for name in group if name not in self.own.withheld()]

    @property
    def counts_on_links(self) -> bool:
        """Whether it sends only where a plan or its list of neighbours tells it to."""
        own = self.own
        return bool(self.base and self.grants) and not (own.repairs or own.tries_weak_links)

    @property
    def needs_whole_slots(self) -> bool:
        """A mac or a plan gives each frame one slot, whichever protocol declares it."""
        has_timetable = any(isinstance(plan, PlanOptions) for plan in self.plans.values())
        return self.own.needs_whole_slots or has_timetable or "mac" in _grants(self.run, self.base)

    @property
    def params(self) -> dict[str, Any]:
        """The options that its nodes are told."""
        private = [type(plan).model_fields for plan in self.plans.values() if plan.is_private]
        return {key: it for key, it in self.options.items() if all(key not in p for p in private)}


def choose(choice: ProtocolChoice) -> ChosenProtocol:
    return _checked(*_load(choice.name), choice, None)


def resolved(
    protocol: ChosenProtocol, site: Site, instance: Instance, watcher: Watcher
) -> ChosenProtocol:
    """With the options resolved that depend on the network, the radio or the solver."""
    protocol = _checked(protocol.code, protocol.run, protocol.choice, instance)
    own = protocol.own.resolved(site, instance, watcher)
    options, plans = protocol.options | own.model_dump(), {}
    for grant, plan in protocol.plans.items():
        changes = plan.changes(site, instance.seed, watcher)
        options |= changes
        plans[grant] = plan.model_copy(update=changes)
    return replace(protocol, options=options, plans=plans, own=own)


def _checked(
    code: Code, run: Protocol, choice: ProtocolChoice, instance: Instance | None
) -> ChosenProtocol:
    base = built_in_under(run)
    given = choice.model_extra or {}
    filled = ProtocolChoice(name=choice.name, **defaults_of(run, given, instance), **given)
    grants = _grants(run, base)
    plans = {grant: _options(plan, filled) for grant in grants if (plan := plan_of(grant))}
    model = class_of(base, "Options") if base else None
    own = _options(model or (MacOptions if "mac" in grants else ProtocolOptions), filled)
    checked = {key: value for part in (*plans.values(), own) for key, value in part}
    declared = declared_options(run) if code.file else {}
    known = [*(declared or ()), *checked]
    for key in choice.options if declared is not None else ():
        if key not in known:
            cause = f"{code.title} has no such option; {suggestion(key, ['name', *known])}"
            raise SettingError(("protocol", key), cause)
    options = checked
    if code.file:
        options = {key: checked.get(key, value) for key, value in filled.options.items()}
    return ChosenProtocol(code, run, options, plans, own, choice, base, known, declared is None)


def _grants(run: Protocol, base: str | None) -> list[str]:
    return list(dict.fromkeys((*grants_of(run), *(grants_of(built_in(base)) if base else ()))))


def _options(model: type[_Options], choice: ProtocolChoice) -> _Options:
    with checking("protocol"):
        return model.model_validate(as_typed(choice, model.model_fields))


def _load(name: str) -> tuple[Code, Protocol]:
    if name in BUILT_IN:
        return Code(name), built_in(name)
    file, _, function = name.rpartition(":")
    if not file or not function or "\0" in file:
        cause = f"{name!r} is not FILE.py:FUNCTION, nor a built-in protocol"
        raise SettingError(("protocol", "name"), f"{cause}; {suggestion(name, BUILT_IN)}")
    try:
        code = Code.read(Path(file), function)
        return code, code.load()
    except LoadError as error:
        raise BadInputError(str(error)) from None
