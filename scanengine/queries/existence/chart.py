"""What a map shows of a slice: its regions, its walls, and the values that colour it."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Arrays, Floats
from ...base.parallel import in_parallel
from ...base.plane import Complex
from ...base.quantities import AXES, LENGTHS
from ...criteria.formulas import Term, best_of, names_in, value_of
from ...errors import InputError
from ..query import Query
from ..selection import Selection, take
from .crossings import CrossingFinder, checked_resolution, is_searched
from .gaps import Gaps
from .regions import Band, Regions, Slice
from .sampler import HUGE
from .wall_curves import curves_of, vertical_edges
from .walls import BESIDE_DEGENERATE, IS_ASSEMBLY, PLANES, columns_of, planes_on

_MOST_PIXELS, _LEAST_PIXELS = 320, 48  # along a side
_SECONDS = 1.0  # that a raster may take, by a rough cost for each point
_WALL_SAMPLES = 24  # of each wall function between two planes
_FINEST = 1e-6  # see `CrossingFinder`
_PLANE_POINTS = 400  # a plane is curved on logarithmic axes
_PRECISION = 1e-6  # of a length, for the edges that are searched for
_LEAST_HEIGHT = 0.01  # of a length: in a view that is less high, the finder's tolerances shrink with it
# As shares of a printed map; see `Regions.of`. All but an isolated kind's walls cost more, and are less sharp.
_SMOOTH, _SHARP_PLAIN, _SHARP = 1e-4, 2e-5, 1e-4
_VISIBLE = 0.01  # of the map's height
_MOST_TAPER = 0.15  # of a sliver's width along its length; a blunter band is a region's tip
_LEAST_TILT = 0.1  # in reckoning a taper, or a wide region with one steep wall would pass for a sliver
# Where in a pixel it is sampled: off round lengths, and unequally, so that no sample lies on a diagonal wall.
_ACROSS_PIXEL, _UP_PIXEL = 0.51273, 0.49363
_SPREAD = 2  # pixels
_CORE = 0.85  # of a pixel's weight: where it keeps its value, however alone it is


@dataclass(frozen=True, eq=False)
class Raster:
    """Values of the cells between `x` and `y`, by y first. One is NaN where there is no point, or it is undefined."""

    x: Floats
    y: Floats
    values: Floats
    has_point: NDArray[np.bool_]

    @property
    def has_undefined(self) -> bool:
        return bool((self.has_point & np.isnan(self.values)).any())


@dataclass(frozen=True, eq=False)
class Chart:
    query: Query
    plane: Slice
    resolution: float
    detail: float = 1.0  # against that of a printed map

    @classmethod
    def of(cls, query: Query, resolution: float | None = None) -> Self:
        axes = query.axes("a map")
        if (free := sum(values.size > 1 for values in axes.values())) != 2:
            middle = axes["b"][axes["b"].size // 2]
            mend = f"fix one, as in --at b={middle:g}" if free == 3 else "fix fewer, or scan more values"
            raise InputError(f"a map needs two axes that vary, but has {free}; {mend}")
        return cls(query, Slice.of(axes, query.ground), checked_resolution(resolution, query.selection, free))

    @property
    def caveat(self) -> str:
        """What the map may have missed, in words. Empty if no edge is searched for."""
        return f"searched to {100 * self.resolution:g}% of each axis" if is_searched(self.query.selection) else ""

    @property
    def fixed(self) -> str:
        return next(name for name in AXES if name not in (self.plane.across.name, self.plane.up.name))

    @cached_property
    def regions(self) -> Regions:
        up = self.plane.up
        zoom = min(1, up.extent(up.values[0]) / max(up.values[0], self.plane.ground) / _LEAST_HEIGHT)
        # Zooming does not lessen the rounding beside a kite, but links much shorter than the ground do.
        shortness = min(1, up.values[-1] / self.plane.ground)
        finder = CrossingFinder(
            self.query.selection,
            self.resolution,
            _WALL_SAMPLES,
            finest=_FINEST * zoom,
            precision=_PRECISION * zoom / self.detail,
            beside_degenerate=BESIDE_DEGENERATE * max(zoom, shortness),
        )
        sharp = (_SHARP_PLAIN if finder.plain else _SHARP) / self.detail**2
        return Regions.of(self.plane, finder, np.empty(0), _SMOOTH / self.detail, sharp)

    @cached_property
    def bands(self) -> list[Band]:
        return list(self.regions.bands())

    def walls(self, inner: bool = True) -> list[Complex]:
        """The walls' curves, but for the changes of linkage type, which `planes` has whole.

        Without the `inner` walls, which have points on both sides, it is the region's whole edge.
        """
        regions, found = self.regions, self.regions.found
        places = np.where(inner | (np.minimum(found.below, found.above) == 0), found.place, np.nan)
        curves = [
            curve
            for curve in curves_of(regions)
            if not inner or found.wall[curve[0]] not in PLANES or IS_ASSEMBLY[found.wall[curve[0]]]
        ]
        vertical = [regions.x[line] + 1j * np.array(ends) for line, *ends in vertical_edges(regions)]
        return [regions.x[found.line[curve]] + 1j * places[curve] for curve in curves] + vertical

    def planes(self, assembly: bool) -> list[Complex]:
        """The lines in which the slice meets the assembly limits, or else the changes of linkage type."""
        x = self.plane.across.spaced(_PLANE_POINTS)
        heights = planes_on(self.plane.lines(self.plane.up, x))
        return [x + 1j * y for y in heights[assembly == IS_ASSEMBLY]]

    def apart(self) -> list[Band]:
        """The two bands of unassemblable linkages, at the bottom of the map and at its top."""
        limits, (bottom, top) = np.sort(np.imag(self.planes(assembly=True)), axis=0), self.plane.up.values[[0, -1]]
        x, (shortest, longest) = self.plane.across.spaced(_PLANE_POINTS), limits[-2:].clip(bottom, top)
        return [Band(x, np.full(x.size, bottom), shortest, 0), Band(x, longest, np.full(x.size, top), 0)]

    @property
    def has_change_of_type(self) -> bool:
        heights, (bottom, top) = np.imag(self.planes(assembly=False)), self.plane.up.values[[0, -1]]
        return bool(((heights > bottom) & (heights < top)).any())

    @property
    def has_empty_region(self) -> bool:
        """Whether something can be assembled but has no point."""
        below, above = self.apart()
        for band in self.bands:
            if band.level:
                continue
            upper = np.minimum(band.upper, np.interp(band.x, above.x, above.lower))
            lower = np.maximum(band.lower, np.interp(band.x, below.x, below.upper))
            if (upper - lower > _VISIBLE * np.ptp(self.plane.up.values)).any():
                return True
        return False

    def lacking(self) -> Raster | None:
        """The scan's own cells, with 1 where it has not computed them."""
        if not (gaps := Gaps.of(self.query)):
            return None
        x, y = self.plane.across.values, self.plane.up.values
        mechanisms = self._mechanisms(x, y)
        lacking = gaps.at([mechanisms[name] for name in AXES]).reshape(y.size, x.size)
        return Raster(np.append(x, x[-1]), np.append(y, y[-1]), np.where(lacking, 1, np.nan), lacking)

    def _mechanisms(self, x: Floats, y: Floats) -> Arrays:
        lines = self.plane.lines(self.plane.up, x)
        return columns_of(lines.at(np.tile(np.arange(x.size), y.size), np.repeat(y, x.size)))

    def raster(self, quantity: Term) -> Raster:
        """The pixels of a quantity: "count", or one whose best value among each mechanism's points is taken."""
        selection = self.query.selection
        pixels = np.sqrt(_SECONDS / selection.seconds_each(names_in(quantity) - {"count"}))
        pixels = int(np.clip(pixels, _LEAST_PIXELS, _MOST_PIXELS) * min(self.detail, 1))
        x, y = self.plane.across.spaced(pixels + 1), self.plane.up.spaced(pixels + 1)
        mechanisms = self._mechanisms(x[:-1] + _ACROSS_PIXEL * np.diff(x), y[:-1] + _UP_PIXEL * np.diff(y))
        tasks = (
            (partial(_best, selection, quantity, take(mechanisms, part)),) for part in selection.batches(pixels**2)
        )
        values, has_point = (
            np.concatenate(parts).reshape(pixels, pixels) for parts in zip(*in_parallel(tasks), strict=True)
        )
        return Raster(x, y, values, has_point)


def _best(selection: Selection, quantity: Term, mechanisms: Arrays) -> tuple[Floats, NDArray[np.bool_]]:
    if quantity == "count":
        counts = selection.counts(mechanisms)
        return np.where(counts > 0, counts, np.nan), counts > 0
    points = selection.completed(selection.points(mechanisms), names_in(quantity))
    values = np.full(len(mechanisms["r"]), np.nan)
    better = np.fmax if best_of(quantity) == "greatest" else np.fmin
    better.at(values, points["row"], value_of(quantity, points))
    return values, np.bincount(points["row"], minlength=values.size) > 0


def side_label(name: str) -> str:
    return f"{LENGTHS[name].meaning.split()[0]} {name}"


def outline(band: Band) -> Complex:
    return np.concatenate([band.x + 1j * band.lower, (band.x + 1j * band.upper)[::-1]])


def sliver(plane: Slice, band: Band, thinnest: float) -> Complex:
    """The band's middle line where it is long and thinner than this share of the picture; NaN elsewhere."""
    middle = band.x + 0.5j * (band.lower + band.upper)
    lower, upper = plane.up.share(band.lower), plane.up.share(band.upper)
    steps = np.diff(plane.across.share(band.x) + 0.5j * (lower + upper))
    with np.errstate(invalid="ignore"):
        tilt, height = steps.real / abs(steps), upper - lower
        thin = tilt * (height[1:] + height[:-1]) / 2 < thinnest
        thin &= np.maximum(tilt, _LEAST_TILT) * abs(np.diff(height)) < _MOST_TAPER * abs(steps)
    thin &= (lower[1:] > 0) & (upper[1:] < 1) & (band.lower[1:] != band.lower[:-1])
    return np.where(np.append(thin, False) | np.append(False, thin), middle, np.nan)


def smoothed(raster: Raster) -> Raster:
    """The raster `widened`, and interpolated if its pixels are large enough to be seen."""
    from scipy.ndimage import gaussian_filter, zoom

    values, times = widened(raster), _MOST_PIXELS // len(raster.values)
    if times < 2:
        return replace(raster, values=values)
    finer = partial(zoom, zoom=times, order=1, mode="nearest", grid_mode=True)
    known = 1.0 * ~np.isnan(values)
    weight = finer(known)
    # Blurring straightens the stairs at the edge of what is undefined.
    shown = (finer(gaussian_filter(known, 1, mode="nearest")) > 0.5) | (weight > _CORE)
    fine = finer(np.nan_to_num(values, posinf=HUGE, neginf=-HUGE)) / np.where(shown & (weight > 0), weight, np.nan)
    x, y = (zoom(edges, (len(fine) + 1) / edges.size, order=1, mode="nearest") for edges in (raster.x, raster.y))
    return Raster(x, y, fine, raster.has_point.repeat(times, 0).repeat(times, 1))


def widened(raster: Raster) -> Floats:
    """The values, spread into neighbouring cells with no point; cut to the regions, they then fill each to its edge."""
    values = np.pad(raster.values, _SPREAD, constant_values=np.nan)
    wide, rows, columns = raster.values.copy(), *raster.values.shape
    shifts = np.ndindex(2 * _SPREAD + 1, 2 * _SPREAD + 1)
    nearest_first = sorted(shifts, key=lambda shift: (shift[0] - _SPREAD) ** 2 + (shift[1] - _SPREAD) ** 2)
    for up, across in nearest_first:
        wide = np.where(np.isnan(wide) & ~raster.has_point, values[up : up + rows, across : across + columns], wide)
    return wide
