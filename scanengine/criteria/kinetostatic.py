"""The provider of the criteria of a follower's forces, for a unit load on its output and with massless links."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.checks import Arrays, Floats
from ..base.quantities import DESIGN_NUMBERS
from ..points.kernel_calls import cycle_transmissions, packed_rows
from .batch import Batch
from .kinematic import GUIDE_RESULTS, kinematic

FORCES = ("force_a", "force_b", "force_d", "force_frame")
# The values of `dwell_at`, each with its range of the overshoot.
DWELL_PLACES = {"end": (0.0, 0.01), "near_end": (0.01, 0.2), "middle": (0.2, 0.5)}
_AT_REST = 1e-13  # rounding must not end the dwell of an output that stands still


@dataclass(frozen=True, eq=False)
class Driven:
    """Designs with like followers. Results are in their unit of length, and in radians if the output turns.

    Every result is NaN for a design whose crank cannot turn fully, or whose follower jams.
    """

    numbers: Sequence[Any]  # the DESIGN_NUMBERS, which broadcast
    branch: float
    guide: Sequence[Any]  # a slider's GUIDE_RESULTS; or the x and y of a pivot
    lever: Sequence[Any] = ()  # the rod, the lever and the side

    @property
    def turns(self) -> bool:
        return len(self.guide) == 2

    @cached_property
    def _packed(self) -> tuple[Floats, tuple[int, ...], int]:
        ground = self.numbers[DESIGN_NUMBERS.index("ground")]
        x, y, normal_x, normal_y, curvature = (*self.guide, 0, 0, 0)[:5]
        rod, lever, side = self.lever or (0, 0, 0)
        follower = x / ground, y / ground, normal_x, normal_y, curvature * ground, rod / ground, lever / ground, side
        return packed_rows([*self.numbers, *follower])

    @property
    def _kind(self) -> int:
        from ..kernels.judging.followers import LEVER, SLIDER, SLOTTED

        return LEVER if self.lever else SLOTTED if self.turns else SLIDER

    def _unit(self, name: str) -> Any:
        """What the kernel's value is multiplied by, for each design."""
        packed, shape, size = self._packed
        ground = packed[DESIGN_NUMBERS.index("ground"), :size].reshape(shape)
        if name in FORCES:
            return 1 / ground if self.turns else np.ones(shape)
        return np.ones(shape) if self.turns or name in ("lean", "transmission_b") else ground

    def peaks(self, names: Collection[str]) -> Arrays:
        """These of the kernel's PEAKS, and `lean`."""
        from ..kernels.judging.followers import PEAKS, output_peaks

        (packed, shape, size), names = self._packed, list({"lean", *names})
        out = np.empty((len(names), packed.shape[1]))
        output_peaks(packed, float(self.branch), self._kind, np.array([PEAKS.index(name) for name in names]), out)
        found = {name: row[:size].reshape(shape) * self._unit(name) for name, row in zip(names, out, strict=True)}
        r, b, c, ground = self.numbers[:4]
        cycle, is_kite = cycle_transmissions([r, b, c, ground]), np.equal(r, ground) & np.equal(b, c)
        works = (abs(found["lean"]) < 1) & (cycle >= 0) & ~is_kite
        for name in found.keys() & {"force_a", "force_b"}:  # in a flat position the rocker has no lever
            found[name] = np.where(cycle == 0, np.inf, found[name])
        return {name: np.where(works, values, np.nan) for name, values in found.items()}

    def motion(self, angles: Floats, works: NDArray[np.bool_]) -> Arrays:
        """The kernel's STATE, with these crank angles on a last axis; NaN unless a design `works`."""
        from ..kernels.compiler.formulas import WIDTH
        from ..kernels.judging.followers import STATE, output_motion

        (packed, shape, size), padded = self._packed, np.resize(angles, -(-angles.size // WIDTH) * WIDTH)
        out = np.empty((len(STATE), size, padded.size))
        designs = np.repeat(np.where(works.ravel(), packed[:, :size], np.nan), WIDTH, axis=1)
        output_motion(designs, float(self.branch), self._kind, padded, out)
        found = dict(zip(STATE, out.reshape(len(STATE), *shape, padded.size)[..., : angles.size], strict=True))
        for name, values in found.items():
            if ((unit := self._unit(name)) != 1).any():
                values *= unit[..., None]
        return found

    def dwells(self, angle: Any, within: Any, centred: bool) -> tuple[Floats, Floats]:
        """`dwell` and `within`. Where no `angle` is given, the dwell lasts while the output stays `within`."""
        from ..kernels.judging.followers import output_dwells

        (packed, shape, size), unit = self._packed, self._unit("position")
        dwells = packed_rows([np.broadcast_to(angle, shape), np.maximum(within / unit, _AT_REST)])[0]
        output_dwells(packed, float(self.branch), self._kind, centred, dwells)
        return dwells[0, :size].reshape(shape), dwells[1, :size].reshape(shape) * unit


def least_transmission(lean: Any) -> Any:
    return np.degrees(np.arccos(lean))


def dwell_place(overshoot: Any) -> Any:
    """The code of `dwell_at`."""
    codes = np.searchsorted([most for _, most in DWELL_PLACES.values()][:-1], overshoot)
    return np.where(np.isnan(overshoot), np.nan, codes)


@np.errstate(all="ignore")
def kinetostatic(batch: Batch, names: Collection[str]) -> Arrays:
    """Of the usual follower: a yoke on a line, or on a circle a slider whose rod is the radius."""
    driven = Driven(batch.numbers, batch.branch, list(kinematic(batch, GUIDE_RESULTS).values()))
    of_travel = ("position", "lowest") if {"overshoot", "dwell_at"} & set(names) else ()
    peaks = driven.peaks([*of_travel, *(force for force in FORCES if f"peak_{force}" in names)])
    found = {f"peak_{name}": values for name, values in peaks.items()}
    found["transmission_output"] = least_transmission(peaks["lean"])
    if of_travel:
        nearer, stroke = np.minimum(peaks["position"], peaks["lowest"]), peaks["position"] + peaks["lowest"]
        found["overshoot"] = np.maximum(nearer / np.maximum(stroke, _AT_REST) - batch.tolerances.dwell_tolerance, 0)
        found["dwell_at"] = dwell_place(found["overshoot"])
    return found
