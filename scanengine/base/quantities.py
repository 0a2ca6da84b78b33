"""Units, and the meaning of each number that describes a design."""

import math
from dataclasses import dataclass
from typing import Any, Literal

LENGTH = "length"  # the unit that the ground is given in
DEGREE = "degree"
NUMBER = "1"

Better = Literal["least", "greatest"]


@dataclass(frozen=True)
class Quantity:
    meaning: str
    units: str
    best: Better = "least"

    @property
    def attributes(self) -> dict[str, Any]:
        """As a variable of a Dataset has them."""
        return {"long_name": self.meaning, "units": self.units}


LENGTHS = {
    "r": Quantity("crank OA", LENGTH),
    "b": Quantity("coupler AB", LENGTH),
    "c": Quantity("rocker BC", LENGTH),
    "ground": Quantity("ground OC", LENGTH),
}
AXES = ("r", "b", "c")
DESIGN_NUMBERS = (*LENGTHS, "k", "omega", "phi1")  # in the order that the kernels take them

FIELDS = {
    "phi1": Quantity("crank angle φ1", DEGREE),
    "k": Quantity("arm BD", LENGTH),
    "omega": Quantity("bend Ω between BA and BD", DEGREE),
    "direction": Quantity("direction of the guide line", DEGREE),
    "radius": Quantity("radius of the guide circle", LENGTH),
}


PLACEMENT = {
    "origin_x": Quantity("x of the pivot O in the drawing", LENGTH),
    "origin_y": Quantity("y of the pivot O in the drawing", LENGTH),
    "rotation": Quantity("direction of O→C in the drawing", DEGREE),
}
DYAD = {
    "pivot_x": Quantity("x of the lever's pivot F, or of a point of the slide", LENGTH),
    "pivot_y": Quantity("y of the lever's pivot F, or of a point of the slide", LENGTH),
    "rod": Quantity("rod DE", LENGTH),
    "lever": Quantity("lever FE", LENGTH),
    "side": Quantity("1 has E to the left of D→F, and −1 to the right", NUMBER),
    "slide": Quantity("direction of the slide, with E ahead of D", DEGREE),
}
METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254}
UNITS = tuple(METRES)
FITS = ("contact", "best")
# What a result's points were found and judged with. As coordinates they outlast attributes, and show in a join.
SETTINGS = {
    "branch": Quantity("assembly branch", NUMBER),
    "tolerance": Quantity("how far D may stray from its guide", LENGTH),
    "dwell_tolerance": Quantity("how far the output may stray, as a share of its stroke", NUMBER),
}


PARAMETERS = LENGTHS | FIELDS | PLACEMENT | DYAD | SETTINGS


def amount(value: float, unit: str, digits: int = 5) -> str:
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞"
    rounded = float(f"{value:.{digits}g}") + 0  # never -0
    space = "" if unit in ("", "°") else " "
    return f"{rounded:g}{space}{unit}"
