"""From a requirement to ranked designs."""

from __future__ import annotations

import inspect
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Row, check_positive, check_unit
from ..base.progress import share_done
from ..criteria.conditions import Where, parse_conditions
from ..criteria.formulas import Vocabulary, value_of
from ..criteria.registry import CATEGORIES
from ..design.arguments import Point, Sides
from ..errors import InputError, unknown_name
from ..making.plates import pin_and_width
from ..making.stacking import Stock
from ..points.compiling import PATHS, compile_ahead
from .models.site import Site
from .search.front import front
from .search.goal import MAXIMIZE, MINIMIZE, Objective
from .search.search import Report
from .tasks import TASKS
from .tasks.task import Requirement, Task

if TYPE_CHECKING:
    import pandas as pd

_MOST_DESIGNS, _MOST_EFFORT = 10, 1000


class _OfOtherTasks(TypedDict):
    """A task's arguments reach it whether or not `synthesize` lists them. A type checker knows only those listed."""


def synthesize(
    task: Literal["line", "circle", "dwell", "path", "poses", "function", "swing"],
    *,
    length: float | None = None,
    radius: float | None = None,
    tolerance: float | None = None,
    dwell: float | None = None,
    swing: float | None = None,
    time_ratio: float | None = None,
    stroke: float | None = None,
    within: float | None = None,
    targets: ArrayLike | Mapping[str, ArrayLike] | pd.DataFrame | None = None,
    start: Point | str | None = None,
    end: Point | str | None = None,
    pivots: Sides | str | None = None,
    fixed: Sequence[Point | str | None] | None = None,
    room: Sides | str | None = None,
    avoid: Sequence[Sides | str] | None = None,
    where: Where = None,
    minimize: str | Sequence[str] | None = None,
    maximize: str | Sequence[str] | None = None,
    define: Mapping[str, str] | None = None,
    ground: float | None = None,
    rocking: bool = False,
    error: float | None = None,
    pin: float | None = None,
    width: float | None = None,
    unit: str | None = None,
    seed: int = 0,
    effort: float = 1.0,
    progress: bool = True,
    **own: Unpack[_OfOtherTasks],
) -> pd.DataFrame:
    """Up to ten distinct designs that meet a requirement with 1% of its tolerance in hand, the best first.

    It runs on all cores, or on the current dask client. If nothing meets the requirement, an `InputError` tells
    what came nearest and what stood in the way.

    Args:
        task: A "line" needs `length` and `tolerance`, and a "circle" its `radius` too. A "dwell" needs `dwell`,
            `within`, and a lever's `swing` or a slider's `stroke`. A "path", "poses" and a "function" need
            `targets`. A "swing" needs the rocker's `swing`, and takes a `time_ratio`.
        targets: Of a path, a table of `x`, `y` and perhaps `phi1`; with a `tolerance`, the least size within it is
            sought. Of poses, a table of `x`, `y` and `angle`; over five need `tolerance` and `within`, in degrees.
            Of a function, a table of `phi1` and the rocker's `angle`; with a `within`, the best driven comes first.
        start, end: In place of `length` or `stroke`: this very line. An arc runs anticlockwise between them.
        pivots, room: Boxes (x0, y0, x1, y1) that hold every fixed pivot, and every joint throughout the motion.
            A side that is None is open.
        fixed: The pivots O, C and a dwell's F, as far as the list goes. One that is None is free.
        avoid: Boxes that the links OA, CB, AB, AD and BD, and a follower's, stay out of during the motion.
        where: Conditions on lengths, criteria and formulas of those, judged on the required stretch.
        minimize, maximize: What ranks the designs. By default the least `size`; of a path with no tolerance the
            least `rms`; of a function the least `within`; and of a dwell, poses or a swing the greatest transmission
            angle. Two objectives give about twenty designs along their front; the argument for `deviation`,
            `within`, `length` or `dwell` is then its bound.
        define: Names for formulas, each of which gets a column.
        ground: The distance OC, which is otherwise free.
        rocking: Allow a crank that cannot turn fully.
        error: The tolerance holds also with each dimension off by this much: about the line from `start` to `end`,
            or else about each made part's own best guide.
        pin, width: Only designs whose plates can be stacked, as `draw` cuts them with these. Given one, a plate is
            2.5 pins wide.
        seed: The same seed gives the same rows.
        effort: How many starts are tried, against the usual number.

    >>> best = se.synthesize("line", length=100, tolerance=0.1, where=["transmission_cycle >= 40"], effort=0.2).iloc[0]
    >>> bool(best.length >= 100 and best.deviation <= 0.099 and best["size"] < 130)
    True
    """
    given = {name: value for name, value in locals().items() if name not in ("own", "progress")}
    import pandas as pd

    return pd.DataFrame(noted_designs(checked_requirement(**given, **own), progress))


def checked_requirement(
    task: str,
    *,
    pivots: Sides | str | None = None,
    fixed: Sequence[Point | str | None] | None = None,
    room: Sides | str | None = None,
    avoid: Sequence[Sides | str] | None = None,
    where: Where = None,
    minimize: str | Sequence[str] | None = None,
    maximize: str | Sequence[str] | None = None,
    define: Mapping[str, str] | None = None,
    ground: float | None = None,
    error: float | None = None,
    pin: float | None = None,
    width: float | None = None,
    unit: str | None = None,
    seed: int = 0,
    effort: float = 1.0,
    **own: Any,
) -> Requirement:
    """From the arguments of `synthesize`: those that all tasks share, and the task's `own`."""
    chosen = _task(task, {name: value for name, value in own.items() if value is not None and value is not False})
    site = Site.checked(chosen.line, pivots, room, fixed, avoid)
    chosen.check_site(site)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, but is {seed!r}")
    if check_positive("effort", effort) > _MOST_EFFORT:
        raise InputError(f"effort must be at most {_MOST_EFFORT}, but is {effort:g}")
    vocabulary = Vocabulary(chosen.quantities, {name: CATEGORIES[name] for name in chosen.categories}, define)
    if vocabulary.functions:
        raise InputError(
            f"synthesize takes formulas only, and {min(vocabulary.functions)} is a function; a Study takes those"
        )
    return Requirement(
        task=chosen,
        site=site,
        conditions=parse_conditions(where, vocabulary),
        defined=tuple(vocabulary.defined.values()),
        asked_objectives=_objectives(vocabulary, minimize, maximize),
        ground=site.check_ground(None if ground is None else float(check_positive("ground", ground))),
        error=None if error is None else float(check_positive("error", error)),
        stock=None if pin is None and width is None else Stock(*pin_and_width(pin, width)),
        unit=check_unit(unit),
        seed=int(seed),
        effort=float(effort),
    )


def _task(name: str, given: dict[str, Any]) -> Task:
    for argument in given:
        if not any(argument in inspect.signature(task).parameters for task in TASKS.values()):
            raise TypeError(f"synthesize() got an unexpected keyword argument {argument!r}")
    if not isinstance(name, str) or name not in TASKS:
        raise unknown_name("task", name, TASKS)
    subject, takes = f"a {TASKS[name].noun or name}", inspect.signature(TASKS[name]).parameters
    if foreign := [argument for argument in given if argument not in takes]:
        raise InputError(f"{foreign[0]} does not apply to {subject}, which takes {', '.join(takes)}")
    needs = [argument for argument, parameter in takes.items() if parameter.default is parameter.empty]
    if missing := [argument for argument in needs if argument not in given]:
        raise InputError(f"{subject} needs {', '.join(needs)}; {missing[0]} is missing")
    for argument, value in given.items():
        if takes[argument].annotation in (float, float | None):
            given[argument] = float(check_positive(argument, value))
    return TASKS[name](**given)


def _objectives(vocabulary: Vocabulary, minimize: Any, maximize: Any) -> tuple[Objective, ...]:
    """Those to maximize come first, as in `pareto`."""
    found = [
        Objective(vocabulary.quantity(name, "objective"), sense)
        for names, sense in ((maximize, MAXIMIZE), (minimize, MINIMIZE))
        for name in (names if isinstance(names, list | tuple) else [names] if names else [])
    ]
    if len(found) > 2:
        raise InputError("give one objective, or two for their front; bound the others in where")
    if len(found) == 2 and found[0].quantity == found[1].quantity:
        raise InputError(f"a front needs two objectives, but both are {found[0].quantity}")
    return tuple(found)


def noted_designs(requirement: Requirement, progress: bool = True) -> list[Row]:
    """`designs_for`, with progress and the task's notes on standard error."""
    for note in requirement.task.notes:
        logging.getLogger("scanengine").warning("Note: %s", note)
    compile_for(requirement, progress)
    with share_done("Searching", show=progress) as report:
        designs = designs_for(requirement, report)
    for note in *requirement.task.notes_on(designs), *requirement.site.notes_on(designs):
        logging.getLogger("scanengine").warning("Note: %s", note)
    return designs


def compile_for(requirement: Requirement, progress: bool) -> None:
    """Compile the kernels of its search, if this is their first use."""
    search = requirement.task.search(requirement)
    of_model = search.model.evaluator(search.goal.names, fine=False).kernels
    short = PATHS, "optimiser.descent.levels_of", "judging.criteria.cycle_transmissions"
    compile_ahead(["optimiser.descent.advance", *requirement.task.kernels, *of_model, *short], show=progress)


def designs_for(
    requirement: Requirement, report: Report, preview: Callable[[list[Row]], None] | None = None
) -> list[Row]:
    """`preview` hears of designs that meet the requirement, long before the best are known."""
    search = replace(requirement.task.search(requirement), report=report)

    def table(rows: list[Row]) -> list[Row]:
        public = [{name: cell for name, cell in row.items() if not name.startswith("_")} for row in rows]
        designs = [requirement.task.presented(row, search.goal) for row in public]
        return [row | {str(term): float(value_of(term, row)) for term in requirement.listed} for row in designs]

    if len(requirement.objectives) == 2:
        return table(front(search, requirement.objectives[1]))
    if preview:
        for rows in search.first_finds():
            preview(table(rows))
    return table(search.best(_MOST_DESIGNS))
