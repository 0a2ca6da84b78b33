"""Inverse dynamics: the torque and the pins' forces that make a mechanism move as it does.

Each link's inertia counts as one more load on it (d'Alembert). The loads are then passed down from the output, one
pair of links at a time, to the crank. Everything here is in SI units, with O at 0 and C on +x.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ..base.checks import Floats
from ..base.plane import Complex, cross, dot
from ..base.quantities import METRES
from ..design.design import Design
from ..design.followers import Follower, RodAndLever
from ..design.mechanism import Mechanism
from .masses import Mass


@dataclass(frozen=True)
class Operation:
    """How a mechanism is run: the crank's `speed` and `acceleration` in radians and seconds, and the outer loads."""

    speed: float
    acceleration: float = 0.0
    force: complex | Complex = 0j  # on D. Like the load, it may have a value for each crank angle
    load: float | Floats = 0.0  # on the last link: a torque, or a force along its slide
    gravity: complex = 0j


class Reactions(NamedTuple):
    """The motor's `torque`, the force in each joint by its letter or as "slide", and the inertia force on the frame."""

    torque: Floats
    forces: dict[str, Complex]
    shaking: Complex


class _Point(NamedTuple):
    """A place, with its two derivatives by φ1."""

    place: Complex
    d1: Complex
    d2: Complex

    @classmethod
    def turning(cls, pivot: complex, place: Complex, rate: Any, rate_d1: Any) -> Self:
        arm = place - pivot
        return cls(place, 1j * rate * arm, (1j * rate_d1 - rate**2) * arm)


class _Body(NamedTuple):
    """A link's own frame: its origin, its +x, and that direction's two derivatives by φ1 in radians."""

    origin: _Point
    direction: Any
    rate: Any = 0.0
    rate_d1: Any = 0.0

    @classmethod
    def between(cls, first: _Point, second: _Point) -> Self:
        along = second.place - first.place
        rate, rate_d1 = ((second.d1 - first.d1) / along).imag, ((second.d2 - first.d2) / along).imag
        return cls(first, along / abs(along), rate, rate_d1)


class _Load(NamedTuple):
    """A force on a link, and a moment about its origin."""

    force: Complex
    moment: Floats

    def plus(self, force: Any = 0j, arm: Any = 0j, moment: Any = 0.0) -> "_Load":
        return _Load(self.force + force, self.moment + cross(arm, force) + moment)


def reactions(design: Design, masses: Mapping[str, Mass], operation: Operation, angles: Floats) -> Reactions:
    """The reactions at these crank angles. A link that is not among the `masses` has none."""
    mechanism, metre = design.mechanism, METRES[design.unit]
    joints, bodies = _motion(mechanism, angles, metre)
    place = {letter: joint.place for letter, joint in joints.items()}
    loads, shaking = {}, np.zeros(angles.shape, complex)
    for link, body in bodies.items():
        mass, inertia, centre = masses.get(link, Mass())
        arm = metre * centre * body.direction
        d1 = body.origin.d1 + 1j * body.rate * arm
        d2 = body.origin.d2 + (1j * body.rate_d1 - body.rate**2) * arm
        inertial = -mass * (operation.speed**2 * d2 + operation.acceleration * d1)
        spin = -inertia * (operation.speed**2 * body.rate_d1 + operation.acceleration * body.rate)
        force = inertial + mass * operation.gravity
        loads[link] = _Load(force, cross(arm, force) + spin)
        shaking += inertial

    if mechanism.follower:
        on_d, of_follower = _follower_forces(mechanism.follower, place, loads, operation.load)
        rocker = loads["rocker"]
    else:
        on_d, of_follower = np.zeros_like(shaking), {}
        rocker = loads["rocker"].plus(moment=operation.load)
    coupler = loads["coupler"].plus(on_d + operation.force, place["D"] - place["A"])
    at_a, at_b, at_c = _pair(coupler, place["B"] - place["A"], rocker, place["B"] - place["C"])
    crank = loads["crank"].plus(-at_a, place["A"])
    return Reactions(-crank.moment, {"O": -crank.force, "A": at_a, "B": at_b, "C": at_c, **of_follower}, shaking)


def _pair(one: _Load, first: Complex, two: _Load, second: Complex) -> tuple[Complex, Complex, Complex]:
    """Balance two links, whose arms `first` and `second` lead from their origins to the joint between them.

    Returns the forces on the first at its origin and at that joint, and on the second at its origin.
    """
    between = -(one.moment * second + two.moment * first) / cross(first, second)
    return -between - one.force, between, between - two.force


def _follower_forces(
    follower: Follower, place: Mapping[str, Complex], loads: Mapping[str, _Load], load: float | Floats
) -> tuple[Complex, dict[str, Complex]]:
    """The follower's force on the coupler at D, and the forces in its own joints."""
    if follower.turns:
        lever = loads["lever"].plus(moment=load)
        if follower.slotted:  # a slot pushes only across itself
            at_d = -1j * lever.moment / (place["D"] - place["F"]).conj()
            return -at_d, {"D": at_d, "F": -at_d - lever.force}
        at_d, at_e, at_f = _pair(loads["rod"], place["E"] - place["D"], lever, place["E"] - place["F"])
        return -at_d, {"D": at_d, "E": at_e, "F": at_f}

    slide = follower.direction
    on_block = loads[follower.output_link].force + load * slide
    along = dot(slide, on_block)
    if follower.slotted:
        return along * slide, {"D": -along * slide, "slide": along * slide - on_block}
    rod = place["E"] - place["D"]
    at_e = (along * rod - 1j * loads["rod"].moment * slide) / dot(rod, slide)
    at_d = -at_e - loads["rod"].force
    return -at_d, {"D": at_d, "E": at_e, "slide": at_e - on_block}


def _motion(mechanism: Mechanism, angles: Floats, metre: float) -> tuple[dict[str, _Point], dict[str, _Body]]:
    """How the joints and the links move."""
    linkage, follower = mechanism.linkage, mechanism.follower
    pose, places = mechanism.pose(angles), mechanism.joints(angles)
    joints = {letter: _Point(place, 0 * place, 0 * place) for letter, place in places.items() if letter in "OCF"}
    joints["A"] = a = _Point.turning(0j, pose.a, 1.0, 0.0)
    # The coupler and the rocker follow A just as a rod and a lever follow D.
    dyad = RodAndLever(linkage.ground, linkage.b, linkage.c, linkage.branch)
    rocker = dyad.output(pose._replace(d=a.place, d1=a.d1, d2=a.d2))
    joints["B"] = _Point.turning(linkage.ground, pose.b, rocker.velocity, rocker.acceleration)
    joints["D"] = _Point(pose.d, pose.d1, pose.d2)
    if follower:
        output = follower.output(pose)
        if not follower.turns:  # a yoke moves as such a point does
            slide = follower.direction
            joints["E"] = _Point(output.joint, slide * output.velocity, slide * output.acceleration)
        elif not follower.slotted:
            joints["E"] = _Point.turning(mechanism.here["F"], output.joint, output.velocity, output.acceleration)
    joints = {letter: _Point(*(metre * part for part in joint)) for letter, joint in joints.items()}

    bodies = {
        link: _Body.between(joints[letters[0]], joints[letters[1]])
        for link, letters in mechanism.links.items()
        if link not in ("frame", "slider")
    }
    if follower and not follower.turns:
        bodies[follower.output_link] = _Body(joints["E"], np.full_like(pose.d, follower.direction))
    elif follower and follower.slotted:
        slot = pose.d - places["F"]
        bodies["lever"] = _Body(joints["F"], slot / abs(slot), output.velocity, output.acceleration)
    return joints, bodies
