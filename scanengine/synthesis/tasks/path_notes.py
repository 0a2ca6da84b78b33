"""Why a path may get a poor design: its points overlap or are out of order, or the curve strays between them."""

import numpy as np

from ...base.checks import Floats, Row
from ...base.plane import Complex
from ...design.design import Design
from ...design.duties.duty import Duty
from ...design.duties.meeting import Meeting
from ...design.rows.cells import row_arguments
from .targets import spread_rows

_SAME_TRACK, _CHORD_SAG = 0.02, 0.2  # how far two laps may lie apart: of the path's extent, or of its usual step
_FEWEST_ORDERED, _MOST_ORDERED = 6, 100  # points. Fewer show no order, and more are thinned
# Another order is the likely one if it saves this share of the length, and this many degrees of turning.
_SHORTER, _STRAIGHTER = 0.03, 300
_FAR_OF_STEP, _FAR_OF_EXTENT = 0.75, 0.15  # a curve strays if it is beyond both. A half circle gives 0.5 of its chord
_SAMPLES = 720


def order_notes(places: Complex) -> list[str]:
    """What is amiss with the order of a path's points."""
    if (again := _second_lap(places)) is not None:
        return [
            f"the path runs past its start: from point {again + 1} on, it goes over its beginning again. "
            f"D passes all points within one turn, so end the path at point {again}."
        ]
    if (jump := _out_of_order(places)) is not None:
        return [
            f"the points seem out of order: the path doubles back at point {jump + 1}, and another order is shorter "
            "and smoother. D passes them as they are listed, so list them along the curve."
        ]
    return []


def stray_notes(designs: list[Row]) -> list[str]:
    """Which of the designs leave the path far between two of its points."""
    strays = [_stray(Design.of(row_arguments(row, {})).duty) for row in designs]
    found = [(number, *stray) for number, stray in enumerate(strays, 1) if stray]
    if not found:
        return []
    (number, point, distance), *others = found
    also = f" Others that stray: {', '.join(str(other[0]) for other in others)}." if others else ""
    return [
        f"the curve of design {number} strays {distance:.3g} from the path between points {point + 1} and {point + 2}."
        f"{also} Only the points are held, so add some where the curve matters."
    ]


def _extent(places: Complex) -> float:
    return float(np.hypot(np.ptp(places.real), np.ptp(places.imag)))


def _feet(points: Complex, starts: Complex, steps: Complex) -> tuple[Floats, Floats]:
    """How far along its segment each point's nearest one lies, from 0 to 1, and the distance to it."""
    shares = np.divide(points - starts, steps, out=np.zeros_like(steps), where=steps != 0).real.clip(0, 1)
    return shares, abs(starts + shares * steps - points)


def _second_lap(places: Complex) -> int | None:
    """The first point past the start, if the path comes back to that and follows its own track to the end."""
    steps, extent = np.diff(places), _extent(places)
    along = np.append(0, np.cumsum(abs(steps)))
    near = max(_SAME_TRACK * extent, _CHORD_SAG * float(np.mean(abs(steps))))
    shares, distances = _feet(places[:1], places[:-1], steps)
    has_left = np.maximum.accumulate(abs(places[:-1] - places[0])) > extent / 3
    passes = np.flatnonzero(has_left & (distances < near))
    for run in np.split(passes, np.flatnonzero(np.diff(passes) > 1) + 1) if passes.size else ():
        step = run[distances[run].argmin()]
        beyond = along - along[step] - shares[step] * abs(steps[step])
        again = beyond > near / 2
        # Laps that are sampled differently differ a little in length too.
        apart = abs(places[again] - np.interp(beyond[again], along, places)) - _SAME_TRACK * beyond[again]
        if beyond[-1] > 2 * near and apart.max() < near:
            return int(again.argmax())
    return None


def _out_of_order(places: Complex) -> int | None:
    """A point at which the path doubles back, if another order is both shorter and straighter.

    Undoing a true crossing, as of a figure of eight, shortens a path too, but it puts corners in.
    """
    rows, jitter = [0], _SAME_TRACK * _extent(places)
    for row in np.arange(places.size)[spread_rows(places.size, _MOST_ORDERED)]:
        if abs(places[row] - places[rows[-1]]) > jitter:
            rows.append(row)
    given = places[rows]
    turns = _turns(given)
    doubles_back = np.flatnonzero(turns > 90)
    if given.size < _FEWEST_ORDERED or doubles_back.size < 2:  # one may be a cusp
        return None
    other = _untangled(given)
    is_shorter = abs(np.diff(other)).sum() < (1 - _SHORTER) * abs(np.diff(given)).sum()
    if is_shorter and _turns(other).sum() < turns.sum() - _STRAIGHTER:
        return int(rows[1 + doubles_back[0]])
    return None


def _turns(places: Complex) -> Floats:
    steps = np.diff(places)
    steps = steps[steps != 0]
    return abs(np.angle(steps[1:] / steps[:-1], deg=True))


def _untangled(places: Complex) -> Complex:
    """By 2-opt: reverse the run of points that shortens the path most, until none does."""
    tour, least_gain = np.concatenate([[np.nan], places, [np.nan]]), 1e-9 * _extent(places)
    while True:
        distances = np.nan_to_num(abs(tour[:, None] - tour))  # the ends are free: a step to NaN costs nothing
        steps = distances.diagonal(1)
        gains = np.triu(steps[:, None] + steps - distances[:-1, :-1] - distances[1:, 1:], 2)
        before, last = np.unravel_index(gains.argmax(), gains.shape)
        if gains[before, last] <= least_gain:
            return tour[1:-1]
        tour[before + 1 : last + 1] = tour[last:before:-1].copy()


def _stray(duty: Duty) -> tuple[int, float] | None:
    """The point after which the curve is farthest from the straight way to the next, and how far; if that is far."""
    assert isinstance(duty, Meeting)
    places, phi1 = duty.targets.places, duty.targets.crank_angles
    angles = np.linspace(phi1[0], phi1[-1], _SAMPLES)
    after = (np.searchsorted(abs(phi1 - phi1[0]), abs(angles - phi1[0])) - 1).clip(0, places.size - 2)
    steps = np.diff(places)[after]
    _, distances = _feet(duty.placement(duty.mechanism.pose(angles).d), places[after], steps)
    # A miss of the points themselves is told by `deviation`.
    far = np.maximum(_FAR_OF_STEP * abs(steps), _FAR_OF_EXTENT * _extent(places)) + abs(duty.misses.offsets).max()
    worst = np.where(distances > far, distances, 0).argmax()
    return (int(after[worst]), float(distances[worst])) if distances[worst] > far[worst] else None
