"""Whether a design that someone has changed still meets its requirement."""

import cmath
import math

import numpy as np

from ..base.checks import Row
from ..design.design import Design
from ..errors import InputError
from .search.goal import IN_HAND, Limit
from .tasks.task import Requirement

_ROUNDING = 1e-6  # of a limit, or of the scale
_LINKS = [tuple(link) for link in ("OA", "CB", "AB", "AD", "BD", "DE", "FE")]
_SAMPLES = 721
_ALONG_LINK = np.linspace(0, 1, 41)[:, None]


def unmet(requirement: Requirement, arguments: Row) -> list[str]:
    """A sentence for each part of the requirement that a design fails. The search's safeguards do not count."""
    search = requirement.task.search(requirement)
    model, goal = search.model, search.goal
    try:
        design, judged = Design.of(arguments), model.judged(arguments, goal.names)
    except InputError as error:
        return [str(error)]
    faults, linkage = requirement.task.faults(requirement, design, judged), design.mechanism.linkage
    if not (requirement.task.rocking or linkage.turns_fully):
        faults.append("the crank cannot turn fully")
    failed = [limit for limit in goal.negotiable if _fails(limit, judged)]
    faults += [limit.verdict(judged) for limit in failed]
    told = {limit.text for limit in failed}
    faults += [
        f"the condition {test.text} does not hold" for test in goal.failed_tests(judged) if test.text not in told
    ]
    for letter, wanted in requirement.site.fixed.items():
        place = design.pivots["OCF".index(letter)]
        if not cmath.isclose(place, wanted, abs_tol=_ROUNDING * model.scale):
            faults.append(f"the pivot {letter} is {abs(place - wanted):.4g} from its given place")
    if requirement.ground and not math.isclose(linkage.ground, requirement.ground, rel_tol=_ROUNDING):
        faults.append(f"the ground is {linkage.ground:.6g}, and not {requirement.ground:g}")
    if goal.stock and not goal.stock.can_stack(design):
        faults.append(f"it cannot be stacked with {goal.stock}")
    return faults


def faulty_places(requirement: Requirement, design: Design) -> list[complex]:
    """Where a design leaves its boxes or enters one to avoid the most, and the given places that it misses."""
    site, rounding = requirement.site, _ROUNDING * max(design.mechanism.linkage.lengths)
    pivots, joints = dict(zip("OCF", design.pivots, strict=False)), design.joints(design.swept_angles[::10])
    found = [place for place in pivots.values() if site.pivots.beyond(place) > rounding]
    found += [place for letter, place in site.fixed.items() if abs(pivots.get(letter, place) - place) > rounding]
    if tolerance := requirement.task.tolerance:
        path = design.joints(np.linspace(*design.duty.stretch, _SAMPLES))["D"]
        within = tolerance + np.nanmax(abs(np.diff(path)))
        found += [mark for mark in design.duty.marks if np.nanmin(abs(path - mark)) > within]
    swept = np.concatenate(list(joints.values()))
    for normal, reach in site.room.sides:
        beyond = (swept / normal).real - reach
        found += [swept[np.nanargmax(beyond)]] if np.nanmax(beyond) > rounding else []
    for box in site.avoid:
        ends = [(joints[one], joints[two]) for one, two in _LINKS if one in joints and two in joints]
        places = np.concatenate([(start + _ALONG_LINK * (end - start)).ravel() for start, end in ends])
        depths = np.min([reach - (places / normal).real for normal, reach in box.sides], axis=0)
        found += [places[np.nanargmax(depths)]] if np.nanmax(depths) > rounding else []
    return [complex(place) for place in found]


def _fails(limit: Limit, row: Row) -> bool:
    slack = -abs(limit.slack(row)) if limit.equal else limit.slack(row)
    allowance = IN_HAND / (1 - IN_HAND) if limit.keeps_in_hand else _ROUNDING
    return not slack >= -allowance
