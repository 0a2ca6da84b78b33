"""What is drawn and typed on the board, as a requirement and as the command that searches for it."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...criteria.registry import QUANTITIES
from ...errors import InputError, unknown_name
from ...synthesis.requirements.goal import limits_in
from ...synthesis.requirements.problem import problem_of
from ...synthesis.requirements.requirement import Requirement
from ...synthesis.requirements.tasks import DwellTask, GuideTask
from ..address import Address, as_text, number
from ..commands import command_line, flags, where_words
from .needs import NEEDS, SHARED, Need

_TEXTS = ("start", "end", "pivots", "room", "unit")
_LEAST_ROWS = {"points": 3, "poses": 2}
_ROW_FLAGS = {"points": "point", "poses": "pose"}
_USUAL_GROUND = {"mm": 100.0, "cm": 10.0, "m": 0.1, "in": 4.0}
_SIZE_IN_EXTENTS, _SIZE_IN_STROKES = 2.5, 5.0
_SCALES = {"size", "envelope", "shortest", "ground"}


@dataclass(frozen=True, eq=False)
class Sketch:
    """`assumed` has the value of each empty field that the board fills in, so that the machine has a sensible size."""

    requirement: Requirement
    command: str
    assumed: dict[str, str]

    @classmethod
    def of(cls, address: Address) -> Self | None:
        """None as long as too little is drawn."""
        name = address.get("need", next(iter(NEEDS)))
        if name not in NEEDS:
            raise unknown_name("need", name, NEEDS)
        need = NEEDS[name]
        texts = {field: address.get(f"need_{field}", "").strip() for field in (*need.usual, *SHARED, "unit")}
        texts = {field: text for field, text in texts.items() if text and (field, text) != ("unit", "none")}
        if not _is_drawn(need, texts):
            return None
        assumed = _assumed(_requirement(need, texts))
        texts |= assumed
        requirement = _requirement(need, texts)
        return cls(requirement, _command(need, texts, requirement), assumed)


def _is_drawn(need: Need, texts: Address) -> bool:
    if need.draws in _LEAST_ROWS:
        return len(texts.get(need.draws, "").split()) >= _LEAST_ROWS[need.draws]
    return not need.draws or bool(texts.keys() & {"start", "end", "length", "stroke"})


def _options(texts: Address) -> dict[str, Any]:
    """The keywords of `synthesize` but for its targets. They are the command's options too."""
    options: dict[str, Any] = {}
    for name, text in texts.items():
        if name in _TEXTS:
            options[name] = text
        elif name == "fixed":
            options[name] = text.split()
        elif name == "rocking":
            options[name] = True
        elif name == "size":
            options.setdefault("where", []).append(f"size <= {as_text(number(name, text))}")
        elif name == "where":
            options.setdefault("where", []).append(text)
        elif name == "rank":
            more_is_better = text in QUANTITIES and QUANTITIES[text].best == "greatest"
            options["maximize" if more_is_better else "minimize"] = text
        elif name not in _ROW_FLAGS:
            options[name] = number(name, text)
    return options


def _requirement(need: Need, texts: Address) -> Requirement:
    options = _options(texts)
    if need.draws in _ROW_FLAGS:
        rows = [[number(need.draws, cell) for cell in row.split(",")] for row in texts[need.draws].split()]
        if len(set(map(len, rows))) > 1:
            raise InputError(f"all {need.draws} must have as many numbers; give each its angle")
        options["targets"] = rows
    return Requirement.checked(need.task, **options)


def _command(need: Need, texts: Address, requirement: Requirement) -> str:
    rows = {_ROW_FLAGS[need.draws]: texts[need.draws].split()} if need.draws in _ROW_FLAGS else {}
    options = flags(rows | _options(texts) | {"where": None})
    return command_line(["synthesize", need.task, *options, *where_words(requirement.conditions)])


def _assumed(requirement: Requirement) -> dict[str, str]:
    """Left without a scale, a lever's ground would be 1, and the best for a slider or for targets would be huge."""
    task, site = requirement.task, requirement.site
    if requirement.ground or isinstance(task, GuideTask):
        return {}
    if isinstance(task, DwellTask) and task.turns:
        usual = _USUAL_GROUND.get(requirement.unit, _USUAL_GROUND["mm"])
        return {} if _tells_scale(requirement) else {"ground": as_text(usual)}
    if any(limit.names & _SCALES for limit in limits_in(requirement.conditions)):
        return {}
    corners = list(site.pivots.corners) if math.isfinite(site.pivots.diagonal) else []
    if isinstance(task, DwellTask):
        own, size = [site.line.start, site.line.end] if site.line else [], _SIZE_IN_STROKES * task.travel
    else:
        own, size = list(task.targets.places), 0.0
    drawn = np.array([*own, *site.fixed, *corners], complex)
    if drawn.size:
        size = max(size, _SIZE_IN_EXTENTS * max(np.ptp(drawn.real), np.ptp(drawn.imag)))
    return {"size": as_text(float(f"{size:.2g}"))} if size else {}


def _tells_scale(requirement: Requirement) -> bool:
    """Whether the search leaves a dwell's ground free. It holds it at 1 where nothing tells of the size."""
    plain = replace(requirement, error=None)
    return "ground" not in problem_of(plain).model.given
