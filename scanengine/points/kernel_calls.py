"""The kernels that find points, paths and walls, called with arrays that broadcast."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.checks import Arrays, Floats
from .kinds import KINDS, Kind
from .request import Request

_CACHE_STRIDE = 32  # vectors. Rows a multiple of these 2 kB long would all fall into the same cache sets
_CACHE_LINE = 64  # bytes
_PATH_ROWS = 11  # five vectors, and μ


def padded_size(size: int) -> int:
    """The length of a kernel's row for this many entries."""
    from ..kernels.compiler.formulas import WIDTH

    vectors = math.ceil(size / WIDTH)
    if vectors % _CACHE_STRIDE == 0:
        vectors += 1
    return vectors * WIDTH


def aligned_zeros(rows: int, columns: int) -> Floats:
    """A table in which no vector lies across two cache lines, as every one does in NumPy's own."""
    room = np.zeros(rows * columns + _CACHE_LINE // 8)
    return room[-room.ctypes.data % _CACHE_LINE // 8 :][: rows * columns].reshape(rows, columns)


def packed_rows(rows: Sequence[ArrayLike]) -> tuple[Floats, tuple[int, ...], int]:
    """The rows broadcast, flattened and padded with NaN to whole vectors; with their shape and size."""
    shape = np.broadcast(*rows).shape
    size = math.prod(shape)
    packed = np.empty((len(rows), padded_size(size)))
    packed[:, size:] = np.nan
    for row, values in zip(packed, rows, strict=True):
        row[:size].reshape(shape)[...] = values
    return packed, shape, size


def _call(kernel: Callable[..., Any], rows: Sequence[ArrayLike], *settings: Any, results: int) -> Floats:
    """Run a kernel that writes this many rows of results. Each comes back in the shape to which `rows` broadcast."""
    packed, shape, size = packed_rows(rows)
    out = np.empty((results, packed.shape[1]))
    kernel(packed, *settings, out)
    return out[:, :size].reshape(results, *shape)


def linkage_types(lengths: Sequence[ArrayLike]) -> NDArray[np.int8]:
    """The types' codes, for r, b, c and ground, which broadcast."""
    from ..kernels.finding.isolated import linkage_types as kernel

    packed, shape, size = packed_rows(lengths)
    codes = np.empty(packed.shape[1], np.int8)
    kernel(packed, codes)
    return codes[:size].reshape(shape)


def find_points(lengths: Sequence[ArrayLike], request: Request, *, widen: bool = True) -> Arrays:
    """The variables of the request, for r, b, c and ground, which broadcast.

    Fields have their slot axis last, and first in memory. If a mechanism has more points than its kind
    has slots, `widen` adds slots; otherwise the last points are left out, and the count tells.
    """
    packed, shape, size = packed_rows(lengths)
    isolated = {kind.name: kind.slots for kind in request.kinds if not kind.swept}
    if isolated:
        codes, found = _isolated(packed, request, isolated)
        needed = {name: max(slots, int(found[name][0].max())) for name, slots in isolated.items()}
        if widen and request.keep_points and needed != isolated:
            codes, found = _isolated(packed, request, needed)
    else:
        codes, found = linkage_types(list(packed)), {}
    if len(isolated) < len(request.kinds):
        found |= _swept(packed, size, request.phi1.size, request)

    arrays: Arrays = {"linkage_type": codes[:size].reshape(shape)}
    for kind in request.kinds:
        counts, points = found[kind.name]
        arrays[kind.count] = counts[:size].reshape(shape)
        if not request.keep_points:
            continue
        angles = (request.phi1.size,) if kind.swept else ()
        values = points[..., : size * int(np.prod(angles))].reshape(*points.shape[:2], *shape, *angles)
        fields = dict(zip(kind.fields, values, strict=True))
        fields |= request.further_fields(packed, fields, kind)
        for name, field in fields.items():
            arrays[kind.variable(name)] = np.moveaxis(field, 0, -1) if kind.slots > 1 else field[0]
    return arrays


_Found = dict[str, tuple[NDArray[Any], Floats]]


def _isolated(packed: Floats, request: Request, slots: dict[str, int]) -> tuple[NDArray[np.int8], _Found]:
    from ..kernels.finding.isolated import ISOLATED, isolated_points

    columns = packed.shape[1]
    found: _Found = {}
    for name in ISOLATED:
        # The kernel skips a kind that has no counts, and only counts one that has no slots.
        counts = np.zeros(columns if name in slots else 0, np.int8)
        kept_slots = slots.get(name, 0) if request.keep_points else 0
        found[name] = counts, np.empty((len(KINDS[name].fields), kept_slots, columns))
    codes = np.empty(columns, np.int8)
    isolated_points(packed, request.branch, codes, *(array for pair in found.values() for array in pair))
    return codes, found


def _swept(packed: Floats, size: int, angles: int, request: Request) -> _Found:
    """The swept kinds' counts and points. Each mechanism takes the next `angles` of the request's, in a cycle."""
    from ..kernels.compiler.formulas import WIDTH
    from ..kernels.finding.points import SWEPT
    from ..kernels.finding.swept import swept_points

    found: _Found = {}
    for name in SWEPT:
        kind = KINDS[name]
        wanted = kind in request.kinds
        kept_slots = kind.slots if wanted and request.keep_points else 0
        shape = len(kind.fields), kept_slots, padded_size(size * angles)
        found[name] = np.zeros(size if wanted else 0, np.int32), np.empty(shape)
    phi1 = np.resize(request.phi1, request.phi1.size + 2 * WIDTH)
    circles = sum(1 << n for n, name in enumerate(SWEPT) if KINDS[name].guide == "circle")
    counts, points = zip(*found.values(), strict=True)
    swept_points(packed, size, angles, phi1, np.zeros((2, phi1.size)), request.branch, counts, points, circles)
    return found


def points_at_own_angles(lengths: Sequence[Floats], phi1: Floats, kind: Kind, branch: float) -> Arrays:
    """The fields of a swept kind as (mechanism, slot), for one angle of each mechanism."""
    packed, _, size = packed_rows(lengths)
    points = _swept(packed, size, 1, Request((kind,), phi1, branch=branch))[kind.name][1]
    return {name: field[:, :size].T for name, field in zip(kind.fields, points, strict=True)}


def cycle_transmissions(lengths: Sequence[ArrayLike]) -> Floats:
    """`transmission_cycle`, from r, b, c and ground alone."""
    from ..kernels.judging.criteria import cycle_transmissions as kernel

    packed, shape, size = packed_rows(lengths)
    out = np.empty(packed.shape[1])
    kernel(packed, out)
    return out[:size].reshape(shape)


def coupler_paths(design: Sequence[ArrayLike], branch: float) -> Floats:
    """The motion of r, b, c, ground, k, Ω and φ1. The first axis: x and y of D, D′, D″, A and B, then μ."""
    from ..kernels.coupler import coupler_paths as kernel

    return _call(kernel, design, branch, results=_PATH_ROWS)


def _wall_values(lengths: Sequence[ArrayLike], guide: str) -> tuple[Floats, Floats]:
    """The wall functions as the kernel writes them, with a vector's room after each row; and in the lengths' shape."""
    from ..kernels.finding import walls

    packed, shape, size = packed_rows(lengths)
    out = np.empty((walls.POSITIONS, packed.shape[1] + walls.WIDTH))
    walls.wall_values(packed, guide == "circle", out)
    return out, out[:, :size].reshape(len(out), *shape)


def wall_values(lengths: Sequence[ArrayLike], guide: str) -> Floats:
    """The wall functions of r, b, c and ground. The first axis has one for each fifth-order position."""
    return _wall_values(lengths, guide)[1]


def suspect_steps(
    lengths: Sequence[ArrayLike], guide: str, sought: NDArray[np.bool_], caution: float
) -> tuple[Floats, tuple[Any, ...], Floats]:
    """`wall_values` by (position, sample, line); the steps that may hold a zero; and their second differences."""
    from ..kernels.finding.walls import suspect_steps as kernel

    out, values = _wall_values(lengths, guide)
    places, bends = np.empty(values.size + 1, np.intp), np.empty(values.size + 1)
    found = kernel(out, values.shape[1] - 1, sought, caution, places, bends)
    return values, np.unravel_index(places[:found], values.shape), bends[:found]


def merged_points(lengths: Sequence[ArrayLike], position: ArrayLike, guide: str, branch: float) -> Floats:
    """φ1, k and Ω on the wall of a fifth-order position, or with −1 on a Cardan quadric."""
    from ..kernels.finding.walls import merged_points as kernel

    return _call(kernel, [*lengths, position], branch, guide == "circle", results=3)


class DoublePoints(NamedTuple):
    """The discriminant of the Burmester pair, and the one point that the pair becomes where it is zero."""

    discriminant: Floats
    k: Floats
    omega: Floats


def double_points(lengths: Sequence[ArrayLike], phi1: float, branch: float) -> DoublePoints:
    """At one crank angle, for r, b, c and ground, which broadcast. NaN where the crank does not reach that angle."""
    from ..kernels.finding.walls import double_points as kernel

    return DoublePoints(*_call(kernel, lengths, phi1, branch, results=len(DoublePoints._fields)))
