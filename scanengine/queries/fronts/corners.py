"""Designs at the corners of their errors, and the front of the worst made parts.

A design's worst corner is never better than the design, or than any one of its corners. So corners are judged a few
at a time, and a design is dropped as soon as one that has been judged in full beats what is left of it.
"""

import itertools
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...base.checks import Arrays, Floats, within_turn
from ...base.quantities import LENGTHS
from ...criteria.kinematic import kinematic
from ...points.fourbar import arm_and_bend, coupler_place
from ...points.kernel_calls import linkage_types
from ..selection import MOST_ROWS, Selection, take
from .objectives import Objectives, unbeaten, unbeaten_by

CORNERS = np.array(list(itertools.product((-1.0, 1.0), repeat=6)))  # a row of signs for each
_STAGES = (1, 2, 4, 8, 16)  # corners that are judged before each further test. The rest follow at once
_FEW = 8  # designs, which are judged in full at once

# Given designs' rows and some CORNERS, the costs of `made_parts`: NaN where a part fails a condition.
Judge = Callable[[NDArray[np.intp], Floats], Floats]


def made_parts(designs: Any, offsets: Floats) -> Arrays:
    """The DESIGN_NUMBERS of all designs with the first row of offsets, then with the second, and so on.

    The six offsets are of the lengths, and of D along and across AB. A part whose link the error has eaten is NaN.
    """
    place = coupler_place(*(np.asarray(designs[name], float) for name in ("b", "k", "omega")))
    drawn = np.array([*(designs[name] for name in LENGTHS), place.real, place.imag], float)
    made = (drawn[:, None] + offsets.T[:, :, None]).reshape(len(drawn), -1)
    *lengths, along, across = np.where((made[: len(LENGTHS)] > 0).all(axis=0), made, np.nan)
    parts = dict(zip(LENGTHS, lengths, strict=True))
    k, omega = arm_and_bend(parts["b"], along, across)
    return parts | {"k": k, "omega": within_turn(omega), "phi1": np.tile(designs["phi1"], len(offsets))}


def made_points(selection: Selection, points: Arrays, offsets: Floats, names: Collection[str]) -> Arrays:
    """`made_parts`, with those of these names that a special point has and that are no criteria."""
    parts = made_parts(points, offsets)
    parts |= {name: np.tile(points[name], len(offsets)) for name in ("name", "count") if name in points}  # as drawn
    if selection.functions.keys() & names:  # a function gets whole rows
        names = ["linkage_type", *selection.kind.fields]
    if "linkage_type" in names:
        parts["linkage_type"] = linkage_types([parts[name] for name in LENGTHS])
    if "radius" in names or "direction" in names:
        touching = replace(selection.batch(parts), tolerances=replace(selection.tolerances, fit="contact"))
        x, y, curvature = kinematic(touching, ["normal_x", "normal_y", "curvature"]).values()
        with np.errstate(divide="ignore"):
            parts |= {"radius": 1 / curvature, "direction": (np.degrees(np.arctan2(y, x)) + 90) % 180}
    return parts


def judge_of(selection: Selection, objectives: Objectives, points: Arrays, error: float) -> Judge:
    def judge(rows: NDArray[np.intp], corners: Floats) -> Floats:
        parts = made_points(selection, take(points, rows), error * corners, selection.tested | objectives.names)
        costs = np.full((len(parts["r"]), len(objectives.terms)), np.nan)
        parts = take(parts | {"row": np.arange(len(costs))}, selection.passes(parts, set(parts)))
        parts = selection.completed(selection.filtered(parts), objectives.names)
        costs[parts["row"]] = objectives.costs(parts)
        return costs

    return judge


def worst_costs(costs: Floats, judge: Judge, known: Floats) -> Floats:
    """The worst of each design's own costs and its corners'.

    They are NaN where a corner fails, and may be where the design is beaten: by another, or by the `known` costs.
    """
    bounds, worst, left = costs.copy(), np.full_like(costs, np.nan), np.arange(len(CORNERS))

    def hopeful(rows: NDArray[np.intp]) -> NDArray[np.intp]:
        rows = rows[(bounds[rows] < np.inf).all(axis=1)]
        return rows[unbeaten_by(known, bounds[rows])]

    def tighten(rows: NDArray[np.intp], corners: NDArray[np.intp]) -> NDArray[np.intp]:
        """Returns how often each of the corners was the worst."""
        votes, at_a_time = np.zeros(corners.size, np.intp), MOST_ROWS // corners.size
        for start in range(0, rows.size, at_a_time):
            part = rows[start : start + at_a_time]
            found = judge(part, CORNERS[corners]).reshape(corners.size, part.size, -1)
            bounds[part] = np.maximum(bounds[part], found.max(axis=0))
            votes += np.bincount(found.argmax(axis=0).ravel(), minlength=corners.size)
        return votes

    rows = hopeful(np.arange(len(costs)))
    for count in _STAGES:
        if rows.size <= _FEW:
            break
        leaders = rows[unbeaten(bounds[rows])]
        if left.size == len(CORNERS):  # the best as drawn are seldom the best as made
            leaders = leaders[:: leaders.size // _FEW + 1]
        # Designs that are alike mostly have the same worst corners, so those of the leaders come first.
        left = left[np.argsort(-tighten(leaders, left), kind="stable")]
        worst[leaders] = bounds[leaders]
        known = np.vstack([known, worst[leaders]])
        rows = hopeful(np.setdiff1d(rows, leaders, assume_unique=True))
        tighten(rows, left[:count])
        rows, left = hopeful(rows), left[count:]
    tighten(rows, left)
    worst[rows] = bounds[rows]
    return worst


def with_worst(table: pd.DataFrame, points: Arrays, objectives: Objectives, error: float | None) -> pd.DataFrame:
    """The points' table, with the error and the columns of the worst corners if there is an error."""
    if error is None:
        return table
    return table.assign(error=float(error), **{name: points[name] for name in objectives.counted(error).headings})
