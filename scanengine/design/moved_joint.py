"""A design with one of its joints moved by hand."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from .design import Design, Placement
from .mechanism import Mechanism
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
    before = _joints(design, angle)
    joints: dict[str, Any] = {name: (own.real, own.imag) for name, own in (before | {letter: place}).items()}
    if design.dyad and design.dyad.lever is None:
        joints["slide"] = design.dyad.slide + design.placement.rotation
    found = from_joints(joints)
    if "slide" in joints:
        found |= _slide_pivot(design, before["E"], found)

    turned = (found["phi1"] - angle + 180) % 360 - 180
    found["phi1"] = design.phi1 + turned
    moved = dict(arguments) | {name: _tidy(value, arguments.get(name)) for name, value in found.items()}
    if design.targets:
        moved["targets"] = replace(design.targets, phi1=design.targets.crank_angles + turned).text
        for _ in range(_RESEATINGS):
            moved["targets"] = replace(design.targets, phi1=Design.of(moved).misses.phi1).text
    return Moved(moved, angle + turned)


def _joints(design: Design, angle: float) -> dict[str, complex]:
    joints = Mechanism.of(design, may_rock=True).joints(angle)
    return {letter: complex(design.placement(place)) for letter, place in joints.items()}


def _slide_pivot(design: Design, slider: complex, found: Mapping[str, Any]) -> dict[str, float]:
    """The slide's reference point, as far from E as it was. It counts toward `size`, so it must not jump to E."""
    assert design.dyad
    from_slider = complex(design.placement(design.dyad.pivot)) - slider
    pivot = complex(found["pivot_x"], found["pivot_y"]) + from_slider / Placement.of(found).turn
    return {"pivot_x": pivot.real, "pivot_y": pivot.imag}


def _tidy(value: float, before: float | None) -> float:
    if isinstance(value, int):
        return value
    if before is not None and math.isclose(value, before, rel_tol=_UNCHANGED, abs_tol=_UNCHANGED):
        return before
    return float(f"{value:.{_DIGITS}g}")
