"""The edges of the regions in which points exist."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..base.checks import Arrays, Floats
from ..base.parallel import in_parallel
from ..base.progress import QUIET_SECONDS, progress_of
from ..base.quantities import AXES
from ..criteria.conditions import Condition, Where, scan_conditions
from ..criteria.formulas import Define
from ..errors import InputError
from ..points.kinds import kind_named
from .existence.causes import CAUSES, SURFACES, crossing_table, explained
from .existence.crossings import CrossingFinder, checked_resolution
from .existence.gaps import Gaps
from .existence.regions import Side, Slice, is_logarithmic
from .existence.wall_curves import slice_curves
from .existence.walls import Lines
from .query import Criteria, Query, ask
from .selection import take
from .source import Scan

_ROW_CATEGORIES = {"cause": CAUSES, "surface": tuple(SURFACES)}
_OF_ROW = {"order", *_ROW_CATEGORIES}
# Of each wall function between two planes. One line can afford more than each of a surface's many.
_LINE_SAMPLES, _SURFACE_SAMPLES = 256, {"line": 14, "circle": 32}
_LINE_FINEST, _SURFACE_FINEST = 1e-11, 1e-7  # likewise; see `CrossingFinder`
_LINES_AT_A_TIME, _BOUNDED_LINES_AT_A_TIME, _PROBES_AT_A_TIME = 8192, 512, 200_000


def boundary(
    scan: Scan,
    kind: str,
    *,
    at: Mapping[str, float] | None = None,
    where: Where = None,
    criteria: Criteria = None,
    resolution: float | None = None,
    define: Define = None,
) -> pd.DataFrame:
    """Where the number of points changes within a scan's range, to 1e-9. A `Job` serves as well as its store.

    A row has `r`, `b`, `c`, the `axis` along which it was found, `count_below` and `count_above` on that axis,
    the `cause` ("merging", "linkage_type", "assembly" or "where") and the `surface`. Where points merge, it is the
    design of the merged point, with that point's `order` of contact and, if asked for, its criteria. Where a
    condition is the cause, it is the design of the point that begins or ceases to pass, on its passing side.
    With one axis free, `attrs["intervals"]` lists where points exist; with two, rows are in order along each `curve`.

    Walls, and the edges of conditions on lengths and fields, are found whatever the grid. The edges of conditions on
    criteria, formulas and functions, and those of a swept kind over many angles, are searched for: a region narrower
    than `resolution`, a share of the axis's range, can be missed. By default that is 1e-4 on a line, 0.005 in a slice
    and 0.03 on the surface. `attrs["resolution"]` reports it, and is 0 if nothing was searched for.

    A condition on `order`, `surface` or `cause` chooses among the rows. The other arguments are those of `designs`.

    >>> edge = se.boundary("scan.zarr", "chebyshev", at={"b": 1.2, "c": 1.4})
    >>> float(edge.r[0]), edge.cause[0], edge.surface[0]
    (0.319389084456, 'merging', 'fifth_order')
    """
    return Boundary.of(scan, kind, at, where, criteria, resolution=resolution, define=define).table()


@dataclass(frozen=True, eq=False)
class Boundary:
    query: Query
    row_tests: tuple[Condition, ...]
    asked_resolution: float | None = None

    @classmethod
    def of(
        cls,
        scan: Scan,
        kind: str,
        at: Mapping[str, float] | None,
        where: Where,
        criteria: Criteria,
        progress: bool = False,
        unit: str | None = None,
        resolution: float | None = None,
        define: Define = None,
    ) -> Self:
        tests = scan_conditions(where, kind_named(kind), define, ("order",), _ROW_CATEGORIES)
        for test in tests:
            if test.names & _OF_ROW and test.names - _OF_ROW:
                raise InputError(
                    f"where {test.text!r}: order, surface and cause choose rows; test points in another condition"
                )
        query = ask(scan, kind, at, None, criteria, progress, unit, define)
        selection = replace(query.selection, conditions=tuple(test for test in tests if not test.names & _OF_ROW))
        row_tests = tuple(test for test in tests if test.names & _OF_ROW)
        return cls(replace(query, selection=selection), row_tests, resolution)

    @cached_property
    def axes(self) -> dict[str, Floats]:
        return self.query.axes("a boundary")

    @cached_property
    def free(self) -> list[str]:
        if free := [name for name, values in self.axes.items() if values.size > 1]:
            return free
        raise InputError("a boundary needs an axis with at least two values, but r, b and c are all fixed")

    @cached_property
    def _finder(self) -> CrossingFinder:
        selection = self.query.selection
        resolution = checked_resolution(self.asked_resolution, selection, len(self.free))
        if len(self.free) == 1:
            return CrossingFinder(selection, resolution, _LINE_SAMPLES, _LINE_FINEST)
        if len(self.free) == 2:
            return CrossingFinder(selection, resolution)
        merged_only = any("order" in test.names for test in self.row_tests) and not selection.kind.swept
        samples = _SURFACE_SAMPLES[selection.kind.guide]
        return CrossingFinder(selection, resolution, samples, _SURFACE_FINEST, walls_only=merged_only)

    @property
    def resolution(self) -> float:
        """The share of an axis's range to which edges are searched for; 0 if none is."""
        return self._finder.resolution if self._finder.searches else 0.0

    @cached_property
    def _gaps(self) -> Gaps:
        # Nothing stored is needed, so a whole store is not read only to find it finished.
        skipped = len(self.free) == len(AXES) and self.query.source.finished
        return Gaps.of(replace(self.query, stored=()) if skipped else self.query)

    @property
    def computed_cells(self) -> NDArray[np.bool_]:
        """Which cells of a line the scan has computed."""
        return ~self._gaps.at(np.broadcast_arrays(*self.axes.values()))

    def table(self) -> pd.DataFrame:
        if len(self.free) == 1:
            table = self._on_line()
        elif len(self.free) == 2:
            table = self._in_slice()
        else:
            table = in_order(self.tables())
        table.attrs["resolution"] = self.resolution
        return table

    def _in_slice(self) -> pd.DataFrame:
        columns = slice_curves(Slice.of(self.axes, self.query.ground), self._finder)
        kept = np.flatnonzero(_chosen(self.row_tests, self._gaps, columns))
        # A curve that loses rows is in pieces.
        after_gap = np.diff(kept, prepend=-2) > 1
        new_curve = np.diff(columns["curve"][kept], prepend=-1) > 0
        pieces = np.cumsum(after_gap | new_curve) - 1
        return crossing_table(self.query.selection, take(columns, kept) | {"curve": pieces})

    def _on_line(self) -> pd.DataFrame:
        selection, ground, finder = self.query.selection, self.query.ground, self._finder
        axis, values = AXES.index(self.free[0]), self.axes[self.free[0]]
        lines = Lines(axis, np.array([line[:1] for line in self.axes.values()]), ground, values[0], values[-1])
        # On a logarithmic axis, the resolution holds of the plain range too.
        sides = (Side(axis, values, logarithmic) for logarithmic in {False, is_logarithmic(values)})
        probes = reduce(np.union1d, (side.probes(finder.resolution) for side in sides if finder.searches), values)
        found, start = finder.crossings(axis, lines.through, ground, probes)
        columns = explained(selection, lines, found)
        table = crossing_table(selection, take(columns, _chosen(self.row_tests, self._gaps, columns)))
        table.attrs["intervals"] = _intervals(values, self.computed_cells, found.place, np.append(start, found.above))
        return table

    def tables(self) -> Iterator[pd.DataFrame]:
        """The whole surface, as its crossings of every grid line, some lines at a time."""
        finder, axes = self._finder, list(self.axes.values())
        work = partial(_on_grid_lines, finder, self.row_tests, self._gaps, axes, self.query.ground)
        runs = []
        for axis, values in enumerate(axes):
            lines = self.query.scan.linkage_type.size // values.size
            size = _LINES_AT_A_TIME
            if finder.selection.needs_points and not finder.walls_only:
                size = _BOUNDED_LINES_AT_A_TIME
            if finder.searches:
                size = min(size, int(_PROBES_AT_A_TIME / (values.size + 1 / finder.resolution)) + 1)
            runs += [(axis, range(start, min(start + size, lines))) for start in range(0, lines, size)]
        with progress_of(
            sum(len(run) for _, run in runs), "lines", show=self.query.progress, after=QUIET_SECONDS
        ) as advance:
            for (_, run), table in zip(runs, in_parallel((partial(work, *run),) for run in runs), strict=True):
                advance(len(run))
                yield table


def _chosen(tests: tuple[Condition, ...], gaps: Gaps, columns: Arrays) -> NDArray[np.bool_]:
    return np.all([~gaps.at([columns[name] for name in AXES]), *(test.holds(columns) for test in tests)], axis=0)


def _on_grid_lines(
    finder: CrossingFinder,
    tests: tuple[Condition, ...],
    gaps: Gaps,
    axes: list[Floats],
    ground: float,
    axis: int,
    run: range,
) -> pd.DataFrame:
    values = axes[axis]
    shape = [1 if n == axis else own.size for n, own in enumerate(axes)]
    index = np.unravel_index(np.arange(run.start, run.stop), shape)
    lines = Lines(axis, np.array([own[n] for own, n in zip(axes, index, strict=True)]), ground, values[0], values[-1])
    probes = Side(axis, values, is_logarithmic(values)).probes(finder.resolution)
    found, _ = finder.crossings(axis, lines.through, ground, probes)
    columns = explained(finder.selection, lines, found)
    return crossing_table(finder.selection, take(columns, _chosen(tests, gaps, columns)))


def in_order(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)
    return table.take(np.lexsort([table.c, table.b, table.r, table.axis.cat.codes])).reset_index(drop=True)


def _intervals(
    values: Floats, computed: NDArray[np.bool_], places: Floats, counts: NDArray[np.intp]
) -> list[tuple[float, float]]:
    """The intervals in which points exist. `counts` has one more entry than `places`, for what lies below the first."""
    gap_edges = values[1:][np.diff(computed)]
    ends = np.unique(np.concatenate([values[[0, -1]], gap_edges, places.clip(values[0], values[-1])]))
    middles = (ends[1:] + ends[:-1]) / 2
    exists = (counts[np.searchsorted(places, middles)] > 0) & computed[np.searchsorted(values, middles) - 1]
    changes = np.flatnonzero(np.diff(exists, prepend=False, append=False))
    return [(float(start), float(stop)) for start, stop in ends[changes].reshape(-1, 2)]
