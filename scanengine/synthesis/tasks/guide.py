"""The tasks `line` and `circle`: a four-bar that guides D along one."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.checks import Floats, Row
from ...base.plane import cross, dot
from ...base.quantities import DESIGN_NUMBERS
from ...criteria import lift
from ...criteria.batch import Batch, Tolerances
from ...criteria.kinematic import best_fits
from ...criteria.registry import NUMERIC_CRITERIA
from ...design.design import Design
from ...design.duties.guiding import Guiding
from ...design.placement import GivenLine
from ...errors import InputError
from ...kernels.models import variables as var
from ...points.compiling import JUDGING
from ..models.four_bars import FourBarModel, add_cycle, add_output, chebyshev_nodes, turn_steps
from ..models.seeds import Seeds
from ..models.site import Site
from ..search.goal import Limit
from ..search.model import CARRIED, LEAST, Evaluator, Starts
from ..search.search import Search
from .limits import four_bar_proportions, within_tolerance
from .task import Place, Requirement, Task, length_between

# Coarse and fine.
_NODES = {False: chebyshev_nodes(25), True: chebyshev_nodes(var.MOST_NODES)}
_STEPS = {False: turn_steps(48), True: turn_steps(var.MOST_TURN_STEPS)}
_LIFT_STEPS = {False: 18, True: lift.STEPS}
_CANDIDATES = 3000
_SPANS = {False: (40.0, 280.0), True: (15.0, 280.0)}  # degrees, of cranks that turn and of those that may rock
_FITTED_AT = np.array([-0.5, -0.25, 0, 0.25, 0.5])[:, None]  # shares of the span
_DENSE = 20_001
_COVERED = "_covered"  # how much of a given line the stretch covers, about its middle


class LineTask(Task):
    """Find the smallest four-bars that guide a point along a straight line.

    Args:
        tolerance: How far D may stray from the guide, either way.
        length: The length of guide that D must cover.
        start: In place of a length: the x,y at which this very line starts.
        end: Where it ends.
        rocking: Allow a crank that cannot turn fully.
    """

    name = "line"
    kernels = (*JUDGING, *Task.kernels)
    columns = ("span", *Task.columns, "deviation", "worst_deviation", "speed_ratio", "lift")
    tolerance: float
    radius: float | None = None

    def __init__(
        self,
        *,
        length: float | None = None,
        tolerance: float,
        start: Place = None,
        end: Place = None,
        rocking: bool = False,
    ) -> None:
        self.line = GivenLine.checked(start, end, self.radius)
        length = length_between(self.line, "length", length)
        if length is None:
            needs = "length, radius, tolerance" if self.radius else "length, tolerance"
            raise InputError(f"a {self.name} needs {needs}; length is missing, and no start and end take its place")
        if not 1e-9 <= tolerance / length < 0.5:
            raise InputError("the tolerance must be from a billionth to half of the length; are both in the same unit?")
        self.length, self.tolerance, self.rocking = length, tolerance, rocking

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*DESIGN_NUMBERS, *NUMERIC_CRITERIA)

    def check_site(self, site: Site) -> None:
        if self.line:
            site.check_reach("the arc" if self.radius else "the line", self.line.points, self.tolerance)
        elif not self.radius:
            site.check_length("length", self.length)

    def search(self, requirement: Requirement) -> Search:
        if requirement.names("lift") and (self.radius or self.rocking):
            why = (
                "an arc has none" if self.radius else "a crank that rocks comes back the way that it went; drop rocking"
            )
            raise InputError(f"lift is the height of D's way back over a line, and {why}")
        model = GuideModel(
            **requirement.model_settings(self.length, is_held=self.line is not None),
            guide=self.name,
            tolerances=Tolerances(self.tolerance),
            length=self.length,
            radius=self.radius,
            judges_speed=requirement.names("speed_ratio"),
        )
        at_least, *at_most = requirement.at_least("length", self.length)
        if self.line:
            wording = f"D covers only {{:.4g}} of the {self.length:.4g} from start to end"
            at_least = Limit("start and end", self.length, _COVERED, negotiable=True, wording=wording)
        own = [at_least, *at_most, within_tolerance("tolerance", self.tolerance, model.worst("deviation"))]
        own += four_bar_proportions(requirement.limits, model.ranges) + requirement.size_cap("length", self.length)
        return requirement.search(model, requirement.goal(model, own))

    def is_duty_of(self, design: Design) -> bool:
        duty = design.duty
        is_on_span = isinstance(duty, Guiding) and duty.fit.rule == "span"
        return is_on_span and design.guiding.line == self.line and design.guiding.fit.radius == self.radius


class CircleTask(LineTask):
    """Find the smallest four-bars that guide a point along an arc.

    Args:
        radius: The arc's radius.
        tolerance: How far D may stray from the guide, either way.
        length: The length of guide that D must cover.
        start: In place of a length: the x,y at which this very arc starts.
        end: Where it ends. It runs anticlockwise from its start.
        rocking: Allow a crank that cannot turn fully.
    """

    name = "circle"

    def __init__(
        self,
        *,
        length: float | None = None,
        radius: float,
        tolerance: float,
        start: Place = None,
        end: Place = None,
        rocking: bool = False,
    ) -> None:
        self.radius = radius
        super().__init__(length=length, tolerance=tolerance, start=start, end=end, rocking=rocking)
        if self.length > 2 * math.pi * radius:
            raise InputError(f"the length {self.length:g} is more than a circle of radius {radius:g} has")


@dataclass(frozen=True, kw_only=True)
class GuideModel(FourBarModel):
    """With no `length`, the ground sets the scale. A circle with no `radius` may have any."""

    guide: str
    tolerances: Tolerances
    length: float | None = None
    radius: float | None = None
    judges_speed: bool = False
    dwell_in_hand: float = 0.0  # the share of the dwell's tolerance that polishing leaves unused

    @property
    def given(self) -> Row:
        return super().given | vars(self.tolerances) | {"fit": "best", "guide": self.guide, "radius": self.radius}

    @property
    def _bends_freely(self) -> bool:
        return self.guide == "circle" and not self.radius

    @property
    def bounds(self) -> Floats:
        guide = {var.HALF_SPAN: (1e-3, np.pi), var.SHIFT: (-10, 10), var.TILT: (-np.pi, np.pi)}
        bend = (-1e3, 1e3) if self._bends_freely else CARRIED
        top_speed = (1e-6, 1e3) if self.judges_speed else CARRIED
        return self.bounds_with({**guide, var.BEND: bend, var.TOP_SPEED: top_speed})

    def add_rows(self, evaluator: Evaluator, names: Collection[str], fine: bool) -> None:
        from ...kernels.models import guiding

        quantities, reserve, nodes = evaluator.quantities, evaluator.reserve, _NODES[fine]
        add_cycle(evaluator)
        quantities["deviation"] = reserve("ripple", 2 * nodes.size, unit=self.scale, ripple=True)
        quantities["length"] = quantities[_COVERED] = reserve("length", unit=self.scale)
        quantities["span"] = reserve("span", unit=np.degrees(2))
        evaluator.floors.append(reserve("advance", nodes.size))
        if self.judges_speed:
            quantities["speed_ratio"] = reserve("speed_ratio", nodes.size, LEAST)
            evaluator.floors.append(reserve("below_top_speed", nodes.size))
        if of_output := not {"stroke", "peak_velocity", "peak_acceleration"}.isdisjoint(names):
            add_output(evaluator, names, "stroke", self.scale, self.scale)
        if "lift" in names:
            quantities["lift"] = reserve("lift", unit=self.scale)
        if of_errors := self.error is not None or "sensitivity" in names:
            quantities["sensitivity"] = reserve("sensitivity", nodes.size)
        if self.error is not None:
            quantities["worst_deviation"] = reserve(
                "worst", 2 * nodes.size, unit=self.scale, ripple=True, estimate=True
            )

        layout = evaluator.layout(guiding.ROWS, guiding.OPTIONAL)
        evaluator.add_kernel(guiding.guiding_rows, nodes, layout)
        if of_output:
            evaluator.add_kernel(guiding.guiding_output_rows, _STEPS[fine], layout)
        if "lift" in names:
            evaluator.add_kernel(guiding.guiding_lift_rows, _LIFT_STEPS[fine], layout)
        if of_errors:
            moves = 0 if self.is_held_as_drawn else 3 if self._bends_freely else 2
            evaluator.add_kernel(guiding.guiding_error_rows, nodes, (self.error or 0) / self.scale, moves, layout)

    def batch(self, x: Floats) -> Batch:
        numbers = super().batch(x).numbers
        fits = best_fits(numbers, self.guide, 1, "span", 2 * np.degrees(x[var.HALF_SPAN]), self.radius)
        band = replace(self.tolerances, dwell_tolerance=(1 - self.dwell_in_hand) * self.tolerances.dwell_tolerance)
        return Batch(numbers, self.guide, band, 1, fits)

    def derived(self, name: str, x: Floats) -> Floats:
        if name == "direction":
            return (np.angle(self.poses(x, np.zeros(1)).d1, deg=True) + np.degrees(x[var.TILT])) % 180
        return self.scale / abs(x[var.BEND]) if name == "radius" else super().derived(name, x)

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
        self.mirror_some(rng, x, [var.SHIFT, var.TILT, var.BEND])
        x[var.WAY] = np.sign(x[var.BEND]) if self.radius else rng.choice([-1, 1], x.shape[1])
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
        x[[var.ACROSS, var.PHI1, var.BRANCH, var.SHIFT, var.TILT, var.BEND]] *= branch
        x[var.WAY] = np.sign(dot(self.poses(x, np.zeros(1)).d1 * (c - o), guide.tangent))
        if self.radius:
            x[var.BEND] = x[var.WAY] * self.scale / self.radius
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
        x[var.HALF_SPAN], x[var.BEND] = np.radians(span / 2), bend
        x[var.TOP_SPEED] = abs(pose.d1).max(axis=0) / self.scale
        x[var.SHIFT] = (misses.max(axis=0) + misses.min(axis=0)) / 2
        x[var.TILT] = np.arctan(slope_of_height - bend * slope_of_square)
        return x.T

    def arguments(self, x: Floats) -> Row:
        line, span = self.placing.site.line, min(2 * float(np.degrees(x[var.HALF_SPAN])), 360.0)
        return super().arguments(x) | {"span": span} | (line.columns if line else {})

    def row_of(self, design: Design, names: Collection[str]) -> Row:
        duty = design.guiding
        row = design.as_row(names) | {"span": duty.fit.target} | ({"radius": self.radius} if self.radius else {})
        if duty.line:
            ends = duty.line.along(design.joints(duty.stretch)["D"])
            row[_COVERED] = 2 * min(-ends.min(), ends.max())
        return row

    def confirmed(self, arguments: Row, row: Row) -> Row:
        duty = Design.of(arguments).guiding
        pose = duty.mechanism.pose(np.linspace(*duty.stretch, _DENSE))
        advance = dot(1j * duty.guide.normal_at(pose.d), pose.d1)
        if advance.min() < 0 < advance.max():
            raise InputError("D doubles back on the stretch")
        return row | {"deviation": float(np.maximum(row["deviation"], abs(duty.guide.deviation(pose.d)).max()))}
