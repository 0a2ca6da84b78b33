"""A study's front, freed from its special points and polished."""

import logging
import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ...points.checks import Floats
from ...points.kernel_calls import best_spans, design_criteria
from ...points.quantities import AXES, CRITERIA, LINKAGE_TYPES
from ...queries.pareto import Objectives
from ...scan.progress import share_done
from ..requirements.finishing import IN_HAND
from ..requirements.goal import MAXIMIZE, MINIMIZE, Goal, Limit, checked_only, limits_in
from ..requirements.guiding import Guiding
from ..requirements.placing import Placing
from ..requirements.problem import GUIDING_ROUNDS
from ..requirements.safeguards import LEAST_TRANSMISSION, floor_of, off_dead_points
from ..requirements.search import Search
from ..requirements.seeds import Seeds
from ..requirements.site import Site
from .study import Study, limits_of, objectives_of, selection_of

_DESIGN = Seeds._fields
_LEVELS, _BASINS = 24, 3
_TRIALS = 200
_ROWS_NAMED = 30
_SPOILT = 0.05  # of an objective
_OF_A_TURN = {"transmission_cycle", "stroke", "dwell", "peak_velocity", "peak_acceleration"}


def refined(study: Study, front: pd.DataFrame, progress: bool) -> pd.DataFrame:
    """The first objective is improved while the others are held at levels along the front, and at none."""
    selection, objectives = selection_of(study), objectives_of(study)
    tests, ranges = selection.comparisons, limits_of(study) | {"ground": (study.ground, study.ground)}
    turning = [LINKAGE_TYPES.index(name) for name in ("crank_rocker", "double_crank")]
    rocking = not _OF_A_TURN & {*selection.tested, *objectives.names} and not any(
        test.operator == "in" and set(test.right) <= set(turning) for test in tests
    )
    tolerance, named = selection.tolerances.tolerance, {*selection.tested, *objectives.names}
    limits = [Limit("tolerance", "deviation", (1 - IN_HAND) * tolerance), *limits_in(tests)]
    limits += off_dead_points(limits, rocking, usual=LEAST_TRANSMISSION)
    model = Guiding(
        placing=Placing(site=Site(), scale=study.ground, whole_turn=not rocking, has_envelope="envelope" in named),
        guide=selection.kind.guide,
        tolerances=selection.tolerances,
        ranges=ranges,
        branch=study.branch,
        rocking=rocking,
        least_cycle=floor_of("transmission_cycle", limits) or 0,
        judges_speed="speed_ratio" in named,
        unit=study.unit or "",
    )
    first, *others = objectives.names
    goal = Goal(first, MAXIMIZE if first in objectives.maximize else MINIMIZE, tuple(limits), checked_only(tests))

    seeds = front.iloc[np.unique(np.linspace(0, len(front) - 1, _LEVELS).astype(int))]
    designs = Seeds(*(seeds[name].to_numpy() for name in _DESIGN))
    own = model.with_guides(designs, best_spans(designs, model.guide, model.branch, tolerance))
    with share_done("Refining", show=progress) as report:
        search = Search(model, goal, report)
        first_round = search.explored(study.seed, GUIDING_ROUNDS, 0.3), search.polished(own, _TRIALS, 0.1)
        basins = search.narrowed(search.ranked(first_round), GUIDING_ROUNDS, 0.1).x[: 2 * _BASINS]
        jobs: list[tuple[Goal, Floats]] = [(goal, x) for x in basins]
        for (_, row), x in zip(seeds.iterrows(), own, strict=True) if others else ():
            held = [
                Limit(name, row[name], name) if name in objectives.maximize else Limit(name, name, row[name])
                for name in others
            ]
            level = replace(search, goal=replace(goal, limits=(*limits, *held)))
            # Each level starts from its own design, from the level before, and from the best of all.
            before = [last for _, last in jobs[-1:]]
            ends = level.polished(np.array([x, *before, *basins[:_BASINS]]), _TRIALS, 0.3 / len(seeds))
            jobs += [(level.goal, best) for best in ends.x[:1]]
        rows = [row for _, row in search.finished(jobs, 0.2)]
    if not rows:
        logging.getLogger("scanengine").warning(
            "warning: no refined design met the conditions; this front is unrefined"
        )
        return front
    return objectives.merged([pd.DataFrame(rows).drop_duplicates(list(_DESIGN))])


def warn_of_rounding(study: Study, front: pd.DataFrame, objectives: Objectives) -> None:
    """A design at the edge of its tolerance loses much of its stretch by the least change."""
    selection, decimals = selection_of(study), 4 - round(math.log10(study.ground))
    names = [name for name in objectives.names if name in CRITERIA]
    places = {name: decimals if name in (*AXES, "k") else 2 for name in _DESIGN if name != "ground"}
    rounded = front.round(places)
    scores = design_criteria(
        [rounded[name] for name in _DESIGN], selection.kind.guide, selection.tolerances, study.branch, names
    )
    losses = {name: (scores[name] / front[name] - 1) * (-1 if name in objectives.maximize else 1) for name in names}
    spoilt = {name: ~(loss.fillna(0 if not front[name].any() else 1) <= _SPOILT) for name, loss in losses.items()}
    if (rows := np.flatnonzero(np.any(list(spoilt.values()), axis=0)) + 1).size:
        logging.getLogger("scanengine").warning(
            "warning: rounding to %g and 0.01° costs %d of the %d designs over 5%% of their %s: row %s. "
            "Keep every digit, or set refine = true, which keeps a margin",
            10.0**-decimals,
            rows.size,
            len(front),
            " or ".join(name for name, lost in spoilt.items() if lost.any()),
            ", ".join(map(str, rows[:_ROWS_NAMED])) + (", …" if rows.size > _ROWS_NAMED else ""),
        )
