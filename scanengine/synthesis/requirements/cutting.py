"""The plates that a design is to be cut from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...design.design import Design
from ...design.rows.cells import row_arguments
from ...making.stacking import can_be_stacked

_HOLES_APART = 1.5  # pins, which leaves half a pin between two holes


@dataclass(frozen=True)
class Cutting:
    """The diameter of the pins, and the width of the plates."""

    pin: float
    width: float
    may_rock: bool

    def __str__(self) -> str:
        return f"pins of {self.pin:g} and plates {self.width:g} wide"

    @property
    def least_link(self) -> float:
        return _HOLES_APART * self.pin

    def can_stack(self, row: Mapping[str, Any]) -> bool:
        return can_be_stacked(Design.of(row_arguments(row, {})), self.pin, self.width, self.may_rock)
