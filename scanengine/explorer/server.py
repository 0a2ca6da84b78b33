"""A Bokeh server for this machine's own browser, and no other."""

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
from tornado.web import ErrorHandler, OutputTransform

from ..errors import InputError
from .page import build_page
from .subject import Subject

_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"


class _Confined(OutputTransform):
    def transform_first_chunk(self, status_code: int, headers: Any, chunk: bytes, finishing: bool) -> Any:
        headers["Content-Security-Policy"] = _POLICY
        return status_code, headers, chunk


class _LocalOnly(BokehTornado):
    """Refuses the page to another site, by a script or under its own name. Bokeh checks only its websocket."""

    hosts: tuple[str, ...] = ()

    def find_handler(self, request: Any, **keys: Any) -> Any:
        own = request.headers.get("Origin") in (None, *(f"http://{host}" for host in self.hosts))
        embedded = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        if request.host in self.hosts and own and (not embedded or request.headers.get("Sec-Fetch-Dest") == "document"):
            return super().find_handler(request, **keys)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})


def serve(store: str | None, port: int, *, open_browser: bool) -> None:
    if not 0 <= port < 2**16:
        raise InputError(f"--port must be from 0 to 65535, but is {port}")
    subject = Subject.of(store)
    try:
        sockets = bind_sockets(port, "127.0.0.1")
    except OSError as error:
        raise InputError(f"cannot listen on port {port}: {error.strerror}. Choose another with --port") from None
    subject.warm_up()
    settings.resources = "server"
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    asyncio.run(_run(subject, sockets, open_browser))


async def _run(subject: Subject, sockets: list[Any], open_browser: bool) -> None:
    hosts = tuple(f"{name}:{sockets[0].getsockname()[1]}" for name in ("127.0.0.1", "localhost"))
    page = Application(FunctionHandler(partial(build_page, subject)))
    application = _LocalOnly(
        {"/": page}, extra_websocket_origins=list(hosts), transforms=[_Confined], include_cookies=[]
    )
    application.hosts = hosts
    http = HTTPServer(application)
    http.add_sockets(sockets)
    BaseServer(IOLoop.current(), application, http).start()
    print(f"The explorer is at http://{hosts[0]}/ (Ctrl-C stops it)", flush=True)
    if open_browser:
        IOLoop.current().run_in_executor(None, webbrowser.open, f"http://{hosts[0]}/")
    await asyncio.Event().wait()
