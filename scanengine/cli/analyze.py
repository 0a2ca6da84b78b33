"""The command about one mechanism."""

import math
from typing import Annotated, Any

from cyclopts import Parameter

from ..errors import InputError
from .options import CRITERIA_OPTIONS, Branch, CriteriaOptions, Ground, Json, given
from .printing import print_json, print_table, say


def analyze(
    r: float,
    b: float,
    c: float,
    /,
    *,
    phi1: Annotated[float | None, Parameter(name="--phi1")] = None,
    ground: Ground = None,
    branch: Branch = None,
    criteria: bool = False,
    options: CriteriaOptions = CRITERIA_OPTIONS,
    json: Json = False,
) -> None:
    """Print one mechanism's type and special points.

    Args:
        r: The crank OA.
        b: The coupler AB.
        c: The rocker BC.
        phi1: A crank angle in degrees, at which to add the ball, burmester and inflection4 points.
        criteria: Add each point's criteria.
    """
    from ..queries.numbered import kinds_at, numbered_points

    linkage: dict[str, Any] = {"r": r, "b": b, "c": c, "ground": 1.0, "branch": 1} | given(ground=ground, branch=branch)
    tolerances = options.criteria or criteria
    linkage_type, points = numbered_points([r, b, c], phi1, linkage["ground"], linkage["branch"], tolerances)
    if json:
        print_json(linkage | {"linkage_type": linkage_type, "points": points} | given(unit=options.unit))
        return
    lengths = ", ".join(f"{name} = {value:.12g}" for name, value in linkage.items())
    in_unit = f", in {options.unit}" if options.unit else ""
    say(f"{linkage_type}: {lengths}{in_unit}")
    kinds = [point["kind"] for point in points]
    say(", ".join(f"{kinds.count(kind)} {kind}" for kind in kinds_at(phi1)))
    if note := _why_none(linkage_type, linkage, phi1):
        say(note)
    if points:
        print()
        names = dict.fromkeys(["point", "kind", "phi1", "k", "omega", "direction", "radius", *points[0]])
        print_table({name: [point.get(name, math.nan) for point in points] for name in names}, digits=10)


def _why_none(linkage_type: str, linkage: dict[str, Any], phi1: float | None) -> str | None:
    from ..points.fourbar import FourBar

    if linkage_type == "unassemblable":
        return f"It cannot be assembled: {FourBar(**linkage).why_unassemblable}."
    if linkage_type == "degenerate":
        return "The special points of a parallelogram or a kite are not isolated, so none is listed."
    try:
        if phi1 is not None:
            FourBar(**linkage).arc_around(phi1)
    except InputError as beyond_reach:
        return f"Note: {beyond_reach}."
    return None
