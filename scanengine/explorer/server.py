"""A server for this machine's own browser, and no other."""

import asyncio
import logging
import webbrowser
from pathlib import Path
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, OutputTransform, RequestHandler, StaticFileHandler

from ..errors import InputError
from .questions import routes
from .subject import Subject
from .warming import WarmUp

_STATIC = Path(__file__).with_name("static")
# Not from the system's table, which on Windows may call a script plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_POLICY = "default-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; script-src 'self'; frame-ancestors 'none'"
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


class _Page(RequestHandler):
    def get(self) -> None:
        self.write((_STATIC / "page.html").read_bytes())


class _Static(StaticFileHandler):
    def get_content_type(self) -> str:
        return _TYPES.get(Path(self.path).suffix, "application/octet-stream") + "; charset=utf-8"

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", "no-cache")


class _Explorer(Application):
    """It refuses all to another site."""

    port = 0

    def find_handler(self, request: Any, **keys: Any) -> Any:
        if reason := self._why_refused(request):
            return self.get_handler_delegate(request, _Refusal, {"reason": reason})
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
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    asyncio.run(_run(subject, sockets, open_browser))


async def _run(subject: Subject, sockets: list[Any], open_browser: bool) -> None:
    port = sockets[0].getsockname()[1]
    handlers: Any = [("/", _Page), ("/static/(.*)", _Static, {"path": str(_STATIC)}), *routes(subject)]
    application = _Explorer(handlers, transforms=[_Confined])
    application.port = port
    HTTPServer(application, max_header_size=_LONGEST_HEADER).add_sockets(sockets)
    WarmUp(subject).start()
    home = f"http://{_hosts(port)[0]}/"
    print(f"The explorer is at {home} (Ctrl-C stops it)", flush=True)
    if open_browser:
        asyncio.get_running_loop().run_in_executor(None, webbrowser.open, home)
    await asyncio.Event().wait()
