"""How far made parts miss a design's duty."""

import numpy as np

from ..base.checks import Floats
from ..design.design import Design
from ..design.variants import Variants, centred, corners, greatest


def misses(design: Design, made: Variants) -> dict[str, Floats]:
    """A row for each part: "drawn" and "own"; and of poses, "drawn_angle" and "own_angle" too."""
    drawn, angles = design.duty.drawn_misses(made), design.duty.angle_misses(made)
    found = {"drawn": abs(drawn) if np.iscomplexobj(drawn) else drawn, "own": design.duty.own_misses(made, drawn)}
    return found if angles is None else found | {"drawn_angle": angles, "own_angle": centred(angles)}


def worst_at_corners(design: Design, error: float, as_drawn: bool = False) -> dict[str, float]:
    """The columns `worst_deviation` and `worst_within` that apply; inf if a corner fails."""
    made, way = Variants(design.mechanism, error * corners(design.mechanism)), "drawn" if as_drawn else "own"
    found, fails = misses(design, made), not design.rocks and not made.turn_fully.all()
    names = {way: f"worst_{design.duty.miss_name}", f"{way}_angle": "worst_within"}
    return {names[key]: np.inf if fails else float(greatest(found[key]).max()) for key in names if key in found}
