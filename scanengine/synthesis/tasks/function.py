"""The task `function`: a four-bar whose rocker's angle is a given function of the crank's."""

import logging
import warnings
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.checks import Floats, Row, look_like_radians
from ...base.plane import cross
from ...design.design import Design
from ...design.duties.turning import EXACT, Generating
from ...design.rocker import FunctionTargets
from ...design.rows.headings import FUNCTION_COLUMNS
from ...errors import InputError
from ...files.table import read_table
from ...kernels.models import variables as var
from ..models.four_bars import add_cycle
from ..search.goal import MAXIMIZE, MINIMIZE, Goal, Limit, Objective, TieBreak
from ..search.model import ANY_ANGLE, Evaluator, Starts
from ..search.search import Rounds, Search
from .limits import judged_transmission, within_tolerance
from .rocker import RockerModel, RockerTask
from .targets import spread_rows
from .task import Requirement, TargetTable

if TYPE_CHECKING:
    import pandas as pd

_FITTED, _TURNING = 1000, 500  # candidates of each kind
_FITTED_TARGETS, _COARSE_TARGETS = 9, 16
_CRANKS = (0.06, 6.0)  # times the ground
_MOST_WITH_FREEDOM = 4  # targets: five decide the three lengths and the two zeros
_LEAST_MISS = Objective("within", MINIMIZE)
_MISS = "_miss"  # `within`, for a descent that is to keep it at zero


def read_function(path: Path) -> tuple["pd.DataFrame", str]:
    """The targets in degrees. They have no unit of length."""
    table = read_table(path, FUNCTION_COLUMNS, in_order=True)
    if table.assumed:
        logging.getLogger("scanengine").warning("Note: %s.", table.assumed)
    if table.unused:
        warnings.warn(f"{path}: {table.unused_note}", stacklevel=2)
    import pandas as pd

    return pd.DataFrame(table.columns), ""


class FunctionTask(RockerTask):
    """Find the four-bars whose rocker's angle follows a function of the crank's most closely.

    Args:
        table: A table with the columns phi1 and angle: the crank's and the rocker's, anticlockwise from any zero.
        pair: In place of the table: a target as phi1,angle. Repeatable.
        within: How far the rocker may miss each target, in degrees. The best transmission angles then come first.
        rocking: Allow a crank that cannot turn fully.
    """

    name = "function"
    table = TargetTable("pair", (("phi1", "angle"),), read_function)
    rounds = Rounds(starts=240, first_trials=25, survivors=32, later_trials=120)
    columns = ("span", "branch", "linkage_type", "within", "worst_within", "transmission", "transmission_cycle", "size")

    def __init__(self, *, targets: Any, within: float | None = None, rocking: bool = False) -> None:
        self.targets, self.tolerance, self.rocking = FunctionTargets.checked(targets), within, rocking
        self.best_driven = Objective(judged_transmission(rocking), MAXIMIZE)
        self.usual_objective = _LEAST_MISS if within is None else self.best_driven

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*super().quantities, "within", "transmission")

    @property
    def notes(self) -> list[str]:
        notes, angles = list(self.targets.notes), self.targets.angles
        if look_like_radians(np.append(self.targets.phi1, angles)):
            notes.append("the targets look like radians, but are read as degrees. A file's headings may say (rad).")
        if (step := abs(np.diff(angles)).max()) > 180:
            notes.append(f"the rocker is to turn {step:g}° between two targets. To pass 0°, write 370 for 10.")
        return notes

    def notes_on(self, designs: list[Row]) -> list[str]:
        is_poor = min(row["within"] for row in designs) > np.ptp(self.targets.angles) / 100
        if is_poor and self.tolerance is None and not self.rocking and np.ptp(self.targets.phi1) <= 180:
            return ["these cranks turn fully. With rocking, one that need not may follow the targets more closely."]
        return []

    def search(self, requirement: Requirement) -> Search:
        if requirement.error is not None and self.tolerance is None:
            raise InputError("an error needs a within that it is to be held to")
        requirement, scale = self.scaled(requirement)
        model = FunctionModel(**requirement.model_settings(scale), targets=self.targets)
        own = [] if self.tolerance is None else [within_tolerance("within", self.tolerance, model.worst("within"))]
        goal = self.goal(requirement, model, own)
        if goal.objective == _LEAST_MISS:
            goal = replace(goal, negligible=EXACT)
            if len(self.targets) <= _MOST_WITH_FREEDOM:
                goal = replace(goal, tie_break=_AmongExact(self.best_driven, 0.0))
        advice = "" if self.rocking else ". Rocking allows a crank that cannot turn fully"
        return requirement.search(model, replace(goal, advice=advice + goal.advice))

    def presented(self, row: Row, goal: Goal) -> Row:
        """Errors below rounding are shown as 0."""
        return row | {"within": 0.0} if row["within"] <= EXACT else row

    def is_duty_of(self, design: Design) -> bool:
        return isinstance(design.duty, Generating) and design.duty.targets.text == self.targets.text


class _AmongExact(TieBreak):
    def holding(self, first: Objective, row: Row) -> list[Limit]:
        return [Limit("within", _MISS, EXACT, size=1.0, margin=0.9 * EXACT)] if row["within"] <= EXACT else []


@dataclass(frozen=True, kw_only=True)
class FunctionModel(RockerModel):
    targets: FunctionTargets

    @property
    def bounds(self) -> Floats:
        from ...kernels.models.function import FIRST_MISS

        return self.bounds_with({FIRST_MISS: ANY_ANGLE})

    def _radians(self, most: int) -> Floats:
        """At most so many of the targets, as the kernels take them."""
        chosen = spread_rows(len(self.targets), most)
        return np.radians([self.targets.from_middle[chosen], self.targets.angles[chosen]])

    def add_rows(self, evaluator: Evaluator, names: Collection[str], fine: bool) -> None:
        from ...kernels.models import function

        of_errors, most = "worst_within" in names, len(self.targets) if fine else _COARSE_TARGETS
        targets = self._radians(min(most, var.MOST_NODES) if of_errors else most)
        add_cycle(evaluator)
        within = evaluator.reserve("within", targets.size, unit=np.degrees(1), ripple=True)
        evaluator.quantities |= {"within": within, _MISS: within._replace(ripple=False)}
        if of_errors:
            evaluator.quantities["worst_within"] = evaluator.reserve(
                "worst_within", targets.size, unit=np.degrees(1), ripple=True, estimate=True
            )
        layout = evaluator.layout(function.ROWS, function.OPTIONAL)
        evaluator.add_kernel(function.function_rows, targets, layout)
        if of_errors:
            evaluator.add_kernel(function.function_error_rows, targets, (self.error or 0) / self.scale, layout)

    @np.errstate(all="ignore")
    def starts(self, rng: np.random.Generator) -> Starts:
        r, b, c, phi1, branch = np.hstack([self._fitted(rng), _turning(rng)])
        x = self.placed(rng, np.array([r, b, c, np.ones_like(r)]), phi1, branch)
        digits = phi1 % (2 * np.pi) // (np.pi / 4), branch > 0, r > 1, b > c
        return Starts(x.T, np.ravel_multi_index(tuple(np.nan_to_num(digits).astype(int)), (9, 2, 2, 2)))

    def _fitted(self, rng: np.random.Generator) -> Floats:
        """For random zeros of both angles, Freudenstein's equation is linear in 1/r, 1/c and a term with b."""
        crank, rocker = self._radians(_FITTED_TARGETS)
        phi1, zero = rng.uniform(0, 2 * np.pi, (2, _FITTED, 1))
        phi, psi = phi1 + crank, zero + rocker
        terms = np.stack([np.cos(psi), -np.cos(phi), np.ones_like(phi)], axis=1)
        normal = terms @ terms.transpose(0, 2, 1) + 1e-12 * np.eye(3)
        k1, k2, k3 = np.linalg.solve(normal, terms @ np.cos(phi - psi)[..., None])[..., 0].T
        r, c = 1 / k1, 1 / k2  # a negative length points the other way
        a, b = r * np.exp(1j * phi[:, crank.size // 2]), 1 + c * np.exp(1j * psi[:, crank.size // 2])
        coupler = np.sqrt(r**2 + c**2 + 1 - 2 * r * c * k3)
        return np.array([abs(r), coupler, abs(c), phi1[:, 0] + np.pi * (r < 0), np.sign(cross(1 - a, b - a))])

    def arguments(self, x: Floats) -> Row:
        return super().arguments(x) | {"targets": self.targets.text}

    def row_of(self, design: Design, names: Collection[str]) -> Row:
        row = design.as_row(names)
        # Rounding must not rank exact designs, nor decide how many digits they keep.
        return row | {"within": max(row["within"], EXACT / 100), _MISS: row["within"]}

    def least_digits(self, row: Row) -> int:
        """With fewer than nine, an exact design seldom stays so, and trying them would double the search's time."""
        return 9 if row["within"] <= EXACT else super().least_digits(row)


def _turning(rng: np.random.Generator) -> Floats:
    """Random linkages whose crank turns fully, as few fitted ones do."""
    r = np.exp(rng.uniform(np.log(_CRANKS[0]), np.log(_CRANKS[1]), _TURNING))
    total, difference = (1 + r) * (1 + rng.exponential(0.4, _TURNING)), (1 - r) * rng.uniform(-1, 1, _TURNING)
    phi1, branch = rng.uniform(0, 2 * np.pi, _TURNING), rng.choice([-1, 1], _TURNING)
    return np.array([r, (total + difference) / 2, (total - difference) / 2, phi1, branch])
