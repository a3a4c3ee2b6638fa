"""Bokeh's server, on the loopback address and behind a secret."""

from __future__ import annotations

import asyncio
import errno
import secrets
import socket
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any
from weakref import WeakSet

from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado import httpserver, httputil, ioloop, iostream, web

from modelc._apps.explorer import downloads
from modelc._apps.explorer.charts import Ranges
from modelc._apps.explorer.exploration import Exploration
from modelc._apps.explorer.page.page import Page
from modelc._apps.explorer.patches import Patches
from modelc._apps.explorer.source import Source
from modelc._common.errors import ModelcError, SpecError
from modelc._model import Model

_LOOPBACK = "127.0.0.1"
_SECRET_BYTES = 24


class Server:
    """It runs on a thread of its own, so that a notebook's cells go on."""

    def __init__(
        self,
        source: Source,
        model: Model,
        ranges: Ranges,
        stamp: tuple[int, ...] | None,
        port: int,
    ) -> None:
        self._socket, self._secret = _listening(port), secrets.token_hex(_SECRET_BYTES)
        self._port: int = self._socket.getsockname()[1]
        self.address = f"http://{_LOOPBACK}:{self._port}/{self._secret}/"
        started: Future[Exploration] = Future()

        async def serve() -> None:
            self._loop, self._ending = asyncio.get_running_loop(), asyncio.Event()
            try:
                await self._serve(Exploration(self._loop, source, model, ranges, stamp), started)
            except Exception as error:
                if started.done():
                    raise
                started.set_exception(error)

        self.thread = threading.Thread(target=lambda: asyncio.run(serve()), daemon=True)
        self.thread.start()
        self.exploration = started.result()

    def stop(self) -> None:
        if self.thread.is_alive():
            self._loop.call_soon_threadsafe(self._ending.set)
            self.thread.join()

    async def _serve(self, exploration: Exploration, started: Future[Exploration]) -> None:
        # Matplotlib draws one figure at a time.
        with ThreadPoolExecutor(1) as writer:
            application = _Application(exploration, writer, self._secret, self._port)
            http = _HttpServer(application)
            http.add_socket(self._socket)
            server = BaseServer(ioloop.IOLoop.current(), application, http)
            server.start()
            started.set_result(exploration)
            await self._ending.wait()
            exploration.close()
            server.stop()
            for stream in list(http.streams):
                stream.close()
            await http.close_all_connections()


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SpecError(
                f"port {port} is in use; choose another, or give none to get a free one"
            ) from None
        raise ModelcError(f"cannot listen on port {port}: {error.strerror}") from None
    listener.setblocking(False)
    return listener


class _HttpServer(httpserver.HTTPServer):
    """Tornado itself lets go of a connection once it is a websocket, and would leave it open."""

    def initialize(self, *args: Any, **keywords: Any) -> None:
        super().initialize(*args, **keywords)
        self.streams: WeakSet[iostream.IOStream] = WeakSet()

    def handle_stream(self, stream: iostream.IOStream, address: tuple[Any, ...]) -> None:
        self.streams.add(stream)
        super().handle_stream(stream, address)


class _Application(BokehTornado):  # type: ignore[misc]
    def __init__(
        self, exploration: Exploration, writer: ThreadPoolExecutor, secret: str, port: int
    ) -> None:
        ending = "" if port == 80 else f":{port}"
        self._secret, self._hosts = secret, [f"{_LOOPBACK}{ending}", f"localhost{ending}"]
        files = (r"/download/([\w.]+)", _Download, {"exploration": exploration, "writer": writer})
        super().__init__(
            lambda document: Page(exploration, document),
            prefix=secret,
            extra_websocket_origins=self._hosts,
            extra_patterns=[files],
            use_index=False,
            include_headers=[],
            include_cookies=[],
        )

    def find_handler(self, request: httputil.HTTPServerRequest, **keywords: Any) -> Any:
        """Every request passes here: for a page, a script, a websocket or a file.

        Another site's page may send one, under its own Origin, or under its own Host if that name
        has been made to resolve to this machine. Another user of the machine lacks the secret.
        """
        host, origin = request.headers.get("Host"), request.headers.get("Origin")
        given = request.path.removeprefix("/").partition("/")[0].encode(errors="replace")
        has_secret = secrets.compare_digest(given, self._secret.encode())
        if not (has_secret and host in self._hosts and origin in (None, f"http://{host}")):
            return self.get_handler_delegate(request, _Refusal)
        if request.path == self.prefix:  # the page's links are relative to the slash
            target = {"url": f"{self.prefix}/", "permanent": False}
            return self.get_handler_delegate(request, web.RedirectHandler, target)
        return super().find_handler(request, **keywords)

    def resources(self, absolute_url: object = None) -> Any:
        """From this server, whatever Bokeh's settings say, and only those that are used."""
        components = ["bokeh", "bokeh-widgets"]
        return Resources(
            "server", root_url=f"{self.prefix}/", components=components, log_level="warn"
        )

    def new_connection(self, protocol: Any, socket: Any, *args: Any) -> Any:
        # A message is several small frames, which Nagle's algorithm would hold for 40 ms.
        socket.set_nodelay(True)
        connection = super().new_connection(protocol, socket, *args)
        connection.send_patch_document = Patches(protocol, socket).add
        return connection

    def log_request(self, handler: web.RequestHandler) -> None:
        """A log would hold the secret."""


class _Refusal(web.RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish("Open the whole address that modelc explore has printed.\n")


class _Download(web.RequestHandler):
    def initialize(self, exploration: Exploration, writer: ThreadPoolExecutor) -> None:
        self._exploration, self._writer = exploration, writer

    async def get(self, name: str) -> None:
        self.set_header("Cache-Control", "no-store")
        make = downloads.download(self._exploration, name)
        if make is None:
            self.set_status(404)
            self.set_header("Content-Type", "text/plain")
            self.write("There is nothing of this name on the screen.\n")
            return
        self.write(await asyncio.wrap_future(self._writer.submit(make)))
        self.set_header("Content-Type", downloads.TYPES[name.partition(".")[2]])
        self.set_header("Content-Disposition", f'attachment; filename="{name}"')
