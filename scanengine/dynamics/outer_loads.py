"""The loads from outside, against the crank angle: constant, on the stretch alone, or from the user's table."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from ..base.checks import Floats, check_finite, look_like_radians, optional_number
from ..base.plane import Complex
from ..design.arguments import Point
from ..design.design import Design
from ..errors import InputError, unknown_name
from ..files.columns import IN_MEMORY, Column, Table, name_and_unit
from ..files.table import read_table
from .masses import UserTable, user_frame

log = logging.getLogger("scanengine")

PROFILE_COLUMNS = (
    Column(
        "phi1", "angle", required=True, aliases=("phi1", "φ1", "phi", "φ", "crankangle"), guesses=("angle", "theta")
    ),
    Column("force_x", "number", aliases=("fx",)),
    Column("force_y", "number", aliases=("fy",)),
    Column("load", "number", guesses=("torque",)),
)
_EXPECTED = "the column phi1, and any of force_x, force_y and load"
_ROUNDING = 1e-9  # degrees


class Profile(NamedTuple):
    """Loads that are linear between rising crank angles, the last of which is a turn after the first."""

    phi1: Floats
    force: Complex
    load: Floats

    @classmethod
    def of(cls, given: UserTable, load_unit: str) -> Self:
        source, table = _read(given)
        if len(table.columns) == 1:
            raise InputError(f"{source} has no loads; it needs {_EXPECTED}")
        _check_units(source, table, {"force_x": "N", "force_y": "N", "load": load_unit})
        if table.unused:
            log.warning(f"Note: {source}: {table.unused_note}.")
        phi1 = np.array(table.columns["phi1"])
        if "phi1" not in table.angle_units and look_like_radians(phi1):
            log.warning(
                f"Note: {source}: phi1 looks like radians, but is read as degrees. "
                'If it is in radians, add "(rad)" to its heading.'
            )
        rows = _once_round(source, phi1)
        x, y, load = (np.array(table.columns.get(column.name, 0 * phi1))[rows] for column in PROFILE_COLUMNS[1:])
        return cls(np.append(phi1[rows[:-1]], max(phi1.min() + 360, phi1.max())), x + 1j * y, load)

    def at(self, angles: Floats) -> tuple[Complex, Floats]:
        within = _onward_from(self.phi1[0], angles)
        return np.interp(within, self.phi1, self.force), np.interp(within, self.phi1, self.load)


@dataclass(frozen=True, eq=False)
class OuterLoads:
    """A `force` on D, in the drawing's frame, and a `load` on the last link. A `profile` adds to them."""

    force: complex
    load: float
    during: tuple[float, float] | None  # the crank angles between which the two act, if not all the time
    profile: Profile | None

    @classmethod
    def of(cls, design: Design, given: Mapping[str, Any]) -> Self:
        during, table, follower = given.get("during"), given.get("profile"), design.mechanism.follower
        if during is not None and (not isinstance(during, str) or during not in ("turn", "stretch")):
            raise unknown_name("during", during, ("turn", "stretch"))
        force, load = checked_vector("force", given.get("force")), optional_number(given, "load") or 0.0
        if during == "stretch" and table is not None and not (force or load):
            raise InputError("during applies to force and load, and a profile has its own angles; drop during")
        profile = None if table is None else Profile.of(table, "N" if follower and not follower.turns else "N·m")
        return cls(force, load, design.duty.stretch if during == "stretch" else None, profile)

    def at(self, angles: Floats) -> tuple[Complex, Floats]:
        """The force and the load at these crank angles."""
        start, end = self.during or (0.0, 360.0)
        acts = _onward_from(start - _ROUNDING, angles) <= end + _ROUNDING
        force, load = self.profile.at(angles) if self.profile else (0j, 0.0)
        return force + acts * self.force, load + acts * self.load

    def breaks(self, start: float, end: float) -> Floats:
        """The crank angles between these two at which a load steps or has a kink."""
        angles = _onward_from(start, np.append(self.during or (), self.profile.phi1 if self.profile else ()))
        return angles[angles < end]


def checked_vector(name: str, given: Point | None) -> complex:
    if given is None:
        return 0j
    parts = check_finite(name, given)
    if parts.shape != (2,):
        raise InputError(f"{name} must be two numbers, x and y, but is {given!r}")
    return complex(*parts)


def _onward_from(start: float, angles: Floats) -> Floats:
    """The same angles, within the turn that begins at `start`."""
    return angles - 360 * np.floor((angles - start) / 360)


def _read(given: UserTable) -> tuple[str, Table]:
    """The table, and its name for messages."""
    if isinstance(given, str | os.PathLike):
        return str(given), read_table(Path(given).expanduser(), PROFILE_COLUMNS)
    rows = user_frame(given, "phi1", f"profile must be a table with {_EXPECTED}")
    values = {str(heading): column.tolist() for heading, column in rows.items()}
    if len(values) < len(rows.columns):
        raise InputError("profile: two columns have the same heading")
    try:
        return "profile", read_table(IN_MEMORY, PROFILE_COLUMNS, values=values)
    except InputError as error:  # the masses may be a table in memory too
        raise InputError(str(error).replace(str(IN_MEMORY), "profile")) from None


def _check_units(source: str, table: Table, wanted: Mapping[str, str]) -> None:
    for name in wanted.keys() & table.headings.keys():
        stated = "".join(filter(str.isalnum, name_and_unit(table.headings[name])[1]))
        if stated not in ("", wanted[name].replace("·", "").lower()):
            raise InputError(f"{source}: the column {table.headings[name]!r} must be in {wanted[name]}")


def _once_round(source: str, phi1: Floats) -> list[int]:
    """The rows by rising angle, and the first again. Two at one angle are a step, passed as the table runs."""
    if np.ptp(phi1) > 360 + _ROUNDING:
        raise InputError(f"{source}: phi1 runs from {phi1.min():g}° to {phi1.max():g}°, which is more than one turn")
    angles, counts = np.unique(phi1, return_counts=True)
    if counts.max() > 2:
        raise InputError(f"{source}: {counts.max()} rows have phi1 = {angles[counts.argmax()]:g}°, but a step has two")
    falls = np.sign(np.diff(phi1)).sum() < 0
    rows = sorted(range(phi1.size)[:: -1 if falls else 1], key=phi1.__getitem__)
    return [*rows, rows[0]]
