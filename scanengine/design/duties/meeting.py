"""The duty of passing through the points of a path, or through poses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.checks import Floats, Row
from ...base.plane import Complex
from ...base.quantities import amount
from ...errors import InputError
from ...points.kernel_calls import cycle_transmissions
from ..targets import Misses, Targets
from ..variants import Variants, greatest
from .duty import Duty, Ripple

_ALIGNMENTS = 4
_NOTICEABLE_MISS = 1e-6  # of the longest link


@dataclass(frozen=True, eq=False)
class Meeting(Duty):
    targets: Targets

    @cached_property
    def misses(self) -> Misses:
        """How far D passes from the targets."""
        misses = self.targets.misses(self.mechanism.numbers[:-1], self.mechanism.linkage.branch, self.placement)
        if not np.isfinite(misses.offsets).all():
            raise InputError("the crank does not reach the angles at which the design met its targets")
        return misses

    @property
    def stretch(self) -> tuple[float, float]:
        return self.targets.ends

    def criteria(self) -> dict[str, float]:
        linkage, distances, (start, end) = self.mechanism.linkage, abs(self.misses.offsets), self.stretch
        found = {"span": end - start, "rms": float(np.sqrt(np.mean(distances**2))), "deviation": float(distances.max())}
        if self.misses.tilts is not None:
            found["within"] = float(abs(self.misses.tilts).max())
        return found | {
            "transmission": linkage.least_transmission(start, end),
            "transmission_cycle": float(cycle_transmissions(linkage.lengths)),
            "size": max(self.mechanism.lengths),
            "shortest": min(self.mechanism.lengths),
        }

    @property
    def trailing_columns(self) -> Row:
        return {"targets": self.targets.text}

    @property
    def _counted(self) -> str:
        return f"{len(self.targets):,} {'targets' if self.targets.angles is None else 'poses'}"

    @property
    def description(self) -> str:
        return f"Judged by its {self._counted}:"

    @property
    def marks(self) -> Complex:
        return self.targets.places

    def ripple(self, unit: str) -> Ripple:
        found, noticeable = self.criteria(), _NOTICEABLE_MISS * max(self.mechanism.linkage.lengths)
        worst = found["deviation"]
        more = f" and {found['within']:.3g}°" if "within" in found else f", rms {found['rms']:.3g}"
        title = f"Misses {self._counted} by at most {amount(worst, unit, 4)}{more}"
        if worst < noticeable:
            title = f"Meets all {self._counted}"
        limit, distances = max(worst, 100 * noticeable), abs(self.misses.offsets)
        return Ripple(self.misses.phi1, distances, *self.stretch, limit, title, "miss of each target", unit, True)

    @cached_property
    def checked_angles(self) -> Floats:
        return self.misses.phi1

    def drawn_misses(self, made: Variants, alignments: int = 0) -> Complex:
        """From each target to each part's D."""
        return self.targets.misses(made.numbers, self.mechanism.linkage.branch, self.placement, alignments).offsets

    def own_misses(self, made: Variants, drawn: Complex) -> Floats:
        """With each part moved as a whole to where the squares of its misses are least, if that helps."""
        misses = self.drawn_misses(made, _ALIGNMENTS)
        return abs(np.where((greatest(misses) < greatest(drawn))[:, None], misses, drawn))

    def angle_misses(self, made: Variants) -> Floats | None:
        if self.misses.tilts is None:
            return None
        nominal, pose = self.mechanism.pose(self.checked_angles), made.pose(self.checked_angles)
        return self.misses.tilts + np.angle((pose.b - pose.a) / (nominal.b - nominal.a), deg=True)

    @property
    def machining_attributes(self) -> dict[str, float]:
        return {"targets": len(self.targets)}
