"""Whether a design that someone has changed still meets its requirement."""

import cmath
import math

from ..base.checks import Row
from ..design.design import Design
from ..errors import InputError
from .search.goal import IN_HAND, Limit
from .tasks.task import Requirement

_ROUNDING = 1e-6  # of a limit, or of the scale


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
    faults += [limit.reached(judged) for limit in failed]
    told = {limit.text for limit in failed}
    faults += [f"`{test.text}` does not hold" for test in goal.failed_tests(judged) if test.text not in told]
    for letter, wanted in requirement.site.fixed.items():
        place = design.pivots["OCF".index(letter)]
        if not cmath.isclose(place, wanted, abs_tol=_ROUNDING * model.scale):
            faults.append(f"the pivot {letter} is {abs(place - wanted):.4g} from its given place")
    if requirement.ground and not math.isclose(linkage.ground, requirement.ground, rel_tol=_ROUNDING):
        faults.append(f"the ground is {linkage.ground:.6g}, and not {requirement.ground:g}")
    if goal.stock and not goal.stock.can_stack(design):
        faults.append(f"it cannot be stacked with {goal.stock}")
    return faults


def _fails(limit: Limit, row: Row) -> bool:
    slack = -abs(limit.slack(row)) if limit.equal else limit.slack(row)
    allowance = IN_HAND / (1 - IN_HAND) if limit.keeps_in_hand else _ROUNDING
    return not slack >= -allowance
