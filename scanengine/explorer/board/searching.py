"""A search, told to the page as it goes."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from ...base.checks import Row
from ...base.quantities import amount
from ...criteria.formulas import Formula
from ...design.design import Design
from ...design.rows.cells import row_arguments
from ...synthesis.synthesize import designs_for
from ...synthesis.tasks.limits import judged_transmission
from ...synthesis.tasks.task import Requirement
from ..address import Address, design_keys
from .pictures import Thumbnail
from .reports import Figure, criterion
from .sketch import Sketch

_REMEMBERED = 32  # searches, so that going back needs none


@dataclass(frozen=True, eq=False)
class Card:
    """A design in the list."""

    design: dict[str, str]
    thumbnail: Thumbnail
    figures: list[Figure]

    @classmethod
    def of(cls, row: Mapping[str, Any], requirement: Requirement) -> Self:
        arguments, task = row_arguments(row, {}), requirement.task
        design = Design.of(arguments)
        last = design.duty.miss_name
        if last not in task.columns or requirement.objective.quantity == "envelope":
            last = "envelope"
        driven = criterion(judged_transmission(task.rocking), row, 3)
        figures = [criterion("size", row, 4), replace(driven, name="transmission"), criterion(last, row, 3)]
        if isinstance(formula := requirement.objective.quantity, Formula):
            figures[-1] = Figure(formula.text, amount(row[formula.text], "", 4))
        return cls(design_keys(arguments), Thumbnail.of(design), figures)


@dataclass(frozen=True)
class Begun:
    command: str
    assumed: dict[str, str]
    notes: list[str]
    kind: str = "begun"


@dataclass(frozen=True)
class Progress:
    share: float
    overtime: bool  # whether the planned rounds are over, and further ones have begun
    kind: str = "progress"


@dataclass(frozen=True)
class Found:
    cards: list[Card]
    final: bool
    notes: list[str]
    kind: str = "found"


News = Begun | Progress | Found


class Searches:
    def __init__(self) -> None:
        self._finished: dict[str, Found] = {}  # by the command
        self._lock = threading.Lock()

    def run(self, address: Address, tell: Callable[[News], None]) -> None:
        """Search for what is drawn, if that is enough. `tell` may raise to stop it."""
        sketch = Sketch.of(address)
        if sketch is None:
            return
        assumed = {f"need_{name}": text for name, text in sketch.assumed.items()}
        tell(Begun(sketch.command, assumed, sketch.requirement.task.notes))
        found = self._finished.get(sketch.command) or _search(sketch.requirement, tell)
        with self._lock:
            self._finished[sketch.command] = found
            if len(self._finished) > _REMEMBERED:
                del self._finished[next(iter(self._finished))]
        tell(found)


def _search(requirement: Requirement, tell: Callable[[News], None]) -> Found:
    done = 0.0

    def report(share: float) -> None:
        nonlocal done
        done += share
        tell(Progress(done, overtime=done > 0 and not share))

    def cards(rows: list[Row]) -> list[Card]:
        return [Card.of(row, requirement) for row in rows]

    best = designs_for(requirement, report, lambda first: tell(Found(cards(first), final=False, notes=[])))
    return Found(cards(best), final=True, notes=requirement.task.notes_on(best))
