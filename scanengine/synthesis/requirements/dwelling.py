"""A six-bar whose lever or slider dwells, as a model to polish."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.checks import Floats, within_turn
from ...base.plane import circumcentre, cross, dot
from ...design.design import Design
from ...design.followers import Dyad
from ...design.rows.evaluated import evaluated_row
from ...kernels.models.variables import HALF_DWELL, LEVER, LEVER_ANGLE, MIDDLE, MOST_TURN_STEPS, ROD, ROD_ANGLE, SECTORS
from ...making.made_parts import worst_at_corners
from .four_bars import LONGEST, SHORTEST, FourBars, add_output, chebyshev_nodes, turn_steps
from .gauge import ANY_ANGLE, CARRIED, LEAST, Gauge, Rows
from .model import Row, Starts

# Coarse and fine.
_NODES = {False: chebyshev_nodes(21), True: chebyshev_nodes(101)}
_STEPS = {False: turn_steps(36), True: turn_steps(MOST_TURN_STEPS)}
_CANDIDATES, _KEPT, _LEVERS = 4000, 500, 4
_IN_DWELL = np.array([-0.43, 0, 0.43, -0.5, -0.25, 0.25, 0.5])  # shares of it. A circle passes through the first three
_IN_TURN = np.arange(45, 360, 45)
_STILL_ENOUGH = 4  # times `within`; stiller starts are no better
_LONG_DWELL = 220.0  # degrees; few six-bars rest for longer
_MOST_LEAN = 0.7  # radians, of a start's lever or slide from the best transmission angle


@dataclass(frozen=True, kw_only=True)
class Dwelling(FourBars):
    """`travel` is the swing in degrees if the output `turns`, and otherwise the stroke."""

    dwell: float
    within: float
    travel: float
    turns: bool
    may_dwell_longer: bool

    @property
    def given(self) -> Row:
        return super().given | ({} if self.may_dwell_longer else {"dwell": self.dwell})

    @property
    def straying(self) -> str:
        return "within" if self.error is None else "worst_within"

    @property
    def bounds(self) -> Floats:
        link = SHORTEST, LONGEST
        lever = link if self.turns else CARRIED
        dyad = {ROD: link, ROD_ANGLE: ANY_ANGLE, LEVER: lever, LEVER_ANGLE: ANY_ANGLE, MIDDLE: (-9, 9)}
        return self.bounds_with(dyad | {HALF_DWELL: (0, np.pi) if self.may_dwell_longer else CARRIED})

    def gauge(self, names: Collection[str], fine: bool) -> Gauge:
        from ...kernels.models import dwelling

        gauge, steps = self.four_bar_gauge(names, fine), _STEPS[fine]
        quantities, nodes = gauge.quantities, _NODES[fine]
        links, reaches = gauge.reserve("links", 2), gauge.reserve("reaches", 2)
        quantities["shortest"] = quantities["shortest"]._replace(stop=links.stop)
        quantities["size"] = quantities["size"]._replace(stop=reaches.stop)
        pivot = gauge.reserve("pivot", 2)
        for name, row in ("rod", links.first), ("lever", links.first + 1), ("pivot_x", pivot.first):
            quantities[name] = Rows(row, row + 1, unit=self.scale)
        quantities["pivot_y"] = Rows(pivot.first + 1, pivot.stop, unit=self.scale)
        at_b, at_e = gauge.reserve("transmission_cycle", 2), gauge.reserve("transmission_at_e", 2 * SECTORS)
        quantities["transmission_cycle"] = Rows(at_b.first, at_e.stop, LEAST)
        quantities["overshoot"] = gauge.reserve("overshoot", 2, LEAST)

        unit, rate_unit = (np.degrees(1), 1.0) if self.turns else (self.scale, self.scale)
        add_output(gauge, names, "swing" if self.turns else "stroke", unit, rate_unit)
        quantities["within"] = gauge.reserve("ripple", 2 * nodes.size, unit=unit)
        if self.error is not None:
            quantities["worst_within"] = gauge.reserve("worst", 2 * nodes.size, unit=unit)
        quantities["dwell"] = gauge.reserve("dwell", unit=np.degrees(2))
        if "slide" in names:
            gauge.derive("slide", lambda x: self._dyad(x).slide)

        layout, turns = gauge.layout(dwelling.ROWS), self.turns
        gauge.fillers.append(lambda of: dwelling.dwelling_rows(of.x, of.columns, nodes, steps, turns, layout, of.table))
        if self.error is not None:
            settings = turns, self.error / self.scale, layout
            gauge.fillers.append(lambda of: dwelling.dwelling_error_rows(of.x, of.columns, nodes, *settings, of.table))
        return gauge

    def _dyad(self, x: Floats) -> Dyad:
        """Of a table of variables, or of one design's."""
        rod, lever = self.scale * x[[ROD, LEVER]] * np.exp(1j * x[[ROD_ANGLE, LEVER_ANGLE]])
        e = self.poses(x, np.zeros(())).d + rod
        if self.turns:
            return Dyad(e - lever, abs(rod), abs(lever), np.sign(cross(rod, lever)))
        return Dyad(e, abs(rod), slide=within_turn(np.angle(lever * np.sign(dot(rod, lever)), deg=True)))

    def shapes(self, x: Floats) -> Floats:
        own, dyad = super().shapes(x), self._dyad(x.T)
        links, reaches = dyad.lengths(self.seeds(x.T).ground)
        return np.column_stack([own, np.column_stack([*reaches, *links]) / self.scale])

    @np.errstate(all="ignore")
    def starts(self, rng: np.random.Generator) -> Starts:
        """The rod is the radius of the circle that D follows in the dwell, and the lever as long as gives the swing."""
        seeds = self.sampler.special_points(rng, "circle", _CANDIDATES)
        dwell = rng.uniform(self.dwell, max(self.dwell, _LONG_DWELL)) if self.may_dwell_longer else self.dwell
        path = seeds.poses(np.append(dwell * _IN_DWELL, _IN_TURN)[:, None], self.branch).d
        centre = circumcentre(*path[:3])
        rod = centre - path[1]
        strays = abs(path - centre) - abs(rod)
        stroke = np.ptp(strays, axis=0)
        stillness = np.ptp(strays[: _IN_DWELL.size], axis=0) / (2 * stroke) * self.travel / self.within
        usable = np.flatnonzero(
            (abs(rod) < 4 * seeds.longest) & (stroke < 1.5 * abs(rod)) & (stroke > 0.02 * seeds.longest)
        )
        stillest = np.lexsort((rng.random(usable.size), np.maximum(stillness[usable], _STILL_ENOUGH)))[:_KEPT]
        rows = np.repeat(usable[stillest], _LEVERS)

        scale = self.given_ground or (self.scale if self.turns else self.travel / stroke[rows])
        seeds, side = seeds.take(rows).scaled(scale), rng.choice([-1, 1], rows.size)
        x = self.variables(seeds)
        x[HALF_DWELL] = np.radians(dwell / 2)
        x[ROD], x[ROD_ANGLE] = abs(rod[rows]) * scale / self.scale, np.angle(rod[rows])
        x[LEVER], x[LEVER_ANGLE] = 1.0, x[ROD_ANGLE] + rng.uniform(-_MOST_LEAN, _MOST_LEAN, rows.size)
        if self.turns:
            x[LEVER] = stroke[rows] * scale / self.scale / (2 * np.sin(np.radians(min(self.travel, 170)) / 2))
            x[LEVER_ANGLE] += side * np.pi / 2
        self.mirror_some(rng, x, [ROD_ANGLE, LEVER_ANGLE])
        self.place(rng, x, [self._dyad(x).pivot / self.scale] if self.turns else [])
        return Starts(x.T, 2 * seeds.families() + (side > 0))

    def arguments(self, x: Floats) -> Row:
        columns: Row = {name: float(value) for name, value in self._dyad(x).columns.items()}
        if self.turns:
            columns["side"] = int(columns["side"])
        return {"dwell": 2 * float(np.degrees(x[HALF_DWELL])), "guide": "circle"} | self.four_bar(x) | columns

    def judged(self, arguments: Mapping[str, Any]) -> Row:
        design = Design.of(arguments)
        row = self.placed_row(design, evaluated_row(design)) | {"dwell": arguments["dwell"]}
        if self.error is not None:
            row |= {"error": self.error, **worst_at_corners(design, self.error)}
        return row
