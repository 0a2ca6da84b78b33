"""From a requirement to ranked designs."""

from typing import Literal

import pandas as pd

from ...queries.conditions import Where
from ...scan.progress import share_done
from .problem import problem_of
from .requirement import Requirement
from .search import Report, Search

_MOST_DESIGNS = 10


def synthesize(
    task: Literal["line", "circle", "dwell"],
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
    progress: bool = True,
) -> pd.DataFrame:
    """Up to ten distinct designs that meet a requirement with 1% of its tolerance in hand, the best first.

    It runs on all cores, or on the current dask client. If nothing meets the requirement, an `InputError` tells
    what came nearest and what stood in the way.

    Args:
        task: A "line" needs `length` and `tolerance`, and a "circle" its `radius` too. A "dwell" needs `dwell`,
            `within`, and a lever's `swing` or a slider's `stroke`.
        where: Conditions on lengths and criteria, judged on the required stretch.
        minimize, maximize: What ranks the designs. By default the least `size`, or for a dwell the greatest
            `transmission_cycle`.
        ground: The distance OC, which is otherwise free.
        rocking: Allow a crank that cannot turn fully.
        error: The tolerance holds also with each dimension off by this much, about each made part's own best guide.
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
        where=where,
        minimize=minimize,
        maximize=maximize,
        ground=ground,
        rocking=rocking,
        error=error,
        unit=unit,
        seed=seed,
        effort=effort,
    )
    with share_done("Searching", show=progress) as report:
        return designs_for(requirement, report)


def designs_for(requirement: Requirement, report: Report) -> pd.DataFrame:
    model, goal, rounds = problem_of(requirement)
    rows = Search(model, goal, report).best(requirement.seed, rounds.at_effort(requirement.effort), _MOST_DESIGNS)
    return pd.DataFrame(rows)
