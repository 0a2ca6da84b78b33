"""A study's front, freed from its special points and polished."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...base.checks import Floats, Row
from ...base.parallel import in_parallel
from ...base.progress import share_done
from ...criteria.kinematic import best_spans
from ...points.kinds import LINKAGE_TYPES
from ...queries.fronts.rounding import at_corners
from ...queries.selection import Selection
from ..models.placing import Placing
from ..models.seeds import Seeds
from ..models.site import Site
from ..search.finishing import finish
from ..search.front import along_levels
from ..search.goal import IN_HAND, MAXIMIZE, MINIMIZE, Goal, Limit, Objective, checked_only, floor_of, limits_in
from ..search.search import Search
from ..tasks.guide import GuideModel
from ..tasks.limits import LEAST_TRANSMISSION, off_dead_points
from ..tasks.task import Task
from .study import Study, limits_of, objectives_of, selection_of

_DESIGN = Seeds._fields
_LEVELS, _BASINS = 24, 3
_TRIALS, _FINISHES = 200, 3
_DWELL_IN_HAND = 0.05  # of the dwell's tolerance
_MOST_IN_HAND = 0.2  # of the tolerance; more would cost too much of the stretch
_SPARE = 1.1  # times what rounding adds to the deviation, which changes as the design does
_OF_A_TURN = {"transmission_cycle", "stroke", "dwell", "peak_velocity", "peak_acceleration"}


def refined(study: Study, front: pd.DataFrame, progress: bool) -> pd.DataFrame:
    """The first objective is improved while the others are held at levels along the front, and at none."""
    selection, objectives = selection_of(study), objectives_of(study)
    tests, ranges = selection.conditions, limits_of(study) | {"ground": (study.ground, study.ground)}
    rockers = np.flatnonzero(~np.isin(LINKAGE_TYPES, ("crank_rocker", "double_crank")))
    rocking = not _OF_A_TURN & {*selection.tested, *objectives.names} and not any(
        test.names == {"linkage_type"} and not test.holds({"linkage_type": rockers}).any() for test in tests
    )
    tolerance, named = selection.tolerances.tolerance, {*selection.tested, *objectives.names}
    limits = [Limit("tolerance", "deviation", (1 - IN_HAND) * tolerance), *limits_in(tests)]
    limits += off_dead_points(limits, rocking, usual=LEAST_TRANSMISSION)
    model = GuideModel(
        placing=Placing(site=Site(), scale=study.ground, whole_turn=not rocking, has_envelope="envelope" in named),
        guide=selection.kind.guide,
        tolerances=selection.tolerances,
        ranges=ranges,
        branch=study.branch,
        rocking=rocking,
        least_cycle=floor_of("transmission_cycle", limits) or 0,
        dwell_in_hand=0 if any(limit.equal and "dwell" in limit.names for limit in limits) else _DWELL_IN_HAND,
        judges_speed="speed_ratio" in named,
        unit=study.unit or "",
    )
    first, *others = (
        Objective(term, MAXIMIZE if term in objectives.maximize else MINIMIZE) for term in objectives.terms
    )
    goal = Goal(first, tuple(limits), checked_only(tests), listed=(*selection.listed_terms, *objectives.terms))

    seeds = front.iloc[np.unique(np.linspace(0, len(front) - 1, _LEVELS).astype(int))]
    designs = Seeds(*(seeds[name].to_numpy() for name in _DESIGN))
    own = model.with_guides(designs, best_spans(designs, model.guide, model.branch, tolerance))
    with share_done("Refining", show=progress) as report:
        search = Search(model, goal, Task.rounds, study.seed, report)
        first_round = search.explored(Task.rounds, 0.3), search.polished(own, _TRIALS, 0.1)
        basins = search.narrowed(search.ranked(first_round), Task.rounds, 0.1).x[: 2 * _BASINS]
        jobs: list[tuple[Goal, Floats]] = [(goal, x) for x in basins]
        if others:
            levels = [
                replace(search, goal=goal.with_limits(*(other.as_good_as(row) for other in others)))
                for row in seeds.to_dict("records")
            ]
            pools = along_levels(levels, [np.vstack([x, basins[:_BASINS]]) for x in own], carried=1, share=0.3)
            jobs += [(level.goal, x) for level, pool in zip(levels, pools, strict=True) for x in pool.x]
        rows = []
        for found in in_parallel((partial(_finished_row, model, selection, *job),) for job in jobs):
            rows += [found] if found else []
            report(0.2 / len(jobs))
    if not rows:
        logging.getLogger("scanengine").warning(
            "warning: no refined design met the conditions; this front is unrefined"
        )
        return front
    table = pd.DataFrame(rows).drop_duplicates(list(_DESIGN))
    return objectives.merged([table.assign(**selection.listed_columns(table))])


def _finished_row(model: GuideModel, selection: Selection, goal: Goal, x: Floats) -> Row | None:
    """Finish a design. If rounding could take it beyond the tolerance, finish it again with that much in hand."""
    tolerance, row = selection.tolerances.tolerance, None
    for _ in range(_FINISHES):
        if not (finished := finish(model, goal, x)):
            break
        x, row = finished
        worst = at_corners(selection, pd.DataFrame([row]), "deviation").max()
        if not worst > tolerance:
            break
        in_hand = min(_SPARE * (worst - row["deviation"]), _MOST_IN_HAND * tolerance)
        goal = goal.with_limits(Limit("tolerance", "deviation", tolerance - in_hand))
    return row
