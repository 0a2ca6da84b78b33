"""A requirement as a model of its designs, and a goal to polish them toward."""

from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from ...points.checks import Tolerances
from ...points.quantities import DWELL_PLACES, LENGTH, QUANTITIES
from ...queries.conditions import Comparison
from .dwelling import Dwelling
from .finishing import IN_HAND
from .four_bars import LONGEST
from .goal import MAXIMIZE, MINIMIZE, Goal, Limit, checked_only, limits_in
from .guiding import Guiding
from .model import Model
from .requirement import DwellTask, GuideTask, Objective, Requirement
from .safeguards import ceiling_of, floor_of, four_bar_proportions, off_dead_points, six_bar_proportions
from .search import Rounds

GUIDING_ROUNDS = Rounds(starts=960, first_trials=35, survivors=64, later_trials=200)
_DWELLING_ROUNDS = Rounds(starts=1536, first_trials=50, survivors=96, later_trials=300)
_EXCESS = 1e-3  # the share by which a length, a swing or a stroke may exceed the required one
_DWELL_START_TRANSMISSION = 40.0  # degrees. The best six-bars lie well above any usual bound


class Problem(NamedTuple):
    model: Model
    goal: Goal
    rounds: Rounds


def problem_of(requirement: Requirement) -> Problem:
    limits = limits_in(requirement.conditions)
    limits += off_dead_points(limits, requirement.rocking)
    if isinstance(requirement.task, DwellTask):
        return _dwell_problem(requirement, requirement.task, limits)
    return _guide_problem(requirement, requirement.task, limits)


def _guide_problem(requirement: Requirement, task: GuideTask, limits: list[Limit]) -> Problem:
    objective = requirement.objective or Objective("size", MINIMIZE)
    named = {objective.quantity}.union(*(limit.names for limit in limits))
    model = Guiding(
        scale=task.length,
        ranges=_ranges(requirement.ground),
        rocking=requirement.rocking,
        least_cycle=floor_of("transmission_cycle", limits) or 0,
        error=requirement.error,
        unit=requirement.unit,
        guide="line" if task.radius is None else "circle",
        tolerances=Tolerances(task.tolerance),
        length=task.length,
        radius=task.radius,
        judges_speed="speed_ratio" in named,
    )
    at_least, at_most = _just_met("length", task.length)
    own = [at_least, _within("tolerance", task.tolerance, model), *four_bar_proportions(limits, model.ranges)]
    if objective != ("length", MAXIMIZE) and not _asks_for_more("length", task.length, limits):
        own.append(at_most)
    own += _cap("length", task.length, requirement, limits)
    return Problem(model, _goal(requirement, objective, [*own, *limits], bool(model.ranges)), GUIDING_ROUNDS)


def _dwell_problem(requirement: Requirement, task: DwellTask, limits: list[Limit]) -> Problem:
    scale = requirement.ground or _dwell_scale(task, limits)
    if not scale and requirement.error is not None:
        raise InputError("an error means little to a linkage of any size; give the ground, or bound size in where")
    model = Dwelling(
        scale=scale or 1.0,
        ranges=_ranges(requirement.ground if scale else 1.0),
        least_cycle=max(floor_of("transmission_cycle", limits) or 0, _DWELL_START_TRANSMISSION),
        error=requirement.error,
        unit=requirement.unit,
        dwell=task.dwell,
        within=task.within,
        travel=task.travel,
        turns=task.turns,
    )
    own = [*_just_met(task.travel_name, task.travel), _within("within", task.within, model)]
    own += six_bar_proportions(limits)
    own += [limit for test in requirement.conditions if test.left == "dwell_at" for limit in _overshoot_limits(test)]
    if not task.turns:
        own += _cap("stroke", task.travel, requirement, limits)
    objective = requirement.objective or Objective("transmission_cycle", MAXIMIZE)
    return Problem(model, _goal(requirement, objective, [*own, *limits], bool(model.ranges)), _DWELLING_ROUNDS)


def _dwell_scale(task: DwellTask, limits: Sequence[Limit]) -> float:
    """A likely ground, from the first thing that tells of the machine's size; 0 if nothing does."""
    if most := ceiling_of("size", limits):
        return most / 2
    if least := floor_of("shortest", limits):
        return 5 * least
    if not task.turns:
        return 2 * task.travel
    on_lengths = [limit for limit in limits if any(QUANTITIES[name].units == LENGTH for name in limit.names)]
    return max((abs(limit.number or 0) for limit in on_lengths), default=0)


def _goal(requirement: Requirement, objective: Objective, limits: list[Limit], scale_is_set: bool) -> Goal:
    scale_is_free = not scale_is_set and QUANTITIES[objective.quantity].units != LENGTH
    return Goal(*objective, tuple(limits), checked_only(requirement.conditions), prefers_small=scale_is_free)


def _ranges(ground: float | None) -> dict[str, tuple[float, float]]:
    return {} if ground is None else {"ground": (ground, ground)}


def _just_met(name: str, required: float) -> tuple[Limit, Limit]:
    text = f"{name} = {required:g}"
    return Limit(text, required, name, negotiable=True), Limit(text, name, required * (1 + _EXCESS))


def _within(name: str, tolerance: float, model: Model) -> Limit:
    return Limit(f"{name} = {tolerance:g}", model.straying, (1 - IN_HAND) * tolerance, negotiable=True)


def _cap(name: str, required: float, requirement: Requirement, limits: Sequence[Limit]) -> list[Limit]:
    """A bound on the size, unless the user has set the scale."""
    if requirement.ground or any(limit.names <= {"size", "shortest"} for limit in limits):
        return []
    return [Limit(f"size <= {LONGEST:g} × {name}", "size", LONGEST * required)]


def _asks_for_more(name: str, required: float, limits: Sequence[Limit]) -> bool:
    """Whether a condition can need more of a quantity than is required anyway."""
    floors = [limit.small for limit in limits if limit.large == name]
    floors += [limit.large for limit in limits if limit.small == name and limit.equal]
    return any(isinstance(floor, str) or floor > required for floor in floors)


def _overshoot_limits(test: Comparison) -> list[Limit]:
    """A condition on `dwell_at`, as bounds that a search can move toward."""
    ranges = list(DWELL_PLACES.values())
    allowed = [end for code in test.right for end in ranges[code]] or [0.0]
    limits = []
    if min(allowed) > ranges[0][0]:
        limits.append(Limit(test.text, min(allowed), "overshoot", negotiable=True))
    if max(allowed) < ranges[-1][1]:
        limits.append(Limit(test.text, "overshoot", max(allowed), negotiable=True))
    return limits
