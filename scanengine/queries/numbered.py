"""One mechanism's points as numbered rows. It needs no xarray, whose import would double a command's wait."""

from collections.abc import Sequence
from typing import Any

from ..base.checks import check_linkage
from ..criteria.request import checked_request
from ..points.kernel_calls import find_points
from ..points.kinds import KINDS, LINKAGE_TYPES


def kinds_at(phi1: float | None) -> list[str]:
    return [kind.name for kind in KINDS.values() if phi1 is not None or not kind.swept]


def numbered_points(
    lengths: Sequence[float], phi1: float | None, ground: float, branch: Any, criteria: Any = None
) -> tuple[str, list[dict[str, Any]]]:
    """A mechanism's type and points. The swept kinds come last, so φ1 changes no other point's number."""
    r, b, c = lengths
    request = checked_request(kinds_at(phi1), phi1, "points", criteria, branch)
    found = find_points(check_linkage(r, b, c, ground), request)
    points: list[dict[str, Any]] = []
    for kind in request.kinds:
        names = (*kind.fields, *request.criteria)
        for slot in range(int(found[kind.count])):
            point = {"point": len(points) + 1, "kind": kind.name, "phi1": request.phi1[0].item()}
            points.append(point | {name: found[kind.variable(name)].flat[slot].item() for name in names})
    return LINKAGE_TYPES[int(found["linkage_type"])], points
