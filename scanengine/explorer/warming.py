"""Each kernel is run once in the background, so that it is compiled or loaded before a click needs it."""

import logging
import threading
from collections.abc import Callable
from functools import partial

from ..synthesis.synthesize import compile_for, designs_for
from .atlas.layers import Layers
from .atlas.points import chosen_design
from .atlas.view import MapView
from .board.needs import FORMS
from .board.sketch import Sketch
from .subject import Subject
from .viewer.shown import Shown

_EFFORT = "0.01"


class _WarmError(Exception):
    """Ends a search once its first batch has run."""


class WarmUp(threading.Thread):
    def __init__(self, subject: Subject) -> None:
        super().__init__(daemon=True)
        of_board: list[Callable[[], object]] = [partial(_search, name) for name in FORMS]
        of_board.insert(1, partial(_design, subject))
        of_map: list[Callable[[], object]] = [partial(_map, subject), partial(_design, subject)]
        self._steps = of_map + of_board if subject.source else of_board + of_map

    def run(self) -> None:
        for step in self._steps:
            try:
                step()
            except _WarmError:
                pass
            except Exception:  # the page says so, if a click meets the same fault
                logging.getLogger("scanengine").debug("The explorer could not warm up", exc_info=True)


def _map(subject: Subject) -> None:
    Layers.of(MapView.of(subject, {}), rough=True)


def _design(subject: Subject) -> None:
    Shown.of(chosen_design(subject, {"view": "map", "sweep": "90", "fit": "best"}))


def _search(name: str) -> None:
    def stop(share: float) -> None:
        raise _WarmError

    keys = FORMS[name].usual | FORMS[name].example | {"effort": _EFFORT}
    sketch = Sketch.of({"need": name} | {f"need_{key}": text for key, text in keys.items()})
    assert sketch
    compile_for(sketch.requirement, progress=False)
    designs_for(sketch.requirement, stop)
