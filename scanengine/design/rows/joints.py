"""A design from the places of its joints."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from ...base.checks import check_finite, one_number, within_turn
from ...errors import InputError
from ..followers import Dyad, RodAndLever, RodAndSlider

JOINTS = ("O", "A", "B", "C", "D")
DYAD_JOINTS = ("E", "F")  # a six-bar's, besides
ALL_JOINTS = (*JOINTS, *DYAD_JOINTS)


def _place(joints: Mapping[str, Any], name: str) -> complex:
    place = check_finite(f"joint {name}", joints[name])
    if place.shape != (2,):
        raise InputError(f"joint {name} must be x, y, but is {joints[name]!r}")
    return complex(*place)


def from_joints(joints: Mapping[str, Any]) -> dict[str, Any]:
    """The design whose joints O, A, B, C and D lie at these (x, y). A six-bar adds E, with either F or `slide`."""
    for name in JOINTS:
        if name not in joints:
            raise InputError(f"the joint {name} is missing; give the pivots O and C, the pins A and B, and the point D")
    o, a, b, c, d = (_place(joints, name) for name in JOINTS)
    for link, length in zip(("OA", "AB", "BC", "OC"), (a - o, b - a, c - b, c - o), strict=True):
        if not length:
            raise InputError(f"the joints {link[0]} and {link[1]} are at the same place")
    four_bar = {
        "r": abs(a - o),
        "b": abs(b - a),
        "c": abs(c - b),
        "ground": abs(c - o),
        "branch": -1 if ((b - a) * (c - a).conjugate()).imag < 0 else 1,
        "k": abs(d - b),
        "omega": float(within_turn(math.degrees(cmath.phase((d - b) / (a - b))))),
        "phi1": float(within_turn(math.degrees(cmath.phase((a - o) / (c - o))))),
        "origin_x": o.real,
        "origin_y": o.imag,
        "rotation": math.degrees(cmath.phase(c - o)),
    }
    if not joints.keys() & DYAD_JOINTS:
        return four_bar
    return four_bar | _dyad_from_joints(joints, o, (c - o) / abs(c - o)).columns


def _dyad_from_joints(joints: Mapping[str, Any], origin: complex, x_axis: complex) -> Dyad:
    """The rod with its lever or slider, taken from the drawing's frame into the linkage's own."""
    slides = joints.get("slide") is not None
    if "E" not in joints:
        raise InputError("the joint E is missing; a six-bar's rod DE drives the lever FE")
    if slides == ("F" in joints):
        raise InputError("the joint E needs either the lever's pivot F or a slider's direction, slide, and not both")
    d, e = ((_place(joints, name) - origin) / x_axis for name in "DE")
    if d == e:
        raise InputError("the joints D and E are at the same place")
    if slides:
        slide = one_number("slide", check_finite("slide", joints["slide"]))
        direction = cmath.exp(1j * math.radians(slide)) / x_axis
        if ((e - d) / direction).real < 0:  # a row has E ahead of D
            direction = -direction
        return RodAndSlider(e, abs(e - d), slide=float(within_turn(math.degrees(cmath.phase(direction)))))
    f = (_place(joints, "F") - origin) / x_axis
    if f == e:
        raise InputError("the joints F and E are at the same place")
    side = -1 if ((e - d) * (f - d).conjugate()).imag < 0 else 1
    return RodAndLever(f, abs(e - d), lever=abs(e - f), side=side)
