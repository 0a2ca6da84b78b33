"""A guide, which is a line or a circle, and how a point moves against it."""

from typing import NamedTuple

from .compiler import formula
from .compiler.lanes import Lanes, copysign, floor, inverse_sqrt, maximum, quick_sqrt, where
from .coupler import Motion
from .plane import RADIAN, Vector, combine, cross, dot, left_of, minus, norm, scaled, signed_angle, times
from .position import Position

LEAST_CURVATURE = 1e-100  # of a circle, which tells it from a line


class Guide(NamedTuple):
    """It passes through `origin`, and bends toward the unit vector `normal`."""

    origin: Vector
    normal: Vector
    curvature: Lanes


@formula
def touching(moving: Motion, circle: Lanes) -> Guide:
    """The path's osculating circle, or its tangent."""
    per_speed = 1 / norm(moving.velocity)
    bend = cross(moving.velocity, moving.acceleration) * (per_speed * per_speed * per_speed)
    normal = scaled(copysign(per_speed, bend), left_of(moving.velocity))
    return Guide(moving.place, normal, where(circle, maximum(abs(bend), LEAST_CURVATURE), 0))


@formula
def turned(guide: Guide, v: Vector) -> Vector:
    """The vector with x along the guide and y along its normal."""
    return Vector(cross(v, guide.normal), dot(v, guide.normal))


@formula
def turned_back(guide: Guide, v: Vector) -> Vector:
    return combine(v.y, guide.normal, -v.x, left_of(guide.normal))


@formula
def local(guide: Guide, place: Vector) -> Vector:
    return turned(guide, minus(place, guide.origin))


@formula
def against(guide: Guide, moving: Motion) -> Motion:
    return Motion(local(guide, moving.place), turned(guide, moving.velocity), turned(guide, moving.acceleration))


@formula
def deviation(curvature: Lanes, place: Vector) -> Lanes:
    """R − |D − M| of a local place, in a form that holds as R grows without bound."""
    power = 2 * place.y - curvature * dot(place, place)
    return power / (1 + quick_sqrt(abs(1 - curvature * power)))


@formula
def along(curvature: Lanes, place: Vector, near: Lanes) -> Lanes:
    """The arc to a local place, on the turn nearest to `near`."""
    radius = 1 / (maximum(curvature, LEAST_CURVATURE) * RADIAN)
    arc = radius * signed_angle(Vector(1 - curvature * place.y, maximum(curvature, LEAST_CURVATURE) * place.x))
    return arc - 360 * radius * floor((arc - near) * (curvature * (RADIAN / 360)) + 0.5)


@formula
def normal_at(guide: Guide, place: Vector) -> Vector:
    """The direction in which the deviation grows."""
    inward = combine(1.0, guide.normal, -guide.curvature, minus(place, guide.origin))
    return scaled(1 / norm(inward), inward)


@formula
def starting_at(guide: Guide, place: Vector) -> Guide:
    """The same guide, with its origin beside `place` and its curvature positive."""
    normal = normal_at(guide, place)
    foot = combine(1.0, place, -deviation(guide.curvature, local(guide, place)), normal)
    return Guide(foot, scaled(copysign(1, guide.curvature), normal), abs(guide.curvature))


@formula
def output_place(curvature: Lanes, place: Vector) -> Lanes:
    """A slider on the normal, from the local place. Without curvature, its rod is a yoke."""
    sine = curvature * place.x
    secant = inverse_sqrt(1 - sine * sine)
    return place.y - sine * place.x * secant / (1 + secant)


@formula
def output(curvature: Lanes, moving: Motion) -> tuple[Lanes, Lanes, Lanes]:
    """The `output_place` and two derivatives, from the local motion."""
    place, velocity, acceleration = moving
    sine = curvature * place.x
    secant = inverse_sqrt(1 - sine * sine)
    swing = curvature * velocity.x * velocity.x * secant * secant
    return (
        output_place(curvature, place),
        velocity.y - sine * secant * velocity.x,
        acceleration.y - (sine * acceleration.x + swing) * secant,
    )


@formula
def influences(a: Vector, b: Vector, c: Vector, arm: Vector, normal: Vector) -> tuple[Lanes, ...]:
    """D's shift along `normal` for a unit more of the ground, r, b, c, and its places along and across AB.

    From the links OA, AB and BC, and the arm AD.
    """
    crank, coupler, rocker = (scaled(1 / norm(link), link) for link in (a, b, c))
    # What a link adds along the rocker, the coupler takes up by turning about A.
    turn = cross(arm, normal) / cross(b, rocker)
    return (
        turn * rocker.x,
        dot(normal, crank) - turn * dot(rocker, crank),
        -turn * dot(rocker, coupler),
        -turn,
        dot(normal, coupler),
        cross(coupler, normal),
    )


@formula
def sensitivity(at: Position, z: Vector, normal: Vector) -> Lanes:
    first, *others = map(abs, influences(at.a, at.b, at.c, times(z, at.b), normal))
    return sum(others, first)
