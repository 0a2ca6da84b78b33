"""How closely a line is probed for the edges that no formula gives. A resolution is a share of an axis's range."""

from typing import NamedTuple

from ...base.checks import check_positive
from ...criteria.registry import CRITERIA
from ...errors import InputError
from ..selection import Selection


class _Resolutions(NamedTuple):
    usual: float
    of_sweep: float  # where many crank angles are only counted, which leaves few thin regions
    finest: float


# By the number of free axes. A slice's time grows with the square of its probes.
_RESOLUTIONS = {
    1: _Resolutions(usual=1e-4, of_sweep=4e-3, finest=1e-6),
    2: _Resolutions(usual=5e-3, of_sweep=8e-3, finest=1e-4),
    3: _Resolutions(usual=3e-2, of_sweep=3e-2, finest=1e-6),
}
_OF_EXACT_LINES = 0.02  # it only spaces the lines of a slice, which has its own least number


def is_searched(selection: Selection) -> bool:
    """Whether some edges are found only by probing: those of criteria, and those of a sweep over many angles."""
    return selection.phi1.size > 1 or not selection.tested.isdisjoint(CRITERIA)


def checked_resolution(resolution: float | None, selection: Selection, free_axes: int) -> float:
    """The resolution that was asked for, or the usual one of such a question."""
    limits = _RESOLUTIONS[free_axes]
    if resolution is None and not is_searched(selection):
        return _OF_EXACT_LINES
    if resolution is None:
        return limits.usual if selection.needs_points else limits.of_sweep
    if not limits.finest <= check_positive("resolution", resolution) < 1:
        raise InputError(
            f"resolution is a share of an axis's range, here from {limits.finest:g} to below 1, but is {resolution:g}"
        )
    return float(resolution)
