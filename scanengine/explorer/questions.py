"""What the page may ask. A question's body is the page's address, and its answer is lines of JSON, or a file."""

import asyncio
import logging
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from tornado.iostream import StreamClosedError
from tornado.web import RequestHandler

from ..base.quantities import UNITS
from ..criteria.registry import NUMERIC_CRITERIA
from ..design.arguments import ARGUMENTS
from ..errors import InputError, ScanError
from ..points.kinds import KINDS, Kind
from .address import Address, address_of, is_of_scan
from .atlas.layers import Layers
from .atlas.points import chosen_design, point_cards
from .atlas.view import MapView
from .board.needs import FORMS, SHARED, Form
from .board.searching import Searches
from .board.sketch import pasted_rows
from .fronts import scan_front
from .subject import PLANES, Subject
from .viewer.making import Making
from .viewer.reports import sentence
from .viewer.shown import Shown

Tell = Callable[[object], None]  # sends news ahead of the answer, and raises once the page has stopped listening
Answer = Callable[[Address, Tell], object]


@dataclass(frozen=True)
class Setup:
    """What the page must know before it starts."""

    needs: dict[str, Form]
    shared: tuple[str, ...]
    design_keys: tuple[str, ...]
    units: tuple[str, ...]
    criteria: tuple[str, ...]
    kinds: dict[str, Kind]
    planes: dict[str, tuple[str, str, str]]
    unit: str
    subject: str
    ranges: dict[str, tuple[float, float]]
    first_linkage: dict[str, float]
    usual: dict[str, str]

    @classmethod
    def of(cls, subject: Subject) -> "Setup":
        of_all = FORMS, SHARED, (*ARGUMENTS, "sweep"), UNITS, NUMERIC_CRITERIA, KINDS, PLANES
        name = Path(subject.path).name if subject.path else ""
        return cls(*of_all, subject.unit, name, subject.ranges, subject.first_linkage, subject.usual)


@dataclass(frozen=True)
class Failure:
    error: str


def routes(subject: Subject) -> list[tuple[Any, ...]]:
    def design(address: Address) -> Shown:
        return Shown.of(chosen_design(subject, address) if is_of_scan(address) else address)

    plain: dict[str, Callable[[Address], object]] = {
        "setup": lambda address: Setup.of(subject),
        "rows": lambda address: pasted_rows(*(address.get(key, "") for key in ("rows", "text", "need_unit"))),
        "design": design,
        "panel": lambda address: Making(address).report(address.get("make", "")),
        "file": lambda address: Making(address).file(address.get("file", "")),
        "rough-map": lambda address: Layers.of(MapView.of(subject, address), rough=True),
        "map": lambda address: Layers.of(MapView.of(subject, address), rough=False),
        "points": point_cards,
        "front": lambda address: scan_front(subject, address),
    }
    # These cannot be stopped midway. They take turns, so of any number that are dropped, only one runs on.
    found: list[tuple[Any, ...]] = [
        (f"/ask/{name}", _Question, {"answer": lambda address, tell, own=own: own(address), "turn": threading.Lock()})
        for name, own in plain.items()
    ]
    return [*found, ("/ask/search", _Question, {"answer": Searches().run, "turn": nullcontext()})]


def _plain(value: Any) -> Any:
    """What JSON has no form for. A complex point becomes [x, y]."""
    array = np.asarray(value)
    if array.dtype == object:
        raise TypeError(f"{type(value).__name__} is not for the page")
    return (np.stack([array.real, array.imag], axis=-1) if np.iscomplexobj(array) else array).tolist()


class _DroppedError(Exception):
    pass


class _Question(RequestHandler):
    def initialize(self, answer: Answer, turn: AbstractContextManager[Any]) -> None:
        self._answer, self._turn, self._dropped = answer, turn, threading.Event()
        self._loop = asyncio.get_running_loop()
        self._pieces: asyncio.Queue[tuple[bytes, str, bool] | None] = asyncio.Queue()

    def on_connection_close(self) -> None:
        self._dropped.set()
        self._pieces.put_nowait(None)

    async def post(self) -> None:
        threading.Thread(target=self._work, args=[address_of(self.request.body_arguments)], daemon=True).start()
        with suppress(StreamClosedError):
            while piece := await self._pieces.get():
                content, media_type, is_last = piece
                self.set_header("Content-Type", media_type)
                self.write(content)
                if is_last:
                    return
                await self.flush()
        self._dropped.set()

    def _work(self, address: Address) -> None:
        # Once the page or the whole server has gone, there is nobody to tell.
        with suppress(_DroppedError, RuntimeError), self._turn:
            try:
                if not self._dropped.is_set():
                    self._tell(self._answer(address, self._tell), is_last=True)
            except _DroppedError:
                raise
            except Exception as error:  # whatever it is, the page must say so and go on
                if not isinstance(error, InputError | ScanError) and threading.main_thread().is_alive():
                    logging.getLogger("scanengine").error("The explorer could not show this: %r", error)
                self._tell(Failure(sentence(error)), is_last=True)

    def _tell(self, news: object, is_last: bool = False) -> None:
        if self._dropped.is_set():
            raise _DroppedError
        if isinstance(news, bytes):
            piece = news, "application/octet-stream", is_last
        else:
            piece = orjson.dumps(news, _plain, orjson.OPT_APPEND_NEWLINE), "application/x-ndjson", is_last
        self._loop.call_soon_threadsafe(self._pieces.put_nowait, piece)
