"""The line or circle from which a path strays least, by the exchange method.

Four nodes on the path fix the guide that misses them all equally. Each node then climbs toward the summit of its own
ripple, and the worst point of the path takes the place of the node whose loss raises the level most, until no point
is worse. The worst sample stands for the worst point as long as it can, since refining takes several times as long.

Not every path has one best guide. A fat one has several, and the two flanks of a cusp leave the curvature almost free.
Which guide is found then depends on the way there, so it is sought again in a fixed way: afresh, and without climbing.
"""

from typing import NamedTuple

import numpy as np

from ..compiler import formula, inlined, routine
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, Mask, bits, copysign, either, load, maximum, minimum, spread, store, where
from ..guide import LEAST_CURVATURE, Guide, deviation, local
from ..plane import Vector, dot, minus, norm
from .extremes import CLEAR_OF_LEVEL, MAGNITUDE, Peak, extreme_against
from .levelling import Four, levelled, replaced_by, through
from .sampling import DEVIATION, SPARE, THETA, Design, place_in, trace

# The ways to fit: by the samples alone; exactly, from any start; and exactly, in the fixed way.
ROUGHLY, QUICKLY, PLAINLY = range(3)
_MOST_EXCHANGES = 29
_MOST_SLIPS = 2  # climbs that lower the level. After them only exchanges follow, which cannot
_NEWTON_STEPS = 2  # toward the guide of each new reference
# A point is worse than the level only if it is by this share of the level, and this one of D's distance from O.
EXACT, _ROUNDING = 1e-7, 1e-14
_FINER = 0.1  # than those, the worst point is refined
# Of the stretch: the step between the three samples at a node, and the longest climb.
_BESIDE, _LONGEST_CLIMB = 1e-3, 0.06
# A guide is unique if the deviation is below this share of the nodes' extent, and each has this share in the level.
_SLENDER, _LEAST_SHARE = 0.03, 0.01


class Fit(NamedTuple):
    """A guide, and how far the path strays from it. Nodes run from 0 at the stretch's start to 1 at its end."""

    guide: Guide
    strays: Lanes
    nodes: Four
    growth: Vector  # of `strays`, by the θ of the start and of the end
    settled: Mask  # whether no guide nearby is better
    unique: Mask  # whether every way of fitting finds this guide


class _Reference(NamedTuple):
    """The places of the nodes, their guide and its level; and what the nodes reach by climbing."""

    places: Four
    guide: Guide
    level: Lanes
    nodes: Four
    climbed: Four
    lowest: Lanes  # of the nodes' distances from the guide, which is the level once Newton's method has converged
    summit: Peak  # the highest that a node reaches
    next_level: Lanes
    least_share: Lanes  # that a node has in the level
    growth: Vector


class _Climb(NamedTuple):
    miss: Lanes
    node: Lanes
    height: Lanes
    slope: Lanes


@formula
def _beside(node: Lanes) -> Lanes:
    """The step to a node's other samples, toward the middle of the stretch."""
    return copysign(_BESIDE, 0.5 - node)


@formula
def _climb(guide: Guide, node: Lanes, places: tuple[Vector, Vector, Vector]) -> _Climb:
    """The step to the summit of the parabola through the deviations at a node and beside it, if that is near."""
    misses = [deviation(guide.curvature, local(guide, place)) for place in places]
    here, near, far = (copysign(1, misses[0]) * miss for miss in misses)
    bend = (here - 2 * near + far) * (1 / _BESIDE**2)
    slope = (2 * near - 1.5 * here - 0.5 * far) * (_beside(node) * (1 / _BESIDE**2))
    step = where(abs(slope) < -_LONGEST_CLIMB * bend, -slope / bend, 0)
    reached = minimum(maximum(node + step, 0), 1)
    step = reached - node
    return _Climb(here, reached, here + step * (slope + 0.5 * bend * step), slope + bend * step)


@inlined
def _spare_place(table: np.ndarray, number: int) -> Vector:
    return place_in(table, (SPARE + number) * WIDTH)


@routine
def _reference(design: Design, table: np.ndarray, ends: Vector, guide: Guide, nodes: Four, held: Mask) -> _Reference:
    """The reference of these nodes, from a guide near its own."""
    width = ends.y - ends.x
    for n in range(4):
        for step in range(3):
            store(
                table, (THETA, (SPARE + 4 * step + n) * WIDTH), ends.x + width * (nodes[n] + step * _beside(nodes[n]))
            )
    trace(design, table, SPARE, 12)
    places = Four(_spare_place(table, 0), _spare_place(table, 1), _spare_place(table, 2), _spare_place(table, 3))

    better, level, shares = guide, width, nodes
    for _ in range(_NEWTON_STEPS):
        better, level, shares = levelled(better, places, held)
    # Points that coincide have no level to find.
    found = abs(better.origin.x) < np.inf
    guide, level = either(found, better, guide), where(found, level, 0)

    climbed, lowest, least_share = nodes, level, spread(1)
    summit = Peak(spread(0), ends.x)
    next_level = by_start = by_end = spread(0)
    for n in range(4):
        climb = _climb(guide, nodes[n], (places[n], _spare_place(table, 4 + n), _spare_place(table, 8 + n)))
        climbed = _with_node(climbed, n, climb.node)
        counts = ~held | (spread(n) < 3)
        lowest = where(counts, minimum(climb.miss, lowest), lowest)
        summit = either(
            counts & (climb.height > summit.height), Peak(climb.height, ends.x + width * climb.node), summit
        )
        least_share = where(counts, minimum(least_share, shares[n]), least_share)
        next_level = next_level + shares[n] * climb.height
        rise = shares[n] * climb.slope / width
        by_start, by_end = by_start + rise * (1 - climb.node), by_end + rise * climb.node
    return _Reference(
        places, guide, level, nodes, climbed, lowest, summit, next_level, least_share, Vector(by_start, by_end)
    )


@formula
def _with_node(nodes: Four, number: Lanes, node: Lanes) -> Four:
    return Four(*(where(number == n, node, nodes[n]) for n in range(4)))


@formula
def _with_place(places: Four, number: Lanes, place: Vector) -> Four:
    return Four(*(either(number == n, place, places[n]) for n in range(4)))


@formula
def _extent2(places: Four) -> Lanes:
    """The greatest square of a distance among the first three."""
    sides = [minus(places[n], places[(n + 1) % 3]) for n in range(3)]
    one, two, three = (dot(side, side) for side in sides)
    return maximum(maximum(one, two), three)


@formula
def _apart(point: Vector, others: Four, count: Lanes) -> Lanes:
    product = 1.0
    for n in range(3):
        product = product * where(count > n, dot(minus(point, others[n]), minus(point, others[n])), 1)
    return product


@inlined
def _far_apart(table: np.ndarray, count: int, ends: Vector) -> tuple[Four, Four]:
    """Four nodes and their places. Each is the sample with the greatest product of distances from those before."""
    place, theta = place_in(table, 0), ends.x
    nodes, places = Four(theta, theta, theta, theta), Four(place, place, place, place)
    for n in range(4):
        greatest = spread(-1)
        for column in range(0, count * WIDTH, WIDTH):
            apart = _apart(place_in(table, column), places, max(n, 1))
            farther, greatest = apart > greatest, maximum(apart, greatest)
            place, theta = (
                either(farther, place_in(table, column), place),
                where(farther, load(table, (THETA, column)), theta),
            )
        nodes, places = _with_node(nodes, n, (theta - ends.x) / (ends.y - ends.x)), _with_place(places, n, place)
    return nodes, places


@inlined
def _worst_sample(guide: Guide, table: np.ndarray, count: int) -> Peak:
    """Fill the row of deviations, and find the greatest."""
    worst = Peak(spread(-1), spread(np.nan))
    for column in range(0, count * WIDTH, WIDTH):
        miss = deviation(guide.curvature, local(guide, place_in(table, column)))
        store(table, (DEVIATION, column), miss)
        worst = either(abs(miss) > worst.height, Peak(abs(miss), load(table, (THETA, column))), worst)
    return worst


@routine
def best_fit(
    design: Design,
    table: np.ndarray,
    count: int,
    radius: Lanes,
    wanted: Mask,
    near: Fit,
    warm: Mask,
    slack: Lanes,
    way: int,
) -> Fit:
    """The best guide for a table of X and Y, to a share `slack` of its level. A NaN `radius` is free.

    The search starts from the fit of a like stretch, `near`, where it is `warm`.
    `strays` is only an estimate if the way is ROUGHLY, or if it is QUICKLY and the guide is not unique.
    """
    linkage, z, branch, circle, rest = design.linkage, design.z, design.branch, design.circle, design.rest
    ends = Vector(load(table, (THETA, 0)), load(table, (THETA, (count - 1) * WIDTH)))
    held, guide, nodes = where(circle, radius, 1) > 0, near.guide, near.nodes
    if bits(wanted & ~warm):
        fresh, places = _far_apart(table, count, ends)
        guide, nodes = either(warm, guide, through(places, circle, radius)), either(warm, nodes, fresh)
    reference = _reference(design, table, ends, guide, nodes, held)
    rounding = _ROUNDING * maximum(norm(place_in(table, 0)), 1)

    best, least, settled, unique = reference.guide, slack, wanted, wanted
    slips = spread(_MOST_SLIPS if way == PLAINLY else 0)
    climbs = slips < _MOST_SLIPS
    for refining in range(1 if way == PLAINLY else 0, 1 if way == ROUGHLY else 2):
        # A guide that is not unique is fitted again, so refining it here would be wasted.
        tried = pending = unique
        least = where(tried, np.inf, least)
        for exchange in range(_MOST_EXCHANGES):
            # The best guide by the samples is the first whose worst point is refined.
            guide = best if refining and not exchange else reference.guide
            worst = _worst_sample(guide, table, count)
            enough = (reference.level if way == PLAINLY else reference.lowest) * (1 + slack) + rounding
            if refining:
                judged, floor = Design(linkage, z, branch, circle, guide, rest), where(pending, -np.inf, np.inf)
                error, share, level = _FINER * rounding, _FINER * EXACT, spread(np.nan) if way == PLAINLY else enough
                worst = extreme_against(judged, table, count, DEVIATION, MAGNITUDE, floor, error, share, level)
                worst = Peak(worst.height + CLEAR_OF_LEVEL * maximum(worst.height - level, 0), worst.theta)
            else:
                worst = either((worst.height >= 0) & (reference.summit.height > worst.height), reference.summit, worst)
            better = pending & (worst.height >= 0) & (worst.height < least)
            best, least = either(better, guide, best), where(better, worst.height, least)
            pending = pending & ~((worst.height >= 0) & (worst.height <= enough))
            if not bits(pending):
                break

            nodes = either(climbs, reference.climbed, reference.nodes)
            enters = pending & (~climbs | (worst.height > reference.summit.height))
            if bits(enters):
                store(table, (THETA, SPARE * WIDTH), worst.theta)
                trace(design, table, SPARE, 1)
                leaving = replaced_by(_spare_place(table, 0), reference.guide, reference.places, held)
                nodes = _with_node(nodes, where(enters, leaving, -1), (worst.theta - ends.x) / (ends.y - ends.x))
            following = _reference(design, table, ends, reference.guide, nodes, held)
            # Where the path doubles back, climbing can lose more than it gains. It is then taken back.
            slipped = pending & climbs & (following.level < reference.level - rounding)
            reference, slips = either(pending & ~slipped, following, reference), slips + where(slipped, 1, 0)
            climbs = either(pending, ~slipped & (slips < _MOST_SLIPS), climbs)
        settled, slender = either(tried, ~pending, settled), least * least < _SLENDER**2 * _extent2(reference.places)
        unique = tried & settled & slender & (reference.least_share > _LEAST_SHARE)

    if way == ROUGHLY:
        least = where(settled & (reference.next_level >= 0), reference.next_level, least)
    curvature = where(circle, copysign(maximum(abs(best.curvature), LEAST_CURVATURE), best.curvature), 0)
    return Fit(Guide(best.origin, best.normal, curvature), least, reference.nodes, reference.growth, settled, unique)
