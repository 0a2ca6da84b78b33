"""A small, dense, convex quadratic program, by Goldfarb and Idnani's dual method.

It starts from the least value with no constraints, and takes in one violated constraint at a time, dropping any whose
multiplier would turn negative. The rows of `basis` stay orthonormal in the Hessian's metric; the first `held` of them
span the active normals, and `triangle` has those normals in that basis.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiler import inlined, routine
from ..compiler.formulas import WIDTH
from ..compiler.lanes import lane_sum, load, scratch, spread, store

MOST_UNKNOWNS = 3 * WIDTH
_SATISFIED = -1e-11  # a slack above this is negative only by rounding
_LEAST_PIVOT = 1e-14  # of the Hessian's diagonal, where rounding has made it singular
_DEPENDENT = 1e-22  # of a normal's squared length, what may lie outside the active normals by rounding
_MOST_STEPS = 200

# The rows of `vectors`. The first three are the result.
SOLUTION, MULTIPLIERS, ACTIVE, _IN_BASIS, _PRIMAL_STEP, _DUAL_STEP = range(6)
VECTORS = 6


class Program(NamedTuple):
    """Make y·H·y/2 + g·y least, where normals·y + offsets ≥ 0. Rows are padded with zeros to whole vectors."""

    size: int
    hessian: np.ndarray  # H, with g as the row after it
    normals: np.ndarray
    offsets: np.ndarray
    vectors: np.ndarray
    shortlist: np.ndarray  # of constraints to try first, with room for all


# Loops over a row have a constant count, so that they are unrolled: it is two or three vectors long.
@inlined
def row_product(one: np.ndarray, i: int, two: np.ndarray, j: int, size: int) -> float:
    """Row i of one array times row j of another."""
    products = load(one, (i, 0)) * load(two, (j, 0))
    for first in range(WIDTH, MOST_UNKNOWNS, WIDTH):
        if first < size:
            products = products + load(one, (i, first)) * load(two, (j, first))
    return lane_sum(products)


@inlined
def add_row(target: np.ndarray, i: int, factor: float, source: np.ndarray, j: int, size: int) -> None:
    """Add a multiple of the source's row j to the target's row i."""
    for first in range(0, MOST_UNKNOWNS, WIDTH):
        if first < size:
            store(target, (i, first), load(target, (i, first)) + factor * load(source, (j, first)))


@inlined
def clear_row(target: np.ndarray, i: int, size: int) -> None:
    for first in range(0, MOST_UNKNOWNS, WIDTH):
        if first < size:
            store(target, (i, first), spread(0))


@routine
def _start_unconstrained(program: Program, basis: np.ndarray) -> None:
    """Gram and Schmidt's process on the unit vectors, in the Hessian's metric; then Newton's step."""
    size, hessian, vectors = program.size, program.hessian, program.vectors
    clear_row(vectors, SOLUTION, size)
    for i in range(size):
        clear_row(basis, i, size)
        basis[i, i] = 1.0
        square = hessian[i, i]
        for j in range(i):
            overlap = row_product(hessian, i, basis, j, size)
            add_row(basis, i, -overlap, basis, j, size)
            square -= overlap * overlap
        scale = 1 / math.sqrt(max(square, _LEAST_PIVOT * hessian[i, i]))
        for first in range(0, size, WIDTH):
            store(basis, (i, first), scale * load(basis, (i, first)))
        add_row(vectors, SOLUTION, -row_product(hessian, size, basis, i, size), basis, i, size)


@inlined
def _slack(program: Program, constraint: int) -> float:
    product = row_product(program.normals, constraint, program.vectors, SOLUTION, program.size)
    return product + program.offsets[constraint]


@routine
def _most_violated(program: Program, listed: int) -> tuple[int, int]:
    """A constraint to take in, or −1; and the new length of the shortlist.

    All constraints are looked at only when those on the shortlist hold. The violated ones then make the next list.
    """
    worst, least, shortlist = -1, _SATISFIED, program.shortlist
    for n in range(listed):
        slack = _slack(program, shortlist[n])
        if slack < least:
            worst, least = shortlist[n], slack
    if worst >= 0:
        return worst, listed
    listed = 0
    for constraint in range(program.offsets.size):
        slack = _slack(program, constraint)
        shortlist[listed] = constraint
        listed += slack < _SATISFIED
        if slack < least:
            worst, least = constraint, slack
    return worst, listed


@routine
def _directions(program: Program, basis: np.ndarray, triangle: np.ndarray, held: int, entering: int) -> float:
    """How the solution and the multipliers move as a constraint enters. Returns how fast its slack then grows."""
    size, vectors = program.size, program.vectors
    clear_row(vectors, _PRIMAL_STEP, size)
    inside = outside = 0.0
    for i in range(size):
        part = row_product(basis, i, program.normals, entering, size)
        vectors[_IN_BASIS, i] = vectors[_DUAL_STEP, i] = part
        if i < held:
            inside += part * part
        else:
            outside += part * part
            add_row(vectors, _PRIMAL_STEP, part, basis, i, size)
    for i in range(held - 1, -1, -1):
        rate = vectors[_DUAL_STEP, i] * (1 / triangle[i, i])  # so that no row waits for its division
        vectors[_DUAL_STEP, i] = rate
        for j in range(i):
            vectors[_DUAL_STEP, j] -= rate * triangle[i, j]
    return outside if outside > _DEPENDENT * inside else 0.0


@routine
def _take_in(program: Program, basis: np.ndarray, triangle: np.ndarray, held: int, outside: float) -> None:
    """One reflection of the free rows, after which the first of them holds all of the new normal's outside part."""
    size, vectors = program.size, program.vectors
    length = math.copysign(math.sqrt(outside), vectors[_IN_BASIS, held])
    vectors[_IN_BASIS, held] += length
    add_row(vectors, _PRIMAL_STEP, length, basis, held, size)
    factor = -1 / (length * vectors[_IN_BASIS, held])
    for i in range(held, size):
        add_row(basis, i, factor * vectors[_IN_BASIS, i], vectors, _PRIMAL_STEP, size)
    for j in range(held):
        triangle[held, j] = vectors[_IN_BASIS, j]
    triangle[held, held] = -length


@routine
def _drop(program: Program, basis: np.ndarray, triangle: np.ndarray, held: int, leaving: int) -> None:
    """Close the gap among the active constraints, and make `triangle` triangular again by rotations."""
    vectors = program.vectors
    for i in range(leaving, held - 1):
        vectors[ACTIVE, i], vectors[MULTIPLIERS, i] = vectors[ACTIVE, i + 1], vectors[MULTIPLIERS, i + 1]
        for j in range(i + 2):
            triangle[i, j] = triangle[i + 1, j]
    for i in range(leaving, held - 1):
        x, y = triangle[i, i], triangle[i, i + 1]
        scale = 1 / math.sqrt(x * x + y * y)
        cos, sin = x * scale, y * scale
        for j in range(i, held - 1):
            x, y = triangle[j, i], triangle[j, i + 1]
            triangle[j, i], triangle[j, i + 1] = cos * x + sin * y, cos * y - sin * x
        for first in range(0, program.size, WIDTH):
            upper, lower = load(basis, (i, first)), load(basis, (i + 1, first))
            store(basis, (i, first), cos * upper + sin * lower)
            store(basis, (i + 1, first), cos * lower - sin * upper)


@routine
def solve(program: Program, listed: int) -> int:
    """Fill the result's rows of `vectors`, and return how many constraints are active; −1 if it fails.

    The first `listed` entries of the shortlist are likely to be active.
    """
    vectors = program.vectors
    basis, triangle = scratch(MOST_UNKNOWNS, MOST_UNKNOWNS), scratch(MOST_UNKNOWNS, MOST_UNKNOWNS)
    _start_unconstrained(program, basis)
    held, entering, multiplier = 0, -1, 0.0
    for _ in range(_MOST_STEPS):
        if entering < 0:
            entering, listed = _most_violated(program, listed)
            multiplier = 0.0
            if entering < 0:
                return held
        outside = _directions(program, basis, triangle, held, entering)
        step, leaving = -_slack(program, entering) / outside if outside else np.inf, -1
        for i in range(held):
            rate = vectors[_DUAL_STEP, i]
            if rate > 0 and vectors[MULTIPLIERS, i] < step * rate:
                step, leaving = vectors[MULTIPLIERS, i] / rate, i
        if not step < np.inf:
            return -1
        add_row(vectors, SOLUTION, step, vectors, _PRIMAL_STEP, program.size)
        for i in range(held):
            vectors[MULTIPLIERS, i] -= step * vectors[_DUAL_STEP, i]
        multiplier += step
        if leaving >= 0:
            _drop(program, basis, triangle, held, leaving)
            held -= 1
        else:
            _take_in(program, basis, triangle, held, outside)
            vectors[ACTIVE, held], vectors[MULTIPLIERS, held] = entering, multiplier
            held, entering = held + 1, -1
    return -1
