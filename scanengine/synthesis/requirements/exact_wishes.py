"""Wishes that a search meets by construction. No limit watches them, but a design that is changed can fail them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...design.design import Design
from ...design.placement import GivenLine
from ...design.six_bar import Machine
from .goal import limits_in
from .own_limits import asks_for_more
from .requirement import Requirement
from .tasks import DwellTask, PoseTask

_POSE_ROUNDING, _ANGLE_ROUNDING = 1e-5, 1e-3  # of the size, and in degrees
_TRAVEL_ROUNDING = 2e-3  # of a swing or a stroke: twice what a search may exceed it by


def unmet_exactly(requirement: Requirement, design: Design, row: Mapping[str, Any]) -> list[str]:
    """A sentence for each that the design fails: exact poses, the whole travel of an output, and a stroke's place."""
    task, line, faults = requirement.task, requirement.site.line, []
    if isinstance(task, PoseTask) and task.tolerance is None:
        if row["deviation"] > _POSE_ROUNDING * row["size"] or row["within"] > _ANGLE_ROUNDING:
            faults.append(f"the poses are missed by up to {row['deviation']:.3g} and {row['within']:.3g}°")
    elif isinstance(task, DwellTask):
        name = task.travel_name
        limits = limits_in(requirement.conditions)
        may_exceed = not line and asks_for_more(name, task.travel, requirement.objective, limits)
        if not may_exceed and row[name] > (1 + _TRAVEL_ROUNDING) * task.travel:
            faults.append(f"`{name} = {task.travel:g}` comes to {name} = {row[name]:.4g}")
        if line and (miss := _stroke_miss(design, line)) > _TRAVEL_ROUNDING * task.travel:
            faults.append(f"the slider turns back up to {miss:.3g} from `start` and `end`")
    return faults


def _stroke_miss(design: Design, line: GivenLine) -> float:
    places = design.placement(Machine.of(design, may_rock=True).turn.joint)
    along = line.along(places)
    return float(max(abs(places[np.nanargmin(along)] - line.start), abs(places[np.nanargmax(along)] - line.end)))
