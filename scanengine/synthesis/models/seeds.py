"""Random linkages and their special points, from which searches start."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats
from ...base.quantities import AXES
from ...points.fourbar import Pose, poses
from ...points.kernel_calls import cycle_transmissions, find_points, linkage_types, points_at_own_angles
from ...points.kinds import KINDS, LINKAGE_TYPES
from ...points.request import Request

Ranges = Mapping[str, tuple[float, float]]

_USUAL = {"r": (0.08, 4.0), "b": (0.2, 4.0), "c": (0.2, 4.0)}  # times the ground
_MOST_LOG_RATIO = 3.0  # of the coupler to the rocker
_DOUBLE_CRANKS = 0.3  # their share of the linkages that turn
_OVERSAMPLING = 12  # where linkages within given ranges are drawn, and most are then rejected
_FARTHEST_POINT = 4  # times the longest link
_ISOLATED_KINDS = {"line": ("chebyshev", 3), "circle": ("burmester5", 20)}  # each from one linkage in so many
_SWEPT_KINDS = {"line": "ball", "circle": "burmester"}


class Seeds(NamedTuple):
    """Designs as columns, in the order in which the kernels take them."""

    r: Floats
    b: Floats
    c: Floats
    ground: Floats
    k: Floats
    omega: Floats
    phi1: Floats

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*np.hstack(parts))

    def take(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in self))

    def scaled(self, factor: Floats | float) -> Self:
        r, b, c, ground, k = (length * factor for length in self[:5])
        return self._replace(r=r, b=b, c=c, ground=ground, k=k)

    @property
    def longest(self) -> Floats:
        return np.max(self[:5], axis=0)

    def poses(self, offsets: Floats, branch: int) -> Pose:
        """With a row for each row of `offsets` from φ1, in degrees."""
        return poses([*self[:6], self.phi1 + offsets], branch)

    def families(self) -> NDArray[np.int64]:
        """A number that like designs share."""
        digits = self.phi1 % 360 // 45, self.omega % 360 // 45, self.b > self.c, self.r > self.ground, self.k > self.b
        return np.ravel_multi_index(tuple(np.nan_to_num(digits).astype(int)), (9, 9, 2, 2, 2))


@dataclass(frozen=True)
class Sampler:
    """Draws linkages with a ground of 1, whose transmission angle is about `least_cycle` or more."""

    ranges: Ranges
    least_cycle: float
    rocking: bool
    branch: int

    def linkages(self, rng: np.random.Generator, count: int) -> Floats:
        """About `count`, as the rows r, b, c and ground."""
        if self.ranges.keys() & AXES:
            return self._within_ranges(rng, count)
        if self.rocking:
            return np.hstack([self._turning(rng, count // 3), self._within_ranges(rng, count - count // 3)])
        return self._turning(rng, count)

    def _turning(self, rng: np.random.Generator, count: int) -> Floats:
        """From the least and the greatest transmission angle, which fix the diagonal's two extremes."""
        least = min(0.85 * self.least_cycle, 80.0)
        # The best designs tend to use all the angle that they are allowed, so the draws crowd toward both ends.
        shares = np.sort(np.sin(np.pi / 2 * rng.random((2, count))) ** 2, axis=0)
        angles = np.radians(least + (180 - 2 * least) * shares)
        coupler = np.exp(rng.triangular(-_MOST_LOG_RATIO, 0, _MOST_LOG_RATIO, count))
        folded, stretched = np.sqrt(coupler**2 + 1 - 2 * coupler * np.cos(angles))
        short, long = (stretched - folded) / 2, (stretched + folded) / 2
        crank, ground = np.where(rng.random(count) < _DOUBLE_CRANKS, (long, short), (short, long))
        lengths = np.array([crank, coupler, np.ones(count), ground])
        return (lengths / ground)[:, lengths.min(axis=0) > 0.02 * lengths.max(axis=0)]

    def _within_ranges(self, rng: np.random.Generator, count: int) -> Floats:
        ground = self.ranges.get("ground", (1, 1))[0]
        ranges = [np.divide(self.ranges[name], ground) if name in self.ranges else _USUAL[name] for name in AXES]
        low, high = np.log(np.array(ranges)).T
        drawn = (2 if self.rocking else _OVERSAMPLING) * count
        lengths = np.vstack([np.exp(rng.uniform(low, high, (drawn, len(AXES)))).T, np.ones(drawn)])
        if self.rocking:
            return lengths[:, linkage_types(list(lengths)) > LINKAGE_TYPES.index("change_point")][:, :count]
        cycle = np.nan_to_num(cycle_transmissions(list(lengths)), nan=-1)
        enough = min(0.85 * self.least_cycle, float(np.quantile(cycle, 0.99)))
        return lengths[:, cycle > max(enough, 0)][:, :count]

    def special_points(self, rng: np.random.Generator, guide: str, count: int) -> Seeds:
        """About `count` that follow a line or a circle: a third at isolated angles, and the others at random ones."""
        lengths = self.linkages(rng, count)
        name, one_in = _ISOLATED_KINDS[guide]
        isolated, swept, few = KINDS[name], KINDS[_SWEPT_KINDS[guide]], lengths[:, ::one_in]
        found = find_points(list(few), Request((isolated,), np.zeros(1), branch=self.branch))
        at_own = [found[isolated.variable(field)] for field in ("k", "omega", "phi1")]
        phi1: Floats = rng.uniform(0, 360, lengths.shape[1:])
        found = points_at_own_angles(list(lengths), phi1, swept, self.branch)
        at_random = [found["k"], found["omega"], np.repeat(phi1[:, None], swept.slots, axis=1)]
        return Seeds.joined([_near(few, at_own, count // 3), _near(lengths, at_random, count - count // 3)])


def _near(lengths: Floats, fields: list[Floats], most: int) -> Seeds:
    """Those points that lie near their linkage. `fields` has k, Ω and φ1 by linkage and slot."""
    row, slot = np.nonzero(fields[0] < _FARTHEST_POINT * lengths.max(axis=0)[:, None])
    return Seeds(*lengths[:, row], *(field[row, slot] for field in fields)).take(slice(most))
