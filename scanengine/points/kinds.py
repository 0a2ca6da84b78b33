"""The types of linkage, and the kinds of special point."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ..errors import InputError, unknown_name

# A type's code is its place here.
LINKAGE_TYPES = (
    "unassemblable",
    "degenerate",
    "change_point",
    "triple_rocker",
    "crank_rocker",
    "double_crank",
    "double_rocker",
    "rocker_crank",
)

NOT_COMPUTED = -1


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    guide: Literal["line", "circle"]
    swept: bool  # found at each φ1 that is asked for, rather than at isolated ones
    slots: int
    order: int  # of contact

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of its fields, in the order that the kernels write them."""
        place = ("k", "omega") if self.swept else ("phi1", "k", "omega")
        return (*place, "direction" if self.guide == "line" else "radius")

    @property
    def count(self) -> str:
        return f"{self.name}_count"

    @property
    def dims(self) -> tuple[str, ...]:
        """The dimensions of its fields, after the mechanisms' own."""
        angles = ("phi1",) if self.swept else ()
        slots = (f"{self.name}_slot",) if self.slots > 1 else ()
        return angles + slots

    def variable(self, quantity: str) -> str:
        return f"{self.name}_{quantity}"


KINDS = {
    kind.name: kind
    for kind in (
        Kind("chebyshev", "Chebyshev point", "line", swept=False, slots=6, order=4),
        Kind("burmester5", "fifth-order Burmester point", "circle", swept=False, slots=12, order=5),
        Kind("ball", "Ball point", "line", swept=True, slots=1, order=3),
        Kind("burmester", "Burmester point", "circle", swept=True, slots=2, order=4),
        Kind("inflection4", "fourth-order inflection point", "line", swept=True, slots=1, order=2),
    )
}

DEFAULT_KINDS = ("chebyshev", "burmester5")
SWEPT_KINDS = {name: kind for name, kind in KINDS.items() if kind.swept}

CURVES = {
    "inflection_circle": "inflection circle",
    "circle_point_curve": "circle-point curve",
    "fourth_order_curve": "fourth-order curve",
}


def kind_named(name: str) -> Kind:
    if not isinstance(name, str) or name not in KINDS:
        raise unknown_name("kind of point", name, KINDS)
    return KINDS[name]


def kinds_named(names: str | Iterable[str]) -> tuple[Kind, ...]:
    """The kinds of these names, each once, in the table's order."""
    asked = {kind_named(name) for name in ([names] if isinstance(names, str) else names)}
    if not asked:
        raise InputError(f"points is empty. Choose from: {', '.join(KINDS)}")
    return tuple(kind for kind in KINDS.values() if kind in asked)
