"""A four-bar that guides D along a line or a circle, as a model to polish."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.checks import Floats
from ...base.plane import cross, dot
from ...criteria.batch import Batch, Tolerances
from ...criteria.kinematic import best_fits
from ...criteria.registry import measure
from ...design.design import Design
from ...design.rows.evaluated import evaluated_row
from ...errors import InputError
from ...kernels.models.variables import (
    ACROSS,
    BEND,
    BRANCH,
    HALF_SPAN,
    MOST_NODES,
    MOST_TURN_STEPS,
    PHI1,
    SHIFT,
    TILT,
    TOP_SPEED,
    WAY,
)
from ...making.made_parts import worst_at_corners
from .four_bars import FourBars, add_output, chebyshev_nodes, turn_steps
from .gauge import CARRIED, LEAST, Gauge
from .model import Row, Starts
from .seeds import Seeds

# Coarse and fine.
_NODES = {False: chebyshev_nodes(25), True: chebyshev_nodes(MOST_NODES)}
_STEPS = {False: turn_steps(48), True: turn_steps(MOST_TURN_STEPS)}
_CANDIDATES = 3000
_SPANS = {False: (40.0, 280.0), True: (15.0, 280.0)}  # degrees, of cranks that turn and of those that may rock
_FITTED_AT = np.array([-0.5, -0.25, 0, 0.25, 0.5])[:, None]  # shares of the span
_DENSE = 20_001
COVERED = "covered"  # how much of a given line the stretch covers, about its middle


@dataclass(frozen=True, kw_only=True)
class Guiding(FourBars):
    """With no `length`, the ground sets the scale. A circle with no `radius` may have any."""

    guide: str
    tolerances: Tolerances
    length: float | None = None
    radius: float | None = None
    judges_speed: bool = False
    dwell_in_hand: float = 0.0  # the share of the dwell's tolerance that polishing leaves unused

    @property
    def straying(self) -> str:
        return "deviation" if self.error is None else "worst_deviation"

    @property
    def _bends_freely(self) -> bool:
        return self.guide == "circle" and not self.radius

    @property
    def bounds(self) -> Floats:
        return self.bounds_with(
            {
                HALF_SPAN: (1e-3, np.pi),
                SHIFT: (-10, 10),
                TILT: (-np.pi, np.pi),
                BEND: (-1e3, 1e3) if self._bends_freely else CARRIED,
                TOP_SPEED: (1e-6, 1e3) if self.judges_speed else CARRIED,
            }
        )

    def gauge(self, names: Collection[str], fine: bool) -> Gauge:
        from ...kernels.models import guiding

        gauge, nodes, steps = self.four_bar_gauge(names, fine), _NODES[fine], _STEPS[fine]
        gauge.quantities["transmission_cycle"] = gauge.reserve("transmission_cycle", 2, LEAST)
        gauge.quantities["deviation"] = gauge.reserve("ripple", 2 * nodes.size, unit=self.scale)
        gauge.quantities["length"] = gauge.quantities[COVERED] = gauge.reserve("length", unit=self.scale)
        gauge.quantities["span"] = gauge.reserve("span", unit=np.degrees(2))
        gauge.floors.append(gauge.reserve("advance", nodes.size))
        if self.judges_speed:
            gauge.quantities["speed_ratio"] = gauge.reserve("speed_ratio", nodes.size, LEAST)
            gauge.floors.append(gauge.reserve("below_top_speed", nodes.size))
        if of_output := not {"stroke", "peak_velocity", "peak_acceleration"}.isdisjoint(names):
            add_output(gauge, names, "stroke", self.scale, self.scale)
        if of_errors := self.error is not None or "sensitivity" in names:
            gauge.quantities["sensitivity"] = gauge.reserve("sensitivity", nodes.size)
        if self.error is not None:
            gauge.quantities["worst_deviation"] = gauge.reserve("worst", 2 * nodes.size, unit=self.scale)
        self._derive_rare(gauge, names)

        layout = gauge.layout(guiding.ROWS)
        gauge.fillers.append(lambda of: guiding.guiding_rows(of.x, of.columns, nodes, layout, of.table))
        if of_output:
            gauge.fillers.append(lambda of: guiding.guiding_output_rows(of.x, of.columns, steps, layout, of.table))
        if of_errors:
            moves = 0 if self.placing.site.line else 3 if self._bends_freely else 2
            settings = (self.error or 0) / self.scale, moves, layout
            gauge.fillers.append(lambda of: guiding.guiding_error_rows(of.x, of.columns, nodes, *settings, of.table))
        return gauge

    def _derive_rare(self, gauge: Gauge, names: Collection[str]) -> None:
        def direction(x: Floats) -> Floats:
            velocity = self.poses(x, np.zeros(1)).d1
            return (np.angle(velocity, deg=True) + np.degrees(x[TILT])) % 180

        def dwell(x: Floats) -> Floats:
            seeds = self.seeds(x)
            seeds = seeds._replace(omega=x[BRANCH] * seeds.omega, phi1=x[BRANCH] * seeds.phi1)  # on branch 1
            fits = best_fits(seeds, self.guide, 1, "span", 2 * np.degrees(x[HALF_SPAN]), self.radius)
            band = replace(self.tolerances, dwell_tolerance=(1 - self.dwell_in_hand) * self.tolerances.dwell_tolerance)
            return measure(Batch(seeds, self.guide, band, 1, fits), ["dwell"])["dwell"]

        for name, formula in (
            ("direction", direction),
            ("dwell", dwell),
            ("radius", lambda x: self.scale / abs(x[BEND])),
        ):
            if name in names:
                gauge.derive(name, formula)

    def starts(self, rng: np.random.Generator) -> Starts:
        """Each special point gets a span at random, and the scale at which that covers the length."""
        kinds = ["circle", "line"] if self.radius else [self.guide]  # a gentle arc is a bent line
        seeds = Seeds.joined([self.sampler.special_points(rng, kind, _CANDIDATES // len(kinds)) for kind in kinds])
        least, most = np.log(_SPANS[self.rocking])
        span = np.exp(rng.uniform(least, most, seeds.r.shape))
        scale: Any = self.given_ground
        if self.length:
            covered = abs(np.diff(seeds.poses(span * _FITTED_AT, self.branch).d, axis=0)).sum(axis=0)
            if scale:
                span = (span * self.length / (scale * covered)).clip(max=300)
            else:
                scale = self.length / covered
        x = self.with_guides(seeds.scaled(scale), span).T
        self.mirror_some(rng, x, [SHIFT, TILT, BEND])
        x[WAY] = np.sign(x[BEND]) if self.radius else rng.choice([-1, 1], x.shape[1])
        if self.placing.site.line and self.placing.site.confines:
            x = np.hstack([x, self._between_pivots(rng)])
        self.place(rng, x)
        return Starts(x.T, self.seeds(x).families())

    @np.errstate(all="ignore")
    def _between_pivots(self, rng: np.random.Generator) -> Floats:
        """A table of designs whose pivots are where they may be, and whose D moves along the line at its middle.

        That holds if the crank and the rocker both point to a pole on the line's normal there.
        """
        assert self.placing.site.line
        guide, (o, c) = self.placing.site.line.guide, self.placing.random_pivots(rng, _CANDIDATES)
        pole = guide.normal * np.tan(rng.uniform(-1.5, 1.5, _CANDIDATES))
        reach = np.maximum(abs(o), abs(c))
        a, b = (
            pivot + (pole - pivot) / abs(pole - pivot) * reach * rng.uniform(-1.2, 1.2, _CANDIDATES) for pivot in (o, c)
        )
        branch = np.sign(cross(c - a, b - a))
        lengths = self.scale * abs(np.array([a - o, b - a, c - b, c - o, b]))
        seeds = Seeds(*lengths, *(branch * np.angle([b / (b - a), (a - o) / (c - o)], deg=True)))
        speed = abs(seeds.poses(np.zeros(1), 1).d1)
        x = self.with_guides(seeds, np.degrees(self.scale / speed).clip(max=300)).T
        x[[ACROSS, PHI1, BRANCH, SHIFT, TILT, BEND]] *= branch
        x[WAY] = np.sign(dot(self.poses(x, np.zeros(1)).d1 * (c - o), guide.tangent))
        if self.radius:
            x[BEND] = x[WAY] * self.scale / self.radius
        return x

    @np.errstate(all="ignore")
    def with_guides(self, seeds: Seeds, span: Floats) -> Floats:
        """Rows of variables, with guides that pass evenly between five points of each stretch."""
        pose, middle = seeds.poses(span * _FITTED_AT, self.branch), len(_FITTED_AT) // 2
        speed = abs(pose.d1[middle])
        place = (pose.d - pose.d[middle]) * pose.d1[middle].conj() / (speed * self.scale)
        # The circle through D(φ1) is y = tilt·x + bend·|place|²/2. So is the line, with no bend.
        along, height, half_square = place.real, place.imag, abs(place) ** 2 / 2
        slope_of_square = (along * half_square).sum(axis=0) / (along**2).sum(axis=0)
        slope_of_height = (along * height).sum(axis=0) / (along**2).sum(axis=0)
        square_left, height_left = half_square - slope_of_square * along, height - slope_of_height * along
        bend = (square_left * height_left).sum(axis=0) / (square_left**2).sum(axis=0)
        if not self._bends_freely:
            bend = np.copysign(self.scale / (self.radius or np.inf), bend)
        misses = height_left - bend * square_left

        x = self.variables(seeds)
        x[HALF_SPAN], x[BEND], x[TOP_SPEED] = np.radians(span / 2), bend, abs(pose.d1).max(axis=0) / self.scale
        x[SHIFT] = (misses.max(axis=0) + misses.min(axis=0)) / 2
        x[TILT] = np.arctan(slope_of_height - bend * slope_of_square)
        return x.T

    def arguments(self, x: Floats) -> Row:
        span = min(2 * float(np.degrees(x[HALF_SPAN])), 360.0)
        own = {"span": span, "guide": self.guide, "radius": self.radius}
        return self.four_bar(x) | own | vars(self.tolerances) | {"fit": "best"} | self.placing.site.remembered_line

    def judged(self, arguments: Mapping[str, Any]) -> Row:
        design = Design.of(arguments)
        row = self.placed_row(design, evaluated_row(design)) | {"span": arguments["span"]}
        if design.line:
            ends = design.line.along(design.placement(design.pose(design.stretch_ends).d))
            row[COVERED] = 2 * min(-ends.min(), ends.max())
        if self.radius:
            row["radius"] = self.radius
        if self.error is not None:
            row |= {"error": self.error, **worst_at_corners(design, self.error, as_drawn=design.line is not None)}
        return row

    def confirmed(self, arguments: Row, row: Row) -> Row:
        design = Design.of(arguments)
        pose = design.pose(np.linspace(*design.stretch_ends, _DENSE))
        advance = dot(1j * design.guide.normal_at(pose.d), pose.d1)
        if advance.min() < 0 < advance.max():
            raise InputError("D doubles back on the stretch")
        return row | {"deviation": float(np.maximum(row["deviation"], abs(design.guide.deviation(pose.d)).max()))}
