"""The list of designs under the viewer."""

from dataclasses import dataclass, field

from ...base.plane import Complex
from .pictures import Thumbnail
from .reports import Figure


@dataclass(frozen=True, eq=False)
class Card:
    name: str
    design: dict[str, str]
    thumbnail: Thumbnail
    figures: list[Figure]


@dataclass(frozen=True, eq=False)
class Front:
    """`places` and `designs` have an entry for each row. The pairs are of the quantities across and up."""

    names: list[str]
    axes: list[str]
    logarithmic: list[bool]
    places: Complex
    designs: list[dict[str, str]]
    compromise: int | None
    warnings: list[str]


@dataclass(frozen=True)
class Cure:
    """Changes of the address after which there should be a design. None removes a key."""

    text: str
    changes: dict[str, str | None]


@dataclass(frozen=True, eq=False)
class Found:
    """With a `refusal`, the cards are the designs that come nearest."""

    cards: list[Card]
    status: str
    final: bool = True
    notes: list[str] = field(default_factory=list)
    command: str = ""
    front: Front | None = None
    refusal: str = ""
    cures: list[Cure] = field(default_factory=list)
