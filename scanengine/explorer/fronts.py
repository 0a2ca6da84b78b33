"""Two criteria against each other: the designs that no other beats in both, of a scan or of a requirement."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd

from ..base.checks import Row
from ..base.quantities import AXES, amount
from ..criteria.formulas import Term, best_of
from ..criteria.registry import QUANTITIES
from ..design.design import Design
from ..design.rows.cells import row_arguments
from ..plots.style import label
from ..points.kinds import KINDS
from ..queries.fronts.choice import Choice
from ..queries.fronts.objectives import WORST, Objectives
from ..queries.fronts.pareto import choice_from, chosen
from ..synthesis.tasks.task import Requirement
from .address import Address, definitions, design_keys, optional_number
from .atlas.view import MapView
from .commands import command_line, flags, objective_options
from .subject import Subject
from .viewer.cards import Card, Found, Front
from .viewer.pictures import Thumbnail
from .viewer.reports import Figure, criterion, sentence

_MOST_STORED = 3_000_000  # mechanisms; a larger scan is sampled
_SAMPLES = {2: 300, 3: 60}  # on each axis, by their number
_MOST_CARDS = 20
_BETTER = {"greatest": "more", "least": "less"}
_LOGARITHMIC_FROM = 50  # greatest over least


def scan_front(subject: Subject, address: Address) -> Found:
    view = MapView.of(subject, address)
    terms = [view.vocabulary.quantity(view.address[key], "criterion") for key in ("across", "up")]
    where, kind, grid = address.get("front_where", "").strip() or None, view.kind, _grid(view)
    error, senses = optional_number(address, "front_error", "error"), objective_options(terms[::-1])
    asked = [str(subject.path), kind.name] if grid is None else [kind.name, *subject.grid_words(grid)]
    command = command_line(["pareto", *asked, *flags({**senses, "error": error}), *view.words(where)])
    scan: Any = subject.source if grid is None else subject.job(kind.name, grid)
    criteria, define = {"tolerance": view.tolerance}, definitions(address)
    with _warnings() as heard:
        choice = choice_from(
            scan, kind.name, senses["maximize"], senses["minimize"], None, where, criteria, define, error, None
        )
    rows, among = choice.table.to_dict("records"), "the scan" if grid is None else "a sample of these lengths"
    return _found(choice, rows, terms, heard, f"{kind.title}s of {among}", command)


def requirement_front(requirement: Requirement, terms: Sequence[Term], rows: list[Row], command: str) -> Found:
    greater = tuple(term for term in requirement.ranked_by if best_of(term) == "greatest")
    objectives = Objectives(greater, tuple(term for term in requirement.ranked_by if term not in greater))
    tested = set().union(*(condition.names for condition in requirement.conditions))
    with _warnings() as heard:
        choice = chosen(pd.DataFrame(rows), objectives, tested, None, None)
    return _found(choice, rows, terms, heard, "designs that meet the requirement", command)


def _grid(view: MapView) -> dict[str, Any] | None:
    """The grid of lengths to sample, or None to search the scan itself."""
    subject, grid = view.subject, view.grid
    if view.address["scope"] != "the map's view":
        scan = subject.source.dataset if subject.source else {}
        if not view.kind.swept and view.kind.count in scan and scan["linkage_type"].size <= _MOST_STORED:
            return None
        grid = grid | {name: list(subject.ranges[name]) for name in AXES}
    free = [name for name in AXES if isinstance(grid[name], list)]
    return grid | {name: {"start": grid[name][0], "stop": grid[name][1], "num": _SAMPLES[len(free)]} for name in free}


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """What the library warns of in this thread goes to the list, and not to the terminal."""
    heard, thread, log = [], threading.get_ident(), logging.getLogger("scanengine")

    def passes(record: logging.LogRecord) -> bool:
        if is_ours := record.thread == thread and record.getMessage().startswith("warning: "):
            heard.append(sentence(record.getMessage().removeprefix("warning: ")))
        return not is_ours

    log.addFilter(passes)
    try:
        yield heard
    finally:
        log.removeFilter(passes)


def _found(choice: Choice, rows: list[Row], terms: Sequence[Term], heard: list[str], what: str, command: str) -> Found:
    if not rows:
        return Found([], f"No {what} pass the conditions.", command=command)
    worst = WORST if choice.objectives.headings[0].startswith(WORST) else ""
    names, unit = [f"{worst}{term}" for term in terms], rows[0].get("unit", "")
    x, y = (choice.table[name].to_numpy(float) for name in names)
    axes = [f"{'worst ' * bool(worst)}{label(str(term), unit)}, {_BETTER[best_of(term)]} is better" for term in terms]
    arguments, designs = [row_arguments(row, {}) for row in rows], []
    for row, own in zip(rows, arguments, strict=True):
        is_swept = "kind" in row and KINDS[row["kind"]].swept
        designs.append(design_keys(own | {"sweep": row["phi1"] if is_swept else None}))
    cards = []
    for n in choice.spread(_MOST_CARDS).tolist():
        figures = [
            criterion(name, rows[n], 4) if name in QUANTITIES else Figure(name, amount(rows[n][name], "", 4))
            for name in dict.fromkeys(names[::-1])
        ]
        name = f"{n + 1} ★" if n == choice.compromise else str(n + 1)
        cards.append(Card(name, designs[n], Thumbnail.of(Design.of(arguments[n])), figures))
    logarithmic = [bool(values.max() > _LOGARITHMIC_FROM * values.min() > 0) for values in (x, y)]
    front = Front(names, axes, logarithmic, x + 1j * y, designs, choice.compromise, heard)
    listed = f" These {len(cards)} are spread over it." if len(cards) < len(rows) else ""
    return Found(cards, f"The front has {len(rows):,} {what}.{listed}", command=command, front=front)
