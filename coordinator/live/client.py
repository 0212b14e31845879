"""Giving an order to a live run, which is found by its folder. It imports little, to be quick."""

import json
import re
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

from air_interface.ids import printable
from coordinator.errors import BadInputError
from coordinator.live.options import ADDRESS_FILE, LOOPBACK

# A folder may come from someone else, so its address can name nothing but this machine.
_URL = re.compile(rf"http://{re.escape(LOOPBACK)}:(\d{{1,5}})/(\?token=[\w-]+)", re.ASCII)
_MOST_ADDRESS_BYTES = 4096


def ask(folder: Path, order: dict[str, object] | None) -> dict[str, Any]:
    """The run's state, once the order has taken effect."""
    if address := _address(folder):
        try:
            status, answer = _request(*address, order)
        except (OSError, OverflowError, HTTPException, ValueError):
            pass
        else:
            if status != 200:
                raise BadInputError(answer["error"])
            return answer
    if (folder / "summary.json").exists():
        return _final_state(folder, order)
    if address:
        raise BadInputError(f"{folder}: its run no longer answers, and may have been killed")
    raise BadInputError(
        f"{folder}: has no {ADDRESS_FILE}. Name the folder of a run that was started with --live, "
        "once it has printed its address"
    )


def _address(folder: Path) -> tuple[int, str] | None:
    file = folder / ADDRESS_FILE
    try:
        with file.open("rb") as text:
            found = _URL.fullmatch(json.loads(text.read(_MOST_ADDRESS_BYTES))["url"])
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise BadInputError(f"{file}: cannot be read: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        found = None
    if not found:
        raise BadInputError(f"{file}: does not hold the url of a live view on {LOOPBACK}")
    return int(found[1]), found[2]


def _request(port: int, query: str, order: dict[str, object] | None) -> tuple[int, dict[str, Any]]:
    connection = HTTPConnection(LOOPBACK, port)
    try:
        if order:
            connection.request("POST", f"/order{query}", json.dumps(order))
        else:
            connection.request("GET", f"/state{query}")
        response = connection.getresponse()
        answer = json.load(response)
    finally:
        connection.close()
    if (
        not isinstance(answer, dict)
        or ("slot" if response.status == 200 else "error") not in answer
    ):
        raise ValueError("another program has the port now")
    return response.status, answer


def _final_state(folder: Path, order: dict[str, object] | None) -> dict[str, Any]:
    from coordinator.results.stored import StoredRun

    summary = StoredRun(folder).summary
    if order and order["do"] != "stop":
        raise BadInputError(f"{folder}: the run has ended ({summary.ended})")
    return {
        "slot": summary.run_slots,
        "paused": False,
        "slot_ms": None,
        "coverage": summary.coverage,
        "ended": summary.ended,
        "error": summary.error and printable(summary.error),
        "waiting": None,
    }
