"""What every model of a design shares: the four-bar's variables, and special points to start from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...points.checks import Floats, within_turn
from ...points.fourbar import Pose, arm_and_bend, coupler_place, poses
from ...points.kernel_calls import Arrays, cycle_transmissions, find_points, linkage_types, points_at_own_angles
from ...points.quantities import KINDS, LENGTHS, LINKAGE_TYPES
from ...points.request import Request
from .model import Parts

DESIGN = (*LENGTHS, "k", "omega", "phi1")
SHORTEST, LONGEST = 1e-3, 30.0  # in units of a model's scale
_NEAR_ONE = 1 - 1e-6
_USUAL = {"r": np.array([0.08, 4]), "b": np.array([0.2, 4]), "c": np.array([0.2, 4])}  # times the ground


def angle_parts(cosines: Floats) -> Parts:
    """The least acute angle with these cosines. Beyond ±1 it runs on below zero, and so leads back."""
    both = np.hstack([cosines, -cosines])
    return Parts(np.degrees(np.arccos(both.clip(-1, _NEAR_ONE)) - 10 * np.maximum(both - _NEAR_ONE, 0)), -1)


def with_effort(count: int, effort: float) -> int:
    """Candidates grow more slowly than the starts that are polished, and at most double."""
    return int(count * min(effort, 4) ** 0.5)


def chebyshev_nodes(count: int) -> Floats:
    """From −1 to 1, crowded toward the ends as ripples are."""
    return np.sin(np.linspace(-np.pi / 2, np.pi / 2, count))


def unabsorbed(influences: Floats, basis: Floats) -> Floats:
    """Σ abs(influence) at each node, once each influence has lost what a made part's own guide takes up.

    The axes are (dimension, design, node) and (design, node, function).
    """
    columns = np.moveaxis(influences, 0, -1)
    gram = basis.transpose(0, 2, 1) @ basis
    rest = columns - basis @ np.linalg.solve(
        np.nan_to_num(gram) + 1e-12 * np.eye(gram.shape[-1]), basis.transpose(0, 2, 1) @ columns
    )
    return np.sqrt(rest**2 + 1e-4 * (rest**2).mean(axis=(1, 2), keepdims=True)).sum(axis=2)


@dataclass(frozen=True, kw_only=True)
class FourBars:
    """The first seven variables: r, b, c, the ground, D along and across AB, all over `scale`; and φ1 in radians."""

    scale: float
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # of the four lengths
    branch: int = 1
    rocking: bool = False
    least_cycle: float = 0.0  # the transmission angle that starts should have
    error: float | None = None
    unit: str = ""

    def own_bounds(self, *more: tuple[float, float]) -> Floats:
        lengths = [
            np.divide(self.ranges.get(name, (SHORTEST * self.scale, LONGEST * self.scale)), self.scale)
            for name in LENGTHS
        ]
        return np.array([*lengths, (-LONGEST, LONGEST), (-LONGEST, LONGEST), (-20, 20), *more]).T

    def design(self, x: Floats) -> list[Floats]:
        """As columns, in the order of DESIGN."""
        r, b, c, ground, along, across = self.scale * x.T[:6, :, None]
        return [r, b, c, ground, *arm_and_bend(b, along, across), np.degrees(x[:, 6:7])]

    def variables(self, design: Arrays) -> Floats:
        place = coupler_place(design["b"], design["k"], design["omega"])
        lengths = np.column_stack([*(design[name] for name in LENGTHS), place.real, place.imag])
        return np.column_stack([lengths / self.scale, np.radians(design["phi1"])])

    def poses(self, design: list[Floats], offsets: Floats) -> Pose:
        return poses([*design[:6], design[6] + offsets], self.branch)

    def parts(self, x: Floats, design: list[Floats], names: Collection[str]) -> dict[str, Parts]:
        r, b, c, ground = design[:4]
        lengths = np.hstack([*design[:5], self.scale * np.hypot(x[:, 4:5], x[:, 5:6])])
        found = {
            name: Parts(within_turn(column) if name in ("omega", "phi1") else column)
            for name, column in zip(DESIGN, design, strict=True)
            if name in names
        }
        cosines = (b * b + c * c - np.hstack([ground - r, ground + r]) ** 2) / (2 * b * c)
        return found | {
            "size": Parts(lengths),
            "shortest": Parts(lengths, -1),
            "transmission_cycle": angle_parts(cosines),
        }

    def four_bar(self, x: Floats) -> dict[str, Any]:
        found = {name: column.item() for name, column in zip(DESIGN, self.design(x[None]), strict=True)}
        found |= {name: float(within_turn(found[name])) for name in ("omega", "phi1")}
        fixed = {name: low for name, (low, high) in self.ranges.items() if low == high}
        return found | fixed | {"branch": self.branch, "unit": self.unit}

    def special_points(self, rng: np.random.Generator, guide: str, count: int) -> Arrays:
        """About `count`, of random linkages with ground 1: a third at isolated angles, and the others swept."""
        isolated, swept = (
            KINDS[name] for name in (("chebyshev", "ball") if guide == "line" else ("burmester5", "burmester"))
        )
        lengths = self._linkages(rng, count)
        few = lengths[:, : count // (3 if guide == "line" else 20) + 1]
        found = find_points(list(few), Request((isolated,), np.zeros(1), branch=self.branch))
        own = {name: found[isolated.variable(name)] for name in DESIGN[4:]}
        phi1: Floats = 360 * rng.random(lengths.shape[1:])
        moving = points_at_own_angles(list(lengths), phi1, swept, self.branch) | {
            "phi1": np.repeat(phi1[:, None], swept.slots, 1)
        }
        parts = []
        for linkages, fields, most in (few, own, count // 3), (lengths, moving, count - count // 3):
            row, slot = (index[:most] for index in np.nonzero(fields["k"] < 4 * linkages.max(axis=0)[:, None]))
            parts.append([*linkages[:, row], *(fields[name][row, slot] for name in DESIGN[4:])])
        return dict(zip(DESIGN, np.hstack(parts), strict=True))

    def _linkages(self, rng: np.random.Generator, count: int) -> Floats:
        ground = self.ranges.get("ground", (1, 1))[0]
        low, high = np.log([np.divide(self.ranges.get(name, ground * _USUAL[name]), ground) for name in _USUAL]).T
        lengths = np.vstack([np.exp(rng.uniform(low, high, (12 * count, 3))).T, np.ones(12 * count)])
        if self.rocking:
            return lengths[:, linkage_types(list(lengths)) > LINKAGE_TYPES.index("change_point")][:, :count]
        cycle = np.nan_to_num(cycle_transmissions(list(lengths)), nan=-1)
        enough = min(0.85 * self.least_cycle, float(np.quantile(cycle, 0.99)))
        return lengths[:, cycle > max(enough, 0)][:, :count]


def family(design: Arrays, *more: Any) -> Any:
    """A number that like designs share."""
    shape = design["b"] > design["c"], design["r"] > design["ground"], design["k"] > design["b"]
    digits = [design["phi1"] % 360 // 45, design["omega"] % 360 // 45, *shape, *more]
    return sum(np.asarray(digit, int) * 8**n for n, digit in enumerate(digits))
