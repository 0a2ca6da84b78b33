"""When nothing meets a requirement: the changes of the board that would let the nearest designs pass."""

import math
from collections.abc import Sequence

import numpy as np

from ...base.plane import Complex
from ...criteria.conditions import Either
from ...criteria.formulas import value_of
from ...design.design import Design
from ...design.placement import Box
from ...design.rows.cells import row_arguments
from ...synthesis.models.placing import BEYOND
from ...synthesis.search.refusal import Miss
from ..address import as_text
from ..commands import box_text
from ..viewer.cards import Cure
from .sketch import BOUNDS, Sketch

_SPARE = 0.03  # of a limit or of the size: a search seldom finds a design that only just passes
_HARDER, _MOST_EFFORT = 5, 1000
_BOXES = {"pivots": "box for the pivots", "room": "room"}


def cures(sketch: Sketch, nearest: Sequence[Miss]) -> list[Cure]:
    """One for each of the nearest designs, and then what is only worth a try."""
    requirement, found = sketch.requirement, [_relaxed(sketch, miss) for miss in nearest]
    if "rocking" in sketch.need.usual and not requirement.task.rocking and not requirement.names("lift"):
        where = sketch.texts.get("where", " ").replace("transmission_cycle", "transmission")
        found.append(Cure("Try a crank that rocks", {"need_rocking": "1", "need_where": where}))
    if not nearest and (requirement.site.boxes or requirement.site.avoid):
        found.append(Cure("Try without the boxes", {f"need_{name}": None for name in (*_BOXES, "avoid")}))
    if not nearest and (effort := _HARDER * requirement.effort) <= _MOST_EFFORT:
        found.append(Cure(f"Search {_HARDER} times as long", {"need_effort": f"{effort:g}"}))
    return found


def _relaxed(sketch: Sketch, miss: Miss) -> Cure:
    (limit, row), site, line = miss, sketch.requirement.site, sketch.requirement.task.line
    field, spare = limit.text.partition(" = ")[0], _SPARE * row["size"]
    if field in _BOXES and BEYOND[field] in limit.names:
        design = Design.of(row_arguments(row, {}))
        held = design.pivots if field == "pivots" else np.append(design.pivots, design.swept_points())
        grown = _grown(site.boxes[field], held, spare)
        by = max(abs(new - old) for new, old in zip(grown, site.boxes[field], strict=True) if math.isfinite(old))
        return Cure(f"Grow the {_BOXES[field]} by {by:.3g}", {f"need_{field}": box_text(grown)})
    if field == "avoid":
        box = next(box for box in site.avoid if limit.text == f"avoid = {box}")
        by = _rounded(row[min(limit.names)] + spare / 3, up=True)
        shrunk = Box(*(round(side + way * by, 9) for side, way in zip(box, (1, 1, -1, -1), strict=True)))
        boxes = [shrunk if other == box else other for other in site.avoid]
        text = f"Remove the obstacle {box}" if shrunk.is_empty else f"Shrink the obstacle {box} by {by:g}"
        return Cure(text, {"need_avoid": " ".join(box_text(own) for own in boxes if not own.is_empty) or None})
    if field == "pin":
        return Cure("Allow any pins and plates", {"need_pin": None, "need_width": None})
    if limit.number is None or not str(term := limit.terms[0]) or limit.equal:
        return Cure(f"Drop {limit.text}", {"need_where": _where(sketch, limit.text, [])})

    is_ceiling, reached = term == limit.small, float(value_of(term, row))
    bound = _rounded(reached + (_SPARE if is_ceiling else -_SPARE) * abs(reached), up=is_ceiling)
    if line and field in ("start and end", "length", "stroke"):
        start, end = (f"{place.real:.6g},{place.imag:.6g}" for place in line.guide.points(bound / 2)[[0, -1]])
        return Cure(f"Shorten the line to {bound:g}", {"need_start": start, "need_end": end})
    if field in sketch.texts:
        return Cure(f"Make the {field.replace('_', ' ')} {bound:g}", {f"need_{field}": as_text(bound)})
    relaxed = f"{term} {'<=' if is_ceiling else '>='} {as_text(bound)}"
    if limit.text == sketch.bounds.get(str(term)):
        return Cure(f"Allow {relaxed}", {f"need_{term}": as_text(bound)})
    return Cure(f"Allow {relaxed}", {"need_where": _where(sketch, limit.text, [relaxed])})


def _where(sketch: Sketch, dropped: str, added: list[str]) -> str:
    """The field of conditions. A blank differs from the usual ones."""
    others = (dropped, *(sketch.bounds.get(name) for name in BOUNDS))
    kept = [one for one in sketch.requirement.conditions if one.text not in others]
    return " and ".join([*(f"({one.text})" if isinstance(one, Either) else one.text for one in kept), *added]) or " "


def _grown(box: Box, places: Complex, spare: float) -> Box:
    """Only the sides that are passed move."""
    digits = -math.floor(math.log10(spare))

    def outward(side: float, reach: float) -> float:
        return side if reach <= side else round(float(reach + spare), digits)

    x, y = places.real, places.imag
    return Box(
        -outward(-box.x0, -x.min()), -outward(-box.y0, -y.min()), outward(box.x1, x.max()), outward(box.y1, y.max())
    )


def _rounded(value: float, up: bool) -> float:
    """To three digits."""
    step = 10 ** (math.floor(math.log10(abs(value) or 1)) - 2)
    return float(f"{(math.ceil if up else math.floor)(value / step) * step:.4g}")
