"""The design on the board: its picture, its criteria, and whether it meets the requirement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from ...base.checks import Row
from ...base.quantities import amount
from ...criteria.registry import NUMERIC_CRITERIA, OF_SIX_BAR, OF_TARGETS
from ...design.arguments import POSITIONAL
from ...design.design import Design
from ...design.moved_joint import with_joint_moved
from ...design.placement import checked_point
from ...errors import InputError, unknown_name
from ...plots.scene import Scene
from ...plots.style import BLUE, PURPLE
from ...synthesis.tasks.task import Requirement
from ...synthesis.verdict import unmet
from ..address import Address, design_in, design_keys, number
from ..commands import command_line, design_words
from .pictures import Picture
from .reports import Chart, Figure, Group, Report, Series, criterion, is_nought, sentence
from .sketch import Sketch

_FIRST_CRITERIA = ("length", "deviation", "rms", "dwell", "within", "swing", "transmission_cycle", "size", "envelope")
_HEADROOM = 1.6  # of the tolerance, or of what strays beyond it


@dataclass(frozen=True)
class Verdict:
    """A path with no tolerance cannot be failed, so a design that keeps its conditions is only "near" it."""

    state: Literal["met", "near", "unmet", "unjudged"]
    faults: list[str] = field(default_factory=list)
    miss: str = ""


@dataclass(frozen=True, eq=False)
class Shown:
    design: dict[str, str]
    title: str
    picture: Picture
    verdict: Verdict
    report: Report

    @classmethod
    def of(cls, address: Address) -> Self:
        """The address's design. With `move`, that joint goes `to` a place, while the crank is `turned` to an angle."""
        arguments = arguments_in(address)
        angle = arguments["phi1"]
        if letter := address.get("move"):
            letters = list(Design.of(arguments).mechanism.here)
            if letter not in letters:
                raise unknown_name("joint", letter, letters)
            place, angle = checked_point("to", address.get("to", "")), number("turned", address.get("turned", ""))
            arguments, angle = with_joint_moved(arguments, letter, place, angle)
        design = Design.of(arguments)
        scene, row, wanted = Scene(design), design.as_row(), requirement_for(design, address)
        report = Report(
            command=command_line(["draw", *design_words(arguments)], "design.png"),
            charts=_charts(scene, wanted),
            groups=[_criteria(row), _lengths(scene), _pivots(scene)],
        )
        picture = Picture.of(scene, angle, only_stretch=bool(wanted and wanted.task.rocking))
        kind = design.mechanism.linkage.title
        title = f"Six-bar on a {kind}" if design.six_bar else kind.capitalize()
        return cls(design_keys(arguments), title, picture, _verdict(wanted, arguments, row), report)


def arguments_in(address: Address) -> dict[str, Any]:
    """The design's arguments. If it has no unit, it takes the board's."""
    arguments = design_in(address)
    if missing := [name for name in POSITIONAL if name not in arguments]:
        raise InputError(f"the address holds no whole design: it lacks {missing[0]}")
    if address.get("need_unit", "none") != "none":
        arguments.setdefault("unit", address["need_unit"])
    return arguments


def requirement_for(design: Design, address: Address) -> Requirement | None:
    """The board's requirement, if the design follows its line or its targets. One from the map does not."""
    try:
        sketch = Sketch.of(address)
    except InputError:  # the search says why
        return None
    return sketch.requirement if sketch and sketch.requirement.task.is_duty_of(design) else None


def _verdict(wanted: Requirement | None, arguments: Row, row: Mapping[str, Any]) -> Verdict:
    if wanted is None:
        return Verdict("unjudged")
    if faults := unmet(wanted, arguments):
        return Verdict("unmet", [sentence(fault) for fault in faults])
    if wanted.task.tolerance is None and not is_nought("deviation", row):
        return Verdict("near", miss=criterion("deviation", row, 3).value)
    return Verdict("met")


def _charts(scene: Scene, wanted: Requirement | None) -> list[Chart]:
    six_bar, ripple = scene.design.six_bar, scene.design.duty.ripple(scene.design.unit)
    tolerance = wanted.task.tolerance if wanted else None
    # The limits stay at what is required, so that a design that strays further crosses them.
    height, stretch = _HEADROOM * max(ripple.limit, tolerance or 0), (ripple.start, ripple.end)
    if ripple.at_targets:
        misses = Series("", ripple.values, PURPLE, "dots")
        return [Chart(ripple.title, ripple.angles, [misses], stretch, (tolerance,) if tolerance else (), height)]
    limit = tolerance or ripple.limit
    strays = Series("", ripple.values[::4], BLUE)
    charts = [Chart(ripple.title, ripple.angles[::4], [strays], stretch, (-limit, limit), height)]
    if six_bar:
        travel = amount(six_bar.travel, ripple.unit, 4)
        output = Series("", six_bar.turn.position[::150], BLUE)
        charts.append(Chart(f"The {six_bar.follower.name} moves by {travel}", six_bar.angles[::150], [output], stretch))
    return charts


def _criteria(row: Mapping[str, Any]) -> Group:
    names = dict.fromkeys((*_FIRST_CRITERIA, "radius", *NUMERIC_CRITERIA, *OF_SIX_BAR, *OF_TARGETS))
    if "rod" not in row:  # a dwell means little to a design that only guides
        names = {name: None for name in names if name not in ("dwell", "stroke") and not name.startswith("peak_")}
    return Group("Criteria", [criterion(name, row) for name in names if name in row])


def _lengths(scene: Scene) -> Group:
    unit = f" ({scene.design.unit})" if scene.design.unit else ""
    return Group(f"Lengths{unit}", [Figure(name, amount(length, "")) for name, length in scene.links.items()], 3)


def _pivots(scene: Scene) -> Group:
    places = zip("OCF", scene.design.pivots, strict=False)
    return Group("Fixed pivots", [Figure(name, f"{amount(z.real, '')}, {amount(z.imag, '')}") for name, z in places])
