"""A six-bar whose lever or slider dwells, as a model to polish."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...design.design import Design
from ...design.followers import Dyad, cross, dot
from ...design.guide import Guide
from ...design.made_parts import worst_at_corners
from ...design.to_row import evaluated_row
from ...points.checks import Floats, within_turn
from ...points.fourbar import Complex, Pose, poses
from ...points.kernel_calls import best_fits
from .four_bars import (
    DESIGN,
    LONGEST,
    SHORTEST,
    FourBars,
    angle_parts,
    chebyshev_nodes,
    family,
    unabsorbed,
    with_effort,
)
from .model import Parts, Starts

_NODES = {False: chebyshev_nodes(25), True: chebyshev_nodes(101)}
_TURN = {False: np.arange(0.0, 360, 7.5), True: np.arange(0.0, 360, 1.5)}
_CANDIDATES, _KEPT, _LEVERS = 150_000, 6_000, 6
# The variables after the four-bar's: the rod and its direction at φ1, the lever's or the slide's, and the middle place.
_ROD, _ROD_ANGLE, _LEVER, _LEVER_ANGLE, _MIDDLE = range(7, 12)


@dataclass(frozen=True, kw_only=True)
class Dwelling(FourBars):
    """`travel` is the swing in degrees if the output `turns`, and otherwise the stroke."""

    dwell: float
    within: float
    travel: float
    turns: bool

    @property
    def straying(self) -> str:
        return "within" if self.error is None else "worst_within"

    @property
    def bounds(self) -> Floats:
        link, angle = (SHORTEST, LONGEST), (-20, 20)
        return self.own_bounds(link, angle, link if self.turns else (1, 1), angle, (-1e6, 1e6))

    def _dyad(self, x: Floats, here: Complex) -> Dyad:
        rod, lever = (
            self.scale * x[:, length, None] * np.exp(1j * x[:, angle, None])
            for length, angle in ((_ROD, _ROD_ANGLE), (_LEVER, _LEVER_ANGLE))
        )
        if self.turns:
            return Dyad(here + rod - lever, abs(rod), abs(lever), np.sign(cross(rod, lever)))
        return Dyad(here + rod, abs(rod), slide=np.angle(lever * np.sign(dot(rod, lever)), deg=True))

    def measure(self, x: Floats, names: Collection[str], fine: bool) -> dict[str, Parts]:
        design, nodes = self.design(x), _NODES[fine].size
        pose = self.poses(design, np.append(self.dwell / 2 * _NODES[fine], _TURN[fine]))
        dyad = self._dyad(x, pose.d[:, nodes, None])
        output, found = dyad.output(pose), self.parts(x, design, names)
        position = output.position - output.position[:, nodes, None]
        if self.turns:
            position = (np.degrees(position) + 180) % 360 - 180
            position[:, nodes:] = (
                np.unwrap(position[:, nodes:], period=360) if self.travel > 120 else position[:, nodes:]
            )
        # Where the dyad cannot follow there is no position, and the transmission angle leads back.
        travel = np.fmax.reduce(position, axis=1, keepdims=True) - np.fmin.reduce(position, axis=1, keepdims=True)
        strays, (links, pivots) = position[:, :nodes] - self.within * x[:, _MIDDLE, None], dyad.lengths(design[3])
        at_e = angle_parts(_peaks(output.lean[:, nodes:])).values
        found |= {name: Parts(values) for name, values in dyad.columns.items()} | {
            "swing" if self.turns else "stroke": Parts(travel),
            "within": Parts(np.hstack([strays, -strays])),
            "size": Parts(np.hstack([found["size"].values, *links, *pivots])),
            "shortest": Parts(np.hstack([found["shortest"].values, *links]), -1),
            "transmission_cycle": Parts(np.hstack([found["transmission_cycle"].values, at_e]), -1),
            "dwell": Parts(np.full((len(x), 1), self.dwell)),
            "own": Parts(np.ones((len(x), 1))),
        }
        if "overshoot" in names:
            resting = position[:, :nodes]
            beyond = position.max(axis=1) - resting.max(axis=1), resting.min(axis=1) - position.min(axis=1)
            found["overshoot"] = Parts(np.column_stack(beyond) / travel, -1)
        for name in "velocity", "acceleration":
            if f"peak_{name}" in names:
                peaks = _peaks(getattr(output, name)[:, nodes:])
                found[f"peak_{name}"] = Parts(np.hstack([peaks, -peaks]))
        if self.error is not None:
            load, dwelling = output.load[:, :nodes], Pose(*(part[:, :nodes] for part in pose))
            along = load / abs(load)
            shifts = [
                *Guide(0, 0, 0).influences(dwelling, design[3], along),
                along.real,
                along.imag,
                np.ones(load.shape),
            ]
            shifts += [dot(along, output.joint[:, :nodes] - dyad.pivot) / dyad.lever] if self.turns else []
            gain = np.degrees(abs(load)) if self.turns else abs(load)
            extra = self.error * unabsorbed(gain * np.array(shifts), np.ones((*load.shape, 1)))
            found["worst_within"] = Parts(np.hstack([extra + strays, extra - strays]))
        return found

    @np.errstate(all="ignore")
    def starts(self, rng: np.random.Generator, effort: float) -> Starts:
        """The rod is the radius of the dwell's best circle, and the lever is as long as gives the swing."""
        design = self.special_points(rng, "circle", with_effort(_CANDIDATES, effort))
        guide = Guide.from_rows(best_fits(list(design.values()), "circle", self.branch, "span", self.dwell))
        offsets = np.append(self.dwell / 2 * chebyshev_nodes(9), np.arange(0, 360, 30))
        path = poses(
            [*(design[name][:, None] for name in DESIGN[:6]), design["phi1"][:, None] + offsets], self.branch
        ).d
        strays = Guide(*(part[:, None] for part in guide)).deviation(path)
        stroke, longest = np.ptp(strays, axis=1), np.max([design[name] for name in DESIGN[:5]], axis=0)
        stillness = abs(strays[:, :9]).max(axis=1) / stroke * self.travel / self.within
        usable = (guide.curvature * longest > 0.25) & (guide.curvature * stroke < 1.5) & (stroke > 0.02 * longest)
        rows = np.flatnonzero(usable)[np.argsort(np.maximum(stillness[usable], 2), kind="stable")][: 4 * _KEPT]
        rows = np.repeat(rng.permutation(rows)[: with_effort(_KEPT, effort)], _LEVERS)

        design, guide = {name: values[rows] for name, values in design.items()}, Guide(*(part[rows] for part in guide))
        scale = np.full(rows.size, self.ranges.get("ground", (self.scale,))[0], float)
        if not self.turns and "ground" not in self.ranges:
            scale = self.travel / stroke[rows]
        design |= {name: design[name] * scale for name in DESIGN[:5]}
        rod, side = (guide.centre - path[rows, 4]) * scale / self.scale, rng.choice([-1, 1], rows.size)
        lever = stroke[rows] * scale / self.scale / (2 * np.sin(np.radians(min(self.travel, 170)) / 2))
        lean = rng.uniform(-0.7, 0.7, rows.size) + (side * np.pi / 2 if self.turns else 0)
        own = (
            abs(rod),
            np.angle(rod),
            lever if self.turns else np.ones(rows.size),
            np.angle(rod) + lean,
            np.zeros(rows.size),
        )
        return Starts(np.column_stack([self.variables(design), *own]), family(design, side * self.turns > 0))

    def arguments(self, x: Floats) -> dict[str, Any]:
        dyad = self._dyad(x[None], self.poses(self.design(x[None]), np.zeros(1)).d)
        columns = {name: float(np.squeeze(value)) for name, value in dyad.columns.items()}
        columns |= {"side": int(columns["side"])} if self.turns else {"slide": float(within_turn(columns["slide"]))}
        return self.four_bar(x) | columns | {"dwell": self.dwell, "guide": "circle"}

    def checked(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        design = Design.of(arguments)
        row = evaluated_row(design) | {"dwell": self.dwell}
        return (
            row
            if self.error is None
            else row | {"error": self.error, "worst_within": worst_at_corners(design, self.error)}
        )


def _peaks(turn: Floats) -> Floats:
    """The greatest and least value in each sixth of a turn; between samples, by a parabola."""
    before, after = np.roll(turn, 1, axis=1), np.roll(turn, -1, axis=1)
    slope, bend = (after - before) / 2, before - 2 * turn + after
    summits = np.where(abs(slope) < abs(bend) / 2, turn - slope**2 / (2 * bend), turn).reshape(len(turn), 6, -1)
    return np.hstack([summits.max(axis=2), summits.min(axis=2)])
