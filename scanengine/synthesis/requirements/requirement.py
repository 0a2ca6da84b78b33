"""A requirement, checked, and turned into a model with its goal."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from ...errors import InputError, unknown_name
from ...points.checks import Tolerances, check_positive, check_unit
from ...points.quantities import CRITERIA, DWELL_PLACES, DYAD, LENGTH, LENGTHS, LINKAGE_TYPES, QUANTITIES
from ...queries.conditions import Comparison, parse_conditions
from .dwelling import Dwelling
from .four_bars import DESIGN, LONGEST
from .goal import CATEGORIES, Goal, Limit
from .guiding import Guiding
from .model import Model
from .search import IN_HAND, Rounds

# What each task needs. A dwell takes a swing or a stroke.
TASKS = {"line": ("length", "tolerance"), "circle": ("length", "radius", "tolerance"), "dwell": ("dwell", "within")}
GUIDING_ROUNDS, _DWELLING_ROUNDS = Rounds(200, 50, 40, 150, 16), Rounds(600, 50, 80, 200, 16)
_OF_DWELL = (
    "size",
    "shortest",
    "transmission_cycle",
    "peak_velocity",
    "peak_acceleration",
    "dwell",
    "within",
    "overshoot",
)
_USUAL_TRANSMISSION, _LEAST_TRANSMISSION = 10.0, 0.5  # degrees, with and without a condition of the user's
_OF_FOUR_BAR = {"linkage_type": LINKAGE_TYPES}
_MOST_RATIO = 10  # of a six-bar's longest link to its shortest
_MOST_LINK_RATIO = 20  # of a four-bar's size to each of its links
_EXCESS = 1e-3  # the share by which a length, a swing or a stroke may exceed the required one


class Requirement(NamedTuple):
    model: Model
    goal: Goal
    rounds: Rounds


def requirement(task: str, given: Mapping[str, Any]) -> Requirement:
    """From the arguments of `synthesize`."""
    if not isinstance(task, str) or task not in TASKS:
        raise unknown_name("task", task, TASKS)
    numbers, turns = _numbers(task, given), given.get("swing") is not None
    names = [*DESIGN, *CRITERIA]
    if task == "dwell":
        own = ("swing", "lever") if turns else ("stroke", "slide")
        names = [*DESIGN, *_OF_DWELL, *own, *list(DYAD)[:3]]

    def named(name: Any, what: str = "name") -> str:
        if not isinstance(name, str) or name not in names:
            raise unknown_name(what, name, names)
        return name

    tests = parse_conditions(given.get("where"), named, CATEGORIES if task == "dwell" else _OF_FOUR_BAR)
    senses = [(given[key], sense) for key, sense in (("minimize", 1), ("maximize", -1)) if given.get(key)]
    if len(senses) > 1:
        raise InputError("give minimize or maximize, not both; bound the other in where")
    objective, sense = senses[0] if senses else ("transmission_cycle", -1) if task == "dwell" else ("size", 1)
    objective = named(
        objective[0] if isinstance(objective, list | tuple) and len(objective) == 1 else objective, "objective"
    )

    rocking, unit = bool(given.get("rocking")), check_unit(given.get("unit"))
    limits = [*filter(None, map(Limit.of, tests)), *safeguards(tests, rocking)]
    shared: dict[str, Any] = {
        "ranges": {"ground": (numbers["ground"],) * 2} if "ground" in numbers else {},
        "least_cycle": bound_on("transmission_cycle", limits, -1) or 0,
        "error": numbers.get("error"),
        "settings": {"unit": unit} if unit else {},
    }
    model: Guiding | Dwelling
    if task == "dwell":
        model, own_limits = _dwelling(numbers, turns, tests, limits, shared)
    else:
        speed = objective == "speed_ratio" or any("speed_ratio" in test.names for test in tests)
        tolerances, length = Tolerances(numbers["tolerance"]), numbers["length"]
        shared |= {"length": length, "radius": numbers.get("radius"), "judges_speed": speed, "rocking": rocking}
        model = Guiding(scale=length, guide=task, tolerances=tolerances, **shared)
        own_limits = [
            Limit(f"length = {length:g}", length, "length", negotiable=True),
            *proportions(limits, shared["ranges"]),
        ]
        if (objective, sense) != ("length", -1) and not _asks_for_more("length", length, limits):
            own_limits.append(Limit(f"length = {length:g}", "length", length * (1 + _EXCESS)))
    key = "within" if task == "dwell" else "tolerance"
    own_limits.append(Limit(f"{key} = {numbers[key]:g}", model.straying, (1 - IN_HAND) * numbers[key], negotiable=True))
    if not any(limit.names <= {"size", "shortest"} for limit in limits) and not model.ranges:
        own_limits += [
            Limit(f"size <= {LONGEST:g} × {name}", "size", LONGEST * numbers[name])
            for name in ("length", "stroke")
            if name in numbers
        ]
    scale_is_free = not model.ranges and QUANTITIES[objective].units != LENGTH
    goal = Goal(objective, sense, (*own_limits, *limits), checked_only(tests), scale_is_free)
    return Requirement(model, goal, _DWELLING_ROUNDS if task == "dwell" else GUIDING_ROUNDS)


def _numbers(task: str, given: Mapping[str, Any]) -> dict[str, float]:
    allowed = (*TASKS[task], "ground", "error", *(("swing", "stroke") if task == "dwell" else ()))
    names = {name for needed in TASKS.values() for name in needed} | {"swing", "stroke", "ground", "error"}
    numbers = {name: float(check_positive(name, given[name])) for name in sorted(names) if given.get(name) is not None}
    for name in [*numbers.keys() - allowed, *["rocking"] * bool(task == "dwell" and given.get("rocking"))]:
        raise InputError(f"{name} does not apply to a {task}, which takes {', '.join(allowed)}")
    for name in TASKS[task]:
        if name not in numbers:
            raise InputError(f"a {task} needs {', '.join(TASKS[task])}; {name} is missing")
    if task == "dwell":
        if ("swing" in numbers) == ("stroke" in numbers):
            raise InputError("a dwell needs either a lever's swing or a slider's stroke")
        for name, most in (
            ("dwell", 360),
            ("swing", 360),
            ("within", numbers.get("swing", numbers.get("stroke", 0)) / 2),
        ):
            if numbers.get(name, 0) >= most:
                raise InputError(f"{name} must be below {most:g}, but is {numbers[name]:g}")
    elif not 1e-9 <= numbers["tolerance"] / numbers["length"] < 0.5:
        raise InputError("the tolerance must be from a billionth to half of the length; are both in the same unit?")
    elif numbers["length"] > 6.283 * numbers.get("radius", numbers["length"]):
        raise InputError(f"the length {numbers['length']:g} is more than a circle of radius {numbers['radius']:g} has")
    return numbers


def _asks_for_more(name: str, required: float, limits: Iterable[Limit]) -> bool:
    """Whether a condition can need more of a quantity than is required anyway."""
    floors = [limit.small for limit in limits if limit.large == name]
    floors += [limit.large for limit in limits if limit.small == name and limit.equal]
    return any(isinstance(floor, str) or floor > required for floor in floors)


def checked_only(tests: Iterable[Comparison]) -> tuple[Comparison, ...]:
    """All but equalities, which hold only to rounding."""
    return tuple(test for test in tests if test.operator != "==")


def safeguards(tests: Iterable[Comparison], rocking: bool) -> list[Limit]:
    """Left free, a search runs to a dead point."""
    name = "transmission" if rocking else "transmission_cycle"
    own = bound_on(name, filter(None, map(Limit.of, tests)), -1)
    least = _USUAL_TRANSMISSION if own is None else _LEAST_TRANSMISSION
    return [Limit(f"{name} >= {least:g}", least, name)] if own is None or own < least else []


def proportions(limits: list[Limit], ranged: Collection[str]) -> list[Limit]:
    """Left free, it also shrinks links to nothing."""
    free = [
        name for name in LENGTHS if name not in ranged and not any({name, "shortest"} & own.names for own in limits)
    ]
    return [Limit(f"{name} >= size / {_MOST_LINK_RATIO}", "size", name, _MOST_LINK_RATIO) for name in free]


def bound_on(name: str, limits: Iterable[Limit], sense: int) -> float | None:
    """The tightest number above (1) or below (−1) a quantity."""
    pairs = [(limit.small, limit.large)[::sense] for limit in limits]
    return (min if sense > 0 else max)(
        (bound for own, bound in pairs if own == name and not isinstance(bound, str)), default=None
    )


def _overshoot_limits(test: Comparison) -> list[Limit]:
    """A condition on `dwell_at`, as bounds that a search can move toward."""
    ranges = list(DWELL_PLACES.values())
    allowed = [end for code in test.right for end in ranges[code]] or [0.0]
    limits = []
    if min(allowed) > ranges[0][0]:
        limits.append(Limit(test.text, min(allowed), "overshoot", negotiable=True))
    if max(allowed) < ranges[-1][1]:
        limits.append(Limit(test.text, "overshoot", max(allowed), negotiable=True))
    return limits


def _dwelling(
    numbers: dict[str, float], turns: bool, tests: tuple[Comparison, ...], limits: list[Limit], shared: dict[str, Any]
) -> tuple[Dwelling, list[Limit]]:
    name = "swing" if turns else "stroke"
    travel, most, least = numbers[name], bound_on("size", limits, 1), bound_on("shortest", limits, -1)
    others = [
        side
        for limit in limits
        for side in (limit.small, limit.large)
        if not isinstance(side, str) and any(QUANTITIES[own].units == LENGTH for own in limit.names)
    ]
    scale = numbers.get("ground") or (most and most / 2) or (least and 5 * least) or (None if turns else 2 * travel)
    scale = scale or max(map(abs, others), default=0)
    if not scale:
        if "error" in numbers:
            raise InputError("an error means little to a linkage of any size; give the ground, or bound size in where")
        scale, shared = 1.0, shared | {"ranges": {"ground": (1.0, 1.0)}}
    text = f"{name} = {travel:g}"
    own = [Limit(text, travel, name, negotiable=True), Limit(text, name, travel * (1 + _EXCESS))]
    own += [limit for test in tests if test.left == "dwell_at" for limit in _overshoot_limits(test)]
    if least is None:
        own.append(Limit(f"shortest >= size / {_MOST_RATIO}", "size", "shortest", _MOST_RATIO))
    shared["least_cycle"] = max(shared["least_cycle"], 40)
    return Dwelling(
        scale=scale, dwell=numbers["dwell"], within=numbers["within"], travel=travel, turns=turns, **shared
    ), own
