"""What the tasks `path` and `poses` share: a four-bar that meets targets."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.checks import Floats, Row, within_turn
from ...criteria.formulas import value_of
from ...criteria.rocker import OF_ROCKER
from ...design.design import Design
from ...design.duties.meeting import Meeting
from ...design.targets import Targets
from ...errors import InputError
from ...kernels.models.variables import MOST_NODES
from ...points.kernel_calls import padded_size
from ..models.four_bars import FourBarModel, add_cycle
from ..models.site import Site
from ..search.goal import MINIMIZE, Goal, Limit
from ..search.model import Evaluator, Rows
from ..search.search import Rounds
from .limits import four_bar_proportions, within_tolerance
from .task import ModelSettings, Requirement, Task

MISSES = ("rms", "deviation")
_COARSE_TARGETS = 40
_NEGLIGIBLE_MISS = 1e-7  # of the scale


class TargetTask(Task):
    rounds = Rounds(starts=1152, first_trials=25, survivors=96, later_trials=120)
    targets: Targets

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*super().quantities, *OF_ROCKER, *MISSES, "span", "transmission")

    def check_site(self, site: Site) -> None:
        site.check_reach("a target", self.targets.places, self.tolerance or 0)

    def model_settings(self, requirement: Requirement) -> ModelSettings:
        """With the targets' extent as the scale."""
        if requirement.error is not None and self.tolerance is None:
            raise InputError("an error needs a tolerance that it is to be held within")
        places = self.targets.places
        extent = max(np.ptp(places.real), np.ptp(places.imag)) or requirement.ground or requirement.ceiling("size")
        extent = extent or requirement.site.reach_from(places[0])
        if not extent:
            raise InputError(
                "the poses are a rotation about D, which a single pivot there gives. For a linkage in its place, "
                "say where the pivots may lie, or bound the size"
            )
        return requirement.model_settings(float(extent), is_held=bool(requirement.site.fixed), targets=places)

    def goal(self, requirement: Requirement, model: "TargetModel", *more: Limit) -> Goal:
        own = four_bar_proportions(requirement.limits, model.ranges)
        own += requirement.size_cap("the targets' extent", model.scale)
        if self.tolerance is not None:
            own.append(within_tolerance("tolerance", self.tolerance, model.worst("deviation")))
        goal = requirement.goal(model, [*own, *more])
        seeks_hits = goal.objective.quantity in MISSES and goal.objective.sense == MINIMIZE
        return replace(goal, negligible=_NEGLIGIBLE_MISS * model.scale) if seeks_hits else goal

    def presented(self, row: Row, goal: Goal) -> Row:
        """Errors below rounding are shown as 0."""
        is_exact = goal.negligible and value_of(goal.objective.quantity, row) < goal.negligible
        return row | dict.fromkeys(MISSES, 0.0) if is_exact else row

    def is_duty_of(self, design: Design) -> bool:
        if not isinstance(design.duty, Meeting):
            return False
        own, other = self.targets, design.duty.targets
        same_angles = np.array_equal(np.asarray(own.angles), np.asarray(other.angles))
        return same_angles and np.array_equal(own.places, other.places)

    def sensible_scale(self, requirement: Requirement) -> dict[str, float]:
        return requirement.sensible_size(self.targets.places.tolist())


def spread_rows(count: int, most: int) -> Any:
    """At most so many of the numbers below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


@dataclass(frozen=True, kw_only=True)
class TargetModel(FourBarModel):
    targets: Targets
    tolerance: float | None = None

    def add_rows(self, evaluator: Evaluator, names: Collection[str], fine: bool) -> None:
        """Of a long list of targets, the coarse evaluator measures only some."""
        from ...kernels.models import paths

        of_errors = not {"worst_deviation", "worst_within"}.isdisjoint(names)
        most = len(self.targets) if fine else _COARSE_TARGETS
        targets = self.targets.take(spread_rows(len(self.targets), min(most, MOST_NODES) if of_errors else most))
        quantities, reserve, count = evaluator.quantities, evaluator.reserve, len(targets)
        add_cycle(evaluator)
        misses = quantities["deviation"] = reserve("ripple", paths.MISS_PARTS * count, unit=self.scale, ripple=True)
        across, along = misses.first, misses.first + 2 * count
        evaluator.residuals["rms"] = Rows(across, across + count), Rows(along, along + count)
        quantities["rms"] = reserve("rms", unit=self.scale, ripple=True)
        quantities["span"] = reserve("span", unit=np.degrees(1))
        quantities["crank_angles"] = reserve("crank_angles", count)
        if of_errors:
            reserve("sensitivity", count)
            quantities["worst_deviation"] = reserve("worst", 3 * count, unit=self.scale, ripple=True, estimate=True)
        self.add_kernel(evaluator, targets, fine)
        if of_errors:
            moves, error = 0 if self.is_held_as_drawn else 3, (self.error or 0) / self.scale
            evaluator.add_kernel(
                paths.target_error_rows, count, moves, error, evaluator.layout(paths.ROWS, paths.OPTIONAL)
            )

    def add_kernel(self, evaluator: Evaluator, targets: Targets, fine: bool) -> None:
        raise NotImplementedError

    def packed(self, targets: Targets, third: Floats) -> Floats:
        """The rows x, y and one more, as the kernels take them."""
        packed, places = np.zeros((3, padded_size(len(targets)))), self.placing.normalized(targets.places)
        packed[:, : len(targets)] = places.real, places.imag, third
        return packed

    def arguments(self, x: Floats) -> Row:
        """φ1 lies halfway between the first target's crank angle and the last's."""
        angles = np.degrees(self.evaluator((), fine=True).read(x, "crank_angles"))
        middle = (angles[0] + angles[-1]) / 2
        phi1 = float(within_turn(middle))
        met = replace(self.targets, phi1=angles + (phi1 - middle))
        return super().arguments(x) | {"phi1": phi1, "targets": met.text}

    def row_of(self, design: Design, names: Collection[str]) -> Row:
        return design.as_row(names) | ({} if self.tolerance is None else {"tolerance": self.tolerance})
