"""Limits that tasks share. Some are safeguards, which hold unless the user bounds the same thing.

Left free, a search runs to a dead point or loses a link.
"""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ...base.checks import Row
from ...base.quantities import LENGTHS
from ...criteria.conditions import parse_conditions
from ...criteria.formulas import Vocabulary
from ...criteria.registry import CATEGORIES
from ...errors import InputError
from ...making.stacking import Stock
from ...points.kinds import LINKAGE_TYPES
from ..search.goal import IN_HAND, Goal, Limit, Objective, TieBreak, floor_of

_USUAL_TRANSMISSION = 10.0  # degrees
LEAST_TRANSMISSION = 0.5  # degrees, whatever the user allows
_MOST_LINK_RATIO = 20  # of a four-bar's size to each of its links
_EXCESS = 1e-3  # the share by which a length, a swing or a stroke may exceed the required one
_BELOW_GROUND = 1e-4  # so that rounding makes no link the longest


def judged_transmission(rocking: bool) -> str:
    return "transmission" if rocking else "transmission_cycle"


def off_dead_points(limits: Sequence[Limit], rocking: bool, usual: float = _USUAL_TRANSMISSION) -> list[Limit]:
    name = judged_transmission(rocking)
    users_floor = floor_of(name, limits)
    if users_floor is not None and users_floor >= LEAST_TRANSMISSION:
        return []
    least = usual if users_floor is None else LEAST_TRANSMISSION
    return [Limit(f"{name} >= {least:g}", least, name)]


def four_bar_proportions(limits: Sequence[Limit], given: Collection[str]) -> list[Limit]:
    """For each link whose length is neither `given` nor bounded."""
    bounded = {name for limit in limits for name in limit.names}
    if "shortest" in bounded:
        return []
    free = [name for name in LENGTHS if name not in given and name not in bounded]
    return [Limit(f"{name} >= size / {_MOST_LINK_RATIO}", "size", name, _MOST_LINK_RATIO) for name in free]


def just_met(name: str, required: float, may_exceed: bool) -> list[Limit]:
    text = f"{name} = {required:g}"
    at_least = Limit(text, required, name, negotiable=True)
    return [at_least] if may_exceed else [at_least, Limit(text, name, required * (1 + _EXCESS))]


def within_tolerance(name: str, tolerance: float, quantity: str) -> Limit:
    return Limit(f"{name} = {tolerance:g}", quantity, (1 - IN_HAND) * tolerance, negotiable=True, keeps_in_hand=True)


class OnGround(TieBreak):
    """For designs whose `size` is just their given ground."""

    def holding(self, first: Objective, row: Row) -> list[Limit]:
        if row["size"] != row["ground"]:
            return []
        held = [Limit(name, name, row["ground"] * (1 - _BELOW_GROUND)) for name in ("r", "b", "c", "k")]
        return [*held, Limit("size", "size", row["ground"] * (1 + _BELOW_GROUND / 10))]


def stackable(goal: Goal, stock: Stock, rocking: bool) -> Goal:
    goal = goal.with_limits(Limit(f"pin = {stock.pin:g}", stock.least_link, "shortest", negotiable=True))
    goal = replace(goal, advice=f"{goal.advice}. Only designs count that can be stacked with {stock}", stock=stock)
    if rocking:
        return goal
    # In a whole turn of a double crank, the crank behind always sweeps the other's pin.
    tests = (*goal.tests, *parse_conditions("linkage_type != double_crank", Vocabulary((), CATEGORIES)))
    types = {"linkage_type": np.arange(len(LINKAGE_TYPES))}
    if not np.all([test.holds(types) for test in tests if test.names == {"linkage_type"}], axis=0).any():
        raise InputError("a double crank cannot be stacked on one frame; allow another type, or drop pin and width")
    return replace(goal, tests=tests)


def refuse_contradictions(limits: Sequence[Limit]) -> None:
    for floor, ceiling in itertools.product(limits, limits):
        if floor.number is None or ceiling.number is None or floor.number <= ceiling.number:
            continue
        if isinstance(floor.large, str) and floor.large == ceiling.small:
            raise InputError(
                f"`{floor.text}` and `{ceiling.text}` contradict each other: "
                f"{floor.large} cannot be both {floor.number:g} or more and {ceiling.number:g} or less"
            )
