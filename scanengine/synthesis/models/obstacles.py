"""The boxes that a design's links must stay out of, as a search's limits and as its kernels take them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.checks import Floats, Row
from ...base.plane import Complex
from ...design.design import Design
from ...design.placement import Box
from ..search.goal import Limit

# In scales.
_MARGIN, _CLEARANCE = 5e-5, 2e-6  # for what samples of the motion miss: while polishing, and of a finished design
_TOUCHING = 1e-4
_SMALLEST, _OPEN_SIDE = 0.03, 300.0
_DIAGONALS = 3

_ENTERS = "a link enters a box to avoid by {:.4g}"


@dataclass(frozen=True, eq=False)
class Obstacles:
    """A box with one of the `given` places on its edge gives way a little, since no design could clear it."""

    boxes: tuple[Box, ...]
    given: Complex
    middle: complex
    scale: float

    @property
    def names(self) -> list[str]:
        """Of the depths to which the links enter them."""
        return [f"_into_obstacle_{n}" for n in range(len(self.boxes))]

    @property
    def limits(self) -> list[Limit]:
        """A design that is stuck on a small box enters it only a little. So depths count against the box's size."""
        limits = []
        for name, box in zip(self.names, self.boxes, strict=True):
            share = min(max(_DIAGONALS * box.diagonal / self.scale, _SMALLEST), 1)
            limit = Limit(f"avoid = {box}", name, 0.0, negotiable=True, is_barrier=True, wording=_ENTERS)
            limits.append(replace(limit, size=share * self.scale, margin=_MARGIN / share))
        return limits

    @cached_property
    def packed(self) -> Floats:
        """A row for each: its centre from the middle, and its half widths, in scales."""
        rows = []
        for box in self.boxes:
            is_touched = any(abs(box.beyond(place)) < _TOUCHING * self.scale for place in self.given)
            corners = box.closed_around(self.middle, _OPEN_SIDE * self.scale).corners
            low, high = (corners[[0, 2]] - self.middle) / self.scale
            centre, half = (high + low) / 2, (high - low) / 2 + (1 + 1j) * (-_TOUCHING if is_touched else _CLEARANCE)
            rows.append((centre.real, centre.imag, max(half.real, _CLEARANCE), max(half.imag, _CLEARANCE)))
        return np.array(rows)

    def measured(self, design: Design) -> Row:
        if not self.boxes:
            return {}
        from ...kernels.compiler.formulas import WIDTH
        from ...kernels.models.obstacles import LINKS, depths
        from ...kernels.models.space import JOINTS

        joints = design.joints(design.swept_angles)
        links = sum(JOINTS[one] in joints and JOINTS[two] in joints for one, two in LINKS)
        places = (np.array([joints.get(letter, joints["O"]) for letter in JOINTS]) - self.middle) / self.scale
        steps = np.array([part for ends in (places[:, :-1], places[:, 1:]) for part in (ends.real, ends.imag)])
        side_by_side = steps.reshape(4, len(JOINTS), -1, WIDTH).swapaxes(1, 2).reshape(4, -1)
        out = np.empty((len(self.boxes), steps.shape[-1]))
        depths(side_by_side, links, self.packed, out)
        return dict(zip(self.names, (self.scale * out.max(axis=1)).tolist(), strict=True))
