"""The values of each mechanism's best point, at any places of a slice. A *place* is x + iy, as shares of the picture.

In a fine sweep, the best point would change at every step of the crank angle. So there it is sought between the angles.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...base.checks import Arrays, Floats
from ...base.parallel import in_parallel
from ...base.plane import Complex
from ...criteria.formulas import Term, names_in, value_of
from ..best import Best, identity
from ..selection import Selection, take
from .regions import Slice
from .walls import columns_of

HUGE = 1e30  # in place of infinity
FINE_STEP = 5.0  # degrees: a sweep is taken to mean all that lies between angles this close
_FIRST_STRIDE, _HALVINGS = 2.5, 9  # of the search for the best angle
_PASSES = 3  # in which a grid's mechanisms try their neighbours' angles
_AT_A_TIME = 4096  # mechanisms


@dataclass(frozen=True, eq=False)
class Sampler:
    """Gives a row for each of the `terms`, the best point's `identity`, and a row that is 0 if there is any point.

    What is lacking is NaN.
    """

    plane: Slice
    selection: Selection
    best: Best
    terms: tuple[Term, ...]

    @property
    def seconds_each(self) -> float:
        return self.selection.seconds_each(names_in(self.best.term, *self.terms))

    @property
    def is_fine_sweep(self) -> bool:
        return bool(self._is_swept(self.selection.phi1 + FINE_STEP / 1000).any())

    def on_grid(self, places: Complex) -> Floats:
        values = self(places.ravel())
        # A peak may slip between the angles of one mechanism, and not between those of the next.
        for _ in range(_PASSES if self.is_fine_sweep else 0):
            padded = np.pad(values.reshape(-1, *places.shape), ((0, 0), (1, 1), (1, 1)), "edge")
            shifts = (1, 1), (0, 1), (2, 1), (1, 0), (1, 2)
            around = [padded[:, up : up + len(places), across : across + len(places)] for up, across in shifts]
            values[:-1] = self(places.ravel(), np.stack(around, axis=-1).reshape(*values.shape, -1))[:-1]
        return values

    def __call__(self, places: Complex, nearby: Floats | None = None) -> Floats:
        """`nearby` has the rows of a few places near each, along a last axis. A fine sweep starts from their angles."""
        plane, size = self.plane, min(self.selection.mechanisms_at_a_time, _AT_A_TIME)
        lines = plane.lines(plane.up, plane.across.at(places.real))
        mechanisms = columns_of(lines.at(np.arange(places.size), plane.up.at(places.imag)))
        if nearby is not None and self.is_fine_sweep:
            cosine, sine = nearby[-5:-3]
            mechanisms["starts"], size = np.degrees(np.arctan2(sine, cosine)).round(9) % 360, _AT_A_TIME
        if places.size <= size:
            return self._of(mechanisms)
        parts = (take(mechanisms, slice(start, start + size)) for start in range(0, places.size, size))
        return np.hstack(list(in_parallel((partial(self._of, part),) for part in parts)))

    def _of(self, mechanisms: Arrays) -> Floats:
        starts = mechanisms.pop("starts", None)
        passing = self.selection.points(mechanisms) if starts is None else self._climbed(mechanisms, starts)
        # Criteria that cost as much as the objective share its work.
        names, cost = names_in(self.best.term, *self.terms), max(map(self.selection.cost, names_in(self.best.term)))
        passing = self.selection.completed(passing, [name for name in names if self.selection.cost(name) == cost])
        points = self.selection.completed(self.best.among(self.selection, passing), names)
        rows = np.vstack([*(value_of(term, points) for term in self.terms), identity(points)])
        values = np.full((len(rows) + 1, len(mechanisms["r"])), np.nan)
        values[:-1, points["row"]] = rows.clip(-HUGE, HUGE)
        values[-1, passing["row"]] = 0
        return values

    def _is_swept(self, phi1: Floats) -> np.ndarray:
        angles = np.sort(self.selection.phi1 % 360)
        steps = np.diff(angles, append=angles[0] + 360)
        return steps[np.searchsorted(angles, phi1 % 360) - 1] <= FINE_STEP * (1 + 1e-9)

    def _climbed(self, mechanisms: Arrays, starts: Floats) -> Arrays:
        """The points at the tops that are reached from each mechanism's angles, by strides that are halved."""
        starts = np.sort(starts)
        row, start = np.nonzero(np.diff(starts, prepend=-np.inf) > _FIRST_STRIDE / 2)  # nearer ones reach the same top
        climbers, phi1 = take(mechanisms, row), starts[row, start]
        sign, heights = 1 if self.best.better == "greatest" else -1, np.full(row.size, -np.inf)
        for stride in 0, *(side * _FIRST_STRIDE / 2**n for n in range(_HALVINGS) for side in (1, -1)):
            trials = np.where(self._is_swept(phi1 + stride), (phi1 + stride) % 360, phi1)
            points = self.best.among(self.selection, self.selection.points_at(climbers, trials))
            reached = sign * value_of(self.best.term, points)
            higher = reached > heights[points["row"]]
            risen = points["row"][higher]
            phi1[risen], heights[risen] = trials[risen], reached[higher]
        points = self.selection.points_at(climbers, phi1)
        return points | {"row": row[points["row"]]}
