"""The board's side of the server. Each question's body is the page's address, and each answer is JSON or a file."""

import asyncio
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from tornado.iostream import StreamClosedError
from tornado.web import RequestHandler, StaticFileHandler

from ...base.quantities import UNITS
from ...design.arguments import ARGUMENTS
from ...errors import InputError, ScanError
from ..address import Address, address_of
from ..subject import Subject
from .making import Making
from .needs import FORMS, SHARED, Form
from .reports import sentence
from .searching import News, Searches
from .shown import Shown
from .sketch import pasted_rows

_STATIC = Path(__file__).with_name("static")
# Not from the system's table, which on Windows may call a script plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html", ".svg": "image/svg+xml"}


@dataclass(frozen=True)
class Setup:
    """What the page must know before it starts."""

    needs: dict[str, Form]
    shared: tuple[str, ...]
    design_keys: tuple[str, ...]
    units: tuple[str, ...]
    unit: str
    subject: str


@dataclass(frozen=True)
class Failure:
    error: str
    kind: str = "failure"


def routes(subject: Subject) -> list[tuple[Any, ...]]:
    def setup(address: Address) -> Setup:
        name = Path(subject.path).name if subject.path else ""
        return Setup(FORMS, SHARED, ARGUMENTS, UNITS, subject.unit or "mm", name)

    def rows(address: Address) -> str:
        kind = "poses" if address.get("need") == "poses" else "points"
        return pasted_rows(kind, address.get("text", ""), address.get("need_unit", ""))

    answers: dict[str, Callable[[Address], object]] = {
        "setup": setup,
        "rows": rows,
        "design": Shown.of,
        "panel": lambda address: Making(address).report(address.get("make", "")),
        "file": lambda address: Making(address).file(address.get("file", "")),
    }
    return [
        *((f"/board/{name}", _Question, {"answer": answer}) for name, answer in answers.items()),
        ("/board/search", _Search, {"searches": Searches()}),
        ("/board/static/(.*)", _Static, {"path": str(_STATIC)}),
    ]


def _plain(value: Any) -> Any:
    """What JSON has no form for. A complex point becomes [x, y]."""
    array = np.asarray(value)
    if array.dtype == object:
        raise TypeError(f"{type(value).__name__} is not for the page")
    return (np.stack([array.real, array.imag], axis=-1) if np.iscomplexobj(array) else array).tolist()


def _json(answer: object) -> bytes:
    return orjson.dumps(answer, default=_plain, option=orjson.OPT_APPEND_NEWLINE)


def _failure(error: Exception) -> Failure:
    if not isinstance(error, InputError | ScanError):
        logging.getLogger("scanengine").error("The explorer could not show this: %r", error)
    return Failure(sentence(error))


class BoardPage(RequestHandler):
    def get(self) -> None:
        self.write((_STATIC / "board.html").read_bytes())


class _Static(StaticFileHandler):
    def get_content_type(self) -> str:
        return _TYPES.get(Path(self.path).suffix, "application/octet-stream") + "; charset=utf-8"

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", "no-cache")


class _Question(RequestHandler):
    def initialize(self, answer: Callable[[Address], object]) -> None:
        self._answer = answer

    async def post(self) -> None:
        try:
            answer = await asyncio.to_thread(self._answer, address_of(self.request.body_arguments))
        except Exception as error:  # whatever it is, the page must say so and go on
            answer = _failure(error)
        self.set_header("Content-Type", "application/octet-stream" if isinstance(answer, bytes) else "application/json")
        self.write(answer if isinstance(answer, bytes) else _json(answer))


class _AbandonedError(Exception):
    pass


class _Search(RequestHandler):
    """Answers with a line of JSON for each piece of news. The search ends when the page stops listening."""

    def initialize(self, searches: Searches) -> None:
        self._searches, self._abandoned = searches, threading.Event()

    def on_connection_close(self) -> None:
        self._abandoned.set()

    async def post(self) -> None:
        loop, address = asyncio.get_running_loop(), address_of(self.request.body_arguments)
        lines: asyncio.Queue[bytes] = asyncio.Queue()

        def tell(news: News | Failure | None) -> None:
            if news and self._abandoned.is_set():
                raise _AbandonedError
            loop.call_soon_threadsafe(lines.put_nowait, _json(news) if news else b"")

        def search() -> None:
            # Once the page or the whole server has gone, there is nobody to tell.
            with suppress(_AbandonedError, RuntimeError):
                try:
                    self._searches.run(address, tell)
                except _AbandonedError:
                    raise
                except Exception as error:
                    if threading.main_thread().is_alive():
                        tell(_failure(error))
                finally:
                    tell(None)

        threading.Thread(target=search, daemon=True).start()
        self.set_header("Content-Type", "application/x-ndjson")
        with suppress(StreamClosedError):
            while line := await lines.get():
                self.write(line)
                await self.flush()
        self._abandoned.set()
