"""The web server of a live run: its page, its state, and the orders that steer it.

It runs in a thread of its own and only answers what it is asked, so a run never waits for a
browser. Any web site can make a browser send requests to 127.0.0.1, and so can other users of the
machine. So each request needs the run's token, and our own `Host` and `Origin`.
"""

import json
import os
import secrets
import socket
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, HTTPConnection, Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from coordinator.errors import BadInputError, BrokenTestbedError, cannot_write
from coordinator.live.options import ADDRESS_FILE, LOOPBACK
from coordinator.live.orders import carry_out, read_order
from coordinator.steering import EndedError, Steering
from coordinator.watcher import Watcher

if TYPE_CHECKING:
    from coordinator.report.live import LiveView

_MOST_ORDER_BYTES = 1 << 20
_LINGER_SECONDS = 2.0
"""After the run, for an open page to fetch the last slots."""
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
        "img-src data: blob:; connect-src 'self'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class _Application:
    def __init__(self, steering: Steering, port: int) -> None:
        self.token = secrets.token_urlsafe(24)
        self.viewed_at: float | None = None
        self._steering = steering
        self._hosts = {f"{LOOPBACK}:{port}", f"localhost:{port}"}
        if port == 80:  # which a browser leaves out
            self._hosts |= {LOOPBACK, "localhost"}
        self._viewing = threading.Lock()
        self._routes = Starlette(
            routes=[
                Route("/", self._page),
                Route("/data/{name}", self._data),
                Route("/state", self._state),
                Route("/order", self._order, methods=["POST"]),
            ],
            exception_handlers={BadInputError: _refusal, BrokenTestbedError: _refusal, 500: _bug},
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._admits(HTTPConnection(scope)):
            await self._routes(scope, receive, send)
        else:
            await PlainTextResponse("Forbidden", 403)(scope, receive, send)

    def _admits(self, request: HTTPConnection) -> bool:
        host = request.headers.get("host")
        token = request.query_params.get("token", "").encode()
        return (
            host in self._hosts
            and all(origin == f"http://{host}" for origin in request.headers.getlist("origin"))
            and secrets.compare_digest(token, self.token.encode())
        )

    @cached_property
    def _view(self) -> "LiveView":
        from coordinator.report.live import LiveView  # slow to import, and `control` needs none

        return LiveView(self._steering)

    async def _from_view(self, ask: Callable[["LiveView"], str | bytes]) -> str | bytes:
        def alone() -> str | bytes:
            with self._viewing:
                return ask(self._view)

        self.viewed_at = time.monotonic()
        return await run_in_threadpool(alone)

    async def _page(self, _: Request) -> Response:
        return HTMLResponse(await self._from_view(lambda view: view.page()))

    async def _data(self, request: Request) -> Response:
        name, query = request.path_params["name"], request.query_params
        data = await self._from_view(lambda view: view.answer(name, query))
        return Response(data, media_type="application/json")

    async def _state(self, _: Request) -> Response:
        return _json(asdict(self._steering.state))

    async def _order(self, request: Request) -> Response:
        body = b""
        try:
            async for part in request.stream():
                if len(body := body + part) > _MOST_ORDER_BYTES:
                    raise BadInputError(f"an order has at most {_MOST_ORDER_BYTES:,} bytes")
        except ClientDisconnect:
            return Response(status_code=400)
        state = await run_in_threadpool(carry_out, read_order(body), self._steering)
        return _json(asdict(state))


def _refusal(_: Request, error: Exception) -> Response:
    status = 409 if isinstance(error, EndedError | BrokenTestbedError) else 400
    return _json({"error": str(error)}, status)


def _bug(_: Request, error: Exception) -> Response:
    lines = "".join(traceback.format_exception(error))
    return _json({"error": f"this is a bug in rumorcast.\n{lines}"}, 500)


def _json(value: object, status: int = 200) -> Response:
    return Response(json.dumps(value), status, media_type="application/json")


@contextmanager
def serving(listener: socket.socket, steering: Steering, watcher: Watcher) -> Iterator[None]:
    port = listener.getsockname()[1]
    application = _Application(steering, port)
    server = uvicorn.Server(
        uvicorn.Config(
            application,
            loop="asyncio",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="critical",
            proxy_headers=False,
            server_header=False,
            headers=list(_HEADERS.items()),
            timeout_graceful_shutdown=1,
        )
    )
    url, file = (
        f"http://{LOOPBACK}:{port}/?token={application.token}",
        steering.folder / ADDRESS_FILE,
    )
    _write_address(url, file)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        watcher.notice(f"the live view is at {url}")
        if not (steering.state.paused or steering.state.slot_ms):
            watcher.notice("it plays at full speed; to see it from the start, pass --paused")
        yield
        if application.viewed_at and time.monotonic() - application.viewed_at < 2 * _LINGER_SECONDS:
            time.sleep(_LINGER_SECONDS)
    finally:
        if not steering.state.ended:  # so that no order waits for ever
            steering.end(None)
        file.unlink(missing_ok=True)
        server.should_exit = True
        thread.join(_LINGER_SECONDS)


def _write_address(url: str, file: Path) -> None:
    """Whole or not at all, since scripts wait for it, and for its owner's eyes alone."""
    draft = file.with_name(f".{file.name}")
    try:
        with open(draft, "x", opener=lambda path, flags: os.open(path, flags, 0o600)) as out:
            json.dump({"url": url}, out)
        draft.replace(file)
    except OSError as error:
        raise cannot_write(file, error) from None
