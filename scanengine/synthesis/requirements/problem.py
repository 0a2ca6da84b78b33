"""A requirement as a model of its designs, and a goal to polish them toward."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...base.quantities import LENGTH
from ...criteria.batch import Tolerances
from ...criteria.registry import QUANTITIES
from ...errors import InputError
from .dwelling import Dwelling
from .four_bars import FourBars
from .goal import MAXIMIZE, MINIMIZE, Goal, Limit, checked_only, limits_in
from .guiding import COVERED, Guiding
from .model import Model
from .own_limits import (
    asks_for_more,
    box_limits,
    just_met,
    overshoot_limits,
    refuse_contradictions,
    size_cap,
    stackable,
    within_tolerance,
)
from .path_meeting import PathMeeting
from .placing import Placing
from .pose_meeting import PoseMeeting
from .requirement import Objective, Requirement
from .safeguards import (
    ceiling_of,
    floor_of,
    four_bar_proportions,
    judged_transmission,
    off_dead_points,
    six_bar_proportions,
)
from .search import Rounds
from .tasks import DwellTask, GuideTask, PathTask, PoseTask

GUIDING_ROUNDS = Rounds(starts=960, first_trials=35, survivors=64, later_trials=200)
_DWELLING_ROUNDS = Rounds(starts=1536, first_trials=50, survivors=96, later_trials=300)
_MEETING_ROUNDS = Rounds(starts=1152, first_trials=25, survivors=96, later_trials=120)
_CONFINED_EFFORT = 2.0  # a site has mirror images and directions to try, and cuts basins into pieces
_DWELL_START_TRANSMISSION = 40.0  # degrees. The best six-bars lie well above any usual bound
_USUAL_PATH_SIZE = 5.0  # times its extent
# So few poses leave the size free, and ever longer links would win by a fraction of a degree.
_FEW_POSES, _USUAL_POSES_SIZE = 3, 3.0
_MISSES = ("rms", "deviation")
_GROUND_IN_WIDTHS = 10.0  # of the plates, where nothing else tells of the size
_LINKS = ("size", "shortest", "envelope", "r", "b", "c", "ground", "k", "rod", "lever")
_NEGLIGIBLE_MISS = 1e-7  # of the scale


class Problem(NamedTuple):
    model: Model
    goal: Goal
    rounds: Rounds


def problem_of(requirement: Requirement) -> Problem:
    limits, task = limits_in(requirement.conditions), requirement.task
    refuse_contradictions(requirement, limits)
    limits += off_dead_points(limits, requirement.rocking)
    if isinstance(task, GuideTask):
        problem = _guide_problem(requirement, task, limits)
    elif isinstance(task, DwellTask):
        problem = _dwell_problem(requirement, task, limits)
    else:
        problem = _target_problem(requirement, task, limits)
    if requirement.cutting:
        problem = problem._replace(goal=stackable(problem.goal, requirement.cutting))
    effort = requirement.effort * (_CONFINED_EFFORT if requirement.site.confines else 1)
    return problem._replace(rounds=problem.rounds.at_effort(effort))


def _guide_problem(requirement: Requirement, task: GuideTask, limits: list[Limit]) -> Problem:
    objective = requirement.objective or Objective("size", MINIMIZE)
    model = Guiding(
        placing=_placing(requirement, task.length, objective, limits),
        ranges=_ranges(requirement.ground),
        rocking=requirement.rocking,
        least_cycle=floor_of("transmission_cycle", limits) or 0,
        error=requirement.error,
        unit=requirement.unit,
        guide="line" if task.radius is None else "circle",
        tolerances=Tolerances(task.tolerance),
        length=task.length,
        radius=task.radius,
        judges_speed=_is_named("speed_ratio", objective, limits),
    )
    _refuse_least(objective, "length")
    at_least, *at_most = just_met("length", task.length, asks_for_more("length", task.length, objective, limits))
    if requirement.site.line:
        at_least = Limit("start and end", task.length, COVERED, negotiable=True)
    own = [
        at_least,
        *at_most,
        within_tolerance("tolerance", task.tolerance, model.straying),
        *four_bar_proportions(limits, model.ranges),
    ]
    own += size_cap("length", task.length, requirement, limits)
    return Problem(model, _goal(requirement, model, objective, [*own, *limits]), GUIDING_ROUNDS)


def _dwell_problem(requirement: Requirement, task: DwellTask, limits: list[Limit]) -> Problem:
    objective = requirement.objective or Objective("transmission_cycle", MAXIMIZE)
    scale = requirement.ground or _dwell_scale(task, requirement, limits)
    if not scale and requirement.error is not None:
        raise InputError("an error means little to a linkage of any size; give the ground, or bound size in where")
    placing = _placing(requirement, scale or 1.0, objective, limits)
    model = Dwelling(
        placing=replace(placing, follower="lever" if task.turns else "slider"),
        ranges=_ranges(requirement.ground if scale else 1.0),
        least_cycle=max(floor_of("transmission_cycle", limits) or 0, _DWELL_START_TRANSMISSION),
        error=requirement.error,
        unit=requirement.unit,
        dwell=task.dwell,
        within=task.within,
        travel=task.travel,
        turns=task.turns,
        may_dwell_longer=asks_for_more("dwell", task.dwell, objective, limits),
    )
    _refuse_least(objective, "dwell", task.travel_name)
    if requirement.site.line:
        _refuse_decided(objective, "start and end decide it", "stroke")
    goes_further = not requirement.site.line and asks_for_more(task.travel_name, task.travel, objective, limits)
    own = just_met(task.travel_name, task.travel, goes_further)
    own.append(within_tolerance("within", task.within, model.straying))
    if model.may_dwell_longer:
        own += just_met("dwell", task.dwell, may_exceed=True)
    own += six_bar_proportions(limits)
    own += [limit for test in requirement.conditions if test.left == "dwell_at" for limit in overshoot_limits(test)]
    if not task.turns:
        own += size_cap("stroke", task.travel, requirement, limits)
    goal = _goal(requirement, model, objective, [*own, *limits])
    has_least_size = requirement.error or requirement.cutting or any(floor_of(name, limits) for name in _LINKS)
    if task.turns and not has_least_size:
        goal = replace(goal, prefers_small=False)  # a lever swings as far at any scale, so it would shrink to nothing
    return Problem(model, goal, _DWELLING_ROUNDS)


def _target_problem(requirement: Requirement, task: PathTask | PoseTask, limits: list[Limit]) -> Problem:
    if requirement.error is not None and task.tolerance is None:
        raise InputError("an error needs a tolerance that it is to be held within")
    if isinstance(task, PoseTask):
        usual = Objective(judged_transmission(requirement.rocking), MAXIMIZE)
    else:
        usual = Objective("rms" if task.tolerance is None else "size", MINIMIZE)
    objective, places = requirement.objective or usual, task.targets.places
    if isinstance(task, PoseTask) and task.tolerance is None:
        _refuse_decided(objective, "the poses are met exactly", *_MISSES, "within")
    if task.targets.timed:
        _refuse_decided(objective, "the targets' phi1 decide it", "span")
    is_held = objective.quantity in _MISSES or any(ceiling_of(name, limits) for name in _MISSES)
    if isinstance(task, PathTask) and task.tolerance is None and not is_held:
        raise InputError(f"ranked by {objective.quantity}, nothing holds D to the path; give a tolerance")
    extent = max(np.ptp(places.real), np.ptp(places.imag)) or requirement.ground or ceiling_of("size", limits)
    extent = extent or requirement.site.reach_from(places[0])
    if not extent:
        raise InputError(
            "the poses are a rotation about D, which a single pivot there gives. For a linkage in its place, "
            "say where the pivots may lie, or bound the size"
        )
    placing = replace(_placing(requirement, float(extent), objective, limits), targets=places)
    shared: dict[str, Any] = {
        "placing": placing,
        "ranges": _ranges(requirement.ground),
        "rocking": requirement.rocking,
        "least_cycle": floor_of("transmission_cycle", limits) or 0,
        "error": requirement.error,
        "unit": requirement.unit,
    }
    model: PoseMeeting | PathMeeting
    if isinstance(task, PoseTask):
        model = PoseMeeting(**shared, targets=task.targets, tolerance=task.tolerance, within=task.within)
    else:
        model = PathMeeting(
            **shared,
            targets=task.targets,
            tolerance=task.tolerance,
            most_size=ceiling_of("size", limits) or ceiling_of("envelope", limits) or _USUAL_PATH_SIZE * extent,
            least_link=floor_of("shortest", limits) or (requirement.cutting.least_link if requirement.cutting else 0.0),
        )
    own = [*four_bar_proportions(limits, model.ranges), *size_cap("the targets' extent", extent, requirement, limits)]
    if task.tolerance is not None:
        own.append(within_tolerance("tolerance", task.tolerance, model.straying))
    if isinstance(task, PoseTask) and task.within is not None:
        own.append(within_tolerance("within", task.within, "within" if model.error is None else "worst_within"))
    goal = _goal(requirement, model, objective, [*own, *limits])
    if isinstance(task, PoseTask) and task.tolerance is None:
        goal = _with_few_solutions(goal, requirement.rocking)
    is_unbounded = not requirement.ground and not any(ceiling_of(name, limits) for name in ("size", "envelope"))
    if isinstance(task, PoseTask) and len(places) <= _FEW_POSES and is_unbounded and not requirement.objective:
        goal = replace(goal, preferred=Limit("size", "size", _USUAL_POSES_SIZE * extent))
    if objective in (("rms", MINIMIZE), ("deviation", MINIMIZE)):
        goal = replace(goal, negligible=_NEGLIGIBLE_MISS * placing.scale)
    return Problem(model, goal, _MEETING_ROUNDS)


def _with_few_solutions(goal: Goal, rocking: bool) -> Goal:
    """Exact poses leave so little choice that a safeguard, or the whole turn, may be what stands in the way."""
    limits = (replace(limit, negotiable=True) if "transmission" in limit.text else limit for limit in goal.limits)
    advice = ". A tolerance and within let the poses be missed a little"
    if not rocking:
        advice += ", and rocking allows a crank that cannot turn fully"
    return replace(goal, limits=tuple(limits), advice=advice, fills_up=True)


def _refuse_decided(objective: Objective, why: str, *names: str) -> None:
    if objective.quantity in names:
        raise InputError(f"{objective.quantity} cannot rank the designs: {why}")


def _refuse_least(objective: Objective, *names: str) -> None:
    if objective.sense == MINIMIZE:
        _refuse_decided(objective, "its least is the one that you require. Maximize it, or require less", *names)


def _is_named(name: str, objective: Objective, limits: Sequence[Limit]) -> bool:
    return name == objective.quantity or any(name in limit.names for limit in limits)


def _placing(requirement: Requirement, scale: float, objective: Objective, limits: Sequence[Limit]) -> Placing:
    has_envelope = _is_named("envelope", objective, limits)
    return Placing(site=requirement.site, scale=scale, whole_turn=not requirement.rocking, has_envelope=has_envelope)


def _dwell_scale(task: DwellTask, requirement: Requirement, limits: Sequence[Limit]) -> float:
    """A likely ground, from the first thing that tells of the machine's size; 0 if nothing does."""
    if most := ceiling_of("size", limits):
        return most / 2
    if least := floor_of("shortest", limits):
        return 5 * least
    if not task.turns:
        return 2 * task.travel
    if (diagonal := requirement.site.for_pivots.diagonal) < np.inf:
        return diagonal / 3
    if requirement.cutting:
        return _GROUND_IN_WIDTHS * requirement.cutting.width
    on_lengths = [limit for limit in limits if any(QUANTITIES[name].units == LENGTH for name in limit.names)]
    return max((abs(limit.number or 0) for limit in on_lengths), default=0)


def _goal(requirement: Requirement, model: FourBars, objective: Objective, limits: list[Limit]) -> Goal:
    _refuse_decided(objective, "it is fixed. Bound the size, and give no ground or second pivot", *model.ranges)
    for limit in limits:
        if limit.equal and limit.number is not None:
            _refuse_decided(objective, f"`{limit.text}` decides it", *limit.names)
    limits = [*limits, *box_limits(requirement.site, model.scale)]
    scale_is_free = not model.ranges and QUANTITIES[objective.quantity].units != LENGTH
    goal = Goal(*objective, tuple(limits), checked_only(requirement.conditions), prefers_small=scale_is_free)
    if objective == ("size", MINIMIZE) and (requirement.ground or floor_of("ground", limits)):
        goal = replace(goal, then_greatest=judged_transmission(requirement.rocking))
    return goal


def _ranges(ground: float | None) -> dict[str, tuple[float, float]]:
    return {} if ground is None else {"ground": (ground, ground)}
