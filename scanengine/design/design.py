"""One design, as every drawing, dwell mechanism and analysis takes it."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Floats, check_arm, check_finite, check_guide, check_unit, one_number
from ..base.plane import Complex
from ..base.quantities import PLACEMENT
from ..criteria.batch import Batch, Tolerances
from ..criteria.kinematic import best_fits, kinematic
from ..criteria.registry import CRITERIA
from ..errors import InputError, unknown_name
from ..points.fourbar import FourBar, Pose, coupler_place
from .arguments import CHOOSING, DEFAULTS
from .followers import Dyad
from .guide import Guide
from .placement import Box, GivenLine
from .targets import Misses, Targets

GUIDE_RESULTS = ("guide_x", "guide_y", "normal_x", "normal_y", "curvature")
_LONGEST = 1e300  # anything longer counts as infinite
_ROUNDING = 1e-12  # radians; a line that is level but for this counts as level


def _number(given: Mapping[str, Any], name: str, default: Any = None) -> Any:
    return default if given.get(name) is None else one_number(name, check_finite(name, given[name]))


def crowded_angles(start: float, end: float, samples: int) -> Floats:
    """Angles between a crank's limits. All moves fast near a limit, so they crowd there."""
    return start + (end - start) * np.sin(np.linspace(0, 1, samples) * np.pi / 2) ** 2


@dataclass(frozen=True)
class Placement:
    """Where a linkage lies in the user's drawing. Call it on points of the linkage's own frame to place them."""

    origin: complex = 0j
    rotation: float = 0.0

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        x, y, rotation = (_number(given, name, 0.0) for name in PLACEMENT)
        return cls(complex(x, y), rotation)

    @property
    def turn(self) -> complex:
        return cmath.exp(1j * math.radians(self.rotation))

    def __call__(self, points: Any) -> Any:
        return self.origin + self.turn * np.asarray(points)

    def undone(self, points: Any) -> Any:
        """Points of the user's drawing, in the linkage's own frame."""
        return (np.asarray(points) - self.origin) / self.turn

    def pose(self, pose: Pose) -> Pose:
        return Pose(self(pose.d), self.turn * pose.d1, self.turn * pose.d2, self(pose.a), self(pose.b))


@dataclass(frozen=True, eq=False)
class Wish:
    """What decides the guide and the stretch. By the `rule`, the `target` is a tolerance, a length or a span."""

    guide: str
    tolerances: Tolerances
    rule: str
    target: Any
    radius: Any

    @classmethod
    def of(cls, guide: str, given: Mapping[str, Any]) -> Self:
        check_guide(guide)
        chosen = {name: given[name] for name in ("length", "span", "radius") if given.get(name) is not None}
        for name, values in chosen.items():
            most, bound = (360, "at most 360") if name == "span" else (_LONGEST, "finite")
            if np.any((values <= 0) | (values > most)):
                raise InputError(f"{name} must be positive and {bound}")
        if chosen.keys() >= {"length", "span"}:
            raise InputError("length and span each decide the stretch; give one")
        if "radius" in chosen and guide != "circle":
            raise InputError('a radius needs the guide "circle"')
        settings = {name: given[name] for name in vars(Tolerances()) if given.get(name) is not None}
        tolerances = Tolerances(**settings)
        if chosen:
            tolerances = replace(tolerances, fit="best")
        rule = next((name for name in ("length", "span") if name in chosen), "tolerance")
        return cls(guide, tolerances, rule, chosen.get(rule, tolerances.tolerance), chosen.get("radius"))

    def fits(self, design: Sequence[ArrayLike], branch: float) -> Floats | None:
        """The best guides and their stretches, for the kernels; None for a guide that touches the path."""
        if self.tolerances.fit != "best":
            return None
        return best_fits(design, self.guide, branch, self.rule, self.target, self.radius)


@dataclass(frozen=True, eq=False)
class Design:
    """A checked linkage with its coupler point, and how it is to be judged. `dwell` and `within` are a six-bar's.

    Its points are complex numbers in the frame with O at 0 and C on +x. What it remembers of its requirement is in the
    user's frame: a given `line` or `targets`, by which it is then judged, and the boxes. If it `rocks`, its motion is
    only the stretch.
    """

    linkage: FourBar
    k: float
    omega: float
    phi1: float
    wish: Wish
    placement: Placement
    unit: str
    dyad: Dyad | None
    dwell: float | None
    within: float | None
    line: GivenLine | None
    targets: Targets | None
    pivots: Box
    room: Box
    rocks: bool

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Check a design's `Arguments`, as `read_call` or `row_arguments` gives them."""
        linkage = FourBar.of(given)
        k, omega, phi1 = (one_number(name, check_finite(name, given[name])) for name in ("k", "omega", "phi1"))
        check_arm(k)
        linkage.arc_around(phi1)
        numbers = {name: _number(given, name) for name in CHOOSING}
        dyad = Dyad.checked(given)
        dwell, within = numbers["dwell"], numbers["within"]
        if dwell is not None and not (dyad and 0 < dwell <= 360):
            raise InputError("dwell belongs to a six-bar, and must be positive and at most 360")
        if within is not None and not (dyad and within > 0):
            raise InputError("within belongs to a six-bar, and must be positive")
        line = GivenLine.checked(given.get("start"), given.get("end"), numbers["radius"])
        if line and (dyad or (numbers["span"] is None and numbers["length"] is None)):
            raise InputError("start and end give the line of a four-bar's stretch, so they need its span or its length")
        if line and given.get("guide") == "circle" and line.radius is None:
            raise InputError("an arc from start to end needs its radius")
        if given.get("motion") not in (None, "turn", "stretch"):
            raise unknown_name("motion", given["motion"], ("turn", "stretch"))
        return cls(
            linkage=linkage,
            k=k,
            omega=omega,
            phi1=phi1,
            wish=Wish.of(given.get("guide", DEFAULTS["guide"]), {**given, **numbers}),
            placement=Placement.of(given),
            unit=check_unit(given.get("unit")),
            dyad=dyad,
            dwell=dwell,
            within=within,
            line=line,
            targets=None if dyad or given.get("targets") is None else Targets.of_row(given["targets"]),
            pivots=Box.checked("pivots", given.get("pivots")),
            room=Box.checked("room", given.get("room")),
            rocks=given.get("motion") == "stretch" or not linkage.turns_fully,
        )

    def __str__(self) -> str:
        return f"{self.linkage};  k = {self.k:.6g}, Ω = {self.omega:.6g}°, φ1 = {self.phi1:.6g}°"

    @property
    def numbers(self) -> list[float]:
        """The values of `DESIGN_NUMBERS`."""
        return [*self.linkage.lengths, self.k, self.omega, self.phi1]

    @property
    def on_coupler(self) -> complex:
        return complex(coupler_place(self.linkage.b, self.k, self.omega))

    def pose(self, phi1: ArrayLike) -> Pose:
        return self.linkage.pose(phi1, self.k, self.omega)

    @cached_property
    def here(self) -> Pose:
        return self.pose(self.phi1)

    @cached_property
    def _found(self) -> dict[str, float]:
        wish, branch = self.wish, self.linkage.branch
        names = [*CRITERIA, *GUIDE_RESULTS, "lead", "dwell_lead"]
        fits = wish.fits(self.numbers, branch)
        if fits is not None and self.line:
            fits[: len(GUIDE_RESULTS)] = self._given_guide(self.line)
        found = kinematic(Batch(self.numbers, wish.guide, wish.tolerances, branch, fits), names)
        return {name: float(value) for name, value in found.items()}

    def _given_guide(self, line: GivenLine) -> list[float]:
        """The GUIDE_RESULTS of a given line, with the origin beside D."""
        middle, normal, curvature = line.guide
        guide = Guide(self.placement.undone(middle), normal / self.placement.turn, curvature)
        normal = guide.normal_at(self.here.d)
        origin = self.here.d - guide.deviation(self.here.d) * normal
        return [float(part) for part in (origin.real, origin.imag, normal.real, normal.imag, curvature)]

    @cached_property
    def misses(self) -> Misses:
        """How far D passes from the targets."""
        assert self.targets
        misses = self.targets.misses(lambda phi1: self.placement.pose(self.pose(phi1)))
        if not np.isfinite(misses.offsets).all():
            raise InputError("the crank does not reach the angles at which the design met its targets")
        return misses

    @property
    def has_stretch(self) -> bool:
        return math.isfinite(self._found["span"])

    @property
    def results(self) -> dict[str, float]:
        """The four-bar's criteria, and its guide."""
        wish = self.wish
        if self.has_stretch:
            return self._found
        if wish.tolerances.fit == "contact":
            raise InputError(f"the path has no tangent at phi1 = {self.phi1:g}°: D is at the pole")
        raise InputError(f"no stretch centred on phi1 = {self.phi1:g}° has a {wish.rule} of {wish.target:g}")

    @cached_property
    def guide(self) -> Guide:
        """The line or circle that D follows.

        A circle's normal points to its centre, and a line's to the left of its direction in [0°, 180°).
        """
        guide = Guide.from_rows([self.results[name] for name in GUIDE_RESULTS])
        direction = (cmath.phase(guide.normal / 1j) + _ROUNDING) % (2 * math.pi)
        backward = not guide.curvature and direction >= math.pi
        return guide._replace(normal=-guide.normal) if backward else guide

    @property
    def stretch_ends(self) -> tuple[float, float]:
        if self.targets:
            return self.targets.ends
        start = self.phi1 - self.results["lead"]
        low, high = (-math.inf, math.inf) if self.linkage.turns_fully else self.linkage.arc_around(self.phi1)
        return max(start, low), min(start + self.results["span"], high)

    @property
    def keeps_to_stretch(self) -> bool:
        """Whether the crank rocks over a stretch that was asked for. Any other crank may go as far as it can."""
        is_asked = self.targets is not None or self.wish.rule != "tolerance"
        return self.rocks and not self.dyad and (is_asked or self.linkage.turns_fully)

    def travel(self, samples: int) -> Floats:
        """The crank's arc on this branch."""
        start, end = self.linkage.arc_around(self.phi1)
        if self.linkage.turns_fully:
            return start + (end - start) * np.linspace(0, 1, samples)
        return crowded_angles(start, end, samples)

    def traced(self, angles: Floats) -> Complex:
        """D's places, parted by NaN where it jumps."""
        places = self.pose(angles).d
        if not self.linkage.jumps:
            return places[np.isfinite(places)]
        return np.insert(places, np.flatnonzero(np.diff(angles // 360)) + 1, np.nan)
