"""The arguments that describe a design, declared once for type checkers, `help`, rows and the explorer's address.

A new one is a line in the group that says how a row treats it; `Design.of` then checks it and keeps it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Generic, Literal, Protocol, TypedDict, TypeVar

from ..base.checks import Floats
from ..criteria.batch import Tolerances
from ..criteria.registry import ROW_NAMES

N = TypeVar("N")  # float for one design, ArrayLike for many
Point = Sequence[float] | Floats  # x, y
Sides = Sequence[float | None]  # x0, y0, x1, y1, with None for an open side
FollowerName = Literal["yoke", "slider", "rocker", "lever"]


class Numbers(TypedDict, Generic[N], total=False):
    """The six that every design has, and that may be given by position."""

    r: N
    b: N
    c: N
    k: N
    omega: N
    phi1: N


class Shared(TypedDict, total=False):
    """Settings that all designs of one call share."""

    branch: int
    guide: Literal["line", "circle"]
    tolerance: float
    dwell_tolerance: float
    fit: Literal["contact", "best"]
    unit: Literal["mm", "cm", "m", "in"] | None


class Stated(TypedDict, Generic[N], total=False):
    """Columns of a row that are taken as they stand."""

    ground: N
    origin_x: float | None
    origin_y: float | None
    rotation: float | None
    pivot_x: N | None
    pivot_y: N | None
    rod: N | None
    lever: N | None
    side: N | None
    slide: N | None


class Choosing(TypedDict, Generic[N], total=False):
    """What chooses the stretch or the dwell. In a row these are results: rows/cells.py says when they count."""

    span: N | None
    length: N | None
    radius: N | None
    dwell: N | None
    within: N | None


class Remembered(TypedDict, total=False):
    """What a row keeps of its requirement, as text. All designs of one call share it."""

    start: Point | str | None
    end: Point | str | None
    pivots: Sides | str | None
    room: Sides | str | None
    avoid: Sequence[Sides | str] | str | None
    targets: str | None
    motion: Literal["turn", "stretch"] | None


class Joints(TypedDict, total=False):
    """The places that serve instead of the numbers. E and F are a six-bar's."""

    O: Point  # noqa: E741
    A: Point
    B: Point
    C: Point
    D: Point
    E: Point
    F: Point


class Options(Shared, Stated[N], Choosing[N], Remembered, total=False):
    """The keywords that go with the six numbers."""


class Arguments(Numbers[N], Options[N], total=False):
    """All that describes a design, however it was given."""


class RowOptions(Arguments[N], Joints, total=False):
    """The keywords that change a row, or stand in for one."""

    kind: str


class _Pandas(Protocol):
    @property
    def iloc(self) -> Any: ...


class _NamedTuple(Protocol):
    def _asdict(self) -> dict[str, Any]: ...


class _HasRow(Protocol):
    def row(self) -> Mapping[str, Any]: ...


# Protocols, as a type checker without pandas' stubs would let anything pass for a Series.
RowLike = Mapping[str, Any] | _Pandas | _NamedTuple | _HasRow

# The others are None.
DEFAULTS: Mapping[str, Any] = {"ground": 1.0, "branch": 1, "guide": "line", **vars(Tolerances())}

POSITIONAL = tuple(Numbers.__annotations__)
SHARED = tuple(Shared.__annotations__)
REMEMBERED = tuple(Remembered.__annotations__)
CHOOSING = tuple(Choosing.__annotations__)
ARGUMENTS = tuple(Arguments.__annotations__)
COLUMNS = frozenset({*ROW_NAMES, *ARGUMENTS})  # all that a row may hold, results too
