"""A search, told to the page as it goes."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.checks import Row
from ...base.quantities import amount
from ...criteria.formulas import Formula
from ...design.design import Design
from ...design.rows.cells import row_arguments
from ...synthesis.search.refusal import NoDesign
from ...synthesis.synthesize import designs_for
from ...synthesis.tasks.limits import judged_transmission
from ...synthesis.tasks.task import Requirement
from ..address import Address, design_keys
from ..fronts import requirement_front
from ..viewer.cards import Card, Found
from ..viewer.pictures import Thumbnail
from ..viewer.reports import Figure, criterion
from .cures import cures
from .sketch import Sketch

_REMEMBERED = 32  # searches, so that going back needs none
_LOOKS_ALIKE = 0.25  # of the extent: how far the joints of two designs may lie apart


@dataclass(frozen=True)
class Begun:
    command: str
    assumed: dict[str, str]
    notes: list[str]
    status: str


@dataclass(frozen=True)
class Progress:
    share: float
    status: str


Tell = Callable[[Begun | Progress | Found], None]  # it may raise, to stop the search


class Searches:
    def __init__(self) -> None:
        self._finished: dict[str, list[Row] | NoDesign] = {}  # by the command
        self._lock = threading.Lock()

    def run(self, address: Address, tell: Tell) -> Found:
        """Search for what is drawn, if that is enough."""
        sketch = Sketch.of(address)
        if sketch is None:
            return Found([], "Designs appear here as soon as enough is drawn.")
        requirement, assumed = sketch.requirement, {f"need_{name}": text for name, text in sketch.assumed.items()}
        status = "Compiling for this processor. That takes a minute, once …" if _must_compile(requirement) else ""
        tell(Begun(sketch.command, assumed, requirement.task.notes, status or "Searching …"))
        rows = self._finished.get(sketch.command) or _search(requirement, tell)
        with self._lock:
            self._finished[sketch.command] = rows
            if len(self._finished) > _REMEMBERED:
                del self._finished[next(iter(self._finished))]
        if isinstance(rows, NoDesign):
            return _refused(sketch, rows)
        if sketch.front:
            return requirement_front(requirement, sketch.front, rows, sketch.command)
        ranked = _cards(rows, requirement)
        cards, status = _unlike_first(ranked), f"{len(rows)} designs meet the requirement, the best first."
        status += "" if cards == ranked else " Those like a better one come last."
        status = status if len(rows) > 1 else "One design meets the requirement."
        return Found(cards, status, notes=requirement.task.notes_on(rows))


def _must_compile(requirement: Requirement) -> bool:
    from ...kernels.optimiser.descent import advance

    search = requirement.task.search(requirement)
    kernels: list[Any] = [advance, *search.model.evaluator(search.goal.names, fine=False).kernels]
    return any(kernel.needs_compiling for kernel in kernels)


def _search(requirement: Requirement, tell: Tell) -> list[Row] | NoDesign:
    done, status = 0.0, "Searching …"

    def report(share: float) -> None:
        nonlocal done
        done += share
        is_overtime = done > 0 and not share and status == "Searching …" and len(requirement.objectives) == 1
        tell(Progress(done, "Nothing so far. Finding out what stands in the way …" if is_overtime else status))

    def preview(rows: list[Row]) -> None:
        nonlocal status
        status = "Looking for better designs …"
        tell(Found(_cards(rows, requirement), status, final=False))

    try:
        return designs_for(requirement, report, preview)
    except NoDesign as refusal:
        return refusal.with_traceback(None)


def _refused(sketch: Sketch, refusal: NoDesign) -> Found:
    nearest = sorted(refusal.nearest, key=lambda miss: -miss.limit.slack(miss.row))
    cards = _cards([miss.row for miss in nearest], sketch.requirement)
    reason = "The nearest designs miss one condition each." if len(cards) > 1 else "The nearest misses one condition."
    reason = reason if cards else "Giving up any one condition does not help."
    return Found(cards, "No design meets the requirement.", refusal=reason, cures=cures(sketch, nearest))


def _cards(rows: list[Row], requirement: Requirement) -> list[Card]:
    cards, task = [], requirement.task
    for rank, row in enumerate(rows, 1):
        arguments = row_arguments(row, {})
        design = Design.of(arguments)
        last = design.duty.miss_name
        if last not in task.columns or requirement.objective.quantity == "envelope":
            last = "envelope"
        driven = criterion(judged_transmission(task.rocking), row, 3)
        figures = [criterion("size", row, 4), replace(driven, name="transmission"), criterion(last, row, 3)]
        if isinstance(formula := requirement.objective.quantity, Formula):
            figures[-1] = Figure(formula.text, amount(float(formula(row)), "", 4))
        cards.append(Card(str(rank), design_keys(arguments), Thumbnail.of(design), figures))
    return cards


def _unlike_first(cards: list[Card]) -> list[Card]:
    """The search tells apart designs that the eye does not. Their small pictures hide their place and scale."""
    shapes, first = {}, list[Card]()
    for card in cards:
        joints = np.array(list(card.thumbnail.joints.values()))
        shapes[card] = (joints - joints.mean()) / abs(joints[:, None] - joints).max()
        if all(abs(shapes[card] - shapes[other]).max() > _LOOKS_ALIKE for other in first):
            first.append(card)
    return first + [card for card in cards if card not in first]
