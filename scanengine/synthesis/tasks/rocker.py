"""What the tasks `function` and `swing` share: a four-bar with no coupler point, which works alike at any scale."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...base.checks import Floats, Row
from ...base.quantities import LENGTHS
from ...criteria.rocker import OF_ROCKER
from ...errors import InputError
from ...kernels.models import variables as var
from ..models.four_bars import FourBarModel
from ..search.goal import MINIMIZE, Goal, Limit
from ..search.model import Evaluator, Range
from .limits import four_bar_proportions
from .task import Requirement, Task, is_length

_SIZE_IN_LEAST_LENGTHS, _DIAGONAL_IN_SIZES = 4, 3  # of the starts, where bounds or boxes give the scale


class RockerTask(Task):
    kernels = ()

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*LENGTHS, *OF_ROCKER, "transmission_cycle", "size", "shortest", "envelope")

    def scaled(self, requirement: Requirement) -> tuple[Requirement, float]:
        """With a typical size. If nothing in the requirement is a length, the ground is 1."""
        least, most = _length_bounds(requirement)
        if requirement.ground:
            return requirement, requirement.ground
        if requirement.error is not None and not most:
            raise InputError("an error means little to a linkage of any size; give the ground, or bound size in where")
        if least or most:
            if not least and any(is_length(term) and sense == MINIMIZE for term, sense in requirement.objectives):
                raise InputError(f"a {self.name} works at any scale; give the ground, or bound shortest in where")
            return requirement, most or _SIZE_IN_LEAST_LENGTHS * least
        if requirement.site.avoid:
            raise InputError("a linkage of any size avoids a box by shrinking; give the ground, or bound shortest")
        return replace(requirement, ground=1.0), 1.0

    def goal(self, requirement: Requirement, model: "RockerModel", own: list[Limit], crank: float = 1.0) -> Goal:
        """The `crank` may be this share of the size, if that is less than the safeguard's."""
        proportions = [
            replace(limit, factor=max(limit.factor, 1 / crank)) if limit.large == "r" else limit
            for limit in four_bar_proportions(requirement.limits, given=())
        ]
        goal = requirement.goal(model, [*own, *proportions])
        would_vanish = not (requirement.ground or _length_bounds(requirement)[0])
        return replace(goal, tie_break=None) if would_vanish else goal


def _length_bounds(requirement: Requirement) -> tuple[float, float]:
    """The greatest floor on a length, and the greatest ceiling; 0 where there is none."""
    bounds = [one for one in requirement.limits if one.number and one.number > 0 and is_length(one.terms[0])]
    floors = [one.number or 0 for one in bounds if one.small == one.number or one.equal]
    ceilings = [one.number or 0 for one in bounds if one.large == one.number or one.equal]
    if requirement.stock:
        floors.append(requirement.stock.least_link)
    if math.isfinite(diagonal := requirement.site.for_pivots.diagonal):
        ceilings.append(diagonal / _DIAGONAL_IN_SIZES)
    return max(floors, default=0), max(ceilings, default=0)


@dataclass(frozen=True, kw_only=True)
class RockerModel(FourBarModel):
    """The kernels have D on the pin A, and a row has it on B: either way it adds nothing to the links."""

    def bounds_with(self, own: Mapping[int, Range]) -> Floats:
        return super().bounds_with({var.ALONG: (0, 0), var.ACROSS: (0, 0), **own})

    def placed(self, rng: np.random.Generator, lengths: Floats, phi1: Floats, branch: Floats) -> Floats:
        """A table of variables, from the rows r, b, c and ground at any scale."""
        x = np.zeros((var.VARIABLES, phi1.size))
        x[[var.R, var.B, var.C, var.GROUND]] = lengths / (lengths[-1] if self.given_ground else lengths.max(axis=0))
        x[var.PHI1], x[var.BRANCH], x[var.WAY] = phi1, branch, 1
        self.place(rng, x)
        return x

    def shapes(self, x: Floats) -> Floats:
        """Crank and rocker cannot change parts here, so each fills both places that would be exchanged."""
        return x[:, [var.R, var.R, var.C, var.C, var.B, var.GROUND]]

    def arguments(self, x: Floats) -> Row:
        return super().arguments(x) | {"k": 0.0, "omega": 0.0}

    def evaluator(self, names: Collection[str], fine: bool) -> Evaluator:
        evaluator = super().evaluator(names, fine)
        shortest = evaluator.quantities["shortest"]
        evaluator.quantities["shortest"] = shortest._replace(stop=shortest.first + len(LENGTHS))
        return evaluator
