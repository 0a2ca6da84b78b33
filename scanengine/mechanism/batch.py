"""Flat arrays through the kernels. Every result of the package is computed here."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import Floats, Tolerances
from .request import Request
from .variables import CRITERIA, KINDS, Kind

Arrays = dict[str, NDArray[Any]]


def _padded(size: int) -> int:
    from ..kernels.lanes import WIDTH

    vectors = -(-size // WIDTH)
    # Rows a multiple of 2 kB long would all fall into the same cache sets.
    return (vectors + (vectors % 32 == 0)) * WIDTH


def _packed(rows: Sequence[ArrayLike]) -> tuple[Floats, tuple[int, ...], int]:
    """The rows broadcast, flattened and padded with NaN to whole vectors; with their shape and size."""
    shape = np.broadcast_shapes(*map(np.shape, rows))
    size = int(np.prod(shape))
    packed = np.empty((len(rows), _padded(size)))
    packed[:, size:] = np.nan
    for row, values in zip(packed, rows, strict=True):
        row[:size].reshape(shape)[...] = values
    return packed, shape, size


def linkage_types(lengths: Sequence[ArrayLike]) -> NDArray[np.int8]:
    """Of r, b, c and ground, which broadcast."""
    from ..kernels.isolated import linkage_types as kernel

    packed, shape, size = _packed(lengths)
    codes = np.empty(packed.shape[1], np.int8)
    kernel(packed, codes)
    return codes[:size].reshape(shape)


def find_points(lengths: Sequence[ArrayLike], request: Request, *, widen: bool = True) -> Arrays:
    """The variables of `result_variables`, for r, b, c and ground, which broadcast.

    Fields have their slot axis last, and first in memory. If a mechanism has more points than its kind
    has slots, `widen` adds slots; otherwise the last points are left out, and the count tells.
    """
    packed, shape, size = _packed(lengths)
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
        angles = (request.phi1.size,) * kind.swept
        values = points[..., : size * int(np.prod(angles))].reshape(*points.shape[:2], *shape, *angles)
        fields = dict(zip(kind.fields, values, strict=True))
        if request.tolerances:
            widened = [row[:size].reshape(shape + (1,) * kind.swept) for row in packed]
            design = [*widened, fields["k"], fields["omega"], fields.get("phi1", request.phi1)]
            fields |= design_criteria(design, kind.guide, request.tolerances, request.branch)
        for name, field in fields.items():
            arrays[kind.variable(name)] = np.moveaxis(field, 0, -1) if kind.slots > 1 else field[0]
    return arrays


_Found = dict[str, tuple[NDArray[Any], Floats]]


def _isolated(packed: Floats, request: Request, slots: dict[str, int]) -> tuple[NDArray[np.int8], _Found]:
    from ..kernels.isolated import isolated_points

    columns = packed.shape[1]
    found: _Found = {
        name: (
            np.zeros(columns * (name in slots), np.int8),
            np.empty((len(KINDS[name].fields), slots.get(name, 0) * request.keep_points, columns)),
        )
        for name in ("chebyshev", "burmester5")
    }
    codes = np.empty(columns, np.int8)
    isolated_points(packed, request.branch, codes, *found["chebyshev"], *found["burmester5"])
    return codes, found


def _swept(packed: Floats, size: int, angles: int, request: Request) -> _Found:
    """Each mechanism takes the next `angles` of the request's, which start again at their end."""
    from ..kernels.lanes import WIDTH
    from ..kernels.swept import swept_points

    found: _Found = {}
    for kind in KINDS["ball"], KINDS["burmester"], KINDS["inflection4"]:
        wanted = kind in request.kinds
        shape = len(kind.fields), kind.slots * wanted * request.keep_points, _padded(size * angles)
        found[kind.name] = np.zeros(size * wanted, np.int32), np.empty(shape)
    phi1 = np.resize(request.phi1, request.phi1.size + 2 * WIDTH)
    outputs = (array for pair in found.values() for array in pair)
    swept_points(packed, size, angles, phi1, np.zeros((2, phi1.size)), request.branch, *outputs)
    return found


def points_at_own_angles(lengths: Sequence[Floats], phi1: Floats, kind: Kind, branch: float) -> Arrays:
    """The fields of a swept kind as (mechanism, slot), for one angle of each mechanism."""
    packed, _, size = _packed(lengths)
    points = _swept(packed, size, 1, Request((kind,), phi1, branch=branch))[kind.name][1]
    return {name: field[:, :size].T for name, field in zip(kind.fields, points, strict=True)}


def design_criteria(design: Sequence[ArrayLike], guide: str, tolerances: Tolerances, branch: float) -> Arrays:
    """Of r, b, c, ground, k, Ω and φ1, which broadcast. A design with a NaN has NaN criteria."""
    from ..kernels import criteria

    packed, shape, size = _packed(design)
    out = np.empty((len(criteria.ROWS), size))
    criteria.design_criteria(packed, branch, guide == "circle", tolerances.tolerance, tolerances.dwell_tolerance, out)
    return {name: out[criteria.ROWS.index(name)].reshape(shape) for name in CRITERIA}


def coupler_paths(design: Sequence[ArrayLike], branch: float) -> Floats:
    """Of r, b, c, ground, k, Ω and φ1. The first axis: x and y of D, D′, D″, A and B, then μ."""
    from ..kernels.coupler import coupler_paths as kernel

    packed, shape, size = _packed(design)
    out = np.empty((11, packed.shape[1]))
    kernel(packed, branch, out)
    return out[:, :size].reshape(len(out), *shape)
