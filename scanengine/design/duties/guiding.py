"""The duty of leading D along a line or a circle."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.checks import Floats, Row
from ...base.plane import Complex, dot
from ...base.quantities import amount
from ...criteria.batch import Batch
from ...criteria.kinematic import GUIDE_RESULTS, best_fits, kinematic
from ...criteria.registry import CRITERIA, Cost, cell_of, measure
from ...errors import InputError
from ..guide import Guide
from ..placement import GivenLine
from ..variants import Variants
from .duty import Duty, Ripple, angles_around


@dataclass(frozen=True, eq=False)
class Guiding(Duty):
    """The guide is the given `line` if there is one, and is otherwise fitted."""

    line: GivenLine | None = None

    @cached_property
    def batch(self) -> Batch:
        """The design, as the registry's criteria take it."""
        fit, numbers, branch = self.fit, self.mechanism.numbers, self.mechanism.linkage.branch
        fits = fit.fits(numbers, branch)
        if fits is not None and self.line:
            fits[: len(GUIDE_RESULTS)] = self._given_guide(self.line)
        return Batch(numbers, fit.guide, fit.tolerances, branch, fits)

    def _given_guide(self, line: GivenLine) -> list[float]:
        """The GUIDE_RESULTS of a given line, with the origin beside D."""
        (middle, normal, curvature), d = line.guide, np.asarray(self.mechanism.here["D"])
        guide = Guide(self.placement.undone(middle), normal / self.placement.turn, curvature)
        normal = guide.normal_at(d)
        origin = d - guide.deviation(d) * normal
        return [float(part) for part in (origin.real, origin.imag, normal.real, normal.imag, curvature)]

    @cached_property
    def _fitted(self) -> dict[str, float]:
        return {name: float(value) for name, value in kinematic(self.batch, (*GUIDE_RESULTS, "span", "lead")).items()}

    @property
    def has_stretch(self) -> bool:
        return math.isfinite(self._fitted["span"])

    def _found(self, name: str) -> float:
        fit, phi1 = self.fit, self.mechanism.phi1
        if self.has_stretch:
            return self._fitted[name]
        if fit.tolerances.fit == "contact":
            raise InputError(f"the path has no tangent at phi1 = {phi1:g}°: D is at the pole")
        raise InputError(f"no stretch centred on phi1 = {phi1:g}° has a {fit.rule} of {fit.target:g}")

    @cached_property
    def guide(self) -> Guide:
        return Guide.from_rows([self._found(name) for name in GUIDE_RESULTS]).forward

    @property
    def _side(self) -> float:
        """−1 where the guide's normal points to the right of a given line, seen from its start."""
        if not self.line or self.line.radius is not None:
            return 1.0
        return float(np.sign(dot(self.guide.normal * self.placement.turn, self.line.guide.normal)))

    def deviation(self, places: Complex) -> Floats:
        """Positive to the left of a given line, and otherwise along the guide's normal."""
        return self._side * self.guide.deviation(places)

    @property
    def stretch(self) -> tuple[float, float]:
        start = self.mechanism.phi1 - self._found("lead")
        low, high = (-math.inf, math.inf) if self.mechanism.turns_fully else self.mechanism.arc
        return max(start, low), min(start + self._found("span"), high)

    @property
    def is_stretch_given(self) -> bool:
        return self.fit.rule != "tolerance"

    def criteria(self) -> dict[str, float]:
        """Every criterion but the costliest, after the guide's radius or direction."""
        if self.fit.guide == "circle":
            own = {"radius": 1 / self.guide.curvature}
        else:
            own = {"direction": float(np.angle(self.guide.tangent, deg=True)) % 180}
        return own | self.named([name for name, criterion in CRITERIA.items() if criterion.cost < Cost.SECOND_PASS])

    def named(self, names: Collection[str]) -> Row:
        return {name: cell_of(name, value) for name, value in measure(self.batch, names).items()}

    @property
    def leading_columns(self) -> Row:
        return {"guide": self.fit.guide}

    @property
    def trailing_columns(self) -> Row:
        return self.fit.tolerances.stated | (self.line.columns if self.line else {})

    @property
    def description(self) -> str:
        if self.line:
            return f"Judged by the given {'line' if self.line.radius is None else 'arc'}:"
        tolerances = self.fit.tolerances
        within = "" if self.is_stretch_given else f", within {tolerances.tolerance:g}"
        return f"Judged by the {'best' if tolerances.fit == 'best' else 'touching'} {self.fit.guide}{within}:"

    @property
    def marks(self) -> Complex:
        return np.array([self.line.start, self.line.end] if self.line else [], complex)

    def ripple(self, unit: str) -> Ripple:
        (start, end), found = self.stretch, measure(self.batch, ("deviation", "length"))
        limit = float(found["deviation"]) if self.is_stretch_given else self.fit.tolerances.tolerance
        angles, length = angles_around(start, end, self.mechanism), amount(float(found["length"]), unit)
        title = f"Within {amount(limit, unit, 4)} for {end - start:.1f}°, over a length of {length}"
        deviation = self.deviation(self.mechanism.pose(angles).d)
        return Ripple(angles, deviation, start, end, limit, title, f"deviation from the {self.fit.guide}", unit)

    def drawn_misses(self, made: Variants) -> Floats:
        return self.deviation(made.pose(self.checked_angles).d)

    def own_misses(self, made: Variants, drawn: Floats) -> Floats:
        """From each part's own best guide."""
        (start, end), branch = self.stretch, self.mechanism.linkage.branch
        fits = best_fits(
            [*made.numbers, (start + end) / 2], self.fit.guide, branch, "span", end - start, self.fit.radius
        )
        guide = Guide.from_rows(fits)
        same_side = dot(guide.normal, self._side * self.guide.normal) >= 0
        return np.where(same_side, 1, -1) * guide.deviation(made.pose(self.checked_angles).d)
