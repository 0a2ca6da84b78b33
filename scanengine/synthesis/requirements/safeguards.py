"""Limits that hold unless the user bounds the same thing. Left free, a search runs to a dead point or loses a link."""

from collections.abc import Collection, Iterable, Sequence

from ...base.quantities import LENGTHS
from .goal import Limit

_USUAL_TRANSMISSION = 10.0  # degrees
LEAST_TRANSMISSION = 0.5  # degrees, whatever the user allows
_MOST_LINK_RATIO = 20  # of a four-bar's size to each of its links
_MOST_SIX_BAR_RATIO = 10  # of a six-bar's size to its shortest link


def floor_of(name: str, limits: Iterable[Limit]) -> float | None:
    """The greatest number that the limits hold a quantity above."""
    return max((limit.number for limit in limits if limit.large == name and limit.number is not None), default=None)


def ceiling_of(name: str, limits: Iterable[Limit]) -> float | None:
    """The least number that the limits hold a quantity below."""
    return min((limit.number for limit in limits if limit.small == name and limit.number is not None), default=None)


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


def six_bar_proportions(limits: Sequence[Limit]) -> list[Limit]:
    if floor_of("shortest", limits) is not None:
        return []
    return [Limit(f"shortest >= size / {_MOST_SIX_BAR_RATIO}", "size", "shortest", _MOST_SIX_BAR_RATIO)]
