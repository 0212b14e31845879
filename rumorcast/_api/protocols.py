"""A protocol that is given as an object becomes a file, which is how all protocols travel."""

import inspect
import keyword
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from coordinator.errors import BadInputError
from node_agent.protocols import BUILT_IN, built_in
from rumorcast._api.as_source import UnwritableError, as_source


def name_of(protocol: Callable[..., Any]) -> str:
    while isinstance(protocol, partial):
        protocol = protocol.func
    name = str(getattr(protocol, "__name__", ""))
    return name if name.isidentifier() and not keyword.iskeyword(name) else "protocol"


def as_file(protocol: Callable[..., Any], scratch: Path) -> str:
    """Gives FILE.py:FUNCTION. The file has the values that the protocol's globals have now."""
    name = name_of(protocol)
    if not inspect.iscoroutinefunction(protocol):
        raise BadInputError(f"{name}: a protocol is written `async def {name}(node):`")
    if name in BUILT_IN and built_in(name) is protocol:
        return name
    try:
        text = as_source(protocol, name)
    except UnwritableError:
        text = _pickled(protocol, name)
    file = Path(tempfile.mkdtemp(dir=scratch)) / f"{name}.py"
    file.write_text(text, encoding="utf-8")
    return f"{file}:{name}"


def _pickled(protocol: Callable[..., Any], name: str) -> str:
    from rumorcast._api.as_pickle import as_pickle  # mostly not needed

    try:
        return as_pickle(protocol, name)
    except Exception as error:  # pickling runs the code of whatever it meets
        raise BadInputError(
            f"{name}: refers to something that cannot be sent to an agent: {error}. "
            "Make that inside the protocol, or pass plain values as its options"
        ) from None
