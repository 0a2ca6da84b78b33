"""A four-bar that guides D along a line or a circle, as a model to polish."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...design.design import Design
from ...design.followers import dot
from ...design.guide import Guide
from ...design.made_parts import worst_at_corners
from ...design.to_row import evaluated_row
from ...errors import InputError
from ...points.checks import Floats, Tolerances
from ...points.fourbar import Pose, poses
from ...points.kernel_calls import Arrays, best_fits, best_spans, design_criteria
from ...points.quantities import OF_OUTPUT
from .four_bars import DESIGN, FourBars, angle_parts, chebyshev_nodes, family, unabsorbed, with_effort
from .model import Parts, Starts

_NODES = {False: chebyshev_nodes(33), True: chebyshev_nodes(121)}
_CANDIDATES, _DENSE = 120_000, 20_001
_LEAST_ADVANCE = 1e-3  # scales per radian at the nodes, so that D does not turn back between them
# The variables after the four-bar's. The guide's three are against the path at φ1.
_HALF_SPAN, _SHIFT, _TILT, _BEND, _TOP_SPEED = range(7, 12)


def _advance(guide: Guide, pose: Pose) -> Floats:
    """D's speed along the guide."""
    return dot(-1j * guide.normal_at(pose.d), pose.d1)


@dataclass(frozen=True, kw_only=True)
class Guiding(FourBars):
    """With no `length`, the ground sets the scale. A circle with no `radius` may have any."""

    guide: str
    tolerances: Tolerances
    length: float | None = None
    radius: float | None = None
    judges_speed: bool = False

    @property
    def straying(self) -> str:
        return "deviation" if self.error is None else "worst_deviation"

    @property
    def bounds(self) -> Floats:
        free, speed = self.guide == "circle" and not self.radius, (1e-6, 1e3) if self.judges_speed else (1, 1)
        return self.own_bounds((1e-3, np.pi), (-1e6, 1e6), (-1e6, 1e6), (-1e3, 1e3) if free else (0, 0), speed)

    def _guide(self, x: Floats, pose: Pose) -> Guide:
        """Its curvature is to the left of D's motion."""
        middle = pose.d.shape[1] // 2
        place, velocity = pose.d[:, middle, None], pose.d1[:, middle, None]
        left = 1j * velocity / abs(velocity)
        curvature = x[:, _BEND, None] / self.scale
        if self.radius:
            sides = pose.d[:, [middle // 2, -1 - middle // 2]].mean(axis=1, keepdims=True)
            curvature = np.copysign(1 / self.radius, dot(sides - place, left))
        origin = place + left * x[:, _SHIFT, None] * self.scale
        return Guide(origin, left * np.exp(1j * x[:, _TILT, None]), curvature)

    def measure(self, x: Floats, names: Collection[str], fine: bool) -> dict[str, Parts]:
        design, half_span = self.design(x), np.degrees(x[:, _HALF_SPAN, None])
        pose, found = self.poses(design, half_span * _NODES[fine]), self.parts(x, design, names)
        guide = self._guide(x, pose)
        deviation, local = guide.deviation(pose.d), guide.local(pose.d)
        length = local.real[:, -1:] - local.real[:, :1]
        if self.guide == "circle":
            arms = 1 + 1j * guide.curvature * local
            length = np.angle(arms[:, 1:] / arms[:, :-1]).sum(axis=1, keepdims=True) / guide.curvature
        found |= {
            "deviation": Parts(np.hstack([deviation, -deviation])),
            "length": Parts(length),
            "span": Parts(2 * half_span),
        }
        advance = _advance(guide, pose) / self.scale - _LEAST_ADVANCE
        found |= {"own": Parts(advance), "radius": Parts(1 / abs(guide.curvature))}
        if "direction" in names:
            found["direction"] = Parts(np.angle(guide.tangent, deg=True) % 180)
        if "transmission" in names:
            found["transmission"] = angle_parts(dot(pose.b - pose.a, pose.b - design[3]) / (design[1] * design[2]))
        if self.judges_speed:
            speeds = abs(pose.d1) / (self.scale * x[:, _TOP_SPEED, None])
            found |= {"speed_ratio": Parts(speeds, -1), "own": Parts(np.hstack([advance, 1 - speeds]))}
        if self.error is not None or "sensitivity" in names:
            influences = guide.influences(pose, design[3])
            found["sensitivity"] = Parts(abs(influences).sum(axis=0))
        if self.error is not None:
            moves = [1 - guide.curvature * local.imag, local.real / self.scale]
            moves += [abs(local / self.scale) ** 2] * (self.guide == "circle" and not self.radius)
            extra = self.error * unabsorbed(influences, np.stack(moves, axis=-1))
            found["worst_deviation"] = Parts(np.hstack([extra + deviation, extra - deviation]))
        if of_output := [name for name in OF_OUTPUT if name in names]:
            fits = best_fits(design, self.guide, self.branch, "span", 2 * half_span, self.radius)
            scores = design_criteria(design, self.guide, self.tolerances, self.branch, of_output, fits)
            found |= {name: Parts(values) for name, values in scores.items()}
        return found

    def starts(self, rng: np.random.Generator, effort: float) -> Starts:
        """Each special point gets a span at random, and the scale at which that covers the length."""
        count = with_effort(_CANDIDATES, effort)
        kinds = ["circle", "line"] if self.radius else [self.guide]  # a gentle arc is a bent line
        parts = [self.special_points(rng, kind, count // len(kinds)) for kind in kinds]
        design = {name: np.concatenate([part[name] for part in parts]) for name in DESIGN}
        span = np.exp(rng.uniform(np.log(15 if self.rocking else 40), np.log(280), design["r"].size))
        scale = np.full(span.size, self.ranges.get("ground", (1,))[0], float)
        if self.length:
            path = poses(
                [
                    *(design[name][:, None] for name in DESIGN[:6]),
                    design["phi1"][:, None] + span[:, None] * np.linspace(-0.5, 0.5, 5),
                ],
                self.branch,
            ).d
            covered = abs(path[:, -1] - path[:, 0]) if not self.radius else abs(np.diff(path)).sum(axis=1)
            if "ground" in self.ranges:
                span = (span * self.length / (scale * covered)).clip(max=300)
            else:
                scale = self.length / covered
        design |= {name: design[name] * scale for name in DESIGN[:5]}
        if not self.length:
            span = best_spans(list(design.values()), self.guide, self.branch, self.tolerances.tolerance)
        return Starts(self.with_guides(design, span), family(design))

    @np.errstate(all="ignore")
    def with_guides(self, design: Arrays, span: Floats) -> Floats:
        """The variables of designs with their best guides."""
        numbers = [design[name] for name in DESIGN]
        guide = Guide.from_rows(best_fits(numbers, self.guide, self.branch, "span", span, self.radius))
        here = poses(numbers, self.branch)
        left = 1j * here.d1 / abs(here.d1)
        side = np.sign(dot(guide.normal, left))
        shift, tilt = dot(guide.origin - here.d, left), np.angle(side * guide.normal / left)
        bend = 0 * side if self.radius else side * guide.curvature * self.scale
        speed = 1.3 * abs(here.d1) / self.scale if self.judges_speed else np.ones(span.size)
        own = np.radians(span / 2), shift / self.scale, tilt, bend, speed
        return np.column_stack([self.variables(design), *own])

    def arguments(self, x: Floats) -> dict[str, Any]:
        own = {"span": min(2 * float(np.degrees(x[_HALF_SPAN])), 360.0), "guide": self.guide, "radius": self.radius}
        return self.four_bar(x) | own | vars(self.tolerances) | {"fit": "best"}

    def checked(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        design = Design.of(arguments)
        row = evaluated_row(design) | {"span": arguments["span"]} | ({"radius": self.radius} if self.radius else {})
        pose = design.pose(np.linspace(*design.stretch_ends, _DENSE))
        advance = _advance(design.guide, pose)
        if advance.min() < 0 < advance.max():
            raise InputError("D doubles back on the stretch")
        sampled = design.guide.deviation(pose.d)
        row["deviation"] = float(np.maximum(row["deviation"], abs(sampled).max()))
        return (
            row
            if self.error is None
            else row | {"error": self.error, "worst_deviation": worst_at_corners(design, self.error)}
        )
