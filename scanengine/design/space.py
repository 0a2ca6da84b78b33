"""The space that a design takes during its motion."""

import itertools

import numpy as np

from ..points.checks import Floats
from ..points.fourbar import Complex
from .design import Design
from .output_motion import Machine

_SAMPLES = 3601
_WITHIN = 1 + 1e-12  # of a circle's radius


def motion_angles(design: Design, machine: Machine | None = None) -> Floats:
    """A whole turn; or only the stretch, if the row says so or the crank only rocks."""
    if machine:
        return machine.angles[:: (machine.angles.size - 1) // (_SAMPLES - 1)]
    if not design.rocks:
        return design.travel(_SAMPLES)
    return np.linspace(*design.stretch_ends, _SAMPLES)


def fixed_pivots(design: Design) -> Complex:
    """O, C and a lever's F, where they are placed."""
    levers = [design.dyad.pivot] if design.dyad and design.dyad.lever else []
    return design.placement([0, design.linkage.ground, *levers])


def swept_points(design: Design, machine: Machine | None = None) -> Complex:
    """The places of every moving joint, and of D, throughout the motion."""
    pose = design.pose(motion_angles(design, machine))
    rods = [design.dyad.output(pose).joint] if design.dyad else []
    return design.placement(np.concatenate([pose.a, pose.b, pose.d, *rods]))


def envelope(design: Design, machine: Machine | None = None) -> float:
    return 2 * smallest_circle(np.append(fixed_pivots(design), swept_points(design, machine)))[1]


def smallest_circle(points: Complex) -> tuple[complex, float]:
    """Its centre and radius. It rests on two or three points; the farthest outside joins them until none is."""
    if not np.isfinite(points).all():
        return complex(np.nan), np.nan
    support, centre, radius = [complex(points[0])], complex(points[0]), 0.0
    while True:
        farthest = complex(points[abs(points - centre).argmax()])
        if abs(farthest - centre) <= _WITHIN * radius:
            return centre, radius
        held = [*support, farthest]
        choices = [[*some, farthest] for count in (1, 2) for some in itertools.combinations(support, count)]
        reaches = [max(abs(point - _centre(choice)) for point in held) for choice in choices]
        if min(reaches) <= radius:  # only rounding is left
            return centre, abs(farthest - centre)
        support, radius = choices[int(np.argmin(reaches))], min(reaches)
        centre = _centre(support)


def _centre(points: list[complex]) -> complex:
    """Of the smallest circle through two points, or of the one through three that are not in line."""
    u, v = points[0] - points[-1], points[1] - points[-1]
    area = (u.conjugate() * v).imag
    if not area:
        return (points[0] + points[1]) / 2
    return points[-1] + (abs(u) ** 2 * v - abs(v) ** 2 * u) / (2j * area)
