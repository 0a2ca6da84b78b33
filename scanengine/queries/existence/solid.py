"""The mechanisms that have a selected point, as a solid in (r, b, c), and its mesh.

Places are rows of three *shares*, each from 0 to 1 along its axis. A lattice finds the solid, and bisection between a
place inside and one outside finds its surface.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats, check_positive
from ...base.parallel import in_parallel
from ...errors import InputError
from ...files.stl import Mesh
from ..query import Query
from ..selection import Selection
from .bounds import with_ties
from .crossings import is_searched
from .regions import Side, is_logarithmic
from .walls import columns_of

# Resolutions.
_USUAL, _SEARCHED, _OF_SWEEP = 0.008, 0.016, 0.03
_FINEST, _COARSEST = 0.002, 0.25
_OFF_ROUND = 0.0127, -0.0191, 0.0353  # of a cell; unequal, so that no node lies on a plane wall
_MESH_HALVINGS = 36  # of a cell
_SAMPLE_EXPONENTS = 15, 19  # of two: the least and the greatest sample
_PLACES_AT_A_TIME = 16_384


@dataclass(frozen=True, eq=False)
class Solid:
    selection: Selection
    sides: tuple[Side, ...]
    ground: float
    resolution: float

    @classmethod
    def of(cls, query: Query, resolution: float | None) -> Self:
        sides = tuple(Side(n, values, is_logarithmic(values)) for n, values in enumerate(query.axes("a map").values()))
        if resolution is None and query.selection.phi1.size > 1:
            resolution = _OF_SWEEP
        elif resolution is None:
            resolution = _SEARCHED if is_searched(query.selection) else _USUAL
        if not _FINEST <= check_positive("resolution", resolution) <= _COARSEST:
            raise InputError(
                f"resolution is a share of an axis's range, for a solid from {_FINEST:g} to {_COARSEST:g}, "
                f"but is {resolution:g}"
            )
        return cls(with_ties(query.selection), sides, query.ground, float(resolution))

    @property
    def cells(self) -> int:
        return math.ceil(1 / self.resolution)

    def lengths(self, places: Floats) -> list[Floats]:
        ends = [side.values[[0, -1]] for side in self.sides]
        return [
            low ** (1 - share) * high**share if side.logarithmic else low * (1 - share) + high * share
            for side, (low, high), share in zip(self.sides, ends, places.T, strict=True)
        ]

    def contains(self, places: Floats) -> NDArray[np.bool_]:
        inside = np.logical_and.reduce([(share >= 0) & (share <= 1) for share in places.T])
        inside[inside] = self.selection.counts(columns_of([*self.lengths(places.compress(inside, 0)), self.ground])) > 0
        return inside

    def surface_between(self, inner: Floats, outer: Floats, halvings: int) -> Floats:
        step = outer - inner
        for _ in range(halvings):
            step = step / 2
            inner = inner + step * self.contains(inner + step)[:, None]
        return inner + step / 2

    def nodes(self, index: NDArray[Any]) -> Floats:
        """The places of the lattice's nodes. Those at its ends, and beyond, are on the ends of the ranges."""
        return np.where(index <= 0, 0.0, np.where(index >= self.cells, 1.0, (index + _OFF_ROUND) / self.cells))

    def _contains_nodes(self, numbers: range) -> NDArray[np.bool_]:
        index = np.unravel_index(np.arange(numbers.start, numbers.stop), (self.cells + 1,) * 3)
        return self.contains(self.nodes(np.column_stack(index)))

    def lattice(self) -> NDArray[np.bool_]:
        """Which nodes are inside."""
        shape = (self.cells + 1,) * 3
        return in_batches(self._contains_nodes, range(math.prod(shape))).reshape(shape)

    def sampled_volume(self) -> float:
        """By a quasi-random sample, which loses nothing in thin parts."""
        from scipy.stats import qmc

        low, high = np.array([side.values[[0, -1]] for side in self.sides]).T
        exponent = np.clip(int(3 * math.log2(self.cells)), *_SAMPLE_EXPONENTS)
        lengths = low + (high - low) * qmc.Sobol(3, seed=1).random_base2(exponent)
        places = np.column_stack([side.share(own) for side, own in zip(self.sides, lengths.T, strict=True)])
        return float(in_batches(self.contains, places).mean() * np.prod(high - low))

    def mesh(self) -> Mesh:
        """Marching cubes join the lattice's edges that leave the solid, and each vertex then moves to its crossing."""
        from skimage.measure import marching_cubes

        lattice = np.pad(self.lattice(), 1)  # closes the mesh at the ends of the ranges
        if not lattice.any():
            raise InputError(f"there is no mesh: at resolution {self.resolution:g}, no mechanism has such a point")
        # The default method would add vertices that lie on no edge.
        middles, faces, *_ = marching_cubes(lattice, 0.5, method="lorensen", gradient_direction="ascent")
        low, high = np.floor(middles).astype(int), np.ceil(middles).astype(int)
        low_inside = lattice[tuple(low.T)][:, None]
        inner, outer = (self.nodes(np.where(low_inside, *ends) - 1) for ends in ((low, high), (high, low)))
        places = in_batches(partial(self.surface_between, halvings=_MESH_HALVINGS), inner, outer)
        return Mesh.welded(np.column_stack(self.lengths(places)), faces)


def in_batches(work: Callable[..., Any], *columns: Any) -> Any:
    """The work's result for all rows of the columns, on threads or the cluster."""
    parts = (slice(start, start + _PLACES_AT_A_TIME) for start in range(0, len(columns[0]), _PLACES_AT_A_TIME))
    return np.concatenate(list(in_parallel((partial(work, *(column[part] for column in columns)),) for part in parts)))
