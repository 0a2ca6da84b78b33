"""A design's motion against its guide, as functions of θ in degrees.

Here all lanes hold the same design, and differ in θ.
"""

from typing import NamedTuple, cast

import numpy as np

from .coupler import Motion, beside_flat, motion
from .jit import formula, routine
from .lanes import Lanes, copysign, floor, maximum, spread, sqrt
from .linkage import Linkage
from .plane import RADIAN, Vector, cross, dot, left_of, norm, scaled, signed_angle, unit
from .position import Position, at_theta

# What can be measured. Each is also a row of a table of samples.
# NumPy integers, because Numba compiles a routine again for each literal one.
DEVIATION, ALONG, SPEED2, OUTPUT, VELOCITY, ACCELERATION, ROD_SINE = cast("list[int]", np.arange(7))
CHANNELS = 7


class Design(NamedTuple):
    """The guide passes through `origin`, and bends toward `normal`."""

    linkage: Linkage
    z: Vector
    branch: float
    circle: bool
    origin: Vector
    normal: Vector
    curvature: Lanes


@formula
def position(linkage: Linkage, theta: Lanes, branch: float) -> Position:
    return at_theta(linkage, beside_flat(linkage, unit(theta)), branch)


@routine
def design_at(linkage: Linkage, z: Vector, theta: float, branch: float, circle: bool) -> Design:
    place, velocity, acceleration = motion(position(linkage, spread(theta), branch), z)
    speed = norm(velocity)
    bend = cross(velocity, acceleration) / (speed * speed * speed)
    normal = scaled(copysign(1 / speed, bend), left_of(velocity))
    return Design(linkage, z, branch, circle, place, normal, maximum(abs(bend), 1e-100) if circle else spread(0))


@formula
def against_guide(design: Design, theta: Lanes) -> Motion:
    """The motion in a frame at the origin, with x along the guide and y along its normal."""
    place, velocity, acceleration = motion(position(design.linkage, theta, design.branch), design.z)
    normal, offset = design.normal, Vector(place.x - design.origin.x, place.y - design.origin.y)
    return Motion(
        Vector(cross(offset, normal), dot(offset, normal)),
        Vector(cross(velocity, normal), dot(velocity, normal)),
        Vector(cross(acceleration, normal), dot(acceleration, normal)),
    )


@formula
def deviation(design: Design, place: Vector) -> Lanes:
    if not design.circle:
        return place.y
    # R − |D − M|, in a form that holds as R grows without bound.
    power = 2 * place.y - design.curvature * dot(place, place)
    return power / (1 + sqrt(abs(1 - design.curvature * power)))


@formula
def along(design: Design, place: Vector, near: float) -> Lanes:
    """On a circle, the arc is taken on the turn nearest to `near`."""
    if not design.circle:
        return place.x
    per_length = design.curvature * RADIAN
    degrees = signed_angle(Vector(1 - design.curvature * place.y, design.curvature * place.x))
    return (degrees - 360 * floor((degrees - near * per_length) * (1 / 360) + 0.5)) / per_length


@formula
def output(design: Design, moving: Motion) -> tuple[Lanes, Lanes, Lanes]:
    """The dwell mechanism's output and two derivatives. A yoke is the rod of a guide without curvature."""
    place, velocity, acceleration = moving
    if not design.circle:
        return place.y, velocity.y, acceleration.y
    sine = design.curvature * place.x
    cosine = sqrt(1 - sine * sine)
    secant = 1 / cosine
    swing = design.curvature * velocity.x * velocity.x * secant * secant
    return (
        place.y - sine * place.x / (1 + cosine),
        velocity.y - sine * secant * velocity.x,
        acceleration.y - (sine * acceleration.x + swing) * secant,
    )


@routine
def measure(design: Design, channel: int, theta: Lanes, near: float) -> Lanes:
    moving = against_guide(design, theta)
    if channel == DEVIATION:
        return deviation(design, moving.place)
    if channel == ALONG:
        return along(design, moving.place, near)
    if channel == SPEED2:
        return dot(moving.velocity, moving.velocity)
    if channel == ROD_SINE:
        return design.curvature * moving.place.x
    place, velocity, acceleration = output(design, moving)
    return place if channel == OUTPUT else velocity if channel == VELOCITY else acceleration
