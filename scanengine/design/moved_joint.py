"""A design with one of its joints moved by hand."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from .design import Design
from .duties.meeting import Meeting
from .followers import RodAndSlider
from .placement import Placement
from .rows.joints import from_joints

_DIGITS = 9
_UNCHANGED = 1e-11  # of a value: what the way through the joints and back may round
_RESEATINGS = 6  # each moves a path's crank angles by a few degrees at most


class Moved(NamedTuple):
    arguments: dict[str, Any]
    angle: float  # of the crank, at which the joints now lie as they were left


def with_joint_moved(arguments: Mapping[str, Any], letter: str, place: complex, angle: float) -> Moved:
    """Move one joint to a place in the drawing, while the others stay where the crank `angle` puts them.

    The design keeps what it remembers of its requirement, and its stretch turns with the crank.
    """
    design = Design.of(arguments)
    before, dyad = {name: complex(own) for name, own in design.joints(angle).items()}, design.mechanism.follower
    joints: dict[str, Any] = {name: (own.real, own.imag) for name, own in (before | {letter: place}).items()}
    if isinstance(dyad, RodAndSlider):
        found = from_joints(joints | {"slide": dyad.slide + design.placement.rotation})
        found |= _slide_pivot(complex(design.placement(dyad.pivot)) - before["E"], found)
    else:
        found = from_joints(joints)

    turned = (found["phi1"] - angle + 180) % 360 - 180
    found["phi1"] = design.mechanism.phi1 + turned
    moved = dict(arguments) | {name: _tidy(value, arguments.get(name)) for name, value in found.items()}
    if isinstance(design.duty, Meeting):
        targets = design.duty.targets
        moved["targets"] = replace(targets, phi1=targets.crank_angles + turned).text
        for _ in range(_RESEATINGS):
            moved["targets"] = replace(targets, phi1=Design.of(moved).duty.checked_angles).text
    return Moved(moved, angle + turned)


def _slide_pivot(from_slider: complex, found: Mapping[str, Any]) -> dict[str, float]:
    """The slide's reference point, as far from E as it was. It counts toward `size`, so it must not jump to E."""
    pivot = complex(found["pivot_x"], found["pivot_y"]) + from_slider / Placement.of(found).turn
    return {"pivot_x": pivot.real, "pivot_y": pivot.imag}


def _tidy(value: float, before: float | None) -> float:
    if isinstance(value, int):
        return value
    if before is not None and math.isclose(value, before, rel_tol=_UNCHANGED, abs_tol=_UNCHANGED):
        return before
    return float(f"{value:.{_DIGITS}g}")
