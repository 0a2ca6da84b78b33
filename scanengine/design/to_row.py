"""A design with its criteria, as a row."""

from typing import Any

import numpy as np

from ..points.quantities import CRITERIA, LENGTHS, PLACEMENT
from .design import Design, Placement
from .output_motion import Machine


def evaluated_row(design: Design, may_rock: bool = False) -> dict[str, Any]:
    """The design and its criteria, as a row that gives both again. `may_rock` is as for `Machine.of`."""
    linkage, wish, guide = design.linkage, design.wish, design.guide
    row: dict[str, Any] = dict(zip(LENGTHS, linkage.lengths, strict=True))
    row |= {"branch": linkage.branch, "linkage_type": linkage.type}
    row |= {"guide": wish.guide, "phi1": design.phi1, "k": design.k, "omega": design.omega}
    if design.dyad:  # a six-bar is judged by its output alone
        machine = Machine.of(design, may_rock=may_rock)
        machine.note_rocking()
        row |= design.dyad.columns | machine.criteria | {"dwell_at": machine.dwell_at}
    else:
        if wish.guide == "circle":
            row["radius"] = 1 / guide.curvature
        else:
            row["direction"] = float(np.angle(guide.tangent, deg=True)) % 180
        row |= {name: design.results[name] for name in CRITERIA}
    if design.placement != Placement():
        origin, rotation = design.placement.origin, design.placement.rotation
        row |= dict(zip(PLACEMENT, (origin.real, origin.imag, rotation), strict=True))
    if not design.dyad:
        row |= wish.tolerances.stated
    if design.unit:
        row["unit"] = design.unit
    return row
