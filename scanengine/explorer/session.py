"""What the views of one page share: its address, its background work, and the way that they speak."""

import base64
import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any
from urllib.parse import urlencode

from bokeh.events import ConnectionLost, DocumentReady
from bokeh.models import Button, ColumnDataSource, CustomJS, Div, Select, TextInput

from ..criteria.registry import CATEGORIES
from ..errors import InputError, ScanError
from .address import BOARD_KEYS, address_of, number
from .commands import command_line
from .subject import Subject

_SET_ADDRESS = "history.replaceState(null, '', '?' + address.data.query[0])"
_SAVE = """
const bytes = Uint8Array.from(atob(cb_obj.data.content[0]), (letter) => letter.charCodeAt(0))
const link = document.createElement("a")
link.href = URL.createObjectURL(new Blob([bytes]))
link.download = cb_obj.data.name[0]
link.click()
"""
# A new server knows nothing of this page's session, so the page starts afresh from its address.
_RELOAD = """
const notice = document.getElementById("offline")
if (!notice.hidden) return
notice.hidden = false
const ask = () => fetch("/board/setup", {method: "POST"}).then((answer) => answer.ok && location.reload(), () => {})
setInterval(ask, 1000)
"""


class Session:
    def __init__(self, subject: Subject, document: Any) -> None:
        self.subject, self.document = subject, document
        arguments = document.session_context.request.arguments if document.session_context else {}
        self.given = address_of(arguments)
        # The drawing board's keys stay in the address, for the way back to it.
        of_board = {key: text for key, text in self.given.items() if key.startswith(BOARD_KEYS)}
        self._state: dict[str, dict[str, Any]] = {"board": of_board}
        self.address = ColumnDataSource({"query": [""]})
        self.download = ColumnDataSource({"name": [""], "content": [""]})
        locate = CustomJS(args={"address": self.address}, code=_SET_ADDRESS)
        document.js_on_event(DocumentReady, locate)
        document.js_on_event(ConnectionLost, CustomJS(code=_RELOAD))
        self.address.js_on_change("data", locate)
        self.download.js_on_change("data", CustomJS(code=_SAVE))
        self.quiet = False
        self._saved = 0

    def remember(self, view: str, state: Mapping[str, Any]) -> None:
        self._state[view] = {key: value for key, value in state.items() if value not in (None, "")}
        merged = {key: value for own in self._state.values() for key, value in own.items()}
        self.address.data = {"query": [urlencode(merged)]}

    def save(self, name: str, content: bytes) -> None:
        self._saved += 1  # the same file twice is a change too
        self.download.data = {"name": [name], "content": [base64.b64encode(content).decode()], "count": [self._saved]}

    def given_number(self, key: str, default: float) -> float:
        try:
            return number(key, self.given[key])
        except (KeyError, InputError):
            return default

    def select(
        self, key: str, title: str, options: Iterable[str], default: str, width: int, changed: Callable[[], None]
    ) -> Any:
        options = list(options)
        value = self.given[key] if self.given.get(key) in options else default
        return self.watched(
            Select(title=title, options=[*options], value=value, width=width, css_classes=[f"field-{key}"]), changed
        )

    def quantity(
        self, key: str, title: str, names: Iterable[str], default: str, changed: Callable[[], None]
    ) -> tuple[Any, Any]:
        """A list of names, and a field in which a formula is typed. That joins the list, and is chosen."""
        names, given = [name for name in names if name not in CATEGORIES], self.given.get(key, "")
        select = self.select(
            key, title, names + [given] * bool(given and not given.isidentifier()), default, 150, changed
        )
        field = TextInput(
            title="or a formula",
            placeholder="length / size",
            sizing_mode="stretch_width",
            css_classes=[f"field-{key}_formula"],
        )

        def typed() -> None:
            if text := field.value.strip():
                select.update(options=list(dict.fromkeys([*names, text])), value=text)
                field.value = ""

        return select, self.watched(field, typed)

    def text(
        self, key: str, title: str, default: str, width: int | None, changed: Callable[[], None], **keys: Any
    ) -> Any:
        size: dict[str, Any] = {"width": width} if width else {"sizing_mode": "stretch_width"}
        field = TextInput(title=title, value=self.given.get(key, default), css_classes=[f"field-{key}"], **size, **keys)
        return self.watched(field, changed)

    def watched(self, widget: Any, changed: Callable[[], None]) -> Any:
        widget.on_change("value", lambda attr, old, new: None if self.quiet else changed())
        return widget

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Let widgets be set without their taking it for the user's doing."""
        before, self.quiet = self.quiet, True
        try:
            yield
        finally:
            self.quiet = before


def button(label: str, clicked: Callable[[], None] | None = None, **keys: Any) -> Any:
    widget = Button(label=label, align="end", **keys)
    if clicked:
        widget.on_click(clicked)
    return widget


class Note:
    """A line of plain text, which is where a view's errors go."""

    def __init__(self, name: str) -> None:
        self.div = Div(
            render_as_text=True,
            disable_math=True,
            sizing_mode="stretch_width",
            min_height=18,
            css_classes=[f"note-{name}"],
        )

    def say(self, text: str, failed: bool = False) -> None:
        self.div.update(text=text, styles={"color": "#b3261e" if failed else "#555", "overflow-wrap": "anywhere"})

    def fail(self, error: Exception) -> None:
        if not isinstance(error, InputError | ScanError):
            logging.getLogger("scanengine").error("The explorer could not show this: %r", error)
        self.say(str(error)[:1].upper() + str(error)[1:], failed=True)

    @contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except (InputError, ScanError) as error:
            self.fail(error)


class Command:
    """The command that gives what a view shows, with a button that copies it."""

    def __init__(self, name: str) -> None:
        style = {
            "font": "11px monospace",
            "color": "#555",
            "white-space": "nowrap",
            "overflow": "hidden",
            "text-overflow": "ellipsis",
        }
        self.div = Div(
            render_as_text=True,
            disable_math=True,
            sizing_mode="stretch_width",
            align="center",
            styles=style,
            css_classes=[f"command-{name}"],
        )
        self.copy = button("Copy command", css_classes=[f"copy-{name}"])
        self.copy.js_on_click(
            CustomJS(args={"div": self.div}, code="navigator.clipboard.writeText(div.text).catch(() => {})")
        )

    def show(self, words: Iterable[str], output: str = "") -> None:
        self.div.text = command_line(words, output)


class Worker:
    """Runs a view's latest task off the page's thread. A task that a later one has overtaken shows nothing."""

    def __init__(self, session: Session, note: Note) -> None:
        self._document, self._note = session.document, note
        self._latest: object = None
        self._turn = threading.Lock()
        self._document.on_session_destroyed(lambda context: self.cancel())

    def cancel(self) -> None:
        self._latest = None

    def start(
        self, task: Callable[[Callable[[Callable[[], None]], None]], None], failed: Callable[[], None] = lambda: None
    ) -> None:
        """Run a task. It gets a function to which it hands each change of the page; that raises once overtaken."""
        ticket = self._latest = object()

        def apply(change: Callable[[], None]) -> None:
            if self._latest is ticket:
                change()

        def show(change: Callable[[], None]) -> None:
            if self._latest is not ticket:
                raise _OvertakenError
            self._document.add_next_tick_callback(partial(apply, change))

        def run() -> None:
            with self._turn:
                try:
                    if self._latest is ticket:
                        task(show)
                except _OvertakenError:
                    pass
                except Exception as error:  # whatever it is, the page must say so and go on
                    if self._latest is ticket:
                        for change in partial(self._note.fail, error), failed:
                            self._document.add_next_tick_callback(partial(apply, change))

        threading.Thread(target=run, daemon=True).start()


class _OvertakenError(Exception):
    pass
