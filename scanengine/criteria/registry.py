"""Every criterion by name. Queries, scans, studies and searches all ask here.

A new one is a function from a `Batch` to its values, and an entry in `CRITERIA`.
"""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from ..base.checks import Arrays
from ..base.quantities import DEGREE, LENGTH, NUMBER, PARAMETERS, Better, Quantity
from ..errors import InputError, unknown_name
from ..points.kinds import LINKAGE_TYPES
from .batch import Batch
from .kinematic import kinematic
from .kinetostatic import DWELL_PLACES, kinetostatic
from .lift import lift
from .rocker import rocker

# It is asked at once for all of its criteria that are wanted, so that they can share their work.
Provider = Callable[[Batch, Collection[str]], Arrays]


class Cost(IntEnum):
    """What a criterion has to look at. Conditions are tested in this order."""

    CLOSED_FORM = 0  # the links and the coupler point, so it suits a design with any duty
    STRETCH = 1
    TURN = 2
    ENVELOPE = 3
    SECOND_PASS = 4  # over the turn, once the guide is known. A design's row has these only if they are named


@dataclass(frozen=True, kw_only=True)
class Criterion(Quantity):
    cost: Cost
    provider: Provider
    usual: bool = False  # whether `criteria=True` gives it. Stores rely on these staying as they are
    members: tuple[str, ...] = ()  # of a category. An array has their places in this list, and a table their names

    @property
    def attributes(self) -> dict[str, Any]:
        flags = {"flag_values": list(range(len(self.members))), "flag_meanings": " ".join(self.members)}
        return super().attributes | (flags if self.members else {})


def _usual(meaning: str, units: str, best: Better, cost: Cost) -> Criterion:
    return Criterion(meaning, units, best, cost=cost, provider=kinematic, usual=True)


def _further(meaning: str, units: str, best: Better, cost: Cost, provider: Provider = kinematic) -> Criterion:
    return Criterion(meaning, units, best, cost=cost, provider=provider)


def _of_follower(meaning: str, units: str, best: Better = "least", members: tuple[str, ...] = ()) -> Criterion:
    return Criterion(meaning, units, best, cost=Cost.SECOND_PASS, provider=kinetostatic, members=members)


CRITERIA = {
    "span": _usual("crank angle of the stretch", DEGREE, "greatest", Cost.STRETCH),
    "length": _usual("length of guide that the stretch covers", LENGTH, "greatest", Cost.STRETCH),
    "speed_ratio": _usual("least over greatest speed on the stretch", NUMBER, "greatest", Cost.STRETCH),
    "transmission": _usual("least transmission angle on the stretch", DEGREE, "greatest", Cost.STRETCH),
    "transmission_cycle": _usual("least transmission angle over a turn", DEGREE, "greatest", Cost.CLOSED_FORM),
    "size": _usual("longest of the ground, r, b, c, k and AD", LENGTH, "least", Cost.CLOSED_FORM),
    "stroke": _usual("travel of the dwell mechanism's output", LENGTH, "greatest", Cost.TURN),
    "dwell": _usual("crank angle for which the output dwells", DEGREE, "greatest", Cost.TURN),
    "peak_velocity": _usual("greatest output velocity per radian of crank", LENGTH, "least", Cost.TURN),
    "peak_acceleration": _usual("greatest output acceleration per radian² of crank", LENGTH, "least", Cost.TURN),
    "deviation": _further("D's greatest distance from the guide on the stretch", LENGTH, "least", Cost.STRETCH),
    "shortest": _further("shortest of the ground, r, b, c, k and AD", LENGTH, "greatest", Cost.CLOSED_FORM),
    "sensitivity": _further(
        "worst shift of D from the guide, over the error of the six dimensions", NUMBER, "least", Cost.STRETCH
    ),
    "envelope": _further(
        "diameter of the smallest circle that holds every joint and D throughout the motion",
        LENGTH,
        "least",
        Cost.ENVELOPE,
    ),
    "swing": _further(
        "whole range of a crank-rocker's rocker, or of a six-bar's lever", DEGREE, "greatest", Cost.CLOSED_FORM, rocker
    ),
    "time_ratio": _further(
        "crank angle of a crank-rocker's slower stroke over its faster", NUMBER, "greatest", Cost.CLOSED_FORM, rocker
    ),
    "lift": _further(
        "distance at which D passes the middle of a line's stretch on its way back",
        LENGTH,
        "greatest",
        Cost.SECOND_PASS,
        lift,
    ),
    "peak_force_a": _of_follower("greatest force in the joints O and A, for a unit load", NUMBER),
    "peak_force_b": _of_follower("greatest force in the joints B and C, for a unit load", NUMBER),
    "peak_force_d": _of_follower("greatest force in the joint D, for a unit load", NUMBER),
    "peak_force_frame": _of_follower("greatest force of the output's guide or pivot, for a unit load", NUMBER),
    "transmission_output": _of_follower("least transmission angle at the follower", DEGREE, "greatest"),
    "overshoot": _of_follower(
        "how far the output goes past its dwell toward the nearer end, over its whole range", NUMBER
    ),
    "dwell_at": _of_follower("where in its range the output dwells", NUMBER, members=tuple(DWELL_PLACES)),
}
USUAL_CRITERIA = tuple(name for name, criterion in CRITERIA.items() if criterion.usual)

# What only a design with another duty has.

OF_SIX_BAR = {"within": Quantity("how far the output strays from its middle place in the dwell", DEGREE)}

OF_TARGETS = {"rms": Quantity("root mean square of the targets' distances from D", LENGTH)}


CATEGORIES = {"linkage_type": LINKAGE_TYPES, **{name: one.members for name, one in CRITERIA.items() if one.members}}
NUMERIC_CRITERIA = tuple(name for name in CRITERIA if name not in CATEGORIES)

QUANTITIES: dict[str, Quantity] = {**PARAMETERS, **CRITERIA, **OF_SIX_BAR, **OF_TARGETS}
_LABELS = ("name", "kind", "guide", "fit", "unit", "Index", "point", "error", "worst_deviation", "worst_within")
_OF_BOUNDARY = ("curve", "axis", "count_below", "count_above", "cause", "surface", "order")
ROW_NAMES = {*QUANTITIES, *CATEGORIES, *_LABELS, *_OF_BOUNDARY}  # every column of the tables that are written here


def measure(batch: Batch, names: Collection[str]) -> Arrays:
    """These criteria of the designs, in this order."""
    found: Arrays = {}
    for provider in dict.fromkeys(CRITERIA[name].provider for name in names):
        found |= provider(batch, [name for name in names if CRITERIA[name].provider == provider])
    return {name: found[name] for name in names}


def costing(cost: Cost) -> tuple[str, ...]:
    return tuple(name for name, criterion in CRITERIA.items() if criterion.cost == cost)


def criteria_named(names: Any) -> tuple[str, ...]:
    """These criteria's names, checked, each once, in the registry's order."""
    names = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    for name in names:
        if not isinstance(name, str) or name not in CRITERIA:
            raise unknown_name("criterion", name, CRITERIA)
    if not names:
        raise InputError(f"names is empty. Choose from: {', '.join(CRITERIA)}")
    return tuple(name for name in CRITERIA if name in names)


def cell_of(name: str, value: Any) -> Any:
    """One design's criterion, as its row has it."""
    members = CRITERIA[name].members
    return members[int(value)] if members and not math.isnan(value) else float(value)
