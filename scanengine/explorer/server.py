"""A server for this machine's own browser, and no other: the drawing board, and Bokeh's page of the map and front."""

import asyncio
import logging
import webbrowser
from functools import partial
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import OutputTransform, RequestHandler

from ..errors import InputError
from .address import BOARD, address_of
from .board.handlers import BoardPage, routes
from .page import build_page
from .subject import Subject
from .warming import WarmUp

_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
_NAMES = ("127.0.0.1", "localhost")
_LONGEST_HEADER = 2**22  # bytes; an address holds a path's points
_OTHER_HOST = """\
The scanengine explorer answers only at http://127.0.0.1:{port}/ and http://localhost:{port}/,
so that no other site can reach it under a name of its own. Your browser asked for {host}.

If you came through a forwarded port, the number must be the same at both ends:

    ssh -L {port}:127.0.0.1:{port} HOST

If {port} is taken on your own machine, start the explorer on a number that is free on both, and forward that:

    scanengine explore --port NUMBER
"""
_OTHER_SITE = "The scanengine explorer does not answer pages of other sites. Open http://127.0.0.1:{port}/ by itself.\n"


class _Confined(OutputTransform):
    def transform_first_chunk(self, status_code: int, headers: Any, chunk: bytes, finishing: bool) -> Any:
        headers["Content-Security-Policy"] = _POLICY
        headers["X-Content-Type-Options"] = "nosniff"
        return status_code, headers, chunk


class _Refusal(RequestHandler):
    def initialize(self, reason: str) -> None:
        self.reason = reason

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(self.reason)


class _Explorer(BokehTornado):
    """Chooses the page by the address, and refuses all to another site. Bokeh checks only its websocket."""

    port = 0
    first_view = BOARD

    def find_handler(self, request: Any, **keys: Any) -> Any:
        if reason := self._why_refused(request):
            return self.get_handler_delegate(request, _Refusal, {"reason": reason})
        address = address_of(request.query_arguments)
        if request.path == "/" and (address.get("view") if address else self.first_view) == BOARD:
            return self.get_handler_delegate(request, BoardPage)
        return super().find_handler(request, **keys)

    def _why_refused(self, request: Any) -> str:
        hosts, headers = _hosts(self.port), request.headers
        if request.host not in hosts:
            return _OTHER_HOST.format(port=self.port, host=request.host)
        own = headers.get("Origin") in (None, *(f"http://{host}" for host in hosts))
        from_elsewhere = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        if not own or (from_elsewhere and headers.get("Sec-Fetch-Dest") != "document"):
            return _OTHER_SITE.format(port=self.port)
        return ""


def _hosts(port: int) -> list[str]:
    return [f"{name}:{port}" for name in _NAMES]


def serve(store: str | None, port: int, *, open_browser: bool) -> None:
    if not 0 <= port < 2**16:
        raise InputError(f"--port must be from 0 to 65535, but is {port}")
    subject = Subject.of(store)
    try:
        sockets = bind_sockets(port, "127.0.0.1")
    except OSError as error:
        raise InputError(f"cannot listen on port {port}: {error.strerror}. Choose another with --port") from None
    settings.resources = "server"
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    asyncio.run(_run(subject, sockets, open_browser))


async def _run(subject: Subject, sockets: list[Any], open_browser: bool) -> None:
    port = sockets[0].getsockname()[1]
    application = _Explorer(
        {"/": Application(FunctionHandler(partial(build_page, subject)))},
        extra_patterns=routes(subject),
        extra_websocket_origins=_hosts(port),
        transforms=[_Confined],
        include_cookies=[],
    )
    application.port, application.first_view = port, "map" if subject.source else BOARD
    http = HTTPServer(application, max_header_size=_LONGEST_HEADER)
    http.add_sockets(sockets)
    BaseServer(IOLoop.current(), application, http).start()
    WarmUp(subject).start()
    home = f"http://{_hosts(port)[0]}/"
    print(f"The explorer is at {home} (Ctrl-C stops it)", flush=True)
    if open_browser:
        IOLoop.current().run_in_executor(None, webbrowser.open, home)
    await asyncio.Event().wait()
