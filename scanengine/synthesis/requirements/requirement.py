"""What a user asks of `synthesize`, checked once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...errors import InputError, unknown_name
from ...points.checks import check_positive, check_unit
from ...points.quantities import CRITERIA, LENGTHS, LINKAGE_TYPES
from ...queries.conditions import Comparison, Where, parse_conditions
from .goal import CATEGORIES, MAXIMIZE, MINIMIZE

_MOST_EFFORT = 1000
_OF_FOUR_BAR = (*LENGTHS, "k", "omega", "phi1")
_OF_SIX_BAR = ("size", "shortest", "transmission_cycle", "peak_velocity", "peak_acceleration", "dwell", "within")


class _Takes(NamedTuple):
    """The arguments of a task, besides those that all share."""

    needs: tuple[str, ...]
    may_have: tuple[str, ...]


TASKS = {
    "line": _Takes(("length", "tolerance"), ("rocking",)),
    "circle": _Takes(("length", "radius", "tolerance"), ("rocking",)),
    "dwell": _Takes(("dwell", "within"), ("swing", "stroke")),
}


@dataclass(frozen=True)
class GuideTask:
    """D follows a line, or an arc of this radius."""

    length: float
    tolerance: float
    radius: float | None

    def __post_init__(self) -> None:
        if not 1e-9 <= self.tolerance / self.length < 0.5:
            raise InputError("the tolerance must be from a billionth to half of the length; are both in the same unit?")
        if self.radius is not None and self.length > 2 * math.pi * self.radius:
            raise InputError(f"the length {self.length:g} is more than a circle of radius {self.radius:g} has")

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*_OF_FOUR_BAR, *CRITERIA)


@dataclass(frozen=True)
class DwellTask:
    """The output rests. `travel` is a lever's swing in degrees if it `turns`, and otherwise a slider's stroke."""

    dwell: float
    within: float
    travel: float
    turns: bool

    def __post_init__(self) -> None:
        ceilings = {"dwell": (self.dwell, 360), "within": (self.within, self.travel / 2)}
        if self.turns:
            ceilings["swing"] = self.travel, 360
        for name, (value, ceiling) in ceilings.items():
            if value >= ceiling:
                raise InputError(f"{name} must be below {ceiling:g}, but is {value:g}")

    @property
    def travel_name(self) -> str:
        return "swing" if self.turns else "stroke"

    @property
    def quantities(self) -> tuple[str, ...]:
        dyad = "pivot_x", "pivot_y", "rod", "lever" if self.turns else "slide"
        return (*_OF_FOUR_BAR, *_OF_SIX_BAR, "overshoot", self.travel_name, *dyad)


Task = GuideTask | DwellTask


class Objective(NamedTuple):
    quantity: str
    sense: int


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """With no `objective`, the task's usual one ranks the designs."""

    task: Task
    conditions: tuple[Comparison, ...]
    objective: Objective | None
    ground: float | None
    rocking: bool
    error: float | None
    unit: str
    seed: int
    effort: float

    @classmethod
    def checked(
        cls,
        task: str,
        *,
        length: float | None = None,
        radius: float | None = None,
        tolerance: float | None = None,
        dwell: float | None = None,
        swing: float | None = None,
        stroke: float | None = None,
        within: float | None = None,
        where: Where = None,
        minimize: str | None = None,
        maximize: str | None = None,
        ground: float | None = None,
        rocking: bool = False,
        error: float | None = None,
        unit: str | None = None,
        seed: int = 0,
        effort: float = 1.0,
    ) -> Self:
        """From the arguments of `synthesize`."""
        given = {"length": length, "radius": radius, "tolerance": tolerance}
        given |= {"dwell": dwell, "swing": swing, "stroke": stroke, "within": within}
        numbers = {name: float(check_positive(name, value)) for name, value in given.items() if value is not None}
        _check_arguments(task, [*numbers, "rocking"] if rocking else list(numbers))
        own = _task(task, numbers)
        categories = CATEGORIES if isinstance(own, DwellTask) else {"linkage_type": LINKAGE_TYPES}
        return cls(
            task=own,
            conditions=parse_conditions(where, lambda name: _quantity(own, name, "name"), categories),
            objective=_objective(own, minimize, maximize),
            ground=None if ground is None else float(check_positive("ground", ground)),
            rocking=bool(rocking),
            error=None if error is None else float(check_positive("error", error)),
            unit=check_unit(unit),
            seed=_seed(seed),
            effort=_effort(effort),
        )


def _check_arguments(task: str, given: list[str]) -> None:
    if not isinstance(task, str) or task not in TASKS:
        raise unknown_name("task", task, TASKS)
    needs, may_have = TASKS[task]
    foreign = [name for name in given if name not in needs + may_have]
    if foreign:
        raise InputError(f"{foreign[0]} does not apply to a {task}, which takes {', '.join(needs + may_have)}")
    missing = [name for name in needs if name not in given]
    if missing:
        raise InputError(f"a {task} needs {', '.join(needs)}; {missing[0]} is missing")


def _task(name: str, numbers: Mapping[str, float]) -> Task:
    if name != "dwell":
        return GuideTask(numbers["length"], numbers["tolerance"], numbers.get("radius"))
    turns = "swing" in numbers
    if turns == ("stroke" in numbers):
        raise InputError("a dwell needs either a lever's swing or a slider's stroke")
    return DwellTask(numbers["dwell"], numbers["within"], numbers["swing" if turns else "stroke"], turns)


def _quantity(task: Task, name: object, what: str) -> str:
    if not isinstance(name, str) or name not in task.quantities:
        raise unknown_name(what, name, task.quantities)
    return name


def _objective(task: Task, minimize: object, maximize: object) -> Objective | None:
    if minimize and maximize:
        raise InputError("give minimize or maximize, not both; bound the other in where")
    name = minimize or maximize
    if not name:
        return None
    if isinstance(name, list | tuple) and len(name) == 1:  # as `pareto` takes it
        name = name[0]
    return Objective(_quantity(task, name, "objective"), MINIMIZE if minimize else MAXIMIZE)


def _seed(seed: int) -> int:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, but is {seed!r}")
    return int(seed)


def _effort(effort: float) -> float:
    effort = check_positive("effort", effort)
    if effort > _MOST_EFFORT:
        raise InputError(f"effort must be at most {_MOST_EFFORT}, but is {effort:g}")
    return effort
