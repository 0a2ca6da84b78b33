"""The rocker's angle as a function of the crank's, and the targets that it may be given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Floats, check_finite
from ..criteria.rocker import corner
from ..errors import InputError
from .placement import as_text
from .targets import MOST_TARGETS

_NAMES = ("phi1", "angle")
_LEAST_TARGETS = 3


def rocker_angles(lengths: Sequence[Any], branch: int, phi1: ArrayLike) -> Floats:
    """The direction of C→B in degrees, with no jump however far it turns. NaN where the links do not meet."""
    (r, b, c, ground), crank = lengths, np.exp(1j * np.radians(phi1))
    # From C, the pin A swings about the ground line if the crank is the shorter. Otherwise it turns with the crank.
    diagonal = np.maximum(r, ground) - np.minimum(r, ground) * crank
    bend = np.angle(diagonal, deg=True)
    return np.where(r < ground, 180 + bend, phi1 - bend) - branch * corner(c, abs(diagonal), b)


@dataclass(frozen=True, eq=False)
class FunctionTargets:
    """The rocker's `angles` at the crank's, which rise. Each counts from any zero. `notes` tell how they were read."""

    phi1: Floats
    angles: Floats
    notes: tuple[str, ...] = ()

    @classmethod
    def checked(cls, table: Any) -> Self:
        """From a DataFrame or a dict with named columns, or from pairs; in any order."""
        (phi1, angles), notes = _columns(table), []
        if hasattr(table, "keys") and (unused := [str(name) for name in table if name not in _NAMES]):
            notes.append(f"of the targets, only phi1 and angle are used, and not {', '.join(unused)}.")
        if not _LEAST_TARGETS <= phi1.size <= MOST_TARGETS:
            raise InputError(
                f"there must be from {_LEAST_TARGETS} to {MOST_TARGETS:,} targets, but there are {phi1.size}"
            )
        onward = np.unwrap(phi1, period=360)
        if _runs_one_way(onward) and not _runs_one_way(phi1) and np.ptp(onward) <= 180:
            notes.append(f"the targets' phi1 pass through 0°, and are read as {onward[0]:g}° to {onward[-1]:g}°.")
            phi1 = onward
        order = np.argsort(phi1)
        phi1, angles = phi1[order], angles[order]
        if (twice := phi1[1:][np.diff(phi1) == 0]).size:
            raise InputError(f"the targets have phi1 = {twice[0]:g} twice, and the rocker has one angle there")
        if np.ptp(phi1) > 360:
            raise InputError(f"the targets' phi1 must cover at most one turn, but cover {np.ptp(phi1):g}°")
        if not np.ptp(angles):
            raise InputError("all the targets have the same angle. For an output that rests, synthesize a dwell")
        return cls(phi1, angles, tuple(notes))

    def __len__(self) -> int:
        return self.phi1.size

    @property
    def text(self) -> str:
        return as_text({"phi1": self.phi1.tolist(), "angle": self.angles.tolist()})

    @property
    def from_middle(self) -> Floats:
        """The crank's angles, from halfway between the first and the last."""
        return self.phi1 - (self.phi1[0] + self.phi1[-1]) / 2


def _runs_one_way(angles: Floats) -> bool:
    return np.unique(np.sign(np.diff(angles))).size == 1


def _columns(table: Any) -> Sequence[Floats]:
    if not (hasattr(table, "columns") or isinstance(table, Mapping)):
        pairs = check_finite("targets", table)
        if pairs.ndim != 2 or pairs.shape[1] != 2:
            raise InputError(f"a function's targets must be pairs of phi1 and angle, but have the shape {pairs.shape}")
        return list(pairs.T)
    if any(name not in table for name in _NAMES):
        found = ", ".join(map(str, table)) or "none"
        raise InputError(f"a function's targets need the columns phi1 and angle, but have {found}")
    phi1, angles = (check_finite(f"the targets' {name}", table[name]) for name in _NAMES)
    if phi1.shape != angles.shape or phi1.ndim != 1:
        raise InputError("the targets' columns must be lists of the same length")
    return phi1, angles
