"""From a requirement to ranked designs."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import pandas as pd
from numpy.typing import ArrayLike

from ...base.progress import share_done
from ...criteria.conditions import Where
from ...design.arguments import Box, Point
from .goal import Goal
from .guiding import COVERED
from .model import Row
from .path_notes import log_notes, order_notes, stray_notes
from .placing import BEYOND
from .problem import problem_of
from .requirement import Requirement
from .search import Report, Search

_MOST_DESIGNS = 10


def synthesize(
    task: Literal["line", "circle", "dwell", "path", "poses"],
    *,
    length: float | None = None,
    radius: float | None = None,
    tolerance: float | None = None,
    dwell: float | None = None,
    swing: float | None = None,
    stroke: float | None = None,
    within: float | None = None,
    targets: ArrayLike | Mapping[str, ArrayLike] | pd.DataFrame | None = None,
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
    progress: bool = True,
) -> pd.DataFrame:
    """Up to ten distinct designs that meet a requirement with 1% of its tolerance in hand, the best first.

    It runs on all cores, or on the current dask client. If nothing meets the requirement, an `InputError` tells
    what came nearest and what stood in the way.

    Args:
        task: A "line" needs `length` and `tolerance`, and a "circle" its `radius` too. A "dwell" needs `dwell`,
            `within`, and a lever's `swing` or a slider's `stroke`. A "path" and "poses" need `targets`.
        targets: Of a path, a table of `x`, `y` and perhaps `phi1`; with a `tolerance`, the least size within it is
            sought. Of poses, a table of `x`, `y` and `angle`; over five need `tolerance` and `within`, in degrees.
        start, end: In place of `length` or `stroke`: this very line. An arc runs anticlockwise between them.
        pivots, room: Boxes (x0, y0, x1, y1) that hold every fixed pivot, and every joint throughout the motion.
            A side that is None is open.
        fixed: The pivot O, or O and C.
        where: Conditions on lengths and criteria, judged on the required stretch.
        minimize, maximize: What ranks the designs. By default the least `size`; of a path with no tolerance the
            least `rms`; and of a dwell or poses the greatest transmission angle.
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
    requirement = Requirement.checked(
        task,
        length=length,
        radius=radius,
        tolerance=tolerance,
        dwell=dwell,
        swing=swing,
        stroke=stroke,
        within=within,
        targets=targets,
        start=start,
        end=end,
        pivots=pivots,
        fixed=fixed,
        room=room,
        where=where,
        minimize=minimize,
        maximize=maximize,
        ground=ground,
        rocking=rocking,
        error=error,
        pin=pin,
        width=width,
        unit=unit,
        seed=seed,
        effort=effort,
    )
    log_notes(order_notes(requirement.task))
    with share_done("Searching", show=progress) as report:
        designs = designs_for(requirement, report)
    log_notes(stray_notes(requirement.task, designs))
    return designs


def designs_for(
    requirement: Requirement, report: Report, preview: Callable[[pd.DataFrame], None] | None = None
) -> pd.DataFrame:
    """`preview` hears of designs that meet the requirement, long before the best are known."""
    model, goal, rounds = problem_of(requirement)
    search = Search(model, goal, report)
    if preview:
        for rows in search.first_finds(requirement.seed, rounds):
            preview(_table(rows, goal))
    return _table(search.best(requirement.seed, rounds, _MOST_DESIGNS), goal)


def _table(rows: list[Row], goal: Goal) -> pd.DataFrame:
    table = pd.DataFrame(rows).drop(columns=[COVERED, *BEYOND.values()], errors="ignore")
    # Hits to rounding are ranked by size, so they are shown as the ties that they are.
    if goal.negligible:
        table.loc[table[goal.quantity] < goal.negligible, ["rms", "deviation"]] = 0.0
    return table
