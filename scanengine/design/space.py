"""The space that a design takes during its motion."""

import numpy as np

from ..base.checks import Floats
from ..base.plane import Complex, smallest_circle
from .design import Design
from .six_bar import Machine

_SAMPLES = 3601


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
