"""What a panel beside the board shows: charts against the crank angle, figures and warnings, as plain text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ...base.checks import Floats
from ...base.plane import Complex
from ...base.quantities import DEGREE, LENGTH, amount
from ...criteria.registry import QUANTITIES

_MISSES = ("deviation", "rms", "within")
_NOISE = 1e-6  # of the size, or in degrees


@dataclass(frozen=True)
class Figure:
    name: str
    value: str
    meaning: str = ""


@dataclass(frozen=True)
class Group:
    title: str
    figures: list[Figure]
    columns: int = 1


@dataclass(frozen=True, eq=False)
class Series:
    """A band reaches from `low` up to the values."""

    name: str
    values: Floats
    colour: str
    shape: Literal["line", "dots", "band"] = "line"
    low: Floats | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    """`limits` are levels to stay within on the `stretch`. With a `height`, no more than that is shown either way."""

    title: str
    angles: Floats
    series: list[Series]
    stretch: tuple[float, float] | None = None
    limits: tuple[float, ...] = ()
    height: float | None = None


@dataclass(frozen=True, eq=False)
class Plate:
    """A link as it is cut: the hull of its joints, or of a fixed `core`, so wide. Plates are listed from the back."""

    link: str
    joints: str
    width: float
    pin: float
    core: Complex | None


@dataclass(frozen=True, eq=False)
class Report:
    """`assumed` has the value that was taken for each empty field, by its key."""

    command: str
    charts: list[Chart] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumed: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    plates: list[Plate] = field(default_factory=list)


def criterion(name: str, row: Mapping[str, Any], digits: int = 5) -> Figure:
    units = QUANTITIES[name].units
    if name == "within" and "slide" in row:
        units = LENGTH
    if name.startswith("peak_") and "lever" in row:
        units = ""
    unit = {DEGREE: "°", LENGTH: row.get("unit", "")}.get(units, "")
    return Figure(name, amount(0 if is_nought(name, row) else row[name], unit, digits), QUANTITIES[name].meaning)


def is_nought(name: str, row: Mapping[str, Any]) -> bool:
    """Whether a criterion is only what rounding leaves of an exact hit, or of no overshoot."""
    may_be_exact = name == "overshoot" or ("targets" in row and name in _MISSES)
    return may_be_exact and row[name] < _NOISE * (row["size"] if QUANTITIES[name].units == LENGTH else 1)


def sentence(text: object) -> str:
    words = str(text)
    return words[:1].upper() + words[1:] + ("" if words.endswith((".", "?")) else ".")
