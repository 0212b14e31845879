"""A protocol's failure as its author wants to see it: their own lines, and none of ours."""

import traceback
from types import CoroutineType

from air_interface import memory_reserve
from air_interface.advice import MORE_MEMORY
from air_interface.frames import Fail
from air_interface.limits import shortened
from node_agent import json_values, node, options

_OUR_FILES = (node.__file__, json_values.__file__, options.__file__)
_ONLY_THE_NODE = "a protocol can await only its node's send, listen and receive, one at a time"
_NO_TERMINAL = (
    "its debugger ended. Only `rumorcast run --engine memory` gives breakpoint() a terminal"
)


def raised(node_id: str, error: BaseException) -> Fail:
    if isinstance(error, MemoryError):
        memory_reserve.release(error)
    frames = error.__traceback__.tb_next if error.__traceback__ else None
    report = traceback.TracebackException(type(error), error, frames)
    report.stack[:] = [frame for frame in report.stack if frame.filename not in _OUR_FILES]
    cause = f"raised {type(error).__name__}"
    if isinstance(error, RuntimeError) and "event loop" in str(error):
        cause += f": {_ONLY_THE_NODE}"
    elif type(error).__name__ == "BdbQuit":
        cause += f": {_NO_TERMINAL}"
    elif isinstance(error, MemoryError):
        cause = f"ran out of memory.\n{MORE_MEMORY}"
    return _fail(node_id, cause, "".join(report.format()))


def awaited_something_else(node_id: str, protocol: object) -> Fail:
    return stopped(node_id, f"awaited something else: {_ONLY_THE_NODE}", protocol)


def stopped(node_id: str, cause: str, protocol: object) -> Fail:
    """Fail at the `await` where the protocol stands. Nothing is raised, so nothing is caught."""
    frames = []
    while isinstance(protocol, CoroutineType) and (frame := protocol.cr_frame):
        if frame.f_code.co_filename != node.__file__:
            frames.append((frame, frame.f_lineno))
        protocol = protocol.cr_await
    lines = traceback.StackSummary.extract(iter(frames)).format()
    return _fail(node_id, cause, "".join(["Traceback (most recent call last):\n", *lines]))


def _fail(node_id: str, cause: str, lines: str) -> Fail:
    return Fail(
        node_id, shortened(cause), shortened(lines).encode(errors="backslashreplace").decode()
    )
