"""Serves a NiceGUI page from a thread, so that the program around it stays in charge."""

import asyncio
import errno
import functools
import ipaddress
import os
import socket
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

import ifaddr
import uvicorn
from fastapi import FastAPI, Request, Response
from nicegui import run, ui
from starlette.types import Receive, Scope, Send

from gesture_ros.app.gate import Gate, stored_token
from gesture_ros.app.hand_model import surfaces_json
from gesture_ros.core.errors import InputError

_SERVER_KEY = "gesture_ros.server"
_PORTS_TRIED, _LAST_PORT = 100, 65535
# The page tells by itself whether it is live, so a busy browser need not lose its connection.
_PATIENCE_S = 60.0
_CLOSING_S = 1


class _Site(NamedTuple):
    app: FastAPI
    loop: asyncio.AbstractEventLoop


@functools.cache
def _site() -> _Site:
    """NiceGUI can be set up only once in a process, so all its servers share this."""
    app = FastAPI(openapi_url=None)

    @app.get("/instance")
    async def instance(request: Request) -> Response:
        return Response(request.scope[_SERVER_KEY].instance, headers={"cache-control": "no-store"})

    @app.get("/hand.json")
    def hand() -> Response:
        return Response(surfaces_json(), media_type="application/json")

    @ui.page("/")
    def page(request: Request) -> None:
        request.scope[_SERVER_KEY].build()

    # NiceGUI looks at every object for its server, and one of torch's warns when it is looked at.
    warnings.filterwarnings("ignore", ".*reduce_op", FutureWarning)
    ui.run_with(
        app,
        title="gesture_ros",
        favicon="\N{RAISED HAND}",
        dark=True,
        language="en-US",
        binding_refresh_interval=None,
        reconnect_timeout=_PATIENCE_S,
        message_history_length=0,
        gzip_middleware_factory=None,
        tailwind=False,
        show_welcome_message=False,
    )
    started: Future[asyncio.AbstractEventLoop] = Future()

    async def live() -> None:
        try:
            async with app.router.lifespan_context(app):
                if run.process_pool:  # unused, and its semaphores would be left by a kill
                    run.process_pool.shutdown()
                started.set_result(asyncio.get_running_loop())
                await asyncio.Event().wait()
        except Exception as error:
            started.set_exception(error)

    threading.Thread(target=asyncio.run, args=[live()], name="dashboard", daemon=True).start()
    return _Site(app, started.result())


def _listen(host: str, first_port: int) -> socket.socket:
    """On the first free port from this one on."""
    ports = range(first_port, min(first_port + _PORTS_TRIED, _LAST_PORT + 1))
    for port in ports:
        try:
            family = socket.getaddrinfo(host, port)[0][0]
            return socket.create_server((host, port), family=family)
        except (OSError, UnicodeError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                cause = getattr(error, "strerror", "it is no host's name")
                raise InputError(f"the dashboard cannot bind {host}: {cause}") from error
    raise InputError(f"the dashboard finds no free port from {ports[0]} to {ports[-1]}")


def _address_for_others() -> str:
    """The one that a phone on the same network is likeliest to reach."""
    found = (ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips)
    others = (ip for ip in found if isinstance(ip, str) and not ip.startswith("127."))
    return next(others, "127.0.0.1")


class PageServer:
    """Calls `build` in the server's thread for each browser that opens the page.

    Attributes:
        url: The address, with no token, since it goes into logs and bags.
        url_with_token: The one to open.
        instance: Tells this server from the one before it on the same port.
    """

    def __init__(self, host: str, port: int, build: Callable[[], None]) -> None:
        self.build, self.instance = build, os.urandom(6).hex()
        site, listener = _site(), _listen(host, port)
        bound, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(bound)
        token = "" if address.is_loopback else stored_token()
        name = _address_for_others() if address.is_unspecified and address.version == 4 else bound
        self.url = f"http://[{name}]:{port}" if ":" in name else f"http://{name}:{port}"
        self.url_with_token = f"{self.url}/?token={token}" if token else self.url

        async def app(scope: Scope, receive: Receive, send: Send) -> None:
            await site.app({**scope, _SERVER_KEY: self}, receive, send)

        self._server = uvicorn.Server(
            uvicorn.Config(
                Gate(app, bound, token),
                lifespan="off",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                ws_per_message_deflate=False,
                timeout_graceful_shutdown=_CLOSING_S,
            )
        )
        self._serving = asyncio.run_coroutine_threadsafe(self._server.serve([listener]), site.loop)

    def close(self) -> None:
        """Stop serving, and free the port."""
        self._server.should_exit = True
        self._serving.result()
