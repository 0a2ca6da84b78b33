"""Whether a design that someone has changed still meets its requirement."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from ...design.design import Design
from ...design.rows.cells import row_arguments
from ...design.rows.evaluated import evaluated_row
from ...design.space import fixed_pivots
from ...errors import InputError
from .exact_wishes import unmet_exactly
from .finishing import IN_HAND, failed_tests
from .goal import Limit
from .problem import problem_of
from .requirement import Requirement
from .shortfall import reached

_ROUNDING = 1e-6  # of a limit, or of the scale


def unmet(requirement: Requirement, row: Mapping[str, Any]) -> list[str]:
    """A sentence for each wish that the row fails. The search's own safeguards and margins do not count."""
    model, goal, _ = problem_of(requirement)
    faults: list[str] = []
    try:
        arguments = row_arguments(row, {})
        design = Design.of(arguments)
        faults += unmet_exactly(requirement, design, evaluated_row(design, may_rock=True))
        judged = model.judged(arguments)
    except InputError as error:
        return faults or [str(error)]
    if not (requirement.rocking or design.linkage.turns_fully):
        faults.append("the crank cannot turn fully")
    failed = [limit for limit in goal.negotiable if _fails(limit, judged)]
    faults += [f"`{limit.text}` {reached(limit, judged)}" for limit in failed]
    told = {limit.text for limit in failed}
    faults += [f"`{test.text}` does not hold" for test in failed_tests(goal, judged) if test.text not in told]
    for letter, wanted, place in zip("OC", requirement.site.fixed, fixed_pivots(design), strict=False):
        if not cmath.isclose(place, wanted, abs_tol=_ROUNDING * model.scale):
            faults.append(f"the pivot {letter} is {abs(place - wanted):.4g} from its given place")
    if requirement.ground and not math.isclose(design.linkage.ground, requirement.ground, rel_tol=_ROUNDING):
        faults.append(f"the ground is {design.linkage.ground:.6g}, and not {requirement.ground:g}")
    if goal.cutting and not goal.cutting.can_stack(judged):
        faults.append(f"it cannot be stacked with {goal.cutting}")
    return faults


def _fails(limit: Limit, row: Mapping[str, Any]) -> bool:
    slack = -abs(limit.slack(row)) if limit.equal else limit.slack(row)
    allowance = IN_HAND / (1 - IN_HAND) if limit.keeps_in_hand else _ROUNDING
    return not slack >= -allowance
