"""Each kernel is run once in the background, so that it is compiled or loaded before a click needs it."""

import logging
import threading
from collections.abc import Callable
from functools import partial

from ..design.design import Design
from ..queries.existence.chart import Chart
from ..queries.numbered import numbered_points
from ..queries.query import ask
from ..synthesis.synthesize import compile_for, designs_for
from .board.needs import FORMS
from .board.sketch import Sketch
from .subject import FIRST_LINKAGE, Subject

_EFFORT = "0.01"
_HOECKEN = {"r": 0.5, "b": 1.25, "c": 1.25, "k": 1.25, "omega": 180, "phi1": 180, "fit": "best"}


class _WarmError(Exception):
    """Ends a search once its first batch has run."""


class WarmUp(threading.Thread):
    def __init__(self, subject: Subject) -> None:
        super().__init__(daemon=True)
        of_board: list[Callable[[], object]] = [partial(_search, name) for name in FORMS]
        of_board.insert(1, lambda: Design.of(_HOECKEN).as_row())
        of_map: list[Callable[[], object]] = [partial(_map, subject)]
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
    numbered_points(list(FIRST_LINKAGE.values()), 90.0, 1.0, 1)
    Design.of(_HOECKEN).as_row()
    job = subject.job("chebyshev", {name: list(subject.ranges[name]) for name in "rc"} | {"b": subject.ranges["b"][1]})
    Chart.of(ask(job, "chebyshev", None, None, None)).walls()


def _search(name: str) -> None:
    def stop(share: float) -> None:
        raise _WarmError

    keys = FORMS[name].usual | FORMS[name].example | {"effort": _EFFORT}
    sketch = Sketch.of({"need": name} | {f"need_{key}": text for key, text in keys.items()})
    assert sketch
    compile_for(sketch.requirement, progress=False)
    designs_for(sketch.requirement, stop)
