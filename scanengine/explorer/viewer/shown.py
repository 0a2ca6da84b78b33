"""The design on the board: its picture, its criteria, and whether it meets the requirement."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from ...base.checks import Row
from ...base.quantities import amount
from ...criteria.registry import NUMERIC_CRITERIA, OF_SIX_BAR, OF_TARGETS
from ...design.arguments import POSITIONAL
from ...design.design import Design
from ...design.duties.guiding import Guiding
from ...design.moved_joint import with_joint_moved
from ...design.placement import checked_point
from ...errors import InputError, unknown_name
from ...plots.scene import Scene
from ...plots.style import BLUE, PURPLE
from ...points.fourbar import FourBar
from ...points.kinds import KINDS
from ...queries.numbered import numbered_points
from ...synthesis.tasks.task import Requirement
from ...synthesis.verdict import faulty_places, unmet
from ..address import Address, design_in, design_keys, is_of_scan, number, optional_number
from ..board.sketch import Sketch
from ..commands import command_line, design_words
from .pictures import Picture
from .reports import Chart, Figure, Group, Report, Series, criterion, is_nought, sentence

_FIRST_CRITERIA = (
    "length",
    "deviation",
    "lift",
    "rms",
    "dwell",
    "within",
    "swing",
    "time_ratio",
    "transmission_cycle",
    "size",
    "envelope",
)
_OF_OUTPUTS = ("dwell", "stroke", "swing", "time_ratio", "peak_")  # how their names start
_HEADROOM = 1.6  # of the tolerance, or of what strays beyond it


@dataclass(frozen=True, eq=False)
class Verdict:
    """A path with no tolerance cannot be failed, so a design that keeps its conditions is only "near" it."""

    state: Literal["met", "near", "unmet", "unjudged"]
    heading: str
    faults: list[str] = field(default_factory=list)
    places: list[complex] = field(default_factory=list)  # where the faults are


@dataclass(frozen=True, eq=False)
class Shown:
    """If D is a special point, `special` has its kind, and its rank among those."""

    design: dict[str, str]
    title: str
    special: tuple[str, int] | None
    picture: Picture
    verdict: Verdict
    report: Report

    @classmethod
    def of(cls, address: Address) -> Self:
        """The address's design. With `move`, that joint goes `to` a place, while the crank is `turned` to an angle."""
        arguments = arguments_in(address)
        arguments, angle = _moved(arguments, address) if address.get("move") else (arguments, arguments["phi1"])
        design = Design.of(arguments)
        scene, row, wanted = Scene(design), design.as_row(("lift",)), requirement_for(design, address)
        points = special_points(arguments, address) if is_of_scan(address) else []
        special = _special(arguments, points)
        report = Report(
            command=command_line(["draw", *design_words(arguments)], "design.png"),
            charts=_charts(scene, wanted),
            groups=[
                _criteria(row, only_guides=not (is_of_scan(address) or design.six_bar or scene.turning)),
                _lengths(scene),
                _pivots(scene),
            ],
            warnings=_warnings(design, row, address, special) if is_of_scan(address) else [],
        )
        picture = Picture.of(
            scene, angle, bool(wanted and wanted.task.rocking), points if address.get("view") == "map" else []
        )
        kind = design.mechanism.linkage.title
        title = f"Six-bar on a {kind}" if design.six_bar else kind.capitalize()
        if wanted:
            verdict = _verdict(wanted, design, arguments, row)
        else:
            verdict = Verdict("unjudged", sentence(KINDS[special[0]].title)[:-1] if special else "A design of its own")
        return cls(design_keys(arguments | {"sweep": address.get("sweep")}), title, special, picture, verdict, report)


def arguments_in(address: Address) -> dict[str, Any]:
    """The design's arguments. If it has no unit, on the board it takes the board's."""
    arguments = design_in(address)
    if missing := [name for name in POSITIONAL if name not in arguments]:
        raise InputError(f"the address holds no whole design: it lacks {missing[0]}")
    if address.get("need_unit", "none") != "none" and not is_of_scan(address):
        arguments.setdefault("unit", address["need_unit"])
    return arguments


def _moved(arguments: Row, address: Address) -> tuple[Row, float]:
    scene, letter = Scene(Design.of(arguments)), address["move"]
    if letter not in list(scene.letters):
        raise unknown_name("joint", letter, list(scene.letters))
    place, angle = checked_point("to", address.get("to", "")), number("turned", address.get("turned", ""))
    moved, angle = with_joint_moved(arguments, letter, place, angle)
    return moved | ({"k": 0.0, "omega": 0.0} if scene.turning else {}), angle


def special_points(arguments: Row, address: Address) -> list[dict[str, Any]]:
    """Of the design's mechanism. Those of the swept kinds are listed at the address's `sweep`, if it has one."""
    linkage, sweep = FourBar.of(arguments), optional_number(address, "sweep", "sweep")
    return numbered_points(linkage.lengths[:3], sweep, linkage.ground, linkage.branch)[1]


def _special(arguments: Row, points: list[dict[str, Any]]) -> tuple[str, int] | None:
    for n, point in enumerate(points):
        if all(math.isclose(point[name], arguments[name], rel_tol=1e-9) for name in ("k", "omega", "phi1")):
            return point["kind"], sum(other["kind"] == point["kind"] for other in points[:n])
    return None


def _warnings(design: Design, row: Row, address: Address, special: tuple[str, int] | None) -> list[str]:
    found, asked, tolerance = [], KINDS.get(address.get("special", "")), design.duty.fit.tolerances.tolerance
    if asked and (not special or special[0] != asked.name):
        found.append(f"This mechanism has no {asked.title}, so another point is shown.")
    if design.mechanism.linkage.flat_angles:
        found.append("It can go either way where it lies flat; the other way is dashed.")
    if isinstance(design.duty, Guiding) and design.duty.is_stretch_given and row["deviation"] > tolerance:
        found.append(f"D strays by {row['deviation']:.4g}, which is more than the tolerance of {tolerance:g}.")
    return found


def requirement_for(design: Design, address: Address) -> Requirement | None:
    """The board's requirement, if the design follows its line or its targets. One from the map does not."""
    try:
        sketch = Sketch.of(address)
    except InputError:  # the search says why
        return None
    return sketch.requirement if sketch and sketch.requirement.task.is_duty_of(design) else None


def _verdict(wanted: Requirement, design: Design, arguments: Row, row: Row) -> Verdict:
    if faults := unmet(wanted, arguments):
        sentences = [fault + "." if fault.split()[0] in row else sentence(fault) for fault in faults]  # names stay
        return Verdict("unmet", "Misses the requirement", sentences, faulty_places(wanted, design))
    miss = design.duty.miss_name
    if wanted.task.tolerance is None and miss in row and not is_nought(miss, row):
        return Verdict("near", f"Passes within {criterion(miss, row, 3).value}")
    return Verdict("met", "Meets the requirement")


def _charts(scene: Scene, wanted: Requirement | None) -> list[Chart]:
    six_bar, ripple = scene.design.six_bar, scene.design.duty.ripple(scene.design.unit)
    tolerance = wanted.task.tolerance if wanted else None
    # The limits stay at what is required, so that a design that strays further crosses them.
    height, stretch = _HEADROOM * max(ripple.limit, tolerance or 0), (ripple.start, ripple.end)
    if ripple.at_targets:
        misses = Series("", ripple.values, PURPLE, "dots")
        limits = () if not tolerance else (-tolerance, tolerance) if scene.turning else (tolerance,)
        return [Chart(ripple.title, ripple.angles, [misses], stretch, limits, height)]
    limit = tolerance or ripple.limit
    strays = Series("", ripple.values[::4], BLUE)
    charts = [Chart(ripple.title, ripple.angles[::4], [strays], stretch, (-limit, limit), height)]
    if six_bar:
        travel = amount(six_bar.travel, ripple.unit, 4)
        output = Series("", six_bar.turn.position[::150], BLUE)
        charts.append(Chart(f"The {six_bar.follower.name} moves by {travel}", six_bar.angles[::150], [output], stretch))
    return charts


def _criteria(row: Mapping[str, Any], only_guides: bool) -> Group:
    names = dict.fromkeys((*_FIRST_CRITERIA, "radius", *NUMERIC_CRITERIA, *OF_SIX_BAR, *OF_TARGETS))
    if only_guides:
        names = {name: None for name in names if not name.startswith(_OF_OUTPUTS)}
    return Group("Criteria", [criterion(name, row) for name in names if not math.isnan(row.get(name, math.nan))])


def _lengths(scene: Scene) -> Group:
    unit = f" ({scene.design.unit})" if scene.design.unit else ""
    return Group(f"Lengths{unit}", [Figure(name, amount(length, "")) for name, length in scene.links.items()], 3)


def _pivots(scene: Scene) -> Group:
    places = zip("OCF", scene.design.pivots, strict=False)
    return Group("Fixed pivots", [Figure(name, f"{amount(z.real, '')}, {amount(z.imag, '')}") for name, z in places])
