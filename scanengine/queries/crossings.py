"""Where the count changes between two mechanisms, to the last digits, and why."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..mechanism.batch import Arrays, find_points, linkage_types
from ..mechanism.checks import Floats, within_turn
from ..mechanism.request import Request
from ..mechanism.variables import AXES, LINKAGE_TYPES
from .selection import Selection

CAUSES = ("merging", "linkage_type", "assembly", "where")
# As shares of the ground, or of the length if that is longer.
_WIDTH = 2e-13
BESIDE = 1e-9
_BESIDE_DEGENERATE = 2e-5

Counts = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Counter:
    """Counts selected points of mechanisms, which are given as an array with the rows r, b, c."""

    selection: Selection
    ground: float

    @property
    def existence_only(self) -> bool:
        """A count over many crank angles changes with each of them; only its first point is a boundary."""
        return self.selection.phi1.size > 1

    def columns(self, lengths: Floats) -> Arrays:
        return dict(zip(AXES, lengths, strict=True)) | {"ground": np.full(lengths.shape[1], self.ground)}

    def __call__(self, lengths: Floats) -> Counts:
        return self.selection.counts(self.columns(lengths))

    def level(self, counts: Counts) -> Counts:
        return np.minimum(counts, 1) if self.existence_only else counts


def _moved(lengths: Floats, axis: int, values: Floats) -> Floats:
    moved = lengths.copy()
    moved[axis] = values
    return moved


def _bisected(
    count: Counter, lengths: Floats, axis: int, high: Floats, below: Counts, above: Counts
) -> tuple[Counts, Floats]:
    """The bracket that each crossing came from, and its place; in that order."""
    bracket, low = np.arange(high.size), lengths[axis]
    while (high - low > _WIDTH * np.maximum(high, count.ground)).any():
        middle = (low + high) / 2
        level = count.level(count(_moved(lengths[:, bracket], axis, middle)))
        # A third level in the middle means two crossings; both halves go on.
        kept = np.column_stack([level != below, level != above])
        bracket, low, high, below, above = (
            np.column_stack(halves)[kept]
            for halves in ((bracket, bracket), (low, middle), (middle, high), (below, level), (level, above))
        )
    digits = 10.0 ** (12 - np.floor(np.log10(np.maximum(high, count.ground))))
    return bracket, np.rint((low + high) / 2 * digits) / digits


def _clear_of_degenerates(lengths: Floats, axis: int, ground: float) -> tuple[Floats, Floats]:
    """Each crossing's place, and how far from it its sides are counted.

    Close to a parallelogram or a kite, points run onto the joints or to infinity, and rounding decides their count.
    A crossing there belongs to that linkage, in which this length equals one of the others and the other two agree.
    """
    place, scale = lengths[axis], np.maximum(lengths[axis], ground)
    beside, others = BESIDE * scale, [*np.delete(lengths, axis, 0), np.full(place.size, ground)]
    for twin, one, two in itertools.permutations(others):
        close = (abs(one - two) < _WIDTH * scale) & (abs(place - twin) < _BESIDE_DEGENERATE * scale)
        place, beside = np.where(close, twin, place), np.where(close, _BESIDE_DEGENERATE * scale, beside)
    return place, beside


def crossings(
    count: Counter, lengths: Floats, axis: int, high: Floats, below: Counts, above: Counts, first: float
) -> pd.DataFrame:
    """Between `lengths`, and the same with `high` on an axis that starts at `first`. The levels must differ."""
    bracket, place = _bisected(count, lengths, axis, high, below, above)
    start, level_at_start = lengths[axis, bracket], below[bracket]
    place, beside = _clear_of_degenerates(_moved(lengths[:, bracket], axis, place), axis, count.ground)
    lengths = _moved(lengths[:, bracket], axis, place)
    # A singular mechanism, such as r = 1, can differ from both its sides. Only the sides matter.
    sides = [_moved(lengths, axis, place + way * beside) for way in (-1, 1)]
    below, above = map(count, sides)
    real = count.level(below) != count.level(above)
    real &= (np.diff(bracket, prepend=-1) > 0) | (np.diff(place, prepend=0) > beside)
    # A crossing on a grid value is found from the cell below too, unless that value counts as its side.
    real &= (place - start > beside) | (level_at_start == count.level(below)) | (start == first)
    sides = [side[:, real] for side in sides]
    return _explained(count, lengths[:, real], axis, sides, below[real], above[real])


def _explained(
    count: Counter, lengths: Floats, axis: int, sides: list[Floats], below: Counts, above: Counts
) -> pd.DataFrame:
    selection = count.selection
    types = [linkage_types([*side, count.ground]) for side in sides]
    whole = (
        [selection.unconditional().counts(count.columns(side)) for side in sides]
        if selection.comparisons
        else [below, above]
    )
    unassemblable = LINKAGE_TYPES.index("unassemblable")
    cause = np.select(
        [(types[0] == unassemblable) | (types[1] == unassemblable), types[0] != types[1], whole[0] != whole[1]],
        [CAUSES.index(name) for name in ("assembly", "linkage_type", "merging")],
        CAUSES.index("where"),
    )
    # A condition on the mechanism has the last word, where its bound falls on another edge.
    for comparison in selection.comparisons:
        if comparison.names <= {*AXES, "ground"}:
            cause[np.not_equal(*(comparison.holds(count.columns(side)) for side in sides))] = CAUSES.index("where")

    merged = np.full((3, cause.size), np.nan)
    merging = np.flatnonzero(cause == CAUSES.index("merging"))
    richer = np.where(whole[1] > whole[0], sides[1], sides[0])
    for part in selection.batches(merging.size):
        merged[:, merging[part]] = _merged_point(count, richer[:, merging[part]])
    if selection.kind.swept:
        # With no pair to merge, it is the crank's reach that ends at a sampled angle.
        cause[merging[np.isnan(merged[0, merging])]] = CAUSES.index("assembly")
    return pd.DataFrame(
        {
            **dict(zip(AXES, lengths, strict=True)),
            "axis": pd.Categorical.from_codes(np.full(cause.size, axis), AXES),
            "count_below": below.astype(np.int32),
            "count_above": above.astype(np.int32),
            "cause": pd.Categorical.from_codes(cause, CAUSES),
            **dict(zip(("phi1", "k", "omega"), merged, strict=True)),
        }
    )


def _merged_point(count: Counter, lengths: Floats) -> Floats:
    """φ1, k and Ω midway between the two closest points. Their errors are opposite, and cancel."""
    selection, kind = count.selection, count.selection.kind
    if kind.slots == 1:
        return np.full((3, lengths.shape[1]), np.nan)
    found = find_points([*lengths, count.ground], Request((kind,), selection.phi1, True, None, selection.branch))
    k, omega = found[kind.variable("k")], found[kind.variable("omega")]
    phi1 = np.broadcast_to(selection.phi1[:, None], k.shape) if kind.swept else found[kind.variable("phi1")]
    crank, arm = np.exp(1j * np.radians(phi1)), k * np.exp(1j * np.radians(omega))

    first, second = np.triu_indices(k.shape[-1], 1)
    pairs = [[values[..., slots].reshape(len(k), -1) for slots in (first, second)] for values in (crank, arm)]
    if not kind.swept:
        # A pair that meets at a crank limit has one point on the other branch, which is stored mirrored.
        pairs = [[np.hstack([one, one]), np.hstack([two, two.conj()])] for one, two in pairs]
    (crank1, crank2), (arm1, arm2) = pairs
    apart = abs(crank1 - crank2) + abs(arm1 - arm2) / (count.ground + abs(arm1))
    if not kind.swept:
        apart[:, first.size :] += 0.01
    closest = np.nan_to_num(apart, nan=np.inf).argmin(axis=1)
    rows = np.arange(len(k))
    crank, arm = ((one + two)[rows, closest] / 2 for one, two in pairs)
    merged = np.array([within_turn(np.angle(crank, deg=True)), abs(arm), within_turn(np.angle(arm, deg=True))])
    return np.where(apart[rows, closest] < (0.05 if kind.swept else np.inf), merged, np.nan)
