"""From a scenario's `protocol` to loaded code and checked options."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coordinator.errors import BadInputError, SettingError, suggestion
from coordinator.scenario.complaints import checking
from coordinator.scenario.model import ProtocolChoice
from node_agent.loading import Code, LoadError
from node_agent.node import Protocol
from node_agent.protocols import BUILT_IN


@dataclass(frozen=True)
class ChosenProtocol:
    code: Code
    run: Protocol
    options: dict[str, Any]

    @property
    def name(self) -> str:
        """A built-in name or FILE.py:FUNCTION, without the folder."""
        return f"{self.code.file.name}:{self.code.name}" if self.code.file else self.code.name


def choose(choice: ProtocolChoice) -> ChosenProtocol:
    if choice.name in BUILT_IN:
        code = Code(choice.name)
        return ChosenProtocol(code, code.load(), _built_in_options(choice))
    file, _, function = choice.name.rpartition(":")
    if not file or not function or "\0" in file:
        cause = f"{choice.name!r} is not FILE.py:FUNCTION, nor a built-in protocol"
        raise SettingError(("protocol", "name"), f"{cause}; {suggestion(choice.name, BUILT_IN)}")
    try:
        code = Code.read(Path(file), function)
        return ChosenProtocol(code, code.load(), choice.options)
    except LoadError as error:
        raise BadInputError(str(error)) from None


def _built_in_options(choice: ProtocolChoice) -> dict[str, Any]:
    model = BUILT_IN[choice.name].options
    for key in choice.options:
        if key not in model.model_fields:
            advice = suggestion(key, ["name", *model.model_fields])
            raise SettingError(("protocol", key), f"{choice.name} has no such option; {advice}")
    with checking("protocol"):
        return model.model_validate(choice.options).model_dump(mode="json")
