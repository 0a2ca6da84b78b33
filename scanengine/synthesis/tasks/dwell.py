"""The task `dwell`: a six-bar whose lever or slider rests."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ...base.checks import Floats, Row, within_turn
from ...base.plane import circumcentre, cross, dot
from ...base.quantities import DYAD
from ...criteria.conditions import Condition
from ...criteria.kinetostatic import DWELL_PLACES, FORCES
from ...design.design import Design
from ...design.duties.dwelling import Dwelling
from ...design.followers import Dyad, RodAndLever, RodAndSlider
from ...design.placement import GivenLine
from ...errors import InputError
from ...kernels.models.variables import HALF_DWELL, LEVER, LEVER_ANGLE, MIDDLE, MOST_TURN_STEPS, ROD, ROD_ANGLE, SECTORS
from ..models.four_bars import LONGEST, SHORTEST, FourBarModel, add_output, chebyshev_nodes, turn_steps
from ..models.site import Site
from ..search.goal import MAXIMIZE, Limit, Objective
from ..search.model import ANY_ANGLE, CARRIED, LEAST, Evaluator, Rows, Starts
from ..search.search import Rounds, Search
from .limits import just_met, within_tolerance
from .task import Place, Requirement, Task, is_length, length_between

# Coarse and fine.
_NODES = {False: chebyshev_nodes(21), True: chebyshev_nodes(101)}
_STEPS = {False: turn_steps(36), True: turn_steps(MOST_TURN_STEPS)}
_CANDIDATES, _KEPT, _LEVERS = 4000, 500, 4
_IN_DWELL = np.array([-0.43, 0, 0.43, -0.5, -0.25, 0.25, 0.5])  # shares of it. A circle passes through the first three
_IN_TURN = np.arange(45, 360, 45)
_STILL_ENOUGH = 4  # times `within`; stiller starts are no better
_LONG_DWELL = 220.0  # degrees; few six-bars rest for longer
_MOST_LEAN = 0.7  # radians, of a start's lever or slide from the best transmission angle
_START_TRANSMISSION = 40.0  # degrees. The best six-bars lie well above any usual bound
_MOST_LINK_RATIO = 10  # of the size to the shortest link
_GROUND_IN_WIDTHS = 10.0  # of the plates, where nothing else tells of the size
_SIZE_IN_STROKES, _SENSIBLE_GROUND = 5.0, {"cm": 10.0, "m": 0.1, "in": 4.0}
_LINKS = ("size", "shortest", "envelope", "r", "b", "c", "ground", "k", "rod", "lever")
_PEAK_FORCES = tuple(f"peak_{force}" for force in FORCES)
_TRAVEL_ROUNDING = 2e-3  # of a swing or a stroke: twice what a search may exceed it by


class DwellTask(Task):
    """Find the six-bars whose output dwells, with the best transmission angles.

    Args:
        dwell: The crank angle for which the output rests, in degrees.
        within: How far it may stray meanwhile, either way: degrees of a lever, or a slider's length.
        swing: A lever's whole range, in degrees.
        stroke: In place of --swing: a slider's whole travel.
        start: In place of --stroke: the x,y at which the slider's travel starts.
        end: Where it ends.
    """

    name = "dwell"
    categories = ("linkage_type", "dwell_at")
    rounds = Rounds(starts=1536, first_trials=50, survivors=96, later_trials=300)
    usual_objective = Objective("transmission_cycle", MAXIMIZE)
    columns = (*DYAD, *Task.columns, "dwell_at", "within", "worst_within")
    tolerance: float

    def __init__(
        self,
        *,
        dwell: float,
        within: float,
        swing: float | None = None,
        stroke: float | None = None,
        start: Place = None,
        end: Place = None,
    ) -> None:
        self.line = GivenLine.checked(start, end, None)
        if self.line and swing:
            raise InputError("start and end are those of a slider's stroke; place a lever by pivots, fixed and room")
        stroke = length_between(self.line, "stroke", stroke)
        travel = swing or stroke
        if travel is None or (swing and stroke):
            raise InputError("a dwell needs either a lever's swing or a slider's stroke")
        for name, value, ceiling in ("dwell", dwell, 360), ("within", within, travel / 2), ("swing", swing or 0, 360):
            if value >= ceiling:
                raise InputError(f"{name} must be below {ceiling:g}, but is {value:g}")
        self.dwell, self.tolerance, self.travel, self.turns = dwell, within, travel, swing is not None
        self.travel_name = "swing" if self.turns else "stroke"

    @property
    def quantities(self) -> tuple[str, ...]:
        of_output = (
            "peak_velocity",
            "peak_acceleration",
            "dwell",
            "within",
            "overshoot",
            self.travel_name,
            "transmission_output",
            *_PEAK_FORCES,
        )
        return (
            *super().quantities,
            "phi1",
            *of_output,
            "pivot_x",
            "pivot_y",
            "rod",
            "lever" if self.turns else "slide",
        )

    def check_site(self, site: Site) -> None:
        if self.line:
            site.check_reach("the stroke", self.line.points, 0)
        elif not self.turns:
            site.check_length("stroke", self.travel)

    def search(self, requirement: Requirement) -> Search:
        scale = self._scale(requirement)
        if not scale and requirement.error is not None:
            raise InputError("an error means little to a linkage of any size; give the ground, or bound size in where")
        settings = requirement.model_settings(scale or 1.0, follower="lever" if self.turns else "slider")
        settings["least_cycle"] = max(settings["least_cycle"], _START_TRANSMISSION)
        if not scale:
            settings["ranges"] = {"ground": (1.0, 1.0)}
        at_least, *is_fixed = requirement.at_least("dwell", self.dwell)
        model = DwellModel(
            **settings,
            dwell=self.dwell,
            within=self.tolerance,
            travel=self.travel,
            turns=self.turns,
            may_dwell_longer=not is_fixed,
        )
        own = [*self._travel_limits(requirement), within_tolerance("within", self.tolerance, model.worst("within"))]
        if model.may_dwell_longer:
            own.append(at_least)
        if requirement.floor("shortest") is None:
            own.append(Limit(f"shortest >= size / {_MOST_LINK_RATIO}", "size", "shortest", _MOST_LINK_RATIO))
        own += [
            limit for test in requirement.conditions if test.names == {"dwell_at"} for limit in _overshoot_limits(test)
        ]
        if not self.turns:
            own += requirement.size_cap("stroke", self.travel)
        goal = requirement.goal(model, own)
        has_least_size = requirement.error or requirement.stock or any(map(requirement.floor, _LINKS))
        if self.turns and not has_least_size and not model.ranges:
            goal = replace(goal, tie_break=None)  # a lever swings as far at any scale, so it would shrink to nothing
        return requirement.search(model, goal)

    def _travel_limits(self, requirement: Requirement) -> list[Limit]:
        if not self.line:
            return requirement.at_least(self.travel_name, self.travel)
        requirement.refuse_objective("start and end decide it", "stroke")
        return just_met("stroke", self.travel, may_exceed=False)

    def _scale(self, requirement: Requirement) -> float:
        """A likely ground, from the first thing that tells of the machine's size; 0 if nothing does."""
        if requirement.ground:
            return requirement.ground
        if most := requirement.ceiling("size"):
            return most / 2
        if least := requirement.floor("shortest"):
            return 5 * least
        if not self.turns:
            return 2 * self.travel
        if len(fixed := list(requirement.site.fixed.values())) > 1 and fixed[0] != fixed[1]:
            return abs(fixed[1] - fixed[0])
        if (diagonal := requirement.site.for_pivots.diagonal) < np.inf:
            return diagonal / 3
        if requirement.stock:
            return _GROUND_IN_WIDTHS * requirement.stock.width
        on_lengths = [one for one in requirement.limits if any(map(is_length, one.terms))]
        return max((abs(limit.number or 0) for limit in on_lengths), default=0)

    def faults(self, requirement: Requirement, design: Design, row: Row) -> list[str]:
        name, faults, (_, *at_most) = self.travel_name, [], self._travel_limits(requirement)
        if at_most and row[name] > (1 + _TRAVEL_ROUNDING) * self.travel:
            faults.append(f"{name} is {row[name]:.4g}, and must be {self.travel:g}")
        if self.line and design.six_bar:
            places = design.placement(design.six_bar.turn.joint)
            along = self.line.along(places)
            miss = max(
                abs(places[np.nanargmin(along)] - self.line.start), abs(places[np.nanargmax(along)] - self.line.end)
            )
            if miss > _TRAVEL_ROUNDING * self.travel:
                faults.append(f"the slider turns back up to {miss:.3g} from the line's ends")
        return faults

    def is_duty_of(self, design: Design) -> bool:
        duty = design.duty
        return isinstance(duty, Dwelling) and duty.dyad.turns == self.turns and (duty.angle or 0) >= self.dwell

    def sensible_scale(self, requirement: Requirement) -> dict[str, float]:
        if self.turns:
            return {} if self._scale(requirement) else {"ground": _SENSIBLE_GROUND.get(requirement.unit, 100.0)}
        return requirement.sensible_size(self.line[:2] if self.line else [], _SIZE_IN_STROKES * self.travel)


def _overshoot_limits(test: Condition) -> list[Limit]:
    """A condition on `dwell_at`, as bounds that a search can move toward."""
    ranges = list(DWELL_PLACES.values())
    allowed = [end for code, ends in enumerate(ranges) if test.holds({"dwell_at": np.array(code)}) for end in ends] or [
        0.0
    ]
    limits = []
    if min(allowed) > ranges[0][0]:
        limits.append(Limit(test.text, min(allowed), "overshoot", negotiable=True))
    if max(allowed) < ranges[-1][1]:
        limits.append(Limit(test.text, "overshoot", max(allowed), negotiable=True))
    return limits


@dataclass(frozen=True, kw_only=True)
class DwellModel(FourBarModel):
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
    def bounds(self) -> Floats:
        link = SHORTEST, LONGEST
        lever = link if self.turns else CARRIED
        dyad = {ROD: link, ROD_ANGLE: ANY_ANGLE, LEVER: lever, LEVER_ANGLE: ANY_ANGLE, MIDDLE: (-9, 9)}
        return self.bounds_with(dyad | {HALF_DWELL: (0, np.pi) if self.may_dwell_longer else CARRIED})

    def add_rows(self, evaluator: Evaluator, names: Collection[str], fine: bool) -> None:
        from ...kernels.models import dwelling

        quantities, reserve, nodes = evaluator.quantities, evaluator.reserve, _NODES[fine]
        links, reaches, pivot = reserve("links", 2), reserve("reaches", 2), reserve("pivot", 2)
        quantities["shortest"] = quantities["shortest"]._replace(stop=links.stop)
        quantities["size"] = quantities["size"]._replace(stop=reaches.stop)
        for row, name in enumerate(("rod", "lever"), links.first):
            quantities[name] = Rows(row, row + 1, unit=self.scale)
        for row, name in enumerate(("pivot_x", "pivot_y"), pivot.first):
            quantities[name] = Rows(row, row + 1, unit=self.scale, signed=True)
        at_b, at_e = reserve("transmission_cycle", 2), reserve("transmission_at_e", 2 * SECTORS)
        quantities["transmission_cycle"] = Rows(at_b.first, at_e.stop, LEAST, signed=True)
        quantities["transmission_output"] = at_e._replace(sense=LEAST, signed=True)
        quantities["overshoot"] = reserve("overshoot", 2, LEAST)
        quantities["dwell"] = reserve("dwell", unit=np.degrees(2))

        unit, rate_unit = (np.degrees(1), 1.0) if self.turns else (self.scale, self.scale)
        add_output(evaluator, names, "swing" if self.turns else "stroke", unit, rate_unit)
        quantities["within"] = reserve("ripple", 2 * nodes.size, unit=unit, ripple=True)
        if self.error is not None:
            quantities["worst_within"] = reserve("worst", 2 * nodes.size, unit=unit, ripple=True, estimate=True)

        layout = evaluator.layout(dwelling.ROWS, dwelling.OPTIONAL)
        evaluator.add_kernel(dwelling.dwelling_rows, nodes, _STEPS[fine], self.turns, layout)
        if self.error is not None:
            evaluator.add_kernel(dwelling.dwelling_error_rows, nodes, self.turns, self.error / self.scale, layout)
        if forces := [name for name in _PEAK_FORCES if name in names]:
            for name in forces:
                quantities[name] = reserve(name, 2 * SECTORS, unit=1 / self.scale if self.turns else 1.0)
            layout = evaluator.layout(dwelling.FORCE_ROWS, _PEAK_FORCES)
            evaluator.add_kernel(dwelling.dwelling_force_rows, _STEPS[fine], self.turns, layout)

    def derived(self, name: str, x: Floats) -> Floats:
        return self._dyad(x).columns[name] if name == "slide" else super().derived(name, x)

    def _dyad(self, x: Floats) -> Dyad:
        """Of a table of variables, or of one design's."""
        rod, lever = self.scale * x[[ROD, LEVER]] * np.exp(1j * x[[ROD_ANGLE, LEVER_ANGLE]])
        e = self.poses(x, np.zeros(())).d + rod
        if self.turns:
            return RodAndLever(e - lever, abs(rod), abs(lever), np.sign(cross(rod, lever)))
        return RodAndSlider(e, abs(rod), slide=within_turn(np.angle(lever * np.sign(dot(rod, lever)), deg=True)))

    def shapes(self, x: Floats) -> Floats:
        own, dyad = super().shapes(x), self._dyad(x.T)
        links, reaches = dyad.lengths.values(), dyad.reaches(self.seeds(x.T).ground)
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
        return {"dwell": 2 * float(np.degrees(x[HALF_DWELL])), "guide": "circle"} | super().arguments(x) | columns

    def row_of(self, design: Design, names: Collection[str]) -> Row:
        assert isinstance(design.duty, Dwelling)
        design.duty.mechanism.check_turns()
        return design.as_row(names) | {"dwell": design.duty.angle}
