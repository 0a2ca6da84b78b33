"""A few finite poses of the coupler plane, and the circle through one point's positions."""

from __future__ import annotations

import itertools
import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...base.checks import Floats, check_finite, look_like_radians
from ...base.plane import Complex
from ...design.rows.headings import POSE_COLUMNS
from ...errors import InputError
from ...files.table import read_table

if TYPE_CHECKING:
    import pandas as pd

_NAMES = [column.name for column in POSE_COLUMNS]
_SAME = 1e-10  # of the poses' size
_ROUNDED = 2e-3  # how far a typed point may be from the true one
_NO_SIZE = 1e-14  # of their distance from the origin: poses this close together differ only by rounding
_STRAIGHT = 1e-13  # a circle whose σ is less is a line
_MOST_STEPS = 30
_LAST_STEP = 1e-14  # also the least singular value that a step uses, against the greatest
_ON_CIRCLE = 1e-12  # of the conditions' size


def read_poses(path: Path, radians: bool | None) -> tuple[pd.DataFrame, str]:
    """A table's poses in degrees, with the unit of the lengths if the table states it."""
    table = read_table(path, POSE_COLUMNS, in_order=True)
    if table.assumed:
        logging.getLogger("scanengine").warning("Note: %s.", table.assumed)
    if table.unused:
        warnings.warn(f"{path}: {table.unused_note}", stacklevel=2)
    import pandas as pd

    poses = pd.DataFrame(table.columns)
    if not table.angle_units:
        poses["angle"] = _in_degrees(poses.angle.to_numpy(), radians, "add --radians; if not, --degrees")
    elif radians is not None and radians != (table.angle_units["angle"] == "rad"):
        raise InputError(
            f"{path} gives its angles in {table.angle_units['angle']}; drop --{'radians' if radians else 'degrees'}"
        )
    return poses, table.unit


def _in_degrees(angles: Floats, radians: bool | None, mend: str = "pass radians=True; if not, radians=False") -> Floats:
    """The angles in degrees. With no word on their unit they are that, with a warning if they look like radians."""
    if radians is None and look_like_radians(angles):
        warnings.warn(
            f"the angles look like radians, but are read as degrees: the coupler turns by only {np.ptp(angles):.3g}°. "
            f"If they are radians, {mend}",
            stacklevel=4,
        )
    return np.degrees(angles) if radians else angles


@dataclass(frozen=True, eq=False)
class Poses:
    """Poses, centred and scaled to a size of about 1.

    A point u + iv of the coupler plane is at `origins + turns * point`.
    """

    origins: Complex
    turns: Complex
    centre: complex
    size: float

    @classmethod
    def checked(cls, poses: Any, counts: tuple[int, ...], radians: bool | None = False) -> Self:
        import pandas as pd

        if isinstance(poses, pd.DataFrame):
            if not set(_NAMES) <= set(poses.columns):
                raise InputError("the poses need the columns x, y and angle")
            poses = poses[_NAMES]
        table = check_finite("poses", poses)
        if table.ndim != 2 or table.shape[1] != 3:
            raise InputError(f"poses must be rows of x, y and angle, but have the shape {table.shape}")
        if len(table) not in counts:
            raise InputError(f"there must be {' or '.join(map(str, counts))} poses, but there are {len(table)}")
        x, y, angles = table.T
        origins, turns = x + 1j * y, np.exp(1j * np.radians(_in_degrees(angles, radians)))
        centre = origins.mean()
        size = abs(origins - centre).max()
        size = size if size > _NO_SIZE * abs(centre) else 1.0
        motion = cls((origins - centre) / size, turns, centre, size)
        motion._refuse_degenerate()
        return motion

    def _refuse_degenerate(self) -> None:
        for one, two in itertools.combinations(range(len(self.turns)), 2):
            if abs(self.origins[one] - self.origins[two]) + abs(self.turns[one] - self.turns[two]) < _SAME:
                raise InputError(f"poses {one + 1} and {two + 1} are the same; a repeated pose adds no condition")
        swing = self.turns - self.turns.mean()
        if abs(swing).max() < _SAME:
            raise InputError(
                "the poses are a pure translation: all points move alike, so every one is a circle point or none is"
            )
        still = -np.vdot(swing, self.origins) / np.vdot(swing, swing)
        if abs(self.origins + swing * still).max() < _SAME:
            pivot = np.round(self.fixed(self.positions(still)[0]), 9) + 0  # adding zero turns -0 into 0
            raise InputError(
                f"the poses are a rotation about one point, ({pivot.real:g}, {pivot.imag:g}): "
                "every point is a circle point, and a single pivot there gives the motion"
            )

    def positions(self, point: Any) -> Complex:
        return self.origins + self.turns * point

    def fixed(self, place: Any) -> Any:
        """The place in the user's frame and unit."""
        return self.centre + self.size * place

    def conditions(self, point: Any) -> Floats:
        """The conditions for a circle, a row for each later pose. (σ, σ·M) is a null vector if its centre is M."""
        places = self.positions(point)
        # |P|² without |point|², which all poses share: each entry is then linear in the point.
        squares = abs(self.origins) ** 2 + 2 * (self.origins.conj() * self.turns * point).real
        rows = np.column_stack([squares, -2 * places.real, -2 * places.imag])
        return rows[1:] - rows[0]

    def linear_conditions(self) -> tuple[Floats, Floats, Floats]:
        """`conditions` at the reference point, and their slopes along u and v."""
        base = self.conditions(0)
        return base, self.conditions(1) - base, self.conditions(1j) - base

    def circle(self, point: complex) -> Floats:
        """The circle through the point's positions, as (σ, σ·M) of length 1."""
        return np.linalg.svd(self.conditions(point))[2][-1]

    def table(self, points: list[complex]) -> pd.DataFrame:
        """Circle points in the coupler's frame and at the first pose, with their circles. A line's radius is inf."""
        rows = []
        for point in points:
            sigma, x, y = self.circle(point)
            first = self.positions(point)[0]
            centre = complex(x, y) / sigma if abs(sigma) > _STRAIGHT else complex(np.nan, np.nan)
            places = self.size * point, self.fixed(first), self.fixed(centre)
            radius = np.inf if np.isnan(centre) else self.size * abs(first - centre)
            rows.append([*(part for place in places for part in (place.real, place.imag)), radius])
        import pandas as pd

        return pd.DataFrame(rows, columns=["u", "v", "x", "y", "centre_x", "centre_y", "radius"], dtype=float)

    def polished(self, point: complex) -> complex | None:
        """The circle point nearest to a guess, by Newton's method, or None if it does not converge."""
        _, along_u, along_v = self.linear_conditions()
        circle = self.circle(point)
        for _ in range(_MOST_STEPS):
            rows = self.conditions(point)
            slopes = np.block([[np.column_stack([along_u @ circle, along_v @ circle]), rows], [np.zeros(2), circle]])
            step = np.linalg.lstsq(slopes, -np.append(rows @ circle, 0), rcond=_LAST_STEP)[0]
            point, circle = point + complex(*step[:2]), circle + step[2:]
            circle /= np.linalg.norm(circle)
            if abs(complex(*step[:2])) < _LAST_STEP * (1 + abs(point)):
                break
        rows = self.conditions(point)
        return point if abs(rows @ circle).max() <= _ON_CIRCLE * max(abs(rows).max(), 1) else None

    @property
    def inverse(self) -> Poses:
        """The ground as the coupler sees it. Circle points and centre points change places."""
        return Poses(-self.origins * self.turns.conj(), self.turns.conj(), 0, 1)

    def pin(self, link: str, pin: Any, pivot: Any) -> complex:
        """A link's circle point, from that point or from its fixed pivot."""
        if (pin is None) == (pivot is None):
            raise InputError(f"give either {link}_pin or {link}_pivot")
        if pivot is None:
            return self.chosen(f"{link}_pin", pin)
        if (values := check_finite(f"{link}_pivot", pivot)).shape != (2,):
            raise InputError(f"{link}_pivot must be (x, y) in the poses' frame, but is {pivot!r}")
        refusal = f"({values[0]:g}, {values[1]:g}) is not a centre point"
        centre = self.inverse._snapped((complex(*values) - self.centre) / self.size, refusal, self.fixed)
        sigma, u, v = self.inverse.circle(centre)
        if abs(sigma) < _STRAIGHT:
            raise InputError(
                f"about ({values[0]:g}, {values[1]:g}) the coupler needs a slot, not a link; move that pivot"
            )
        return complex(u, v) / sigma

    def chosen(self, name: str, given: Any) -> complex:
        """A circle point that the user gives as (u, v), perhaps rounded."""
        values = check_finite(name, given)
        if values.shape != (2,):
            raise InputError(f"{name} must be (u, v) in the coupler's frame, but is {given!r}")
        refusal = f"{name} ({values[0]:g}, {values[1]:g}) is not a circle point"
        return self._snapped(complex(*values) / self.size, refusal, lambda point: self.size * point)

    def _snapped(self, guess: complex, refusal: str, as_typed: Callable[[complex], complex]) -> complex:
        """The circle point of which the guess is a rounding. Otherwise an error, which names a near one."""
        point = self.polished(guess)
        if point is None or abs(point - guess) > _ROUNDED * (1 + abs(guess)):
            near = "" if point is None else "; a near one is ({0.real:.6g}, {0.imag:.6g})".format(as_typed(point))
            raise InputError(f"{refusal} of these poses{near}")
        return point
