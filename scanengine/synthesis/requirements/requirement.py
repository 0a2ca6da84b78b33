"""What a user asks of `synthesize`, checked once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ...base.checks import check_positive, check_unit
from ...criteria.conditions import Comparison, Where, parse_conditions
from ...criteria.registry import CATEGORIES
from ...design.arguments import Box, Point
from ...design.placement import GivenLine
from ...design.targets import Targets
from ...errors import InputError, unknown_name
from ...making.plates import pin_and_width
from ...points.kinds import LINKAGE_TYPES
from .cutting import Cutting
from .goal import MAXIMIZE, MINIMIZE
from .site import Site
from .tasks import DwellTask, GuideTask, PathTask, PoseTask, Task

_MOST_EFFORT = 1000


class _Takes(NamedTuple):
    """The arguments of a task, besides those that all share."""

    needs: tuple[str, ...]
    may_have: tuple[str, ...]


TASKS = {
    "line": _Takes(("length", "tolerance"), ("start", "end", "rocking")),
    "circle": _Takes(("length", "radius", "tolerance"), ("start", "end", "rocking")),
    "dwell": _Takes(("dwell", "within"), ("swing", "stroke", "start", "end")),
    "path": _Takes(("targets",), ("tolerance", "rocking")),
    "poses": _Takes(("targets",), ("tolerance", "within", "rocking")),
}


class Objective(NamedTuple):
    quantity: str
    sense: int


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """With no `objective`, the task's usual one ranks the designs."""

    task: Task
    site: Site
    conditions: tuple[Comparison, ...]
    objective: Objective | None
    ground: float | None
    rocking: bool
    error: float | None
    cutting: Cutting | None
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
        targets: Any = None,
        start: Point | str | None = None,
        end: Point | str | None = None,
        pivots: Box | str | None = None,
        fixed: Sequence[Point | str] | None = None,
        room: Box | str | None = None,
        where: Where = None,
        minimize: str | None = None,
        maximize: str | None = None,
        ground: float | None = None,
        rocking: bool = False,
        error: float | None = None,
        pin: float | None = None,
        width: float | None = None,
        unit: str | None = None,
        seed: int = 0,
        effort: float = 1.0,
    ) -> Self:
        """From the arguments of `synthesize`."""
        given = {"length": length, "radius": radius, "tolerance": tolerance}
        given |= {"dwell": dwell, "swing": swing, "stroke": stroke, "within": within}
        numbers = {name: float(check_positive(name, value)) for name, value in given.items() if value is not None}
        others = {"targets": targets, "start": start, "end": end, "rocking": rocking or None}
        _check_arguments(task, [*numbers, *(name for name, value in others.items() if value is not None)])
        line = GivenLine.checked(start, end, numbers.get("radius"))
        own, site = _task(task, numbers, line, targets, rocking), Site.checked(line, pivots, room, fixed)
        _check_fit(own, site)
        categories = CATEGORIES if isinstance(own, DwellTask) else {"linkage_type": LINKAGE_TYPES}
        return cls(
            task=own,
            site=site,
            conditions=parse_conditions(where, lambda name: _quantity(own, name, "name"), categories),
            objective=_objective(own, minimize, maximize),
            ground=site.check_ground(None if ground is None else float(check_positive("ground", ground))),
            rocking=bool(rocking),
            error=None if error is None else float(check_positive("error", error)),
            cutting=None if pin is None and width is None else Cutting(*pin_and_width(pin, width), bool(rocking)),
            unit=check_unit(unit),
            seed=_seed(seed),
            effort=_effort(effort),
        )


def _check_arguments(task: str, given: list[str]) -> None:
    if not isinstance(task, str) or task not in TASKS:
        raise unknown_name("task", task, TASKS)
    needs, may_have = TASKS[task]
    subject = "a set of poses" if task == "poses" else f"a {task}"
    foreign = [name for name in given if name not in needs + may_have]
    if foreign:
        raise InputError(f"{foreign[0]} does not apply to {subject}, which takes {', '.join(needs + may_have)}")
    has_ends = "start" in given or "end" in given
    missing = [name for name in needs if name not in given and not (name == "length" and has_ends)]
    if missing:
        instead = ", and no start and end take its place" if missing[0] == "length" else ""
        raise InputError(f"{subject} needs {', '.join(needs)}; {missing[0]} is missing{instead}")


def _task(name: str, numbers: Mapping[str, float], line: GivenLine | None, targets: Any, rocking: bool) -> Task:
    if name == "path":
        return PathTask(Targets.checked(name, targets), numbers.get("tolerance"))
    if name == "poses":
        return PoseTask.of(Targets.checked(name, targets), numbers.get("tolerance"), numbers.get("within"), rocking)
    if line:
        replaced = "stroke" if name == "dwell" else "length"
        if "swing" in numbers:
            raise InputError("start and end are those of a slider's stroke; place a lever by pivots, fixed and room")
        if not math.isclose(numbers.get(replaced, line.length), line.length):
            raise InputError(
                f"start and end give a {replaced} of {line.length:.10g}, and not {numbers[replaced]:g}; drop {replaced}"
            )
        numbers = {**numbers, replaced: line.length}
    if name != "dwell":
        return GuideTask(numbers["length"], numbers["tolerance"], numbers.get("radius"))
    turns = "swing" in numbers
    if turns == ("stroke" in numbers):
        raise InputError("a dwell needs either a lever's swing or a slider's stroke")
    return DwellTask(numbers["dwell"], numbers["within"], numbers["swing" if turns else "stroke"], turns)


def _check_fit(task: Task, site: Site) -> None:
    """Refuse a task that the room cannot hold."""
    if isinstance(task, PathTask | PoseTask):
        site.check_reach("a target", task.targets.places, task.tolerance or 0)
    elif site.line and isinstance(task, GuideTask):
        site.check_reach("the line" if task.radius is None else "the arc", site.line.points, task.tolerance)
    elif site.line:
        site.check_reach("the stroke", site.line.points, 0)
    elif isinstance(task, GuideTask) and task.radius is None:
        site.check_length("length", task.length)
    elif isinstance(task, DwellTask) and not task.turns:
        site.check_length("stroke", task.travel)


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
