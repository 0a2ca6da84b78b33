"""What a map shows of a slice: its regions, its walls, and the values that colour it."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...points.checks import Floats
from ...points.kernel_calls import Arrays
from ...points.quantities import AXES, LENGTHS, QUANTITIES
from ..query import Query
from ..selection import Selection, take
from ..streaming import in_parallel
from .crossings import OFF_ROUND, CrossingFinder, columns_of
from .gaps import Gaps
from .regions import Band, Regions, Slice
from .wall_curves import curves_of, upright_edges
from .walls import IS_ASSEMBLY, PLANES, SIGNS

Points = NDArray[np.complex128]

_MOST_PIXELS, _LEAST_PIXELS = 320, 48  # along a side
_SECONDS = 1.0  # that a raster may take, by a rough cost for each point


@dataclass(frozen=True, eq=False)
class Raster:
    """Over the cells between `x` and `y`, by y first. A value is NaN where there is no point, or it is undefined."""

    x: Floats
    y: Floats
    values: Floats
    has_point: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Chart:
    query: Query
    plane: Slice
    detail: float = 1.0  # against that of a printed map

    @classmethod
    def of(cls, query: Query) -> Self:
        axes = query.axes("a map")
        if (free := sum(values.size > 1 for values in axes.values())) != 2:
            middle = axes["b"][axes["b"].size // 2]
            mend = f"fix one, as in --at b={middle:g}" if free == 3 else "fix fewer, or scan more values"
            raise InputError(f"a map needs two axes that vary, but has {free}; {mend}")
        return cls(query, Slice.of(axes, query.ground))

    @property
    def fixed(self) -> str:
        return next(name for name in AXES if name not in (self.plane.across.name, self.plane.up.name))

    @cached_property
    def regions(self) -> Regions:
        finder = CrossingFinder(self.query.selection, 24, precision=1e-6 / self.detail)
        sharp = (2e-5 if finder.exact else 1e-4) / self.detail**2
        return Regions.of(self.plane, finder, np.empty(0), 1e-4 / self.detail, sharp)

    @cached_property
    def bands(self) -> list[Band]:
        return list(self.regions.bands())

    def walls(self) -> list[Points]:
        """All but the changes of linkage type, which `planes` has whole."""
        regions, found = self.regions, self.regions.found
        curves = [
            curve
            for curve in curves_of(regions)
            if found.wall[curve[0]] not in PLANES or IS_ASSEMBLY[found.wall[curve[0]]]
        ]
        upright = [regions.x[line] + 1j * np.array(ends) for line, *ends in upright_edges(regions)]
        return [regions.x[found.line[curve]] + 1j * found.place[curve] for curve in curves] + upright

    def planes(self, assembly: bool) -> list[Points]:
        """The assembly limits, or the changes of linkage type."""
        plane, x = self.plane, self.plane.across.spaced(400)
        signs = SIGNS[assembly == IS_ASSEMBLY][:, [plane.across.axis, plane.up.axis, AXES.index(self.fixed)]]
        return [x - 1j * up * (plane.ground + across * x + third * plane.third) for across, up, third in signs]

    def apart(self) -> list[Band]:
        """Below and above what can be assembled."""
        limits, (foot, top) = np.sort(np.imag(self.planes(assembly=True)), axis=0), self.plane.up.values[[0, -1]]
        x, (shortest, longest) = self.plane.across.spaced(400), limits[-2:].clip(foot, top)
        return [Band(x, np.full(x.size, foot), shortest, 0), Band(x, longest, np.full(x.size, top), 0)]

    @property
    def has_empty_region(self) -> bool:
        """Whether something can be assembled but has no point."""
        below, above = self.apart()
        return any(
            (
                np.minimum(band.upper, np.interp(band.x, above.x, above.lower))
                - np.maximum(band.lower, np.interp(band.x, below.x, below.upper))
                > 0.01 * np.ptp(self.plane.up.values)
            ).any()
            for band in self.bands
            if not band.level
        )

    def lacking(self) -> Raster | None:
        """The scan's own cells, with 1 where it has not computed them."""
        if not (gaps := Gaps.of(self.query)):
            return None
        x, y = self.plane.across.values, self.plane.up.values
        lacking = gaps.at(list(self._mechanisms(x, y).values())[:3]).reshape(y.size, x.size)
        return Raster(np.append(x, x[-1]), np.append(y, y[-1]), np.where(lacking, 1, np.nan), lacking)

    def _mechanisms(self, x: Floats, y: Floats) -> Arrays:
        lines = self.plane.lines(self.plane.up, x)
        return columns_of(lines.at(np.tile(np.arange(x.size), y.size), np.repeat(y, x.size)))

    def raster(self, quantity: str) -> Raster:
        """`quantity` is "count", or one whose best value among each mechanism's points is taken."""
        selection = self.query.selection
        pixels = np.sqrt(_SECONDS / selection.seconds_each({quantity} - {"count"}))
        pixels = int(np.clip(pixels, _LEAST_PIXELS, _MOST_PIXELS) * min(self.detail, 1))
        x, y = self.plane.across.spaced(2 * pixels + 1), self.plane.up.spaced(2 * pixels + 1)
        mechanisms = self._mechanisms(x[1::2] * (1 + 200 * OFF_ROUND), y[1::2] * (1 - 100 * OFF_ROUND))
        tasks = (
            (partial(_best, selection, quantity, take(mechanisms, part)),) for part in selection.batches(pixels**2)
        )
        values, has_point = (
            np.concatenate(parts).reshape(pixels, pixels) for parts in zip(*in_parallel(tasks), strict=True)
        )
        return Raster(x[::2], y[::2], values, has_point)


def _best(selection: Selection, quantity: str, mechanisms: Arrays) -> tuple[Floats, NDArray[np.bool_]]:
    if quantity == "count":
        counts = selection.counts(mechanisms)
        return np.where(counts > 0, counts, np.nan), counts > 0
    points, values = (
        selection.completed(selection.points(mechanisms), [quantity]),
        np.full(len(mechanisms["r"]), np.nan),
    )
    (np.fmax if QUANTITIES[quantity].best == "greatest" else np.fmin).at(values, points["row"], points[quantity])
    return values, np.bincount(points["row"], minlength=values.size) > 0


def side_label(name: str) -> str:
    return f"{LENGTHS[name].meaning.split()[0]} {name}"


def outline(band: Band) -> Points:
    return np.concatenate([band.x + 1j * band.lower, (band.x + 1j * band.upper)[::-1]])


def sliver(plane: Slice, band: Band, thinnest: float) -> Points:
    """The band's middle line where it is long and thinner than this share of the picture; NaN elsewhere."""
    middle, (lower, upper) = band.x + 0.5j * (band.lower + band.upper), map(plane.up.share, band[1:3])
    steps = np.diff(plane.across.share(band.x) + 0.5j * (lower + upper))
    with np.errstate(invalid="ignore"):
        tilt, height = steps.real / abs(steps), upper - lower
        thin = (tilt * (height[1:] + height[:-1]) / 2 < thinnest) & (tilt * abs(np.diff(height)) < 0.15 * abs(steps))
    thin &= (lower[1:] > 0) & (upper[1:] < 1) & (band.lower[1:] != band.lower[:-1])
    return np.where(np.append(thin, False) | np.append(False, thin), middle, np.nan)


def widened(raster: Raster) -> Floats:
    """The values, spread into neighbouring cells with no point; cut to the regions, they then fill each to its edge."""
    values = np.pad(raster.values, 2, constant_values=np.nan)
    wide, rows, columns = raster.values.copy(), *raster.values.shape
    for up, across in sorted(np.ndindex(5, 5), key=lambda shift: (shift[0] - 2) ** 2 + (shift[1] - 2) ** 2):
        wide = np.where(np.isnan(wide) & ~raster.has_point, values[up : up + rows, across : across + columns], wide)
    return wide
