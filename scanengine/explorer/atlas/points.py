"""From a mechanism on the map to a design: one of its special points."""

from typing import Any

import numpy as np

from ...base.quantities import DYAD, LENGTHS, amount
from ...design.arguments import CHOOSING, POSITIONAL, REMEMBERED
from ...design.design import Design
from ...points.fourbar import FourBar
from ...points.kinds import KINDS
from ..address import Address, design_in, design_keys, number
from ..subject import Subject
from ..viewer.cards import Card, Found
from ..viewer.pictures import Thumbnail
from ..viewer.reports import Figure
from ..viewer.shown import special_points
from .view import MapView

_PLACE = ("k", "omega", "phi1")


def chosen_design(subject: Subject, address: Address) -> Address:
    """The address with a whole design. With a `special` kind, that is the mechanism's point of this `rank`.

    Failing that it is another special point, or any point of the coupler.
    """
    own = design_in(address)
    if "special" not in address and own.keys() >= set(POSITIONAL):
        return address
    mechanism = {"tolerance": subject.tolerance} | subject.keys | subject.first_linkage | _bare(own)
    points = special_points(mechanism, address)
    of_kind = [point for point in points if point["kind"] == address.get("special", address.get("kind"))]
    if "rank" in address:
        of_kind = of_kind[int(number("rank", address["rank"])) :] or of_kind
    elif of_kind and "special" in address:
        of_kind = _best_first(MapView.of(subject, address), mechanism, of_kind)
    if candidates := of_kind or points:
        design = mechanism | _at(candidates[0])
    else:
        start, end = FourBar.of(mechanism).arcs[0]
        phi1 = round((0.7 * start + 0.3 * end) % 360, 2)  # well within the crank's reach
        design = mechanism | {"k": mechanism["b"] / 2, "omega": 90.0, "phi1": phi1, "guide": "line"}
    if "special" not in address:
        design |= own
    return {key: text for key, text in address.items() if key not in own} | design_keys(design)


def _bare(arguments: dict[str, Any]) -> dict[str, Any]:
    """Without the follower and the requirement that belong to its present coupler point."""
    return {name: value for name, value in arguments.items() if name not in (*DYAD, *CHOOSING, *REMEMBERED)}


def _at(point: dict[str, Any]) -> dict[str, Any]:
    return {name: point[name] for name in _PLACE} | {"guide": KINDS[point["kind"]].guide}


def _best_first(view: MapView, mechanism: dict[str, Any], points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """So that a click gives the point of which the isolines are."""
    if not view.best:
        return points
    selection, lengths = view.query.selection, {name: np.array([mechanism[name]], float) for name in LENGTHS}
    best = view.best.among(selection, selection.points(lengths))
    return sorted(points, key=lambda point: sum(abs(best[name] - point[name]).sum() for name in ("k", "omega")))


def point_cards(address: Address) -> Found:
    mechanism, cards = _bare(design_in(address)), []
    for point in special_points(mechanism, address):
        design = Design.of(mechanism | _at(point))
        figures = [
            Figure(point["kind"], "", KINDS[point["kind"]].title),
            Figure("φ1", amount(point["phi1"], "°", 4)),
            Figure("k", amount(point["k"], design.unit, 4)),
        ]
        keys = design_keys(mechanism | _at(point) | {"sweep": address.get("sweep")})
        cards.append(Card(str(point["point"]), keys, Thumbnail.of(design), figures))
    counted = f"{len(cards) or 'no'} special point{'' if len(cards) == 1 else 's'}"
    return Found(cards, f"This {FourBar.of(mechanism).title} has {counted}.")
