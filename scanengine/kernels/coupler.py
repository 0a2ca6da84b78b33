"""Any coupler point, with its velocity and acceleration."""

from typing import NamedTuple

import numpy as np

from .compiler import formula, inlined, kernel, reads, writes
from .compiler.formulas import WIDTH
from .compiler.lanes import Lanes, Mask, load, maximum, store, where
from .contact import accelerations
from .linkage import GROUND, UNASSEMBLABLE, Linkage, load_linkage
from .plane import Vector, combine, left_of, scaled, signed_angle, times, unit
from .position import Clearance, Position, at_phi1, crank_clearance, limit_rounding

# The rows of an array of designs, after the four lengths.
K, OMEGA, PHI1 = 4, 5, 6
# The rows of `coupler_paths`. A vector takes two.
_D, _VELOCITY, _ACCELERATION, _A, _B, _MU = 0, 2, 4, 6, 8, 10
# A change point's flat position is a corner of the path. It is approached to this sine from one side.
BESIDE_FLAT = 1e-7


class Motion(NamedTuple):
    """D, and its derivatives by φ1 in radians."""

    place: Vector
    velocity: Vector
    acceleration: Vector


@formula
def turning(at: Position) -> Vector:
    """The coupler angle's first two derivatives by φ1."""
    alpha1, beta1, _ = accelerations(at)
    per_alpha = 1 / at.alpha
    turn = at.beta * per_alpha
    return Vector(turn, (beta1 - turn * alpha1) * (per_alpha * per_alpha))


@formula
def carried(crank: Vector, coupler: Vector, turns: Vector, z: Vector) -> Motion:
    arm, (turn, turn1) = times(z, coupler), turns
    return Motion(
        Vector(crank.x + arm.x, crank.y + arm.y),
        left_of(combine(1.0, crank, turn, arm)),
        combine(-1.0, crank, 1.0, times(Vector(-turn * turn, turn1), arm)),
    )


@formula
def motion(at: Position, z: Vector) -> Motion:
    return carried(at.a, at.b, turning(at), z)


@formula
def coupler_point(b: Lanes, k: Lanes, omega: Lanes) -> Vector:
    to_b = scaled(k / b, unit(omega))
    return Vector(1 - to_b.x, -to_b.y)


@formula
def beside_flat(linkage: Linkage, theta: Vector) -> Vector:
    return Vector(
        where(linkage.flat_high & (abs(theta.x) < BESIDE_FLAT), BESIDE_FLAT, theta.x),
        where(linkage.flat_low & (abs(theta.y) < BESIDE_FLAT), BESIDE_FLAT, theta.y),
    )


@formula
def reach(linkage: Linkage, half_phi1: Vector) -> tuple[Clearance, Mask]:
    """The clearances, and whether the crank gets there. Its limits count, to within rounding."""
    clear = crank_clearance(linkage, half_phi1)
    low, high = limit_rounding(linkage)
    reached = (linkage.type > UNASSEMBLABLE) & (clear.dyad_low >= -low) & (clear.dyad_high >= -high)
    within = Clearance(clear.crank_low, clear.crank_high, maximum(clear.dyad_low, 0), maximum(clear.dyad_high, 0))
    return within, reached


@formula
def position_at(linkage: Linkage, phi1: Lanes, branch: float) -> tuple[Position, Mask]:
    """The position at φ1, or just beside it if that is flat; and whether the crank gets there."""
    half = beside_flat(linkage, unit(0.5 * phi1))
    clear, reached = reach(linkage, half)
    return at_phi1(linkage, clear, half, branch), reached


@inlined
def _store_vector(out: np.ndarray, row: int, first: int, unit_length: Lanes, v: Vector) -> None:
    store(out, (row, first), unit_length * v.x)
    store(out, (row + 1, first), unit_length * v.y)


@kernel(reads(2), float, writes(2))
def coupler_paths(designs: np.ndarray, branch: float, out: np.ndarray) -> None:
    """Fill `out` with the rows x and y of D, D′, D″, A and B, then μ. NaN beyond the crank's reach."""
    for first in range(0, designs.shape[1], WIDTH):
        linkage, ground = load_linkage(designs, first), load(designs, (GROUND, first))
        z = coupler_point(linkage.b, load(designs, (K, first)) / ground, load(designs, (OMEGA, first)))
        half = unit(0.5 * load(designs, (PHI1, first)))
        clear, reached = reach(linkage, half)
        at = at_phi1(linkage, clear, half, branch)
        # Only the derivatives, and a kite's coupler, are undefined in the flat position itself.
        half = beside_flat(linkage, half)
        beside = at_phi1(linkage, reach(linkage, half)[0], half, branch)
        defined = at.b.x == at.b.x
        coupler = Vector(where(defined, at.b.x, beside.b.x), where(defined, at.b.y, beside.b.y))
        moving = motion(beside, z)
        size = where(reached, ground, np.nan)
        derivative_size = where(beside.alpha == 0, np.nan, size)
        _store_vector(out, _D, first, size, combine(1.0, at.a, 1.0, times(z, coupler)))
        _store_vector(out, _VELOCITY, first, derivative_size, moving.velocity)
        _store_vector(out, _ACCELERATION, first, derivative_size, moving.acceleration)
        _store_vector(out, _A, first, size, at.a)
        _store_vector(out, _B, first, size, combine(1.0, at.a, 1.0, coupler))
        store(out, (_MU, first), where(reached, signed_angle(Vector(-at.p, abs(at.alpha))), np.nan))
