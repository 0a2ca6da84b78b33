"""The task `poses`: a four-bar whose coupler passes through poses, in their order."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.checks import Floats, Row
from ...base.plane import Complex, cross, dot
from ...design.design import Design
from ...design.targets import Targets
from ...errors import InputError
from ...kernels.models import variables as var
from ..poses.motion import read_poses
from ..search.finishing import Finished, as_it_is
from ..search.goal import MAXIMIZE, Limit, Objective
from ..search.model import ANY_ANGLE, CARRIED, Evaluator, Starts
from ..search.search import ALIKE, Search, distinct_places, explore
from .limits import judged_transmission, within_tolerance
from .targets import MISSES, TargetModel, TargetTask, spread_rows
from .task import Requirement, TargetTable

_LINKS, _KEPT_LINKS, _CANDIDATES = 400, 200, 3000
_MOST_POSES, _STEPS = 12, 20  # that links are fitted to, and the steps of that fit
_ANY_PIVOT_SERVES = 3  # poses, at the most; so a pivot can stay where it was drawn
_DAMPING = 0.03  # of the squared misses
_PIN_REACHES = (0.05, 4.0)  # scales from D
_EXACT_PLACE, _EXACT_ANGLE = 1e-8, 1e-6  # of the scale, and degrees
_PLACE_ROUNDING, _ANGLE_ROUNDING = 1e-5, 1e-3  # of a changed design: of its size, and degrees
_MOST_EXACT_POSES = 5
# So few poses leave the size free, and ever longer links would win by a fraction of a degree.
_FEW_POSES, _USUAL_SIZE = 3, 3.0
_FURTHER_BATCHES, _UNPOLISHED, _AS_IT_IS = 4, 400, 1e-7


class PoseTask(TargetTask):
    """Find the four-bars that carry a body through poses in their order, with the best transmission angles.

    Args:
        table: A table with the columns x, y and angle. Up to five poses are met exactly.
        pose: In place of the table: a pose as x,y,angle. Repeatable.
        tolerance: How far D may miss each pose's place. More than five poses need it, and --within.
        within: How far the body may miss each pose's angle, in degrees.
        radians: The unit of the table's angles. By default that of their heading, or degrees.
        rocking: Allow a crank that cannot turn fully.
    """

    name = "poses"
    kernels = ()
    noun = "set of poses"
    table = TargetTable("pose", (("x", "y", "angle"),), read_poses, has_angles=True)

    def __init__(
        self, *, targets: Any, tolerance: float | None = None, within: float | None = None, rocking: bool = False
    ) -> None:
        self.targets = Targets.checked("poses", targets)
        self.tolerance, self.within, self.rocking = tolerance, within, rocking
        self.usual_objective = Objective(judged_transmission(rocking), MAXIMIZE)
        misses = ("deviation", "within", "worst_deviation", "worst_within") if tolerance else ()
        self.columns = ("span", *TargetTask.columns, *misses)
        poses = list(zip(self.targets.places.tolist(), (np.asarray(self.targets.angles) % 360).tolist(), strict=True))
        if len(poses) > 2 and poses[-1] == poses[0] and not rocking:
            logging.getLogger("scanengine").warning("Note: the last pose is the first again, which every turn ends in.")
            self.targets, poses = self.targets.take(slice(-1)), poses[:-1]
        if (tolerance is None) != (within is None):
            raise InputError("poses that need not be met exactly take both a tolerance, and within for their angles")
        if tolerance is None and len(poses) > _MOST_EXACT_POSES:
            raise InputError(
                f"a four-bar meets at most {_MOST_EXACT_POSES} poses exactly, and there are {len(poses)}. "
                "Give a tolerance for their places, and within for their angles in degrees"
            )
        seen: dict[tuple[complex, float], int] = {}
        for number, pose in enumerate(poses, 1):
            if seen.setdefault(pose, number) != number:
                raise InputError(f"poses {seen[pose]} and {number} are the same; a turn passes each pose only once")

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*super().quantities, "within")

    def search(self, requirement: Requirement) -> Search:
        settings = self.model_settings(requirement)
        model = PoseModel(**settings, targets=self.targets, tolerance=self.tolerance, within=self.within)
        own = [] if self.within is None else [within_tolerance("within", self.within, model.worst("within"))]
        goal = self.goal(requirement, model, *own)
        is_bounded = requirement.ground or requirement.ceiling("size") or requirement.ceiling("envelope")
        if len(self.targets) <= _FEW_POSES and not is_bounded and not requirement.asked_objectives:
            goal = goal.with_limits(Limit("size", "size", _USUAL_SIZE * model.scale, soft=True))
        if self.tolerance is not None:
            return requirement.search(model, goal)

        requirement.refuse_objective("the poses are met exactly", *MISSES, "within")
        # Exact poses leave so little choice that a safeguard, or the whole turn, may be what stands in the way.
        safeguard = judged_transmission(self.rocking)
        limits = tuple(replace(limit, negotiable=True) if limit.large == safeguard else limit for limit in goal.limits)
        advice = ". A tolerance and within let the poses be missed a little"
        if not self.rocking:
            advice += ", and rocking allows a crank that cannot turn fully"
        goal = replace(goal, limits=limits, advice=advice, checks=(model.is_exact,))
        return requirement.search(model, goal, _ExactSearch)

    def faults(self, requirement: Requirement, design: Design, row: Row) -> list[str]:
        is_missed = row["deviation"] > _PLACE_ROUNDING * row["size"] or row["within"] > _ANGLE_ROUNDING
        if self.tolerance is None and is_missed:
            return [f"the poses are missed by up to {row['deviation']:.3g} and {row['within']:.3g}°"]
        return []


class _ExactSearch(Search):
    """Exact poses have few optima. So they are followed by starts that meet the limits as they are, and differ."""

    def completed(self, found: list[Finished], most: int) -> list[Finished]:
        found, model, goal = super().completed(found, most), self.model, self.goal
        jobs = [(model, goal, (self.seed, batch), _UNPOLISHED, 1) for batch in range(_FURTHER_BATCHES)]
        starts, best = self.ranked(self.run(explore, jobs, 0)), self.best_distinct(found, most)
        worse = starts.x[(starts.violation < _AS_IT_IS) & (starts.cost > goal.objective.cost(best[0].row))]
        shapes = model.shapes(np.vstack([[one.x for one in best], worse]))
        chosen = [worse[n - len(best)] for n in distinct_places(shapes, 4 * ALIKE, most) if n >= len(best)]
        return found + [one for one in self.run(as_it_is, [(model, goal, x) for x in chosen], 0) if one]


@dataclass(frozen=True, kw_only=True)
class PoseModel(TargetModel):
    """With no `tolerance` and `within`, the poses are met exactly."""

    within: float | None = None

    @property
    def bounds(self) -> Floats:
        return self.bounds_with({var.PHI1: CARRIED, var.POSE_OFFSET: ANY_ANGLE})

    def add_kernel(self, evaluator: Evaluator, targets: Targets, fine: bool) -> None:
        from ...kernels.models import poses

        quantities, reserve, count, weight = evaluator.quantities, evaluator.reserve, len(targets), 0.0
        evaluator.floors.append(reserve("in_order", count))
        quantities["within"] = reserve("within", 2 * count, unit=np.degrees(1), ripple=True)
        if self.tolerance and self.within:
            weight = self.tolerance / self.scale / np.radians(self.within)
        else:
            evaluator.floors.append(reserve("exact", 4 * count))
        if of_errors := "worst_deviation" in quantities:
            quantities["worst_within"] = reserve(
                "worst_within", 2 * count, unit=np.degrees(1), ripple=True, estimate=True
            )
        layout = evaluator.layout(poses.ROWS, poses.OPTIONAL)
        evaluator.add_kernel(poses.pose_rows, self.packed(targets, _radians(targets)), count, weight, layout)
        if of_errors:
            moves = 0 if self.is_held_as_drawn else 1
            evaluator.add_kernel(poses.pose_error_rows, count, moves, (self.error or 0) / self.scale, layout)

    def is_exact(self, row: Row) -> bool:
        return row["deviation"] <= _EXACT_PLACE * self.scale and row["within"] <= _EXACT_ANGLE

    @np.errstate(all="ignore")
    def starts(self, rng: np.random.Generator) -> Starts:
        """Random pairs of links, each of which carries a pin of the coupler nearly on a circle."""
        targets = self.targets.take(spread_rows(len(self.targets), _MOST_POSES))
        places, axes = self.placing.normalized(targets.places)[:, None], np.exp(1j * _radians(targets))[:, None]
        nearest, furthest = np.log(_PIN_REACHES)
        site, links = self.placing.site, []
        for letter, pivots in zip("OC", self.placing.random_pivots(rng, _LINKS), strict=True):
            pins = np.exp(rng.uniform(nearest, furthest, _LINKS) + 2j * np.pi * rng.random(_LINKS))
            is_held = letter in site.fixed or (site.confines and len(targets) <= _ANY_PIVOT_SERVES)
            fitted = _fitted_links(places, axes, pins, pivots, is_held)
            links.append(fitted[:, rng.integers(_KEPT_LINKS, size=_CANDIDATES)])
        (pin_a, o), (pin_b, c) = links
        a, b = places + axes * pin_a, places + axes * pin_b

        x, d = np.zeros((var.VARIABLES, _CANDIDATES)), -pin_a * abs(pin_b - pin_a) / (pin_b - pin_a)
        x[var.R], x[var.B], x[var.C] = abs(a - o).mean(axis=0), abs(pin_b - pin_a), abs(b - c).mean(axis=0)
        x[var.GROUND], x[var.ALONG], x[var.ACROSS] = abs(c - o), d.real, d.imag
        x[var.ORIGIN_X], x[var.ORIGIN_Y], x[var.ROTATION] = o.real, o.imag, np.angle(c - o)
        x[var.POSE_OFFSET], x[var.PHI1] = np.angle(pin_b - pin_a), np.angle((a[0] - o) / (c - o))
        x[var.BRANCH] = np.sign(cross(c - a[0], b[0] - a[0]))
        # The way round in which the crank passes all the poses sooner.
        onward = np.angle((a[1:] - o) / (a[:-1] - o)) % (2 * np.pi)
        x[var.WAY] = np.where(onward.mean(axis=0) < np.pi, 1, -1)
        self.place(rng, x)
        return Starts(x.T, self.seeds(x).families())


def _radians(targets: Targets) -> Floats:
    assert targets.angles is not None
    return np.radians(targets.angles)


def _fitted_links(places: Complex, axes: Complex, pins: Complex, pivots: Complex, held: bool) -> Complex:
    """Pins and their pivots as two rows, the best first: each moved as little as puts the pin's places on a circle.

    Damped Gauss–Newton steps even out the distances from the pivot. A `held` pivot stays.
    """
    for _ in range(_STEPS):
        arms = places + axes * pins - pivots
        along = arms / abs(arms)
        by_pin, by_pivot = along * axes.conj(), 0 * along if held else -along
        slopes = np.array([by_pin.real, by_pin.imag, by_pivot.real, by_pivot.imag])
        slopes -= slopes.mean(axis=1, keepdims=True)
        misses = abs(arms) - abs(arms).mean(axis=0)
        damping = (1e-9 + _DAMPING * (misses**2).sum(axis=0))[:, None, None] * np.eye(4)
        normal = np.nan_to_num(np.einsum("ipn,jpn->nij", slopes, slopes) + damping)
        downhill = -np.einsum("ipn,pn->ni", slopes, misses)
        step = np.linalg.solve(normal + 1e-12 * np.eye(4), downhill[..., None])[..., 0].T
        pins, pivots = pins + step[0] + 1j * step[1], pivots + step[2] + 1j * step[3]
    arms = places + axes * pins - pivots
    spread = np.ptp(np.sqrt(dot(arms, arms)), axis=0)
    return np.array([pins, pivots])[:, np.argsort(spread.round(6), kind="stable")]
