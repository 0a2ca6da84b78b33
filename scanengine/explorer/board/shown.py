"""The design on the board: its picture, its criteria, and whether it meets the requirement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np

from ...criteria.registry import CRITERIA, OF_SIX_BAR, OF_TARGETS
from ...design.arguments import POSITIONAL
from ...design.design import Design
from ...design.moved_joint import with_joint_moved
from ...design.placement import checked_point
from ...design.rows.evaluated import evaluated_row
from ...errors import InputError, unknown_name
from ...plots.diagrams import Ripple
from ...plots.scene import Scene
from ...plots.style import BLUE, PURPLE
from ...synthesis.requirements.requirement import Requirement
from ...synthesis.requirements.tasks import DwellTask, GuideTask, PathTask
from ...synthesis.requirements.verdict import unmet
from ..address import Address, design_in, design_keys, number
from ..commands import command_line, design_words
from .pictures import Picture, scene_of
from .reports import Chart, Figure, Group, Report, Series, amount, criterion, is_nought, sentence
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
            letters = list(scene_of(Design.of(arguments)).joints(angle))
            if letter not in letters:
                raise unknown_name("joint", letter, letters)
            place, angle = checked_point("to", address.get("to", "")), number("turned", address.get("turned", ""))
            arguments, angle = with_joint_moved(arguments, letter, place, angle)
        design = Design.of(arguments)
        scene, row, wanted = scene_of(design), evaluated_row(design, may_rock=True), requirement_for(design, address)
        report = Report(
            command=command_line(["draw", *design_words(arguments)], "design.png"),
            charts=_charts(scene, wanted),
            groups=[_criteria(row), _lengths(scene), _pivots(scene)],
        )
        picture = Picture.of(scene, angle, only_stretch=bool(wanted and wanted.rocking))
        title = f"Six-bar on a {design.linkage.title}" if design.dyad else design.linkage.title.capitalize()
        return cls(design_keys(arguments), title, picture, _verdict(wanted, row), report)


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
    return sketch.requirement if sketch and _is_for(design, sketch.requirement) else None


def _is_for(design: Design, requirement: Requirement) -> bool:
    task, dyad, targets = requirement.task, design.dyad, design.targets
    if isinstance(task, DwellTask):
        return dyad is not None and (dyad.lever is not None) == task.turns and (design.dwell or 0) >= task.dwell
    if isinstance(task, GuideTask):
        same_guide = design.line == requirement.site.line and design.wish.radius == task.radius
        return not dyad and not targets and design.wish.rule == "span" and same_guide
    return (
        targets is not None
        and np.array_equal(targets.places, task.targets.places)
        and np.array_equal(targets.angles, task.targets.angles)  # type: ignore[arg-type]
    )


def _verdict(wanted: Requirement | None, row: Mapping[str, Any]) -> Verdict:
    if wanted is None:
        return Verdict("unjudged")
    if faults := unmet(wanted, row):
        return Verdict("unmet", [sentence(fault) for fault in faults])
    if isinstance(wanted.task, PathTask) and wanted.task.tolerance is None and not is_nought("deviation", row):
        return Verdict("near", miss=criterion("deviation", row, 3).value)
    return Verdict("met")


def allowed(requirement: Requirement | None) -> float | None:
    """How far D or the output may stray."""
    if requirement is None:
        return None
    return requirement.task.within if isinstance(requirement.task, DwellTask) else requirement.task.tolerance


def _charts(scene: Scene, wanted: Requirement | None) -> list[Chart]:
    machine, tolerance = scene.machine, allowed(wanted)
    ripple = Ripple.of_dwell(machine) if machine else Ripple.of_guide(scene.design)
    # The limits stay at what is required, so that a design that strays further crosses them.
    height, stretch = _HEADROOM * max(ripple.limit, tolerance or 0), (ripple.start, ripple.end)
    if ripple.at_targets:
        misses = Series("", ripple.values, PURPLE, "dots")
        return [Chart(ripple.title, ripple.angles, [misses], stretch, (tolerance,) if tolerance else (), height)]
    limit = tolerance or ripple.limit
    strays = Series("", ripple.values[::4], BLUE)
    charts = [Chart(ripple.title, ripple.angles[::4], [strays], stretch, (-limit, limit), height)]
    if machine:
        travel = amount(machine.travel, "°" if machine.turns else scene.design.unit, 4)
        output = Series("", machine.turn.position[::150], BLUE)
        charts.append(Chart(f"The {machine.follower} moves by {travel}", machine.angles[::150], [output], stretch))
    return charts


def _criteria(row: Mapping[str, Any]) -> Group:
    names = dict.fromkeys((*_FIRST_CRITERIA, "radius", *CRITERIA, *OF_SIX_BAR, *OF_TARGETS))
    if "rod" not in row:  # a dwell means little to a design that only guides
        names = {name: None for name in names if name not in ("dwell", "stroke") and not name.startswith("peak_")}
    return Group("Criteria", [criterion(name, row) for name in names if name in row])


def _lengths(scene: Scene) -> Group:
    unit = f" ({scene.design.unit})" if scene.design.unit else ""
    return Group(f"Lengths{unit}", [Figure(name, amount(length, "")) for name, length in scene.links.items()], 3)


def _pivots(scene: Scene) -> Group:
    places = zip("OCF", scene.pivots, strict=False)
    return Group("Fixed pivots", [Figure(name, f"{amount(z.real, '')}, {amount(z.imag, '')}") for name, z in places])
