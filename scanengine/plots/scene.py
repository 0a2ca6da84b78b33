"""What a drawing of a design shows, as complex points: the same for a picture and for CAD."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..mechanism.batch import design_criteria
from ..mechanism.checks import Floats, Tolerances
from ..mechanism.design import Complex, Design

_SAMPLES = 3601


@dataclass(frozen=True)
class Scene:
    design: Design
    tolerances: Tolerances

    @cached_property
    def criteria(self) -> dict[str, float]:
        design, linkage = self.design, self.design.linkage
        found = design_criteria(
            [*linkage.lengths, design.k, design.omega, design.phi1], design.guide, self.tolerances, linkage.branch
        )
        return {name: float(value) for name, value in found.items()}

    def travel(self, samples: int) -> Floats:
        """The crank's arc on this branch. D moves fast near a limit, so the angles crowd there."""
        start, end = self.design.linkage.arc_around(self.design.phi1)
        share = np.linspace(0, 1, samples)
        return start + (end - start) * (share if self.design.linkage.turns_fully else np.sin(share * np.pi / 2) ** 2)

    @cached_property
    def angles(self) -> Floats:
        return self.travel(_SAMPLES)

    @cached_property
    def path(self) -> Complex:
        return self._traced(self.angles)

    def _traced(self, angles: Floats) -> Complex:
        """D's places, parted by NaN where it jumps."""
        places = self.design.pose(angles).d
        if not self.design.linkage.jumps:
            return places[np.isfinite(places)]
        return np.insert(places, np.flatnonzero(np.diff(angles // 360)) + 1, np.nan)

    def interval(self, values: Floats, limit: float, span: float) -> tuple[float, float]:
        """The ends of an interval of a known `span` around φ1, where `values` at `angles` stay within `limit`."""
        phi1, angles = self.design.phi1, self.angles
        if self.design.linkage.turns_fully:
            if span >= 360:
                return angles[0], angles[-1]
            angles, values = np.append(angles[:-1] - 360, angles), np.append(values[:-1], values)
        before = np.flatnonzero((angles < phi1) & (abs(values) > limit))
        if not before.size:
            return angles[0], angles[0] + span
        pair = [before[-1] + 1, before[-1]]
        start = max(float(np.interp(limit, abs(values[pair]), angles[pair])), phi1 - span)
        return start, start + span

    @cached_property
    def stretch_ends(self) -> tuple[float, float]:
        deviation = self.design.deviation(self.design.pose(self.angles).d)
        return self.interval(deviation, self.tolerances.tolerance, self.criteria["span"])

    @cached_property
    def stretch(self) -> Complex:
        return self._traced(np.linspace(*self.stretch_ends, 721))

    @cached_property
    def outline(self) -> Complex:
        """What must be in view: the pivots, the pins' travel and the path."""
        pose = self.design.pose(self.angles[::10])
        return np.concatenate([[0, self.design.linkage.ground], pose.a, pose.b, pose.d])

    @property
    def extent(self) -> float:
        outline = self.outline[np.isfinite(self.outline)]
        return float(max(np.ptp(outline.real), np.ptp(outline.imag)))

    @property
    def centre(self) -> complex:
        """Of a guide circle."""
        return complex(self.design.here.d + self.design.normal / self.design.curvature)

    def guide(self, reach: float) -> Complex:
        """The guide, to at most `reach` either side of D."""
        design, bend = self.design, self.design.curvature
        arc = np.linspace(-1, 1, 721) * min(reach, np.pi / bend if bend else np.inf)
        return design.here.d + arc * np.sinc(bend * arc / (2 * np.pi)) * np.exp(0.5j * bend * arc) / design.local(1)
