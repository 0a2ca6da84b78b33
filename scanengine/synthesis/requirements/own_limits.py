"""The limits that follow from a requirement's task, its boxes and its plates."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.quantities import LENGTHS
from ...criteria.conditions import Comparison, parse_conditions
from ...criteria.registry import CATEGORIES, DWELL_PLACES
from ...errors import InputError
from ...points.kinds import LINKAGE_TYPES
from .cutting import Cutting
from .finishing import IN_HAND
from .four_bars import LONGEST
from .goal import MAXIMIZE, Goal, Limit
from .placing import BEYOND
from .requirement import Objective, Requirement
from .site import Site

_EXCESS = 1e-3  # the share by which a length, a swing or a stroke may exceed the required one
_BOX_MARGIN = 5e-5  # of the scale, for what samples of the motion miss


def just_met(name: str, required: float, may_exceed: bool) -> list[Limit]:
    text = f"{name} = {required:g}"
    at_least = Limit(text, required, name, negotiable=True)
    return [at_least] if may_exceed else [at_least, Limit(text, name, required * (1 + _EXCESS))]


def within_tolerance(name: str, tolerance: float, quantity: str) -> Limit:
    return Limit(f"{name} = {tolerance:g}", quantity, (1 - IN_HAND) * tolerance, negotiable=True, keeps_in_hand=True)


def size_cap(name: str, required: float, requirement: Requirement, limits: Sequence[Limit]) -> list[Limit]:
    """A bound on the size, unless the user has set the scale."""
    if requirement.ground or any(limit.names <= {"size", "shortest"} for limit in limits):
        return []
    return [Limit(f"size <= {LONGEST:g} × {name}", "size", LONGEST * required)]


def asks_for_more(name: str, required: float, objective: Objective | None, limits: Sequence[Limit]) -> bool:
    """Whether the objective or a condition can need more of a quantity than is required anyway."""
    floors = [limit.small for limit in limits if limit.large == name]
    floors += [limit.large for limit in limits if limit.small == name and limit.equal]
    return objective == (name, MAXIMIZE) or any(isinstance(floor, str) or floor > required for floor in floors)


def overshoot_limits(test: Comparison) -> list[Limit]:
    """A condition on `dwell_at`, as bounds that a search can move toward."""
    ranges = list(DWELL_PLACES.values())
    allowed = [end for code in test.right for end in ranges[code]] or [0.0]
    limits = []
    if min(allowed) > ranges[0][0]:
        limits.append(Limit(test.text, min(allowed), "overshoot", negotiable=True))
    if max(allowed) < ranges[-1][1]:
        limits.append(Limit(test.text, "overshoot", max(allowed), negotiable=True))
    return limits


def box_limits(site: Site, scale: float) -> list[Limit]:
    limits = []
    for name, beyond in BEYOND.items():
        box = getattr(site, name)
        if not box.is_open:
            margin = _BOX_MARGIN if name == "room" else _BOX_MARGIN / 10
            limits.append(Limit(f"{name} = {box}", beyond, 0.0, margin=margin, negotiable=True, size=scale))
    return limits


def stackable(goal: Goal, cutting: Cutting) -> Goal:
    goal = goal.with_limit(Limit(f"pin = {cutting.pin:g}", cutting.least_link, "shortest", negotiable=True))
    goal = replace(
        goal, advice=f"{goal.advice}. Only designs count that can be stacked with {cutting}", cutting=cutting
    )
    if cutting.may_rock:
        return goal
    # In a whole turn of a double crank, the crank behind always sweeps the other's pin.
    tests = (*goal.tests, *parse_conditions("linkage_type != double_crank", str, CATEGORIES))
    types = {"linkage_type": np.arange(len(LINKAGE_TYPES))}
    if not np.all([test.holds(types) for test in tests if test.left == "linkage_type"], axis=0).any():
        raise InputError("a double crank cannot be stacked on one frame; allow another type, or drop pin and width")
    return replace(goal, tests=tests)


def refuse_contradictions(requirement: Requirement, limits: Sequence[Limit]) -> None:
    known = list(limits)
    if ground := requirement.ground:
        text = "fixed" if requirement.site.ground else f"ground = {ground:g}"
        known += [Limit(text, ground, name) for name in ("ground", "size", "envelope")]
        known += [Limit(text, name, ground) for name in ("ground", "shortest")]
    if cutting := requirement.cutting:
        known += [Limit(f"pin = {cutting.pin:g}", cutting.least_link, name) for name in (*LENGTHS, "size", "shortest")]
    for floor, ceiling in itertools.product(known, known):
        if floor.number is None or ceiling.number is None or floor.number <= ceiling.number:
            continue
        if isinstance(floor.large, str) and floor.large == ceiling.small:
            raise InputError(
                f"`{floor.text}` and `{ceiling.text}` contradict each other: "
                f"{floor.large} cannot be both {floor.number:g} or more and {ceiling.number:g} or less"
            )
