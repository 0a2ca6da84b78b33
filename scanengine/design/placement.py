"""The user's drawing: where a linkage lies in it, and the boxes and the line that a row remembers as text."""

import cmath
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from ..base.checks import Floats, check_finite, optional_number
from ..base.plane import Complex
from ..base.quantities import PLACEMENT
from ..errors import InputError
from ..points.fourbar import Pose
from .guide import Guide

_OUTWARD = (-1, -1j, 1, 1j)  # from each of a box's sides


def as_text(values: Any) -> str:
    """JSON, which no spreadsheet takes for a number or a formula."""
    return json.dumps(values, separators=(",", ":"), allow_nan=False)


def from_text(name: str, value: Any) -> Any:
    """What `as_text` wrote, or numbers between commas with None for a gap. Anything but text stays as it is."""
    if not isinstance(value, str):
        return value
    try:
        if value.lstrip().startswith(("[", "{")):
            return json.loads(value)
        return [float(part) if part.strip() else None for part in value.strip("() ").split(",")]
    except (ValueError, RecursionError):
        raise InputError(f"{name} must be numbers between commas, but is {value!r:.60}") from None


def checked_point(name: str, value: Any) -> complex:
    place = check_finite(name, from_text(name, value))
    if place.shape != (2,):
        raise InputError(f"{name} must be x, y, but is {value!r}")
    return complex(*place)


@dataclass(frozen=True)
class Placement:
    """Where a linkage lies in the user's drawing. Call it on points of the linkage's own frame to place them."""

    origin: complex = 0j
    rotation: float = 0.0

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        x, y, rotation = (optional_number(given, name) or 0.0 for name in PLACEMENT)
        return cls(complex(x, y), rotation)

    @property
    def columns(self) -> dict[str, float]:
        return dict(zip(PLACEMENT, (self.origin.real, self.origin.imag, self.rotation), strict=True))

    @property
    def turn(self) -> complex:
        return cmath.exp(1j * math.radians(self.rotation))

    def __call__(self, points: Any) -> Any:
        return self.origin + self.turn * np.asarray(points)

    def undone(self, points: Any) -> Any:
        """Points of the user's drawing, in the linkage's own frame."""
        return (np.asarray(points) - self.origin) / self.turn

    def pose(self, pose: Pose) -> Pose:
        return Pose(self(pose.d), self.turn * pose.d1, self.turn * pose.d2, self(pose.a), self(pose.b))


class Box(NamedTuple):
    """An open side lies at infinity."""

    x0: float = -math.inf
    y0: float = -math.inf
    x1: float = math.inf
    y1: float = math.inf

    @classmethod
    def checked(cls, name: str, value: Any) -> Self:
        """From four numbers, with None for an open side; or from None, for a box that is all open."""
        if value is None:
            return cls()
        try:
            sides = list(zip(from_text(name, value), cls(), strict=True))
            box = cls(*(open_side if side is None else float(side) for side, open_side in sides))
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError(
                f"{name} must be x0, y0, x1, y1, with an open side empty or None, but is {value!r}"
            ) from None
        if box.is_empty:
            raise InputError(f"{name} must be x0, y0, x1, y1 with x0 ≤ x1 and y0 ≤ y1, but is {value!r}")
        return box

    def __str__(self) -> str:
        return ",".join(f"{side:g}" if math.isfinite(side) else "" for side in self)

    @property
    def given(self) -> list[float | None]:
        return [side if math.isfinite(side) else None for side in self]

    @property
    def is_open(self) -> bool:
        return self == type(self)()

    @property
    def is_empty(self) -> bool:
        return not (self.x1 - self.x0 >= 0 and self.y1 - self.y0 >= 0)

    @property
    def diagonal(self) -> float:
        return math.hypot(self.x1 - self.x0, self.y1 - self.y0)

    @property
    def sides(self) -> list[tuple[complex, float]]:
        """Each closed side's outward normal, and how far along that it lies."""
        reaches = -self.x0, -self.y0, self.x1, self.y1
        return [(complex(normal), reach) for normal, reach in zip(_OUTWARD, reaches, strict=True) if reach < math.inf]

    def overlap(self, other: Self) -> Self:
        return type(self)(
            max(self.x0, other.x0), max(self.y0, other.y0), min(self.x1, other.x1), min(self.y1, other.y1)
        )

    def beyond(self, points: Any) -> float:
        """How far the outermost point lies outside; negative if all lie within."""
        beyond = [(np.conj(normal) * np.asarray(points)).real - reach for normal, reach in self.sides]
        return float(np.max(beyond, initial=-math.inf))

    def closed_around(self, centre: complex, reach: float) -> Self:
        """With each open side closed, `reach` from the box's nearest point to `centre`."""
        x, y = min(max(centre.real, self.x0), self.x1), min(max(centre.imag, self.y0), self.y1)
        around = x - reach, y - reach, x + reach, y + reach
        return type(self)(*(side if math.isfinite(side) else near for side, near in zip(self, around, strict=True)))

    @property
    def corners(self) -> Complex:
        """Anticlockwise, and back to the first."""
        x, y = [self.x0, self.x1, self.x1, self.x0, self.x0], [self.y0, self.y0, self.y1, self.y1, self.y0]
        return np.array(x) + 1j * np.array(y)


def checked_obstacles(value: Any) -> tuple[Box, ...]:
    """The boxes of `avoid`: from a list of them, or from a single one."""
    given = [] if value is None else from_text("avoid", value)
    boxes = list(given) if isinstance(given, Iterable) else [given]
    if boxes and all(part is None or isinstance(part, Real) for part in boxes):
        boxes = [given]
    found = tuple(dict.fromkeys(Box.checked("a box to avoid", box) for box in boxes))
    if any(box.is_open for box in found):
        raise InputError(f"a box to avoid that is open on all sides leaves no place; avoid is {value!r}")
    return found


def box_columns(boxes: Mapping[str, Box], avoid: Sequence[Box]) -> dict[str, str]:
    """As a row remembers them."""
    columns = {name: as_text(box.given) for name, box in boxes.items()}
    return columns | ({"avoid": as_text([box.given for box in avoid])} if avoid else {})


class GivenLine(NamedTuple):
    """From `start` to `end`: straight, or the shorter arc of this radius that runs anticlockwise."""

    start: complex
    end: complex
    radius: float | None = None

    @classmethod
    def checked(cls, start: Any, end: Any, radius: float | None) -> Self | None:
        if start is None and end is None:
            return None
        if start is None or end is None:
            raise InputError(f"start and end go together, but {'start' if start is None else 'end'} is missing")
        line = cls(checked_point("start", start), checked_point("end", end), radius)
        if not line.chord:
            raise InputError("start and end are the same point")
        if radius is not None and line.chord > 2 * radius:
            raise InputError(f"start and end are {line.chord:g} apart, which is more than a radius of {radius:g} spans")
        return line

    @property
    def columns(self) -> dict[str, str]:
        return {name: as_text([point.real, point.imag]) for name, point in (("start", self.start), ("end", self.end))}

    @property
    def chord(self) -> float:
        return abs(self.end - self.start)

    @property
    def length(self) -> float:
        return self.chord if self.radius is None else 2 * self.radius * math.asin(self.chord / (2 * self.radius))

    @property
    def guide(self) -> Guide:
        """With its origin halfway, and its tangent toward the end."""
        left, middle = 1j * (self.end - self.start) / self.chord, (self.start + self.end) / 2
        if self.radius is None:
            return Guide(middle, left, 0.0)
        sag = 2 * self.radius * math.sin(self.length / (4 * self.radius)) ** 2
        return Guide(middle - sag * left, left, 1 / self.radius)

    @property
    def points(self) -> Complex:
        return self.guide.points(self.length / 2)

    def along(self, points: Complex) -> Floats:
        """How far toward the end each point lies, from halfway."""
        local = self.guide.local(points)
        return local.real if self.radius is None else self.radius * np.angle(self.radius + 1j * local)
